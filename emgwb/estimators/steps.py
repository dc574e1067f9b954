"""The pipeline's later steps. Each works on a row for every threshold that tuning tries."""

from collections.abc import Callable
from typing import Any

import numpy as np

from emgwb.checks import Array, InputError
from emgwb.estimators.remembering import cycle_times
from emgwb.estimators.settings import PipelineSettings
from emgwb.recording import Recording


def require_cycles(rec: Recording) -> None:
    """Refuse a recording that offline settings cannot work on."""
    if not len(cycle_times(rec)):
        raise InputError(
            f"No whole cycle of movement was found in {rec.label}, and the offline protocol and "
            "the previous-cycle reference need one. Use more data, or another reference."
        )


def cycle_of_each(s: PipelineSettings, rec: Recording, times: Array) -> np.ndarray | None:
    """Return the number of each window's cycle, if each cycle is to be normalised by itself."""
    if s.protocol != "offline":
        return None
    return np.searchsorted(cycle_times(rec)[1:, 0], times, side="right")


def _extremes(s: PipelineSettings, rows: Array, starts: Any = (0,)) -> tuple[Array, Array]:
    """Return what counts as 0 and as 1 in each row, for the stretch from each of `starts`."""
    low, high = (pick.reduceat(rows, starts, axis=1) for pick in (np.fmin, np.fmax))
    return (low if s.scaling == "min-max" else np.zeros_like(low)), high


def scale(
    s: PipelineSettings, rows: Array, cycle: np.ndarray | None, learnt: tuple[Any, Any]
) -> Callable[[Array], Array]:
    """Return the normalising function: by each `cycle` of `rows`, or else as `learnt`."""
    low, high = learnt
    if cycle is not None:
        _, starts, which = np.unique(cycle, return_index=True, return_inverse=True)
        low, high = (ends[:, which] for ends in _extremes(s, rows, starts))
    span = np.where(high == low, 1, high - low)
    return lambda values: (values - low) / span


def normalise(
    s: PipelineSettings, series: list[Array], cycles: list[np.ndarray | None]
) -> tuple[list[Array], tuple[Array, Array]]:
    """Normalise the calibration's series, and return them with their extremes."""
    learnt = _extremes(s, np.hstack(series))
    pairs = zip(series, cycles, strict=True)
    return [scale(s, rows, cycle, learnt)(rows) for rows, cycle in pairs], learnt


def calibrate(s: PipelineSettings, smoothed: Array, angle: Array) -> dict[str, Array]:
    """Fit angle = rest + G · reach · smoothed to each row. `reach` is the range, with its sign."""
    mean = smoothed.mean(axis=1)
    moved = angle - angle.mean()
    centred = smoothed - mean[:, None]
    spread = np.einsum("ij,ij->i", centred, centred)
    together = centred @ moved
    slope = together / np.where(spread, spread, 1)
    reach = np.copysign(np.ptp(angle), slope)
    least, most = s.limits("G") if s.G is None else (s.G, s.G)
    G = np.clip(slope / reach, least, most)
    # Another G turns the best line about its resting end. In noise that end lies above 0, and
    # turning about 0 would shift the whole estimate.
    quiet = np.maximum(smoothed.min(axis=1), 0)
    gain = G * reach
    rest = angle.mean() + slope * (quiet - mean) - gain * quiet
    scatter = (gain**2 * spread - 2 * gain * together + moved @ moved) / len(angle)
    error = scatter + (rest + gain * mean - angle.mean()) ** 2
    return {"rest": rest, "reach": reach, "G": G, "error": error}
