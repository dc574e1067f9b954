"""Saying why an estimate on the workbench is wrong. docs/workbench.md gives the rules."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from emgwb.checks import Array
from emgwb.conditioning import rms
from emgwb.estimators.base import Estimator
from emgwb.features import COUNTING, FEATURES
from emgwb.metrics import split_error
from emgwb.recording import Recording, angle_at
from emgwb.windows import Windows

ERRORS = ["rmse", "offset_deg", "calibration_rmse", "constant_rmse"]
POOR = 0.4  # a threshold is blamed only for an error above this share of a constant's


class Watched(Windows):
    """A window that remembers what a counting feature compared with the threshold."""

    compared: Array | None = None
    eligible: np.ndarray | None = None

    def count(self, size: Array, where: np.ndarray | None = None) -> Array:
        """Count as usual, and keep the sizes, with the sign of their sample or step."""
        self.compared = np.copysign(size, self.x if len(size) == self.n else self.d[: len(size)])
        self.eligible = where
        return super().count(size, where)


@dataclass
class Run:
    """The noisy `rec`, the `stages` of its estimate, and the second half's `scores`."""

    rec: Recording
    settings: dict[str, Any]
    estimator: Estimator
    stages: pd.DataFrame
    scores: pd.Series

    def __post_init__(self) -> None:
        self.times, self._half = self.stages.index.to_numpy(), self.rec.duration / 2
        self._estimate = self.stages["estimate"].to_numpy()
        self._angle = angle_at(self.rec, self.times)
        known = ~np.isnan(self._estimate + self._angle)
        self._fitted = known & (self.times < self._half)
        self._scored = known & ~self._fitted

    @property
    def protocol(self) -> str:
        """How the result was got, in words."""
        if self.settings.get("reference") == "cycle":
            return "offline: the threshold follows measured cycles"
        return "causal"

    @property
    def errors(self) -> dict[str, float]:
        """In degrees: the scored RMSE and offset, the calibration's RMSE, and a constant's."""
        error = self._estimate - self._angle
        scored, fitted = error[self._scored], error[self._fitted]
        constant = self._angle[self._scored] - self._angle[self._fitted].mean()
        values = map(float, [self.scores["rmse"], scored.mean(), rms(fitted), rms(constant)])
        return dict(zip(ERRORS, values, strict=True))

    @cached_property
    def parts(self) -> pd.Series:
        """The scored RMSE split into offset, scale, lag and what is left: see `split_error`."""
        return split_error(self.stages["estimate"], self.rec, self._half)

    @property
    def halfway_s(self) -> float:
        """The first scored time at which the joint passes the middle of its range."""
        angle = self._angle[self._scored]
        above = angle > (angle.min() + angle.max()) / 2
        return float(self.times[self._scored][(above != above[0]).argmax()])

    def window(self, moment_s: float) -> tuple[int, Watched]:
        """Return the row of `stages` whose window holds a moment, and that window."""
        row = min(int(np.searchsorted(self.times, moment_s)), len(self.times) - 1)
        x, feature = self._windows()[row], self.settings.get("feature")
        x = np.abs(x) if self.settings.get("rectify") else x
        w = Watched(x, self.rec.fs, len(x), len(x), self.times[row : row + 1])
        if "C" in self.settings:
            w.threshold = self.stages["threshold"].iloc[row]
        if feature in COUNTING:
            FEATURES[feature](w)
        return row, w

    def _windows(self) -> Array:
        first, second = np.round(self.times[:2] * self.rec.fs).astype(int)
        return sliding_window_view(self.rec.emg[:, 0], first + 1)[:: second - first]

    def cause(self) -> str:
        """Return one sentence on the main cause of the scored error."""
        errors, (offset, scale, lag, left) = self.errors, self.parts
        rmse, r, G = errors["rmse"], self.scores["r"], self.settings.get("G")
        if "C" in self.settings and rmse > POOR * errors["constant_rmse"]:
            fault = self._threshold_fault(flattened=scale <= 0 and lag**2 < rmse**2 / 2)
            if fault:
                return fault
        if left >= lag and not r > 0.5:
            return (
                "The estimate hardly follows the angle, and no gain or shift would mend that: "
                "try another feature or channel, or less noise."
            )

        # G is blamed for what the calibration's best G would take off the error of either half.
        e, a = self._estimate[self._fitted], self._angle[self._fitted]
        slope = np.cov(e, a, bias=True)[0, 1] / (e.var() or 1)
        mended = a.mean() + slope * (self._estimate - e.mean())
        saved = (self._estimate - self._angle) ** 2 - (mended - self._angle) ** 2
        size = offset**2 + scale**2
        gain = min(max(saved[self._fitted].mean(), saved[self._scored].mean()), size)
        gain *= bool(G) and (slope < 1) == (scale > 0)  # a poor fit also asks for a lower G
        rise, growth = offset - (e.mean() - a.mean()), scale - (e.std() - a.std())
        drift = min(rise**2 + growth**2, size)

        largest = max(gain, drift, lag**2, left**2)
        if largest == left**2:
            return (
                f"The main cause is ripple and shape ({left:.0f}°): EMG is random, and is not "
                "proportional to the angle." + " More smoothing trades ripple for lag." * bool(G)
            )
        if largest == lag**2:
            return self._timing()
        if largest == gain:
            swing = 1 + scale / self._angle[self._scored].std()
            return (
                f"G {'overshoots' if slope < 1 else 'undershoots'}: the estimate swings "
                f"{swing:.2f} times as far as the angle, and the calibration half asks for "
                f"G = {G * slope:.2f}, not {G:g}."
            )
        change = f"sits {abs(rise):.0f}° {'higher' if rise > 0 else 'lower'}"
        if abs(growth) > abs(rise):
            change = f"swings {'further' if growth > 0 else 'less'}"
        return (
            f"The calibration no longer fits: against the angle, the estimate {change} on the "
            "scored half, as when a muscle tires or the load or movement changes."
        )

    def _threshold_fault(self, flattened: bool) -> str:
        """Compare the counts of quiet and loud windows. Saturation leaves a `flattened` swing."""
        count, windows = self.stages["feature"].to_numpy(), self._windows()
        known = ~np.isnan(count)
        count = count[known][np.einsum("ij,ij->i", windows, windows)[known].argsort()]
        fifth = max(1, len(count) // 5)
        quiet, loud = count[:fifth].mean(), count[-fifth:].mean()
        if (empty := np.mean(count[len(count) // 2 :] == 0)) > 0.4:
            return (
                f"The threshold is never reached in {empty:.0%} of the louder half of the "
                "windows, so the count misses most of the effort: lower C."
            )
        if quiet <= 0.5 * loud:
            return ""
        counts = f"the quietest windows count {quiet:.3g} and the loudest {loud:.3g}"
        if self.settings["reference"] == "window":
            return f"The threshold follows each window's own RMS and cancels the effort: {counts}."
        blame = "The count is saturated by noise, whether added or the recording's own"
        return f"{blame}: {counts}, so raise C." if flattened else ""

    def _timing(self) -> str:
        lag_s, delay_s = self.scores["lag_s"], getattr(self.estimator, "delay_s", 0)
        if lag_s < 0:
            return f"The estimate is early by {-lag_s:.2f} s: EMG comes before the movement."
        late = "far out of step" if np.isnan(lag_s) else f"late by {lag_s:.2f} s"
        if delay_s > np.nan_to_num(lag_s) / 2:
            late += f": the window and the smoother delay it by {delay_s:.2f} s"
        return f"The estimate is {late}."


def _noise_helps(curve: pd.DataFrame) -> str:
    best, clean = curve.loc[curve["rmse"].idxmin()], curve.loc[curve.index.max()]
    if clean["rmse"] - best["rmse"] < max(1, 0.05 * clean["rmse"]):
        return ""

    def change(column: str) -> str:
        digits = int(round(clean[column]) == round(best[column]))
        return f"from {clean[column]:z.{digits}f}° to {best[column]:z.{digits}f}°"

    fall = f"Noise at {best.name:.0f} dB lowers the scored error {change('rmse')}"
    if best["calibration_rmse"] < clean["calibration_rmse"]:
        return f"{fall}, and the calibration's too: it makes up for settings that need tuning."
    saved = clean**2 - best**2
    how = f"it happens to move the offset {change('offset_deg')}, while "
    how *= bool(saved["offset_deg"] > saved["rmse"] / 2)
    return f"{fall} by luck: {how}the calibration error goes {change('calibration_rmse')}."


def explain_curve(curve: pd.DataFrame) -> str:
    """Say what is surprising in `Run.errors` along a setting, if anything is."""
    curve = curve.dropna()
    notes = [_noise_helps(curve)] if curve.index.name == "snr_db" and len(curve) else []
    steps = curve["rmse"].pct_change().to_numpy()
    if np.count_nonzero(np.diff(steps[np.abs(steps) > 0.05] > 0)) > 2:
        notes.append("The zigzag is chance: each point takes its scale from a few extreme windows.")
    return " ".join(notes).strip()
