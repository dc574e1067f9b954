"""Cleaning raw EMG: offset removal, band-pass, mains notch and rectification."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy import signal

from emgwb.checks import Array, InputError, as_columns, as_signal, positive, rate

Band = Sequence[float] | str | None


def below_nyquist(hz: float, fs: float, name: str) -> float:
    """Return a frequency in Hz if a filter running at `fs` can act on it."""
    if positive(hz, name) >= fs / 2:
        raise InputError(
            f"{name} is {hz:g} Hz, but must lie below {fs / 2:.4g} Hz, the Nyquist frequency at "
            f"{fs:.4g} values a second. Lower it, or use more values a second."
        )
    return float(hz)


def _band_edges(band: Sequence[float] | str, fs: float) -> tuple[float, float]:
    if isinstance(band, str) and band == "auto":
        if fs < 100:
            raise InputError(
                f"At {fs:g} Hz there is no room for the EMG band, which starts at 20 Hz. Check "
                "the sampling rate or, if the signal is already an envelope, pass band=None "
                "(--envelope in a command)."
            )
        return 20.0, min(450.0, 0.45 * fs)
    if np.shape(band) != (2,):
        raise InputError(f"band must be (low, high) in Hz, 'auto' or None, not {band!r}.")
    low, high = (below_nyquist(edge, fs, "The band's edge") for edge in band)  # type: ignore[arg-type]
    if low >= high:
        raise InputError(f"band must be (low, high) with low below high, not {band!r}.")
    return low, high


@lru_cache  # a comparison asks for the same filter thousands of times
def _band_pass(edges: tuple[float, float], fs: float) -> Array:
    return signal.butter(2, edges, "band", fs=fs, output="sos")


class Conditioner:
    """The causal filters of `condition`, keeping their state from one chunk to the next."""

    def __init__(
        self, fs: float, band: Band = "auto", notch_hz: float | None = None, rectify: bool = False
    ) -> None:
        fs = rate(fs)
        sections = []
        if band is not None:
            sections.append(_band_pass(_band_edges(band, fs), fs))
        if notch_hz is not None:
            b, a = signal.iirnotch(below_nyquist(notch_hz, fs, "notch_hz"), Q=30, fs=fs)
            sections.append(np.concatenate([b, a])[None])
        self._sos = np.vstack(sections) if sections else None
        self._rectify = rectify
        self._keeps_offset = band is None
        self._first: Array | None = None

    def push(self, x: Array) -> Array:
        """Condition the next (samples, channels) of a signal."""
        if self._sos is not None and len(x):
            x = self._filter(self._sos, x)
        return np.abs(x) if self._rectify else x

    def _filter(self, sos: Array, x: Array) -> Array:
        if self._first is None:
            self._first = np.full(x.shape[1], np.nan)
            self._held = np.zeros(x.shape[1])
            self._state = np.zeros((len(sos), 2, x.shape[1]))
        gaps = np.isnan(x)
        # Filtering the departure from the first sample keeps a large offset from ringing.
        unset = np.isnan(self._first)
        if unset.any():
            self._first[unset] = x[gaps.argmin(axis=0), np.arange(x.shape[1])][unset]
        x = x - self._first
        if gaps.any():
            # One NaN would stay in a recursive filter for good, so the last value stands in.
            rows = np.where(gaps, 0, np.arange(1, len(x) + 1)[:, None])
            x = np.take_along_axis(np.vstack([self._held, x]), np.maximum.accumulate(rows), 0)
        self._held = x[-1].copy()
        y, self._state = signal.sosfilt(sos, x, axis=0, zi=self._state)
        y[gaps] = np.nan
        return y + self._first if self._keeps_offset else y


def condition(
    x: ArrayLike,
    fs: float,
    *,
    band: Band = "auto",
    notch_hz: float | None = None,
    rectify: bool = False,
) -> Array:
    """Band-pass, notch and rectify EMG, causally. Gaps stay NaN and do not spread.

    Parameters
    ----------
    x : array, (samples,) or (samples, channels)
    fs : float
        Sampling rate in Hz.
    band : (low, high), "auto" or None
        Butterworth pass band in Hz, second order at each edge. It also removes the offset.
        "auto" is 20 Hz to the lower of 450 Hz and 0.45 `fs`.
    notch_hz : float, optional
        Mains frequency to remove: 50 or 60 Hz.
    rectify : bool
        Take the absolute value last.
    """
    raw = as_signal(x)
    if raw.ndim == 2 and raw.shape[1] > max(len(raw), 16):
        raise InputError(f"x has shape {raw.shape}, but must be (samples, channels). Pass x.T.")
    return Conditioner(fs, band, notch_hz, rectify).push(as_columns(raw)).reshape(raw.shape)


def channel_mean(x: Array) -> Array:
    """Return each channel's mean over the samples that are present, or 0 if none is."""
    present = ~np.isnan(x)
    return np.sum(x, axis=0, where=present) / np.maximum(present.sum(axis=0), 1)


def remove_offset(x: ArrayLike) -> Array:
    """Subtract each channel's mean. This reads the whole signal, so it is not causal."""
    raw = as_signal(x)
    return raw - channel_mean(raw)


def rms(x: Array) -> Array:
    """Return each channel's root mean square, leaving out gaps."""
    return np.sqrt(channel_mean(x**2))
