"""A first look at a recording: its unfiltered EMG above its angle."""

from typing import Any

import numpy as np
import plotly.graph_objects as go

from emgwb.plots import style
from emgwb.recording import Recording

SHOWN = 4  # EMG channels; more would hide one another


def preview_figure(
    rec: Recording | None, start_s: float = 0, stop_s: float | None = None, height: int = 360
) -> go.Figure:
    """Return a recording's EMG and angle, greyed outside `start_s` to `stop_s`."""
    fig = style.figure(rows=2, height=height, shared_xaxes=True, vertical_spacing=0.06)
    for i in range(SHOWN):
        fig.add_scatter(row=1, col=1, mode="lines", opacity=0.8, line=style.line(i) | {"width": 1})
    fig.add_scatter(row=2, col=1, mode="lines", line={"color": style.BLACK}, showlegend=False)
    shade = {"type": "rect", "yref": "paper", "y0": 0, "y1": 1, "line_width": 0}
    fig.update_layout(
        shapes=[shade | {"fillcolor": "rgba(136,136,136,0.35)"}] * 2,
        legend={"orientation": "h", "x": 0.78, "xanchor": "right", "y": 1, "yanchor": "bottom"},
        margin={"t": 32, "b": 38},
        showlegend=True,
    )
    draw(fig, rec, start_s, stop_s)
    return fig


def draw(
    fig: go.Figure,
    rec: Recording | None,
    start_s: float = 0,
    stop_s: float | None = None,
    time_label: str = "Time (s)",
) -> None:
    """Make a figure from `preview_figure` show another recording, or none."""
    traces: list[dict[str, Any]] = [{"x": [], "y": [], "visible": False}] * (SHOWN + 1)
    end, title, unit = 1.0, "Nothing to show yet", ""
    angle = "Paced (°)" if rec is not None and rec.paced else "Angle (°)"
    if rec is not None:
        end = rec.duration
        title = rec.label
        unit = f" ({style.unit(rec.unit)})"
        signals = dict(enumerate(zip(rec.channels[:SHOWN], rec.emg.T, strict=False)))
        if rec.angle is not None:
            signals[SHOWN] = ("angle", rec.angle)
        for i, (name, values) in signals.items():
            t, y = style.thin(np.ascontiguousarray(values), rec.fs)
            traces[i] = {"x": t, "y": y, "name": style.text(name), "visible": True}
        if len(rec.channels) > SHOWN:
            title += f": the first {SHOWN} of {len(rec.channels)} channels"
    traces[SHOWN] = traces[SHOWN] | {"visible": True}  # plotly drops an axis that has no trace
    with fig.batch_update():
        for trace, content in zip(fig.data, traces, strict=True):
            trace.update(content)
        fig.layout.shapes[0].update(x0=0, x1=start_s)
        fig.layout.shapes[1].update(x0=end if stop_s is None else min(stop_s, end), x1=end)
        fig.update_layout(
            title_text=style.text(title),
            uirevision=f"{title} {end}",
            xaxis_range=[0, end],
            xaxis2={"range": [0, end], "title_text": time_label},
            yaxis_title_text=f"EMG{unit}",
            yaxis2_title_text=angle if len(traces[SHOWN]["x"]) else "No angle",
        )
