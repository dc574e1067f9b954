"""The workbench's figure: EMG, feature and angle; a window close up; the error along a setting."""

import textwrap
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from emgwb.bench.run import Run
from emgwb.checks import Array
from emgwb.plots import style
from emgwb.plots.estimates import angle_name

HEIGHT = 390  # with the controls, this fits a notebook on a screen of 1366 by 768
LABELS = {
    "snr_db": "SNR (dB)",
    "window_ms": "Window (ms)",
    "C": "C (× RMS)",
    "G": "Gain G",
    "q": "Kalman Q/R",
    "cutoff_hz": "Cut-off (Hz)",
}
LOGARITHMIC = {"C", "q", "cutoff_hz"}
_LOG_TICKS = [0.001, 0.01, 0.03, 0.1, 0.3, 1, 3, 10]
_UNITS = dict.fromkeys(["ZC", "SSC", "WAMP", "HIST"], "count")
_UNITS |= {"MYOP": "share", "AR": "no unit", "MNF": "Hz", "MDF": "Hz"}
_EMG, _FEATURE, _ANGLE = ({"xaxis": "x", "yaxis": y} for y in ("y", "y2", "y3"))
_CURVE, _CLOSE = {"xaxis": "x2", "yaxis": "y4"}, {"xaxis": "x3", "yaxis": "y5"}


def _line(colour: str, width: float, dash: str = "solid", **more: Any) -> dict[str, Any]:
    return {"mode": "lines", "line": {"color": colour, "width": width, "dash": dash}, **more}


def _bars(colour: str) -> dict[str, Any]:
    """Return the look of bars drawn as one outline. A shape for each would slow every repaint."""
    line = {"color": colour, "width": 0.7, "shape": "hvh"}
    return {"mode": "lines", "line": line, "fill": "tozeroy", "fillcolor": colour}


def _dots(colour: str, size: float) -> dict[str, Any]:
    return {"mode": "markers", "marker": {"color": colour, "size": size}}


# Name, panel and look of each trace, in drawing order.
TRACES: dict[str, tuple[dict[str, str], dict[str, Any]]] = {
    "EMG": (_EMG, _line(style.GREY, 1)),
    "threshold": (_EMG, _line(style.GREEN, 1)),
    "feature": (_FEATURE, _line(style.BLUE, 1)),
    "90% band": (_ANGLE, _line("white", 0, fill="toself", fillcolor="rgba(213,94,0,0.18)")),
    "measured": (_ANGLE, _line(style.BLACK, 1.5)),
    "pinned": (_ANGLE, _line(style.SKY, 2, "dot")),
    "estimate": (_ANGLE, _line(style.VERMILION, 2)),
    "constant": (_CURVE, _line(style.GREY, 1.5, "dot")),
    "calibration": (_CURVE, _line(style.SKY, 2)),
    "RMSE": (_CURVE, _line(style.VERMILION, 2)),
    "now": (_CURVE, _dots(style.VERMILION, 10)),
    "counted": (_CLOSE, _bars(style.SKY)),
    "window": (_CLOSE, _line("#555555", 1)),
    "±T": (_CLOSE, _line(style.GREEN, 1.5)),
    "events": (_CLOSE, _dots(style.BLUE, 5)),
}

Points = tuple[Array, Array]
NOTHING: Points = (np.empty(0), np.empty(0))


def emg_points(run: Run, start_s: float = 0.0, stop_s: float = np.inf) -> Points:
    """Return the EMG between two times, thinned for display."""
    fs, x = run.rec.fs, run.rec.emg[:, 0]
    first, last = np.clip([start_s * fs, stop_s * fs + 2], 0, len(x)).astype(int)
    return style.thin(x[first:last], fs, 1000, first / fs)


def _points(series: pd.Series) -> Points:
    t, y = series.index.to_numpy(dtype=float), series.to_numpy(dtype=float)
    keep = style.thin(y, 1, 4000)[0].astype(int)
    return t[keep], y[keep]


def _outline(lower: Points, upper: Points) -> Points:
    return np.r_[upper[0], np.nan, lower[0][::-1]], np.r_[upper[1], np.nan, lower[1][::-1]]


def _key(*entries: tuple[str, str]) -> str:
    """Return a legend as coloured words, which plotly draws much faster than one of its own."""
    return "   ".join(f'<span style="color:{colour}">{words}</span>' for words, colour in entries)


def _over_time(run: Run, pinned: Run | None) -> tuple[dict[str, Points], dict[str, Any]]:
    stages, rec, every = run.stages, run.rec, max(1, len(run.rec.emg) // 1000)
    data = {"EMG": emg_points(run), "estimate": _points(stages["estimate"])}
    data["measured"] = np.arange(0, len(rec.emg), every) / rec.fs, rec.measured_angle()[::every]
    key = [
        (f"━ {angle_name(rec)}", style.BLACK),
        ("━ estimate", style.VERMILION),
    ]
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
        key.append(("▒ 90% band", style.VERMILION))
    if pinned is not None:
        data["pinned"] = _points(pinned.stages["estimate"])
        key.append(("┅ pinned", style.SKY))

    feature, unit = run.settings.get("feature"), style.unit(rec.unit)
    if isinstance(feature, str):
        panel = f"{feature}<br>({_UNITS.get(feature, unit + '²' * (feature == 'VAR'))})"
    else:
        panel = "your<br>feature" if feature else "no single<br>feature"
    credit = textwrap.wrap(rec.provenance, 120)
    return data, {
        "title.text": f"{style.text(rec.label)}, {style.text(rec.channels[0])} · {run.protocol}",
        "margin.b": 36 + 13 * len(credit),
        "yaxis.title.text": f"EMG<br>({unit})",
        "yaxis2.title.text": panel,
        "shapes[0].x1": rec.duration / 2,
        "annotations[0].text": f"{_key(*key)}   shaded: calibration",
        "annotations[3].visible": bool(credit),
        "annotations[3].text": "<br>".join(map(style.text, credit)),
    }


def _close_up(run: Run, moment_s: float) -> tuple[dict[str, Points], dict[str, Any]]:
    row, w = run.window(moment_s)
    ms, feature = 1000 * np.arange(w.n) / w.fs, run.settings.get("feature")
    data, shown, about = {"window": (ms, w.x)}, "EMG", ""
    if isinstance(feature, str):
        about = f": {feature} = {run.stages['feature'].iloc[row]:.3g}"
    if "C" in run.settings:
        T = np.full(2, w.threshold)
        data["±T"] = _outline((ms[[0, -1]], -T), (ms[[0, -1]], T))
        about += "   " + _key(("━ threshold", style.GREEN))
    if w.compared is not None:
        at, counts = ms[: len(w.compared)], np.abs(w.compared) >= w.threshold
        if w.eligible is not None:  # crossings and turns show only in the EMG itself
            counts, shown = counts & w.eligible, "EMG, ● step"
            data["events"] = at[counts], w.compared[counts]
            about += "   " + _key(("● counted", style.BLUE))
        else:
            data["window"], shown = (at, w.compared), "Step in EMG" if len(at) < w.n else "EMG"
            data["counted"] = at, np.where(counts, w.compared, 0)
            about += "   " + _key(("▮ counted", style.SKY))
    return data, {
        "xaxis3.title.text": f"Time (ms) in the window to {w.times[0]:.1f} s",
        "yaxis5.title.text": f"{shown} ({style.unit(run.rec.unit)})",
        "shapes[1].x0": w.times[0] - w.n / w.fs,
        "shapes[1].x1": w.times[0],
        "annotations[1].text": f"Close-up{about}",
    }


def _along(run: Run, curve: pd.DataFrame) -> tuple[dict[str, Points], dict[str, Any]]:
    along = str(curve.index.name)
    columns = {"RMSE": "rmse", "calibration": "calibration_rmse", "constant": "constant_rmse"}
    data = {name: _points(curve[column]) for name, column in columns.items() if column in curve}
    data["now"] = np.array([float(run.settings[along])]), np.array([run.scores["rmse"]])
    key = ("━ scored", style.VERMILION), ("━ calibration", style.SKY), ("┅ constant", style.GREY)
    return data, {
        "xaxis2.title.text": LABELS[along],
        "xaxis2.type": "log" if along in LOGARITHMIC else "linear",
        "xaxis2.tickmode": "array" if along in LOGARITHMIC else "auto",
        "yaxis4.title.text": "Off the pace (°)" if run.rec.paced else "RMSE (°)",
        "annotations[2].text": _key(*key),
    }


def contents(
    run: Run, curve: pd.DataFrame, moment_s: float, pinned: Run | None = None
) -> tuple[dict[str, Points], dict[str, Any]]:
    """Return what each of `TRACES` shows, and the layout that depends on the run, by its path."""
    data, layout = dict.fromkeys(TRACES, NOTHING), dict[str, Any]()
    for points, labels in _over_time(run, pinned), _close_up(run, moment_s), _along(run, curve):
        data |= points
        layout |= labels
    return data, layout


def skeleton(height: int = HEIGHT) -> dict[str, Any]:
    """Return the figure's panels and traces with no data, as a dict, which is quick to make."""
    template = style.TEMPLATE.to_plotly_json()
    # Every repaint would measure the labels again to fit margins, turn ticks and place titles.
    fixed = {"automargin": False, "tickangle": 0, "ticklabeloverflow": "allow", "type": "linear"}
    template["layout"]["xaxis"] |= fixed | {"title": {"font": {"size": 11}, "standoff": 3}}
    template["layout"]["yaxis"] |= fixed | {"title": {"font": {"size": 11}}}

    def axis(low: float, high: float, anchor: str, title: str = "", **more: Any) -> dict[str, Any]:
        return {"domain": [low, high], "anchor": anchor, "title": {"text": title}, **more}

    def caption(x: float, y: float, **more: Any) -> dict[str, Any]:
        place = {"x": x, "y": y, "xref": "paper", "yref": "paper", "xanchor": "left"}
        look = {"text": "", "showarrow": False, "font": {"size": 11}, "yanchor": "bottom"}
        return place | look | more

    def stripe(colour: str, edge: float, foot: float) -> dict[str, Any]:
        place = {"type": "rect", "x0": 0, "x1": 0, "y0": foot, "y1": 1, "yref": "paper"}
        return place | {"fillcolor": colour, "line": {"color": colour, "width": edge}}

    small = {"font": {"size": 10, "color": "#555555"}, "align": "left", "yanchor": "top"}
    layout = {
        "template": template,
        "height": height,
        "font": {"size": 11},
        "showlegend": False,
        "margin": {"l": 66, "r": 12, "t": 24, "b": 36},
        "title": {"y": 1, "yanchor": "top", "pad": {"t": 7}, "font": {"size": 13}},
        "xaxis": axis(0, 0.555, "y3", "Time (s)"),
        "yaxis": axis(0.8, 1, "x", nticks=5),
        "yaxis2": axis(0.6, 0.77, "x", nticks=3),
        "yaxis3": axis(0, 0.53, "x", "Angle (°)", nticks=6),
        "xaxis2": axis(0.64, 1, "y4", tickvals=_LOG_TICKS, fixedrange=True),
        "yaxis4": axis(0, 0.35, "x2", nticks=5, rangemode="tozero", fixedrange=True),
        "xaxis3": axis(0.64, 1, "y5"),
        "yaxis5": axis(0.54, 1, "x3", nticks=5),
        "shapes": [stripe("rgba(86,180,233,0.13)", 0, 0), stripe("rgba(0,158,115,0.5)", 1.5, 0.6)],
        "annotations": [
            caption(0, 0.535),
            caption(0.64, 1),
            caption(0.64, 0.35),
            caption(0, 0, xshift=-58, yshift=-33, **small),
        ],
    }
    traces = [{"name": name, **panel, **look} for name, (panel, look) in TRACES.items()]
    return {"data": traces, "layout": layout}


def workbench_figure(run: Run, curve: pd.DataFrame | pd.Series, height: int = 520) -> go.Figure:
    """Return the workbench's figure for one run, with `Bench.errors` or `Bench.curve` beside it."""
    fig = go.Figure(skeleton(height))
    data, layout = contents(run, pd.DataFrame(curve), run.halfway_s)
    for trace, (x, y) in zip(fig.data, data.values(), strict=True):
        trace.update(x=x, y=y)
    fig.update_traces(name=angle_name(run.rec), selector={"name": "measured"})
    fig.plotly_relayout(layout)
    return fig
