"""Paper C, as the notebooks up to 0.4.0 call it."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from emgwb._released.claims import claims_table
from emgwb._released.subject_tables import beside_the_papers
from emgwb._released.tables import means
from emgwb._system.files import PathLike
from emgwb.checks import InputError, one_of
from emgwb.estimators.remembering import Shared
from emgwb.recording import Recording, angle_at
from emgwb.stats import Interval
from emgwb.studies.dynamic_threshold import _biceps, _motions
from emgwb.studies.dynamic_threshold.paper import CLAIMS, load_effect
from emgwb.studies.dynamic_threshold.readings import (
    EACH,
    WHOSE,
    any_period,
    values_of,
)
from emgwb.studies.dynamic_threshold.subject_tables import published
from emgwb.studies.dynamic_threshold.trial import Trial
from emgwb.studies.judging.claims import Claim, by_person
from emgwb.studies.judging.verdicts import Findings
from emgwb.studies.shared import material
from emgwb.studies.shared.material import by_subject, each_recording, facts, listed
from emgwb.studies.shared.scoring import apart, at_limit, captioned, pipeline, summary
from emgwb.studies.shared.sweep import Jobs, grid, sweep
from emgwb.thresholds import REFERENCES


def design(
    subjects: int = 10, periods_s: Iterable[float] = (6, 8, 10), cycles: int = 5, seed: int = 0
) -> list[Recording]:
    """Simulate the paper's protocol: single and continuous cycles at each period, and random."""
    return _biceps(subjects, _motions(periods_s, cycles), cycles, seed)


def _one(rec: Recording, protocol: str, **settings: Any) -> pd.DataFrame:
    trial = Trial(rec, protocol, **settings)
    est = trial.tune()
    return trial.errors(est, **values_of(est), at_limit=at_limit(est))


def run(
    recordings: Iterable[Recording], *, protocol: str = "offline", jobs: Jobs = 1, **settings: Any
) -> pd.DataFrame:
    """Tune C, G and the cut-off on each recording, and return the scores of each cycle."""
    settings = {"ranges": "paper", "protocol": protocol, **settings}
    return any_period(each_recording(_one, recordings, jobs, "Subjects", **settings))


def error_map(
    rec: Recording, Cs: Sequence[float], Gs: Sequence[float], **settings: Any
) -> pd.DataFrame:
    """Return the offline RMSE in degrees for each G (rows) and C (columns), at 0.9 Hz."""
    columns = {}
    rec = Shared(rec)
    for C in Cs:
        held = {"C": C, "cutoff_hz": 0.9, "protocol": "offline", **settings}
        try:  # the estimate is linear in G, so two values of it give all the others
            rest, unit = (
                pipeline("dynamic-wamp", G=G, **held).fit(rec).trace(rec)["estimate"]
                for G in (0, 1)
            )
        except InputError:  # nothing reaches this threshold, so the column stays blank
            columns[C] = np.full(len(Gs), np.nan)
            continue
        error = np.outer(Gs, unit - rest) + (rest - angle_at(rec, rest.index.to_numpy())).to_numpy()
        columns[C] = np.sqrt(np.nanmean(error**2, axis=1))
    return pd.DataFrame(columns, index=pd.Index(Gs, name="G"))


def rules(loads: pd.DataFrame | None = None, seed: int = 0) -> list[Claim]:
    """Return the paper's claims, as rules on the results of `findings` or on `per_trial`.

    `per_trial` has no loads, so `loads` from `across_loads` supplies them. `seed` has no effect.
    """
    if loads is None or "subject" not in loads:
        return list(CLAIMS)

    def from_loads(t: pd.DataFrame) -> Interval:
        own = loads[loads["data"].isin(t["data"]) & loads["subject"].isin(t["subject"])]
        own = own[(own["threshold"] == "dynamic") & (own["protocol"] == "offline")]
        return load_effect(by_person(own))

    return [replace(c, measure=from_loads) if c.measure is load_effect else c for c in CLAIMS]


def load_design(
    subjects: int = 10, loads_kg: Iterable[float] = (0, 1, 2), cycles: int = 5, seed: int = 0
) -> list[Recording]:
    """Simulate a trial at each load, after one at the middle load to calibrate on."""
    loads = sorted(listed(loads_kg, "loads_kg"))
    return _biceps(subjects, grid(load_kg=[loads[len(loads) // 2], *loads]), cycles, seed)


def example(source: PathLike = "simulated", seed: int = 0, **choices: Any) -> Recording:
    """Return one muscle of a source's first recording. `choices` are as in `emgwb.read`."""
    otherwise = load_design(subjects=1, loads_kg=[1], cycles=8, seed=seed)[0]
    return material.example(source, otherwise, **choices)


def _references(rec: Recording, **settings: Any) -> pd.DataFrame:
    trial = Trial(rec, "causal", **settings)
    tables = []
    for reference, name in REFERENCES.items():
        est = trial.tune(reference=reference)
        tables.append(trial.errors(est, reference=name, C=est.complete.C))
    tables.append(trial.constant_errors(reference="a constant angle"))
    return pd.concat(tables)


def references(recordings: Iterable[Recording], *, jobs: Jobs = 1, **settings: Any) -> pd.DataFrame:
    """Score the four RMS references and a constant, tuned on the first half, on the second."""
    return each_recording(_references, recordings, jobs, "References", **settings)


def _loads(trials: list[Recording], **settings: Any) -> pd.DataFrame:
    loads = sorted({facts(rec)["load"] for rec in trials})
    middle = next(rec for rec in trials if facts(rec)["load"] == loads[len(loads) // 2])
    # Whichever protocol normalises them, whole trials are tuned on and scored.
    calibration = Trial(middle, "offline", **settings)
    others = [Trial(rec, "offline") for rec in trials if rec is not middle]
    tables = []
    for threshold, reference in {"fixed": "calibration", "dynamic": "trailing"}.items():
        for protocol in ("offline", "causal"):
            est = calibration.tune(reference=reference, protocol=protocol)
            labels = {"threshold": threshold, "protocol": protocol}
            tables += [trial.errors(est, **labels, **facts(trial.rec)) for trial in others]
    return pd.concat(tables)


def across_loads(
    recordings: Iterable[Recording], *, jobs: Jobs = 1, **settings: Any
) -> pd.DataFrame:
    """Tune on one trial at each subject's middle load, and score the other trials.

    The "fixed" threshold keeps that trial's RMS; the "dynamic" one follows the last 8 s. Subjects
    with fewer than two stated loads are left out.
    """
    groups = material.alike(rec for rec in recordings if pd.notna(facts(rec)["load"]))
    varied = [g for g in groups if len({facts(rec)["load"] for rec in g}) > 1]
    if not varied:
        raise InputError("Comparing loads needs at least two. Give more in loads_kg.")
    return sweep(partial(_loads, **settings), grid(trials=varied), jobs=jobs, label="Loads")


def errors_by_load(recordings: Iterable[Recording], **settings: Any) -> pd.DataFrame:
    """Return `across_loads` ready to draw, with its threshold and protocol as the ``method``."""
    results = across_loads(recordings, **settings)
    return apart(results.assign(method=results["threshold"] + ", " + results["protocol"]))


def evidence(
    found: Findings,
    simulated: list[Recording],
    loads: pd.DataFrame,
    *,
    reference: str,
    ranges: str,
    **settings: Any,
) -> dict[str, pd.DataFrame]:
    """Return the tables of loads, of references, and of one reading beside the paper's, by name.

    `simulated` is a `load_design`, `loads` is from `errors_by_load`, and `settings` go to
    `references`.
    """
    first_trials = [trials[0] for trials in by_subject(simulated)]
    scored = references(first_trials + found.recordings, ranges=ranges, **settings)
    by_reference = summary(apart(scored), "rmse", ["reference"])
    by_load = means(loads, "rmse", ["method"], "load")
    verdicts = claims_table(CLAIMS, published(), ["published"])
    whose = WHOSE[one_of(reference, WHOSE, "reference")]
    return {
        "loads": captioned(by_load, "Mean RMSE (°) at each load"),
        "references": captioned(by_reference, "Second-half RMSE by whose RMS"),
        **beside_the_papers(found.under(reference=whose, ranges=ranges, tuning=EACH)),
        "own_tables": captioned(verdicts, "Our rules applied to the paper's own Tables 1 and 2"),
    }
