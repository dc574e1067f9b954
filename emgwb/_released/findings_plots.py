"""Each person's figure beside the paper's, as the notebooks up to 0.4.0 show it."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from emgwb._system.labels import capitalised
from emgwb.plots import style
from emgwb.studies.judging import telling
from emgwb.studies.judging.people import Answer
from emgwb.studies.judging.verdicts import Findings

ROW_PX = 30


def _places(answers: Sequence[Answer]) -> tuple[pd.DataFrame, dict[float, str]]:
    """Give each person a line, or many people a band of dots and a line for their mean.

    Returns each mark with its height ``y``, and the label at each height. The paper's is 0.
    """
    marks, labels = [], {0.0: "The paper"}
    y = 1.0
    for answer in answers:
        names = [telling.person(answer, name) for name in answer.people.index]
        people = answer.people.assign(name=names, small=bool(answer.together))
        if not answer.together:
            marks.append(people.assign(y=y + np.arange(len(people))))
            labels |= dict(zip(marks[-1]["y"], names, strict=True))
            y += len(people)
            continue
        band = max(1.0, len(people) / 10)
        heights = y + np.linspace(0, band, len(people))
        marks.append(people.assign(y=heights, low=np.nan, high=np.nan))
        labels[y + band / 2] = f"Each of {telling.group(answer)}"
        y += band + 1
        mean = {"name": f"Mean of {telling.group(answer)}", "small": False, "y": y}
        marks.append(pd.DataFrame([answer.together | mean]))
        labels[y] = "Their mean"
        y += 1
    return pd.concat(marks), labels


def people(found: Findings) -> go.Figure:
    """Draw the first question's answers: each figure with its interval, and its best rival's."""
    answers = found.answers
    question, rivals = answers[0].question, answers[0].rivals
    marks, labels = _places(answers)
    names = marks["name"].map(style.text)
    better = "higher" if question.higher_is_better else "lower"
    fig = style.figure(
        style.two_lines(question.text, question.how or found.how),
        x=f"{capitalised(question.figure)} ({question.unit}); {better} is better",
        height=round(160 + ROW_PX * (max(labels) + 1)),
    )
    bars = {"array": marks["high"] - marks["value"], "arrayminus": marks["value"] - marks["low"]}
    fig.add_scatter(
        x=marks["value"],
        y=marks["y"],
        error_x=bars | {"width": 0},
        mode="markers",
        marker={"color": style.BLUE, "size": np.where(marks["small"], 6, 10), "opacity": 1},
        name=f"{question.backed}, with its 95% interval",
        hovertext=names,
        hovertemplate="%{hovertext}: %{x:.1f}<extra></extra>",
    )
    if rivals:
        fig.add_scatter(
            x=marks["rival_value"],
            y=marks["y"],
            text=marks["rival"].mask(marks["small"], "") if len(rivals) > 1 else None,
            textposition="top center",
            textfont={"size": 10, "color": style.VERMILION},
            mode="markers+text",
            marker={"color": style.VERMILION, "symbol": "diamond-open", "opacity": 1},
            marker_size=np.where(marks["small"], 6, 9),
            name="its best rival" if len(rivals) > 1 else rivals[0],
            hovertext=names + ", " + marks["rival"],
            hovertemplate="%{hovertext}: %{x:.1f}<extra></extra>",
        )
    for name, value in question.printed.items():
        colour = style.BLUE if name == question.backed else style.VERMILION
        fig.add_vline(value, line={"color": colour, "dash": "dot", "width": 1}, layer="below")
        star = {"color": colour, "symbol": "star", "size": 12}
        fig.add_scatter(x=[value], y=[0], mode="markers", marker=star, name=name, showlegend=False)
    ticks = {"tickvals": list(labels), "ticktext": [style.text(name) for name in labels.values()]}
    fig.update_yaxes(**ticks, range=[max(labels) + 0.6, -0.6], showgrid=False)
    fig.update_xaxes(rangemode="normal" if question.higher_is_better else "tozero")
    legend = {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom"}
    return fig.update_layout(showlegend=True, legend=legend, margin_t=105)


def spectrum(muscles: pd.DataFrame) -> go.Figure:
    """Draw how MNF fares in weak noise against each muscle's mean frequency, from `by_spectrum`."""
    title = "In weak noise, how far MNF moves, over how far the steadiest other feature does"
    fig = style.figure(title, x="The muscle's mean frequency (Hz)", y="Ratio; below 1, MNF wins")
    for i, (kind, own) in enumerate(muscles.groupby("data", sort=False)):
        simulated = "simulated" in kind
        fig.add_scatter(
            x=own["mean_frequency_hz"],
            y=own["MNF"] / own["best_other"],
            mode="markers",
            marker={"color": style.GREY if simulated else style.line(i)["color"], "size": 8},
            marker_symbol="circle-open" if simulated else "circle",
            name=style.text(kind),
            hovertext=own["subject"].map(style.text),
        )
    fig.add_hline(1, line={"color": style.BLACK, "dash": "dot", "width": 1})
    fig.update_yaxes(type="log", tickvals=[0.2, 0.5, 1, 2, 5, 10, 20])
    return fig.update_layout(showlegend=True)
