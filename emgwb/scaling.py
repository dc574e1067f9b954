"""Scaling a feature: from 0 to 1, and then to degrees."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from emgwb.checks import Array, InputError, as_cycles, number, times_and_values
from emgwb.recording import Recording, angle_at


def normalise(
    feature: pd.Series, cycles: ArrayLike | None = None, *, from_zero: bool = False
) -> pd.Series:
    """Scale a feature from 0 to 1: (feature - lowest) / (highest - lowest).

    The extremes may come after the value that they scale, so this is not causal.

    Parameters
    ----------
    feature : Series
        Indexed by time in seconds.
    cycles : DataFrame, optional
        As from `find_cycles`. Each cycle is then scaled by its own extremes. What lies before the
        first cycle or after the last is scaled with that cycle.
    from_zero : bool
        Take 0 as the lowest value, and so divide by the highest alone.
    """
    times, values = times_and_values(feature, "The feature")
    later_starts = np.empty(0) if cycles is None else as_cycles(cycles)[1:, 0]
    scaled = []
    for part in np.split(values, np.searchsorted(times, later_starts)):
        if not len(part):
            continue
        # fmin and fmax pass over gaps.
        lowest = 0 if from_zero else np.fmin.reduce(part)
        highest = np.fmax.reduce(part)
        if highest == lowest:
            scaled.append(part - lowest)
        else:
            scaled.append((part - lowest) / (highest - lowest))
    return pd.Series(np.concatenate(scaled), feature.index, name=feature.name, copy=False)


class Line(NamedTuple):
    """angle = rest + G · reach · feature, in degrees. Call it on a smoothed feature.

    `reach` is the range of motion, and is negative if the angle falls as the feature rises. With
    `rest` at 0°, this is equation 4 of paper C.
    """

    rest: float
    G: float
    reach: float

    def __call__(self, feature: pd.Series | Array) -> pd.Series | Array:
        return self.rest + self.G * self.reach * feature


def line_through(feature: Array, angle: Array, G: float | None = None) -> Line:
    """Return the line of `calibrate` for pairs without gaps, in which both values vary."""
    # Least squares: slope = Σ (x - mean x)(y - mean y) / Σ (x - mean x)²
    x = feature - feature.mean()
    slope = float(x @ angle / (x @ x))
    intercept = float(angle.mean() - slope * feature.mean())
    reach = float(np.copysign(np.ptp(angle), slope))
    if G is None:
        return Line(intercept, slope / reach, reach)
    # Another gain turns that line about its resting end. In noise this end lies above 0, and
    # turning about 0 would shift the whole estimate.
    at_rest = max(float(feature.min()), 0)
    return Line(intercept + (slope - G * reach) * at_rest, G, reach)


def can_calibrate(feature: Array, angle: Array) -> bool:
    """Whether there are five or more pairs without gaps, in which both values vary."""
    return bool(len(feature) >= 5 and np.ptp(feature) > 0 and np.ptp(angle) > 0)


def calibrate(feature: pd.Series, rec: Recording, G: float | None = None) -> Line:
    """Fit the straight line from a smoothed feature to the measured angle.

    Parameters
    ----------
    feature : Series
        Indexed by time in seconds.
    rec : Recording
        The one that the feature came from.
    G : float, optional
        The gain to hold. At 1, a feature from 0 to 1 spans the range of motion. By default it is
        the gain with the least squared error.

    Returns
    -------
    Line
        With ``rest``, ``G`` and ``reach``. ``line(feature)`` is the estimate in degrees.
    """
    times, values = times_and_values(feature, "The feature")
    if not isinstance(rec, Recording):
        raise InputError("calibrate needs the Recording that the feature came from, for its angle.")
    angle = angle_at(rec, times)
    present = ~np.isnan(values + angle)
    if not can_calibrate(values[present], angle[present]):
        raise InputError(
            "The feature or the angle never changes, or fewer than five windows have both. Choose "
            "another threshold, or a longer part in which the joint moves."
        )
    return line_through(values[present], angle[present], None if G is None else number(G, "G", 0))
