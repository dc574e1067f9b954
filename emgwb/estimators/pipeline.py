"""The pipeline of the published methods: condition, extract, normalise, smooth, calibrate."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from emgwb.checks import Array, InputError
from emgwb.conditioning import Conditioner, rms
from emgwb.estimators import steps
from emgwb.estimators.base import Estimator, Step
from emgwb.estimators.counting import counts_like
from emgwb.estimators.feature_rows import (
    NO_THRESHOLD,
    FeatureRows,
    FeatureStream,
    Recipe,
    Thresholds,
    feature_rows,
)
from emgwb.estimators.remembering import Filters, Framing, conditioned, filters, shared
from emgwb.estimators.settings import PipelineSettings
from emgwb.recording import Recording, angle_at


class Pipeline(Estimator):
    """One feature of one muscle, normalised, smoothed and scaled to degrees."""

    Settings = PipelineSettings
    settings: PipelineSettings

    @property
    def complete(self) -> PipelineSettings:
        """The settings with the tuned values filled in."""
        return replace(self.settings, **self.tuned)

    @property
    def at_limit(self) -> dict[str, float]:
        """The tuned values that sit at an end of their range: a better one may lie beyond it."""
        s = self.settings
        state = self._within().state
        trials = s.open_thresholds(state["level"]) + s.open_smoothing(self._rate(state["fs"]))
        found = {}
        for name, value in self.tuned.items():
            tried = [trial[name] for trial in trials if name in trial]
            ends = s.limits("G") if name == "G" else tried[:1] + tried[-1:]
            if any(math.isclose(value, end) for end in ends):
                found[name] = value
        return found

    @property
    def delay_s(self) -> float:
        """The delay of half a window plus that of the smoother, in seconds."""
        fs = self._within().state["fs"]
        smoother = self.complete.new_smoother(self._rate(fs))
        return (self._framer(fs).n - 1) / 2 / fs + smoother.delay_s

    def _rate(self, fs: float) -> float:
        return fs / self._framer(fs).step

    @property
    def _filters(self) -> Filters:
        return filters(self.settings.band, self.settings.notch_hz, self.settings.rectify)

    def _recipe(self, s: PipelineSettings, fs: float, level: float, trials: list[dict]) -> Recipe:
        """Return how to get the feature for each of `trials`, given the calibration's RMS."""
        if not s.counts:
            thresholds = NO_THRESHOLD
        elif s.reference == "fixed":
            thresholds = Thresholds(tuple(trial.get("threshold", s.threshold) for trial in trials))
        else:
            thresholds = Thresholds(
                factors=tuple(trial.get("C", s.C) for trial in trials),
                reference=s.reference,
                calibration_rms=level,
                span_s=s.span_s,
                first_cycle=s.first_cycle,
            )
        framing = Framing(self._filters, fs, *self._window_and_step(fs))
        return Recipe(framing, s.feature, thresholds)

    def _learn(self, recordings: list[Recording]) -> dict[str, Any]:
        s = self.settings
        first = recordings[0]
        remembering = [shared(rec) for rec in recordings]
        columns = range(len(first.channels)) if s.channel is None else [first.column(s.channel)]
        found = [fit for column in columns for fit in self._candidates(remembering, column)]
        if not found:
            message = (
                "The feature never changes on the calibration data, or fewer than five windows "
                "have both EMG and an angle. Move the threshold (C), choose another feature or "
                "channel, or give a longer recording."
            )
            if s.rectify and s.feature == "ZC":
                message += " A rectified signal never crosses zero."
            raise InputError(message)
        return min(found, key=lambda fit: fit["error"])

    def _candidates(self, recordings: Sequence[Recording], column: int) -> Iterator[dict[str, Any]]:
        """For each smoothing that was left open, yield the fit at the best threshold."""
        s = self.settings
        signals = [conditioned(rec, column, self._filters) for rec in recordings]
        level = float(rms(np.concatenate(signals)))
        trials = s.open_thresholds(level)
        for smoothing, fits in self._fits(recordings, column, level, trials):
            best = fits["error"].argmin()
            fit = {name: values[best].item() for name, values in fits.items()}
            tuned = {**trials[best], **smoothing}
            if s.G is None:
                tuned["G"] = fit["G"]
            if s.channel is None:
                tuned["channel"] = recordings[0].channels[column]
            yield {**fit, "level": level, "column": column, "tuned": tuned}

    def _fits(
        self, recordings: Sequence[Recording], column: int, level: float, trials: list[dict]
    ) -> Iterator[tuple[dict, dict[str, Array]]]:
        """Yield each open smoothing with the fits of all `trials`. A flat feature errs by inf."""
        s = self.settings
        fs = recordings[0].fs
        rate = self._rate(fs)
        series, cycles, angles = [], [], []
        for rec in recordings:
            if s.offline:
                steps.require_cycles(rec)
            rows = feature_rows(rec, column, self._recipe(s, fs, level, trials))
            series.append(rows.values)
            cycles.append(steps.cycle_of_each(s, rec, rows.times))
            angles.append(angle_at(rec, rows.times))
        angle = np.concatenate(angles)
        pooled = np.hstack(series)
        usable = ~np.isnan(pooled + angle).any(axis=0)
        if usable.sum() < 5 or not np.ptp(angle[usable]):
            return
        flat = np.ptp(pooled[:, usable], axis=1) == 0
        if flat.all():
            return
        if s.normalise == "before":
            series, (low, high) = steps.normalise(s, series, cycles)
        for smoothing in s.open_smoothing(rate):
            smoothed = [s.new_smoother(rate, **smoothing).whole(rows) for rows in series]
            if s.normalise == "after":
                smoothed, (low, high) = steps.normalise(s, smoothed, cycles)
            fits = steps.calibrate(s, np.hstack(smoothed).compress(usable, axis=1), angle[usable])
            fits["error"][flat] = np.inf
            yield smoothing, {**fits, "low": low, "high": high}

    def rmse_by_threshold(self, rec: Recording, thresholds: Iterable[float]) -> Array:
        """Return the least RMSE in degrees that `fit` could reach at each fixed threshold.

        It is for the first channel, and is inf where the feature never changes.
        """
        trials = [{"threshold": float(threshold)} for threshold in thresholds]
        errors = [fits["error"] for _, fits in self._fits([shared(rec)], 0, np.nan, trials)]
        return np.sqrt(np.min([np.full(len(trials), np.inf), *errors], axis=0))

    def _finish(
        self, rows: FeatureRows, cycle: np.ndarray | None, smooth: Callable[[Array], Array]
    ) -> dict[str, Array]:
        """Take one threshold's feature through the later stages."""
        s, state, feature = self.settings, self.state, rows.values
        learnt = state["low"], state["high"]
        if s.normalise == "before":
            normalised = steps.scale(s, feature, cycle, learnt)(feature)
            smoothed = smooth(normalised)
        else:
            unscaled = smooth(feature)
            scale = steps.scale(s, unscaled, cycle, learnt)
            normalised, smoothed = scale(feature), scale(unscaled)
        return {
            "time_s": rows.times,
            "threshold": rows.threshold,
            "feature": feature[0],
            "normalised": normalised[0],
            "smoothed": smoothed[0],
            "estimate": state["rest"] + state["G"] * state["reach"] * smoothed[0],
        }

    def _start(self) -> Step:
        s, state = self.complete, self.state
        if s.offline:
            raise InputError(
                "These settings take cycles from the measured angle, so they cannot predict "
                "or stream. Use trace(recording) for the offline result, or choose "
                "protocol='causal' with a reference other than 'cycle'."
            )
        fs, column = state["fs"], state["column"]
        conditioner = Conditioner(fs, *self._filters)
        features = FeatureStream(self._recipe(s, fs, state["level"], trials=[{}]))
        smoother = s.new_smoother(self._rate(fs))

        def smooth(one_row: Array) -> Array:
            return smoother.push(one_row[0])[None]

        def step(raw: Array) -> tuple[Array, Array]:
            rows = features.push(conditioner.push(raw[:, column : column + 1]))
            if rows is None:
                return np.empty(0), np.empty(0)
            return rows.times, self._finish(rows, None, smooth)["estimate"]

        return step

    def stages(self, rec: Recording) -> dict[str, Array]:
        """Return the columns of `trace`, and ``time_s``, as plain arrays."""
        s, state = self.complete, self.state
        self._check(rec, state)
        if self.adapted:
            plain, rec = self._unadapted(rec)
            return plain.stages(rec)
        rec = shared(rec)
        if s.offline:
            steps.require_cycles(rec)
        recipe = self._recipe(s, state["fs"], state["level"], trials=[{}])
        rows = feature_rows(rec, state["column"], recipe)
        cycle = steps.cycle_of_each(s, rec, rows.times)
        smoother = s.new_smoother(self._rate(state["fs"]))
        return self._finish(rows, cycle, smoother.whole)

    def trace(self, rec: Recording) -> pd.DataFrame:
        """Show every stage for each window. Only offline settings read the measured angle.

        Returns
        -------
        DataFrame
            ``threshold``, ``feature``, ``normalised``, ``smoothed`` and ``estimate`` (degrees),
            indexed by time in seconds.
        """
        stages = self.stages(rec)
        times = pd.Index(stages.pop("time_s"), name="time_s")
        trace = pd.DataFrame(stages, times)
        trace.attrs["counts_like"] = counts_like(self.settings.feature)  # for drawing the threshold
        return trace
