"""One picture of a whole class."""

import pandas as pd
import plotly.graph_objects as go

from emgwb import quality
from emgwb.plots import style
from emgwb.plots.compare import SYMBOLS

_COLOURS = [style.VERMILION, style.BLUE, style.GREEN, style.PINK, style.GREY]
_MARKS: dict[str, dict] = {
    quality.PROBLEM: {"symbol": "x-thin-open", "color": style.BLACK, "size": 9, "line_width": 2.5},
    quality.NOTE: {"symbol": "triangle-up-open", "color": style.ORANGE, "size": 8},
}


def _heading(kind: str) -> str:
    return f"{kind}: off the pace" if "paced" in kind else f"{kind}: RMSE"


def class_figure(results: pd.DataFrame) -> go.Figure:
    """Show each person's error by method, in a row for each trial and a column for each kind.

    People are sorted by their error with the first method. Marks beneath give the quality.
    """
    methods = list(results["method"].unique())
    trials = sorted(results["trial"].unique())
    kinds = sorted(results["data"].unique(), key=lambda kind: ("paced" in kind, kind))
    first = results[results["method"] == methods[0]]
    errors = first.groupby(["data", "person"])["rmse"].mean()
    people = [[style.text(who) for who in errors[kind].sort_values().index] for kind in kinds]
    fig = style.figure(
        "Each recording's error, causal: fitted on its first half, scored on its second",
        y=[f"{style.text(trial)} (°)" for trial in trials],
        rows=len(trials),
        cols=len(kinds),
        height=180 + 130 * len(trials),
        column_titles=[_heading(kind) for kind in kinds],
        column_widths=[max(len(names), len(errors) / 3) for names in people],
        shared_xaxes=True,
        shared_yaxes=True,
        horizontal_spacing=0.02,
        vertical_spacing=0.03,
    )
    top = 1.08 * results["rmse"].max()
    named = set[str]()

    def add(name: str, rows: pd.DataFrame, y: object, marker: dict, words: pd.Series) -> None:
        trial, kind = rows.iloc[0][["trial", "data"]]
        fig.add_scatter(
            x=rows["person"].map(style.text),
            y=y,
            hovertext=(rows["recording"] + ": " + words).map(style.text),
            hoverinfo="text",
            name=style.text(name),
            legendgroup=name,
            offsetgroup=name if name in methods else None,
            showlegend=name not in named,
            mode="markers",
            marker=marker,
            row=trials.index(trial) + 1,
            col=kinds.index(kind) + 1,
        )
        named.add(name)

    for i, method in enumerate(methods):
        marker: dict = {"color": _COLOURS[i % len(_COLOURS)], "symbol": SYMBOLS[i % len(SYMBOLS)]}
        for _, rows in results[results["method"] == method].groupby(["trial", "data"]):
            words = method + rows["rmse"].map(", {:.1f}°".format)
            add(method, rows, rows["rmse"], marker | {"size": 7}, words)
    for status, marker in _MARKS.items():
        for _, rows in first[first["quality"] == status].groupby(["trial", "data"]):
            add(status, rows, [-0.08 * top] * len(rows), marker, rows["findings"])
    for col, names in enumerate(people, start=1):
        order = {"type": "category", "categoryarray": names, "range": [-0.7, len(names) - 0.3]}
        fig.update_xaxes(**order, dtick=1, tickangle=-90, col=col)
    fig.update_yaxes(range=[-0.16 * top, top], zeroline=True, zerolinecolor="#bbbbbb")
    fig.update_layout(scattermode="group", scattergap=0.45, margin_t=110)
    legend = {"orientation": "h", "x": 0, "y": 1.06, "yanchor": "bottom"}
    return fig.update_layout(legend=legend, title={"y": 0.98, "yanchor": "top"})
