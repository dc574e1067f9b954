"""Scoring cycle by cycle, as the papers do, and their tests beside the suitable ones."""

from typing import Any

import numpy as np
import pandas as pd

from emgwb import stats
from emgwb.checks import Array, InputError, one_of
from emgwb.cycles import find_cycles
from emgwb.estimators import estimator
from emgwb.estimators.pipeline import Pipeline
from emgwb.recording import Recording, angle_at

PROTOCOLS = {
    "offline": "offline: tuned and scored on the same cycles",
    "causal": "causal: tuned on the first half, scored on the second",
}


def pipeline(name: str, **settings: Any) -> Pipeline:
    """Return one of the three published pipelines, which can `trace` its stages."""
    made = estimator(name, **settings)
    if not isinstance(made, Pipeline):
        raise InputError(f"{name} is not a setting of the published pipeline.")
    return made


def describe(protocol: str) -> str:
    """Return what a figure's title says of a protocol."""
    return PROTOCOLS[one_of(protocol, PROTOCOLS, "protocol")]


def split(rec: Recording, protocol: str) -> tuple[Recording, pd.DataFrame]:
    """Return what to tune on and which cycles to score.

    "offline" uses everything for both, as the papers do. "causal" tunes on the first half of the
    cycles and scores the rest.
    """
    cycles = find_cycles(rec)
    if len(cycles) < 2:
        raise InputError("A study needs at least two whole cycles of movement. Give more cycles.")
    if one_of(protocol, PROTOCOLS, "protocol") == "offline":
        return rec, cycles
    later = cycles.iloc[len(cycles) // 2 :]
    return rec.crop(0, later["start_s"].iloc[0]), later


def cycle_errors(
    estimate: pd.Series, rec: Recording, cycles: pd.DataFrame, **labels: Any
) -> pd.DataFrame:
    """Return `labels` with each cycle's ``rmse`` in degrees, ``rmse_percent`` and ``r``.

    The percentage is of the range of motion in all `cycles`. This is `emgwb.score_cycles` without
    its search for the lag, which would take most of a sweep's time.
    """
    times = estimate.index.to_numpy()
    e, t = estimate.to_numpy(), angle_at(rec, times)
    which = np.searchsorted(cycles["start_s"].to_numpy(), times, side="right") - 1
    keep = (which >= 0) & (times < cycles["stop_s"].to_numpy()[which]) & ~np.isnan(e + t)
    e, t, which = e[keep], t[keep], which[keep]

    def mean(values: Array) -> Array:
        counts = np.bincount(which, minlength=len(cycles))
        return np.bincount(which, values, len(cycles)) / counts

    with np.errstate(divide="ignore", invalid="ignore"):
        rmse = np.sqrt(mean((e - t) ** 2))
        de, dt = e - mean(e)[which], t - mean(t)[which]
        r = np.where(
            mean(de**2) > 1e-18, mean(de * dt) / np.sqrt(mean(de**2) * mean(dt**2)), np.nan
        )
        percent = 100 * rmse / (np.ptp(t) if len(t) else np.nan)
    scores = {"cycle": cycles.index.to_numpy(), "rmse": rmse, "rmse_percent": percent, "r": r}
    return pd.DataFrame({**labels, **scores})


def summary(results: pd.DataFrame, value: str, by: list[str]) -> pd.DataFrame:
    """Return the mean of `value` over `n` replicates with its 95% limits, for each group."""
    keys = ["data", *by]
    means = results.groupby([*keys, "replicate"], sort=False)[value].mean()
    groups = means.groupby(keys, sort=False)
    rows = [[*key, *stats.mean_interval(group), group.count()] for key, group in groups]
    return pd.DataFrame(rows, columns=[*keys, value, "low", "high", "n"])


def means(results: pd.DataFrame, value: str, rows: list[str], columns: str) -> pd.DataFrame:
    """Return the means of `summary` as a table. Each replicate counts once, however long it is."""
    long = summary(results, value, [*rows, columns])
    for name in (*rows, columns):
        long[name] = long[name].map(lambda v: f"{v:g}" if isinstance(v, float) else v)
    return long.pivot_table(value, ["data", *rows], columns, sort=False)


def anovas(results: pd.DataFrame, value: str, factor: str) -> pd.DataFrame:
    """Return the papers' one-way ANOVA beside a repeated-measures one, for each kind of data."""
    rows = {}
    for data, part in results.groupby("data", sort=False):
        rows[data, "one-way (paper's)"] = stats.anova(part, value, factor)
        rows[data, "repeated measures"] = stats.repeated_anova(part, value, factor, "replicate")
    table = pd.DataFrame(rows).T.rename_axis(["data", "test"])
    return table[["F", "df1", "df2", "p", "p_corrected", "eta2"]]


def comparisons(results: pd.DataFrame, value: str, factor: str, against: Any) -> pd.DataFrame:
    """Compare each level with one: as the papers do, and paired with Holm's correction."""
    tables = []
    for data, part in results.groupby("data", sort=False):
        paired = stats.posthoc(part, value, factor, "replicate", against=against)
        plain = stats.posthoc(part, value, factor, against=against).set_index("a")["p"]
        table = paired.assign(data=data, p_independent=paired["a"].map(plain))
        tables.append(table.rename(columns={"a": factor}).drop(columns=["b", "p"]))
    return pd.concat(tables).set_index(["data", factor])
