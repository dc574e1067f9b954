"""Putting channels on the EMG's clock, and the angle in degrees."""

import math
from collections.abc import Sequence

import numpy as np

from emgwb.checks import Array, InputError, as_signal, number
from emgwb.readers.channel import DEGREES, MILLIVOLTS, Channel, check_size, standard_unit

Calibration = Sequence[Sequence[float]]


def _placed(channel: Channel, values: Array, length: int) -> Array:
    """Return `length` samples, with NaN where the channel's rows are missing."""
    if channel.slots is None and len(values) >= length:
        return values[:length]
    slots = np.arange(len(values)) if channel.slots is None else channel.slots
    full = np.full(length, np.nan)
    full[slots[slots < length]] = values[slots < length]
    return full


def emg_array(emg: Sequence[Channel]) -> Array:
    """Return the channels as columns, voltages in mV."""
    length = max(len(c.values) if c.slots is None else int(c.slots[-1]) + 1 for c in emg)
    check_size(8 * length * len(emg))
    columns = np.empty((length, len(emg)), order="F")
    for i, channel in enumerate(emg):
        scale = 1.0 if channel.stored else MILLIVOLTS.get(channel.unit, 1.0)
        values = _placed(channel, channel.values, length)
        np.multiply(values, scale, out=columns[:, i], dtype=np.float64)
    return columns


def degrees(
    angle: Channel, unit: str | None, calibration: Calibration | None, notes: list[str]
) -> Array:
    """Return a channel's values in degrees."""
    values = as_signal(angle.values)
    if calibration is not None:
        try:
            (x0, y0), (x1, y1) = ([number(v, "") for v in point] for point in calibration)
            return y0 + (values - x0) * ((y1 - y0) / (x1 - x0))
        except (TypeError, ValueError, ZeroDivisionError):
            raise InputError(
                "calibration must be two different readings, each with its angle in degrees, "
                f"such as [(0.5, 0), (2.5, 90)], not {calibration!r}."
            ) from None
    if unit is not None and standard_unit(unit) not in DEGREES:
        raise InputError(f"angle_unit must be 'deg' or 'rad', not {unit!r}.")
    stored = standard_unit(unit or angle.unit or "deg")
    largest = np.fmax.reduce(np.abs(values)) if not (unit or angle.unit) else math.nan
    if largest > 720:
        stored = f"units that reach {largest:g}"
    elif largest < 2 * math.pi:
        notes.append(
            f"The angle {angle.name!r} has no unit and stays below {largest:.2g}. It was read as "
            "degrees; pass angle_unit='rad' if it is in radians."
        )
    if stored not in DEGREES:
        raise InputError(
            f"the angle {angle.name!r} is in {stored}, not degrees. Give two readings with their "
            "angles, as in calibration=[(0.5, 0), (2.5, 90)]; or angle_unit='deg' if it is in "
            "degrees after all; or angle=False for none."
        )
    return values if stored == "deg" else values * DEGREES[stored]


def share_unknown_rate(angle: Channel, emg: Channel) -> bool:
    """Whether two channels lie in rows of one table, whose rate the file does not give."""
    return math.isnan(angle.fs) and math.isnan(emg.fs) and angle.rows == emg.rows


def same_rows(angle: Channel, emg: Channel) -> bool:
    """Whether two channels of one file were sampled together, row for row."""
    same_rate = math.isclose(angle.fs, emg.fs) or share_unknown_rate(angle, emg)
    if not same_rate or angle.every != emg.every:
        return False
    if angle.time is None or emg.time is None or angle.time is emg.time:
        return True
    shared = min(len(angle.time), len(emg.time))
    return np.array_equal(angle.time[:shared], emg.time[:shared])


def by_row(values: Array, angle: Channel, length: int) -> Array:
    """Return an angle that was sampled with the EMG, at the EMG's length."""
    return _placed(angle, values, length)


def by_time(values: Array, angle: Channel, times: Array, emg: Channel, offset_s: float) -> Array:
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
