"""From a file to the workbench: open it, pick channels, crop, and check its quality."""

import html
import math
import os
import re
import tempfile
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import ipywidgets as widgets
import pandas as pd

from emgwb import datasets, quality, show
from emgwb.checks import InputError
from emgwb.conditioning import condition
from emgwb.plots import preview, style
from emgwb.readers import ReadWarning, assemble, formats, native
from emgwb.readers.channel import Channel
from emgwb.recording import Recording
from emgwb.widgets.explore import LiveFigure, stylesheet
from emgwb.widgets.import_form import UNCHOSEN, ImportForm, field, grid
from emgwb.widgets.workbench import Workbench

_MARKS = {quality.PROBLEM: ("✖ Problem", style.VERMILION), quality.NOTE: ("▲ Note", style.ORANGE)}


def report_html(findings: pd.DataFrame) -> str:
    """Return a quality report: what needs attention in full, and the rest in a line each."""
    lines = []
    flagged = findings[findings.status.isin(list(_MARKS))]
    for name, rows in flagged.groupby("check", sort=False):
        # The first channel speaks for the others; reading notes all differ, so each is shown.
        first, channels = rows.iloc[0], list(filter(None, rows.channel))
        mark, colour = _MARKS[first.status]
        about = html.escape(f"{mark}, {name}" + f" ({first.channel})" * bool(channels))
        finding = first.finding if channels else " ".join(rows.finding)
        also = f" Also on: {', '.join(channels[1:])}." * (len(channels) > 1)
        words = html.escape(f"{finding} {first.advice}{also}")
        lines.append(
            f'<div class="emgwb-note" style="border-color:{colour}"><b>{about}.</b> {words}</div>'
        )
    doubtful = set(findings.check[findings.status != quality.OK])
    passed = [name for name in findings.check.unique() if name not in doubtful]
    unchecked = findings.finding[findings.status == quality.UNCHECKED].unique()
    heading = "No other problem found" if lines else "Quality check: no problem found"
    lines.append(f"<div><b>✔ {heading}.</b> Checked: {', '.join(passed)}.</div>" * bool(passed))
    lines += [f"<div><b>Not checked.</b> {html.escape(words)}</div>" for words in unchecked]
    look = 'class="emgwb-quality tex2jax_ignore mathjax_ignore" style="line-height:1.5"'
    return f"<div {look}>{''.join(lines)}</div>"


class YourRecording(widgets.VBox):
    """Open a file by upload or by path. `rec` is the recording as picked and cropped, or None.

    `options` are those of `emgwb.read`, for the first `source`.
    """

    def __init__(
        self,
        source: str = "simulated",
        *,
        seed: int = 0,
        start_s: float = 0,
        stop_s: float | None = None,
        envelope: bool = False,
        **options: Any,
    ) -> None:
        self.rec: Recording | None = None
        self.workbench: Workbench | None = None
        self._whole: Recording | None = None
        self._found: list[Channel] = []
        self._others: list[Channel] | None = None
        self._seed, self._busy, self._uploads = seed, False, tempfile.TemporaryDirectory()
        self._source, self._untimed = str(source), False

        self.form = form = ImportForm()
        self.upload = widgets.FileUpload(description="Upload", button_style="primary")
        self.path = field(widgets.Text, "or a path", value=self._source)
        self.crop = field(widgets.FloatRangeSlider, "Keep (s)", step=0.1, readout_format=".1f")
        notches = [("off", 0), ("50 Hz", 50), ("60 Hz", 60)]
        self.notch = field(widgets.Dropdown, "Hum notch", options=notches)
        self.envelope = field(widgets.Checkbox, "Already an envelope", value=envelope)
        self.message, self.report, self.code = widgets.HTML(), widgets.HTML(), widgets.HTML()
        self.go = widgets.Button(description="Estimate the angle", button_style="primary")
        self.save_as = field(widgets.Text, "Save as", value="recording.csv")
        self.save = widgets.Button(description="Save the recording")
        self.outcome, self.bench_box = widgets.HTML(), widgets.VBox()
        self.figure = preview.preview_figure(None, height=250)
        given = {name: value for name, value in options.items() if value is not None}
        self._act(partial(self._start, given, start_s, stop_s))
        # Built from the finished figure: a widget loses updates sent before it is on the page.
        self.figure = LiveFigure(self.figure)

        actions = dict.fromkeys(form.controls.values(), self._read)
        actions |= {form.angle_file: self._load, form.decimal: self._load, self.crop: self._cut}
        actions |= {self.notch: self._cut, self.envelope: self._cut}
        actions |= {self.upload: self._uploaded, self.path: lambda: self._open(self.path.value)}
        for control, action in actions.items():
            control.observe(lambda _, action=action: self._act(action), "value")
        self.go.on_click(lambda _: self._finish(self._estimate))
        self.save.on_click(lambda _: self._finish(self._save))
        super().__init__(
            [
                grid(self.upload, self.path, columns="auto 1fr"),
                grid(
                    form.emg,
                    widgets.VBox([form.angle, form.fs, self.notch, self.envelope]),
                    columns="1fr 1fr",
                ),
                form.more,
                self.message,
                stylesheet(),
                self.figure,
                self.crop,
                self.report,
                grid(self.go, self.save_as, self.save, columns="auto 1fr auto"),
                self.code,
                self.outcome,
                self.bench_box,
            ]
        )

    def _act(self, action: Callable[[], None]) -> None:
        """Do something, then show the recording that results, or why there is none."""
        if self._busy:
            return
        self._busy, self.rec, self.message.value = True, None, ""
        self._close_workbench()
        try:
            action()
        except InputError as error:
            self._say(str(error))
        finally:
            self._busy = False
        timed = not self._untimed
        span = self.crop.value if self.rec else (0, None)
        preview.draw(self.figure, self._whole, *span, "Time (s)" if timed else "Sample number")
        self.report.value = report_html(quality.check(self.rec)) if self.rec else ""
        self.code.value = self._code() if self.rec else ""
        self.save.disabled = self.rec is None
        self.crop.layout.display = "none" if self._whole is None or not timed else None
        self.go.disabled = self.rec is None or self.rec.angle is None

    def _say(self, message: str) -> None:
        """Show a reader's message in terms of this form, not of a call."""
        message = message.replace(self._uploads.name + os.sep, "")
        if re.search(r"\b(calibration|angle_\w+|decimal)=", message):
            self.form.more.selected_index = 0
            message += " The boxes under More do the same."
        self.message.value = show.note_html(message)

    def _start(self, given: dict[str, Any], start_s: float, stop_s: float | None) -> None:
        files: dict[str, Any] = {
            name: given.pop(name) for name in ("angle_file", "decimal") if name in given
        }
        self.form.fill(files, [], None)
        self._channels()
        self.form.fill(given, self._found, self._others)
        self._read()
        self.crop.value = (start_s, self.crop.max if stop_s is None else stop_s)
        self._cut()

    def _uploaded(self) -> None:
        (file,) = self.upload.value
        target = Path(self._uploads.name, re.sub(r'[\\/:*?"<>|\0]|^\.+$', "_", file["name"])[-60:])
        target.write_bytes(file["content"])
        self.path.value, self.path.placeholder = "", f"{target.name} is uploaded"
        self._open(str(target))

    def _open(self, source: str) -> None:
        self._source = source.strip().strip("\"'")  # Windows copies a path with its quotes.
        self.form.clear()
        self.notch.index, self.envelope.value = 0, False
        self._load()

    def _load(self) -> None:
        self._channels()
        self._read()

    def _channels(self) -> None:
        self._whole, self._untimed, self._found, self._others = None, False, [], None
        try:
            decimal = self.form.decimal.value or None
            if os.path.isfile(os.path.expanduser(self._source)):
                self._found = formats.load(self._source, decimal=decimal)
            else:
                self._found = native.as_channels(datasets.load(self._source, seed=self._seed))
            if second := self.form.angle_file.value.strip().strip("\"'"):
                self._others = formats.load(second, decimal=decimal)
        finally:
            self.form.offer(self._found, self._others)

    def _read(self) -> None:
        before, self._whole, self._untimed = self._whole, None, False
        if not self._found:
            raise InputError("Upload a file, or type its path and press Enter.")
        self._options = options = self.form.options(self._found)
        first = self._found[options["emg"][0]]
        self._untimed = math.isnan(first.fs) and "fs" not in options
        read = partial(assemble, self._source, self._found, others=self._others)
        with warnings.catch_warnings(action="ignore", category=ReadWarning):  # The report has them.
            if self._untimed:
                self._whole = read(options["emg"], False, 1)
                with suppress(InputError):  # An angle in the same rows needs no rate to be seen.
                    self._whole = read(**options, fs=1) if not self._others else self._whole
                why = first.no_rate or "it does not state its sampling rate"
                raise InputError(f"The file is open, but {why}. Type the rate under Rate (Hz).")
            self._whole = read(**options)
        if self.form.angle.value == UNCHOSEN:
            raise InputError("It is not clear which channel is the angle. Choose it under Angle.")
        if before is None or before.duration != self._whole.duration:
            self.crop.max = math.ceil(10 * self._whole.duration) / 10
            self.crop.value = (0, self.crop.max)
        self._cut()

    def _cut(self) -> None:
        if self._untimed or self.form.angle.value == UNCHOSEN:
            self._read()  # which says what is still missing
        elif self._whole is not None:
            rec = self._whole.crop(*self.crop.value)
            if self.notch.value:
                clean = condition(rec.emg, rec.fs, band=None, notch_hz=self.notch.value)
                rec = rec.replace(emg=clean, meta=rec.meta | {"notch_hz": self.notch.value})
            self.rec = rec

    def _code(self) -> str:
        """Return the Python that gives the recording as it now stands."""
        if not os.path.isfile(os.path.expanduser(self._source)):
            return ""
        files = {"angle_file": self.form.angle_file.value, "decimal": self.form.decimal.value}
        options = self._options | {name: value for name, value in files.items() if value}
        path = self._source.removeprefix(self._uploads.name + os.sep)
        call = ", ".join([repr(path), *(f"{name}={value!r}" for name, value in options.items())])
        text = f"rec = emgwb.read({call}).crop({self.crop.value[0]:g}, {self.crop.value[1]:g})"
        if self.notch.value:
            notch = f"emgwb.condition(rec.emg, rec.fs, band=None, notch_hz={self.notch.value})"
            text += f"; rec = rec.replace(emg={notch})"
        return f'<code class="tex2jax_ignore mathjax_ignore">{html.escape(text)}</code>'

    def _finish(self, action: Callable[[Recording], str]) -> None:
        try:
            self.outcome.value = show.note_html(action(self.rec)) if self.rec else ""
        except InputError as error:
            self.outcome.value = show.note_html(str(error))

    def _estimate(self, rec: Recording) -> str:
        self._close_workbench()
        self.outcome.value = show.note_html("Tuning on the first half…")
        kind = {"envelope": True, "feature": "MAV"} if self.envelope.value else {}
        self.workbench = Workbench(rec, seed=self._seed, snr_db=60, **kind)
        self.bench_box.children = [self.workbench]
        return "The workbench is below. The panel under its figure saves the estimates as CSV."

    def _save(self, rec: Recording) -> str:
        native.write(rec, self.save_as.value)
        return f"Wrote {self.save_as.value}. It opens with no options, as any notebook's source."

    def _close_workbench(self) -> None:
        self.bench_box.children, self.outcome.value = [], ""
        if self.workbench is not None:
            self.workbench.figure.close()
            self.workbench.close()
            self.workbench = None
