"""Putting channels on the EMG's clock."""

import math
from dataclasses import replace

import numpy as np

from emgwb._system.memory import require
from emgwb.checks import Array, InputError
from emgwb.readers.channel import Channel, Channels, check_size
from emgwb.readers.units import MILLIVOLTS


def _placed(channel: Channel, values: Array, length: int) -> Array:
    """Return `length` samples, with NaN where the channel's rows are missing."""
    if channel.slots is None and len(values) >= length:
        return values[:length]
    slots = np.arange(len(values)) if channel.slots is None else channel.slots
    full = np.full(length, np.nan)
    full[slots[slots < length]] = values[slots < length]
    return full


def emg_array(emg: Channels) -> Array:
    """Return the channels as columns, voltages in mV."""
    length = max(c.length for c in emg)
    check_size(8 * length * len(emg), besides=0)
    columns = np.empty((length, len(emg)), order="F")
    for i, channel in enumerate(emg):
        scale = 1.0 if channel.stored else MILLIVOLTS.get(channel.unit, 1.0)
        values = _placed(channel, channel.values, length)
        np.multiply(values, scale, out=columns[:, i], dtype=np.float64)
    return columns


def _share_unknown_rate(angle: Channel, emg: Channel) -> bool:
    """Whether two channels lie in rows of one table, whose rate the file does not give."""
    return math.isnan(angle.fs) and math.isnan(emg.fs) and angle.rows == emg.rows


def _same_rows(angle: Channel, emg: Channel) -> bool:
    """Whether two channels of one file were sampled together, row for row."""
    same_rate = math.isclose(angle.fs, emg.fs) or _share_unknown_rate(angle, emg)
    if not same_rate or angle.every != emg.every:
        return False
    if angle.time is None or emg.time is None or angle.time is emg.time:
        return True
    shared = min(len(angle.time), len(emg.time))
    return np.array_equal(angle.time[:shared], emg.time[:shared])


def check_length(angle: Channel, emg: Channel, fs: float, notes: list[str]) -> None:
    """Doubt an angle that ends early: a slower one may be packed into the table's first rows."""
    share = angle.length / emg.length
    if share > 0.95 or not _same_rows(angle, emg):
        return
    facts = f"angle {angle.name!r} has {angle.length} values beside {emg.length} EMG samples"
    advice = f"give its rate as angle_fs=... (if it lasts as long, that is {fs * share:.4g} Hz)"
    if share < 0.55:
        raise InputError(
            f"the {facts}. If it was sampled more slowly, {advice}. If it merely stops early, "
            f"pass angle_fs={fs:.10g}."
        )
    notes.append(f"The {facts}, and was paired row for row. If it is slower, {advice}.")


def at_emg(
    values: Array, angle: Channel, emg: Channel, *, n: int, fs: float, apart: bool, offset_s: float
) -> tuple[Array, str]:
    """Return an angle at each of `n` EMG samples at `fs` Hz, and in words how it got there.

    If it is `apart`, the angle has a file or a rate of its own, and is never paired by rows.
    """
    if not (apart or offset_s) and _same_rows(angle, emg):
        return _placed(angle, values, n), "paired row for row"
    if not apart and _share_unknown_rate(angle, emg):
        angle = replace(angle, fs=fs * emg.every / angle.every)
    require(24 * n, "interpolating its angle")
    result = _by_time(values, angle, np.arange(n, dtype=np.float64) / fs, emg, offset_s)
    source = f"{angle.fs:.6g} Hz" if angle.fs > 0 else "its own times"
    if offset_s:
        return result, f"interpolated from {source}, moved by {offset_s:g} s"
    return result, f"interpolated from {source}"


def _by_time(values: Array, angle: Channel, times: Array, emg: Channel, offset_s: float) -> Array:
    """Interpolate an angle at the EMG's `times`, in s from 0. It is NaN where not measured."""
    if angle.time is not None:
        stamps = angle.time - (angle.time if emg.time is None else emg.time)[0] + offset_s
    elif math.isnan(angle.fs):
        raise InputError(
            f"the angle {angle.name!r} has no sampling rate of its own. Give it as angle_fs=..."
        )
    else:
        stamps = np.arange(len(values)) / angle.fs + offset_s
    steps = np.diff(stamps)
    if len(stamps) < 2 or not (steps >= 0).all():
        raise InputError(f"the times of the angle {angle.name!r} do not rise. Check its export.")
    step = float(np.median(steps))
    result = np.interp(times, stamps, values)
    # The last value stands for one step; a dropout is a gap, not a straight line.
    result[(times < stamps[0] - step) | (times > stamps[-1] + step)] = np.nan
    for i in np.flatnonzero(steps > max(5 * step, 0.25)):
        first, last = np.searchsorted(times, [stamps[i] + step, stamps[i + 1]])
        result[first:last] = np.nan
    if np.isnan(result).all():
        raise InputError(
            f"the angle {angle.name!r} runs from {stamps[0]:g} to {stamps[-1]:g} s on the EMG's "
            f"clock, and the EMG from 0 to {times[-1]:g} s, so they share no sample. Shift the "
            f"angle, for example with angle_offset_s={offset_s - stamps[0]:.3f}."
        )
    return result
