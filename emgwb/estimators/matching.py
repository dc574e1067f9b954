"""Giving one recording's envelopes the distribution of another's, with no angle."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d

from emgwb.checks import Array

SMOOTH_S = 0.25  # so that the movement is matched, and not the scatter of single windows
PAUSE_S = 4.0  # a lull that is shorter belongs to the movement
PERCENTILES = range(5, 100, 10)


def _smooth(values: Array, seconds: float, step_s: float) -> Array:
    return uniform_filter1d(values, max(1, round(seconds / step_s)), axis=0)


def moving(envelope: Array, step_s: float) -> NDArray[np.bool_]:
    """Mark the rows at which the effort reaches half its mean, and short lulls between them.

    Waits and pauses differ from trial to trial, and would shift every percentile.
    """
    # One huge artefact must not make all the rest look like a pause.
    envelope = np.minimum(envelope, 10 * np.percentile(envelope, 90, axis=0))
    typical = envelope.mean(axis=0)
    effort = (envelope / np.where(typical > 0, typical, 1)).mean(axis=1)
    effort = _smooth(effort, 2 * SMOOTH_S, step_s)
    marked = np.ones(len(effort), bool)
    for _ in range(2):  # the second time, the mean is without the pauses
        active = effort >= effort[marked].mean() / 2
        # A row's lull runs from the last active row to the next. At either end it has no bound.
        lulls = np.diff(np.r_[-np.inf, np.flatnonzero(active), np.inf])[active.cumsum()]
        marked = active | (lulls * step_s <= PAUSE_S)
    return marked


class Matching:
    """A gain for each envelope that depends on its size, interpolated between percentiles.

    A heavier load raises the weak part of a cycle by another factor than the strong part, so one
    gain cannot undo it.
    """

    def __init__(self, floor: Array, sizes: Array, shifts: Array) -> None:
        self.floor, self.sizes, self.shifts = map(np.asarray, (floor, sizes, shifts))

    @classmethod
    def learn(
        cls,
        known: Sequence[Array],
        new: Array,
        floor: Array,
        step_s: float,
        efforts: int | None = None,
    ) -> "Matching":
        """Bring the percentiles of `new` (windows, envelopes) to those of the `known` trials.

        Rest is left out, as judged by the first `efforts` envelopes, or else by all.
        """

        def percentiles(trials: Sequence[Array]) -> Array:
            active = [trial[moving(trial[:, :efforts], step_s)] for trial in trials]
            logs = [_smooth(np.log(rows + floor), SMOOTH_S, step_s) for rows in active]
            return np.percentile(np.vstack(logs), PERCENTILES, axis=0).T

        sizes = percentiles([new])
        return cls(floor, sizes, percentiles(known) - sizes)

    def __call__(self, envelope: Array) -> Array:
        """Return (windows, envelopes) as the known trials would have shown them."""
        columns = zip(np.log(envelope + self.floor).T, self.sizes, self.shifts, strict=True)
        return envelope * np.exp([np.interp(*column) for column in columns]).T
