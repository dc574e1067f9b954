import atexit
import os
import socket
from pathlib import Path

import pytest
from jupyter import browser_page, lab_server

import emgwb

# Naming a data set that is absent downloads it. No test may reach its host, so downloads go to a
# port that is held here and never listens.
_NOWHERE = socket.socket()
_NOWHERE.bind(("127.0.0.1", 0))
atexit.register(_NOWHERE.close)
os.environ["EMGWB_MIRROR"] = "http://{}:{}".format(*_NOWHERE.getsockname())
os.environ["EMGWB_ELBOW_RECORD"] = os.environ["EMGWB_MIRROR"] + "/record"


@pytest.fixture(scope="session")
def real_data():
    """The folder of real recordings."""
    if not os.environ.get("EMGWB_DATA"):
        pytest.skip("EMGWB_DATA does not point at real recordings")
    return Path(os.environ["EMGWB_DATA"])


@pytest.fixture(scope="session")
def short():
    """Sixteen seconds of simulated biceps and triceps at 1000 Hz."""
    return emgwb.simulate(seed=1, period_s=4, cycles=4, fs=1000)


@pytest.fixture(scope="session")
def lab(tmp_path_factory):
    """A running `emgwb lab` on loopback."""
    with lab_server(tmp_path_factory.mktemp("lab")) as server:
        yield server


@pytest.fixture
def page():
    """A Chromium page of 1366 by 768."""
    with browser_page() as opened:
        yield opened
