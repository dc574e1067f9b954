"""Causal smoothers for a feature. Each class keeps its state, so it can be fed in chunks."""

import copy
import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import lru_cache

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import signal
from scipy.linalg import lapack

from emgwb.checks import Array, InputError, as_signal, positive, rate, times_and_values
from emgwb.conditioning import below_nyquist

Update = Callable[[float, float, float, float, float], tuple[float, float]]


def smooth(
    feature: pd.Series, *, cutoff_hz: float | None = None, q: float | None = None
) -> pd.Series:
    """Smooth a feature causally, with one of the papers' two filters. Gaps stay NaN.

    Parameters
    ----------
    feature : Series
        Indexed by time in seconds, in even steps.
    cutoff_hz : float
        Use the `Butterworth` low-pass with this cut-off. ``math.inf`` lets everything through.
    q : float
        Use the `Kalman` filter with this Q / R.
    """
    times, values = times_and_values(feature, "The feature")
    steps_s = np.diff(times)
    if not len(steps_s) or np.ptp(steps_s) > 0.1 * steps_s.mean():
        raise InputError("smooth needs several values at even steps of time. Leave gaps in as NaN.")
    fs = 1 / steps_s.mean()
    smoother: Smoother
    if q is not None and cutoff_hz is None:
        smoother = Kalman(fs, q)
    elif cutoff_hz is not None and q is None:
        smoother = Unsmoothed() if cutoff_hz == math.inf else Butterworth(fs, cutoff_hz)
    else:
        raise InputError("Give cutoff_hz for the Butterworth filter or q for the Kalman, not both.")
    return pd.Series(smoother.whole(values[None])[0], feature.index, name=feature.name, copy=False)


class Smoother(ABC):
    """A causal filter. It starts at its first value, and steps over NaN, which stays NaN."""

    delay_s: float
    """How late a slow change comes out, in seconds: the group delay at 0 Hz."""

    def push(self, values: ArrayLike) -> Array:
        """Smooth the next values."""
        smoothed = as_signal(values, "the values to smooth", allow_empty=True).copy()
        if smoothed.ndim != 1:
            raise InputError("A smoother takes one series. Pass the columns one at a time.")
        present = ~np.isnan(smoothed)
        if present.any():
            smoothed[present] = self._run(smoothed[present])
        return smoothed

    def whole(self, rows: Array) -> Array:
        """Smooth each row from a fresh start, stepping over the columns that hold a gap."""
        present = ~np.isnan(rows).any(axis=0)
        if present.all():
            return self.each(rows)
        smoothed = np.full_like(rows, np.nan)
        if present.any():
            smoothed[:, present] = self.each(rows[:, present])
        return smoothed

    def each(self, rows: Array) -> Array:
        """Smooth several whole series without gaps, each from a fresh start. Tuning needs many."""
        return np.array([copy.copy(self)._run(row) for row in rows])

    @abstractmethod
    def _run(self, values: Array) -> Array: ...


class Unsmoothed(Smoother):
    """Leaves the values as they are."""

    delay_s = 0.0

    def _run(self, values: Array) -> Array:
        return values


def kalman_update(x: float, p: float, z: float, q: float, r: float) -> tuple[float, float]:
    """Move the estimate `x`, of variance `p`, towards the measurement `z`. Return the new pair."""
    p += q
    gain = p / (p + r)
    return x + gain * (z - x), (1 - gain) * p


@lru_cache(64)
def _gains(q: float, count: int) -> Array:
    """Return the Kalman gain at each step. It does not depend on the measurements."""
    gains = [1.0]
    for _ in range(count - 1):  # with R = 1, the variance after a step equals its gain
        gains.append((gains[-1] + q) / (gains[-1] + q + 1))
    return np.array(gains)


class Kalman(Smoother):
    """The scalar Kalman filter with A = H = 1.

    Parameters
    ----------
    fs : float
        Values a second.
    q : float
        Q / R: process variance per step over measurement variance. Only this ratio shapes the
        output, so R is 1. Smaller is smoother and later.
    update : callable
        Stands in for the built-in ``update(x, p, z, q, r) -> (x, p)``.
    """

    def __init__(self, fs: float, q: float, update: Update = kalman_update) -> None:
        self._q = positive(q, "q")
        self._update = update
        self._state: tuple[float, float] | None = None
        settled_gain = 2 / (1 + math.sqrt(1 + 4 / q))
        self.delay_s = (1 / settled_gain - 1) / rate(fs)

    def each(self, rows: Array) -> Array:
        if self._update is not kalman_update:
            return super().each(rows)
        # x[k] - (1 - gain[k]) x[k - 1] = gain[k] z[k] is a banded system, solved for all at once.
        gains = _gains(self._q, rows.shape[1])
        bands = np.ones((2, len(gains)), order="F")
        bands[1, :-1] = gains[1:] - 1
        return lapack.dtbtrs(bands, (gains * rows).T, uplo="L", diag="U")[0].T

    def _run(self, values: Array) -> Array:
        measurements = values.tolist()
        estimates = []
        if self._state is None:
            first = measurements.pop(0)
            estimates.append(first)
            self._state = first, 1.0
        x, p = self._state
        for z in measurements:
            x, p = self._update(x, p, z, self._q, 1.0)
            estimates.append(x)
        self._state = x, p
        return np.array(estimates, dtype=np.float64)


class Butterworth(Smoother):
    """The second-order Butterworth low-pass.

    Parameters
    ----------
    fs : float
        Values a second.
    cutoff_hz : float
        Below half of `fs`. Lower is smoother and later.
    """

    def __init__(self, fs: float, cutoff_hz: float) -> None:
        cutoff = below_nyquist(cutoff_hz, rate(fs), "The cut-off")
        # The bilinear transform, written out: scipy.signal.butter gives the same coefficients
        # but takes longer to design them than a whole recording takes to smooth.
        k = math.tan(math.pi * cutoff / fs)
        a = np.array([k * k + math.sqrt(2) * k + 1, 2 * k * k - 2, k * k - math.sqrt(2) * k + 1])
        self._b = k * k * np.array([1, 2, 1]) / a[0]
        self._a = a / a[0]
        self.delay_s = 1 / (math.sqrt(2) * k * fs)
        self._first: float | None = None
        self._state = np.zeros(2)

    def each(self, rows: Array) -> Array:
        return rows[:, :1] + signal.lfilter(self._b, self._a, rows - rows[:, :1])

    def _run(self, values: Array) -> Array:
        if self._first is None:
            self._first = float(values[0])
        change, self._state = signal.lfilter(self._b, self._a, values - self._first, zi=self._state)
        return self._first + change
