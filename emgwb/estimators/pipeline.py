"""The pipeline of the published methods: condition, extract, normalise, smooth, calibrate."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from emgwb.checks import Array, InputError
from emgwb.conditioning import Conditioner, rms
from emgwb.estimators import steps
from emgwb.estimators.base import Estimator, Step
from emgwb.estimators.counting import counts_like
from emgwb.estimators.settings import PipelineSettings
from emgwb.estimators.steps import Features
from emgwb.estimators.steps import Shared as Shared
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

    def _survey(self, given: list[Recording]) -> dict[str, Any]:
        survey = partial(super()._survey, given)
        if len(given) > 1:
            return survey()
        filters = f"{self.settings.band} {self.settings.notch_hz}"
        return steps.shared(given[0]).once(filters, survey)

    def _learn(self, recordings: list[Recording]) -> dict[str, Any]:
        s = self.settings
        first = recordings[0]
        shared = [steps.shared(rec) for rec in recordings]
        columns = range(len(first.channels)) if s.channel is None else [first.column(s.channel)]
        found = [fit for column in columns for fit in self._candidates(shared, column)]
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

    def _candidates(self, recordings: list[Shared], column: int) -> Iterator[dict[str, Any]]:
        """For each smoothing that was left open, yield the fit at the best threshold."""
        s = self.settings
        signals = [steps.conditioned(s, rec, column) for rec in recordings]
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
        self, recordings: list[Shared], column: int, level: float, trials: list[dict]
    ) -> Iterator[tuple[dict, dict[str, Array]]]:
        """Yield each open smoothing with the fits of all `trials`. A flat feature errs by inf."""
        s = self.settings
        fs = recordings[0].fs
        rate = self._rate(fs)
        parts, angles = [], []
        for rec in recordings:
            part = steps.features(s, rec, self._framer(fs), column, level=level, trials=trials)
            parts.append(part)
            angles.append(angle_at(rec, part.times))
        angle = np.concatenate(angles)
        series = [part.values for part in parts]
        pooled = np.hstack(series)
        usable = ~np.isnan(pooled + angle).any(axis=0)
        if usable.sum() < 5 or not np.ptp(angle[usable]):
            return
        flat = np.ptp(pooled[:, usable], axis=1) == 0
        if flat.all():
            return
        if s.normalise == "before":
            series, (low, high) = steps.normalise(s, series, parts)
        for smoothing in s.open_smoothing(rate):
            smoothed = [steps.smooth(s.new_smoother(rate, **smoothing), rows) for rows in series]
            if s.normalise == "after":
                smoothed, (low, high) = steps.normalise(s, smoothed, parts)
            fits = steps.calibrate(s, np.hstack(smoothed).compress(usable, axis=1), angle[usable])
            fits["error"][flat] = np.inf
            yield smoothing, {**fits, "low": low, "high": high}

    def rmse_by_threshold(self, rec: Recording, thresholds: Iterable[float]) -> Array:
        """Return the least RMSE in degrees that `fit` could reach at each fixed threshold.

        It is for the first channel, and is inf where the feature never changes.
        """
        trials = [{"threshold": float(threshold)} for threshold in thresholds]
        errors = [fits["error"] for _, fits in self._fits([steps.shared(rec)], 0, np.nan, trials)]
        return np.sqrt(np.min([np.full(len(trials), np.inf), *errors], axis=0))

    def _finish(
        self, s: PipelineSettings, part: Features, smooth: Callable[[Array], Array]
    ) -> dict[str, Array]:
        """Take one threshold's feature through the later stages."""
        state, feature = self.state, part.values
        learnt = state["low"], state["high"]
        if s.normalise == "before":
            normalised = steps.scale(s, feature, part, learnt)(feature)
            smoothed = smooth(normalised)
        else:
            unscaled = smooth(feature)
            scale = steps.scale(s, unscaled, part, learnt)
            normalised, smoothed = scale(feature), scale(unscaled)
        return {
            "time_s": part.times,
            "threshold": part.thresholds[0],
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
        conditioner = Conditioner(fs, s.band, s.notch_hz, s.rectify)
        extractor = steps.extractor(s, self._framer(fs), state["level"], [{}])
        smoother = s.new_smoother(self._rate(fs))

        def step(raw: Array) -> tuple[Array, Array]:
            times, both = extractor.push(conditioner.push(raw[:, column : column + 1]))
            if not len(times):
                return times, times
            part = Features(times, both[:, :, 0].T, both[:, :, 1].T, None)
            return times, self._finish(s, part, lambda x: smoother.push(x[0])[None])["estimate"]

        return step

    def stages(self, rec: Recording) -> dict[str, Array]:
        """Return the columns of `trace`, and ``time_s``, as plain arrays."""
        s, state = self.complete, self.state
        self._check(rec, state)
        if self.adapted:
            plain, rec = self._unadapted(rec)
            return plain.stages(rec)
        framer = self._framer(state["fs"])
        part = steps.features(
            s, steps.shared(rec), framer, state["column"], level=state["level"], trials=[{}]
        )
        smoother = s.new_smoother(self._rate(state["fs"]))
        return self._finish(s, part, partial(steps.smooth, smoother))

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
