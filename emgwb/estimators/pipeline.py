"""The pipeline of the published methods: condition, extract, normalise, smooth, calibrate."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from emgwb import thresholds
from emgwb.checks import Array, InputError
from emgwb.conditioning import Conditioner, condition, rms
from emgwb.cycles import find_cycles
from emgwb.estimators.base import Estimator, Step
from emgwb.estimators.settings import PipelineSettings
from emgwb.extraction import Extractor
from emgwb.recording import Recording, angle_at
from emgwb.windows import Framer


def _extractor(
    s: PipelineSettings,
    fs: float,
    level: float,
    x: Array | None = None,
    cycles: Array | None = None,
) -> Extractor:
    """Return an extractor of the feature and of its threshold, for one conditioned channel."""
    if s.C is None or not s.counts:
        rule = thresholds.fixed((s.threshold or 0.0) if s.counts else np.nan)
    else:
        offline = None if x is None or cycles is None else (x, fs, cycles)
        rule = thresholds.dynamic(
            s.C, s.reference, calibration_rms=level, span_s=s.span_s, offline=offline
        )
    features = [s.function, lambda w: np.broadcast_to(w.threshold, len(w.times))]
    return Extractor(Framer(fs, s.window_ms, s.step_ms), features, [rule])


def _normalise(values: Array, low: float, high: float) -> Array:
    return (values - low) / ((high - low) or 1)


def _normalise_each_cycle(values: Array, times: Array, cycles: Array) -> Array:
    parts = np.split(values, np.searchsorted(times, cycles[1:, 0]))
    return np.concatenate(
        [_normalise(p, np.fmin.reduce(p), np.fmax.reduce(p)) for p in parts if len(p)]
    )


def _cycles(s: PipelineSettings, rec: Recording) -> Array | None:
    if not s.offline:
        return None
    cycles = find_cycles(rec)
    if cycles.empty:
        raise InputError(
            f"No whole cycle of movement was found in {rec.label}, and the offline protocol and "
            "the previous-cycle reference need one. Use more data, or another reference."
        )
    return cycles.to_numpy()


def _calibrate(s: PipelineSettings, smoothed: Array, angle: Array) -> dict[str, float]:
    """Fit angle = rest + G · reach · smoothed. `reach` is the range of motion, with its sign."""
    centred = smoothed - smoothed.mean()
    slope = centred @ angle / ((centred @ centred) or 1)
    reach = np.copysign(np.ptp(angle), slope)
    G = s.G if s.G is not None else np.clip(slope / reach, *s.limits("G"))
    # Another G turns the best line about its resting end. In noise that end lies above 0, and
    # turning about 0 would shift the whole estimate.
    quiet = max(smoothed.min(), 0)
    rest = angle.mean() + slope * (quiet - smoothed.mean()) - G * reach * quiet
    error = np.mean((rest + G * reach * smoothed - angle) ** 2)
    return {"rest": float(rest), "reach": float(reach), "G": float(G), "error": float(error)}


class Pipeline(Estimator):
    """One feature of one muscle, normalised, smoothed and scaled to degrees."""

    Settings = PipelineSettings
    settings: PipelineSettings

    @property
    def complete(self) -> PipelineSettings:
        """The settings with the tuned values filled in."""
        return replace(self.settings, **self.tuned)

    @property
    def delay_s(self) -> float:
        """The delay of half a window plus that of the smoother, in seconds."""
        fs = self.state["fs"]
        framer = self._framer(fs)
        return (framer.n - 1) / 2 / fs + self.complete.new_smoother(fs / framer.step).delay_s

    def _learn(self, recordings: list[Recording]) -> dict[str, Any]:
        s = self.settings
        best = min(self._candidates(recordings), key=lambda c: c["error"], default=None)
        if best is None:
            raise InputError(
                "The feature never changes on the calibration data, or fewer than five windows "
                "have both EMG and an angle. Move the threshold (C), choose another feature or "
                "channel, or give a longer recording."
                + " A rectified signal never crosses zero."
                * (s.rectify and s.feature == "ZC")
            )
        return best

    def _candidates(self, recordings: list[Recording]) -> Iterator[dict[str, Any]]:
        """Try every channel, threshold and smoothing that was left open."""
        s, first = self.settings, recordings[0]
        feature_rate = first.fs / self._framer(first.fs).step
        cycles = [_cycles(s, rec) for rec in recordings]
        columns = range(len(first.channels)) if s.channel is None else [first.column(s.channel)]
        for column in columns:
            signals = [self._condition(rec, column) for rec in recordings]
            level = float(rms(np.concatenate(signals)))
            for threshold in s.open_thresholds(level):
                trial = replace(s, **threshold)
                times, values = zip(
                    *(
                        _extractor(trial, first.fs, level, x, spans).push(x[:, None])
                        for x, spans in zip(signals, cycles, strict=True)
                    ),
                    strict=True,
                )
                features = [v[:, 0, s.component] for v in values]
                angle = np.concatenate(list(map(angle_at, recordings, times)))
                pooled = np.concatenate(features)
                usable = ~np.isnan(pooled + angle)
                if usable.sum() < 5 or not np.ptp(pooled[usable]) or not np.ptp(angle[usable]):
                    continue
                scale = {"low": float(np.nanmin(pooled)), "high": float(np.nanmax(pooled))}
                normalised = [
                    self._normalised(*part, scale)
                    for part in zip(features, times, cycles, strict=True)
                ]
                for smoothing in s.open_smoothing(feature_rate):
                    make = replace(s, **smoothing).new_smoother
                    smoothed = np.concatenate([make(feature_rate).push(n) for n in normalised])
                    fit = _calibrate(s, smoothed[usable], angle[usable])
                    tuned = {**threshold, **smoothing}
                    if s.G is None:
                        tuned["G"] = fit["G"]
                    if s.channel is None:
                        tuned["channel"] = first.channels[column]
                    yield {**fit, **scale, "level": level, "column": column, "tuned": tuned}

    def _condition(self, rec: Recording, column: int) -> Array:
        s = self.settings
        x = rec.emg[:, column]
        return condition(x, rec.fs, band=s.band, notch_hz=s.notch_hz, rectify=s.rectify)

    def _normalised(
        self, feature: Array, times: Array, cycles: Array | None, scale: dict[str, float]
    ) -> Array:
        if self.settings.protocol == "offline" and cycles is not None:
            return _normalise_each_cycle(feature, times, cycles)
        return _normalise(feature, scale["low"], scale["high"])

    def _stages(self, whole: Recording | None = None) -> Callable[[Array], dict[str, Array]]:
        """Return a function from raw chunks to every stage. Offline settings need the `whole`."""
        s, state = self.complete, self.state
        fs, column = state["fs"], state["column"]
        x, cycles = None, None
        if s.offline:
            if whole is None:
                raise InputError(
                    "These settings take cycles from the measured angle, so they cannot predict "
                    "or stream. Use trace(recording) for the offline result, or choose "
                    "protocol='causal' with a reference other than 'cycle'."
                )
            x, cycles = self._condition(whole, column), _cycles(s, whole)
        conditioner = Conditioner(fs, s.band, s.notch_hz, s.rectify)
        extractor = _extractor(s, fs, state["level"], x, cycles)
        smoother = s.new_smoother(fs / extractor.framer.step)

        def run(raw: Array) -> dict[str, Array]:
            times, values = extractor.push(conditioner.push(raw[:, column : column + 1]))
            if not len(times):
                return {"time_s": times, "estimate": times}
            feature = values[:, 0, s.component]
            normalised = self._normalised(feature, times, cycles, state)
            smoothed = smoother.push(normalised)
            return {
                "time_s": times,
                "threshold": values[:, 0, -1],
                "feature": feature,
                "normalised": normalised,
                "smoothed": smoothed,
                "estimate": state["rest"] + state["G"] * state["reach"] * smoothed,
            }

        return run

    def _start(self) -> Step:
        run = self._stages()

        def step(raw: Array) -> tuple[Array, Array]:
            stages = run(raw)
            return stages["time_s"], stages["estimate"]

        return step

    def trace(self, rec: Recording) -> pd.DataFrame:
        """Show every stage for each window. Only offline settings read the measured angle.

        Returns
        -------
        DataFrame
            ``threshold``, ``feature``, ``normalised``, ``smoothed`` and ``estimate`` (degrees),
            indexed by time in seconds.
        """
        self._check(rec, self.state)
        stages = self._stages(rec)(rec.emg)
        return pd.DataFrame(stages, index=pd.Index(stages.pop("time_s"), name="time_s"))
