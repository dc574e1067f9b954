"""A serial port as a source, and what can go wrong with one."""

import math
import re
import sys
import time
from collections import deque
from collections.abc import Sequence

import numpy as np

from emgwb.checks import Array, InputError, rate, whole
from emgwb.live.lines import LONGEST_LINE, LineReader
from emgwb.live.sources import Source
from emgwb.recording import Recording

PATIENCE_S = 3.0  # opening the port resets an Arduino, which then takes up to 2 s to start
PAUSE_S = 0.5  # a longer silence breaks the stream


class SerialPort(Source):
    """Lines of numbers from a serial port, one line a sample, as an Arduino prints them.

    Numbers are separated by commas, semicolons or spaces. Those with labels (``emg:512``) go to
    the column of that name. The first line is dropped, as it may have begun before the port was
    opened. A broken line is counted and kept as a gap, so that later samples keep their time.

    Parameters
    ----------
    port : str
        Such as "COM3" or "/dev/ttyACM0".
    fs : float
        Lines a second.
    columns : sequence of str
        A name for each number of a line. One named "angle" is the measured angle in degrees.
    baud : int
        As in the board's ``Serial.begin``. It must exceed 10 × characters a line × `fs`.
    """

    def __init__(
        self, port: str, fs: float | None, columns: Sequence[str] = ("emg",), baud: int = 115200
    ) -> None:
        if sys.platform == "emscripten":
            raise InputError(
                "A serial port cannot work in the browser: replay a recording here, or install "
                "emgwb on the computer that has the board."
            )
        names = [n.strip() for n in (columns.split(",") if isinstance(columns, str) else columns)]
        angles = [i for i, name in enumerate(names) if name.lower() == "angle"]
        muscles = [i for i in range(len(names)) if i not in angles]
        if len(angles) > 1 or not muscles:
            raise InputError(f"columns needs an EMG channel and at most one angle, not {names}.")
        self._port, self._baud, self._names = port, whole(baud, "baud", 1), names
        self._order, self.has_angle = muscles + (angles or [len(names)]), bool(angles)
        self.template = Recording(
            np.zeros((1, len(muscles))), rate(fs), channels=[names[i] for i in muscles], name=port
        )
        self.reset()

    def reset(self) -> None:
        self.broken, self.last_broken, self._fault, self._started = 0, "", "", False
        self._reader = LineReader(self._names)
        self._arrivals = deque[tuple[float, int, int]](maxlen=2000)  # time, lines, bytes
        self._now = self._heard = self._understood = 0.0
        self._lines = self._bytes = 0

    def open(self) -> None:
        import serial
        from serial.tools.list_ports import comports

        try:
            self._serial = serial.Serial(self._port, self._baud, timeout=0.05, exclusive=True)
        except (OSError, ValueError) as error:
            found = ", ".join(port.device for port in comports()) or "none"
            raise InputError(
                f"Cannot open {self._port}: {error}. Check the cable and close any serial monitor. "
                f"Ports found: {found}."
            ) from error
        self._pending, self._joined = b"", False
        self._now = self._heard = self._understood = time.monotonic()
        self._arrivals.clear()

    def read(self) -> Array:
        time.sleep(0.005)  # lets lines gather, where a read for each would keep a core busy
        received = self._serial.read(max(1, self._serial.in_waiting))
        self._now = time.monotonic()
        if received:
            self._heard = self._now
        elif self._now - self._heard > PAUSE_S:
            # What came before a reset says nothing of the rate, and its last line was cut short.
            self._arrivals.clear()
            self._pending = self._pending and self._pending.removesuffix(b"...") + b"..."
        *lines, self._pending = re.split(rb"[\r\n]+", self._pending + received)
        self._pending = self._pending[:LONGEST_LINE]
        rows = []
        for line in lines:
            if not self._joined:
                self._joined, numbers = True, None  # also leaves a gap after a reconnection
                self._reader.heading(line)
            elif not line.strip():
                continue
            elif numbers := self._parse(line):
                self._started, self._understood = True, self._now
            if self._started:  # a greeting before the first sample takes up no time
                rows.append([*(numbers or [math.nan] * len(self._names)), math.nan])
        self._lines, self._bytes = self._lines + len(rows), self._bytes + len(received)
        if rows:
            self._arrivals.append((self._now, self._lines, self._bytes))
        return np.reshape(rows, (-1, len(self._names) + 1))[:, self._order]

    def _parse(self, line: bytes) -> list[float] | None:
        try:
            return self._reader.numbers(line)
        except InputError as error:
            if not self._reader.heading(line):
                self.broken += 1
                self.last_broken, self._fault = repr(line[:60])[1:], str(error)
            return None

    def close(self) -> None:
        self._serial.close()

    def _flow(self) -> tuple[float, float]:
        """Return the lines and the bytes that arrive each second, or NaN for the first three."""
        seen = np.reshape(self._arrivals.copy(), (-1, 3))
        # A median of slopes passes over a burst of stale lines, and over a busy moment here.
        seen = seen[seen[:, 0] > seen[:1, 0] + PAUSE_S]
        if not len(seen) or np.ptp(seen[:, 0]) < PATIENCE_S - PAUSE_S:
            return np.nan, np.nan
        steps = seen[len(seen) // 2 :] - seen[: len(seen) - len(seen) // 2]
        return tuple(np.median(steps[:, 1:] / np.maximum(steps[:, :1], 1e-9), axis=0))

    @property
    def arrival_hz(self) -> float:  # type: ignore[override]
        """Lines that arrive each second, or NaN until they have come for three seconds."""
        return self._flow()[0]

    def problems(self) -> list[str]:
        found = [self._reader.note]
        if self._now - self._heard > PATIENCE_S:
            found.append(
                f"Nothing has arrived from {self._port} for {self._now - self._heard:.0f} s. Check "
                f"the port, and that the board prints its samples at {self._baud} baud."
            )
        elif self._now - self._understood > PATIENCE_S:
            found.append(
                f"{self._port} sends, but no line can be read. Check that the board uses "
                f"{self._baud} baud, and ends each sample with a new line (Serial.println)."
            )
        if self.broken:
            found.append(f"Last broken line: {self.last_broken}: {self._fault}.")
        (lines, size), fs = self._flow(), self.template.fs
        if abs(lines / fs - 1) > 0.02:
            most = self._baud / 10 / (size / lines)  # a start and a stop bit go with each byte
            found.append(
                f"{lines:.0f} lines arrive each second, but fs is {fs:g} Hz. "
                + (
                    f"{self._baud} baud carries at most {most:.0f} such lines: use "
                    f"{math.ceil(1.2 * self._baud * fs / most / 250_000) * 250_000} baud, on the "
                    "board and here, or send less."
                    if 0.95 * most < lines < fs
                    else "Correct fs, or the board's timing."
                )
            )
        return list(filter(None, found))
