import atexit
import gc
import os
import socket
from pathlib import Path

import lite
import pandas as pd
import pytest
from boards import Board, Clock
from jupyter import browser_page, lab_server, stop_kernel

import emgwb
from emgwb.cli import main
from emgwb.widgets.monitor import Monitor

# Naming a data set that is absent downloads it. No test may reach its host, so downloads go to a
# port that is held here and never listens.
_NOWHERE = socket.socket()
_NOWHERE.bind(("127.0.0.1", 0))
atexit.register(_NOWHERE.close)
os.environ["EMGWB_MIRROR"] = "http://{}:{}".format(*_NOWHERE.getsockname())
os.environ["EMGWB_ELBOW_RECORD"] = os.environ["EMGWB_MIRROR"] + "/record"


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Whatever needs a browser or a built site is slow, and real recordings are marked too."""
    for item in items:
        if {"page", "lab", "built"} & set(item.fixturenames):
            item.add_marker(pytest.mark.slow)
        if "real_data" in item.fixturenames:
            item.add_marker(pytest.mark.recordings)


def pytest_collection_finish():
    gc.freeze()  # or each collection of garbage would look through every library again


def pytest_sessionfinish():
    stop_kernel()


@pytest.fixture(scope="session")
def real_data():
    """The folder of real recordings."""
    if not os.environ.get("EMGWB_DATA"):
        pytest.skip("EMGWB_DATA does not point at real recordings")
    return Path(os.environ["EMGWB_DATA"])


@pytest.fixture
def no_recordings(monkeypatch, tmp_path):
    """A computer with no real recordings, under EMGWB_DATA or downloaded."""
    monkeypatch.delenv("EMGWB_DATA", raising=False)
    monkeypatch.setenv("EMGWB_CACHE", str(tmp_path / "no downloads"))


@pytest.fixture(scope="session")
def short():
    """Sixteen seconds of simulated biceps and triceps at 1000 Hz."""
    return emgwb.simulate(seed=1, period_s=4, cycles=4, fs=1000)


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    with lab_server(tmp_path_factory.mktemp("lab")) as running:
        yield running


@pytest.fixture
def lab(server):
    """A running `emgwb lab` on loopback, with no kernel left by another test."""
    yield server
    server.stop_kernels()


@pytest.fixture(scope="session")
def export(tmp_path_factory, short):
    """A recording as a Windows program saves it, in a folder that JupyterLite would leave out."""
    path = tmp_path_factory.mktemp("own") / "arms/lib/trial.csv"
    path.parent.mkdir(parents=True)
    columns = {"Time (s)": short.time, "Biceps (µV)": 1000 * short.emg[:, 0]}
    pd.DataFrame(columns | {"Angle (°)": short.angle}).to_csv(path, index=False, encoding="cp1252")
    return path


@pytest.fixture(scope="session")
def built(tmp_path_factory, export):
    """A site that includes that recording, and some files that are awkward to serve."""
    folder, own = tmp_path_factory.mktemp("site") / "class", export.parents[1]
    for name, content in lite.AWKWARD.items():
        (own / name).parent.mkdir(exist_ok=True)
        (own / name).write_bytes(content)
    options = ["--data", str(own), "--credit", lite.CREDIT]
    options += ["--pyodide", lite.PYODIDE] if lite.PYODIDE else []
    options += ["--data", "kirov"] if "kirov" in emgwb.datasets.available() else []
    assert main(["site", str(folder), *options]) == 0
    return folder


@pytest.fixture
def page():
    """A Chromium page of 1366 by 768."""
    with browser_page() as opened:
        yield opened


@pytest.fixture
def clock(monkeypatch):
    """The live code's clock, so that no result depends on the machine's speed."""
    made = Clock()
    for module in ("live.sources", "live.practice", "live.port", "live.browser", "widgets.monitor"):
        monkeypatch.setattr(f"emgwb.{module}.time", made)
    return made


@pytest.fixture
def board(tmp_path, tmp_path_factory, monkeypatch, clock):
    """A board. A view that is left with unsaved samples saves them in a temporary folder."""
    monkeypatch.chdir(tmp_path)
    made = Board(tmp_path_factory.mktemp("dev"))
    yield made
    if Monitor._latest:
        Monitor._latest._retire()
    Monitor._latest = None
    made.unplug()
