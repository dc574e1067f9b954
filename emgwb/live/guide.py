"""A moving target for a person to follow, whose angle then stands in for a goniometer's."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from emgwb.checks import Array
from emgwb.pace import LATEST, Pace

COUNT_IN_S = 4.0


@dataclass(frozen=True)
class Guide:
    """A count-in and then `cycles` at a `pace`. Times are seconds of the session's recording."""

    pace: Pace
    cycles: int
    began_s: float

    @property
    def start_s(self) -> float:
        """When the target starts to move."""
        return self.began_s + COUNT_IN_S

    @property
    def end_s(self) -> float:
        """When even a person who lags has finished."""
        return self.start_s + (self.cycles + LATEST) * self.pace.period_s

    def progress(self, times: ArrayLike) -> Array:
        """Return how many cycles the target has made: less than none during the count-in."""
        return (np.asarray(times) - self.start_s) / self.pace.period_s

    def angle(self, times: Array) -> Array:
        """Return the target's angle in degrees, or NaN where there was no target."""
        angle = self.pace.angle(np.clip(self.progress(times), 0, self.cycles))
        return np.where((times >= self.began_s) & (times <= self.end_s), angle, np.nan)

    def cue(self, now_s: float) -> str:
        """Return what the person should do now."""
        done = float(self.progress(now_s))
        if done < 0:
            return f"Relax. Start in {np.ceil(self.start_s - now_s):.0f}"
        if done >= self.cycles:
            return "Relax. Calibrating"
        return f"{'Lift' if done % 1 < 0.5 else 'Lower'}: {int(done) + 1} of {self.cycles}"
