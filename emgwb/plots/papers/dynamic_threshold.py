"""Paper C's Figs. 3 to 6, and its Tables 1 and 2."""

import math
from contextlib import suppress

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from emgwb._system.labels import error_name, score_label
from emgwb.checks import InputError
from emgwb.conditioning import condition
from emgwb.plots import style
from emgwb.plots.estimates import MEASURED, angle_name
from emgwb.plots.papers import charts
from emgwb.plots.papers.charts import Printed, Tune
from emgwb.plots.signals import FAINT
from emgwb.plots.summaries import spread_out
from emgwb.recording import Recording
from emgwb.studies.dynamic_threshold import subject_tables
from emgwb.studies.judging.verdicts import Findings
from emgwb.studies.shared.facts import facts
from emgwb.studies.shared.panels import from_findings
from emgwb.studies.shared.scoring import PROTOCOLS, captioned, score_by_cycle, split
from emgwb.tuning import Method

PRINTED = {  # the means in its abstract
    "rmse": {"single": 9.83, "continuous": 10.39, "random": 15.19},
    "r": {"single": 0.98, "continuous": 0.97, "random": 0.94},
}
EXAMPLES = {3: "RMSE 10.67°, r 0.983", 4: "RMSE 13.38°, r 0.958"}  # by the figure's number
IRREGULAR = "random", "with stops"


def stronger(tune: Tune, rec: Recording, strength: float, protocol: str, how: str) -> go.Figure:
    """Draw each method's estimate when the EMG is `strength` times what it was tuned on."""
    changed = rec.replace(emg=strength * rec.emg)
    title = f"Tuned on this trial, then given its EMG × {strength:g}: {error_name(rec.paced)}"
    return charts.with_errors(charts.tuned(tune, rec), changed, protocol, title, how)


def _stages(
    number: int, tuned: dict[str, Method], rec: Recording, protocol: str, how: str
) -> go.Figure:
    unit = style.unit(rec.unit)
    axes = [f"(a) EMG ({unit})", "(b) Rectified", "(c) Feature", "(d) Angle (°)"]
    fig = style.figure(
        x="Time (s)",
        y=axes,
        rows=4,
        height=580,
        row_heights=[1, 1, 1, 1.7],
        shared_xaxes=True,
        vertical_spacing=0.03,
    )
    raw = rec.emg[:, 0]
    for row, signal in enumerate([raw, condition(raw, rec.fs, rectify=True)], start=1):
        t, x = style.thin(signal, rec.fs)
        fig.add_scatter(x=t, y=x, line=FAINT, name="EMG", showlegend=False, row=row, col=1)
    t, angle = style.thin(rec.measured_angle(), rec.fs, 1000)
    fig.add_scatter(x=t, y=angle, name=angle_name(rec), line=MEASURED, row=4, col=1)
    _, scored = split(rec, protocol)
    for i, (name, method) in enumerate(tuned.items()):
        estimate = method.predict(rec)
        scores = score_by_cycle(estimate, rec, scored)
        label = f"{style.text(name)}: {scores['rmse']:.1f}°, r {scores['r']:.2f}"
        fig.add_scatter(x=estimate.index, y=estimate, name=label, line=style.line(i), row=4, col=1)
        if i == 0:
            feature = _unsmoothed(method, rec)
            look = {"line": style.line(0) | {"width": 1}, "showlegend": False, "name": label}
            fig.add_scatter(x=feature.index, y=feature, **look, row=3, col=1)
    charts.add_to_legend(fig, f"printed in the paper:<br>{EXAMPLES[number]}")
    return charts.titled(fig, f"The paper's Fig. {number}: the four stages", rec, how)


def _unsmoothed(method: Method, rec: Recording) -> pd.Series:
    """Return a method's output with its low-pass open, or nothing if it cannot be opened."""
    if "cutoff_hz" in method.values:
        with suppress(InputError):  # `emgwb.smooth` takes that cut-off, but other filters do not
            return method.output(rec, cutoff_hz=math.inf)
    return pd.Series(dtype=float)


def stages(tune: Tune, people: list[list[Recording]], protocol: str, how: str) -> list[go.Figure]:
    """Draw Fig. 3 for a regular movement and Fig. 4 for an irregular one, where there is one.

    Each is the first such trial that the experiment scores.
    """
    figures = {}
    for first, *later in people:
        for rec in later or [first]:
            number = 4 if facts(rec)["motion"] in IRREGULAR else 3
            if number not in figures:
                figures[number] = _stages(number, charts.tuned(tune, first), rec, protocol, how)
    return [figures[number] for number in sorted(figures)]


def _with_conditions(results: pd.DataFrame) -> pd.DataFrame:
    """Add each row's ``condition``: its motion, with its period if that is known."""
    both = results["motion"] + ", " + results["period"]
    return results.assign(
        condition=both.where(results["period"] != "as recorded", results["motion"])
    )


def _otherwise_alike(rows: pd.DataFrame, compared: str, other: str) -> pd.DataFrame:
    """Keep the levels of `other` at which a person has every level of `compared`, if any has.

    Otherwise a load that was lifted at one period alone would pass for an effect of the period.
    """
    wanted = rows.groupby("person")[compared].transform("nunique")
    complete = (
        rows.groupby(["person", other], dropna=False)[compared].transform("nunique") == wanted
    )
    return rows[complete | ~complete.groupby(rows["person"]).transform("any")]


def spread(results: pd.DataFrame, score: str, how: str) -> go.Figure:
    """Draw Fig. 5 for ``rmse`` or Fig. 6 for ``r``: a box for each motion and period."""
    rows = _otherwise_alike(_with_conditions(results), "condition", "load")
    printed = []
    for motion, value in PRINTED[score].items():
        places = rows.loc[rows["motion"] == motion, "condition"].unique()
        for place in places if len(places) else [motion]:
            printed.append(Printed(style.text(place), value, f"{motion} motion: {value}"))
    which = "Fig. 5: the error" if score == "rmse" else "Fig. 6: the correlation with the angle"
    title = f"The paper's {which} in each motion and period"
    return charts.boxes(rows, "condition", score, title, how, printed=printed)


def overall(results: pd.DataFrame, how: str) -> go.Figure:
    """Draw each method's mean error, beside the paper's for continuous motion."""
    printed = [Printed("the paper", PRINTED["rmse"]["continuous"], "continuous motion: 10.39°")]
    title = "The mean error with each threshold"
    return charts.dots(results, ["method"], "rmse", title, how, printed=printed)


def by_load(results: pd.DataFrame, how: str) -> list[go.Figure]:
    """Draw the error against the load, if anyone was scored at several."""
    rows = results[results.groupby("person")["load"].transform("nunique") > 1].dropna(subset="load")
    if rows.empty:
        return []
    rows = _otherwise_alike(_with_conditions(rows), "load", "condition")
    title = "The error against the load, which the paper does not show"
    fig = charts.curves(rows, "load", "rmse", title, how)
    unit = "as its files name it" if (rows["data"] == "curls").any() else "kg"
    return [fig.update_xaxes(title_text=f"Load ({unit})", matches=None)]


def _by_person(results: pd.DataFrame, score: str) -> pd.DataFrame:
    digits = 2 if score == "r" else 1
    alike = _otherwise_alike(_with_conditions(results), "condition", "load")
    rows = alike.groupby(["person", "method", "condition"], sort=False)[score]

    def cell(values: pd.Series) -> str:
        spread = f" ± {values.std():.{digits}f}" if len(values) > 1 else ""
        return f"{values.mean():.{digits}f}{spread}"

    return spread_out(rows.agg(cell))


def tables(results: pd.DataFrame, how: str) -> dict[str, pd.DataFrame]:
    """Return Tables 1 and 2 from the results and as printed, and the paper's tests run again."""
    printed = subject_tables.published()
    repeats = ", and ".join(subject_tables.repeated_rows(printed))
    ours = f"for these people: mean ± SD over trials. {how}"
    error = score_label("rmse", results["paced"].any())
    theirs = "as printed, with the averages worked out again."
    return {
        "table_1": captioned(_by_person(results, "r"), f"The paper's Table 1, r, {ours}"),
        "table_2": captioned(_by_person(results, "rmse"), f"The paper's Table 2, {error}, {ours}"),
        "table_1_printed": captioned(
            subject_tables.paper_table(printed, "r"), f"The paper's Table 1, r, {theirs}"
        ),
        "table_2_printed": captioned(
            subject_tables.paper_table(printed, "rmse"),
            f"The paper's Table 2, RMSE (°), {theirs} Its people are A to J, and {repeats}.",
        ),
        "printed_tests": captioned(
            subject_tables.tests(printed), "The effects of period and motion in the printed tables"
        ),
    }


def interpretations(found: Findings) -> go.Figure:
    """Draw the mean error of both thresholds under each interpretation."""
    rows = from_findings(found.results)
    # As in the experiment, a person's first trial is scored only if it is their only one.
    later = rows["rmse_dynamic"].notna()
    alone = ~later.groupby(rows["person"]).transform("any")
    rows = rows.assign(tuned_on=alone & (found.how == PROTOCOLS["offline"]))
    dynamic = rows.assign(
        method="dynamic", rmse=np.where(alone, rows["rmse"], rows["rmse_dynamic"])
    )
    fixed = rows.assign(method="fixed", rmse=rows["rmse_fixed"])
    both = pd.concat([dynamic, fixed]).assign(ranges=lambda table: table["ranges"] + " ranges")
    title = "The mean error with each threshold, under each interpretation"
    how = f"{found.how.partition(':')[0]}: C is set in a person's first trial (*: scored on that)"
    return charts.dots(both, ["reference", "ranges", "tuning"], "rmse", title, how)
