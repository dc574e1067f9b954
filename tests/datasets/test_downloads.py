"""Downloading the pinned sets from a loopback server, and every way in which that fails."""

import errno
import hashlib
import json
import os
import shutil
import ssl
import subprocess
import sys
import threading
import time
from email.utils import formatdate
from functools import partial
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace
from urllib.parse import unquote

import numpy as np
import plotly.graph_objects as go
import pytest
from exports import ANGLE, EMG, TIME, rows, table
from papers import run_cells

from emgwb import InputError, datasets
from emgwb.cli import main
from emgwb.datasets import fetching, transfer
from emgwb.datasets.store import PINNED
from emgwb.studies import window_length
from emgwb.widgets.explore import Explorer
from emgwb.widgets.findings import show_findings
from emgwb.widgets.papers import show_whose
from emgwb.widgets.sources import Download, Recordings
from emgwb.widgets.workbench import Workbench

SETS = ["cube", "kirov", "knee"]


def address(name, file):
    pinned = PINNED[name]
    return f"/{pinned['repo']}/{pinned['commit']}/{pinned['folder']}/{file}"


@pytest.fixture
def host(tmp_path, monkeypatch):
    """A server of `pages`, which spoils those in `faults`; and a computer with no data on it."""
    state = SimpleNamespace(pages={}, faults={}, asked=[], cache=tmp_path / "cache")
    finished = threading.Event()

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            state.asked.append(path := unquote(self.path))
            body, fault = state.pages[path], state.faults.get(path)
            if isinstance(fault, list) and fault:  # each a status, and any Retry-After
                status, wait = fault.pop(0)
                if status == "hang up":
                    return
                if status == "cut":
                    self.wfile.write(b"HTTP/1.0 200 OK\r\nContent-Length: 999999\r\n\r\n")
                    self.wfile.write(body[: len(body) // 2])
                    return
                self.send_response(status)
                if wait:
                    self.send_header("Retry-After", wait)
                self.end_headers()
                return
            fault = fault or None
            if fault == "silent":
                finished.wait(60)
                return
            body = {"changed": body[::-1], "longer": body * 2}.get(fault, body)
            ours = self.headers["User-Agent"].startswith("emgwb/") and " " not in self.path
            self.send_response(404 if fault == "gone" else 200 if ours else 403)
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body[: len(body) // 2] if fault == "cut" else body)

        def log_message(self, *args):
            pass

    monkeypatch.delenv("EMGWB_DATA", raising=False)
    monkeypatch.setenv("EMGWB_CACHE", str(state.cache))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.chdir(tmp_path)
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        monkeypatch.setenv("EMGWB_MIRROR", f"http://127.0.0.1:{server.server_port}/")
        state.server = server
        yield state
        finished.set()
        server.shutdown()


def made_up(name, file, number):
    """Return a file laid out as the set's are, whose EMG is `number` more than the usual one."""
    if name == "cube":
        unit, values = ("deg", ANGLE) if "IMU" in file else ("uV", EMG + number)
        head = "type,name,time_units,begin_time,frequency,count,units\n"
        head += (
            f'signal,"{file.split("/")[-1][:-4]}","s",0,1000,{len(EMG)},"{unit}"\n\ntime,value\n'
        )
        return head + rows("{:.3f},{:.3f}", TIME, values)
    if name == "kirov":
        return rows("{:.0f}\t{:.0f}", 1000 * EMG + number, 20 * ANGLE)
    return table("a (mV),b (mV),VM (mV),d (mV),angle (deg)", f"{number},1,{{1}},1,{{2}}")


@pytest.fixture
def mirror(host, monkeypatch):
    """The server, holding small made-up files under the real names, with the pins to match."""
    for name in SETS:
        for number, file in enumerate(PINNED[name]["files"]):
            host.pages[address(name, file)] = body = made_up(name, file, number).encode()
            pin = [len(body), hashlib.sha256(body).hexdigest()]
            monkeypatch.setitem(PINNED[name]["files"], file, pin)
    return host


def test_the_real_bytes_arrive_and_read_as_described(real_data, host, capsys):
    listed = json.loads((real_data / "DOWNLOADS.json").read_text(encoding="utf-8"))
    for entry in listed.values():
        for file in entry["files"]:
            path = f"/{entry['repo']}/{entry['commit']}/{file['path']}"
            host.pages[path] = (real_data / file["local"]).read_bytes()
    assert main(["data", "get", *SETS]) == 0
    assert sorted(host.asked) == sorted(host.pages) and datasets.available()[1:] == SETS
    cube, kirov, knee = map(datasets.load_all, SETS)
    assert [rec.name for rec in knee] == [f"knee/{n}Nsen" for n in (1, 3, 4, 5, 6, 7)]
    assert [rec.meta["load_kg"] for rec in cube[::3]] == pytest.approx([1.25, 2, 2.5], abs=0.01)
    assert [rec.meta["trial"] for rec in cube] == [1, 2, 3] * 3
    triceps = real_data / "cube/EMG/444/2/Noraxon Ultium-RT LAT. TRICEPS.csv"
    (angle,) = real_data.glob("cube/IMU/*_4.4_T_2/*")
    triceps, angle = (np.loadtxt(f, delimiter=",", skiprows=4)[:, 1] for f in (triceps, angle))
    np.testing.assert_allclose(cube[4].pick("triceps").emg[:, 0], triceps / 1000)
    np.testing.assert_allclose(cube[4].angle[::10], angle, atol=1e-6)
    assert {rec.unit for rec in kirov} == {"counts"}
    assert len(kirov) == 6 and all(115 < np.nanmax(rec.angle) < 132 for rec in kirov)


def test_cube2_arrives_under_plain_names_and_reads_as_described(real_data, host):
    entry = json.loads((real_data / "DOWNLOADS-cube2.json").read_bytes())["cube2"]
    for file in entry["files"]:
        path = f"/{entry['repo']}/{entry['commit']}/{file['path']}"
        host.pages[path] = (real_data / file["local"]).read_bytes()
    rec = datasets.load("cube2/4.4lb_2")
    assert len(host.asked) == 4 and rec.meta["subject"] == "C2"
    muscles = dict(zip(rec.channels, 1000 * rec.emg.T, strict=True))
    for name, values in {"angle": rec.angle[::10], **muscles}.items():
        stored = np.loadtxt(real_data / f"cube2/4.4lb_2/{name}.csv", delimiter=",", skiprows=4)
        np.testing.assert_allclose(values, stored[:, 1], atol=1e-6)
    everything = datasets.load_all("cube2")
    assert sorted(host.asked) == sorted(host.pages)
    assert [rec.meta["load_kg"] for rec in everything[::3]] == pytest.approx(
        [1.25, 2, 2.5], abs=0.01
    )
    assert len(datasets.load_all(host.cache / "cube2")) == len(everything) == 9
    assert "cube2/2.75lb_1/angle.csv" in datasets.files("cube2")


def test_listing_fetches_nothing(mirror, capsys):
    assert main(["data"]) == 0
    shown = capsys.readouterr().out
    size = sum(len(body) for path, body in mirror.pages.items() if "UpperLimb" in path)
    assert f"cube: {size / 1e6:.1f} MB, not here" in shown
    assert all(words in shown for words in ["Apache-2.0", "D. Kirov", "scale is assumed"])
    assert [len(datasets.members(name)) for name in SETS] == [9, 6, 6]
    assert datasets.missing_bytes("cube") == size and datasets.available() == ["simulated"]
    assert datasets.load().simulated and not mirror.asked and not mirror.cache.exists()
    assert main(["data", "get", "cube", "kirof"]) == main(["data", "get", "curls"]) == 2
    with pytest.raises(InputError, match="Did you mean '4.4lb_2'"):
        datasets.load("cube/4.4lbs_2")
    assert not mirror.asked


def test_get_shows_progress_and_credit(mirror, capsys):
    assert main(["data", "get", *SETS]) == 0
    shown = capsys.readouterr()
    assert "J. Fu" in shown.out and "assumed" in shown.out and "100%" in shown.err
    assert sorted(path.name for path in mirror.cache.iterdir()) == SETS
    rec = datasets.load("kirov")
    np.testing.assert_allclose(rec.angle, 0.045 * 20 * ANGLE)
    assert (rec.name, rec.channels, rec.fs) == ("kirov/bb_0g_7", ("biceps",), 1000)
    assert "assumed" in rec.provenance and len(mirror.asked) == len(mirror.pages)
    assert "assumed" not in datasets.load("kirov", calibration=[(0, 0), (1000, 57.3)]).provenance


@pytest.mark.parametrize(("member", "files"), [("cube/2.75lb_2", 4), ("knee/3Nsen", 1)])
def test_one_recording_is_fetched_alone_and_is_not_the_set(mirror, member, files, monkeypatch):
    name, told, size = member.split("/")[0], [], datasets.missing_bytes(member)
    datasets.fetch(member, lambda *counts: told.append(counts))
    assert told[-1] == (size, size) and size == sum(len(mirror.pages[p]) for p in mirror.asked)
    assert datasets.load(member).name == member and len(mirror.asked) == files
    for data in ("", str(mirror.cache)):
        monkeypatch.setenv("EMGWB_DATA", data)
        assert name not in datasets.available() and not datasets.overview().here[name]
    with pytest.raises(InputError, match="not here"):
        datasets.files(name)
    assert len(datasets.load_all(name)) >= 6
    assert len(mirror.asked) == len(PINNED[name]["files"])


def test_cubes_channels_come_from_the_right_files(mirror):
    rec = datasets.load("cube/2.75lb_2")  # the set's files 3 to 5: biceps, brachiorad., triceps
    assert rec.channels == ("biceps", "triceps", "brachioradialis")
    np.testing.assert_allclose(1000 * rec.emg - EMG[:, None], [[3, 5, 4]] * len(EMG))
    assert datasets.load("cube/2.75lb_2", emg="triceps").channels == ("triceps",)


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("cut", "connection was cut"),
        ("changed", "10kg_5.txt arrived with the wrong SHA256 checksum"),
        ("longer", "more than the file should hold"),
        ("gone", "404"),
        ("silent", "did not answer"),
        ("full", "disk is full"),
    ],
)
@pytest.mark.usefixtures("waits")
def test_a_failure_leaves_no_half_set_and_keeps_what_arrived(mirror, monkeypatch, fault, cause):
    files = list(PINNED["kirov"]["files"])
    mirror.faults[address("kirov", files[3])] = fault

    def full_disk(path, mode):
        file = open(path, mode)  # noqa: SIM115
        if len(mirror.asked) == 3:
            file.close()
            raise OSError(errno.ENOSPC, "No space left on device")
        return file

    with monkeypatch.context() as patch, pytest.raises(InputError, match=cause):
        patch.setattr(transfer, "TIMEOUT_S", 2 if fault == "silent" else 30)
        patch.setattr(fetching, "open", full_disk if fault == "full" else open, raising=False)
        datasets.load_all("kirov")
    assert "kirov" not in datasets.available() and not (mirror.cache / "kirov").exists()
    assert {path.name for path in mirror.cache.glob("*/*")} == set(files[:3])
    mirror.faults, mirror.asked = {}, []
    assert len(datasets.load_all("kirov")) == 6
    assert mirror.asked == [address("kirov", file) for file in files[3:]]


def test_get_mends_a_damaged_cache(mirror):
    datasets.fetch("kirov")
    first, second, *_ = datasets.files("kirov").values()
    first.write_bytes(first.read_bytes()[::-1])
    second.unlink()
    assert "kirov" not in datasets.available()
    mirror.asked.clear()
    datasets.fetch("kirov")
    assert len(mirror.asked) == 2 and len(datasets.load_all("kirov")) == 6


@pytest.mark.parametrize("name", SETS)
def test_an_offline_room_gets_a_copy(mirror, tmp_path, monkeypatch, name):
    wanted = datasets.load_all(name)
    for place, path in datasets.files(name).items():
        (tmp_path / "stick" / place).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(path, tmp_path / "stick" / place)
    shutil.rmtree(mirror.cache)
    monkeypatch.setenv("EMGWB_MIRROR", os.environ["EMGWB_ELBOW_RECORD"])  # where nothing listens
    with pytest.raises(InputError, match="no connection.*share one copy.*EMGWB_DATA"):
        datasets.load(name)
    last = datasets.members(tmp_path / "stick" / name)[-1]
    assert datasets.load(last).provenance == wanted[0].provenance
    monkeypatch.setenv("EMGWB_DATA", str(tmp_path / "stick"))
    np.testing.assert_array_equal(datasets.load_all(name)[0].emg, wanted[0].emg)


@pytest.mark.parametrize("name", ["elbow", "cube", "curls"])
@pytest.mark.parametrize(("working", "data"), [("mine", "."), ("mine", "mine"), (".", "mine")])
def test_a_users_folder_wins_over_a_set_of_its_name(
    mirror, tmp_path, monkeypatch, name, working, data
):
    datasets.fetch("cube")
    mirror.asked.clear()
    (tmp_path / "mine" / name).mkdir(parents=True)
    (tmp_path / "mine" / name / "arm.csv").write_text(table())
    monkeypatch.chdir(tmp_path / working)
    monkeypatch.setenv("EMGWB_DATA", str(tmp_path / data))
    assert [rec.name for rec in datasets.load_all(name)] == ["arm"]
    assert name not in datasets.available()
    with pytest.raises(InputError, match="is not in .*rename that folder"):
        datasets.load(f"{name}/amr.csv")
    assert not mirror.asked


def test_other_clashes_and_typos(mirror, tmp_path):
    with pytest.raises(InputError, match="no member of elbow"):
        datasets.load("elbow/mine.csv")
    (tmp_path / "simulated").mkdir()
    assert datasets.load("simulated").simulated
    (tmp_path / "simulated/mine.csv").write_text(table())
    with pytest.raises(InputError, match="both the simulator and a folder"):
        datasets.load("simulated")
    assert datasets.load("./simulated").name == "mine"


@pytest.fixture
def waits(monkeypatch):
    """The seconds that a download would have slept."""
    asked = []
    monkeypatch.setattr(transfer, "time", SimpleNamespace(sleep=asked.append, time=time.time))
    return asked


def test_a_busy_server_is_asked_again_when_it_says(mirror, waits):
    in_a_while = formatdate(time.time() + 40, usegmt=True)
    page = address("kirov", next(iter(PINNED["kirov"]["files"])))
    mirror.faults[page] = [(429, "7"), (503, None), (503, in_a_while), (502, "soon")]
    datasets.fetch("kirov")
    assert "kirov" in datasets.available()
    assert [int(waits[i]) for i in (0, 1, 3)] == [7, 2, 8] and 10 < waits[2] < 41


def test_a_dropped_connection_is_tried_again_from_the_start(mirror, waits):
    files = PINNED["kirov"]["files"]
    mirror.faults[address("kirov", next(iter(files)))] = [("hang up", None), ("cut", None)]
    told = []
    datasets.fetch("kirov", lambda done, total: told.append(done))
    assert "kirov" in datasets.available() and list(map(int, waits)) == [1, 2]
    assert told[-1] == sum(size for size, _ in files.values())


@pytest.mark.skipif(not hasattr(time, "tzset"), reason="the time zone cannot be set")
def test_a_date_with_no_zone_is_in_utc(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setenv("TZ", "EAST-9")
        time.tzset()
        wait_s = transfer._wait_s(time.asctime(time.gmtime(time.time() + 3000)), 1)
    time.tzset()
    assert wait_s == pytest.approx(3000, abs=600)


@pytest.mark.parametrize(
    ("answers", "said", "tries"),
    [([(429, "3600")], "a wait of 3600 s", 1), ([(503, None)] * 9, "on 5 tries", 5)],
)
def test_a_server_that_stays_busy_ends_in_the_way_to_share(answers, said, tries, mirror, waits):
    page = address("kirov", next(iter(PINNED["kirov"]["files"])))
    mirror.faults[page] = list(answers)
    with pytest.raises(InputError, match=f"busy.*{said}.*share one copy"):
        datasets.fetch("kirov")
    assert mirror.asked.count(page) == tries and sum(waits) < 20


@pytest.mark.skipif(not shutil.which("openssl"), reason="openssl makes the certificate")
def test_a_certificate_that_only_the_system_trusts_is_accepted(mirror, tmp_path, monkeypatch):
    words = "req -x509 -newkey rsa:2048 -nodes -days 1 -keyout key.pem -out ca.pem -subj /CN=campus"
    words += " -addext subjectAltName=IP:127.0.0.1"
    subprocess.run(["openssl", *words.split()], check=True, capture_output=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain("ca.pem", "key.pem")
    mirror.server.socket = context.wrap_socket(mirror.server.socket, server_side=True)
    monkeypatch.setenv("EMGWB_MIRROR", os.environ["EMGWB_MIRROR"].replace("http:", "https:"))
    with pytest.raises(InputError, match="certificate is not one that this computer trusts"):
        datasets.fetch("kirov")
    if sys.platform != "linux":
        pytest.skip("only on Linux does a variable name the system's certificates")
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "ca.pem"))  # which requests ignores
    datasets.fetch("kirov")
    assert "kirov" in datasets.available()


def todays_notebook():
    run = run_cells("03")
    assert "No real recording" in run["about"]
    return partial(show_whose, run["results"], run["about"])


def released_notebook():
    found = window_length.findings(subjects=1, cycles=2, periods_s=[4], windows_ms=[100, 200])
    assert "No real recording" in found.beware and "(simulated person)" in found.in_short
    return partial(show_findings, found)


@pytest.mark.usefixtures("waits")
@pytest.mark.parametrize(
    ("notebook", "module", "advice"),
    [
        (todays_notebook, "emgwb.widgets.papers", "Run All Cells"),
        (released_notebook, "emgwb._released.findings", "Run this cell again"),
    ],
)
def test_a_study_without_real_recordings_offers_them(mirror, monkeypatch, notebook, module, advice):
    offers = []

    def display(output, **_):
        if isinstance(output, Download):
            offers.append(output)

    monkeypatch.setattr(f"{module}.display", display)
    monkeypatch.setattr(f"{module}.COLUMNS", {"elbow": SETS})
    show = notebook()
    show(interactive=False)
    assert not offers
    show(interactive=True)
    (offer,) = offers
    assert not mirror.asked

    first = next(iter(mirror.pages))
    kept = mirror.pages.pop(first)
    offer.button.click()
    assert "Try again" in offer.status.value and not offer.button.disabled
    mirror.pages[first] = kept
    offer.button.click()
    assert advice in offer.status.value and set(SETS) <= set(datasets.available())
    show(interactive=True)
    assert len(offers) == 1


@pytest.mark.usefixtures("waits")
def test_a_first_figure_downloads_the_recording_that_is_chosen(mirror, short):
    def title(rec):
        return go.Figure(layout={"title": f"{rec.label}: {rec.channels}"})

    listing = Recordings(short)
    view = Explorer(title, rec=listing)
    labels = {source: label for label, source in listing.options}
    assert "real elbow) ↓" in labels["kirov/bb_0g_7"] and not mirror.asked
    assert set(labels) - {""} == {s for _, s in Workbench(short).controls["source"].options} - {""}

    listing.value = "simulated/rising"
    assert "frequency × 1.4: ('biceps',)" in view.figure.figure.layout.title.text
    pages, mirror.pages = mirror.pages, {}
    listing.value = "kirov/bb_0g"
    assert "Try again" in view.message.value
    mirror.pages = pages
    listing.value = "kirov/bb_0g_7"
    assert view.figure.figure.layout.title.text.startswith("kirov/bb_0g_7")
    assert "Kirov" in view.credit.value and not view.message.value
    listing.value = ""
    assert view.figure.figure.layout.title.text.startswith(short.label)
