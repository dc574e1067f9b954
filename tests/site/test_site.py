"""`emgwb site`: what it builds, what it refuses, and a student's visit in Chromium."""

import json
import re
import shutil
import subprocess
import zipfile
from pathlib import Path
from urllib.parse import urljoin

import lite
import pytest
from jupyter import NOTEBOOKS, command, run_all
from lite import AWKWARD, CREDIT, needs_pyodide
from playwright.sync_api import Expect

from emgwb.bench import Bench
from emgwb.cli import main
from emgwb.site import runtime

expect = Expect()
expect.set_options(timeout=120_000)


def contents(folder):
    return {p.relative_to(folder): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


def test_a_site_has_the_notebooks_and_the_credit_but_no_solution(built):
    page = (built / "index.html").read_text(encoding="utf-8")
    linked = re.findall(r"\?path=([^\"]+)", page)
    assert len(set(linked)) == len(list(NOTEBOOKS.rglob("*.ipynb")))
    assert all((built / "files" / name).is_file() for name in linked)
    assert "The &lt;b&gt;Arm&lt;/b&gt; Lab, CC BY 4.0" in page
    assert CREDIT in (built / "files/CREDITS.txt").read_text(encoding="utf-8")
    assert not any(b"BEGIN SOLUTION" in text for text in contents(built / "files").values())
    with zipfile.ZipFile(next(built.glob("python/emgwb-*.whl"))) as wheel:
        names = wheel.namelist()
    assert "emgwb/features.py" in names and not [name for name in names if "ipynb" in name]


def test_a_public_set_comes_with_its_credit_and_licence(built, real_data):
    text = (built / "files/CREDITS.txt").read_text(encoding="utf-8")
    assert "Kirov" in text and "MIT" in text and "assumed" in text
    assert len(list(built.glob("files/data-sets/kirov/*.txt"))) == 7


def test_a_rebuild_replaces_its_own_files_and_no_others(built, tmp_path, capsys):
    site = shutil.copytree(built, tmp_path / "site")
    (site / "CNAME").write_text("mine")
    lab = site / "files/labs/lab1_features.ipynb"
    original = lab.read_bytes()
    lab.write_text("edited")
    before = contents(site)
    assert main(["site", str(site), "--solutions"]) == 2
    assert "lab1_features.ipynb was edited" in capsys.readouterr().err and contents(site) == before

    lab.write_bytes(original)
    assert main(["site", str(site), "--solutions"]) == 0
    assert "untried" in capsys.readouterr().out and (site / "CNAME").read_text() == "mine"
    assert b"BEGIN SOLUTION" in (site / "files/solutions/lab1_features.ipynb").read_bytes()
    assert not list(site.glob("files/recordings/**/*.csv")) and not list(site.glob("python/*.wasm"))
    assert runtime.OFFICIAL in (site / "python/start.js").read_text()


def test_a_folder_that_is_no_site_is_left_alone(tmp_path, capsys):
    (tmp_path / "index.html").write_text("my page")
    assert main(["site", str(tmp_path)]) == main(["site", str(tmp_path / "index.html")]) == 2
    assert capsys.readouterr().err.count("is not an emgwb site") == 2
    assert contents(tmp_path) == {Path("index.html"): b"my page"}


def test_a_record_of_version_1_is_understood_and_cannot_point_outside(tmp_path, capsys):
    record = {"format": "emgwb-site", "version": 1, "files": {"../other.txt": "0"}}
    (tmp_path / "emgwb-site.json").write_text(json.dumps(record))
    assert main(["site", str(tmp_path)]) == 2 and "damaged" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--data", "cubes"], "no file, folder or data set"),
        (["--data", "curls"], "no licence"),
        (["--data", "cube"], "is not here"),
        (["--data", "old"], "--credit"),
        (["--pyodide", "nowhere"], "no usable Pyodide"),
        (["--pyodide", "old"], "holds Pyodide 0.26.0"),
    ],
)
def test_bad_options_are_refused_and_leave_nothing(options, words, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("EMGWB_DATA", str(tmp_path))
    monkeypatch.setenv("EMGWB_CACHE", str(tmp_path / "cache"))
    Path("old").mkdir()
    Path("old/pyodide-lock.json").write_text('{"info": {"version": "0.26.0"}}')
    assert main(["site", "new", *options]) == 2
    assert words in capsys.readouterr().err and not Path("new").exists()


@pytest.mark.parametrize("name", ["50%/trial.csv", "set #1/trial.csv", "a=b.csv", "trial.csv~"])
def test_a_file_that_could_not_arrive_is_refused(name, tmp_path, capsys):
    (path := tmp_path / "arms" / name).parent.mkdir(parents=True)
    path.write_text("1\n2\n")
    options = ["--data", str(tmp_path / "arms"), "--credit", CREDIT]
    assert main(["site", str(tmp_path / "new"), *options]) == 2
    assert name in capsys.readouterr().err and not (tmp_path / "new").exists()


@pytest.mark.skipif(not shutil.which("git"), reason="git is not installed")
def test_git_takes_every_file_of_a_site_unchanged(built, tmp_path):
    def git(*words):
        words = ["git", "-c", "core.autocrlf=true", *words]
        return subprocess.run(words, cwd=tmp_path, check=True, capture_output=True).stdout

    site = shutil.copytree(built, tmp_path / "public")
    (tmp_path / ".gitignore").write_text("build/\n*.whl\nlib/\n")
    git("init")
    git("add", "public")
    assert git("ls-files", "-z").count(b"\0") == len(contents(site))
    assert git("show", ":public/files/recordings/arms/Biceps #1.csv") == AWKWARD["Biceps #1.csv"]


def test_a_blocked_python_host_is_named(built, page):
    page.route("**/pyodide.js", lambda route: route.abort())
    with lite.serve(built) as site:
        site.open(page, "00_workbench", wait=False)
        expect(page.locator("#emgwb-notice")).to_contain_text("no cell will run")


def test_a_correction_reaches_a_student_and_their_work_is_kept(built, page, tmp_path):
    folder = shutil.copytree(built, tmp_path / "site")
    path, notice = folder / "files/labs/lab1_features.ipynb", page.locator("#emgwb-notice")
    page.route("**/start.js", lambda route: route.fulfill(body=""))  # no cell is run

    def correct_and_reload(old, new):
        command(page, "docmanager:save")
        path.write_text(path.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")
        page.reload()
        lite.opened(page)
        return [cell["source"] for cell in lite.cells(page)]

    page.route("**/pyodide.js", lambda route: route.fulfill(body=""))
    with lite.serve(folder) as site:
        site.open(page, "labs/lab1_features", wait=False)
        assert correct_and_reload("# Lab 1", "# Lab one")[0].startswith("# Lab one")
        assert notice.is_hidden()

        lite.edit(page, 1, "seed = 7")
        title, answer, *_ = correct_and_reload("# Lab one", "# Lab I")
        assert title.startswith("# Lab one") and answer == "seed = 7"
        notice.get_by_role("button", name="Open the new one").click()
        page.wait_for_function(f"() => {lite.PANEL}.context.path.includes('corrected')")
        lite.opened(page)
        assert lite.cells(page)[0]["source"].startswith("# Lab I")


@needs_pyodide
def test_included_files_arrive_byte_for_byte_or_the_student_is_told(built, page, tmp_path):
    folder = shutil.copytree(built, tmp_path / "site")
    (folder / "files/recordings/arms/lib/trial.csv").write_text("changed by the host")
    ipad = "Mozilla/5.0 (Macintosh; Intel Mac OS X 10_15_7) AppleWebKit/605.1.15 Safari/605.1.15"
    page = page.context.browser.new_page(user_agent=ipad)
    page.set_default_timeout(240_000)
    with lite.serve(folder) as site:
        site.open(page, "00_workbench")
        assert lite.python(page, "import js; print(js.navigator.platform)") == "iPad\n"
        for name, content in AWKWARD.items():
            read = f"print(open({'/drive/recordings/arms/' + name!r}, 'rb').read().hex())"
            assert lite.python(page, read).strip() == content.hex(), name
        assert page.locator("#emgwb-notice").is_hidden()
        assert lite.python(page, "print(open('recordings/arms/lib/trial.csv').read())") == "\n"
        expect(page.locator("#emgwb-notice")).to_contain_text("trial.csv did not arrive whole")


def test_opened_as_a_file_the_first_page_says_what_to_do(built, page):
    page.goto((built / "index.html").as_uri())
    assert page.get_by_text("works only from").is_visible()


@needs_pyodide
def test_a_student_works_in_the_browser_with_nothing_from_outside(built, page, export, short):
    page.set_default_timeout(240_000)
    asked = []
    page.context.on("request", lambda request: asked.append(request.url))
    with lite.serve(built) as site:
        page.goto(site.address)
        assert page.get_by_text("works only from").is_hidden()
        page.get_by_role("link", name="Open the workbench").click()
        lite.ready(page)
        run_all(page)
        native = Bench().run().scores["rmse"]
        scores = page.locator(".emgwb-scores").first
        expect(scores).to_contain_text(f"RMSE {native:.2f}°")
        there = lite.python(
            page, "from emgwb import notebook as nb\nprint(nb.Bench().run().scores.rmse)"
        )
        assert float(there) == pytest.approx(native, rel=1e-9)
        assert "↓" not in page.locator(".emgwb-bench").inner_text()  # nothing to download
        for label in ["SNR (dB)", "Window (ms)", "C (× RMS)", "Gain G"]:
            line = page.locator(".emgwb-live").first
            drawn = "plot => plot.data.find(trace => trace.name == 'estimate').y.join()"
            before = scores.inner_text(), line.evaluate(drawn)
            page.locator(".widget-slider", has_text=label).locator(".noUi-handle").press("PageDown")
            expect(scores).not_to_have_text(before[0], use_inner_text=True)
            page.wait_for_function(
                f"([plot, y]) => ({drawn})(plot) != y", arg=[line.element_handle(), before[1]]
            )

        trial = "import emgwb\nrec = emgwb.read('/drive/recordings/arms/lib/trial.csv')\n"
        unit, size = lite.python(page, trial + "print(rec.unit, rec.emg.std())").split()
        assert (unit, float(size)) == ("mV", pytest.approx(short.emg[:, 0].std()))
        for code, words in [
            ("import emgwb.live; emgwb.live.SerialPort('COM3', 1000)", 'Set port to "browser"'),
            ("nb.studies.sweep.sweep(dict, [{}], jobs=2)", "one core"),
            ("emgwb.datasets.load('knee')", "not part of this site"),
            ("open('/tmp/a.h5', 'wb').write(b'\\x89HDF\\r\\n\\x1a\\n' + bytes(600))\n"
             "emgwb.read('/tmp/a.h5')", "the browser lacks"),
        ]:  # fmt: skip
            assert words in lite.python(page, code)

        lite.swap(page, built / "files/07_your_recording.ipynb")
        run_all(page)
        page.get_by_label("or a path").fill("nowhere.csv")
        page.get_by_label("or a path").press("Enter")
        page.get_by_text("'nowhere.csv' is not a file").wait_for()
        with page.expect_file_chooser() as chooser:
            page.locator(".widget-upload").click()
        chooser.value.set_files(export)
        page.locator(".legendtext", has_text=re.compile("^Biceps")).first.wait_for()
        page.get_by_role("button", name="Estimate the angle").click()
        expect(scores).to_contain_text("RMSE")
        assert float(re.search(r"RMSE ([\d.]+)°", scores.inner_text())[1]) < 0.7 * short.angle.std()

        lite.swap(page, built / "files/09_live.ipynb")
        run_all(page)
        page.get_by_role("button", name="Start", exact=True).click()
        arm = page.locator(".emgwb-estimate path")
        expect(arm).not_to_have_attribute("d", arm.get_attribute("d"))
        page.get_by_role("button", name="Stop", exact=True).click()

        site.open(page, "labs/lab1_features")
        at = next(i for i, cell in enumerate(lite.cells(page)) if "def rms" in cell["source"])
        answer = "def rms(x):\n    return (sum(x * x) / len(x)) ** 0.5"
        lite.edit(page, at, answer)
        run_all(page)
        shown = json.dumps([cell.get("outputs") for cell in lite.cells(page)], ensure_ascii=False)
        assert "✓ rms" in shown and "Not written yet" in shown and not lite.errors(page)

        page.get_by_role("slider", name="Close-up at (s)").press("ArrowRight")
        page.wait_for_function("document.querySelector('.emgwb-live').layout.shapes[0].x0 > 4.4")

        # Nobody presses Save.
        page.wait_for_function("() => !jupyterapp.shell.currentWidget.context.model.dirty")
        site.open(page, "labs/lab1_features", wait=False)
        with page.expect_download() as download:
            command(page, "docmanager:download")
        downloaded = lite.read(download.value.path())
        assert "".join(downloaded[at]["source"]) == answer
        outputs = [output for cell in downloaded for output in cell.get("outputs", [])]
        assert sum("image/png" in output.get("data", {}) for output in outputs) == 4
        assert "Close-up at (s): 4.5" in str(outputs) and "widget-view" not in str(outputs)
    # At the root of the same host, JupyterLite's service worker answers its own heartbeat, and
    # Chromium looks for an icon if JupyterLite has not yet named one.
    at_root = ["/api/service-worker-heartbeat", "/favicon.ico"]
    allowed = (site.address, *(urljoin(site.address, path) for path in at_root), "blob:")
    assert asked
    assert not [url for url in asked if not url.startswith(allowed)]
