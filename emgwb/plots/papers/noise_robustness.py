"""Paper A's Figs. 3 to 6."""

import math

import pandas as pd
import plotly.graph_objects as go

from emgwb._system.labels import error_name
from emgwb.plots import style
from emgwb.plots.estimates import MEASURED, angle_name
from emgwb.plots.papers import charts
from emgwb.plots.papers.charts import Printed, Tune
from emgwb.plots.signals import FAINT
from emgwb.recording import Recording
from emgwb.studies.judging.verdicts import Findings
from emgwb.studies.noise_robustness import noisy
from emgwb.studies.shared.panels import from_findings

FIG_3_SNRS_DB = 60, 20, 10, 0
FIG_6 = [
    Printed("MYOPm", 9, "MYOPm's median: 9°"),
    Printed("VAR", 21.69, "VAR's lowest: 21.69°"),
    Printed("VAR", 28.37, "VAR's highest: 28.37°"),
    *(
        Printed(name, 13.29, "The mean of RMS, IEMG, VAR, MAV, LOG and MYOP: 13.29°")
        for name in ("RMS", "IEMG", "VAR", "MAV", "LOG", "MYOP")
    ),
]


def estimates(
    tune: Tune, rec: Recording, snr_db: float, protocol: str, seed: int, how: str
) -> go.Figure:
    """Draw Fig. 4: each method's estimate at one SNR in dB."""
    spoilt = noisy(rec, snr_db, seed)
    title = f"The paper's Fig. 4: each estimate and its {error_name(rec.paced)} at {snr_db:g} dB"
    return charts.with_errors(charts.tuned(tune, rec), spoilt, protocol, title, how)


def signal(rec: Recording, seed: int) -> go.Figure:
    """Draw Fig. 3: the EMG at the paper's four SNRs, above the angle."""
    fig = style.figure(
        x="Time (s)",
        y=[f"EMG ({style.unit(rec.unit)})", "Angle (°)"],
        rows=2,
        cols=len(FIG_3_SNRS_DB),
        column_titles=[f"{snr_db} dB" for snr_db in FIG_3_SNRS_DB],
        row_heights=[2, 1],
        shared_xaxes="all",
        shared_yaxes="rows",
        horizontal_spacing=0.02,
        vertical_spacing=0.05,
    )
    for column, snr_db in enumerate(FIG_3_SNRS_DB, start=1):
        t, x = style.thin(noisy(rec, snr_db, seed).emg[:, 0], rec.fs, 800)
        fig.add_scatter(x=t, y=x, line=FAINT, name="EMG", row=1, col=column)
        t, angle = style.thin(rec.measured_angle(), rec.fs, 400)
        fig.add_scatter(x=t, y=angle, line=MEASURED, name=angle_name(rec), row=2, col=column)
    fig.update_layout(showlegend=False)
    how = "White noise is added after the band-pass."
    return charts.titled(fig, "The paper's Fig. 3: the EMG in noise", rec, how)


def by_snr(results: pd.DataFrame, how: str) -> go.Figure:
    """Draw Fig. 5: each method's error against the SNR."""
    title = "The paper's Fig. 5: the error against the SNR"
    return _with_printed(charts.curves(results, "snr_db", "rmse", title, how, log=True))


def _with_printed(fig: go.Figure) -> go.Figure:
    """Mark MYOPm's median, and the SNR below which VAR did better."""
    fig.add_hline(9, line=charts.PRINTED_LINE)
    if fig.layout.yaxis.type == "log":
        low, high = fig.layout.yaxis.range
        fig.update_yaxes(range=[min(low, math.log10(7)), max(high, math.log10(11))])
    fig.add_vline(7.77, line=charts.PRINTED_LINE)
    name = "printed in the paper:<br>MYOPm's median, 9°;<br>VAR best below 7.77 dB"
    return charts.add_to_legend(fig, name, charts.PRINTED_LINE)


def spread(results: pd.DataFrame, how: str) -> go.Figure:
    """Draw Fig. 6: each method's errors at all SNRs as a box."""
    title = "The paper's Fig. 6: the spread of the error over all SNRs and trials"
    printed = [mark for mark in FIG_6 if mark.at in set(results["method"])]
    return charts.boxes(
        results, "method", "rmse", title, how, over=["snr_db"], printed=printed, log=True
    )


def interpretations(found: Findings) -> go.Figure:
    """Draw MYOPm's line of Fig. 5 under each interpretation."""
    rows = from_findings(found.results[found.results["feature"] == "MYOPm"])
    rows = rows.assign(ranges=rows["ranges"] + " ranges")
    title = "MYOPm's line of Fig. 5 under each interpretation"
    lines = ["scaling", "ranges"]
    return _with_printed(
        charts.curves(rows, "snr_db", "rmse", title, found.how, lines=lines, equals=True)
    )
