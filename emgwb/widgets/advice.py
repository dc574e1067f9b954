"""The workbench's advice, and the button that takes it."""

import html
import time
from collections.abc import Callable, Iterator

import ipywidgets as widgets

from emgwb.bench.remedies import Advice, Trial, advise, trials
from emgwb.bench.run import Run
from emgwb.widgets.figure import LiveFigure
from emgwb.widgets.panel import button

REST_MS = 500  # the search waits until the sliders have stood still for this long
SLICE_S = 0.02  # and gives way to them this often


class AdviceLine(widgets.HBox):
    """Searches for a run's remedy while `figure` is at rest. Its button passes that to `apply`."""

    def __init__(self, figure: LiveFigure, apply: Callable[[Advice], None]) -> None:
        self._figure = figure
        self._advice = Advice({}, "")
        self._run: Run | None = None  # until its search has ended
        self._trials: Iterator[Trial] = iter([])
        self._tried: list[Trial] = []
        self.sentence = widgets.HTML()
        self.button = button("Apply", "Use these settings", lambda: apply(self._advice))
        super().__init__([self.button, self.sentence])
        self.add_class("emgwb-advice")

    def start(self, run: Run | None) -> None:
        """Withdraw the advice, and get ready to search for that of another run."""
        self._run, self._tried = run, []
        self._trials = trials(run) if run else iter([])
        self._say(Advice({}, "Trying other settings…" if run else ""))

    def resume(self) -> None:
        """Go on with the search, once the figure has rested."""
        if self._run:
            self._figure.later(self._search, REST_MS)

    def _search(self) -> None:
        if self._run is None:
            return
        end = time.perf_counter() + SLICE_S
        for trial in self._trials:
            self._tried.append(trial)
            if time.perf_counter() > end:
                self._figure.later(self._search)
                return
        self._say(advise(self._run, self._tried))
        self._run = None

    def _say(self, advice: Advice) -> None:
        self._advice = advice
        self.sentence.value = html.escape(advice.sentence)
        self.button.disabled = not advice.changes
