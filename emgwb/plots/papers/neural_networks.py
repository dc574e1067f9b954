"""Paper E's Figs. 7 to 12, and its Table 2."""

from collections.abc import Callable
from functools import lru_cache

import pandas as pd
import plotly.graph_objects as go

from emgwb.checks import Array, whole
from emgwb.plots import style
from emgwb.plots.estimates import over_time
from emgwb.plots.papers import charts
from emgwb.plots.papers.charts import Printed
from emgwb.recording import Recording
from emgwb.simulation import simulate
from emgwb.studies.judging.verdicts import Findings
from emgwb.studies.neural_networks import Trained, accuracy, design, split_trials
from emgwb.studies.shared.panels import from_findings

TABLE_2 = [Printed("MLP", 89.63, "MLP: 89.63%"), Printed("GRNN", 88.35, "GRNN: 88.35%")]
Train = Callable[[list[Recording]], dict[str, Trained]]


@lru_cache(2)  # so that the sliders train nothing
def _practised(train: Train, seed: int) -> dict[str, Trained]:
    return train(design([5], [1], trials=3, duration_s=15, seed=seed, subject=0))


def unseen(train: Train, load_kg: float, period_s: float, seed: int) -> go.Figure:
    """Draw each network on a new simulated trial, after training at one load and speed."""
    networks = _practised(train, whole(seed, "seed"))
    movement = {"load_kg": load_kg, "period_s": period_s, "duration_s": 20, "range_deg": 130}
    rec = simulate(seed + 1, subject=0, **movement)  # type: ignore[arg-type]
    named = {}
    for name, network in networks.items():
        estimate = network.predict(rec)
        named[f"{name}: RMSE {accuracy(estimate, rec)['rmse']:.1f}°"] = estimate
    how = "Causal. Trained on other trials, with 1 kg in cycles of 5 s."
    return charts.estimates(rec, named, f"{load_kg:g} kg in cycles of {period_s:g} s", how)


def features(inputs: Callable[[Array, float], pd.DataFrame], person: list[Recording]) -> go.Figure:
    """Draw Figs. 7 and 10: the EMG of a person's first test trial, and the networks' inputs.

    The inputs have a panel for each feature if they are labelled as `emgwb.extract` labels them.
    """
    rec = split_trials(person)[1][0]
    table = inputs(rec.emg, rec.fs)
    table = table.loc[:, ~table.columns.duplicated()]  # without those of the window before
    by_channel = table.columns.nlevels == 2
    names = list(table.columns.unique(1)) if by_channel else ["Inputs"]
    fig = style.figure(
        x="Time (s)",
        y=[f"EMG ({style.unit(rec.unit)})", *map(style.text, names)],
        rows=1 + len(names),
        height=150 + 100 * (1 + len(names)),
        shared_xaxes=True,
        vertical_spacing=0.03,
    )
    for i, channel in enumerate(rec.channels):
        t, x = style.thin(rec.emg[:, i], rec.fs, 1000)
        look = style.line(i) | {"width": 1}
        fig.add_scatter(x=t, y=x, name=style.text(channel), line=look, opacity=0.6, row=1, col=1)
    for i, (label, values) in enumerate(table.items()):
        colour, name = label if by_channel else (i, "Inputs")
        line = go.Scatter(x=table.index, y=values, line=style.line(colour), showlegend=False)
        fig.add_trace(line.update(name=style.text(name)), 2 + names.index(name), 1)
    title = "The paper's Figs. 7 and 10: the EMG and its features"
    return charts.titled(fig, title, rec, "A test trial. Every network gets the same inputs.")


def estimates(train: Train, person: list[Recording], how: str) -> go.Figure:
    """Draw Figs. 8, 9, 11 and 12: each network's estimate and error in a first test trial."""
    training, (rec, *_) = split_trials(person)
    table = pd.DataFrame({name: network.predict(rec) for name, network in train(training).items()})
    title = "The paper's Figs. 8 and 11 (above) and 9 and 12 (below): estimate and error"
    return charts.titled(over_time(rec, table, ""), title, rec, how)


def accuracies(results: pd.DataFrame, how: str) -> go.Figure:
    """Draw Table 2: each network's accuracy."""
    title = "The paper's Table 2, drawn: the accuracy of each network"
    return charts.dots(results, ["method"], "accuracy", title, how, printed=TABLE_2)


def interpretations(found: Findings) -> go.Figure:
    """Draw the accuracies for each draw of the MLP's starting weights, and each set of speeds."""
    rows = from_findings(found.results[found.results["method"] != "constant"])
    rows = rows.assign(start=(rows["method"] + ", " + rows["start"]).fillna(rows["method"]))
    places = ["speeds", "start"] if rows["speeds"].notna().all() else ["start"]
    title = "Table 2 under each interpretation"
    fig = charts.dots(rows, places, "accuracy", title, found.how)
    return fig.update_layout(scattermode="overlay")
