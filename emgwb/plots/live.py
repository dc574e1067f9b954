"""The live view's pictures: scrolling signals, and an arm."""

import math

import numpy as np
import plotly.graph_objects as go

from emgwb.checks import Array
from emgwb.conditioning import channel_mean
from emgwb.live.session import SPAN_S, Session
from emgwb.plots import style


def live_points(session: Session) -> list[tuple[Array, Array]]:
    """Return each channel, the measured angle and the estimate, against seconds before now."""
    now, rows, estimates = session.recent()
    start, emg = -len(rows) / session.fs, rows[:, :-1]
    emg, budget = emg - channel_mean(emg), max(200, 1200 // len(session.shown))
    traces = [
        style.thin(x if i in session.shown else x[:0], session.fs, budget, start)
        for i, x in enumerate(emg.T)
    ]
    latest = estimates[estimates[:, 0] >= now - SPAN_S]
    measured = style.thin(rows[:, -1], session.fs, 300, start)
    return [*traces, measured, (latest[:, 0] - now, latest[:, 1])]


def live_figure(session: Session, height: int = 400) -> go.Figure:
    """Return the last ten seconds of EMG, without its offset, and of the angle."""
    rec = session.source.template
    fig = style.figure(
        f"{style.text(rec.label)} · causal",
        x="Time before now (s)",
        y=[f"EMG ({style.unit(rec.unit)})", "Angle (°)"],
        rows=2,
        height=height,
        shared_xaxes=True,
        vertical_spacing=0.06,
    )
    colours = [style.BLUE, style.GREEN, style.PINK, style.SKY, style.ORANGE]
    looks = [(name, 1, colours[i % 5], 1.0) for i, name in enumerate(rec.channels)]
    looks += [("measured", 2, style.BLACK, 1.5), ("estimate", 2, style.VERMILION, 2)]
    for (x, y), (name, row, colour, width) in zip(live_points(session), looks, strict=True):
        line = {"color": colour, "width": width}
        fig.add_scatter(x=x, y=y, name=style.text(name), mode="lines", line=line, row=row, col=1)
    fig.update_xaxes(range=[-SPAN_S, 0], automargin=False).update_yaxes(automargin=False)
    legend = {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom"}
    return fig.update_layout(legend=legend, title={"y": 0.98, "yanchor": "top"})


def arm_svg(estimate: float, measured: float) -> str:
    """Draw an arm bent by each angle in degrees, where 0° hangs straight. NaN is left out."""
    parts = []
    for row, (name, angle, colour, width) in enumerate(
        [("measured", measured, style.GREY, 20), ("estimate", estimate, style.VERMILION, 10)]
    ):
        value = f"{angle:.0f}°" if np.isfinite(angle) else "–"
        parts.append(f'<text x="50" y="{280 + 20 * row}" fill="{colour}">{name} {value}</text>')
        if np.isfinite(angle):
            x, y = (95 * trig(math.radians(angle)) for trig in (math.sin, math.cos))
            parts.append(
                f'<g class="emgwb-{name}" stroke="{colour}" fill="{colour}">'
                f'<path d="M110 150 l{x:.1f} {y:.1f}" stroke-width="{width}"/>'
                f'<circle cx="{110 + x:.1f}" cy="{150 + y:.1f}" r="{width / 2 + 4}"/></g>'
            )
    return (
        '<svg width="220" height="310" role="img" aria-label="arm" stroke-linecap="round">'
        f'<path d="M110 45 V150" stroke="{style.GREY}" stroke-width="26"/>'
        f'<circle cx="110" cy="40" r="20" fill="{style.GREY}"/>{"".join(parts)}</svg>'
    )
