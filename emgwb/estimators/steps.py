"""The pipeline's steps. Each works on a row for every threshold that tuning tries."""

from collections.abc import Callable, Hashable
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pandas as pd

from emgwb import thresholds
from emgwb.checks import Array, InputError
from emgwb.conditioning import condition, rms
from emgwb.cycles import find_cycles
from emgwb.estimators.settings import PipelineSettings
from emgwb.extraction import Extractor
from emgwb.recording import Recording
from emgwb.smoothers import Smoother
from emgwb.windows import Framer, Windows

T = TypeVar("T")


class Shared(Recording):
    """A recording that remembers its cycles, filtered signals and features for every pipeline.

    Fitting and tracing many settings on it computes each of those once. Leave its samples alone.
    `cycles` saves finding them again in a copy with the same angle.
    """

    __slots__ = ("memory",)  # kept out of vars(), so that `replace` and `crop` start afresh

    def __init__(self, rec: Recording, cycles: pd.DataFrame | None = None) -> None:
        vars(self).update(vars(rec))
        self.memory: dict[Hashable, Any] = {} if cycles is None else {"cycles": cycles.to_numpy()}

    def once(self, key: Hashable, compute: Callable[[], T]) -> T:
        """Return what `compute` gave the first time that `key` was asked for."""
        if key not in self.memory:
            self.memory[key] = compute()
        return self.memory[key]


def shared(rec: Recording) -> Shared:
    """Return the recording as one that remembers, if it is not one already."""
    return rec if isinstance(rec, Shared) else Shared(rec)


class Features(NamedTuple):
    """One recording's feature, with a row for each threshold tried and a column for each window."""

    times: Array
    values: Array
    thresholds: Array
    cycles: Array | None


def _cycles(s: PipelineSettings, rec: Shared) -> Array | None:
    if not s.offline:
        return None
    cycles = rec.once("cycles", lambda: find_cycles(rec).to_numpy())
    if not len(cycles):
        raise InputError(
            f"No whole cycle of movement was found in {rec.label}, and the offline protocol and "
            "the previous-cycle reference need one. Use more data, or another reference."
        )
    return cycles


def conditioned(s: PipelineSettings, rec: Shared, column: int) -> Array:
    """Return one channel after the filters."""
    filters: dict[str, Any] = {"band": s.band, "notch_hz": s.notch_hz, "rectify": s.rectify}
    return rec.once(
        (column, str(filters)), lambda: condition(rec.emg[:, column], rec.fs, **filters)
    )


def extractor(
    s: PipelineSettings,
    framer: Framer,
    level: float,
    trials: list[dict],
    offline: tuple[Array, float, Array] | None = None,
) -> Extractor:
    """Return an extractor of the feature and its threshold, for each of `trials` in turn."""
    if offline and s.reference == "cycle" and s.first_cycle == "own":
        x, fs, cycles = offline
        start, stop = np.round(cycles[0] * fs).astype(int)
        level = float(rms(x[start:stop]))
    function = s.function
    # Each threshold is its size times the rule's: C times an RMS, or a fixed one times 1.
    given = s.C or s.threshold or 0.0
    sizes = [trial.get("C", trial.get("threshold", given)) for trial in trials]
    rule = thresholds.fixed(1.0 if s.counts else np.nan)
    if s.counts and s.reference != "fixed":
        rule = thresholds.dynamic(
            1, s.reference, calibration_rms=level, span_s=s.span_s, offline=offline
        )

    def both(w: Windows) -> Array:
        unit = rule(w)
        columns = []
        for size in sizes:
            w.threshold = size * unit
            feature = function(w).reshape(len(w.times), -1)[:, s.component]
            columns += [feature, np.broadcast_to(w.threshold, len(w.times))]
        return np.column_stack(columns)

    return Extractor(framer, [both])


def features(
    s: PipelineSettings,
    rec: Shared,
    framer: Framer,
    column: int,
    *,
    level: float,
    trials: list[dict],
) -> Features:
    """Return one channel's feature at each of `trials`, given the calibration's RMS `level`."""
    cycles = _cycles(s, rec)

    def compute() -> tuple[Array, Array]:
        x = conditioned(s, rec, column)
        offline = None if cycles is None else (x, framer.fs, cycles)
        return extractor(s, framer, level, trials, offline).push(x[:, None])

    signal = column, s.band, s.notch_hz, s.rectify, framer.fs, framer.n, framer.step
    rule = trials, s.C, s.threshold, s.reference, s.span_s, s.first_cycle, level
    key = s.feature, str(signal), str(rule) if s.counts else ""
    times, both = rec.once(key, compute)
    return Features(times, both[:, 0, 0::2].T, both[:, 0, 1::2].T, cycles)


def smooth(smoother: Smoother, rows: Array) -> Array:
    """Smooth each row from a fresh start, stepping over the windows that touch a gap."""
    present = ~np.isnan(rows).any(axis=0)
    if present.all():
        return smoother.each(rows)
    smoothed = np.full_like(rows, np.nan)
    if present.any():
        smoothed[:, present] = smoother.each(rows[:, present])
    return smoothed


def _extremes(s: PipelineSettings, rows: Array, starts: Any = (0,)) -> tuple[Array, Array]:
    """Return what counts as 0 and as 1 in each row, for the stretch from each of `starts`."""
    low, high = (pick.reduceat(rows, starts, axis=1) for pick in (np.fmin, np.fmax))
    return (low if s.scaling == "min-max" else np.zeros_like(low)), high


def scale(
    s: PipelineSettings, rows: Array, part: Features, learnt: tuple[Any, Any]
) -> Callable[[Array], Array]:
    """Return the normalising function: by each cycle of `rows` if offline, or else as `learnt`."""
    low, high = learnt
    if s.protocol == "offline" and part.cycles is not None:
        cycle = np.searchsorted(part.cycles[1:, 0], part.times, side="right")
        _, starts, which = np.unique(cycle, return_index=True, return_inverse=True)
        low, high = (ends[:, which] for ends in _extremes(s, rows, starts))
    span = np.where(high == low, 1, high - low)
    return lambda values: (values - low) / span


def normalise(
    s: PipelineSettings, series: list[Array], parts: list[Features]
) -> tuple[list[Array], tuple[Array, Array]]:
    """Normalise the calibration's series, and return them with their extremes."""
    learnt = _extremes(s, np.hstack(series))
    pairs = zip(series, parts, strict=True)
    return [scale(s, rows, part, learnt)(rows) for rows, part in pairs], learnt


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
