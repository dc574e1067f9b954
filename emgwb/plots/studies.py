"""Figures of a study's results, with real and simulated data side by side."""

from collections.abc import Sequence

import pandas as pd
import plotly.graph_objects as go

from emgwb._system.labels import study_label
from emgwb.plots import style
from emgwb.studies.shared.kinds import foremost
from emgwb.studies.shared.scoring import caption, summary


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
