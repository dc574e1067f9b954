"""Where live samples come from. A row holds each EMG channel, then the angle or NaN."""

import math
import re
import time
from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from emgwb.checks import Array, InputError, positive, rate, whole
from emgwb.recording import Recording

LONGEST_LINE = 4096  # bytes; at the wrong baud rate a line may never end


class Source(ABC):
    """A supply of rows. `template` is a recording that lends its rate, channels and name."""

    template: Recording
    has_angle: bool
    broken = 0
    last_broken = ""

    @abstractmethod
    def open(self) -> None:
        """Begin, or go on after `close`."""

    @abstractmethod
    def read(self) -> Array | None:
        """Wait a moment, and return the rows that have arrived, or None at the end."""

    @abstractmethod
    def close(self) -> None:
        """Let go of whatever `open` took."""

    @abstractmethod
    def reset(self) -> None:
        """Forget all that has been read."""


class Replay(Source):
    """A recording, given out at `speed` times the pace at which it was made."""

    def __init__(self, rec: Recording, speed: float = 1.0) -> None:
        self.template, self.has_angle = rec, rec.angle is not None
        self._pace, self._position = positive(speed, "speed") * rec.fs, 0

    def open(self) -> None:
        self._zero = time.monotonic() - self._position / self._pace

    def read(self) -> Array | None:
        rec = self.template
        if self._position >= len(rec.emg):
            return None
        time.sleep(0.01)
        due = max(self._position, int((time.monotonic() - self._zero) * self._pace))
        part, self._position = slice(self._position, due), due
        emg = rec.emg[part]
        angle = np.full(len(emg), np.nan) if rec.angle is None else rec.angle[part]
        return np.column_stack([emg, angle])

    def close(self) -> None:
        """A replay holds nothing open."""

    def reset(self) -> None:
        self._position = 0


class SerialPort(Source):
    """Lines of numbers from a serial port, one line a sample, as an Arduino prints them.

    Numbers are separated by commas, semicolons or spaces, and may carry labels (``emg:512``). The
    first line is dropped, as it may have begun before the port was opened. A broken line is
    counted and kept as a gap, so that later samples keep their time.

    Parameters
    ----------
    port : str
        Such as "COM3" or "/dev/ttyACM0".
    fs : float
        Lines a second.
    columns : sequence of str
        A name for each number of a line. One named "angle" is the measured angle in degrees.
    baud : int
    """

    def __init__(
        self, port: str, fs: float | None, columns: Sequence[str] = ("emg",), baud: int = 115200
    ) -> None:
        names = [n.strip() for n in (columns.split(",") if isinstance(columns, str) else columns)]
        angles = [i for i, name in enumerate(names) if name.lower() == "angle"]
        muscles = [i for i in range(len(names)) if i not in angles]
        if len(angles) > 1 or not muscles:
            raise InputError(f"columns needs an EMG channel and at most one angle, not {names}.")
        self._started = False
        self._port, self._baud, self._width = port, whole(baud, "baud", 1), len(names)
        self._order, self.has_angle = muscles + (angles or [len(names)]), bool(angles)
        self.template = Recording(
            np.zeros((1, len(muscles))), rate(fs), channels=[names[i] for i in muscles], name=port
        )
        self.reset()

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

    def read(self) -> Array:
        time.sleep(0.005)  # lets lines gather, where a read for each would keep a core busy
        received = self._pending + self._serial.read(max(1, self._serial.in_waiting))
        *lines, self._pending = re.split(rb"[\r\n]+", received)
        self._pending = self._pending[:LONGEST_LINE]
        rows = []
        for line in lines:
            if not self._joined:
                self._joined, numbers = True, None  # also leaves a gap after a reconnection
            elif not line.strip():
                continue
            elif (numbers := self._parse(line)) is None:
                self.broken, self.last_broken = self.broken + 1, repr(line[:60])[1:]
            self._started = self._started or numbers is not None
            if self._started:  # a greeting before the first sample takes up no time
                rows.append([*(numbers or [math.nan] * self._width), math.nan])
        return np.reshape(rows, (-1, self._width + 1))[:, self._order]

    def _parse(self, line: bytes) -> list[float] | None:
        if len(line) >= LONGEST_LINE:
            return None
        unlabelled = re.sub(rb"[A-Za-z]\w{0,30} ?[:=]", b" ", line).strip(b" \t,;")
        try:
            numbers = [float(field) for field in re.split(rb"\s*[,;]\s*|\s+", unlabelled)]
        except ValueError:
            return None
        return numbers if len(numbers) == self._width and math.isfinite(sum(numbers)) else None

    def close(self) -> None:
        self._serial.close()

    def reset(self) -> None:
        self.broken, self.last_broken, self._started = 0, "", False
