"""What the recommended estimator reads: two envelopes a channel, their ratio, and their history."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg, signal, special

from emgwb.checks import Array
from emgwb.windows import Framer


def whitener(x: Array, order: int) -> Array:
    """Return the filter that leaves what the last `order` samples of `x` do not predict."""
    x = np.nan_to_num(x)
    power = np.array([x[: len(x) - lag] @ x[lag:] for lag in range(order + 1)])
    if not power[0]:
        return np.ones(1)
    power /= power[0]
    power[0] += 1e-3  # keeps frequencies at which there is no EMG from being raised without limit
    return np.r_[1, -linalg.solve_toeplitz(power[:-1], power[1:])]


def envelopes(
    framer: Framer, x: Array, filters: Sequence[Sequence[Array]]
) -> Iterator[tuple[Array, Array]]:
    """Yield times, and each window's sum of abs(x) after each of each channel's `filters`."""
    for batch in framer.push(x):
        sums = [
            w.sum(np.abs(np.convolve(w.x, taps, "valid")))
            for w, own in zip(batch, filters, strict=True)
            for taps in own
        ]
        yield batch[0].times, np.array(sums).T


class Ratios:
    """The whitened envelope over the plain one, which rises with the frequency and not the size.

    `plain` has the columns of the plain envelopes that get a ratio, each followed by its whitened
    one. `floors` is added below the line, so that the amplifier's noise at rest reads low.
    """

    def __init__(self, plain: ArrayLike = (), floors: ArrayLike = ()) -> None:
        self.plain = np.asarray(plain, dtype=int)
        self.floors = np.asarray(floors, dtype=float)

    def _of(self, envelope: Array) -> Array:
        return envelope[:, self.plain + 1] / (envelope[:, self.plain] + self.floors)

    def added_to(self, envelope: Array) -> Array:
        """Return (windows, envelopes) with a further column for each ratio."""
        return np.hstack([envelope, self._of(envelope)])

    def sizes(self, envelope: Array) -> Array:
        """Return the columns of `added_to` that measure a size."""
        return envelope[:, : envelope.shape[1] - len(self.plain)]

    def noisier(self, envelope: Array, hiss: Array) -> Array:
        """Return what `added_to` would have given, had there been noise with these sizes."""
        clean = self.sizes(envelope)
        noisy = np.hypot(clean, hiss)  # powers add
        # As a change, because the ratios may since have been matched to another recording's.
        ratios = envelope[:, clean.shape[1] :] + self._of(noisy) - self._of(clean)
        return np.hstack([noisy, np.maximum(ratios, 0)])


class Scale:
    """Puts log envelopes on a scale on which the calibration runs from about 0 to 1."""

    def __init__(self, floor: Array, low: Array, gain: Array) -> None:
        self.floor = np.asarray(floor)
        self.low = np.asarray(low)
        self.gain = np.asarray(gain)

    @classmethod
    def learn(cls, envelope: Array) -> "Scale":
        """Take 0 and 1 from the 5th and 95th percentiles. A flat channel gets no gain."""
        typical = envelope.mean(axis=0)
        floor = np.where(typical > 0, 1e-3 * typical, 1)  # silence has no logarithm
        low, high = np.percentile(np.log(envelope + floor), [5, 95], axis=0)
        gain = np.divide(1, high - low, out=np.zeros_like(low), where=high - low > 1e-9)
        return cls(floor, low, gain)

    def __call__(self, envelope: Array) -> Array:
        """Return the levels of (windows, envelopes)."""
        return (np.log(envelope + self.floor) - self.low) * self.gain


class History:
    """How much of the recent past each level has spent above each threshold.

    Each soft threshold is smoothed twice at each time constant. Once smoothed, it weighs the
    present most; twice smoothed, the moment one time constant ago.
    """

    def __init__(
        self, thresholds: Sequence[float], time_constants_s: Sequence[float], step_s: float
    ) -> None:
        self._thresholds = np.array(thresholds)
        self._keeps = np.exp(-step_s / np.array(time_constants_s)).tolist()
        self._memory: list[Array] = []

    def push(self, levels: Array) -> Array:
        """Return a row of regression inputs for each row of `levels`, which holds no NaN."""
        above = special.expit((levels[:, :, None] - self._thresholds) / 0.07)
        above = above.reshape(len(levels), -1)
        if not self._memory:
            self._memory = [keep * above[:1] for keep in self._keeps for _ in range(2)]
        columns: list[Array] = []
        for keep in self._keeps:
            smoothed = above
            for i in (len(columns), len(columns) + 1):
                smoothed, self._memory[i] = signal.lfilter(
                    [1 - keep], [1, -keep], smoothed, axis=0, zi=self._memory[i]
                )
                columns.append(smoothed)
        return np.hstack(columns)
