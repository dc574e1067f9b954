"""Paper E: a perceptron against a kernel regression, across speeds and loads."""

from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from emgwb._system.words import counted, numbers, sentences
from emgwb.checks import InputError, one_of, positive, whole
from emgwb.estimators.networks import GRNN, MLP, Network
from emgwb.estimators.remembering import Shared
from emgwb.recording import Recording, angle_at
from emgwb.studies.judging.verdicts import Findings, judge
from emgwb.studies.neural_networks.paper import CLAIMS, QUESTIONS
from emgwb.studies.neural_networks.training import Trained as Trained
from emgwb.studies.neural_networks.training import mlp_weights as mlp_weights
from emgwb.studies.shared.facts import Names, without
from emgwb.studies.shared.material import (
    Sources,
    alike,
    at_hand,
    facts,
    listed,
    real_columns,
    simulated,
    somebody,
)
from emgwb.studies.shared.sweep import Jobs, grid, sweep

TITLE = "E. Neural networks"
CITATION = (
    "D. A. Eroğlu and C. V. Baysal, Real time elbow joint angle estimation using sEMG signals"
)
CHOICES = {"speeds": "the speeds", "start": "the MLP's starting weights"}
STARTS = 3


class _MLP(MLP):
    GRID = (1e-6, 1e-5, 1e-4, 1e-3, 1e-2, 1e-1)  # as many values as its rival may try


NETWORKS = {"mlp": _MLP, "grnn": GRNN}


def design(
    periods_s: Iterable[float] = (8, 5, 3),
    loads_kg: Iterable[float] = (0, 0.5, 1),
    trials: int = 5,
    duration_s: float = 20,
    seed: int = 0,
    subject: int | None = None,
) -> list[Recording]:
    """Simulate one subject, as in the paper: biceps and triceps at 2000 Hz, through 130°."""
    cells = grid(period_s=listed(periods_s, "periods_s"), load_kg=listed(loads_kg, "loads_kg"))
    conditions = [cell for cell in cells for _ in range(whole(trials, "trials", 2))]
    who = 1 if subject is None else [subject]
    return simulated(who, conditions, seed, duration_s=duration_s, range_deg=130)


def trials(
    source: Sources,
    use_real: bool,
    *,
    subjects: int,
    periods_s: Iterable[float],
    loads_kg: Iterable[float],
    trials: int,
    duration_s: float,
    seed: int,
    **choices: Any,
) -> tuple[list[Recording], str]:
    """Return the notebook's trials and sentences on them, as `at_hand` does."""

    def simulate() -> list[Recording]:
        made = []
        for subject in range(whole(subjects, "subjects")):
            made += design(periods_s, loads_kg, trials, duration_s, seed, subject)
        return made

    return at_hand(source, use_real, simulate, seed=seed, **choices)


def split_trials(trials: Iterable[Recording]) -> tuple[list[Recording], list[Recording]]:
    """Split one subject's trials: in each condition the first 60% train and the rest test.

    A condition's only trial is cut in half. Windows are never shuffled: neighbours are so alike
    that a network would be tested on what it had seen.
    """
    conditions: dict[str, list[Recording]] = {}
    for rec in trials:
        key = f"{facts(rec)['period']} {facts(rec)['load']} {rec.meta.get('motion')}"
        conditions.setdefault(key, []).append(rec)
    train, test = [], []
    for group in conditions.values():
        if len(group) == 1:
            half = group[0].split_s()
            group = [group[0].crop(0, half), group[0].crop(half)]
        first = min(round(0.6 * len(group)), len(group) - 1)
        train += group[:first]
        test += group[first:]
    return train, test


def network(name: str, seed: int = 0, **settings: Any) -> Network:
    """Return "mlp" or "grnn" with the paper's disjoint windows and a notch at 50 Hz."""
    name = one_of(name, NETWORKS, "network")
    start = {"seed": seed} if name == "mlp" else {}
    return NETWORKS[name](name, **{"step_ms": None, "notch_hz": 50, **start, **settings})


def accuracy(estimate: pd.Series, rec: Recording) -> dict[str, float]:
    """Return the paper's ``accuracy``, 100 · (1 - mean absolute error / range), and the errors."""
    truth = angle_at(rec, estimate.index.to_numpy())
    error = estimate.to_numpy() - truth
    if np.isnan(error).all():
        raise InputError(f"{rec.label} has no window with both EMG and an angle.")
    mae = np.nanmean(np.abs(error))
    span = np.nanmax(truth) - np.nanmin(truth)
    percent = 100 * (1 - mae / span) if span else np.nan
    return {"accuracy": percent, "mae": mae, "rmse": np.sqrt(np.nanmean(error**2))}


def score(estimate: pd.Series, rec: Recording) -> dict[str, float]:
    """Return `accuracy` with ``rmse_percent`` of the range, and a ``constant_accuracy``.

    That is for always guessing the mean angle.
    """
    truth = angle_at(rec, estimate.index.to_numpy())
    scores = accuracy(estimate, rec)
    scores["rmse_percent"] = 100 * scores["rmse"] / (np.nanmax(truth) - np.nanmin(truth))
    constant = pd.Series(np.nanmean(truth), estimate.index)
    return scores | {"constant_accuracy": accuracy(constant, rec)["accuracy"]}


def _scores(
    train: list[Recording], test: list[Recording], seed: int, starts: int, **settings: Any
) -> pd.DataFrame:
    """Score the GRNN, a constant, and the MLP from each of `starts` draws of its weights."""
    train = [Shared(rec) for rec in train]
    rows = []
    first = network("mlp", seed, **settings).fit(train)
    grnn = network("grnn", seed, **settings).fit(train)
    fits = {"draw 1": first}
    for i in range(1, starts):  # Later draws keep the weight decay that the first was tuned to.
        fits[f"draw {i + 1}"] = network("mlp", seed + i, **settings, **first.tuned).fit(train)
    mean = np.nanmean(np.concatenate([rec.measured_angle() for rec in train]))
    for rec in map(Shared, test):
        labels = {"recording": rec.label, **facts(rec), "trained_from": train[0].label}
        for start, est in [*fits.items(), (None, grnn)]:
            estimate = est.replay(rec)
            method = est.name.upper()
            fit = {"start": start, "at_limit": ", ".join(est.at_limit) if est.tuned else None}
            rows.append({"method": method, **labels, **accuracy(estimate, rec), **fit})
        constant = pd.Series(mean, estimate.index)
        rows.append({"method": "constant", **labels, **accuracy(constant, rec)})
    return pd.DataFrame(rows)


def _person(
    who: int | list[Recording],
    periods: list[float],
    plan: dict,
    seed: int,
    notch_hz: float | None,
    exclude: Names,
) -> pd.DataFrame:
    """Score real trials, or simulate a subject here, so that few trials are in memory at once."""
    if isinstance(who, int):
        who = without(design(periods, **plan, seed=seed, subject=who), exclude)
    if not who:
        return pd.DataFrame()
    speeds = f"cycles of {numbers(periods)} s" if periods else None
    return _scores(*split_trials(who), seed, STARTS, notch_hz=notch_hz).assign(speeds=speeds)


def findings(
    source: Sources = "simulated",
    use_real: bool = True,
    *,
    subjects: int = 5,
    periods_s: Iterable[float] = (8, 5, 3),
    loads_kg: Iterable[float] = (0, 0.5, 1),
    trials: int = 5,
    duration_s: float = 20,
    notch_hz: float | None = 50,
    seed: int = 0,
    jobs: Jobs = 1,
    exclude: Names = (),
    **choices: Any,
) -> Findings:
    """Run the study under every reading of the paper, and judge its claims.

    The paper states no speeds, so `periods_s` and half of them are both simulated. `source`,
    `use_real` and `choices` are as in `material.real_columns`.
    """
    real, about = real_columns(source, use_real, exclude=exclude, seed=seed, **choices)
    somebody(real, subjects)
    periods = [positive(p, "periods_s") for p in listed(periods_s, "periods_s")]
    loads = listed(loads_kg, "loads_kg")
    people = range(whole(subjects, "subjects"))
    cases = grid(who=people, periods=[periods, [p / 2 for p in periods]])
    cases += grid(who=alike(real), periods=[[]])
    plan = {"loads_kg": loads, "trials": trials, "duration_s": positive(duration_s, "duration_s")}
    task = partial(_person, plan=plan, seed=whole(seed, "seed"), notch_hz=notch_hz, exclude=exclude)
    results = sweep(task, cases, jobs=jobs, label="Training").drop(columns="who", errors="ignore")
    filters = f"band-passed and notched at {notch_hz:g} Hz" if notch_hz else "band-passed"
    simulation = (
        f"We simulated {counted(subjects, 'subject')} (seed {seed}), each with {trials} trials of "
        f"{duration_s:g} s at each speed and at loads of {numbers(loads)} kg."
    )
    methods = (
        f"Every channel was {filters}. "
        "MAV, RMS and WL of this 125 ms window and the last fed an MLP of four tanh units and a "
        "GRNN, trained for each person on the first 60% of the trials in each condition and "
        "scored causally on the rest; a condition's only trial was cut in half. The GRNN's spread "
        "and the MLP's weight decay were chosen on training data alone. Accuracy is 100 · (1 − "
        "mean absolute error / range of motion)."
    )
    # A random start is no way to read the paper, and to pick the kindest would flatter the MLP.
    starts = results["start"].where(results["start"].isna(), f"the mean of {STARTS} random starts")
    found = judge(
        CLAIMS,
        results.assign(start=starts),
        CHOICES,
        citation=CITATION,
        methods=sentences(simulation if subjects else "", methods),
        about=about,
        recordings=real,
        fit=("trained_from",),
        how="causal: scored on data not trained on",
        questions=QUESTIONS,
    )
    found.results = results
    return found
