"""Changing the sampling rate of a signal that arrives in chunks, causally."""

import math

import numpy as np

from emgwb.checks import Array

LOBES = 4  # of the Lanczos kernel; the delay is this many samples at the lower rate


class Resampler:
    """Turns samples at `fs` into samples at `to_fs`, both in Hz, a few samples late."""

    def __init__(self, fs: float, to_fs: float) -> None:
        self._fs, self._to_fs = fs, to_fs
        self._stride = fs / to_fs
        self._stretch = max(self._stride, 1)  # a wider kernel removes what the new rate cannot hold
        self._reach = math.ceil(LOBES * self._stretch)
        self._past: Array | None = None
        self._seen = self._made = 0

    def _newest(self, made: Array) -> Array:
        """Return the number of the last old sample that each new one draws on."""
        return np.floor(made * self._stride + 1e-6)

    def times(self, new_times: Array) -> Array:
        """Return the time in seconds of the old sample that completed each of these new ones."""
        return self._newest(np.round(new_times * self._to_fs)) / self._fs

    def push(self, x: Array) -> Array:
        """Return the new (samples, channels) that `x` completes."""
        if not len(x):
            return x
        taps = 2 * self._reach
        self._seen += len(x)
        x = np.vstack([np.repeat(x[:1], taps, 0) if self._past is None else self._past, x])
        self._past = x[-taps:].copy()
        made = np.arange(self._made, self._seen / self._stride + 1)
        made = made[self._newest(made) < self._seen]
        self._made += len(made)
        newest = self._newest(made)
        rows = newest.astype(int) - self._seen + len(x)
        fraction = made * self._stride - newest
        total = np.zeros((len(made), x.shape[1]))
        weights = np.zeros((len(made), 1))
        for back in range(taps):
            away = (back + fraction[:, None] - self._reach) / self._stretch
            weight = np.where(np.abs(away) < LOBES, np.sinc(away) * np.sinc(away / LOBES), 0)
            total += weight * x[rows - back]
            weights += weight
        return total / weights  # so that an amplifier's offset stays exactly constant
