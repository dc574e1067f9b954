"""Tuning paper C's method on a trial, and scoring a fit on it, cycle by cycle."""

from typing import Any

import numpy as np
import pandas as pd

from emgwb.checks import InputError
from emgwb.cycles import find_cycles
from emgwb.estimators.pipeline import Pipeline
from emgwb.estimators.remembering import Shared
from emgwb.recording import Recording
from emgwb.studies.shared.scoring import as_in_paper, cycle_errors, split
from emgwb.windows import Framer


class Trial:
    """One recording, split under a protocol. All its fits share cycles, filters and features."""

    def __init__(self, rec: Recording, protocol: str, **settings: Any) -> None:
        calibration, self.cycles = split(rec, protocol)
        every = find_cycles(rec)  # on the whole trial: its first half alone may show none
        self.rec = Shared(rec, every)
        if calibration is rec:
            self.calibration = self.rec
        else:
            self.calibration = Shared(calibration, every.drop(self.cycles.index))
        self._settings = {"protocol": protocol, "notch_hz": None, **settings}

    def tune(self, **settings: Any) -> Pipeline:
        """Fit on the calibration, holding these settings."""
        try:
            return as_in_paper("dynamic-wamp", **self._settings | settings).fit(self.calibration)
        except InputError as error:
            raise InputError(f"{self.rec.label}: {error}") from error

    def errors(self, est: Pipeline, **labels: Any) -> pd.DataFrame:
        """Return `cycle_errors` for a fit, which may come from another trial."""
        stages = est.stages(self.rec)
        estimate = pd.Series(stages["estimate"], stages["time_s"])
        return cycle_errors(estimate, self.rec, self.cycles, **labels)

    def constant_errors(self, **labels: Any) -> pd.DataFrame:
        """Return `cycle_errors` for the calibration's mean angle."""
        mean = np.nanmean(self.calibration.measured_angle())
        # At the last sample of each 100 ms window, where the method's estimates come.
        size = Framer(self.rec.fs, 100).n
        estimate = pd.Series(mean, self.rec.time[size - 1 :: size])
        return cycle_errors(estimate, self.rec, self.cycles, **labels)

    def held_errors(self, **settings: Any) -> pd.DataFrame:
        """Return `errors` with settings from another trial. Only the scale is learnt anew."""
        try:
            return self.errors(self.tune(**settings))
        except InputError:  # nothing reaches the held threshold, so the estimate cannot move
            return self.constant_errors()
