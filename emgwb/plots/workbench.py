"""The workbench's figure: EMG, feature and angle over time, and RMSE along one setting."""

from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from emgwb.checks import Array
from emgwb.plots import style
from emgwb.studies.workbench import Run

LABELS = {
    "snr_db": "SNR (dB)",
    "window_ms": "Window (ms)",
    "C": "C (× RMS)",
    "G": "Gain G",
    "q": "Kalman Q/R",
    "cutoff_hz": "Cut-off (Hz)",
}
LOGARITHMIC = {"C", "q", "cutoff_hz"}
_LOG_TICKS = [0.001, 0.01, 0.1, 0.3, 1, 3, 10]
_UNITS = dict.fromkeys(["ZC", "SSC", "WAMP", "HIST"], "count")
_UNITS |= {"MYOP": "share", "AR": "no unit", "MNF": "Hz", "MDF": "Hz"}

# Name, panel and look of each trace, in drawing order.
TRACES: dict[str, tuple[int, dict[str, Any]]] = {
    "EMG": (1, {"line": {"color": style.GREY, "width": 1}}),
    "threshold": (1, {"line": {"color": style.GREEN, "width": 1.5}, "showlegend": True}),
    "feature": (2, {"line": {"color": style.BLUE, "width": 1}}),
    "90% band": (
        3,
        {
            "line": {"width": 0},
            "fill": "toself",
            "fillcolor": "rgba(213,94,0,0.18)",
            "hoverinfo": "skip",
            "showlegend": True,
        },
    ),
    "measured": (3, {"line": {"color": style.BLACK, "width": 1.5}, "showlegend": True}),
    "pinned": (3, {"line": {"color": style.SKY, "width": 2, "dash": "dot"}, "showlegend": True}),
    "estimate": (3, {"line": {"color": style.VERMILION, "width": 2}, "showlegend": True}),
    "RMSE": (4, {"line": {"color": style.BLUE, "width": 2}}),
    "now": (4, {"mode": "markers", "marker": {"color": style.VERMILION, "size": 11}}),
}

Points = tuple[Array, Array]
NOTHING: Points = (np.empty(0), np.empty(0))


def emg_points(run: Run, start_s: float = 0.0, stop_s: float = np.inf) -> Points:
    """Return the EMG between two times, thinned for display."""
    fs, x = run.rec.fs, run.rec.emg[:, 0]
    first, last = np.clip([start_s * fs, stop_s * fs + 2], 0, len(x)).astype(int)
    return style.thin(x[first:last], fs, 1400, first / fs)


def _points(series: pd.Series) -> Points:
    t, y = series.index.to_numpy(dtype=float), series.to_numpy(dtype=float)
    keep = style.thin(y, 1, 4000)[0].astype(int)
    return t[keep], y[keep]


def _outline(lower: Points, upper: Points) -> Points:
    return np.r_[upper[0], np.nan, lower[0][::-1]], np.r_[upper[1], np.nan, lower[1][::-1]]


def points(run: Run, curve: pd.Series, pinned: Run | None = None) -> dict[str, Points]:
    """Return what each of `TRACES` shows. `curve` is the RMSE along the setting that indexes it."""
    stages, rec, every = run.stages, run.rec, max(1, len(run.rec.emg) // 1000)
    data = dict.fromkeys(TRACES, NOTHING)
    data["EMG"], data["estimate"] = emg_points(run), _points(stages["estimate"])
    data["measured"] = np.arange(0, len(rec.emg), every) / rec.fs, rec.measured_angle()[::every]
    if "feature" in stages:
        data["feature"] = _points(stages["feature"])
    if "C" in run.settings:
        level = stages["threshold"]
        t, y = _points(level.iloc[[0, -1]] if level.nunique() == 1 else level)
        data["threshold"] = _outline((t, -y), (t, y))
    if "lower" in stages:
        band = stages[["lower", "upper"]].dropna()
        t, y = _outline(_points(band["lower"]), _points(band["upper"]))
        data["90% band"] = t[~np.isnan(t)], y[~np.isnan(t)]
    if pinned is not None:
        data["pinned"] = _points(pinned.stages["estimate"])
    data["RMSE"] = _points(curve)
    data["now"] = (
        np.array([float(run.settings[str(curve.index.name)])]),
        run.scores[["rmse"]].to_numpy(),
    )
    return data


def labels(run: Run, along: str) -> dict[str, Any]:
    """Return the parts of the layout that depend on the run, by their path."""
    rec, feature = run.rec, run.settings.get("feature")
    unit = style.unit(rec.unit)
    if isinstance(feature, str):
        panel = f"{feature}<br>({_UNITS.get(feature, unit + '²' * (feature == 'VAR'))})"
    else:
        panel = "your<br>feature" if feature else "no single<br>feature"
    return {
        "title.text": f"{style.text(rec.label)}, {style.text(rec.channels[0])} · {run.protocol}",
        "yaxis.title.text": f"EMG<br>({unit})",
        "yaxis2.title.text": panel,
        "xaxis2.title.text": LABELS[along],
        "xaxis2.type": "log" if along in LOGARITHMIC else "linear",
        "xaxis2.tickmode": "array" if along in LOGARITHMIC else "auto",
        "shapes[0].x1": rec.duration / 2,
        "annotations[0].x": rec.duration / 4,
        "annotations[1].x": rec.duration * 3 / 4,
    }


def empty_figure(height: int = 520) -> go.Figure:
    """Return the figure with its panels and traces in place, and no data."""
    # Margins are fixed because working them out again would slow every repaint.
    axis = {"automargin": False}
    caption = {"y": 0.53, "yref": "paper", "yanchor": "bottom", "showarrow": False}
    caption |= {"font": {"size": 11, "color": "#666666"}}
    layout = {
        "template": style.TEMPLATE,
        "height": height,
        "margin": {"l": 68, "r": 12, "t": 48, "b": 40},
        "title": {"y": 1, "yanchor": "top", "pad": {"t": 6}, "font": {"size": 13}},
        "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom"},
        "xaxis": {"domain": [0, 0.72], "anchor": "y3", "title": {"text": "Time (s)"}, **axis},
        "yaxis": {"domain": [0.81, 1], "nticks": 4, **axis},
        "yaxis2": {"domain": [0.6, 0.78], "nticks": 4, "anchor": "x", **axis},
        "yaxis3": {"domain": [0, 0.53], "anchor": "x", "title": {"text": "Angle (°)"}, **axis},
        "xaxis2": {"domain": [0.81, 1], "anchor": "y4", "tickvals": _LOG_TICKS, **axis},
        "yaxis4": {"anchor": "x2", "title": {"text": "RMSE on the scored half (°)"}, **axis},
        "shapes": [
            {"type": "rect", "x0": 0, "x1": 0, "y0": 0, "y1": 1, "yref": "paper", "layer": "below"}
            | {"fillcolor": "rgba(86,180,233,0.13)", "line": {"width": 0}}
        ],
        "annotations": [{"text": "calibration", **caption}, {"text": "scored", **caption}],
    }
    traces = [
        go.Scatter(
            {"mode": "lines", "showlegend": False, **look},
            name=name,
            xaxis="x2" if panel == 4 else "x",
            yaxis=f"y{panel}",
        )
        for name, (panel, look) in TRACES.items()
    ]
    return go.Figure(traces, layout)


def workbench_figure(run: Run, curve: pd.Series, height: int = 520) -> go.Figure:
    """Return the workbench's figure for one run."""
    fig = empty_figure(height)
    for trace, (x, y) in zip(fig.data, points(run, curve).values(), strict=True):
        trace.update(x=x, y=y)
    fig.plotly_relayout(labels(run, str(curve.index.name)))
    return fig
