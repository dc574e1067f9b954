"""The figure that opens a paper's notebook, which is made by the cells below it."""

from collections.abc import Callable
from typing import Any

import ipywidgets as widgets
import plotly.graph_objects as go
from IPython.core.getipython import get_ipython

from emgwb import show
from emgwb.widgets.explore import Explorer, explore, only_words, open_on

WAITING = "The figure appears when the cells below have run. Run ▸ Run All Cells runs them."
_failure = widgets.HTML()  # one for all, so that running a cell again adds no listener


def _tell_of_failure(result: Any) -> None:
    """Say at the top that a cell failed: Run All leaves the reader there, far from the error."""
    error = None if result is None else result.error_before_exec or result.error_in_exec
    if error is None or isinstance(error, KeyboardInterrupt):
        _failure.value = ""
        return
    cause = f"{type(error).__name__}: {error}"
    _failure.value = show.note_html(f"A cell below stopped. Scroll down to mend it. {cause}")


if _shell := get_ipython():
    _shell.events.register("post_run_cell", _tell_of_failure)


class FirstFigure:
    """An `opening` figure that waits for a later cell to `draw` it."""

    def __init__(self, plot: Callable[..., go.Figure], interactive: bool, **controls: Any) -> None:
        self._plot, self._controls = plot, controls
        self._function: Callable | None = None
        self._view = Explorer(self._figure, **controls) if interactive else None
        if self._view:
            self._view.children = (_failure, *self._view.children)
            open_on(self._view)
        else:
            show.small_print("Without its controls, this figure comes after the experiment below.")

    def _figure(self, **values: Any) -> go.Figure:
        if self._function is None:
            return only_words(WAITING)
        return self._plot(self._function, **values)

    def draw(self, function: Callable) -> None:
        """Show ``plot(function, **values)``: under its controls or, without any, in this cell."""
        self._function = function
        if self._view:
            self._view.redraw()
        else:
            explore(self._figure, False, **self._controls)
