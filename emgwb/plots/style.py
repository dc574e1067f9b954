"""The look that all figures share, and what keeps them quick and their text inert."""

import html
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from emgwb.checks import Array

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
BLUE, VERMILION, GREEN, ORANGE = "#0072B2", "#D55E00", "#009E73", "#E69F00"
SKY, PINK, BLACK, GREY = "#56B4E9", "#CC79A7", "#222222", "#888888"
COLOURS = [BLUE, VERMILION, GREEN, ORANGE, PINK, SKY, BLACK]
DASHES = ["solid", "dash", "dot"]

_AXIS = {
    "gridcolor": "#ececec",
    "linecolor": "#999999",
    "showline": True,
    "zeroline": False,
    "automargin": True,
    "title": {"standoff": 6, "font": {"size": 12}},
}
TEMPLATE = go.layout.Template(
    layout={
        "colorway": COLOURS,
        "colorscale": {"sequential": "Viridis"},
        "font": {"family": "system-ui, sans-serif", "size": 12, "color": BLACK},
        "title": {"font": {"size": 14}, "x": 0.01, "xanchor": "left"},
        "annotationdefaults": {"font": {"size": 12}},
        "paper_bgcolor": "white",
        "plot_bgcolor": "white",
        "margin": {"l": 60, "r": 20, "t": 60, "b": 45},
        "xaxis": _AXIS,
        "yaxis": _AXIS,
    }
)
CONFIG = {
    "displaylogo": False,
    "showSendToCloud": False,  # that button uploads a figure, and so the recording in it
    "toImageButtonOptions": {"format": "svg", "filename": "figure"},
    "modeBarButtonsToRemove": ["select2d", "lasso2d"],
}


def text(value: object) -> str:
    """Return a name from a user or a file so that a figure shows it, and does not interpret it."""
    # Besides tags, plotly reads $...$ as mathematics and %{...} as a template.
    return html.escape(str(value), quote=False).replace("$", "&#36;").replace("%{", "%&#123;")


def two_lines(title: str, detail: str) -> str:
    """Return a title with a smaller line beneath it. Both may hold users' text."""
    return f'{text(title)}<br><span style="font-size:12px">{text(detail)}</span>'


def add_line(fig: go.Figure, detail: str) -> None:
    """Put a third line under a title of `two_lines`, and move the title up to make room."""
    title = f'{fig.layout.title.text}<br><span style="font-size:12px">{text(detail)}</span>'
    fig.update_layout(title={"text": title, "y": 0.94, "yanchor": "top"})


def unit(name: str) -> str:
    """Return a recording's unit for an axis title."""
    return text(name or "as stored")


def line(index: int) -> dict[str, Any]:
    """Return the line style of series number `index`: dashes set in when the colours run out."""
    laps, place = divmod(index, len(COLOURS))
    return {"color": COLOURS[place], "dash": DASHES[laps % len(DASHES)], "width": 1.8}


def figure(
    title: str = "",
    *,
    x: str = "",
    y: str | Sequence[str] = "",
    rows: int = 1,
    cols: int = 1,
    height: int = 380,
    **subplots: Any,
) -> go.Figure:
    """Return an empty figure in the workbench's style.

    `x` titles the bottom axes and `y` the left ones, one title for all rows or one for each.
    Other keywords go to plotly's ``make_subplots``. Pass users' text through `text` first.
    """
    fig = make_subplots(rows, cols, figure=go.Figure(layout={"template": TEMPLATE}), **subplots)
    fig.update_layout(title_text=title, height=height)
    fig.update_annotations(font_size=12)
    fig.update_xaxes(title_text=x, row=rows)
    labels = [y] * rows if isinstance(y, str) else y
    for row, label in enumerate(labels, start=1):
        fig.update_yaxes(title_text=label, row=row, col=1)
    return fig


def thin(x: Array, fs: float, points: int = 2000, start_s: float = 0.0) -> tuple[Array, Array]:
    """Return times in seconds and about `points` samples of `x` that keep its peaks and gaps."""
    size = math.ceil(2 * len(x) / points)  # each block gives its lowest and its highest sample
    keep = np.arange(len(x))
    if size > 2:
        blocks = np.pad(x, (0, -len(x) % size), mode="edge").reshape(-1, size)
        gaps = np.isnan(blocks)
        if gaps.any():
            picks = [np.where(gaps, np.inf, blocks).argmin(1), gaps.argmax(1)]
            picks.append(np.where(gaps, -np.inf, blocks).argmax(1))
        else:
            picks = [blocks.argmin(1), blocks.argmax(1)]
        keep = (np.sort(np.column_stack(picks)) + keep[::size, None]).ravel()
    return start_s + keep / fs, x[keep]
