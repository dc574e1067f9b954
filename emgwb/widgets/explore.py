"""Live controls for any function that returns a figure."""

import math
from collections.abc import Callable, Mapping, Sequence
from copy import deepcopy
from typing import Any

import ipywidgets as widgets
import numpy as np
import plotly.graph_objects as go
from IPython.display import display

from emgwb import show
from emgwb.checks import Array, InputError
from emgwb.plots.style import CONFIG, figure

LOOK = {"style": {"description_width": "initial"}, "layout": {"width": "300px"}}

# plotly draws a widget before it has a place on the page, and so at a default width.
_FILL_WIDTH = """
window.emgwbResizes ??= new ResizeObserver(() => window.dispatchEvent(new Event("resize")));
document.addEventListener(
  "plotlywidget-after-render", (event) => window.emgwbResizes.observe(event.detail.element));
"""


def slider(
    label: str, value: float, low: float, high: float, step: float = 1, *, log: bool = False
) -> widgets.Widget:
    """Return a slider whose range is widened to hold `value`. With `log`, `step` is in decades."""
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
    return widgets.Dropdown(description=label, options=options, **start, **LOOK)


def stylesheet() -> widgets.HTML:
    """Return the styles in a widget of their own: replacing them would restyle the whole page."""
    return widgets.HTML(show.STYLE, layout={"display": "none"})


class LiveFigure(go.FigureWidget):
    """A figure that is updated in place and keeps the user's zoom."""

    _esm = str(go.FigureWidget._esm) + _FILL_WIDTH

    def __init__(self, fig: go.Figure) -> None:
        super().__init__(fig.update_layout(uirevision="keep"))
        self._config = dict(CONFIG)

    def get_state(self, key: Any = None, drop_defaults: bool = False) -> dict:
        # A reloaded page asks for the whole state, where plotly keeps the figure as it first was.
        if key is None and hasattr(self, "_layout"):
            now = deepcopy({"_widget_data": self._data, "_widget_layout": self._layout})
            self._trait_values.update(now)
        return super().get_state(key, drop_defaults)


def update(
    fig: go.Figure, points: Mapping[int, tuple[Array, Array]], layout: dict[str, Any] | None = None
) -> None:
    """Give traces, by number, new x and y, and change the layout, all in one repaint."""
    # Arrays travel to the browser as raw memory, which a strided view is not.
    x, y = ([np.ascontiguousarray(xy[i]) for xy in points.values()] for i in (0, 1))
    fig.plotly_update({"x": x, "y": y} if points else {}, layout, list(points))


class Explorer(widgets.VBox):
    """Controls above the figure that `plot` makes from their values."""

    def __init__(self, plot: Callable[..., go.Figure], **controls: widgets.Widget) -> None:
        self._plot, self.controls, self.message = plot, controls, widgets.HTML()
        self._drawn = self._draw()
        self.figure = LiveFigure(go.Figure(self._drawn))
        row = widgets.Box(list(controls.values()), layout={"flex_flow": "row wrap"})
        super().__init__([row, self.message, stylesheet(), self.figure])
        for control in controls.values():
            control.continuous_update = False  # a plot may take a while, so wait for the release
            control.observe(self._redraw, "value")

    def _draw(self) -> dict[str, Any]:
        try:
            fig = self._plot(**{name: control.value for name, control in self.controls.items()})
            self.message.value = ""
        except InputError as error:
            fig, self.message.value = figure(), show.note_html(str(error))
        return {
            "data": [t.to_plotly_json() for t in fig.data],
            "layout": fig.layout.to_plotly_json(),
        }

    def _redraw(self, change: object) -> None:
        old, new = self._drawn, self._draw()
        alike = [(t["type"], *t) for t in old["data"]] == [(t["type"], *t) for t in new["data"]]
        if not alike:
            self.figure.data = []
            self.figure.add_traces(new["data"])
        with self.figure.batch_update():
            for trace, values in zip(self.figure.data, new["data"] if alike else [], strict=False):
                trace.update({key: value for key, value in values.items() if key != "type"})
            # Sending only what changed leaves the axes where the user zoomed them.
            for key in {*old["layout"], *new["layout"]}:
                if repr(old["layout"].get(key)) != repr(new["layout"].get(key)):
                    self.figure.layout[key] = new["layout"].get(key)
        self._drawn = new


def explore(plot: Callable[..., go.Figure], interactive: bool, **controls: widgets.Widget) -> None:
    """Show ``plot(**values)`` under its controls or, if not `interactive`, as a plain figure."""
    if interactive:
        display(Explorer(plot, **controls))
    else:
        show.figure(plot(**{name: control.value for name, control in controls.items()}))
