"""Stand-ins for a board: on a pseudo-terminal, and behind the browser's Web Serial."""

import os
import time
from pathlib import Path

import pytest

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
