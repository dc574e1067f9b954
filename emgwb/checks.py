"""The package's one error type, and the checks that raise it."""

import difflib
import math
from collections.abc import Iterable
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]


class InputError(ValueError):
    """Something given to emgwb cannot be used. The message names the cause and the way out."""


class GapWarning(UserWarning):
    """A signal has missing samples, so the windows that touch them are NaN."""


def as_signal(x: ArrayLike, name: str = "the signal", *, allow_empty: bool = False) -> Array:
    """Return `x` as float64 of shape (samples,) or (samples, channels).

    Integers become floats, so that squaring them cannot overflow. Infinite and masked samples
    become NaN, the one mark of a gap. The caller's array is never changed.
    """
    try:
        if np.iscomplexobj(x):
            raise TypeError("it is complex")
        if np.ma.isMaskedArray(x):
            x = np.ma.filled(np.ma.asarray(x, dtype=np.float64), np.nan)
        signal = np.asarray(x, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be an array of real numbers ({error}).") from None
    if signal.ndim not in (1, 2):
        raise InputError(
            f"{name} must have shape (samples,) or (samples, channels), not {signal.shape}."
        )
    if signal.size == 0:
        if allow_empty:
            return signal
        raise InputError(f"{name} is empty. Give at least one sample.")
    if np.isinf(signal).any():
        signal = np.where(np.isinf(signal), np.nan, signal)
    return signal


def times_and_values(series: Any, name: str) -> tuple[Array, Array]:
    """Return the times in seconds and the values of a Series over time."""
    import pandas as pd  # here, so that `emgwb lab` starts without it

    wanted = f"{name} must be a pandas Series indexed by time in seconds"
    remedy = "Use pandas.Series(values, times), with the time of each window's last sample."
    if isinstance(series, pd.DataFrame):
        raise InputError(f'{wanted}, not a table. Take one column, as in table["RMS"].')
    if not isinstance(series, pd.Series):
        kind = type(series).__name__
        raise InputError(f"{wanted}, not {kind}. {remedy}")
    if isinstance(series.index, pd.RangeIndex) or series.index.dtype.kind not in "fiu":
        raise InputError(f"{wanted}, but its index is no time. {remedy}")
    times = series.index.to_numpy(dtype=np.float64)
    if not (times[1:] > times[:-1]).all():
        raise InputError(f"{wanted}, but its times do not rise. Sort it, and drop any repeats.")
    return times, as_signal(series.to_numpy(), name)


def as_cycles(cycles: ArrayLike) -> Array:
    """Return a row for each cycle, with its start and stop in seconds."""
    wrong = (
        "cycles must be rows of (start, stop) in seconds, in order of time, as from find_cycles."
    )
    table = cycles.to_numpy() if hasattr(cycles, "to_numpy") else np.asarray(cycles)
    if table.ndim != 2:
        raise InputError(wrong)
    spans = as_signal(table, "cycles")
    if spans.shape[1] != 2 or not np.all(np.diff(spans.ravel()) >= 0):
        raise InputError(wrong)
    return spans


def varies(x: Array) -> bool:
    """Whether a signal, or any column of it, has two different values outside its gaps."""
    return bool(np.any(np.fmax.reduce(x) > np.fmin.reduce(x)))


def as_columns(signal: Array) -> Array:
    """View a signal as (samples, channels)."""
    return signal[:, None] if signal.ndim == 1 else signal


def number(value: Any, name: str, low: float = -math.inf, high: float = math.inf) -> float:
    """Return `value` as a finite float from `low` to `high` inclusive."""
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise InputError(f"{name} must be a finite number, not {value!r}.")
    result = float(value)
    if not low <= result <= high:
        allowed = f"at least {low:g}" if high == math.inf else f"from {low:g} to {high:g}"
        raise InputError(f"{name} must be {allowed}, not {result:g}.")
    return result


def positive(value: Any, name: str) -> float:
    """Return `value` as a finite float above zero."""
    if number(value, name) <= 0:
        raise InputError(f"{name} must be above 0, not {value!r}.")
    return float(value)


def whole(value: Any, name: str, low: int = 0, high: float = math.inf) -> int:
    """Return `value` as an integer from `low` to `high` inclusive."""
    if number(value, name, low, high) != int(value):
        raise InputError(f"{name} must be a whole number, not {value!r}.")
    return int(value)


def rate(fs: Any) -> float:
    """Return a sampling rate in Hz. A rate is never assumed."""
    if fs is None:
        raise InputError("The sampling rate is missing. Give it in Hz, for example fs=1000.")
    return positive(fs, "fs (the sampling rate in Hz)")


def one_of(value: Any, allowed: Iterable[str], what: str) -> str:
    """Return the member of `allowed` that `value` names, in any letter case."""
    names = list(allowed)
    if isinstance(value, str) and value in names:
        return value
    folded = {name.casefold(): name for name in names}
    wanted = str(value).casefold()
    if isinstance(value, str) and wanted in folded:
        return folded[wanted]
    close = difflib.get_close_matches(wanted, folded, n=1)
    hint = f" Did you mean {folded[close[0]]!r}?" if close else ""
    raise InputError(f"Unknown {what} {value!r}.{hint} Choose from: {', '.join(names)}.")
