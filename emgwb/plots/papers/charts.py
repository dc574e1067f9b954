"""Curves, boxes and dots of an experiment's results, with a panel for each person or group."""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import pandas as pd
import plotly.graph_objects as go

from emgwb._system.labels import score_label, study_label
from emgwb.plots import style
from emgwb.plots.estimates import side_by_side
from emgwb.recording import Recording
from emgwb.studies.shared.panels import each_unit, means
from emgwb.studies.shared.scoring import score_by_cycle, split
from emgwb.tuning import Method

COLUMNS = 4
LINE_LENGTH = 130  # letters of a caption that fit the width of a notebook
FIRST_HEIGHT = 390  # with a notebook's question and the sliders, this fits a screen of 1366 by 768
_DOTTED = {"color": style.GREY, "dash": "dot", "width": 1.5}
PRINTED_LINE = {"color": style.BLACK, "dash": "dashdot", "width": 1}
_STAR = {"symbol": "star", "size": 9, "color": "#F0E442", "line": {"width": 1, "color": "black"}}
Tune = Callable[[Recording], dict[str, Method]]


class Printed(NamedTuple):
    """A `value` that a paper prints, the place `at` which it belongs, and `what` it is."""

    at: Any
    value: float
    what: str


def _add_title(fig: go.Figure, title: str, how: str) -> go.Figure:
    """Put a title above the panels' own, with `how` beneath it, on two lines if it is long."""
    lines = [how] if len(how) <= LINE_LENGTH else how.split(" · ", 1)
    details = [f'<span style="font-size:12px">{style.text(line)}</span>' for line in lines]
    text = "<br>".join([style.text(title), *details])
    room = 40 + 18 * len(lines) + (24 if fig.layout.annotations else 0)
    place = {"y": 1, "yanchor": "top", "pad": {"t": 22}}
    return fig.update_layout(title={"text": text, **place}, margin_t=room)


def titled(fig: go.Figure, title: str, rec: Recording, how: str) -> go.Figure:
    """Give a figure of one recording a title that names it, with `how` it was made beneath."""
    label = rec.label if rec.simulated or rec.paced else f"{rec.label} (real)"
    return _add_title(fig, f"{title} · {label}", how)


def add_to_legend(fig: go.Figure, words: str, line: dict | None = None) -> go.Figure:
    """Put words in the legend, beside a sample of any `line`."""
    return fig.add_scatter(x=[None], y=[None], mode="lines", line=line or {"width": 0}, name=words)


@lru_cache(8)
def tuned(tune: Tune, rec: Recording) -> dict[str, Method]:
    """Return ``tune(rec)``, called once, so that a slider tunes nothing."""
    return tune(rec)


def with_errors(
    methods: dict[str, Method], rec: Recording, protocol: str, title: str, how: str
) -> go.Figure:
    """Draw each method's `estimates` on a recording, with its error in the scored cycles."""
    _, scored = split(rec, protocol)
    named = {}
    for name, method in methods.items():
        estimate = method.predict(rec)
        named[f"{name}: {score_by_cycle(estimate, rec, scored)['rmse']:.1f}°"] = estimate
    return estimates(rec, named, title, how)


def estimates(rec: Recording, named: dict[str, pd.Series], title: str, how: str) -> go.Figure:
    """Draw each estimate in a small panel, under its name. They may have times of their own."""
    together = pd.DataFrame(named).sort_index().interpolate("index", limit_area="inside")
    if len(together) == len(next(iter(named.values()))):
        together = pd.DataFrame(named)  # which keeps the gaps
    columns = 5 if len(named) > 8 else min(len(named), COLUMNS)
    fig = titled(side_by_side(rec, together, "", columns), title, rec, how)
    return fig.update_layout(height=max(FIRST_HEIGHT, 130 * math.ceil(len(named) / columns)))


class _Panels:
    """A figure with a panel for each name, and each line's name in its legend once."""

    def __init__(self, names: Sequence[str], title: str, how: str, x: str, y: str, px: int) -> None:
        self._names = list(dict.fromkeys(names))
        self._listed = set[str]()
        self._columns = max(1, min(COLUMNS, len(self._names)))
        rows = max(1, math.ceil(len(self._names) / COLUMNS))
        self.fig = style.figure(
            y=y,
            rows=rows,
            cols=self._columns,
            height=160 + px * rows,
            subplot_titles=[style.text(name) for name in self._names],
            shared_xaxes="all",
            shared_yaxes="all",
            horizontal_spacing=0.02,
            vertical_spacing=0.3 / rows,
        )
        self.fig.update_xaxes(title_text=x, showticklabels=True)
        self.fig.update_layout(showlegend=True, legend_tracegroupgap=0)
        _add_title(self.fig, title, how)

    def make_room(self, legend_lines: int) -> None:
        self.fig.update_layout(height=max(self.fig.layout.height, 140 + 20 * legend_lines))

    def fit_y(self, score: str, values: Sequence[float], log: bool) -> None:
        """Start the y axis at 0, unless it shows r, or else fit a `log` scale to `values`."""
        if not log:
            if score != "r":
                self.fig.update_yaxes(rangemode="tozero")
            return
        # An interval may reach 0, which such an axis never does.
        powers = [math.log10(value) for value in values if value > 0] or [0]
        ticks = [digit * 10**power for power in range(-2, 5) for digit in (1, 2, 5)]
        span = [min(powers) - 0.15, max(powers) + 0.1]
        self.fig.update_yaxes(type="log", tickvals=ticks, range=span)
        self.fig.update_yaxes(title_text=f"{self.fig.layout.yaxis.title.text}, log scale", col=1)

    def add(self, panel: str, name: str, trace: Any) -> None:
        row, column = divmod(self._names.index(panel), self._columns)
        trace.update(name=style.text(name), legendgroup=name, showlegend=name not in self._listed)
        self._listed.add(name)
        self.fig.add_trace(trace, row + 1, column + 1)

    def add_printed(self, printed: Sequence[Printed], across: bool = False) -> None:
        """Mark the paper's values in every panel. With `across`, they run along the x axis."""
        if not printed:
            return
        at, values, what = zip(*printed, strict=True)
        x, y = (values, at) if across else (at, values)
        for panel in self._names:
            stars = go.Scatter(x=x, y=y, mode="markers", marker=_STAR, hovertext=what)
            self.add(panel, "printed in the paper", stars.update(hoverinfo="text"))


def _label(results: pd.DataFrame, score: str) -> str:
    return score_label(score, results["paced"].any())


def _names(table: pd.DataFrame, columns: Sequence[str]) -> pd.Series:
    return table[list(columns)].astype(str).agg(", ".join, axis=1)


def _bars(rows: pd.DataFrame, score: str) -> dict[str, Any]:
    reach = {"array": rows["high"] - rows[score], "arrayminus": rows[score] - rows["low"]}
    return reach | {"thickness": 1, "width": 2}


def _hover(rows: pd.DataFrame, score: str) -> dict[str, Any]:
    texts = []
    for value, low, high in rows[[score, "low", "high"]].to_numpy():
        texts.append(
            f"{value:.3g}" if math.isnan(low) else f"{value:.3g} ({low:.3g} to {high:.3g})"
        )
    return {"hovertext": texts, "hoverinfo": "text+name"}


def _constants(results: pd.DataFrame, score: str) -> pd.Series:
    """Return each panel's score for a constant angle, where the results have it."""
    column = f"constant_{score}"
    if column not in results:
        return pd.Series(dtype=float)
    return means(results, column, []).set_index("panel")[column]


def curves(
    results: pd.DataFrame,
    x: str,
    score: str,
    title: str,
    how: str,
    *,
    lines: Sequence[str] = ("method",),
    printed: Sequence[Printed] = (),
    log: bool = False,
    equals: bool = False,
) -> go.Figure:
    """Draw the mean `score` along `x`, with a line for each level of the columns `lines`.

    The bars are 95% intervals. The first line is bold and, of more than four, the only one with
    bars. Lines that are `equals` are drawn alike, and without bars.
    """
    results = results.assign(line=_names(results, lines))
    table = means(results, score, ["line", x])
    names = list(results["line"].unique())
    panels = _Panels(table["panel"], title, how, study_label(x), _label(results, score), 300)
    panels.make_room(len(names) + 5)
    for (panel, name), rows in table.groupby(["panel", "line"], sort=False):
        rows = rows.sort_values(x)
        line = go.Scatter(x=rows[x], y=rows[score], mode="lines+markers", **_hover(rows, score))
        line.update(line=style.line(names.index(name)), marker_size=3)
        bold = name == names[0] and not equals
        if bold:
            line.update(line_width=3)
        if bold or (len(names) <= 4 and not equals):
            line.update(error_y=_bars(rows, score))
        panels.add(panel, name, line)
    constants = _constants(results, score)
    for panel, level in constants.items():
        ends = table.loc[table["panel"] == panel, x].agg(["min", "max"])
        level_line = go.Scatter(x=ends, y=[level, level], mode="lines", line=_DOTTED)
        panels.add(panel, "a constant angle", level_line)
    panels.add_printed(printed)
    panels.fit_y(score, [*table[score], *constants, *(mark.value for mark in printed)], log)
    return panels.fig


def boxes(
    results: pd.DataFrame,
    x: str,
    score: str,
    title: str,
    how: str,
    *,
    over: Sequence[str] = (),
    printed: Sequence[Printed] = (),
    log: bool = False,
) -> go.Figure:
    """Draw a box for each level of `x` and each method, over trials or people and over `over`."""
    table = each_unit(results, score, list(dict.fromkeys([x, "method", *over])))
    table["place"] = table[x].map(style.text)
    names = list(results["method"].unique())
    panels = _Panels(table["panel"], title, how, "", _label(results, score), 300)
    # Here a group's people are drawn one by one, and not as their mean.
    panels.fig.for_each_annotation(lambda a: a.update(text=a.text.replace("Mean of", "Each of")))
    for (panel, name), rows in table.groupby(["panel", "method"], sort=False):
        look = {"color": style.line(names.index(name))["color"], "width": 1.2}
        box = go.Box(x=rows["place"], y=rows[score], line=look, marker_size=3)
        if x == "method":
            panels.add(panel, "median and quartiles", box.update(line_color=style.BLUE))
        else:
            panels.add(panel, name, box.update(offsetgroup=name, boxpoints="all", pointpos=0))
    places = list(dict.fromkeys([*table["place"], *(mark.at for mark in printed)]))
    constants = _constants(results, score)
    for panel, level in constants.items():
        level_line = go.Scatter(x=places, y=[level] * len(places), mode="lines", line=_DOTTED)
        panels.add(panel, "a constant angle", level_line)
    panels.add_printed(printed)
    panels.fig.update_xaxes(type="category", categoryarray=places, tickangle=-90, dtick=1)
    panels.fit_y(score, [*table[score], *constants, *(mark.value for mark in printed)], log)
    return panels.fig.update_layout(boxmode="overlay" if x == "method" else "group")


def dots(
    results: pd.DataFrame,
    rows: Sequence[str],
    score: str,
    title: str,
    how: str,
    *,
    printed: Sequence[Printed] = (),
) -> go.Figure:
    """Draw each method's mean `score` with its 95% interval, at each level of `rows`."""
    labels = results[rows[0]].map(style.text)
    if len(rows) > 1:
        labels += "<br>" + _names(results, rows[1:]).map(style.text)
    results = results.assign(row=labels)
    table = means(results, score, ["method", "row"])
    names = list(results["method"].unique())
    places = list(dict.fromkeys([*table["row"], *(mark.at for mark in printed)]))
    px = 50 + 36 * len(places)
    panels = _Panels(table["panel"], title, how, _label(results, score), "", px)
    panels.add_printed(printed, across=True)  # first, so that no star hides a dot
    for (panel, name), own in table.groupby(["panel", "method"], sort=False):
        marks = go.Scatter(x=own[score], y=own["row"], mode="markers", **_hover(own, score))
        marks.update(error_x=_bars(own, score), marker_size=6, orientation="h")
        marks.update(marker_color=style.line(names.index(name))["color"])
        if "method" not in rows:
            marks.update(offsetgroup=name)
        panels.add(panel, name, marks)
    for panel, level in _constants(results, score).items():
        level_line = go.Scatter(x=[level] * len(places), y=places, line=_DOTTED)
        level_line.update(mode="lines+markers", marker_size=1)  # which keep it off the axis
        panels.add(panel, "a constant angle", level_line)
    panels.fig.update_yaxes(type="category", categoryarray=places, range=[len(places) - 0.5, -0.5])
    if "method" not in rows:
        panels.fig.update_layout(scattermode="group", scattergap=0.75)
    return panels.fig
