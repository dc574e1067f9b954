"""Paper B's Figs. 5 to 7."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from emgwb import stats
from emgwb._system.labels import score_label
from emgwb.checks import InputError
from emgwb.metrics import score
from emgwb.plots import style
from emgwb.plots.estimates import BELOW, MEASURED, angle_name
from emgwb.plots.papers import charts
from emgwb.plots.papers.charts import Printed
from emgwb.plots.signals import FAINT
from emgwb.recording import Recording, angle_at
from emgwb.studies.judging.verdicts import Findings
from emgwb.studies.shared.experiment import Rows
from emgwb.studies.shared.panels import from_findings, with_panels

RMSE = [
    Printed(50, 17.30, "50 ms, cycles of 8 s: 17.30%"),
    Printed(150, 9.29, "150 ms, all periods: 9.29%"),
    Printed(200, 9.02, "200 ms, cycles of 12 s: 9.02%"),
    Printed(200, 7.17, "200 ms, cycles of 8 s: 7.17%"),
    Printed(200, 8.58, "200 ms, cycles of 6 s: 8.58%"),
    Printed(250, 5.68, "250 ms, cycles of 8 s: 5.68%"),
]
R = [
    Printed(50, 0.92, "50 ms, cycles of 8 s: 0.92"),
    Printed(150, 0.98, "150 ms, all periods: 0.98"),
    Printed(250, 0.99, "250 ms, cycles of 8 s: 0.99"),
]
R2_AT_250_MS = 0.96
FIG_5_WINDOW_MS = 200
Experiment = Callable[[Recording], Rows]


@lru_cache(4)  # so that the slider fits nothing
def _rows(experiment: Experiment, rec: Recording) -> pd.DataFrame:
    """Return the experiment's rows for one trial, each with its estimate and that one's lag."""
    table = pd.DataFrame(experiment(rec))
    if "estimate" not in table:
        raise InputError('This figure needs "estimate": estimate in each row of the experiment.')
    table["lag_s"] = [score(estimate, rec)["lag_s"] for estimate in table["estimate"]]
    return table.assign(line=table["method"] + ", " + table["filter"])


def _nearest(rows: pd.DataFrame, window_ms: float) -> float:
    return min(rows["window_ms"], key=lambda ms: abs(ms - window_ms))


def _add_estimates(fig: go.Figure, rec: Recording, rows: pd.DataFrame, **place: int) -> None:
    t, angle = style.thin(rec.measured_angle(), rec.fs, 1000)
    fig.add_scatter(x=t, y=angle, name=angle_name(rec), line=MEASURED, **place)
    for i, row in enumerate(rows.itertuples()):
        name = f"{style.text(row.line)}: {row.rmse_percent:.1f}%"
        fig.add_scatter(
            x=row.estimate.index, y=row.estimate, name=name, line=style.line(i), **place
        )


def one_window(experiment: Experiment, rec: Recording, window_ms: float, how: str) -> go.Figure:
    """Draw the estimates at one window length, beside their error and lag at every length."""
    rows = _rows(experiment, rec)
    window_ms = _nearest(rows, window_ms)
    fig = style.figure(
        rows=2,
        cols=2,
        height=charts.FIRST_HEIGHT,
        specs=[[{"rowspan": 2}, {}], [None, {}]],
        column_widths=[2, 1],
        horizontal_spacing=0.03,
        vertical_spacing=0.1,
    )
    _add_estimates(fig, rec, rows[rows["window_ms"] == window_ms], row=1, col=1)
    headings = {"rmse_percent": score_label("rmse_percent", rec.paced), "lag_s": "Lag (s)"}
    for row, (column, heading) in enumerate(headings.items(), start=1):
        for i, (name, own) in enumerate(rows.groupby("line", sort=False)):
            sizes = np.where(own["window_ms"] == window_ms, 10, 3)
            curve = go.Scatter(x=own["window_ms"], y=own[column], name=style.text(name))
            curve.update(mode="lines+markers", line=style.line(i), showlegend=False)
            fig.add_trace(curve.update(marker={"size": sizes, "opacity": 1}), row, 2)
        fig.update_yaxes(title_text=heading, side="right", rangemode="tozero", row=row, col=2)
    fig.update_layout(
        xaxis_title="Time (s)", yaxis_title="Angle (°)", xaxis3_title="Window (ms)", legend=BELOW
    )
    return charts.titled(fig, f"The estimate with windows of {window_ms:g} ms", rec, how)


def estimate(experiment: Experiment, rec: Recording, how: str) -> go.Figure:
    """Draw Fig. 5: the EMG, and the estimates at the window nearest to the paper's 200 ms."""
    rows = _rows(experiment, rec)
    window_ms = _nearest(rows, FIG_5_WINDOW_MS)
    axes = [f"EMG ({style.unit(rec.unit)})", "Angle (°)"]
    fig = style.figure(
        x="Time (s)", y=axes, rows=2, height=440, shared_xaxes=True, vertical_spacing=0.05
    )
    t, x = style.thin(rec.emg[:, 0], rec.fs)
    fig.add_scatter(x=t, y=x, name="EMG", line=FAINT, row=1, col=1)
    _add_estimates(fig, rec, rows[rows["window_ms"] == window_ms], row=2, col=1)
    title = f"The paper's Fig. 5: the EMG, and the estimate at {window_ms:g} ms"
    return charts.titled(fig, title, rec, how)


def error_by_window(results: pd.DataFrame, how: str) -> go.Figure:
    """Draw Fig. 6a: the error against the window."""
    title = "The paper's Fig. 6a: the error against the window"
    lines = ["method", "filter"]
    return charts.curves(
        results, "window_ms", "rmse_percent", title, how, lines=lines, printed=RMSE
    )


def r_by_window(results: pd.DataFrame, how: str) -> go.Figure:
    """Draw Fig. 6b: the correlation against the window."""
    title = "The paper's Fig. 6b: the correlation with the angle against the window"
    return charts.curves(
        results, "window_ms", "r", title, how, lines=["method", "filter"], printed=R
    )


def by_period(results: pd.DataFrame, how: str) -> list[go.Figure]:
    """Draw Fig. 6 with a line for each period, if any panel has several. The filter is held."""
    rows = with_panels(results)
    rows = rows[(rows["filter"] == "held") & (rows["period"] != "as recorded")]
    rows = rows[rows.groupby("person")["period"].transform("nunique") > 1]
    if rows.empty:
        return []
    figures = []
    for part, column, printed in [("a", "rmse_percent", RMSE), ("b", "r", R)]:
        title = f"The paper's Fig. 6{part} for each period of movement, with the filter held"
        look = {"lines": ["method", "period"], "printed": printed}
        figures.append(charts.curves(rows, "window_ms", column, title, how, **look))  # type: ignore[arg-type]
    return figures


def linearity(experiment: Experiment, rec: Recording, how: str) -> go.Figure:
    """Draw Fig. 7: the estimate against the angle, at the windows nearest to 50, 150 and 250 ms."""
    rows = _rows(experiment, rec)
    rows = rows[rows["filter"] == "held"]
    windows = sorted({_nearest(rows, ms) for ms in (50, 150, 250)})
    fig = style.figure(
        x=f"{angle_name(rec).capitalize()} angle (°)",
        y="Estimate (°)",
        cols=len(windows),
        height=430,
        column_titles=[f"{ms:g} ms" for ms in windows],
        shared_xaxes="all",
        shared_yaxes="all",
        horizontal_spacing=0.02,
    )
    for column, window_ms in enumerate(windows, start=1):
        for i, row in enumerate(rows[rows["window_ms"] == window_ms].itertuples()):
            angle = angle_at(rec, row.estimate.index.to_numpy())
            fit = stats.regression(angle, row.estimate)
            name = f"{style.text(row.method)} at {window_ms:g} ms: R² {fit['r2']:.2f}"
            colour = style.line(i)["color"]
            dots = go.Scatter(x=angle, y=row.estimate, mode="markers", name=name)
            fig.add_trace(
                dots.update(marker={"color": colour, "size": 4, "opacity": 0.6}), 1, column
            )
            ends = np.array([np.nanmin(angle), np.nanmax(angle)])
            line = go.Scatter(x=ends, y=fit["intercept"] + fit["slope"] * ends, mode="lines")
            fig.add_trace(line.update(line_color=colour, name=name, showlegend=False), 1, column)
    charts.add_to_legend(fig, f"printed in the paper:<br>R² {R2_AT_250_MS} at 250 ms")
    title = "The paper's Fig. 7: the estimate against the angle, with the filter held"
    return charts.titled(fig, title, rec, how)


def interpretations(found: Findings) -> go.Figure:
    """Draw Fig. 6a under each interpretation."""
    rows = from_findings(found.judged)
    rows = rows.assign(ranges=rows["ranges"] + " ranges")
    title = "Fig. 6a under each interpretation"
    lines = ["filter", "ranges"]
    return charts.curves(
        rows, "window_ms", "rmse_percent", title, found.how, lines=lines, printed=RMSE, equals=True
    )
