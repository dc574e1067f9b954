import os
from pathlib import Path

import pytest
from jupyter import browser_page, lab_server

import emgwb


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
