"""The Bland-Altman figure of earlier notebooks."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from emgwb import stats
from emgwb.plots import style
from emgwb.plots.estimates import ESTIMATE, MEASURED, _line, _measured, angle_name, heading
from emgwb.recording import Recording


def agreement(rec: Recording, estimate: pd.Series, detail: str) -> go.Figure:
    """Draw an estimate over time, against the measured angle, and as a Bland-Altman plot."""
    measured = _measured(rec, estimate)
    fit = stats.regression(measured, estimate)
    limits = stats.bland_altman(measured, estimate)
    titles = [
        "",
        f"Regression: slope {fit['slope']:.2f}, R² {fit['r2']:.2f}",
        "Bland–Altman: bias {bias:z.1f}°, limits {lower:.0f}° to {upper:.0f}°".format(**limits),
    ]
    specs = [[{"colspan": 2}, None], [{}, {}]]
    fig = style.figure(
        heading(rec, detail),
        rows=2,
        cols=2,
        height=540,
        specs=specs,
        subplot_titles=titles,
        vertical_spacing=0.2,
    )
    fig.add_trace(_line(measured, angle_name(rec), MEASURED), 1, 1)
    fig.add_trace(_line(estimate, "estimate", ESTIMATE), 1, 1)
    dots = {"mode": "markers", "marker": {"color": style.BLUE, "size": 3, "opacity": 0.5}}
    ends = np.array([measured.min(), measured.max()])
    fitted = pd.Series(fit["intercept"] + fit["slope"] * ends, ends)
    fig.add_scatter(x=measured, y=estimate, name="window", **dots, row=2, col=1)
    fig.add_trace(_line(fitted, "fit or bias", style.line(3)).update(mode="lines"), 2, 1)
    mean = (measured + estimate) / 2
    error = estimate - measured
    fig.add_scatter(x=mean, y=error, showlegend=False, **dots, row=2, col=2)
    for name, level in limits.items():
        look = style.line(3) | {"dash": "solid" if name == "bias" else "dash"}
        line = _line(pd.Series(level, ends), "95% limits", look, name == "upper")
        fig.add_trace(line.update(mode="lines"), 2, 2)
    return fig.update_layout(
        xaxis_title="Time (s)",
        yaxis_title="Angle (°)",
        xaxis2_title=f"{angle_name(rec).capitalize()} (°)",
        yaxis2_title="Estimate (°)",
        xaxis3_title="Mean of the two (°)",
        yaxis3_title=f"Estimate − {angle_name(rec)} (°)",
    )
