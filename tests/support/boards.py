"""Stand-ins for a board: on a pseudo-terminal, and behind the browser's Web Serial."""

import os
import time
from pathlib import Path

import numpy as np
import pytest

import emgwb

WEB_SERIAL = Path(__file__).with_name("web_serial.js")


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
        if self.port:
            os.close(self.end)
            os.close(self.near)
        self.port = None


def counts(emg):
    """Return a line for each sample, as a 10-bit board prints it."""
    return [b"%d\r\n" % value for value in np.round(512 + 300 * emg)]


def follower(lag_s):
    """Someone who rests through the count-in, follows four cycles of 3 s late, and goes on."""
    rec = emgwb.simulate(2, period_s=3, cycles=9, range_deg=130, fs=500)
    rest = np.random.default_rng(0).normal(0, 0.003, round((4 + lag_s) * 500))
    return emgwb.Recording(np.r_[rest, rec.emg[:, 0]], 500, np.r_[0 * rest, rec.angle])
