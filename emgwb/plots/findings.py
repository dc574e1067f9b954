"""A study's first main claim under every interpretation of its paper."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from emgwb.plots import style
from emgwb.studies.judging import claims as c
from emgwb.studies.judging.verdicts import Findings

_COLOURS = dict.fromkeys(c.FOR, style.BLUE) | dict.fromkeys(c.AGAINST, style.VERMILION)


def _rows(found: Findings) -> pd.DataFrame:
    """Return a row for each kind of data and each reading, named in words."""
    rows = []
    for kind, overall in found.lead.items():
        for reading in overall.readings:
            words = [found.option_words.get(option, option) for option in reading.options.values()]
            rows.append({"data": kind, "name": ", ".join(words) or "as run", **reading.result})
    return pd.DataFrame(rows).dropna(subset="value")


def main_claim(found: Findings) -> go.Figure:
    """Draw the first main claim that could be measured, with a panel for each kind of data."""
    if not found.lead:
        return style.figure("No main claim could be measured on these data", height=120)
    claim = next(iter(found.lead.values())).claim
    rows = _rows(found)
    kinds, names = list(rows["data"].unique()), list(rows["name"].unique())
    detail = f"Across: {claim.quantity}, with its 95% interval. Down: ways to interpret the paper."
    fig = style.figure(
        style.two_lines(claim.headline, detail),
        cols=len(kinds),
        height=175 + 26 * len(names),
        column_titles=[style.text(kind) for kind in kinds],
        shared_yaxes=True,
        horizontal_spacing=0.03,
    )
    for col, kind in enumerate(kinds, start=1):
        own = rows[rows["data"] == kind]
        for verdict, part in own.groupby("verdict", sort=False):
            above = part["high"] - part["value"]
            below = part["value"] - part["low"]
            dots = go.Scatter(
                x=part["value"],
                y=part["name"].map(names.index),
                error_x={"array": above, "arrayminus": below, "width": 0},
                mode="markers",
                marker={"color": _COLOURS.get(verdict, style.GREY), "size": 8},
                name=verdict,
            )
            fig.add_trace(dots, 1, col)
        _shade(fig, col, claim, own)
    ticks = {"tickvals": list(range(len(names))), "ticktext": list(map(style.text, names))}
    fig.update_yaxes(**ticks, range=[len(names) - 0.5, -1.5])
    return fig.update_layout(showlegend=False, margin_t=95)


def _shade(fig: go.Figure, col: int, claim: c.Claim, rows: pd.DataFrame) -> None:
    """Mark and label where the paper says that the values lie."""
    seen = np.r_[rows[["value", "low", "high"]].to_numpy().ravel(), claim.low, claim.high]
    seen = seen[np.isfinite(seen)]
    margin = np.ptp(seen) or 1
    left = seen.min() - 0.05 * margin
    right = seen.max() + 0.05 * margin
    if claim.high == np.inf:  # with room for the label
        right = max(right, claim.low + 0.7 * (claim.low - left))
    fig.add_vrect(
        max(claim.low, left),
        min(claim.high, right),
        fillcolor="rgba(86,180,233,0.18)",
        line_width=0,
        layer="below",
        annotation={"text": "as claimed", "font": {"size": 11, "color": style.BLUE}},
        annotation_position="top right",
        row=1,
        col=col,
    )
    fig.update_xaxes(range=[left, right], row=1, col=col)
