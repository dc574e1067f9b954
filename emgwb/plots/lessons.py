"""The figure that opens the comparison of methods: one recording, quick to draw and to move."""

from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from emgwb._system.labels import capitalised, error_name
from emgwb.estimators import estimator
from emgwb.metrics import score
from emgwb.plots import style
from emgwb.plots.estimates import shade_calibration, side_by_side
from emgwb.recording import Recording
from emgwb.studies.compare.stresses import disturbed
from emgwb.studies.shared.material import listed

HEIGHT = 380  # with a notebook's question and the sliders, this fits a screen of 1366 by 768


@lru_cache(16)
def _calibrated(name: str, rec: Recording, **settings: Any) -> Any:
    return estimator(name, **settings).fit(rec.crop(0, rec.split_s()))


def _error(rec: Recording) -> str:
    return capitalised(error_name(rec.paced))


def _ranked(rec: Recording, estimates: pd.DataFrame, errors: pd.Series, how: str) -> go.Figure:
    """Draw estimates side by side with their errors, under a title that names best and worst."""
    detail = f"{errors.idxmin()} errs least, and {errors.idxmax()} most. {_error(rec)} is {how}."
    named = estimates.rename(columns=lambda name: f"{name}: {errors[name]:.1f}°")
    columns = 5 if len(errors) > 8 else 4
    return side_by_side(rec, named, detail, columns).update_layout(height=HEIGHT + 10)


def _with_a_following_threshold(rec: Recording, changed: Recording) -> str:
    """Say that `dynamic-wamp` holds its threshold, and what one that follows the EMG gives."""
    following = _calibrated("dynamic-wamp", rec, reference="trailing")
    error = score(following.stream().push(changed.emg), rec, rec.split_s())["rmse"]
    return (
        "dynamic-wamp holds the calibration's RMS, so it takes gain for angle. Following the last "
        f"8 s, as in notebook 04, gives {error:.1f}°."
    )


def methods(
    rec: Recording, names: list[str], strength: float, snr_db: float, seed: int = 0
) -> go.Figure:
    """Draw each method's estimate, when the EMG grows or gets noisy after calibration."""
    half = rec.split_s()
    changed = disturbed(rec, strength, snr_db, seed)
    fitted = {name: _calibrated(name, rec) for name in listed(names, "methods")}
    made = {name: est.stream().push(changed.emg) for name, est in fitted.items()}
    errors = pd.Series({name: score(one, rec, half)["rmse"] for name, one in made.items()})
    # Each method has times of its own, so they are drawn at common ones.
    times = rec.time[:: max(1, round(rec.fs / 20))]
    drawn = {name: np.interp(times, one.index, one) for name, one in made.items()}
    fig = _ranked(rec, pd.DataFrame(drawn, times), errors, "causal, after the shaded calibration")
    if strength != 1 and "dynamic-wamp" in fitted:
        style.add_line(fig, _with_a_following_threshold(rec, changed))
    return shade_calibration(fig, half)
