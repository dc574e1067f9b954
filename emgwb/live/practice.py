"""A board that needs no hardware: it plays a simulated person who follows the target."""

import threading
import time
from collections.abc import Callable

import numpy as np

from emgwb.checks import Array, whole
from emgwb.live.guide import Guide, Move
from emgwb.live.sources import Source
from emgwb.recording import Recording
from emgwb.simulation import simulate_following

# A converter of ten bits, behind an amplifier and a potentiometer of 270°.
TOP = 1023
MIDDLE = 512
COUNTS_PER_MV = 150
COUNTS_PER_DEG = 1023 / 270
STRAIGHT = 200


class PracticeBoard(Source):
    """A simulated biceps in a converter's counts, at its real speed.

    Parameters
    ----------
    subject : int
        Chooses the simulated person.
    angle : {"degrees", "raw"} or None
        A goniometer, a potentiometer's counts, or no angle.
    free : bool
        With no target the person moves freely. Otherwise they rest.
    """

    def __init__(
        self, subject: int = 0, fs: float = 1000, angle: str | None = None, *, free: bool = True
    ) -> None:
        self.subject = whole(subject, "seed")
        self._angle = angle
        self._free = free
        self.has_angle = angle is not None
        self.template = Recording(
            np.zeros(1), fs, channels=["emg"], name="practice board", simulated=True
        )
        self._lock = threading.Lock()
        self._rng = np.random.default_rng([6, subject])
        self.reset()

    def perform(self, guide: Guide) -> Array:
        """Return at once the rows that following a guide gives."""
        return self._rows(guide.angle, guide.seconds, guide.load_kg)

    def _rows(self, target: Callable[[Array], Array], seconds: float, load_kg: float) -> Array:
        emg_mv, angle = simulate_following(
            target,
            seconds,
            seed=int(self._rng.integers(2**31)),
            subject=self.subject,
            load_kg=load_kg,
            fs=self.template.fs,
        )
        if self._angle == "raw":
            angle = self._counts(STRAIGHT + COUNTS_PER_DEG * angle)
        elif self._angle is None:
            angle = np.full(len(angle), np.nan)
        return np.column_stack([self._counts(MIDDLE + COUNTS_PER_MV * emg_mv), angle])

    def _counts(self, exact: Array) -> Array:
        return np.round(exact + self._rng.normal(0, 0.7, len(exact))).clip(0, TOP)

    def _unguided(self) -> Array:
        """Return the rows of a rest, or of a cycle at a pace and to a height of their own."""
        top_deg = self._rng.uniform(80, 135) if self._free else 0
        up_s, down_s = self._rng.uniform(2.4, 3.6, 2)
        cycle = Guide([Move("", up_s, top_deg), Move("", down_s, 0)])
        start_s = cycle.turns_s[0]
        return self._rows(lambda t: cycle.angle(t + start_s), up_s + down_s + 0.5, cycle.load_kg)

    def show(self, guide: Guide) -> None:
        with self._lock:
            self._ahead = self.perform(guide)

    def open(self) -> None:
        self._zero = time.monotonic()
        self._given = 0

    def read(self) -> Array:
        time.sleep(0.01)
        with self._lock:
            due = int((time.monotonic() - self._zero) * self.template.fs) - self._given
            while len(self._ahead) < due:
                self._ahead = np.vstack([self._ahead, self._unguided()])
            rows, self._ahead = self._ahead[:due], self._ahead[due:]
            self._given += due
        return rows

    def close(self) -> None:
        """Forget the target, which nobody follows over a pause."""
        self.reset()

    def reset(self) -> None:
        self._ahead = np.empty((0, 2))
