"""The threshold of the counting features: T = C · RMS, and which RMS that is."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from emgwb.checks import (
    Array,
    InputError,
    as_cycles,
    as_signal,
    number,
    one_of,
    positive,
    times_and_values,
)
from emgwb.conditioning import rms
from emgwb.windows import Framer, Windows

Rule = Callable[[Windows], float | Array]

REFERENCES = {
    "calibration": "calibration data",
    "cycle": "previous cycle",
    "trailing": "trailing span",
    "window": "the window itself",
}


def fixed(threshold: float) -> Rule:
    """Return the rule that T is `threshold`, in the signal's unit."""
    return lambda w: threshold


def given(threshold: float | pd.Series) -> Rule:
    """Return the rule that T is a number, or the latest value of a Series over seconds."""
    if not isinstance(threshold, pd.Series):
        return fixed(number(threshold, "threshold", 0))
    times, values = times_and_values(threshold, "threshold")

    def latest(w: Windows) -> Array:
        known = np.searchsorted(times, w.times, side="right")
        return values[np.maximum(known - 1, 0)]

    return latest


def _own_window(w: Windows) -> Array:
    return np.sqrt(w.energy / w.n)


def _trailing(span_s: float, first: float | None) -> Rule:
    past = np.empty(0)

    def level(w: Windows) -> Array:
        nonlocal past
        span = max(1, round(span_s * w.fs / w.step))
        power = np.concatenate([past, w.energy / w.n])
        new = slice(len(past), len(power))
        present = ~np.isnan(power)
        kernel = np.ones(min(span, len(power)))
        total = np.convolve(np.where(present, power, 0), kernel)[new]
        count = np.convolve(present, kernel)[new]
        if first is not None:  # a span that began at rest alone would count noise as activity
            unfilled = np.maximum(span - 1 - np.arange(new.start, new.stop), 0)
            total = total + unfilled * first**2
            count = count + unfilled
        past = power[max(0, len(power) - span + 1) :]
        return np.sqrt(total / np.maximum(count, 1))

    return level


def first_cycle_rms(x: Array, fs: float, cycles: Array) -> float:
    """Return the RMS of the first of `cycles`, which has no earlier one to take it from."""
    start, stop = np.round(cycles[0] * fs).astype(int)
    return float(rms(x[start:stop]))


def _previous_cycle(x: Array, fs: float, cycles: Array, first: float) -> Rule:
    edges = np.round(cycles * fs).astype(int)
    levels = np.array([first] + [rms(x[start:stop]) for start, stop in edges])
    return lambda w: levels[np.searchsorted(cycles[:, 1], w.times, side="right")]


def dynamic(
    C: float,
    reference: str,
    *,
    calibration_rms: float | None = None,
    span_s: float,
    offline: tuple[Array, float, Array] | None = None,
) -> Rule:
    """Return the rule T = C · RMS for one channel. It keeps state, so use it on one signal.

    Parameters
    ----------
    C : float
    reference : {"calibration", "cycle", "trailing", "window"}
        Whose RMS: the calibration data's, the last finished cycle's (the calibration data's until
        one has finished), that of the windows that ended in the last `span_s` seconds (any
        calibration data's stands in before the start), or each window's own.
    calibration_rms : float
        In the signal's unit.
    offline : (signal, fs, cycles)
        For "cycle": the whole signal, its rate in Hz and each cycle's start and stop in seconds.
    """
    C = positive(C, "C")
    reference = one_of(reference, REFERENCES, "threshold reference")
    level: Rule
    if reference == "window":
        level = _own_window
    elif reference == "trailing":
        level = _trailing(positive(span_s, "span_s"), calibration_rms)
    elif calibration_rms is None:
        raise InputError(
            f"reference={reference!r} needs calibration data. Pass calibration=<EMG samples>, or "
            "choose reference='trailing'."
        )
    elif reference == "calibration":
        level = fixed(calibration_rms)
    elif offline is None:
        raise InputError("reference='cycle' needs the cycles. Pass cycles=emgwb.find_cycles(rec).")
    else:
        level = _previous_cycle(*offline, first=calibration_rms)
    # With T = 0 every sample of a silent signal would count as activity.
    return lambda w: np.maximum(C * level(w), np.finfo(float).tiny)


def running_rms(
    x: ArrayLike,
    fs: float,
    reference: str,
    window_ms: float = 100,
    *,
    cycles: ArrayLike | None = None,
    span_s: float = 8.0,
    before: float | None = None,
) -> pd.Series:
    """Return, for each window, the RMS that a threshold of C · RMS follows.

    Parameters
    ----------
    x : array, (samples,)
    fs : float
        Sampling rate in Hz.
    reference : {"calibration", "cycle", "trailing", "window"}
        Whose RMS: that of all of `x`, taken as its own calibration; of the last finished of
        `cycles` (in the first cycle, its own); of the last `span_s` seconds; or of each window.
        The first two are not causal.
    before : float, optional
        For "trailing", the RMS that stands in for the time before the start, in the unit of `x`.

    Returns
    -------
    Series
        In the unit of `x`, indexed by the time in seconds of each window's last sample.
    """
    signal = as_signal(x)
    if signal.ndim != 1:
        raise InputError("running_rms takes one channel. Pass the columns one at a time.")
    framer = Framer(fs, window_ms)
    framer.require(len(signal))
    reference = one_of(reference, REFERENCES, "threshold reference")
    offline = None
    if reference == "calibration":
        before = float(rms(signal))
    elif reference == "cycle":
        if cycles is None:
            raise InputError("reference='cycle' needs cycles. Pass cycles=emgwb.find_cycles(rec).")
        offline = signal, framer.fs, as_cycles(cycles)
        before = first_cycle_rms(*offline)
    rule = dynamic(1, reference, calibration_rms=before, span_s=span_s, offline=offline)
    times, levels = [], []
    for (w,) in framer.push(signal[:, None]):
        times.append(w.times)
        levels.append(np.broadcast_to(rule(w), len(w.times)))
    return pd.Series(np.concatenate(levels), pd.Index(np.concatenate(times), name="time_s"))
