"""The pipeline of the published methods: condition, extract, normalise, smooth, calibrate."""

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
        s, state = self.settings, self._within().state
        trials = s.open_thresholds(state["level"]) + s.open_smoothing(self._rate(state["fs"]))
        tried = {name: [t[name] for t in trials if name in t] for name in self.tuned}
        ends = {name: (values[0], values[-1]) for name, values in tried.items() if values}
        ends["G"] = s.limits("G")
        return {
            name: value
            for name, value in self.tuned.items()
            if any(abs(value - end) <= 1e-9 * value for end in ends.get(name, ()))
        }

    @property
    def delay_s(self) -> float:
        """The delay of half a window plus that of the smoother, in seconds."""
        fs = self._within().state["fs"]
        smoother = self.complete.new_smoother(self._rate(fs))
        return (self._framer(fs).n - 1) / 2 / fs + smoother.delay_s

    def _rate(self, fs: float) -> float:
        return fs / self._framer(fs).step

    def _survey(self, given: list[Recording]) -> dict[str, Any]:
        survey, s = partial(super()._survey, given), self.settings
        return (
            survey() if given[1:] else steps.shared(given[0]).once(f"{s.band} {s.notch_hz}", survey)
        )

    def _learn(self, recordings: list[Recording]) -> dict[str, Any]:
        s, first, shared = self.settings, recordings[0], list(map(steps.shared, recordings))
        columns = range(len(first.channels)) if s.channel is None else [first.column(s.channel)]
        found = [fit for column in columns for fit in self._candidates(shared, column)]
        if not found:
            raise InputError(
                "The feature never changes on the calibration data, or fewer than five windows "
                "have both EMG and an angle. Move the threshold (C), choose another feature or "
                "channel, or give a longer recording."
                + " A rectified signal never crosses zero."
                * (s.rectify and s.feature == "ZC")
            )
        return min(found, key=lambda fit: fit["error"])

    def _candidates(self, recordings: list[Shared], column: int) -> Iterator[dict[str, Any]]:
        """For each smoothing that was left open, yield the fit at the best threshold."""
        s = self.settings
        level = float(
            rms(np.concatenate([steps.conditioned(s, rec, column) for rec in recordings]))
        )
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
        s, fs = self.settings, recordings[0].fs
        rate = self._rate(fs)
        parts = [
            steps.features(s, rec, self._framer(fs), column, level, trials) for rec in recordings
        ]
        angle = np.concatenate(
            [angle_at(r, p.times) for r, p in zip(recordings, parts, strict=True)]
        )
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
        measured = smooth(feature) if s.normalise == "after" else feature
        scale = steps.scale(s, measured, part, (state["low"], state["high"]))
        normalised = scale(feature)
        smoothed = scale(measured) if s.normalise == "after" else smooth(normalised)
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
        part = steps.features(s, steps.shared(rec), framer, state["column"], state["level"], [{}])
        return self._finish(s, part, partial(steps.smooth, s.new_smoother(self._rate(state["fs"]))))

    def trace(self, rec: Recording) -> pd.DataFrame:
        """Show every stage for each window. Only offline settings read the measured angle.

        Returns
        -------
        DataFrame
            ``threshold``, ``feature``, ``normalised``, ``smoothed`` and ``estimate`` (degrees),
            indexed by time in seconds.
        """
        stages = self.stages(rec)
        trace = pd.DataFrame(stages, index=pd.Index(stages.pop("time_s"), name="time_s"))
        trace.attrs["counts_like"] = counts_like(self.settings.feature)  # for drawing the threshold
        return trace
