import os
import threading
import time
import tracemalloc

import numpy as np
import pytest
from jupyter import run_notebook

import emgwb
from emgwb.live import Replay, SerialPort, Session
from emgwb.live.spool import Spool
from emgwb.widgets.live import LiveView


def until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


class Board:
    """The far end of a pseudo-terminal, standing in for an Arduino."""

    def __init__(self):
        self.end, self.near = pytest.importorskip("pty").openpty()
        self.port = os.ttyname(self.near)

    def send(self, data):
        while data:
            data = data[os.write(self.end, data) :]

    def unplug(self):
        os.close(self.end)
        os.close(self.near)


def test_a_replay_gives_what_predict_gives_across_a_pause(short, tmp_path):
    first, second = short.crop(0, 8), short.crop(8)
    session = Session(Replay(second, speed=8), "dynamic-wamp", first)
    session.start()
    session.stop(after_s=0.2)
    session.start()
    until(lambda: not session.running)
    wanted = emgwb.estimator("dynamic-wamp").fit(first).predict(second)
    np.testing.assert_allclose(session.estimates().estimate_deg, wanted, atol=1e-9)
    assert session.rmse == pytest.approx(emgwb.score(wanted, second).rmse)

    recording, _, fitted = session.save(tmp_path / "take")
    back = emgwb.read(recording)
    assert np.array_equal(back.emg, second.emg) and back.simulated
    assert emgwb.load_estimator(fitted).predict(back).equals(wanted)
    session.clear()
    assert session.recent()[0] == 0


def test_a_replay_never_runs_ahead_of_the_clock(short):
    session, began = Session(Replay(short)), time.monotonic()
    session.start()
    until(lambda: session.samples.count > 100)
    session.stop()
    assert session.recording().duration <= time.monotonic() - began


def test_broken_lines_are_counted_and_a_disconnection_loses_nothing():
    board = Board()
    session = Session(SerialPort(board.port, 1000, "angle, emg"))
    view = LiveView(session)
    view.buttons["Start"].click()
    board.send(b"2,3\r\nready\r\n10,1\r\nangle:20 emg:2\n30;")
    board.send(b"3\n\n<b>\xff\n5\n1,,2\n" + b"7" * 9000 + b"\n40\t-4.5\n")
    until(lambda: session.samples.count and session.recent()[1][-1, 1] == 40)
    board.unplug()
    until(lambda: not session.running)
    rec = session.recording()
    present = ~np.isnan(rec.angle)
    assert rec.emg[present, 0].tolist() == [1, 2, 3, -4.5]
    assert rec.angle[present].tolist() == [10, 20, 30, 40]
    assert (session.source.broken, (~present).sum()) == (5, 4)
    view.refresh()
    assert "5 broken lines" in view.status.value and "is kept" in view.status.value
    view.buttons["Start"].click()
    assert "Cannot open" in view.status.value and session.samples.count == len(rec.emg)
    session.clear()


def test_calibrate_from_a_port_and_run_the_cell_again(short, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    board = Board()
    lines = [b"%.5f,%.2f\n" % pair for pair in zip(short.emg[:, 0], short.angle, strict=True)]
    session = Session(SerialPort(board.port, 1000, ["emg", "angle"]))
    LiveView(session).buttons["Start"].click()
    board.send(b"\n" + b"".join(lines[:8000]))
    until(lambda: session.samples.count == 8000)
    session.calibrate()
    board.send(b"".join(lines[8000:]))
    until(lambda: session.samples.count == 16000)
    assert session.rmse < 0.5 * short.angle.std() and session.estimates().index[0] > 8

    again = LiveView(Session(SerialPort(board.port, 1000)))
    assert not [thread for thread in threading.enumerate() if thread.name == "emgwb-live"]
    (kept,) = (path for path in tmp_path.glob("live-*.csv") if "estimates" not in path.name)
    assert kept.name in again.status.value and len(emgwb.read(kept).emg) == 16000
    again.session.start()  # the port is free again
    again.session.stop()
    board.unplug()


def test_choosing_a_channel_fits_on_it(short):
    view = LiveView(Session(Replay(short), calibration=short))
    view.channel.value = ("triceps",)
    assert view.session.method.state["channels"] == ("triceps",)


def test_memory_stays_bounded():
    spool = Spool(2, keep=1000)
    tracemalloc.start()
    for i in range(1000):
        spool.append(np.full((1000, 2), float(i)))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1e6 < spool.all().nbytes == 16e6
    assert np.array_equal(spool.all()[::1000, 0], np.arange(1000))


def test_headless_it_replays_a_stretch_and_ends(tmp_path):
    run = run_notebook("09_live", tmp_path, interactive=False, seconds=2, seed=1)
    rec = emgwb.simulate(1)
    wanted = emgwb.estimator().fit(rec.crop(0, 32)).predict(rec.crop(32, 34))
    np.testing.assert_allclose(run.tables["estimates"].estimate_deg, wanted, atol=1e-6)
    assert run.tables["live"].seconds[0] == 2 and len(run.figures) == 1


def test_in_the_browser_the_arm_moves_and_stops(lab, page):
    from playwright.sync_api import expect

    lab.open(page, "09_live")
    page.get_by_role("button", name="Start", exact=True).click()
    arm, state = page.locator(".emgwb-estimate path"), page.locator(".emgwb-state")
    for _ in range(3):
        expect(arm).not_to_have_attribute("d", arm.get_attribute("d"), timeout=30_000)
    assert page.locator(".js-plotly-plot").evaluate("p => p.data.at(-1).y.length") > 1
    page.get_by_role("button", name="Stop", exact=True).click()
    expect(state).to_contain_text("Stopped", timeout=30_000)
    still = arm.get_attribute("d"), state.inner_text()
    page.wait_for_timeout(700)
    assert (arm.get_attribute("d"), state.inner_text()) == still
