"""The workbench: controls wired to a `Bench` and its figure."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from copy import copy
from functools import partial
from typing import Any, ClassVar
from weakref import WeakSet

import ipywidgets as widgets
import pandas as pd
from IPython.display import display

from emgwb import datasets, show
from emgwb._system.words import in_a_list
from emgwb.bench.diagnosis import zigzag
from emgwb.bench.remedies import Advice
from emgwb.bench.run import Run
from emgwb.bench.state import DEFAULTS, Bench
from emgwb.checks import InputError
from emgwb.estimators.settings import from_paper
from emgwb.plots import workbench as plot
from emgwb.plots.estimates import angle_name
from emgwb.recording import Recording
from emgwb.widgets import bench_results as results
from emgwb.widgets import controls, sources
from emgwb.widgets.advice import AdviceLine
from emgwb.widgets.bench_results import show_scores
from emgwb.widgets.figure import LiveFigure
from emgwb.widgets.panel import IntoView, Panel, button, kept_text, stylesheet

__all__ = ["Workbench", "show_bench", "show_scores"]

_PIPELINE = {k: v for k, v in DEFAULTS.items() if k != "snr_db" and v is not None}
_ON_THE_BENCH = "feature", "smoother", "rectify", "window_ms"  # it is causal, so it has no cycles
# Each published method's year, the ranges that it is tuned in, and its settings.
PRESETS: dict[str, tuple[int, str, dict[str, Any]]] = {
    "MYOPm + Kalman": (2018, "paper", from_paper("myopm-kalman", *_ON_THE_BENCH)),
    "Zero crossings": (2017, "wide", from_paper("zc-butterworth", *_ON_THE_BENCH)),
    "Dynamic WAMP": (2020, "paper", from_paper("dynamic-wamp", *_ON_THE_BENCH)),
}


class Workbench(Panel):
    """Sliders, choices and a live figure. Takes a `Bench`, or what `Bench` takes."""

    _all: ClassVar[WeakSet["Workbench"]] = WeakSet()  # so that those on one bench stay in step

    def __init__(self, source: Bench | Recording | str = "simulated", **settings: Any) -> None:
        self.bench = bench = source if isinstance(source, Bench) else Bench(source, **settings)
        self.run: Run | None = None
        self.pinned: Run | None = None
        self._start = copy(bench)
        self._start.settings = dict(bench.settings)
        self._along = "snr_db"
        self._curve = pd.DataFrame()
        self._curve_key: tuple = ()
        self._moment_s: float | None = None
        self._opened = bench.whole
        self._quiet = self._on_screen = self._moved_one = False

        self.controls = controls.make(bench.settings)
        self.buttons: dict[str, widgets.Button] = {}
        for name in sources.SETS:
            self._button(name, "", partial(self._open_first, name))
        for label, (year, ranges, preset) in PRESETS.items():
            tip = f"The method of Triwiyanto and others ({year}), tuned on the calibration half"
            self._button(label, tip, partial(self._tune, ranges, _PIPELINE | preset))
        self._button("Auto-tune", "Tune C, G and the smoother on the calibration half", self._tune)
        self._button("Pin", "Keep this estimate to compare against, or let it go", self._pin)
        self._button("Reset", "Go back to the opening recording and settings", self._reset)
        groups = PRESETS, sources.SETS, ["Auto-tune", "Pin", "Reset"]
        published, sets, tools = ([self.buttons[name] for name in group] for group in groups)
        panel = controls.panel(self.controls, published, sets, tools)
        self._offer()

        self.status = kept_text().add_class("emgwb-status")
        self.faults = kept_text()
        self.notes, self.code, self.saved = (widgets.HTML() for _ in range(3))
        self.file_name = widgets.Text("estimates", description="Save as")
        self.buttons["Save"] = button("Save", "Write CSV and JSON", self._save)
        saving = widgets.HBox([self.file_name, self.buttons["Save"]])
        self._keep = widgets.Accordion(
            [widgets.VBox([self.code, saving, self.saved])],
            titles=["Python and command for these settings; save"],
        )
        self.figure = LiveFigure(plot.skeleton())
        self.advice = AdviceLine(self.figure, self._apply)
        self._act(lambda: None)
        Workbench._all.add(self)

        for name, control in self.controls.items():
            control.observe(partial(self._moved, name), "value")
        self._keep.observe(lambda _: self._complete(), "selected_index")
        self.figure.observe(self._zoomed, "zoom")
        self.figure.observe(lambda _: self._draw(), "narrow")
        self.figure.on_painted(self._painted)
        self.figure.on_click(self._clicked)
        self.view = widgets.VBox([panel, self.faults, self.status, self.advice, self.figure])
        super().__init__([stylesheet(), self.view, self.notes, self._keep])
        self.add_class("emgwb-bench")

    def _button(self, label: str, tip: str, action: Callable[[], None]) -> None:
        self.buttons[label] = button(label, tip, partial(self._act, action))

    def _offer(self) -> None:
        controls.offer(self.controls["source"], self.buttons, self._start)

    def _moved(self, name: str, change: Any) -> None:
        value = change.new
        if self._quiet:
            return
        if name == "moment":
            self._moment_s = value
            self._draw()
        elif name == "source":
            self._act(partial(self._open, value))
        elif name == "channel":
            self._act(partial(self.bench.pick, value))
        else:
            if name in controls.RANGES:
                if math.isclose(value, change.old, rel_tol=1e-3, abs_tol=1e-9):
                    return  # a slider reports its value as it first appears
                self._along = name
                value = float(f"{value:.3g}")
                self._moved_one = True
            self._act(partial(self.bench.settings.update, {name: value}))

    def _apply(self, advice: Advice) -> None:
        if sliders := [name for name in advice.changes if name in controls.RANGES]:
            self._along = sliders[0]
        self._act(partial(self.bench.take, advice))

    def _zoomed(self, change: Any) -> None:
        if not self._quiet:
            self._draw()

    def _clicked(self, x: float, axis: str) -> None:
        if axis == "xaxis":
            self.controls["moment"].value = round(x, 1)

    def _open_first(self, name: str) -> None:
        self._open(datasets.members(name)[0])

    def _open(self, source: str) -> None:
        def tell(sentence: str) -> None:
            self.status.value = show.note_html(sentence)

        if source == (self._start.source or ""):
            self.bench.reopen(self._start)
        else:
            sources.download(source, tell)
            self.bench.open(source)
            self.bench.envelope = False
        self._tune()

    def _forget(self) -> None:
        self.pinned = self._moment_s = None
        self.figure.reset_zoom()

    def _tune(self, ranges: str = "wide", preset: dict[str, Any] | None = None) -> None:
        self.bench.settings |= preset or {}
        self.bench.tune(ranges, again=True)

    def _pin(self) -> None:
        self.pinned = None if self.pinned else self.run

    def _reset(self) -> None:
        self.bench.reopen(self._start)
        self.bench.settings = dict(self._start.settings)
        self._forget()

    def _save(self) -> None:
        try:
            message = "Wrote " + in_a_list(map(str, self.bench.save(self.file_name.value)))
        except InputError as error:
            message = str(error)
        self.saved.value = show.note_html(message)

    def _act(self, action: Callable[[], None]) -> None:
        """Do something to the bench, then show its result, or why there is none."""
        run, problem = None, ""
        try:
            with self._quietly():
                action()
        except InputError as error:  # as when a download fails, and the bench is as it was
            problem = str(error)
        try:
            run = self.bench.run()
        except InputError as error:
            problem = problem or str(error)
        others = [view for view in Workbench._all if view.bench is self.bench and view is not self]
        for view in [self, *others]:
            view._show(run, problem)

    @contextmanager
    def _quietly(self) -> Iterator[None]:
        """Change controls and figure without taking that for the user's doing."""
        self._quiet = True
        try:
            yield
        finally:
            self._quiet = False

    def _show(self, run: Run | None, problem: str) -> None:
        self.run = run
        with self._quietly():
            if self.bench.whole is not self._opened:
                self._opened = self.bench.whole
                self._offer()
                self._forget()
            if run and self._moment_s is None:
                self._moment_s = round(run.halfway_s, 1)
            if self._along not in self.bench.active():
                self._along = "snr_db"
            # The curve does not change as its own slider moves, so only the first move pays for it.
            key = self._along, self.bench.rec, self.bench.active(**{self._along: None})
            if key != self._curve_key:
                self._curve_key = key
                self._curve = self.bench.errors(self._along, [])
            self._draw()
            controls.follow(self.controls, self.bench, self._moment_s)
        if run and not problem:
            self.status.value = results.status(run, self.pinned, self.bench)
        else:
            self.status.value = show.note_html(problem)
        self.faults.value = "".join(map(show.note_html, self.bench.faults))
        self.advice.start(None if self.bench.faults else run)  # No slider mends a recording.
        self.buttons["Pin"].description = "Unpin" if self.pinned else "Pin"
        self.buttons["Auto-tune"].disabled = "G" not in self.bench.active()
        if not self._on_screen:
            self._complete()

    def _painted(self) -> None:
        self._on_screen = True
        self._complete()
        self.advice.resume()

    def _complete(self) -> None:
        """Add what can wait until the estimate has been drawn. This needs no thread."""
        if self.run is None:
            self.notes.value = self.code.value = ""
            return
        if self._curve.empty:
            self._curve = self.bench.errors(self._along, controls.spread(self._along, self.bench))
            self._draw()
        notes = results.notes(self.bench, self.run, self._curve)
        if self._moved_one and (warning := zigzag(self._curve)):
            notes.append(warning)
        self.notes.value = results.footer(self.run, notes)
        if self._keep.selected_index is not None:
            self.code.value = results.code(self.bench)

    def _draw(self) -> None:
        if self.run is None:
            data = dict.fromkeys(plot.TRACES, plot.NOTHING)
            layout = {"annotations[1].text": ""}
        else:
            data, layout = plot.contents(self.run, self._curve, self._moment_s or 0, self.pinned)
            if "xaxis" in self.figure.zoom:  # thinned afresh, so that zooming in shows its detail
                data["EMG"] = plot.emg_points(self.run, *self.figure.zoom["xaxis"])
        layout |= plot.arrangement(self.run, self.figure.narrow)
        names = {list(plot.TRACES).index("measured"): {"name": angle_name(self.bench.rec)}}
        self.figure.update(dict(enumerate(data.values())), layout, names)

    def close(self) -> None:
        """Take the workbench off the page, and free it."""
        Workbench._all.discard(self)
        super().close()


def show_bench(bench: Bench, interactive: bool, *, scroll: bool = False) -> None:
    """Show the workbench or, if not `interactive`, its figure, sentences and tables as outputs.

    With `scroll`, the page moves until the controls and the figure are on the screen.
    """
    if not interactive:
        results.show_plain(bench)
        return
    shown = Workbench(bench)
    if scroll:
        shown.view.children += (IntoView(),)
    display(shown)
