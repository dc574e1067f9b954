"""Where live samples come from. A row holds each EMG channel, then the angle or NaN."""

import time
from abc import ABC, abstractmethod

import numpy as np

from emgwb.checks import Array, positive
from emgwb.live.guide import Guide
from emgwb.recording import Recording


class Source(ABC):
    """A supply of rows. `template` is a recording that lends its rate, channels and name."""

    template: Recording
    has_angle: bool
    restart = "Start"  # the button that goes on after a fault
    broken = 0
    last_broken = ""
    arrival_hz = np.nan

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

    def show(self, guide: Guide) -> None:  # noqa: B027
        """Learn of the target that the person now sees. Only a simulated one needs telling."""

    def problems(self) -> list[str]:
        """Return a sentence for each thing that is wrong with the supply."""
        return []


class Replay(Source):
    """A recording, given out at `speed` times the pace at which it was made."""

    def __init__(self, rec: Recording, speed: float = 1.0) -> None:
        self.template = rec
        self.has_angle = rec.angle is not None
        self._pace = positive(speed, "speed") * rec.fs
        self._position = 0

    def open(self) -> None:
        self._zero = time.monotonic() - self._position / self._pace

    def read(self) -> Array | None:
        rec = self.template
        if self._position >= len(rec.emg):
            return None
        time.sleep(0.01)
        due = max(self._position, int((time.monotonic() - self._zero) * self._pace))
        part = slice(self._position, due)
        self._position = due
        emg = rec.emg[part]
        angle = np.full(len(emg), np.nan) if rec.angle is None else rec.angle[part]
        return np.column_stack([emg, angle])

    def close(self) -> None:
        """A replay holds nothing open."""

    def reset(self) -> None:
        self._position = 0
