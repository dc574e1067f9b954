"""Intervals, tests and measures of agreement. Tests take a tidy table and names of its columns."""

import itertools
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats
from scipy.special import stdtrit

from emgwb.checks import Array, InputError, as_signal, number, whole

FEWEST = 3  # units for an interval: from two, it is too wide to say anything


class Interval(NamedTuple):
    """An estimate and its confidence limits, which are NaN if the data are too few."""

    value: float
    low: float = np.nan
    high: float = np.nan


def _complete(values: ArrayLike) -> Array:
    """Return the rows that hold no NaN."""
    x = as_signal(values, "values", allow_empty=True)
    return x[~(np.isnan(x) if x.ndim == 1 else np.isnan(x).any(axis=1))]


def _t(df: float, level: float) -> float:
    """Return how many standard errors a confidence interval reaches to each side."""
    return float(stdtrit(df, (1 + number(level, "level", 0.5, 1)) / 2))


def mean_limits(x: Array, level: float = 0.95, fewest: int = FEWEST) -> Array:
    """Return `mean_interval`'s two limits for many means at once. `x` has a row for each unit."""
    if len(x) < max(fewest, 2):
        return np.full((2, *x.shape[1:]), np.nan)
    mean = x.mean(axis=0)
    error = x.std(axis=0, ddof=1) / np.sqrt(len(x))
    reach = _t(len(x) - 1, level) * error
    return np.array([mean - reach, mean + reach])


def mean_interval(values: ArrayLike, level: float = 0.95, *, fewest: int = FEWEST) -> Interval:
    """Return the mean of independent values, with Student's t interval.

    NaN is left out. Fewer than `fewest` values give no limits.
    """
    x = _complete(values).ravel()
    return Interval(float(x.mean()) if len(x) else np.nan, *mean_limits(x, level, fewest).tolist())


def difference_interval(a: pd.Series, b: pd.Series, level: float = 0.95) -> Interval:
    """Return the mean of a - b, where each series has one value for each unit in its index.

    The difference is paired if three or more units have both values and they are at least half of
    all units. If no unit has both, it is Welch's. In between, the few shared units would speak
    for everyone, so the difference of the two means is given without limits.
    """
    a, b = a.dropna(), b.dropna()
    shared = len(a.index.intersection(b.index))
    if shared >= max(FEWEST, (len(a) + len(b) - shared) / 2):
        return mean_interval(a - b, level)
    if shared or min(len(a), len(b)) < FEWEST:
        return Interval(a.mean() - b.mean())
    difference = float(a.mean() - b.mean())
    first, second = a.var() / len(a), b.var() / len(b)  # the variance of each mean
    if first + second == 0:
        return Interval(difference, difference, difference)
    df = (first + second) ** 2 / (first**2 / (len(a) - 1) + second**2 / (len(b) - 1))
    reach = _t(df, level) * np.sqrt(first + second)
    return Interval(difference, difference - reach, difference + reach)


def least_interval(parts: Sequence[Callable[[float], Interval]]) -> Interval:
    """Return the smallest of several quantities, each given as a function of the confidence level.

    All must be high for the smallest to be high, which needs no correction. Any one being low
    makes it low, so the upper limit has Bonferroni's correction.
    """
    plain = np.array([part(0.95) for part in parts])
    corrected = [part(1 - 0.05 / len(parts)).high for part in parts]
    return Interval(np.fmin.reduce(plain[:, 0]), plain[:, 1].min(), np.fmin.reduce(corrected))


def spread_interval(values: ArrayLike, level: float = 0.95) -> Interval:
    """Return the standard deviation, with the chi-square interval that normal data would have."""
    x = _complete(values).ravel()
    df = len(x) - 1
    sd = float(x.std(ddof=1)) if df > 0 else np.nan
    if len(x) < FEWEST:
        return Interval(sd)
    small, large = stats.chi2.interval(level, df)
    return Interval(sd, sd * np.sqrt(df / large), sd * np.sqrt(df / small))


def crossing(xs: Array, gap: Array) -> float:
    """Return the x above which `gap` stays negative, interpolated within the rising `xs`.

    It is NaN if the gap is negative throughout, or is not negative at the end.
    """
    behind = np.flatnonzero(gap >= 0)
    if not len(behind) or behind[-1] == len(gap) - 1:
        return np.nan
    i = behind[-1]
    return float(xs[i] + (xs[i + 1] - xs[i]) * gap[i] / (gap[i] - gap[i + 1]))


def crossing_interval(xs: ArrayLike, gaps: ArrayLike, level: float = 0.95) -> Interval:
    """Return the `crossing` of the mean of `gaps`, (units, xs), and those of its limits.

    The limits are infinite where a crossing could lie beyond `xs`, or where the units are too few.
    One high point anywhere moves a crossing up, so the lower limit has Bonferroni's correction.
    """
    at = as_signal(xs, "xs")
    x = _complete(gaps)
    if not len(x):
        return Interval(np.nan)
    value = crossing(at, x.mean(axis=0))
    if len(x) < FEWEST:
        return Interval(value, -np.inf, np.inf)
    lower = mean_limits(x, 1 - (1 - level) / len(at))[0]
    upper = mean_limits(x, level)[1]
    low, high = crossing(at, lower), crossing(at, upper)
    if np.isnan(low):
        low = at[-1] if lower[-1] >= 0 else -np.inf
    if np.isnan(high):
        high = np.inf if upper[-1] >= 0 else at[0]
    return Interval(value, float(low), float(high))


def lowest_interval(xs: ArrayLike, curves: ArrayLike, level: float = 0.95) -> Interval:
    """Return the x at which the mean of `curves`, (units, xs), is lowest.

    The limits span every x that is not shown to lie above another, with Bonferroni's correction.
    A limit at an end of the rising `xs` is infinite, since the curve may go on falling there.
    """
    at = as_signal(xs, "xs")
    x = _complete(curves)
    best = float(at[x.mean(axis=0).argmin()]) if len(x) else np.nan
    if len(x) < FEWEST:
        return Interval(best)
    above = mean_limits(x[:, :, None] - x[:, None, :], 1 - (1 - level) / max(len(at) - 1, 1))[0]
    possible = ~(above > 0).any(axis=1)
    low = -np.inf if possible[0] else at[possible].min()
    high = np.inf if possible[-1] else at[possible].max()
    return Interval(best, float(low), float(high))


def bootstrap(
    values: ArrayLike,
    statistic: Callable[[Array], float] = np.mean,
    *,
    seed: int = 0,
    level: float = 0.95,
    resamples: int = 2000,
) -> Interval:
    """Return a statistic with the limits of scipy's percentile bootstrap.

    Parameters
    ----------
    values : array, (units,) or (units, columns)
        Whole rows are resampled, so give each independent unit (a subject or a recording) one
        row. Rows with NaN are left out. Fewer than ten give no limits, which would be too narrow.
    statistic : callable
        Takes an array shaped like `values` and returns a number.
    seed, level, resamples
        The same seed gives the same interval. At most a million resamples are drawn.
    """
    x = _complete(values)
    resamples = whole(resamples, "resamples", 1, 1e6)
    rng = np.random.default_rng(whole(seed, "seed"))
    if len(x) < 10:
        return Interval(float(statistic(x)) if len(x) else np.nan)
    limits = stats.bootstrap(
        [np.arange(len(x))],
        lambda rows: statistic(x[rows.astype(int)]),
        n_resamples=resamples,
        batch=100,
        vectorized=False,
        confidence_level=number(level, "level", 0.5, 1),
        method="percentile",
        random_state=rng,
    ).confidence_interval
    return Interval(float(statistic(x)), float(limits.low), float(limits.high))


def _columns(table: pd.DataFrame, *names: str) -> pd.DataFrame:
    missing = [name for name in names if name not in table]
    if missing:
        raise InputError(f"The table has no column {missing[0]!r}. It has: {list(table)}.")
    return table[list(names)].dropna()


def _groups(table: pd.DataFrame, value: str, factor: str) -> dict[object, Array]:
    grouped = _columns(table, value, factor).groupby(factor, sort=False, observed=True)[value]
    return {level: group.to_numpy(dtype=np.float64) for level, group in grouped}


def _by_subject(table: pd.DataFrame, value: str, factor: str, subject: str) -> pd.DataFrame:
    """Return each subject's mean at each level."""
    rows = _columns(table, value, factor, subject)
    return rows.pivot_table(value, subject, factor, sort=False, observed=True)


def _f_test(effect: float, error: float, df1: int, df2: int, epsilon: float = np.nan) -> pd.Series:
    with np.errstate(divide="ignore", invalid="ignore"):
        F, eta2 = np.divide([effect * df2, effect], [error * df1, effect + error])
    p, p_corrected = (stats.f.sf(F, df1 * e, df2 * e) for e in (1, epsilon))
    return pd.Series(
        {"F": F, "df1": df1, "df2": df2, "p": p, "p_corrected": p_corrected, "eta2": eta2}
    )


def anova(table: pd.DataFrame, value: str, factor: str) -> pd.Series:
    """One-way ANOVA, which takes every row as independent.

    Returns
    -------
    Series
        ``F``, ``df1``, ``df2``, ``p`` and the effect size ``eta2``; NaN if the rows are too few.
    """
    groups = list(_groups(table, value, factor).values())
    df1 = len(groups) - 1
    df2 = sum(map(len, groups)) - len(groups)
    if min(df1, df2) < 1:
        return _f_test(np.nan, np.nan, max(df1, 0), df2).drop("p_corrected")
    grand = np.concatenate(groups).mean()
    between = sum(len(g) * (g.mean() - grand) ** 2 for g in groups)
    within = sum(len(g) * g.var() for g in groups)
    return _f_test(between, within, df1, df2).drop("p_corrected")


def repeated_anova(table: pd.DataFrame, value: str, factor: str, subject: str) -> pd.Series:
    """Repeated-measures ANOVA on each subject's mean at each level of `factor`.

    Returns
    -------
    Series
        As `anova`, with partial ``eta2``, and ``p_corrected`` by Greenhouse and Geisser's method
        for unequal variances of the differences. Subjects who lack a level are left out.
    """
    x = _by_subject(table, value, factor, subject).dropna().to_numpy(dtype=np.float64)
    count = len(x)
    df1 = x.shape[1] - 1
    if min(count - 1, df1) < 1:
        return _f_test(np.nan, np.nan, max(df1, 0), 0)
    effect = x.mean(axis=0) - x.mean()
    residual = x - x.mean(axis=1, keepdims=True) - effect
    scatter = residual.T @ residual
    error = np.trace(scatter)
    epsilon = error**2 / (df1 * np.sum(scatter**2)) if error else 1.0
    return _f_test(count * effect @ effect, error, df1, df1 * (count - 1), epsilon)


def holm(p: ArrayLike) -> Array:
    """Correct p-values for having made all of these comparisons, by Holm's method."""
    raw = np.asarray(p, dtype=np.float64)
    order = np.argsort(raw)[: np.count_nonzero(~np.isnan(raw))]
    corrected = np.full(len(raw), np.nan)
    corrected[order] = np.maximum.accumulate(raw[order] * np.arange(len(order), 0, -1))
    return np.minimum(corrected, 1)


def _difference(a: pd.Series, b: pd.Series, paired: bool) -> list[float]:
    """Return the mean of a - b, its 95% limits, Cohen's d, the p-value and the units behind it."""
    spread = np.nan
    if paired:
        found = difference_interval(a, b)
        everyone = max(a.count(), b.count())
        both = (a - b).notna()
        a, b = a[both], b[both]
        if len(a) == everyone or not np.isnan(found.low):
            spread = (a - b).std()
    else:
        found = Interval(a.mean() - b.mean())
        if min(len(a), len(b)) > 1:
            squares = len(a) * a.var(ddof=0) + len(b) * b.var(ddof=0)
            spread = np.sqrt(squares / (len(a) + len(b) - 2))
    count = min(len(a), len(b))
    if not spread > 1e-9 * a.abs().max():  # too few values, or twins such as MAV and IEMG
        return [found.value, np.nan, np.nan, np.nan, np.nan, count]
    test = stats.ttest_rel(a, b) if paired else stats.ttest_ind(a, b)
    return [found.value, *test.confidence_interval(), found.value / spread, test.pvalue, count]


def posthoc(
    table: pd.DataFrame,
    value: str,
    factor: str,
    subject: str | None = None,
    *,
    against: object = None,
) -> pd.DataFrame:
    """Compare all pairs of levels by t tests, or each level `against` one.

    With `subject` the tests are paired, on each subject's means, by the rule of
    `difference_interval`. Without it they take the rows as independent, and each equals a one-way
    ANOVA of its two levels. The limits come from the same test as ``p``, so the two agree.

    Returns
    -------
    DataFrame
        For each pair ``a`` and ``b``: the ``difference`` a - b with its 95% limits ``low`` and
        ``high``, Cohen's ``d`` (of the differences, if paired), ``p``, ``p_holm``, and ``n``: the
        subjects who have both levels, or the size of the smaller group.
    """
    groups = {level: pd.Series(x) for level, x in _groups(table, value, factor).items()}
    if against is not None and against not in groups:
        raise InputError(f"{factor} has no level {against!r}. Choose from: {list(groups)}.")
    if subject is not None:
        groups = dict(_by_subject(table, value, factor, subject).items())
    pairs = list(itertools.combinations(groups, 2))
    if against is not None:
        pairs = [(level, against) for level in groups if level != against]
    rows = [[a, b, *_difference(groups[a], groups[b], subject is not None)] for a, b in pairs]
    result = pd.DataFrame(rows, columns=["a", "b", "difference", "low", "high", "d", "p", "n"])
    return result.assign(p_holm=holm(result["p"]), n=result.pop("n"))


def normality(values: ArrayLike) -> pd.Series:
    """Shapiro and Wilk's test: ``n``, ``W`` and ``p``. A large p does not prove normality."""
    x = _complete(values).ravel()
    W, p = stats.shapiro(x) if len(x) >= 3 and np.ptp(x) else (np.nan, np.nan)
    return pd.Series({"n": len(x), "W": W, "p": p})


def _pairs(measured: ArrayLike, estimated: ArrayLike) -> Array:
    x = as_signal(measured, "measured")
    y = as_signal(estimated, "estimated")
    if x.ndim != 1 or x.shape != y.shape:
        raise InputError(f"Give two series of one length, not shapes {x.shape} and {y.shape}.")
    return _complete(np.column_stack([x, y])).T


def regression(measured: ArrayLike, estimated: ArrayLike) -> pd.Series:
    """Fit estimated = ``slope`` · measured + ``intercept``, and give that line's ``r2``."""
    x, y = _pairs(measured, estimated)
    if len(x) < 3 or np.ptp(x) == 0:
        return pd.Series(np.nan, ["slope", "intercept", "r2"])
    fit = stats.linregress(x, y)
    return pd.Series({"slope": fit.slope, "intercept": fit.intercept, "r2": fit.rvalue**2})


def bland_altman(measured: ArrayLike, estimated: ArrayLike) -> pd.Series:
    """Return the ``bias`` of estimated - measured, and 1.96 SD ``lower`` and ``upper``.

    These limits of agreement describe the errors seen. They are no confidence interval.
    """
    x, y = _pairs(measured, estimated)
    error = pd.Series(y - x)
    bias = error.mean()
    half = 1.96 * error.std()
    return pd.Series({"bias": bias, "lower": bias - half, "upper": bias + half})
