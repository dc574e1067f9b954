"""A control that reads no EMG: the calibration's rhythm, continued."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import optimize

from emgwb.checks import Array, InputError
from emgwb.estimators.base import as_series
from emgwb.recording import Recording


def _harmonics(times: Array, hz: float) -> Array:
    phase = 2 * np.pi * hz * times[:, None] * [1, 2]
    return np.column_stack([np.ones(len(times)), np.cos(phase), np.sin(phase)])


def continue_rhythm(calibration: Recording, times_s: ArrayLike) -> pd.Series:
    """Fit a wave of two harmonics to the calibration's angle, and continue it.

    Regular cycles flatter whatever learns their rhythm. A method that does no better than this
    has not shown that it reads the EMG. It is no estimator, because it needs the calibration's
    clock, which a new recording or stream does not have.

    Parameters
    ----------
    calibration : Recording
    times_s : array
        Seconds since the calibration began.

    Returns
    -------
    Series
        Degrees, indexed by `times_s`.
    """
    every = max(1, int(calibration.fs / 20))
    times = calibration.time[::every]
    angle = calibration.measured_angle()[::every]
    times, angle = times[~np.isnan(angle)], angle[~np.isnan(angle)]
    if len(times) < 10:
        raise InputError(f"{calibration.label} has too little angle for a rhythm. Give a cycle.")

    def fit(hz: float) -> tuple[Array, float]:
        waves = _harmonics(times, hz)
        weights = np.linalg.lstsq(waves, angle)[0]
        return weights.astype(np.float64), float(np.sum((waves @ weights - angle) ** 2))

    # The search stays near the spectrum's peak: half that frequency would fit the same wave too.
    even = np.interp(np.arange(times[0], times[-1], every / calibration.fs), times, angle)
    spectrum = np.abs(np.fft.rfft(even - even.mean(), 16 * len(even)))
    spacing = 1 / np.ptp(times)
    peak = max(spectrum.argmax() / 16, 1) * spacing
    near = (peak - spacing / 4, peak + spacing / 4)
    hz = optimize.minimize_scalar(lambda f: fit(f)[1], bounds=near, options={"xatol": 1e-7}).x
    wanted = np.asarray(times_s, dtype=np.float64)
    return as_series(wanted, _harmonics(wanted, hz) @ fit(hz)[0])
