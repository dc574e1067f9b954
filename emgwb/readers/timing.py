"""What a column of times shows: the sampling rate, missing and repeated rows, and new runs."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from emgwb.checks import Array
from emgwb.readers.channel import MAX_CHANNELS
from emgwb.readers.units import SECONDS

PART = 2**14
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
    if np.count_nonzero(known) < max(2, 0.9 * len(stamps)):
        return Timing(no_rate="its time column has too few values to give a sampling rate")
    if not known.all():
        rows = np.arange(len(stamps))
        drift = rows * np.median(np.diff(stamps[known]) / np.diff(rows[known]))
        stamps = drift + np.interp(rows, rows[known], (stamps - drift)[known])
    mean_step = float(stamps[-1] - stamps[0]) / (len(stamps) - 1)
    if not 1e-12 < mean_step < 1e12:
        return _unusable(None, "its time column does not rise")
    first = np.diff(stamps[:1000])  # One long pause would swell the mean step.
    usual = float(first.sum() - first.max()) / max(len(first) - 1, 1)
    usual = usual if 0 < usual < mean_step / 2 else mean_step
    scale = SECONDS.get(unit) or _implied_scale(float(stamps[0]), usual)
    if scale is None:
        return Timing(
            no_rate=f"its time column has no unit and steps by {usual:.4g}, which is "
            f"{1000 / usual:.5g} Hz if it is in ms and {1 / usual:.4g} Hz if it is in s"
        )
    time = stamps if scale == 1 else stamps * scale
    step = mean_step * scale
    scatter = _scatter(time, step)
    # Rounded stamps jump often, but stay within a step of an even clock.
    most_gaps = max(3, len(time) // 50) if scatter > 1.5 * step else 3
    if scatter > 0.45 * step and (with_gaps := _with_gaps(time, most_gaps)):
        return with_gaps
    # A computer's clock stamps samples in bursts, around a line that still gives the rate.
    if scatter > max(3 * step, min(0.05, 0.01 * step * len(time))):
        return _uneven(time, step)
    return Timing(time, _plainest(1 / step, scatter / (step * len(time))))


def repeats(stamps: Array, columns: Sequence[Array]) -> NDArray[np.intp]:
    """Return the rows that were written again, with the time and the values of the row before."""
    stamps = np.trim_zeros(stamps, "b") if stamps[-1] == 0 else stamps  # padding
    rows = same_time = np.flatnonzero(stamps[1:] == stamps[:-1]) + 1
    for column in columns:
        rows = rows[np.isclose(column[rows], column[rows - 1], 0, 0, equal_nan=True)]
    # Under a coarse clock, rows share a time but seldom their values too.
    return rows if len(rows) > 0.9 * len(same_time) else rows[:0]


def restarts(stamps: Array) -> list[int]:
    """Return the rows at which time starts again from its beginning, as a new run does."""
    back = np.flatnonzero(stamps[1:] < stamps[:-1]) + 1
    if not 0 < len(back) < MAX_CHANNELS or not stamps[back[-1] :].any():  # Zeros are padding.
        return []
    again = np.abs(stamps[back] - stamps[0]) < 0.01 * (stamps[back - 1] - stamps[0])
    return back.tolist() if again.all() and np.diff([0, *back]).min() > 5 else []


def rises(column: Array) -> bool:
    """Whether a column hardly ever falls, and ends higher than it began."""
    known = np.trim_zeros(column[np.isfinite(column)], "b")
    return len(known) > 1 and bool(known[-1] > known[0] and (np.diff(known) >= 0).mean() > 0.98)


def keeps_pace(column: Array) -> bool:
    """Whether a column rises about as fast in each eighth, but for pauses and new starts."""
    steps = np.diff(np.trim_zeros(column[np.isfinite(column)], "b"))
    tick = np.median(steps[steps > 0])
    paces = [part.mean() for part in np.array_split(steps.clip(0, 3 * tick), min(8, len(steps)))]
    return bool(np.ptp(paces) <= 0.5 * np.mean(paces) + 2 * tick * len(paces) / len(steps))


def is_even_clock(column: Array) -> bool:
    """Whether a column is seconds at a rate of 50 Hz or more that a device would be set to."""
    if len(column) < 20 or not 0 < column[-1] - column[0] <= 0.02 * len(column):
        return False
    fs = from_stamps(column, "s").fs
    from_zero = column[0] == 0 and fs > 500  # at an odd rate, such as 2148.148 Hz
    return fs > 0 and bool(np.diff(column).min() > 0) and (fs % 1 == 0 or from_zero)


def _implied_scale(first: float, step: float) -> float | None:
    for scale in (1.0, 1e-3, 1e-6, 1e-9):
        if 9e8 < first * scale < 4e9:  # a Unix time between 1998 and 2096
            return scale
    # In ms, so small a step would mean 20 kHz or more.
    return 1.0 if step <= 0.0501 else None


def _scatter(time: Array, step: float) -> float:
    """Return how far the stamps stray from an even clock, in seconds."""
    worst = 0.0
    ramp = np.arange(min(len(time), PART)) * step
    for start in range(0, len(time), PART):  # in pieces, to need no copy of a long column
        part = time[start : start + PART]
        origin = time[0] + start * step
        strays = part - ramp[: len(part)]
        worst = max(worst, float(strays.max() - origin), float(origin - strays.min()))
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
    scatter = float(np.abs(time - time[0] - slots * step).max())
    if scatter > 3 * step:
        return None
    fs = _plainest(1 / step, scatter / (step * len(time)))
    missing = slots[-1] + 1 - len(time)
    if missing * step > CLOSED_UP_S:
        return Timing(time, fs, slots)
    note = f"Its times skip {missing} sample(s), first after data row {gaps.argmax() + 1}; "
    return Timing(time, fs, notes=[note + "so small a gap was closed up."])


def _plainest(fs: float, doubt: float) -> float:
    """Return the rate with the fewest digits that the stamps cannot tell from `fs`."""
    rounded = (float(f"{fs:.{digits}g}") for digits in range(1, 12))
    return next((plain for plain in rounded if abs(plain - fs) <= fs * max(doubt, 1e-9)), fs)


def _uneven(time: Array, step: float) -> Timing:
    steps = np.diff(time)
    if len(back := np.flatnonzero(steps < 0)):
        return _unusable(time, f"its time column runs backwards at data row {back[0] + 2}")
    if steps.max() > steps.sum() / 2:
        pause = f"{steps.max():g} s before data row {steps.argmax() + 2}"
        return _unusable(time, f"its times pause for {pause}, as between separate runs")
    return _unusable(time, f"its times are too uneven (on average {1 / step:.4g} Hz)")


def _unusable(time: Array | None, why: str) -> Timing:
    """Return a timing without a rate, and with a warning in case one comes from elsewhere."""
    note = f"The rows were taken as one evenly sampled run, although {why}."
    return Timing(time, no_rate=f"{why}, so it has no sampling rate", notes=[note])
