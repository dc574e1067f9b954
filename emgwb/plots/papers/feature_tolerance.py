"""Paper D's Figs. 2 to 5."""

from collections.abc import Callable

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from scipy import signal

from emgwb.plots import style
from emgwb.plots.estimates import BELOW
from emgwb.plots.papers import charts
from emgwb.plots.papers.charts import Printed
from emgwb.studies.feature_tolerance import Segments, contaminate
from emgwb.studies.judging.verdicts import Findings
from emgwb.studies.shared.experiment import Rows
from emgwb.studies.shared.panels import from_findings

AT_5_MV = [
    Printed(0, 2.28, "WAMP at 5 mV, wrist extension: 2.28%"),
    Printed(0, 1.79, "WAMP at 5 mV, hand open: 1.79%"),
]
CROSSINGS_DB = 7, 10  # above these MNF moved least, in wrist extension and with the hand open
_NOISY = {"color": "#b0b0b0", "width": 1}
_CLEAN = style.line(0) | {"width": 1}


def one_snr(
    experiment: Callable[[Segments, list[float]], Rows], part: Segments, snr_db: float, seed: int
) -> go.Figure:
    """Draw rest and contraction in noise, how far each feature moves, and what it still sees."""
    table = pd.DataFrame(experiment(part, [snr_db]))
    fig = style.figure(
        style.two_lines(f"Each feature at {snr_db:g} dB", part.label),
        rows=2,
        cols=2,
        height=charts.FIRST_HEIGHT,
        specs=[[{"rowspan": 2}, {}], [None, {}]],
        column_widths=[1, 2],
        subplot_titles=[
            "Rest, and then contraction",
            "Moved by the noise (%): lower is better",
            "Distance from rest to contraction (d′): higher is better",
        ],
        horizontal_spacing=0.03,
        vertical_spacing=0.3,
    )
    names = [style.text(name).replace(" at ", "<br>") for name in table["method"]]
    for row, score, colour in [(1, "error", style.VERMILION), (2, "separation", style.GREEN)]:
        bars = go.Bar(x=names, y=table[score], name=score, marker_color=colour, showlegend=False)
        fig.add_trace(bars.update(texttemplate="%{y:.1f}", textposition="outside"), row, 2)
        fig.update_yaxes(visible=False, range=[0, 1.4 * table[score].max()], row=row, col=2)
        fig.update_xaxes(tickangle=0, tickfont_size=10, row=row, col=2)
    active, rest = contaminate(part, snr_db, seed)
    noisy = np.concatenate([rest[:, 0], active[:, 0]])
    clean = np.concatenate([part.rest[:, 0], part.active[:, 0]])
    ms = 1000 * np.arange(len(clean)) / part.fs
    fig.add_scatter(x=ms, y=noisy, name="with noise", line=_NOISY)
    fig.add_scatter(x=ms, y=clean, name="as recorded", line=_CLEAN)
    emg = f"EMG ({style.unit(part.unit)})"
    return fig.update_layout(xaxis_title="Time (ms)", yaxis_title=emg, legend=BELOW, margin_t=95)


def signal_and_spectrum(part: Segments, seed: int) -> go.Figure:
    """Draw Figs. 2 and 3: a segment and the segments' mean spectrum, clean and at 0 dB."""
    title = "The paper's Figs. 2 and 3: the EMG and its spectrum, clean and at 0 dB"
    fig = style.figure(style.two_lines(title, part.label), cols=2, horizontal_spacing=0.1)
    noisy, _ = contaminate(part, 0, seed)
    for name, x, look in [("with noise", noisy, _NOISY), ("as recorded", part.active, _CLEAN)]:
        ms = 1000 * np.arange(len(x)) / part.fs
        fig.add_scatter(x=ms, y=x[:, 0], name=name, line=look, row=1, col=1)
        hz, power = signal.periodogram(x, part.fs, axis=0)
        spectrum = go.Scatter(x=hz[1:], y=power[1:].mean(axis=1), name=name, line=look)
        fig.add_trace(spectrum.update(showlegend=False), 1, 2)
    unit = style.unit(part.unit)
    return fig.update_layout(
        xaxis_title="Time (ms)",
        yaxis_title=f"EMG ({unit})",
        xaxis2_title="Frequency (Hz)",
        yaxis2={"title": f"Power (({unit})² / Hz)", "type": "log", "dtick": 1},
        yaxis2_exponentformat="power",
    )


def by_snr(results: pd.DataFrame, how: str) -> go.Figure:
    """Draw Fig. 4: each feature's percentage error against the SNR."""
    title = "The paper's Fig. 4: how far noise moves each feature"
    fig = charts.curves(results, "snr_db", "error", title, how, log=True)
    for snr_db in CROSSINGS_DB:
        fig.add_vline(snr_db, line=charts.PRINTED_LINE)
    name = "printed in the paper:<br>WAMP best below 7 or<br>10 dB, and MNF above"
    return charts.add_to_legend(fig, name, charts.PRINTED_LINE)


def by_threshold(results: pd.DataFrame, how: str) -> go.Figure:
    """Draw Fig. 5: WAMP's percentage error against the SNR, at each threshold."""
    title = "The paper's Fig. 5: how far noise moves WAMP at each threshold"
    return charts.curves(results, "snr_db", "error", title, how, printed=AT_5_MV, log=True)


def separation(results: pd.DataFrame, how: str) -> go.Figure:
    """Draw how well each feature tells rest from contraction, against the SNR."""
    title = "How well each feature still tells rest from contraction, which the paper does not ask"
    return charts.curves(results, "snr_db", "separation", title, how, log=True)


def by_spectrum(results: pd.DataFrame) -> go.Figure:
    """Draw each feature's percentage error against the simulated muscle's mean frequency."""
    title = "How far weak noise moves each feature, against the muscle's mean frequency"
    how = f"Simulated forearms at {results['snr_db'].max():g} dB."
    return charts.curves(results, "mean_frequency_hz", "error", title, how, log=True)


def interpretations(found: Findings) -> go.Figure:
    """Draw WAMP's and MNF's lines of Fig. 4 under each interpretation."""
    rows = from_findings(found.results[found.results["threshold_mv"].isna()])
    wamp = rows[rows["feature"] == "WAMP"]
    wamp = wamp.assign(method="WAMP, the EMG " + wamp["amplitude"])
    mnf = rows[(rows["feature"] == "MNF") & (rows["amplitude"] == "as it is")]
    both = pd.concat([wamp, mnf.assign(method="MNF, at any strength")])
    title = "WAMP's and MNF's lines of Fig. 4 under each interpretation"
    return charts.curves(both, "snr_db", "error", title, "Nothing is tuned.", log=True, equals=True)
