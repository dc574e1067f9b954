"""Scoring cycle by cycle, and the papers' statistical tests beside the suitable ones."""

from typing import Any

import numpy as np
import pandas as pd

from emgwb import stats
from emgwb._system.labels import study_label
from emgwb.checks import Array, InputError, one_of, times_and_values
from emgwb.cycles import find_cycles
from emgwb.estimators import estimator
from emgwb.estimators.pipeline import Pipeline
from emgwb.estimators.settings import PAPERS
from emgwb.recording import Recording, angle_at

PROTOCOLS = {
    "offline": "offline: tuned and scored on the same cycles",
    "causal": "causal: tuned on the first half, scored on the second",
}
RANGES = ("paper", "wide")
# A t interval from a few people can reach beyond what a score can be.
POSSIBLE = dict.fromkeys(["rmse", "rmse_percent", "error", "separation"], (0.0, np.inf))
POSSIBLE |= {"r": (-1.0, 1.0), "r2": (0.0, 1.0), "accuracy": (-np.inf, 100.0)}


def mean_score(
    values: pd.Series, score: str, level: float = 0.95, fewest: int = stats.FEWEST
) -> stats.Interval:
    """Return the mean of a score, with limits kept to what that score can be."""
    value, *limits = stats.mean_interval(values, level, fewest=fewest)
    return stats.Interval(value, *np.clip(limits, *POSSIBLE.get(score, (-np.inf, np.inf))))


def pipeline(name: str, **settings: Any) -> Pipeline:
    """Return one of the three published pipelines, which can `trace` its stages."""
    made = estimator(name, **settings)
    if not isinstance(made, Pipeline):
        raise InputError(f"{name} is not a setting of the published pipeline.")
    return made


def as_in_paper(name: str, **settings: Any) -> Pipeline:
    """Return a published pipeline with its paper's settings, but for those that are given."""
    return pipeline(name, **PAPERS[name] | settings)


def highest_cutoff_hz(window_ms: float) -> float:
    """Return the highest cut-off for disjoint windows: under half their number in a second."""
    return 0.45 * 1000 / window_ms


def at_limit(est: Pipeline) -> str:
    """Return a fit's entry in the column ``at_limit``, from which the findings flag it."""
    return ", ".join(est.at_limit)


def describe(protocol: str) -> str:
    """Return what a figure's title says of a protocol."""
    return PROTOCOLS[one_of(protocol, PROTOCOLS, "protocol")]


def split(rec: Recording, protocol: str) -> tuple[Recording, pd.DataFrame]:
    """Return what to tune on and which cycles to score.

    "offline" uses everything for both, since papers A to C report no held-out data. "causal" tunes
    on the first half of the cycles and scores the rest.
    """
    cycles = find_cycles(rec)
    if len(cycles) < 2:
        raise InputError("A study needs at least two whole cycles of movement. Give more cycles.")
    if one_of(protocol, PROTOCOLS, "protocol") == "offline":
        return rec, cycles
    later = cycles.iloc[len(cycles) // 2 :]
    return rec.crop(0, later["start_s"].iloc[0]), later


def _in_each_cycle(
    times: Array, estimates: Array, rec: Recording, cycles: pd.DataFrame
) -> dict[str, Array]:
    """Return each score for every cycle of the first row of `estimates`, then of the next."""
    t = angle_at(rec, times)
    count = len(cycles)
    starts, stops = cycles["start_s"].to_numpy(), cycles["stop_s"].to_numpy()
    cycle = np.searchsorted(starts, times, side="right") - 1
    keep = (cycle >= 0) & (times < stops[cycle]) & ~np.isnan(estimates + t)
    scored = t[keep.any(axis=0)]
    row, column = np.nonzero(keep)
    e = estimates[keep]
    t = t[column]
    cell = row * count + cycle[column]
    sizes = np.bincount(cell, minlength=len(estimates) * count)

    def mean(values: Array) -> Array:
        return np.bincount(cell, values, len(sizes)) / sizes

    with np.errstate(divide="ignore", invalid="ignore"):
        rmse = np.sqrt(mean((e - t) ** 2))
        de, dt = e - mean(e)[cell], t - mean(t)[cell]
        spread = mean(de**2)
        r = np.where(spread > 1e-18, mean(de * dt) / np.sqrt(spread * mean(dt**2)), np.nan)
        percent = 100 * rmse / (np.ptp(scored) if len(scored) else np.nan)
    return {"rmse": rmse, "rmse_percent": percent, "r": r}


def _mean(values: Array) -> float:
    present = values[~np.isnan(values)]
    return float(present.mean()) if len(present) else np.nan


def score_by_cycle(estimate: pd.Series, rec: Recording, cycles: pd.DataFrame) -> dict[str, float]:
    """Score each of `cycles`, as papers A to C do, and return the means.

    They are ``rmse`` in degrees, ``rmse_percent`` of the range of motion, and ``r``. Beside them,
    ``constant_rmse`` and ``constant_rmse_percent`` are for always guessing the mean angle.
    """
    times, values = times_and_values(estimate, "The estimate")
    edges = cycles.to_numpy()
    scored = times[(times >= edges[0, 0]) & (times < edges[-1, 1])]
    constant = np.full(len(times), _mean(angle_at(rec, scored)))
    means = {}
    for name, both in _in_each_cycle(times, np.array([values, constant]), rec, cycles).items():
        own, constants = np.split(both, 2)
        means[name] = _mean(own)
        if name != "r":  # a constant has no correlation
            means[f"constant_{name}"] = _mean(constants)
    return means


def many_errors(
    times: Array, estimates: Array, rec: Recording, cycles: pd.DataFrame, labels: pd.DataFrame
) -> pd.DataFrame:
    """Return `cycle_errors` for each row of `estimates`, beside that row of `labels`."""
    table = labels.take(np.arange(len(labels)).repeat(len(cycles))).reset_index(drop=True)
    numbers = np.tile(cycles.index, len(estimates))
    scores = _in_each_cycle(times, estimates, rec, cycles)
    return table.join(pd.DataFrame({"cycle": numbers, **scores}))


def cycle_errors(
    estimate: pd.Series, rec: Recording, cycles: pd.DataFrame, **labels: Any
) -> pd.DataFrame:
    """Return `labels` with each cycle's ``rmse`` in degrees, ``rmse_percent`` and ``r``.

    The percentage is of the range of motion in all `cycles`. This is `emgwb.score_cycles` without
    its search for the lag, which would take most of a sweep's time.
    """
    times = estimate.index.to_numpy()
    row = estimate.to_numpy()[None]
    return many_errors(times, row, rec, cycles, pd.DataFrame(labels, index=[0]))


def apart(results: pd.DataFrame) -> pd.DataFrame:
    """Give each person their own ``data`` where they are too few for a mean to speak for people."""
    data = results["data"]
    people = results.groupby("data")["subject"].transform("nunique")
    few = people.between(2, stats.FEWEST - 1) & (data != "simulated")
    return results.assign(data=data.mask(few, data + ": " + results["subject"]))


def caption(results: pd.DataFrame, text: str) -> str:
    """Return a caption with the reading that `results` hold, if they say."""
    about = results.attrs.get("about")
    return f"{text} · {about}" if about else text


def captioned(table: pd.DataFrame, text: str) -> pd.DataFrame:
    """Return the table, with the caption that it is shown under."""
    table.attrs["caption"] = text
    return table


def summary(results: pd.DataFrame, value: str, by: list[str]) -> pd.DataFrame:
    """Return the mean of `value` over `n` replicates with its 95% limits, for each group."""
    keys = ["data", *by]
    means = results.groupby([*keys, "replicate"], sort=False)[value].mean()
    groups = means.groupby(keys, sort=False)
    rows = [[*key, *mean_score(group, value), group.count()] for key, group in groups]
    return pd.DataFrame(rows, columns=[*keys, value, "low", "high", "n"])


def anovas(results: pd.DataFrame, value: str, factor: str) -> pd.DataFrame:
    """Return the papers' one-way ANOVA beside a repeated-measures one, for each kind of data."""
    rows = {}
    for data, part in results.groupby("data", sort=False):
        rows[data, "one-way (paper's)"] = stats.anova(part, value, factor)
        rows[data, "repeated measures"] = stats.repeated_anova(part, value, factor, "replicate")
    table = pd.DataFrame(rows).T.rename_axis(["data", "test"])
    table = table[["F", "df1", "df2", "p", "p_corrected", "eta2"]]
    text = f"Effect of {study_label(factor)} on {study_label(value)}"
    return captioned(table, caption(results, text))
