"""The recommended estimator: ridge regression on a bank of smoothed envelopes."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import signal

from emgwb.checks import Array, InputError, number
from emgwb.conditioning import Band, Conditioner
from emgwb.estimators.base import Estimator, Step, angle_at_windows
from emgwb.extraction import Extractor
from emgwb.features import WL
from emgwb.recording import Recording

TIME_CONSTANTS_S = (0.05, 0.1, 0.25, 0.6, 1.5)


class Recommended(Estimator):
    """Ridge regression on each channel's envelope, smoothed at several time constants."""

    @dataclass
    class Settings:
        """The windows of the envelope, and the filters of `condition`."""

        window_ms: float = 40
        step_ms: float | None = None
        band: Band = "auto"
        notch_hz: float | None = None

    def _inputs(self, fs: float) -> Step:
        conditioner = Conditioner(fs, self.settings.band, self.settings.notch_hz)
        extractor = Extractor(self._framer(fs), [WL])
        keeps = np.exp(-extractor.framer.step / fs / np.array(TIME_CONSTANTS_S))
        memory: dict[float, Array] = {}

        def step(raw: Array) -> tuple[Array, Array]:
            times, values = extractor.push(conditioner.push(raw))
            if not len(times):
                return times, times
            root = np.sqrt(values[:, :, 0])
            good = ~np.isnan(root).any(axis=1)
            bank = np.full((len(times), len(keeps), root.shape[1]), np.nan)
            for i, keep in enumerate(keeps if good.any() else []):
                start = memory.get(keep, keep * root[good][:1])
                bank[good, i], memory[keep] = signal.lfilter(
                    [1 - keep], [1, -keep], root[good], axis=0, zi=start
                )
            return times, bank.reshape(len(times), -1)

        return step

    def _learn(self, recordings: list[Recording]) -> dict[str, Any]:
        times, tables = zip(*(self._inputs(rec.fs)(rec.emg) for rec in recordings), strict=True)
        x, y = np.vstack(tables), np.concatenate(list(map(angle_at_windows, recordings, times)))
        usable = ~np.isnan(x.sum(axis=1) + y)
        if usable.sum() < 10:
            raise InputError("Too few windows have both EMG and an angle. Give a longer recording.")
        x, y = x[usable], y[usable]
        spread = np.where(x.std(0) > 0, x.std(0), 1)
        z = (x - x.mean(0)) / spread
        weights = np.linalg.solve(z.T @ z / len(z) + 0.01 * np.eye(z.shape[1]), z.T @ y / len(z))
        errors = np.sort(np.abs(z @ weights + y.mean() - y))
        weights /= spread
        rest = y.mean() - x.mean(0) @ weights
        return {"weights": weights, "rest": rest, "errors": errors, "tuned": {}}

    def _start(self) -> Step:
        state, inputs = self.state, self._inputs(self.state["fs"])
        weights = np.asarray(state["weights"])

        def step(raw: Array) -> tuple[Array, Array]:
            times, x = inputs(raw)
            return times, state["rest"] + x @ weights if len(times) else times

        return step

    def interval(self, rec: Recording, coverage: float = 0.9) -> pd.DataFrame:
        """Estimate the angle causally, with a band meant to hold `coverage` of the true angles.

        Returns
        -------
        DataFrame
            ``estimate``, ``lower`` and ``upper`` in degrees, indexed by time in seconds.
        """
        half = np.quantile(self.state["errors"], number(coverage, "coverage", 0, 1))
        estimate = self.predict(rec)
        return pd.DataFrame(
            {"estimate": estimate, "lower": estimate - half, "upper": estimate + half}
        )
