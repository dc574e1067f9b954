"""Paper C's readings, and one person's trials scored under each."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from emgwb.checks import InputError
from emgwb.cycles import find_cycles
from emgwb.estimators.pipeline import Pipeline, Shared
from emgwb.recording import Recording
from emgwb.studies.shared.material import facts
from emgwb.studies.shared.scoring import RANGES, at_limit, cycle_errors, pipeline, split

CHOICES = {
    "reference": "whose RMS is used",
    "ranges": "the ranges",
    "tuning": "when it is tuned",
}
OPTION_WORDS = {"paper": "published ranges", "wide": "wide ranges"}
WHOSE = {"calibration": "the trial's RMS", "cycle": "the previous cycle's RMS"}
WHOSE |= {"window": "each window's RMS", "trailing": "the last 8 s's RMS"}
FIRST, EACH = "set in the first trial", "tuned for each trial"


def values_of(est: Pipeline) -> dict[str, Any]:
    """Return C, G and the cut-off, whether they were tuned or given."""
    complete = est.complete
    return {name: getattr(complete, name) for name in ("C", "G", "cutoff_hz")}


def any_period(results: pd.DataFrame) -> pd.DataFrame:
    """Mark random motion as having no period."""
    return results.assign(period=results["period"].where(results["motion"] != "random", "any"))


class _Trial:
    """One trial, on which every reading shares the cycles, the filtered EMG and the features."""

    def __init__(self, rec: Recording, protocol: str, notch_hz: float | None) -> None:
        calibration, self.cycles = split(rec, protocol)
        every = find_cycles(rec)  # on the whole trial: its first half alone may show none
        self.rec = Shared(rec, every)
        earlier = every.drop(self.cycles.index)
        self.calibration = self.rec if calibration is rec else Shared(calibration, earlier)
        self.method = partial(pipeline, "dynamic-wamp", protocol=protocol, notch_hz=notch_hz)

    def tune(self, **settings: Any) -> Pipeline:
        try:
            return self.method(**settings).fit(self.calibration)
        except InputError as error:
            raise InputError(f"{self.rec.label}: {error}") from error

    def errors(self, est: Pipeline | None = None, **held: Any) -> pd.DataFrame:
        """Score a fit, or settings from another trial, for which only the scale is learnt anew."""
        try:
            stages = (est or self.tune(**held)).stages(self.rec)
            estimate = pd.Series(stages["estimate"], stages["time_s"])
        except InputError:  # nothing reaches the held threshold, so the estimate cannot move
            mean = np.nanmean(self.calibration.measured_angle())
            estimate = pd.Series(mean, np.arange(0.1, self.rec.duration, 0.1))
        return cycle_errors(estimate, self.rec, self.cycles)


def _held_threshold(
    trial: _Trial, start: Pipeline, tuning: str, *, fixed: bool = False
) -> pd.Series:
    """Score a trial with the C of an earlier fit or, if `fixed`, with the threshold that it gave.

    G and the cut-off are held or tuned alike for both, so that neither has more freedom.
    """
    held = values_of(start)
    C = held.pop("C")
    if tuning == EACH:
        held = {"ranges": start.settings.ranges}
    if fixed:
        return trial.errors(threshold=C * start.state["level"], **held)["rmse"]
    return trial.errors(C=C, reference=start.settings.reference, **held)["rmse"]


def every_reading(
    recordings: list[Recording], whose: list[str], protocol: str, notch_hz: float | None
) -> pd.DataFrame:
    """Score each cycle of one person's trials under every reading.

    After the first trial, ``rmse_dynamic`` and ``rmse_fixed`` compare the two kinds of threshold,
    each as it was set in that trial.
    """
    trials, rows = [_Trial(rec, protocol, notch_hz) for rec in recordings], []
    for ranges in RANGES:
        first = {name: trials[0].tune(reference=name, ranges=ranges) for name in whose}
        for trial in trials:
            later = trial is not trials[0]
            fixed: dict[str, Any] = dict.fromkeys((FIRST, EACH), np.nan)
            if later and trial.rec.unit == trials[0].rec.unit:
                for tuning in fixed:
                    fixed[tuning] = _held_threshold(trial, first["calibration"], tuning, fixed=True)
            for name, start in first.items():
                own = trial.tune(reference=name, ranges=ranges) if later else start
                tuned = trial.errors(own)
                held = trial.errors(reference=name, **values_of(start)) if later else tuned
                dynamic = {FIRST: held["rmse"], EACH: _held_threshold(trial, start, EACH)}
                for tuning, est, errors in [(FIRST, start, held), (EACH, own, tuned)]:
                    labels = {"recording": trial.rec.label, **facts(trial.rec), **values_of(est)}
                    labels |= {"reference": WHOSE[name], "ranges": ranges, "tuning": tuning}
                    labels["at_limit"] = at_limit(est) if est is own else None
                    rivals = {"rmse_fixed": fixed[tuning], "rmse_dynamic": dynamic[tuning]}
                    rows.append(pd.DataFrame({**labels, **errors, **rivals}))
    return any_period(pd.concat(rows))
