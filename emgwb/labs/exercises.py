"""Each exercise's test inputs, its answer, and its usual mistakes with what to say about them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from emgwb.checks import Array
from emgwb.smoothers import kalman_update


class Unusable(Exception):
    """A result cannot even be compared with the answer. The message says why."""


@dataclass
class Exercise:
    """A function is compared with `answer` and `mistakes` by what `observe` makes of its result."""

    cases: list[tuple]
    answer: Callable
    mistakes: dict[str, Callable]
    observe: Callable[[Any, tuple], Any] = lambda result, case: result
    what: str = "the result"
    tolerance: float = 1e-9


# Quarters are exact in binary, so that some values lie exactly on the threshold. A short case
# comes first, as the one that a student is shown.
_SHORT = np.array([1.0, -0.5, 0.0, 0.25, 2.0, -1.5])
_LONG = np.random.default_rng(0).integers(-8, 11, (3, 203)) / 4
_WITH_THRESHOLD = [(_SHORT, 0.5), *zip(_LONG, (0.25, 1.0, 2.0), strict=True)]
_COUNTS = np.array([512.0, 1023, 700, 0, 1023, 300, 512, 480])
_WAVE = 3 * np.sin(np.arange(100_000) / 7)
_DECIBELS = "snr_db is in decibels, and is no ratio yet: "
_AT_THRESHOLD = "A value equal to the threshold counts too: use >=, not >."


def _windows(x: Array, n: int, width: int, step: int) -> Array:
    return np.array([x[i : i + width] for i in range(0, len(x) - width + 1, step)])


def _average(x: Array, n: int, ahead: int = 0) -> Array:
    return np.array([x[max(0, i + ahead - n + 1) : i + ahead + 1].mean() for i in range(len(x))])


def _noisy(size: Callable[[float, float], float], signal: float = 1) -> Callable:
    """Return an `add_noise` whose noise has the RMS that `size` gives for a power and an SNR."""
    return lambda x, db, rng: signal * x + size(np.mean(x**2), db) * rng.standard_normal(len(x))


def _noise_size(power: float, db: float) -> float:
    return float(np.sqrt(power / 10 ** (db / 10)))


def _measured_snr(result: Any, case: tuple) -> float:
    x = case[0]
    if np.shape(result) != x.shape:
        raise Unusable(f"The result has shape {np.shape(result)}. It should have x's, {x.shape}.")
    noise = np.asarray(result) - x
    if np.iscomplexobj(noise) or not np.isfinite(noise).all():
        raise Unusable("The result is not a real number. Is a root taken of something negative?")
    power = np.mean(noise**2)
    if not power:
        raise Unusable("It adds no noise: the result is x itself.")
    if noise.var() < 0.85 * power:
        raise Unusable("It adds a constant offset. Draw noise with mean 0 for each sample.")
    return round(10 * np.log10(np.mean(x**2) / power), 2)


def _split(times: Array, fraction: float) -> tuple[Array, Array]:
    early = times < fraction * times[-1]
    return early, ~early


EXERCISES = {
    "windows": Exercise(
        [(np.arange(7.0), 3), (np.arange(12.0), 4), (_LONG[0], 10)],
        lambda x, n: _windows(x, n, n, n),
        {
            "Each window has one sample too many. A slice a:b stops before b.": (
                lambda x, n: _windows(x, n, n + 1, n)
            ),
            "The last window is lost when it ends exactly at the end of x.": (
                lambda x, n: _windows(x[:-1], n, n, n)
            ),
            "The windows overlap: each should start n samples after the last.": (
                lambda x, n: _windows(x, n, n, 1)
            ),
            "Rows and columns are swapped: reshape to (-1, n).": (
                lambda x, n: _windows(x, n, n, n).reshape(n, -1)
            ),
        },
    ),
    "rms": Exercise(
        [(_SHORT,), *zip(_LONG)],
        lambda x: np.sqrt(np.mean(x**2)),
        {
            "The square root is missing.": lambda x: np.mean(x**2),
            "The square is missing, or comes after the mean.": lambda x: abs(np.mean(x)),
            "It sums where it should average: divide by N.": lambda x: np.sqrt(np.sum(x**2)),
            "That is the MAV: the root comes after the mean.": lambda x: np.mean(abs(x)),
            "That is the standard deviation, which removes the mean first.": np.std,
            "Divide by N, not N - 1.": lambda x: np.sqrt(np.sum(x**2) / (len(x) - 1)),
        },
    ),
    "wamp": Exercise(
        _WITH_THRESHOLD,
        lambda x, t: np.sum(abs(np.diff(x)) >= t),
        {
            "The absolute value is missing: falls count as much as rises.": (
                lambda x, t: np.sum(np.diff(x) >= t)
            ),
            "The absolute value is missing: rises count as much as falls.": (
                lambda x, t: np.sum(-np.diff(x) >= t)
            ),
            "Take the absolute value of the difference, not of the samples.": (
                lambda x, t: np.sum(np.diff(abs(x)) >= t)
            ),
            "One sample too many: N samples have N - 1 differences, and x[-1] wraps round.": (
                lambda x, t: np.sum(abs(x - np.roll(x, 1)) >= t)
            ),
            "One difference too few: the loop stops early.": (
                lambda x, t: np.sum(abs(np.diff(x[:-1])) >= t)
            ),
            _AT_THRESHOLD: lambda x, t: np.sum(abs(np.diff(x)) > t),
            "It counts large samples. WAMP counts large differences.": (
                lambda x, t: np.sum(abs(x) >= t)
            ),
        },
    ),
    "moving_average": Exercise(
        [(np.array([4.0, 2, 6, 0, 8]), 2), (_LONG[0], 5), (_LONG[1], 3)],
        _average,
        {
            "It averages one sample too many.": lambda x, n: _average(x, n + 1),
            "It looks ahead, so it is not causal.": lambda x, n: _average(x, n, (n - 1) // 2),
            "It looks ahead: mode='same' centres the window.": (
                lambda x, n: np.convolve(x, np.ones(n) / n, "same")
            ),
            "At the start there are fewer than n values: divide by how many there are.": (
                lambda x, n: np.convolve(x, np.ones(n) / n)[: len(x)]
            ),
            "The result is too short: give one value for each of x.": (
                lambda x, n: _average(x, n)[n - 1 :]
            ),
        },
    ),
    "kalman_update": Exercise(
        [(0.0, 1.0, 4.0, 2.0, 1.0), (2.0, 0.5, -1.0, 0.1, 3.0), (-1.0, 4.0, 0.3, 0.7, 0.2)],
        kalman_update,
        {
            "The predict step is missing: add q to p before the gain.": (
                lambda x, p, z, q, r: kalman_update(x, p, z, 0, r)
            ),
            "q and r are swapped.": lambda x, p, z, q, r: kalman_update(x, p, z, r, q),
            "The variance must shrink after a measurement: (1 - K) p.": (
                lambda x, p, z, q, r: (kalman_update(x, p, z, q, r)[0], p + q)
            ),
            "It moves away from the measurement: use z - x.": (
                lambda x, p, z, q, r: kalman_update(x, p, 2 * x - z, q, r)
            ),
            "Return the estimate first, then the variance.": lambda *a: kalman_update(*a)[::-1],
            "Return the variance too: return x, p.": lambda *a: kalman_update(*a)[0],
        },
    ),
    "calibrate": Exercise(
        [(np.array([0.0, 1, 2, 4]), np.array([10.0, 35, 45, 90])), (_LONG[0], _LONG[1] - _LONG[0])],
        lambda s, a: np.polyfit(s, a, 1)[::-1],
        {
            "Return rest first, then scale. np.polyfit gives the slope first.": (
                lambda s, a: np.polyfit(s, a, 1)
            ),
            "It predicts the feature from the angle. Swap the two.": (
                lambda s, a: np.polyfit(a, s, 1)[::-1]
            ),
            "The line is forced through 0, but rest need not be 0°.": (
                lambda s, a: (0, s @ a / (s @ s))
            ),
        },
    ),
    "add_noise": Exercise(
        [(_WAVE, db, np.random.default_rng(1)) for db in (20, 6, -8)],
        _noisy(_noise_size),
        {
            "20·log is for amplitudes. For powers, SNR = 10·log10(Ps / Pn).": _noisy(
                lambda p, db: _noise_size(p, db / 2)
            ),
            "10·log is for powers. For amplitudes (RMS), SNR = 20·log10(As / An).": _noisy(
                lambda p, db: _noise_size(p, 2 * db)
            ),
            "The square root is missing: noise is scaled by its RMS, not its power.": _noisy(
                lambda p, db: _noise_size(p, db) ** 2
            ),
            "The ratio is upside down: a higher SNR means less noise.": _noisy(
                lambda p, db: _noise_size(p, -db)
            ),
            _DECIBELS + "the ratio of powers is 10 ** (snr_db / 10).": _noisy(
                lambda p, db: np.sqrt(p / db)
            ),
            _DECIBELS + "the ratio of amplitudes is 10 ** (snr_db / 20).": _noisy(
                lambda p, db: np.sqrt(p) / db
            ),
            _DECIBELS + "divide the power by 10 ** (snr_db / 10), and take the root.": _noisy(
                lambda p, db: p / db
            ),
            "It ignores the signal's power.": _noisy(lambda p, db: _noise_size(1, db)),
            "It returns the noise alone. Add x.": _noisy(_noise_size, signal=0),
        },
        _measured_snr,
        "the result's SNR in dB",
        tolerance=0.15,
    ),
    "myop": Exercise(
        _WITH_THRESHOLD,
        lambda x, t: np.mean(abs(x) >= t),
        {
            "The absolute value is missing.": lambda x, t: np.mean(x >= t),
            "That is a count. MYOP is a share: divide by N.": lambda x, t: np.sum(abs(x) >= t),
            "Give a share from 0 to 1, not percent.": lambda x, t: 100 * np.mean(abs(x) >= t),
            _AT_THRESHOLD: lambda x, t: np.mean(abs(x) > t),
        },
    ),
    "rmse": Exercise(
        [(_SHORT, np.ones(6)), (_LONG[0], _LONG[1])],
        lambda e, m: np.sqrt(np.mean((e - m) ** 2)),
        {
            "The square root is missing.": lambda e, m: np.mean((e - m) ** 2),
            "That is the MAE: the root comes after the mean.": lambda e, m: np.mean(abs(e - m)),
            "Errors cancel: square them before the mean.": lambda e, m: abs(np.mean(e - m)),
            "It sums where it should average.": lambda e, m: np.sqrt(np.sum((e - m) ** 2)),
            "np.std forgives a constant error.": lambda e, m: np.std(e - m),
        },
    ),
    "split": Exercise(
        [(np.arange(5.0), 0.5), (np.arange(101.0), 0.75), (np.arange(40.0) ** 2, 0.3)],
        _split,
        {
            "Training and test are swapped.": lambda t, f: _split(t, f)[::-1],
            "The window on the boundary is in both parts.": (
                lambda t, f: (t <= f * t[-1], t >= f * t[-1])
            ),
            "The window on the boundary belongs to the test part.": (
                lambda t, f: (t <= f * t[-1], t > f * t[-1])
            ),
        },
    ),
    "to_degrees": Exercise(
        [(np.array([200.0, 380, 560]), 200, 560), (np.array([800.0, 500, 410]), 800, 440)],
        lambda raw, at_0, at_90: 90 * (raw - at_0) / (at_90 - at_0),
        {
            "The straight arm's reading must give 0°: take at_0 from raw first.": (
                lambda raw, at_0, at_90: 90 * raw / (at_90 - at_0)
            ),
            "Divide by the change between the poses, at_90 - at_0.": (
                lambda raw, at_0, at_90: 90 * (raw - at_0) / at_90
            ),
            "That is a share of the way to the second pose. Multiply by 90.": (
                lambda raw, at_0, at_90: (raw - at_0) / (at_90 - at_0)
            ),
            "Keep the sign: the reading may fall as the arm bends.": (
                lambda raw, at_0, at_90: 90 * (raw - at_0) / abs(at_90 - at_0)
            ),
        },
    ),
    "contrast_db": Exercise(
        [(_COUNTS / 100 + 500, _COUNTS), (_LONG[0] + 512, 8 * _LONG[1] + 512)],
        lambda rest, work: 20 * np.log10(work.std() / rest.std()),
        {
            "The board's offset is still in it. Take each mean away first, as np.std does.": (
                lambda rest, work: 10 * np.log10(np.mean(work**2) / np.mean(rest**2))
            ),
            "A ratio of amplitudes takes 20·log10. It is a ratio of powers that takes 10·log10.": (
                lambda rest, work: 10 * np.log10(work.std() / rest.std())
            ),
            "np.log is the natural logarithm. Use np.log10.": (
                lambda rest, work: 20 * np.log(work.std() / rest.std())
            ),
            "The ratio is upside down: work goes above rest.": (
                lambda rest, work: 20 * np.log10(rest.std() / work.std())
            ),
        },
    ),
    "clipped_percent": Exercise(
        [(_COUNTS, 1023), (np.array([4095.0, 1023, 0, 0, 2000]), 4095)],
        lambda x, top: 100 * np.mean((x <= 0) | (x >= top)),
        {
            "A converter clips at 0 too.": lambda x, top: 100 * np.mean(x >= top),
            "That is a share. Give percent.": lambda x, top: np.mean((x <= 0) | (x >= top)),
            "That is a count. Divide by the number of samples, and give percent.": (
                lambda x, top: np.sum((x <= 0) | (x >= top))
            ),
            "No reading goes beyond the ends. Count those that reach them.": (
                lambda x, top: 100 * np.mean((x < 0) | (x > top))
            ),
        },
    ),
}
