"""The figures of features that only earlier notebooks draw."""

import math

import pandas as pd
import plotly.graph_objects as go

from emgwb.plots import style
from emgwb.plots.estimates import heading
from emgwb.recording import Recording


def gallery(rec: Recording, features: pd.DataFrame) -> go.Figure:
    """Draw each feature over time in a small panel, on a scale of its own."""
    rows = math.ceil(features.shape[1] / 4)
    fig = style.figure(
        heading(rec, "each feature in its own unit"),
        x="Time (s)",
        rows=rows,
        cols=4,
        height=130 + 110 * rows,
        subplot_titles=[style.text(name) for name in features],
        shared_xaxes="all",
        horizontal_spacing=0.07,
        vertical_spacing=0.3 / rows,
    )
    for i, (name, values) in enumerate(features.items()):
        keep = style.thin(values.to_numpy(), 1)[0].astype(int)
        trace = go.Scatter(x=values.index[keep], y=values.iloc[keep], name=style.text(name))
        fig.add_trace(trace.update(line=style.line(0) | {"width": 1}), i // 4 + 1, i % 4 + 1)
    return fig.update_layout(showlegend=False, margin_t=85)


def tolerance(table: pd.DataFrame, title: str) -> go.Figure:
    """Draw each feature's percentage error beside its separation of rest from contraction."""
    fig = style.figure(title, cols=2, height=360, horizontal_spacing=0.04)
    for col, value, colour in [(1, "error", style.VERMILION), (2, "separation", style.BLUE)]:
        bars = go.Bar(x=table["feature"], y=table[value], name=value, marker_color=colour)
        fig.add_trace(bars.update(texttemplate="%{y:.1f}", cliponaxis=False), 1, col)
    return fig.update_layout(
        showlegend=False,
        yaxis_title="Moved by noise (%): lower is better",
        yaxis2={"title": "Distance from rest (d′): higher is better", "side": "right"},
    ).update_traces(textposition="outside")
