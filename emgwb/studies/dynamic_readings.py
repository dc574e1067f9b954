"""Paper C's readings, and one person's trials scored under each."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from emgwb.checks import InputError
from emgwb.cycles import find_cycles
from emgwb.estimators.pipeline import Pipeline, Shared
from emgwb.recording import Recording
from emgwb.studies.material import facts
from emgwb.studies.scoring import RANGES, at_limit, cycle_errors, pipeline, split

CHOICES = {
    "reference": "whose RMS is used",
    "ranges": "the tuning ranges",
    "tuning": "the tuning",
}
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


def every_reading(
    recordings: list[Recording], whose: list[str], protocol: str, notch_hz: float | None
) -> pd.DataFrame:
    """Score each cycle of one person's trials under every reading, and with a fixed threshold."""
    trials, rows = [_Trial(rec, protocol, notch_hz) for rec in recordings], []
    for ranges in RANGES:
        first = {name: trials[0].tune(reference=name, ranges=ranges) for name in whose}
        # The rival differs in one thing only: it keeps the first trial's threshold.
        frozen = values_of(first["calibration"])
        threshold = frozen.pop("C") * first["calibration"].state["level"]
        for trial in trials:
            later, fixed = trial is not trials[0], dict.fromkeys((FIRST, EACH), np.nan)
            if later and trial.rec.unit == trials[0].rec.unit:
                fixed[FIRST] = trial.errors(threshold=threshold, **frozen)["rmse"]
                fixed[EACH] = trial.errors(threshold=threshold, ranges=ranges)["rmse"]
            for name, start in first.items():
                own = trial.tune(reference=name, ranges=ranges) if later else start
                tuned = trial.errors(own)
                held = trial.errors(reference=name, **values_of(start)) if later else tuned
                for tuning, est, errors in [(FIRST, start, held), (EACH, own, tuned)]:
                    labels = {"recording": trial.rec.label, **facts(trial.rec), **values_of(est)}
                    labels |= {"reference": WHOSE[name], "ranges": ranges, "tuning": tuning}
                    labels["at_limit"] = at_limit(est) if est is own else None
                    rows.append(pd.DataFrame({**labels, **errors, "rmse_fixed": fixed[tuning]}))
    return any_period(pd.concat(rows))
