"""Paper C's readings, and one person's trials scored under each."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from emgwb.estimators.pipeline import Pipeline
from emgwb.recording import Recording
from emgwb.studies.dynamic_threshold.trial import Trial
from emgwb.studies.shared.material import facts
from emgwb.studies.shared.scoring import RANGES, at_limit

CHOICES = {
    "reference": "whose RMS is used",
    "ranges": "the ranges",
    "tuning": "when it is tuned",
}
WHOSE = {
    "calibration": "the trial's RMS",
    "cycle": "the previous cycle's RMS",
    "window": "each window's RMS",
    "trailing": "the last 8 s's RMS",
}
FIRST, EACH = "set in the first trial", "tuned for each trial"
OPTION_WORDS = {
    "paper": "the paper's ranges",
    "wide": "wide ranges",
    FIRST: "G set in the first trial",
    EACH: "G tuned for each trial",
}


def values_of(est: Pipeline) -> dict[str, Any]:
    """Return C, G and the cut-off, whether they were tuned or given."""
    complete = est.complete
    return {name: getattr(complete, name) for name in ("C", "G", "cutoff_hz")}


def any_period(results: pd.DataFrame) -> pd.DataFrame:
    """Mark random motion as having no period."""
    return results.assign(period=results["period"].where(results["motion"] != "random", "any"))


def _rival(trial: Trial, start: Pipeline, tuning: str, **threshold: Any) -> pd.Series:
    """Return each cycle's RMSE with a `threshold` that the fit `start` set in an earlier trial.

    G and the cut-off are held or tuned alike for every threshold, so that none has more freedom.
    """
    if tuning == EACH:
        return trial.held_errors(ranges=start.settings.ranges, **threshold)["rmse"]
    held = start.complete
    return trial.held_errors(G=held.G, cutoff_hz=held.cutoff_hz, **threshold)["rmse"]


def _labelled(trial: Trial, errors: pd.DataFrame, est: Pipeline, tuning: str) -> pd.DataFrame:
    labels = {
        "recording": trial.rec.label,
        **facts(trial.rec),
        **values_of(est),
        "reference": WHOSE[est.settings.reference],
        "ranges": est.settings.ranges,
        "tuning": tuning,
    }
    return pd.DataFrame({**labels, **errors})


def _first_trial(trial: Trial, fits: dict[str, Pipeline]) -> Iterator[pd.DataFrame]:
    """Here both kinds of tuning are one, and there is no earlier threshold to compare."""
    for est in fits.values():
        errors = trial.errors(est, at_limit=at_limit(est))
        errors = errors.assign(rmse_fixed=np.nan, rmse_dynamic=np.nan)
        yield _labelled(trial, errors, est, FIRST)
        yield _labelled(trial, errors, est, EACH)


def _later_trial(trial: Trial, fits: dict[str, Pipeline]) -> Iterator[pd.DataFrame]:
    """Score a trial with the `fits` of the first one held, and tuned afresh."""
    plain = fits["calibration"]
    fixed = {FIRST: np.nan, EACH: np.nan}
    if trial.rec.unit == plain.state["unit"]:
        threshold = plain.complete.C * plain.state["level"]
        fixed = {tuning: _rival(trial, plain, tuning, threshold=threshold) for tuning in fixed}
    for reference, start in fits.items():
        held = trial.held_errors(reference=reference, **values_of(start))
        held = held.assign(at_limit=None, rmse_fixed=fixed[FIRST], rmse_dynamic=held["rmse"])
        yield _labelled(trial, held, start, FIRST)

        own = trial.tune(reference=reference, ranges=start.settings.ranges)
        dynamic = _rival(trial, start, EACH, reference=reference, C=start.complete.C)
        tuned = trial.errors(own, at_limit=at_limit(own))
        yield _labelled(
            trial, tuned.assign(rmse_fixed=fixed[EACH], rmse_dynamic=dynamic), own, EACH
        )


def every_reading(
    recordings: list[Recording], whose: list[str], protocol: str, notch_hz: float | None
) -> pd.DataFrame:
    """Score each cycle of one person's trials under every reading.

    After the first trial, ``rmse_dynamic`` and ``rmse_fixed`` compare the two kinds of threshold,
    each as it was set in that trial.
    """
    first, *later = (Trial(rec, protocol, notch_hz=notch_hz) for rec in recordings)
    tables: list[pd.DataFrame] = []
    for ranges in RANGES:
        fits = {name: first.tune(reference=name, ranges=ranges) for name in whose}
        tables += _first_trial(first, fits)
        for trial in later:
            tables += _later_trial(trial, fits)
    return any_period(pd.concat(tables))
