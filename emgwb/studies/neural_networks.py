"""Paper E: a perceptron against a kernel regression, across speeds and loads."""

from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from emgwb.checks import InputError, whole
from emgwb.estimators import Estimator, estimator
from emgwb.metrics import score
from emgwb.recording import Recording, angle_at
from emgwb.studies import claims as c
from emgwb.studies.claims import Claim, levels, mean_of, smallest_gap
from emgwb.studies.material import by_subject, facts, listed, simulated
from emgwb.studies.sweep import Jobs, grid, sweep

NETWORKS = ("mlp", "grnn")


def design(
    periods_s: Iterable[float] = (8, 5, 3),
    loads_kg: Iterable[float] = (0, 0.5, 1),
    trials: int = 5,
    duration_s: float = 20,
    seed: int = 0,
) -> list[Recording]:
    """Simulate the paper's one subject: biceps and triceps at 2000 Hz, through 130°."""
    cells = grid(period_s=listed(periods_s, "periods_s"), load_kg=listed(loads_kg, "loads_kg"))
    conditions = [cell for cell in cells for _ in range(whole(trials, "trials", 2))]
    return simulated(1, conditions, seed, duration_s=duration_s, range_deg=130)


def split_trials(trials: Iterable[Recording]) -> tuple[list[Recording], list[Recording]]:
    """Split one subject's trials: in each condition the first 60% train and the rest test.

    A condition's only trial is cut in half. Windows are never shuffled: neighbours are so alike
    that a network would be tested on what it had seen.
    """
    conditions: dict[str, list[Recording]] = {}
    for rec in trials:
        key = "{period} {load} {0}".format(rec.meta.get("motion"), **facts(rec))
        conditions.setdefault(key, []).append(rec)
    train, test = [], []
    for group in conditions.values():
        if len(group) == 1:
            half = group[0].duration / 2
            group = [group[0].crop(0, half), group[0].crop(half)]
        first = min(round(0.6 * len(group)), len(group) - 1)
        train += group[:first]
        test += group[first:]
    return train, test


def network(name: str, seed: int = 0, **settings: Any) -> Estimator:
    """Return "mlp" or "grnn" with the paper's disjoint windows."""
    return estimator(name, step_ms=None, **({"seed": seed} if name == "mlp" else {}), **settings)


def accuracy(estimate: pd.Series, rec: Recording) -> dict[str, float]:
    """Return the paper's ``accuracy``, 100 · (1 - mean absolute error / range), and the errors."""
    scores, truth = score(estimate, rec), angle_at(rec, estimate.index.to_numpy())
    span = np.nanmax(truth) - np.nanmin(truth)
    percent = 100 * (1 - scores["mae"] / span) if span else np.nan
    return {"accuracy": percent, "mae": scores["mae"], "rmse": scores["rmse"]}


def _one(
    trials: list[Recording], factor: str, level: Any, seed: int, **settings: Any
) -> pd.DataFrame:
    train, test = split_trials(trials)
    if factor != "nothing":
        train = [rec for rec in train if facts(rec)[factor] != level]
        test = [rec for rec in test if facts(rec)[factor] == level]
    fitted = {name.upper(): network(name, seed, **settings).fit(train) for name in NETWORKS}
    mean = np.nanmean(np.concatenate([rec.measured_angle() for rec in train]))
    rows = []
    for rec in test:
        made = {name: est.predict(rec) for name, est in fitted.items()}
        made["constant"] = pd.Series(mean, made["MLP"].index)
        labels = {"recording": rec.label, **facts(rec)}
        rows += [{"method": name, **labels, **accuracy(e, rec)} for name, e in made.items()]
    return pd.DataFrame(rows)


def run(
    recordings: Iterable[Recording], *, seed: int = 0, jobs: Jobs = 1, **settings: Any
) -> pd.DataFrame:
    """Train on each subject and score each test trial; then again without each period and load.

    The column ``left_out`` is "nothing", "period" or "load". A trial is scored by the networks
    that never saw its own period, or its own load.
    """
    cases = []
    for trials in by_subject(recordings):
        cases.append({"trials": trials, "factor": "nothing", "level": None})
        for factor in ("period", "load"):
            found = pd.Series([facts(rec)[factor] for rec in trials]).dropna().unique().tolist()
            if len(found) > 1:
                cases += grid(trials=[trials], factor=[factor], level=found)
    results = sweep(partial(_one, seed=seed, **settings), cases, jobs=jobs, label="Training")
    return results.drop(columns="level").rename(columns={"factor": "left_out"})


def unseen(results: pd.DataFrame) -> pd.DataFrame:
    """Set the accuracy at each period and load left out of training beside that with it in."""
    keys = ["data", "method", "recording"]
    seen = results[results["left_out"] == "nothing"].set_index(keys)["accuracy"]
    rows = results[(results["left_out"] != "nothing") & (results["method"] != "constant")]
    if rows.empty:
        raise InputError("Leaving a speed or load out needs at least two periods_s or loads_kg.")
    load = rows["load"].map("load {:g}".format)
    rows = rows.assign(condition=load.where(rows["left_out"] == "load", "period " + rows["period"]))
    rows = rows.join(seen.rename("in training"), on=keys).rename(columns={"accuracy": "left out"})
    groups = rows.groupby(["data", "condition", "method"], sort=False)
    table = groups[["in training", "left out"]].mean()
    return table.assign(change=table["left out"] - table["in training"])


def claims(results: pd.DataFrame) -> pd.DataFrame:
    """Judge the paper's claims on the networks that were trained on every condition."""
    # fmt: off
    return c.claims_table([
        *(Claim(f"The {name}'s accuracy", f"{figure}%", "accuracy (%)",
                mean_of("accuracy", method=name), low=100 - c.about(100 - figure)["high"])
          for name, figure in {"MLP": 89.63, "GRNN": 88.35}.items()),
        Claim("The MLP is more accurate than the GRNN", "by 1.28 points", "MLP less GRNN (points)",
              lambda t: smallest_gap(levels(t, "accuracy", "method"), [("MLP", "GRNN")]), low=0),
    ], results[results["left_out"] == "nothing"])
    # fmt: on
