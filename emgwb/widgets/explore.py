"""Live controls for any function that returns a figure."""

import math
import threading
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import ipywidgets as widgets
import plotly.graph_objects as go
from IPython.display import display
from traitlets import TraitError

from emgwb import show
from emgwb.checks import InputError, number, positive
from emgwb.plots.style import figure
from emgwb.recording import Recording
from emgwb.studies.shared import sweep
from emgwb.widgets.figure import LiveFigure
from emgwb.widgets.panel import IntoView, KeepAnswering, Panel, kept_text, stylesheet
from emgwb.widgets.sources import Recordings

LOOK = {"style": {"description_width": "initial"}, "layout": {"width": "290px"}}


def slider(
    label: str, value: float, low: float, high: float, step: float = 1, *, log: bool = False
) -> widgets.Widget:
    """Return a slider whose range is widened to hold `value`. With `log`, `step` is in decades."""
    check = positive if log else number
    check(value, f"The parameter for {label!r}")
    low, high = min(low, value), max(high, value)
    common = {"description": label, "value": value, "step": step, **LOOK}
    if log:
        return widgets.FloatLogSlider(min=math.log10(low), max=math.log10(high), **common)
    if all(isinstance(v, int) for v in (value, low, high, step)):
        return widgets.IntSlider(min=low, max=high, **common)
    decimals = len(f"{step:f}".rstrip("0").split(".")[1])
    return widgets.FloatSlider(min=low, max=high, readout_format=f".{decimals}f", **common)


def choice(label: str, options: Sequence[Any], value: Any = None) -> widgets.Dropdown:
    """Return a drop-down list, on its first option unless `value` is given."""
    start = {} if value is None else {"value": value}
    look = LOOK | {"layout": {"width": "auto", "max_width": "600px", "margin": "2px 16px 2px 2px"}}
    try:
        return widgets.Dropdown(description=label, options=options, **start, **look)
    except TraitError as error:
        values = [option[1] if isinstance(option, tuple) else option for option in options]
        allowed = ", ".join(map(repr, values))
        words = f"The parameter for {label!r} must be one of {allowed}, not {value!r}."
        raise InputError(words) from error


def only_words(sentence: str) -> go.Figure:
    """Return an empty figure that says why it is empty."""
    hidden = {"visible": False}
    return figure(sentence).update_layout(xaxis=hidden, yaxis=hidden)


class Explorer(Panel):
    """Controls above the figure that `plot` makes from their values."""

    def __init__(self, plot: Callable[..., go.Figure], **controls: Any) -> None:
        self._plot, self._given = plot, controls
        self.drawing = threading.RLock()
        self.controls = {k: c for k, c in controls.items() if isinstance(c, widgets.Widget)}
        self.message, self.credit = kept_text(), kept_text()
        self.figure = LiveFigure(self._draw(), self.controls.values())
        row = widgets.Box(list(self.controls.values()), layout={"flex_flow": "row wrap"})
        super().__init__([row, self.message, stylesheet(), self.figure, self.credit])
        for control in self.controls.values():
            control.continuous_update = False  # a plot may take a while, so wait for the release
            control.observe(self._redraw, "value")

    def _tell(self, sentence: str) -> None:
        self.message.value = show.note_html(sentence)

    def _draw(self) -> go.Figure:
        try:
            values = _values(self._given, self._tell)
            self.credit.value = show.credit_html(*values.values())
            fig = self._plot(**values)
            self.message.value = ""
        except InputError as error:
            self._tell(str(error))
            self.credit.value = ""
            return only_words("No figure at these settings")
        return fig

    def redraw(self) -> None:
        """Draw the figure again, at the controls' values."""
        with self.drawing, self.figure.hold():
            self.figure.answers(self.controls.values())
            self.figure.show(self._draw())

    def _redraw(self, change: Any) -> None:
        with self.drawing, self.figure.hold():
            self.redraw()
            if isinstance(change.new, Recording) or isinstance(change.owner, Recordings):
                self.figure.reset_zoom()


def _values(controls: Mapping[str, Any], tell: Callable[[str], None] = print) -> dict[str, Any]:
    values = {}
    for name, control in controls.items():
        if isinstance(control, Recordings):
            values[name] = control.chosen(tell)
        elif isinstance(control, widgets.Widget):
            values[name] = control.value
        else:
            values[name] = control
    return values


def explore(plot: Callable[..., go.Figure], interactive: bool, **controls: Any) -> None:
    """Show ``plot(**values)`` under its controls or, if not `interactive`, as a plain figure.

    A keyword that is no control is passed on as it is. A recording's provenance is shown below.
    """
    if interactive:
        display(Explorer(plot, **controls))
        return
    values = _values(controls)
    show.figure(plot(**values))
    show.credit(*values.values())


def opening(plot: Callable[..., go.Figure], interactive: bool, **controls: Any) -> None:
    """Show a notebook's first figure, as `explore` does.

    Run All leaves the reader here, and a line beneath says how far the later cells have got.
    """
    if interactive:
        open_on(Explorer(plot, **controls))
    else:
        explore(plot, interactive, **controls)


def open_on(view: Explorer) -> None:
    """Show an explorer as `opening` does."""
    progress = widgets.Label()

    def tell(label: str, done: int, total: int) -> None:
        step = f"{label or 'Cases'}: {done} of {total}"
        working = f"Still at work further down ({step}). The sliders may be slow until then."
        # Waiting for the lock pauses the sweep, which would otherwise starve a redraw.
        with view.drawing:
            progress.value = working if done < total else ""

    sweep.watchers[:] = [tell]
    view.children += (progress, IntoView(), KeepAnswering(view.controls.values()))
    display(view)
