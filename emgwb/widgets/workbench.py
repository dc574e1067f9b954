"""The workbench: controls wired to a `Bench` and its figure."""

import html
import math
from collections.abc import Callable
from functools import partial
from typing import Any

import ipywidgets as widgets
import numpy as np
import pandas as pd
from IPython.display import display

from emgwb import datasets, show
from emgwb.checks import InputError
from emgwb.plots import workbench as plot
from emgwb.recording import Recording
from emgwb.studies.workbench import Bench, Run
from emgwb.widgets import controls
from emgwb.widgets.explore import LiveFigure, stylesheet, update

HEIGHT = 385  # with the controls, this fits a notebook on a screen of 1366 by 768
_PIPELINE = {"method": "pipeline", "reference": "calibration", "window_ms": 100, "rectify": False}
PRESETS: dict[str, tuple[str, str, dict[str, Any]]] = {
    "A": ("MYOPm and Kalman", "paper", {"feature": "MYOP", "smoother": "kalman"}),
    "B": ("ZC at 250 ms", "wide", {"feature": "ZC", "smoother": "butterworth", "window_ms": 250}),
    "C": ("dynamic WAMP", "paper", {"feature": "WAMP", "smoother": "butterworth", "rectify": True}),
}


def _scores(run: Run) -> str:
    s = run.scores
    r, lag = (f"{value:.2f}" if np.isfinite(value) else "–" for value in (s["r"], s["lag_s"]))
    return f"RMSE {s['rmse']:.2f}° · r {r} · lag {lag} s"


class Workbench(widgets.VBox):
    """Sliders, choices and a live figure. Takes a `Bench`, or what `Bench` takes."""

    def __init__(self, source: Bench | Recording | str = "simulated", **settings: Any) -> None:
        self.bench = bench = source if isinstance(source, Bench) else Bench(source, **settings)
        self.run: Run | None = None
        self.pinned: Run | None = None
        self._start = bench.source or bench.whole, bench.rec.channels[0], bench.reading
        self._start_settings = dict(bench.settings)
        self._along, self._curve_key, self._curve = "snr_db", "", pd.Series()
        self._drawn: dict[str, Any] = {}
        self._span: tuple[float, float] | None = None
        self._quiet = False

        actions: list[tuple[str, str, Callable[[], None]]]
        actions = [("Auto-tune", "Tune C, G and the smoother on the calibration half", self._tune)]
        for paper, (about, ranges, preset) in PRESETS.items():
            actions.append(
                (f"Paper {paper}", about, partial(self._tune, ranges, _PIPELINE | preset))
            )
        actions += [("Pin", "Keep this estimate to compare against, or let it go", self._pin)]
        actions += [("Reset", "Go back to the opening settings", self._reset)]
        self.buttons = {
            label: controls.button(label, tip, partial(self._act, action))
            for label, tip, action in actions
        }
        self.controls = controls.make(bench.settings, self._sources())
        self.status, self.code = widgets.HTML(), widgets.HTML()
        self.figure = plot.empty_figure(HEIGHT)
        self._act(lambda: None)
        # Built from the finished figure: a widget loses updates sent before it is on the page.
        self.figure = LiveFigure(self.figure)
        self.figure.layout.xaxis.on_change(self._zoomed, "range", "autorange")
        for name, control in self.controls.items():
            control.observe(partial(self._moved, name), "value")

        self.file_name = widgets.Text("estimates", description="Save as")
        self.buttons["Save"] = controls.button("Save", "Write CSV and JSON", self._save)
        self.saved = widgets.HTML()
        keep = widgets.VBox(
            [self.code, widgets.HBox([self.file_name, self.buttons["Save"]]), self.saved]
        )
        row = [*list(self.buttons.values())[:-1], self.controls["rectify"]]
        super().__init__(
            [
                controls.grid(self.controls),
                widgets.Box(row, layout={"flex_flow": "row wrap"}),
                self.status,
                stylesheet(),
                self.figure,
                widgets.Accordion([keep], titles=["Python and command for these settings; save"]),
            ]
        )

    def _sources(self) -> list[tuple[str, str]]:
        sets = [name for name in datasets.available() if name != "wrist"]  # it has no angle
        others = [member for name in sets for member in datasets.members(name)]
        # A recording made in memory has no source, and to a drop-down None means no choice.
        first = (self.bench.whole.label, self.bench.source or "")
        return [first] + [(source, source) for source in others if source != self.bench.source]

    def _moved(self, name: str, change: Any) -> None:
        if self._quiet:
            return
        value = change.new
        if name == "source":
            self._act(partial(self._open, value))
        elif name == "channel":
            self._act(partial(self.bench.pick, value))
        else:
            if name in plot.LABELS:
                if math.isclose(value, change.old, rel_tol=1e-3, abs_tol=1e-9):
                    return  # a slider reports its value as it first appears
                self._along, value = name, float(f"{value:.3g}")
            self._act(partial(self.bench.settings.update, {name: value}))

    def _open(self, source: str) -> None:
        if self.controls["source"].index == 0:
            self.bench.open(self._start[0], self._start[1], **self._start[2])
        else:
            self.bench.open(source)
        self.pinned, self._curve_key = None, ""
        self.figure.plotly_relayout({f"{a}.autorange": True for a in ("xaxis", "yaxis", "yaxis3")})
        self._tune()

    def _tune(self, ranges: str = "wide", preset: dict[str, Any] | None = None) -> None:
        self.bench.settings |= preset or {}
        self.bench.tune(ranges, again=True)

    def _pin(self) -> None:
        self.pinned = None if self.pinned else self.run

    def _reset(self) -> None:
        self.controls["source"].index = 0
        self.bench.open(self._start[0], self._start[1], **self._start[2])
        self._curve_key = ""
        self.bench.settings, self.pinned = dict(self._start_settings), None
        axes = ["xaxis", "xaxis2", "yaxis", "yaxis2", "yaxis3", "yaxis4"]
        self.figure.plotly_relayout({f"{axis}.autorange": True for axis in axes})

    def _save(self) -> None:
        try:
            message = "Wrote " + " and ".join(map(str, self.bench.save(self.file_name.value)))
        except InputError as error:
            message = str(error)
        self.saved.value = show.note_html(message)

    def _act(self, action: Callable[[], None]) -> None:
        """Do something to the bench, then show its result, or why there is none."""
        self._quiet = True
        try:
            try:
                action()
                self.run = self.bench.run()
            except InputError as error:
                self.run = None
                self.status.value = show.note_html(str(error))
            controls.follow(self.controls, self.bench)
        finally:
            self._quiet = False
        self._draw()
        self.buttons["Pin"].description = "Unpin" if self.pinned else "Pin"
        self.buttons["Auto-tune"].disabled = "G" not in self.bench.active()

    def _rmse_curve(self, run: Run) -> pd.Series:
        if self._along not in run.settings:
            self._along = "snr_db"
        # The curve does not change as its own slider moves, so only the first move pays for it.
        key = repr((self._along, run.rec.channels, run.settings | {self._along: None}))
        if key != self._curve_key:
            count = 13 if "G" in run.settings else 5  # the recommended estimator is slower to fit
            values = controls.spread(self.controls[self._along], count)
            self._curve_key, self._curve = key, self.bench.curve(self._along, values)
        return self._curve

    def _draw(self) -> None:
        run, labels = self.run, {}
        data = dict.fromkeys(plot.TRACES, plot.NOTHING)
        if run is None:
            self.code.value, labels = "", {"title.text": "No estimate at these settings"}
        else:
            data = plot.points(run, self._rmse_curve(run), self.pinned)
            if self.figure.layout.xaxis.autorange is False:
                data["EMG"] = plot.emg_points(run, *self.figure.layout.xaxis.range)
            labels = plot.labels(run, self._along)
            self._describe(run)
        self._send(data, labels)

    def _describe(self, run: Run) -> None:
        parts = [f'<b class="emgwb-scores">{_scores(run)}</b>']
        if delay := getattr(run.estimator, "delay_s", None):
            parts.append(f"window and smoother delay {delay:.2f} s")
        if gaps := int(run.stages["estimate"].isna().sum()):
            parts.append(f"{gaps} windows lost to gaps")
        if self.pinned:
            parts.append(f"pinned: {_scores(self.pinned)}")
        self.status.value = " &nbsp;|&nbsp; ".join(parts)
        texts = filter(None, [self.bench.python(), self.bench.command()])
        look = 'class="mathjax_ignore" style="line-height:1.35;white-space:pre-wrap;margin:0 0 1em"'
        self.code.value = "".join(f"<pre {look}>{html.escape(text)}</pre>" for text in texts)

    def _send(self, data: dict[str, plot.Points], labels: dict[str, Any]) -> None:
        """Update the figure in one message that holds only what changed."""
        changed = {
            name: xy
            for name, xy in data.items()
            if not np.array_equal(xy, self._drawn.get(name, ()), equal_nan=True)
        }
        numbered = {list(plot.TRACES).index(name): xy for name, xy in changed.items()}
        update(self.figure, numbered, {k: v for k, v in labels.items() if self._drawn.get(k) != v})
        self._drawn |= changed | labels

    def _zoomed(self, axis: Any, span: tuple[float, float] | None, auto: bool | None) -> None:
        """Thin the EMG afresh for the part in view, so that zooming in shows its detail."""
        if span != self._span and span is not None:
            self._span = span
            axis.autorange = auto = False  # the browser reports the new range, but not this
        if self.run is not None:
            self._send({"EMG": plot.emg_points(self.run, *(() if auto else span or ()))}, {})


def show_bench(bench: Bench, interactive: bool) -> None:
    """Show the workbench or, if not `interactive`, its figure and its curve as ordinary outputs."""
    if interactive:
        display(Workbench(bench))
        return
    run, curve = bench.run(), bench.curve("snr_db", range(-10, 61, 10))
    show.figure(plot.workbench_figure(run, curve))
    about = f"RMSE in degrees as the SNR varies: {run.rec.label} ({run.protocol})"
    show.table(curve.to_frame(), "rmse_by_snr", about)
