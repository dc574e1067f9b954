"""The figures of a study's results in the notebooks up to 0.4.0."""

from collections.abc import Mapping, Sequence

import pandas as pd
import plotly.graph_objects as go

from emgwb._system.labels import study_label
from emgwb.plots import style
from emgwb.studies.shared.kinds import foremost
from emgwb.studies.shared.scoring import caption, summary

_NAMES = ["snr_db", "snr_estimated_db", "window_ms", "load", "rmse", "rmse_percent", "r2"]
_NAMES += ["delay_s", "error", "separation", "accuracy"]
AXES = {name: study_label(name) for name in _NAMES}


def _kinds(results: pd.DataFrame) -> list[str]:
    """Return the kinds of data to draw: the `foremost`, and then the study's simulated people."""
    kinds = list(results["data"].unique())
    shown = [kind for kind in foremost(kinds) if kind != "simulated"]
    return shown + ["simulated"] if "simulated" in kinds else shown


def _panels(title: str, kinds: Sequence[str], x: str, ys: Sequence[str]) -> go.Figure:
    """Return a column for each kind of data, and a row for each of the axis titles `ys`."""
    headings = [f"{kind} data" if kind in ("simulated", "real") else kind for kind in kinds]
    return style.figure(
        title,
        x=x,
        y=ys,
        rows=len(ys),
        cols=len(kinds),
        height=170 + 220 * len(ys),
        column_titles=[style.text(heading) for heading in headings],
        shared_xaxes=True,
        shared_yaxes=True,
        horizontal_spacing=0.03,
        vertical_spacing=0.06,
    )


def curves(
    results: pd.DataFrame,
    x: str,
    y: str | Sequence[str],
    by: str,
    title: str = "",
    *,
    bars: bool = True,
    log: bool = False,
) -> go.Figure:
    """Draw the mean of each `y` along `x`, a line for each level of `by`, with 95% `bars`."""
    ys = [y] if isinstance(y, str) else y
    kinds = _kinds(results)
    results = results[results["data"].isin(kinds)]
    title = title or style.text(caption(results, f"Means for each {by}"))
    fig = _panels(title, kinds, study_label(x), [study_label(value) for value in ys])
    names = list(results[by].dropna().unique())
    shown = set()
    for row, value in enumerate(ys, start=1):
        table = summary(results, value, [by, x]).sort_values(x)
        for (kind, name), line in table.groupby(["data", by]):
            rank = names.index(name)
            spread = {"array": line["high"] - line[value], "arrayminus": line[value] - line["low"]}
            spread |= {"thickness": 1, "width": 2}
            trace = go.Scatter(
                x=line[x],
                y=line[value],
                error_y=spread if bars else None,
                mode="lines+markers",
                marker_size=4,
                line=style.line(rank),
                name=style.text(name),
                legendgroup=str(rank),
                legendrank=rank + 1,
                showlegend=name not in shown,
            )
            fig.add_trace(trace, row, kinds.index(kind) + 1)
            shown.add(name)
    if log:
        fig.update_yaxes(type="log", tickvals=[m * 10**e for e in range(-2, 4) for m in (1, 2, 5)])
    return fig.update_layout(showlegend=True, legend_tracegroupgap=0)


def left_out(unseen: pd.DataFrame) -> go.Figure:
    """Draw what leaving each condition out of training does to each network's accuracy."""
    rows = unseen.reset_index()
    kinds = _kinds(rows)
    rows = rows[rows["data"].isin(kinds)]
    methods = list(rows["method"].unique())
    title = "Accuracy on a condition that was left out of training, less that with it in (causal)"
    fig = _panels(title, kinds, "", ["Change in accuracy (points)"])
    for (kind, method), part in rows.groupby(["data", "method"]):
        bars = go.Bar(x=part["condition"], y=part["change"], name=method)
        bars.update(marker_color=style.COLOURS[methods.index(method)], showlegend=kind == kinds[0])
        fig.add_trace(bars, 1, kinds.index(kind) + 1)
    return fig


def boxes(results: pd.DataFrame, x: str, y: str, title: str = "") -> go.Figure:
    """Draw the median, quartiles and whiskers of `y` for each level of `x`."""
    kinds = list(results["data"].unique())
    title = title or style.text(caption(results, f"Spread for each {AXES.get(x, x)}"))
    fig = _panels(title, kinds, AXES.get(x, ""), [study_label(y)])
    for (kind, name), part in results.groupby(["data", x], sort=False):
        label = "<br>".join(style.text(name).rsplit(" ", 1))
        box = go.Box(y=part[y], name=label, line={"color": style.BLUE, "width": 1.2})
        fig.add_trace(box.update(boxpoints="outliers", marker_size=2), 1, kinds.index(kind) + 1)
    return fig.update_layout(showlegend=False).update_xaxes(autotickangles=[0, -90])


def error_maps(maps: Mapping[str, pd.DataFrame], title: str) -> go.Figure:
    """Draw RMSE over C and G for each recording, with the published ranges and the best point."""
    names = [style.text(name) for name in maps]
    fig = style.figure(title, x="C (× RMS)", y="Gain G", cols=len(maps), column_titles=names)
    for col, table in enumerate(maps.values(), start=1):
        hover = "C %{x:.3g}, G %{y:.2f}: %{z:.1f}°<extra></extra>"
        fig.add_heatmap(
            x=table.columns,
            y=table.index,
            z=table,
            coloraxis="coloraxis",
            hovertemplate=hover,
            row=1,
            col=col,
        )
        G, C = table.stack().idxmin()
        marks = {
            "published ranges": ([0.6, 0.8, 0.8, 0.6, 0.6], [1, 1, 2, 2, 1], "lines"),
            "lowest RMSE": ([C], [G], "markers"),
        }
        for name, (x, y, mode) in marks.items():
            trace = go.Scatter(x=x, y=y, mode=mode, name=name, showlegend=col == 1)
            fig.add_trace(trace.update(line_color=style.VERMILION, marker_size=9), 1, col)
    lowest = min(table.min(axis=None) for table in maps.values())
    scale = {"cmin": lowest, "cmax": 4 * lowest, "colorbar_title": "RMSE (°)", "reversescale": True}
    fig.update_xaxes(type="log", tickvals=[0.02, 0.05, 0.1, 0.2, 0.5, 1, 2])
    return fig.update_layout(coloraxis=scale, legend={"orientation": "h", "y": -0.2}, height=420)


def flow(*steps: str) -> go.Figure:
    """Draw a method as boxes joined by arrows. In each step, the first line is its name."""
    fig = style.figure(height=120)
    for i, step in enumerate(steps):
        name, *rest = style.text(step).split("\n")
        x = [i + 0.42 * side for side in (-1, 1, 1, -1, -1)]
        fig.add_scatter(x=x, y=[0.05, 0.05, 0.95, 0.95, 0.05], mode="lines", fill="toself")
        fig.add_annotation(x=i, y=0.5, text="<br>".join([f"<b>{name}</b>", *rest]), showarrow=False)
        if i:
            tail = {"ax": i - 0.58, "ay": 0.5, "axref": "x", "ayref": "y"}
            fig.add_annotation(x=i - 0.42, y=0.5, text="", arrowhead=2, arrowwidth=1.5, **tail)
    fig.update_traces(line={"color": style.BLUE, "width": 1}, fillcolor="rgba(86,180,233,0.13)")
    fig.update_xaxes(visible=False, fixedrange=True, range=[-0.45, len(steps) - 0.55])
    fig.update_yaxes(visible=False, fixedrange=True, range=[0, 1])
    return fig.update_layout(margin=dict.fromkeys("lrtb", 5), showlegend=False, hovermode=False)
