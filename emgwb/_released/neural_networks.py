"""Paper E with a speed or a load left out, as the notebooks up to 0.4.0 run it."""

from collections.abc import Iterable
from functools import partial
from typing import Any

import pandas as pd

from emgwb._released.tables import means, pairs
from emgwb.checks import InputError
from emgwb.recording import Recording
from emgwb.studies.judging.verdicts import Findings
from emgwb.studies.neural_networks import _scores, split_trials
from emgwb.studies.shared.material import alike, facts
from emgwb.studies.shared.scoring import apart, captioned, summary
from emgwb.studies.shared.sweep import Jobs, grid, sweep


def _one(
    trials: list[Recording], factor: str, level: Any, seed: int, **settings: Any
) -> pd.DataFrame:
    train, test = split_trials(trials)
    if factor != "nothing":
        train = [rec for rec in train if facts(rec)[factor] != level]
        test = [rec for rec in test if facts(rec)[factor] == level]
    return _scores(train, test, seed, 1, **settings)


def run(
    recordings: Iterable[Recording], *, seed: int = 0, jobs: Jobs = 1, **settings: Any
) -> pd.DataFrame:
    """Train on each subject and score each test trial; then again without each period and load.

    The column ``left_out`` is "nothing", "period" or "load". A trial is scored by the networks
    that never saw its own period, or its own load.
    """
    cases = []
    for trials in alike(recordings):
        cases.append({"trials": trials, "factor": "nothing", "level": "none"})
        for factor in ("period", "load"):
            stated = pd.Series([facts(rec)[factor] for rec in trials]).dropna()
            found = stated[stated != "as recorded"].unique().tolist()
            if len(found) > 1:
                cases += grid(trials=[trials], factor=[factor], level=found)
    results = sweep(partial(_one, seed=seed, **settings), cases, jobs=jobs, label="Training")
    return results.drop(columns="level").rename(columns={"factor": "left_out"})


def unseen(results: pd.DataFrame) -> pd.DataFrame:
    """Set the accuracy at each period and load left out of training beside that with it in."""
    keys = ["data", "subject", "method", "recording"]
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


def leave_each_out(recordings: Iterable[Recording], **settings: Any) -> pd.DataFrame:
    """Return `unseen` of `run`, for each person where they are too few for a mean."""
    return unseen(apart(run(recordings, **settings)))


def evidence(found: Findings, left_out: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Return `left_out`, and the means and tests at the given speeds and the first start."""
    seen = found.under(speeds=found.results["speeds"].iloc[0], start="draw 1")
    loads = seen["load"].astype(object).where(seen["load"].notna(), "not stated")
    overall = summary(seen, "accuracy", ["method"])
    paired = pairs(seen, "accuracy", "method")
    left_out_caption = "Mean accuracy (%) with a condition in training, and left out"
    return {
        "left_out": captioned(left_out, left_out_caption),
        "accuracy": captioned(overall, "Mean accuracy (%) over people"),
        "conditions": means(seen.assign(load=loads), "accuracy", ["period", "load"], "method"),
        "posthoc": captioned(paired, "Accuracy of one method less another's, in points"),
    }
