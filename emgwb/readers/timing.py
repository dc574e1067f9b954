"""The sampling rate that a column of times implies, if it implies one."""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from emgwb.checks import Array
from emgwb.readers.channel import SECONDS

CLOSED_UP_S = 0.0045  # Missing less than this in all harms an estimate less than a gap would.


@dataclass
class Timing:
    """Stamps in seconds, their rate, and each row's place if rows are missing; or why not."""

    time: Array | None = None
    fs: float = math.nan
    slots: NDArray[np.int64] | None = None
    no_rate: str = ""
    notes: list[str] = field(default_factory=list)


def from_stamps(stamps: Array, unit: str) -> Timing:
    """Return the timing of rows whose times are `stamps`, in `unit` or in an unstated one."""
    known = np.isfinite(stamps)
    if known.sum() < max(2, 0.9 * len(stamps)):
        return Timing(no_rate="its time column has too few values to give a sampling rate")
    if not known.all():
        rows = np.arange(len(stamps))
        drift = rows * np.median(np.diff(stamps[known]) / np.diff(rows[known]))
        stamps = drift + np.interp(rows, rows[known], (stamps - drift)[known])
    mean_step = float(stamps[-1] - stamps[0]) / (len(stamps) - 1)
    if not 1e-12 < mean_step < 1e12:
        return Timing(no_rate="its time column does not rise, so it gives no sampling rate")
    scale = SECONDS.get(unit) or _implied_scale(float(stamps[0]), mean_step)
    if scale is None:
        return Timing(
            no_rate=f"its time column has no unit and steps by {mean_step:.4g}, which is "
            f"{1000 / mean_step:.5g} Hz if it is in ms and {1 / mean_step:.4g} Hz if it is in s"
        )
    time = stamps if scale == 1 else stamps * scale
    step = mean_step * scale
    scatter = _scatter(time, None, step)
    # Rounded stamps jump often, but stay within a step of an even clock.
    most_gaps = max(3, len(time) // 50) if scatter > 1.5 * step else 3
    if scatter > 0.45 * step and (with_gaps := _with_gaps(time, most_gaps)):
        return with_gaps
    # A computer's clock stamps samples in bursts, around a line that still gives the rate.
    if scatter > max(3 * step, min(0.05, 0.01 * step * len(time))):
        return Timing(time, no_rate=_uneven(time, step))
    return Timing(time, _plainest(1 / step, scatter / (step * len(time))))


def _implied_scale(first: float, step: float) -> float | None:
    for scale in (1.0, 1e-3, 1e-6, 1e-9):
        if 9e8 < first * scale < 4e9:  # a Unix time between 1998 and 2096
            return scale
    # In ms, so small a step would mean 20 kHz or more.
    return 1.0 if step <= 0.0501 else None


def _scatter(time: Array, slots: NDArray[np.int64] | None, step: float) -> float:
    """Return how far the stamps stray from an even clock, in seconds."""
    worst = 0.0
    for start in range(0, len(time), 2**16):  # in pieces, to need no copy of a long column
        part = time[start : start + 2**16]
        rows = np.arange(start, start + len(part)) if slots is None else slots[start:][: len(part)]
        worst = max(worst, float(np.abs(part - time[0] - rows * step).max()))
    return worst


def _with_gaps(time: Array, most: int) -> Timing | None:
    """Return the timing of an even clock with a few dropouts, if that is what the stamps are."""
    steps = np.diff(time)
    usual = float(np.median(steps))
    steady = steps.min() > 0.8 * usual and np.percentile(steps, 95) < 1.2 * usual
    gaps = steps > (1.6 * usual if steady else max(4.5 * usual, 0.004))
    if usual <= 0 or not 0 < gaps.sum() <= min(most, len(steps) // 4):
        return None
    step = float(steps[~gaps].mean())
    if not 0 < (time[-1] - time[0]) < step * 100 * len(time):
        return None
    slots = np.cumsum(np.r_[0, np.where(gaps, np.round(steps / step), 1)]).astype(np.int64)
    scatter = _scatter(time, slots, step)
    if scatter > 3 * step:
        return None
    fs, missing = _plainest(1 / step, scatter / (step * len(time))), slots[-1] + 1 - len(time)
    if missing * step > CLOSED_UP_S:
        return Timing(time, fs, slots)
    note = f"Its times skip {missing} sample(s), first after data row {gaps.argmax() + 1}; "
    return Timing(time, fs, notes=[note + "so small a gap was closed up."])


def _plainest(fs: float, doubt: float) -> float:
    """Return the rate with the fewest digits that the stamps cannot tell from `fs`."""
    for digits in range(1, 12):
        plain = float(f"{fs:.{digits}g}")
        if abs(plain - fs) <= fs * max(doubt, 1e-9):
            return plain
    return fs


def _uneven(time: Array, step: float) -> str:
    back = np.flatnonzero(np.diff(time) < 0)
    if len(back):
        return f"its time column runs backwards at data row {back[0] + 2}, so it gives no rate"
    return f"its times are too uneven to give a sampling rate (on average {1 / step:.4g} Hz)"
