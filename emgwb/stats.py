"""Intervals, tests and measures of agreement. Tests take a tidy table and names of its columns."""

import itertools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats

from emgwb.checks import Array, InputError, as_signal, number, whole


class Interval(NamedTuple):
    """An estimate and its confidence limits, which are NaN if the data are too few."""

    value: float
    low: float = np.nan
    high: float = np.nan


def _complete(values: ArrayLike) -> Array:
    """Return the rows that hold no NaN."""
    x = as_signal(values, "values", allow_empty=True)
    return x[~(np.isnan(x) if x.ndim == 1 else np.isnan(x).any(axis=1))]


def _t(count: int, level: float) -> float:
    return float(stats.t.ppf((1 + number(level, "level", 0.5, 1)) / 2, count - 1))


def mean_interval(values: ArrayLike, level: float = 0.95) -> Interval:
    """Return the mean of independent values, with Student's t interval. NaN is left out."""
    x = _complete(values).ravel()
    if len(x) < 2:
        return Interval(float(x[0]) if len(x) else np.nan)
    mean, half = float(x.mean()), _t(len(x), level) * float(stats.sem(x) if np.ptp(x) else 0)
    return Interval(mean, mean - half, mean + half)


def difference_interval(a: pd.Series, b: pd.Series, level: float = 0.95) -> Interval:
    """Return the mean of a - b: paired by index or, where no value has a partner, by Welch."""
    if (a - b).notna().any():
        return mean_interval(a - b, level)
    x, y = _complete(a), _complete(b)
    if min(len(x), len(y)) < 2:
        return Interval(a.mean() - b.mean())
    limits = stats.ttest_ind(x, y, equal_var=False).confidence_interval(level)
    return Interval(x.mean() - y.mean(), *limits)


def bootstrap(
    values: ArrayLike,
    statistic: Callable[[Array], float] = np.mean,
    *,
    seed: int = 0,
    level: float = 0.95,
    resamples: int = 2000,
) -> Interval:
    """Return a statistic with its percentile bootstrap interval, widened for small samples.

    Parameters
    ----------
    values : array, (units,) or (units, columns)
        Whole rows are resampled, so give each independent unit (a subject or a recording) one
        row. Rows with NaN are left out.
    statistic : callable
        Takes an array shaped like `values` and returns a number.
    seed, level, resamples
        The same seed gives the same interval. Below six units it covers less often than `level`
        says; for a mean, `mean_interval` is then the safer choice.
    """
    x = _complete(values)
    count = len(x)
    if count < 2:
        return Interval(float(statistic(x)) if count else np.nan)
    rng = np.random.default_rng(whole(seed, "seed"))
    draws = [
        statistic(x[rng.integers(count, size=count)])
        for _ in range(whole(resamples, "resamples", 1))
    ]
    # Plain percentiles act like a z interval with the biased variance; this undoes both.
    tail = stats.norm.cdf(-np.sqrt(count / (count - 1)) * _t(count, level))
    low, high = np.quantile(draws, [tail, 1 - tail], method="inverted_cdf")
    return Interval(float(statistic(x)), float(low), float(high))


def _columns(table: pd.DataFrame, *names: str) -> pd.DataFrame:
    missing = [name for name in names if name not in table]
    if missing:
        raise InputError(f"The table has no column {missing[0]!r}. It has: {list(table)}.")
    return table[list(names)].dropna()


def _groups(table: pd.DataFrame, value: str, factor: str) -> dict[object, Array]:
    grouped = _columns(table, value, factor).groupby(factor, sort=False, observed=True)[value]
    return {level: group.to_numpy(dtype=np.float64) for level, group in grouped}


def _by_subject(table: pd.DataFrame, value: str, factor: str, subject: str) -> pd.DataFrame:
    """Return each subject's mean at each level, for the subjects who have every level."""
    rows = _columns(table, value, factor, subject)
    return rows.pivot_table(value, subject, factor, sort=False, observed=True).dropna()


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
    df1, df2 = len(groups) - 1, sum(map(len, groups)) - len(groups)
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
    x = _by_subject(table, value, factor, subject).to_numpy(dtype=np.float64)
    count, df1 = len(x), x.shape[1] - 1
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


def _difference(a: Array, b: Array, paired: bool) -> list[float]:
    """Return the mean of a - b, its 95% limits, Cohen's d and the p-value."""
    spread = np.nan
    if min(len(a), len(b)) > 1:
        pooled = (len(a) * a.var() + len(b) * b.var()) / (len(a) + len(b) - 2)
        spread = float(np.std(a - b, ddof=1) if paired else np.sqrt(pooled))
    difference = a.mean() - b.mean()
    if not spread > 1e-9 * np.abs(a).max():  # too few values, or twins such as MAV and IEMG
        return [difference, np.nan, np.nan, np.nan, np.nan]
    test = stats.ttest_rel(a, b) if paired else stats.ttest_ind(a, b)
    return [difference, *test.confidence_interval(), difference / spread, test.pvalue]


def posthoc(
    table: pd.DataFrame,
    value: str,
    factor: str,
    subject: str | None = None,
    *,
    against: object = None,
) -> pd.DataFrame:
    """Compare all pairs of levels by t tests, or each level `against` one.

    With `subject` the tests are paired, on each subject's means. Without it they take the rows as
    independent, and each equals a one-way ANOVA of its two levels.

    Returns
    -------
    DataFrame
        For each pair ``a`` and ``b``: the ``difference`` a - b with its 95% limits ``low`` and
        ``high``, Cohen's ``d`` (of the differences, if paired), ``p`` and ``p_holm``.
    """
    groups = _groups(table, value, factor)
    if against is not None and against not in groups:
        raise InputError(f"{factor} has no level {against!r}. Choose from: {list(groups)}.")
    if subject is not None:
        wide = _by_subject(table, value, factor, subject)
        groups = {level: wide[level].to_numpy(dtype=np.float64) for level in wide if len(wide)}
    pairs = list(itertools.combinations(groups, 2))
    if against is not None:
        pairs = [(level, against) for level in groups if level != against]
    rows = [[a, b, *_difference(groups[a], groups[b], subject is not None)] for a, b in pairs]
    result = pd.DataFrame(rows, columns=["a", "b", "difference", "low", "high", "d", "p"])
    return result.assign(p_holm=holm(result["p"]))


def normality(values: ArrayLike) -> pd.Series:
    """Shapiro and Wilk's test: ``n``, ``W`` and ``p``. A large p does not prove normality."""
    x = _complete(values).ravel()
    W, p = stats.shapiro(x) if len(x) >= 3 and np.ptp(x) else (np.nan, np.nan)
    return pd.Series({"n": len(x), "W": W, "p": p})


def _pairs(measured: ArrayLike, estimated: ArrayLike) -> Array:
    x, y = as_signal(measured, "measured"), as_signal(estimated, "estimated")
    if x.ndim != 1 or x.shape != y.shape:
        raise InputError(f"Give two series of one length, not shapes {x.shape} and {y.shape}.")
    return _complete(np.column_stack([x, y])).T


def regression(measured: ArrayLike, estimated: ArrayLike) -> pd.Series:
    """Fit estimated = ``slope`` · measured + ``intercept``, and give that line's ``r2``."""
    x, y = _pairs(measured, estimated)
    fit = stats.linregress(x, y) if len(x) > 2 and np.ptp(x) else [np.nan] * 3
    return pd.Series({"slope": fit[0], "intercept": fit[1], "r2": fit[2] ** 2})


def bland_altman(measured: ArrayLike, estimated: ArrayLike) -> pd.Series:
    """Return the ``bias`` of estimated - measured and its 95% limits, ``lower`` and ``upper``."""
    x, y = _pairs(measured, estimated)
    error = pd.Series(y - x)
    bias, half = error.mean(), 1.96 * error.std()
    return pd.Series({"bias": bias, "lower": bias - half, "upper": bias + half})
