"""The specification curve: each reading's result, in order, above the choices that made it.

After Simonsohn, Simmons and Nelson (2020).
"""

import textwrap

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from emgwb.plots import style
from emgwb.studies.claims import Claim
from emgwb.studies.verdicts import Findings

TITLE = (
    "Each column is one reading, with its choices marked below it. Shading: as the paper claims. "
    "Bars: 95% intervals. Diamonds: single people."
)


def _wrapped(text: str, width: int) -> str:
    return "<br>".join(map(style.text, textwrap.wrap(text, width)))


def _ordered(rows: pd.DataFrame, choices: list[str]) -> pd.DataFrame:
    """Return each reading's options and its place ``x``, by its result on the first data."""
    first = rows[rows["data"] == rows["data"].iloc[0]].groupby("reading", sort=False)
    order = first["value"].mean().sort_values(kind="stable").index
    return first.first().loc[order, choices].dropna(axis=1).assign(x=range(len(order)))


def _results(
    fig: go.Figure, col: int, claim: Claim, rows: pd.DataFrame, places: pd.DataFrame, names: list
) -> None:
    for name, own in rows.groupby("series", sort=False):
        # A choice that these data lack, such as a simulated speed, leaves their result as it is.
        keys = [key for key in places.columns[:-1] if own[key].notna().all()]
        own = own.merge(places[[*keys, "x"]], "inner" if keys else "cross", keys or None)
        rank = names.index(name)
        bars = {"array": own["high"] - own["value"], "arrayminus": own["value"] - own["low"]}
        trace = go.Scatter(
            x=own["x"] + 0.7 * ((rank + 0.5) / len(names) - 0.5),
            y=own["value"],
            error_y={**bars, "thickness": 0.8, "width": 0},
            mode="markers",
            marker_color=style.line(rank)["color"],
            marker_symbol="circle" if own["person"].isna().all() else "diamond-open",
            name=style.text(name),
            legendgroup=str(rank),
            legendrank=rank + 1,
            showlegend=all(trace.legendgroup != str(rank) for trace in fig.data),
            text=[style.text(f"{row.reading}: {row.verdict}") for row in own.itertuples()],
            hovertemplate="%{y:.3g}<br>%{text}",
        )
        fig.add_trace(trace, 1, col)
    # The range follows the values: one very wide interval would flatten them all.
    seen = [v for v in (*rows["value"], claim.low, claim.high) if np.isfinite(v)]
    margin = 0.2 * np.ptp(seen) or 1
    low, high = min(seen) - margin, max(seen) + margin
    shade = {"fillcolor": style.SKY, "opacity": 0.2, "line_width": 0, "layer": "below"}
    fig.add_hrect(max(claim.low, low), min(claim.high, high), **shade, row=1, col=col)
    fig.update_yaxes(range=[low, high], row=1, col=col)


def specification_curve(found: Findings) -> go.Figure:
    """Draw a panel for each main claim that could be measured, with a column for each reading."""
    main = {claim.text: claim for claim in found.rules if claim.main}
    rows = found.readings[found.readings["claim"].isin(main)].dropna(subset="value")
    if rows.empty:
        return style.figure("No main claim could be measured on these data", height=120)
    whose = rows["data"] + rows["person"].map(": {}".format)
    rows = rows.assign(series=whose.where(rows["person"].notna(), rows["data"]))
    lines = {}  # of the lower panels: each choice, then its options
    for name, words in found.choices.items():
        lines[name, None] = f"<b>{style.text(words)}</b>"
        lines |= {(name, option): style.text(option) for option in rows[name].dropna()}
    panels = [main[text] for text in rows["claim"].unique()]
    width = (135 - max(map(len, found.choices.values()), default=0)) // len(panels)  # characters
    titles = [
        f"{_wrapped(c.headline, width)}<br><i>{_wrapped(c.quantity, width)}</i>" for c in panels
    ]
    heights = [250, 10 + 17 * len(lines)]
    top = 55 + 15 * max(title.count("<br>") for title in titles)
    fig = style.figure(
        TITLE, rows=2, cols=len(panels), height=top + sum(heights) + 55, row_heights=heights,
        column_titles=titles, vertical_spacing=0.02, horizontal_spacing=0.05,
    )  # fmt: skip
    for col, claim in enumerate(panels, start=1):
        own = rows[rows["claim"] == claim.text]
        places = _ordered(own, list(found.choices))
        _results(fig, col, claim, own, places, list(rows["series"].unique()))
        marks = places.melt("x").to_numpy()
        y = [list(lines).index((name, option)) for _, name, option in marks]
        look = {"color": style.BLACK, "symbol": "square"}
        trace = go.Scatter(x=marks[:, 0], y=y, mode="markers", marker=look, hoverinfo="skip")
        fig.add_trace(trace.update(showlegend=False), 2, col)
        between = np.arange(len(places) - 1) + 0.5
        fig.update_xaxes(tickvals=between, range=[-0.5, len(places) - 0.5], col=col)
        fig.update_yaxes(showticklabels=col == 1, row=2, col=col)
    ticks = {"tickvals": list(range(len(lines))), "ticktext": list(lines.values())}
    fig.update_yaxes(**ticks, range=[len(lines) - 0.5, -0.5], showgrid=False, row=2)
    fig.update_xaxes(showticklabels=False).update_annotations(font_size=11)
    legend = {"orientation": "h", "y": -0.02, "yanchor": "top"}
    title = {"font_size": 12, "y": 0.98, "yanchor": "top"}
    return fig.update_layout(
        legend=legend, showlegend=True, title=title, margin_t=top, font_size=11
    )
