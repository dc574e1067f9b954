"""The figures that open the papers' notebooks of 0.3.0 and 0.4.0."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from emgwb._released.feature_tolerance import tolerance as tolerances
from emgwb._released.noise_robustness import estimates as feature_estimates
from emgwb._released.noise_robustness import tune as tune_features
from emgwb._released.window_length import tune as tune_filter
from emgwb._system.labels import error_heading
from emgwb.checks import positive, whole
from emgwb.conditioning import condition
from emgwb.estimators import Estimator
from emgwb.metrics import score
from emgwb.plots import style
from emgwb.plots.estimates import (
    BELOW,
    ESTIMATE,
    MEASURED,
    angle_name,
    heading,
    shade_calibration,
    side_by_side,
)
from emgwb.plots.lessons import HEIGHT, _calibrated, _error, _ranked
from emgwb.recording import Recording, angle_at
from emgwb.simulation import simulate
from emgwb.studies import feature_tolerance, neural_networks, noise_robustness, window_length
from emgwb.studies.compare.stresses import disturbed
from emgwb.studies.shared import scoring

WINDOWS_MS = range(25, 501, 25)
_FAINT = {"color": "#cccccc", "width": 1}
_split = lru_cache(8)(scoring.split)
_tuned_features = lru_cache(8)(tune_features)
_tuned_filter = lru_cache(8)(tune_filter)


def _cycle_rmse(estimate: pd.Series, rec: Recording, cycles: pd.DataFrame) -> float:
    return float(scoring.cycle_errors(estimate, rec, cycles)["rmse"].mean())


def features_in_noise(
    rec: Recording, snr_db: float, scaling: str, protocol: str = "offline", seed: int = 0
) -> go.Figure:
    """Draw paper A's thirteen estimates at one SNR in dB. All are tuned alike, on clean EMG."""
    how = scoring.describe(protocol)
    fitted = _tuned_features(rec, protocol, "wide", scaling)
    noisy = noise_robustness.noisy(rec, snr_db, seed)
    estimates = feature_estimates(fitted, noisy)[noise_robustness.FEATURES]
    errors = estimates.apply(_cycle_rmse, args=(rec, _split(rec, protocol)[1]))
    return _ranked(rec, estimates, errors, how)


class _AtWindow(NamedTuple):
    estimate: pd.Series
    rmse: float
    delay_s: float


@lru_cache(128)  # every length under every reading, so that the slider fits nothing
def _at_window(
    rec: Recording, window_ms: float, reading: str, protocol: str, ranges: str, tuned_at_ms: float
) -> _AtWindow:
    calibration, cycles = _split(rec, protocol)
    settings = _tuned_filter(rec, protocol, ranges, tuned_at_ms)
    est = window_length.with_window(settings, window_ms, reading).fit(calibration)
    estimate = est.trace(rec)["estimate"]
    return _AtWindow(estimate, _cycle_rmse(estimate, rec, cycles), est.delay_s)


def window_and_delay(
    rec: Recording,
    window_ms: float,
    reading: str,
    protocol: str = "offline",
    ranges: str = "paper",
    tuned_at_ms: float = 100,
) -> go.Figure:
    """Draw paper B's estimate at one window length, beside its error and delay at every length."""
    how = scoring.describe(protocol)
    tuned_at_ms = positive(tuned_at_ms, "tuned_at_ms")
    error = error_heading(rec.paced)
    estimates, rows = {}, {}
    for ms in sorted({*WINDOWS_MS, window_ms}):
        one = _at_window(rec, ms, str(reading), protocol, str(ranges), tuned_at_ms)
        estimates[ms] = one.estimate
        rows[ms] = {error: one.rmse, "Delay (s)": one.delay_s}
    curves = pd.DataFrame(rows).T
    rmse, delay_s = curves.loc[window_ms]
    detail = (
        f"{_error(rec)} {rmse:.1f}°, delay {delay_s:.2f} s. The error is least at "
        f"{curves[error].idxmin():g} ms ({how})."
    )
    fig = style.figure(
        heading(rec, detail),
        rows=2,
        cols=2,
        height=HEIGHT,
        specs=[[{"rowspan": 2}, {}], [None, {}]],
        column_widths=[2, 1],
        horizontal_spacing=0.03,
        vertical_spacing=0.1,
    )
    _angles(fig, rec, estimates[window_ms], row=1, col=1)
    for row, name in enumerate(curves, start=1):
        place = {"row": row, "col": 2, "showlegend": False, "name": name}
        fig.add_scatter(x=curves.index, y=curves[name], mode="lines", line=style.line(0), **place)
        now = {"color": style.VERMILION, "size": 10}
        fig.add_scatter(x=[window_ms], y=[curves.loc[window_ms, name]], marker=now, **place)
        fig.update_yaxes(title_text=name, side="right", rangemode="tozero", row=row, col=2)
    return fig.update_layout(
        xaxis_title="Time (s)", yaxis_title="Angle (°)", xaxis3_title="Window (ms)", legend=BELOW
    )


def _angles(fig: go.Figure, rec: Recording, estimate: pd.Series, row: int, col: int) -> None:
    times = estimate.index.to_numpy()
    place = {"x": times, "row": row, "col": col, "showlegend": col == 1}
    fig.add_scatter(y=angle_at(rec, times), name=angle_name(rec), line=MEASURED, **place)
    fig.add_scatter(y=estimate, name="estimate", line=ESTIMATE, **place)


def whose_rms(rec: Recording, strength: float, span_s: float = 8.0) -> go.Figure:
    """Draw paper C's method with three thresholds, when the EMG grows after calibration.

    Each is tuned alike on the first half. In the second, the EMG is `strength` times as large.
    """
    half = rec.split_s()
    changed = disturbed(rec, strength)
    span_s = positive(span_s, "span_s")
    references = {
        "calibration": "Fixed",
        "trailing": f"Follows the last {span_s:.2g} s",
        "window": "Follows each window",
    }
    traces = {}
    for reference, words in references.items():
        span = {"span_s": span_s} if reference == "trailing" else {}
        trace = _calibrated("dynamic-wamp", rec, reference=reference, **span).trace(changed)
        traces[f"{words}: {score(trace['estimate'], rec, half)['rmse']:.0f}°"] = trace
    detail = (
        f"The EMG is × {strength:g} after the shaded calibration. {_error(rec)} is causal, from "
        "there."
    )
    fig = style.figure(
        heading(rec, detail),
        x="Time (s)",
        y=[f"Step in EMG ({style.unit(rec.unit)})", "Angle (°)"],
        rows=2,
        cols=3,
        height=HEIGHT + 10,
        column_titles=list(traces),
        shared_xaxes="all",
        shared_yaxes="rows",
        horizontal_spacing=0.02,
        vertical_spacing=0.05,
    )
    steps = np.abs(np.diff(condition(changed.emg[:, 0], rec.fs, rectify=True)))
    times, steps = style.thin(steps, rec.fs, 600)
    for col, trace in enumerate(traces.values(), start=1):
        place = {"row": 1, "col": col, "showlegend": col == 1}
        fig.add_scatter(x=times, y=steps, name="step", line=_FAINT, **place)
        level = trace["threshold"]
        fig.add_scatter(x=level.index, y=level, name="threshold", line=style.line(2), **place)
        _angles(fig, rec, trace["estimate"], row=2, col=col)
    # The largest steps would leave the thresholds flat on the floor.
    highest = max(trace["threshold"].quantile(0.95) for trace in traces.values())
    fig.update_yaxes(range=[0, 1.2 * highest], row=1)
    low = np.nanmin(rec.measured_angle())
    high = np.nanmax(rec.measured_angle())
    fig.update_yaxes(range=[low - 0.2 * (high - low), high + (high - low)], row=2)
    return shade_calibration(fig, half).update_layout(legend=BELOW, margin_t=85)


def tolerance(
    part: feature_tolerance.Segments, snr_db: float, wamp_mv: float, seed: int = 0
) -> go.Figure:
    """Draw rest and contraction in noise, how far each feature moves, and what it still sees."""
    table = tolerances(part, snr_db, wamp_mv, seed)
    measures = table.set_index("feature")
    detail = (
        f"Noise moves {measures['error'].idxmin()} least. {measures['separation'].idxmax()} best "
        "tells rest from contraction."
    )
    fig = style.figure(
        style.two_lines(part.label, detail),
        rows=2,
        cols=2,
        height=HEIGHT + 10,
        specs=[[{"rowspan": 2}, {}], [None, {}]],
        subplot_titles=[
            "Rest, and then contraction",
            "Moved by the noise (%): lower is better",
            "Distance from rest to contraction (d′): higher is better",
        ],
        horizontal_spacing=0.04,
        vertical_spacing=0.22,
    )
    for row, value, colour in [(1, "error", style.VERMILION), (2, "separation", style.GREEN)]:
        bars = go.Bar(x=table["feature"], y=table[value], name=value, marker_color=colour)
        bars.update(texttemplate="%{y:.1f}", textposition="outside", showlegend=False)
        fig.add_trace(bars, row, 2)
        fig.update_yaxes(visible=False, range=[0, 1.3 * table[value].max()], row=row, col=2)

    active, rest = feature_tolerance.contaminate(part, snr_db, seed)
    signals = {
        "with noise": (np.r_[rest[:, 0], active[:, 0]], _FAINT | {"color": "#b0b0b0"}),
        "as recorded": (np.r_[part.rest[:, 0], part.active[:, 0]], style.line(0) | {"width": 1}),
    }
    for name, (x, look) in signals.items():
        fig.add_scatter(x=1000 * np.arange(len(x)) / part.fs, y=x, name=name, line=look)
    return fig.update_layout(
        xaxis_title="Time (ms)",
        yaxis_title=f"EMG ({style.unit(part.unit)})",
        legend=BELOW,
        margin_t=95,
    )


@lru_cache(16)
def _trained(name: str, train: tuple[Recording, ...], seed: int, **settings: float) -> Estimator:
    return neural_networks.network(name, seed, **settings).fit(train)


@lru_cache(2)
def _practice(seed: int) -> tuple[Recording, ...]:
    return tuple(neural_networks.design([5], [1], trials=3, duration_s=15, seed=seed, subject=0))


def networks(load_kg: float, period_s: float, hidden: int, seed: int = 0) -> go.Figure:
    """Draw paper E's networks on a new simulated trial, after training at one load and speed."""
    train = _practice(whole(seed, "seed"))
    trial = simulate(
        seed + 1, subject=0, load_kg=load_kg, period_s=period_s, duration_s=20, range_deg=130
    )
    fitted = {
        "MLP": _trained("mlp", train, seed, hidden=hidden),
        "GRNN": _trained("grnn", train, seed),
    }
    estimates = pd.DataFrame({name: est.stream().push(trial.emg) for name, est in fitted.items()})
    errors = {name: score(estimates[name], trial)["rmse"] for name in estimates}
    named = estimates.rename(columns=lambda name: f"{name}: RMSE {errors[name]:.1f}°")
    detail = "Trained on other trials, with 1 kg in cycles of 5 s. Causal."
    return side_by_side(trial, named, detail, columns=2).update_layout(height=HEIGHT)
