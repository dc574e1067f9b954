"""The live view: buttons wired to a `Session`, its figure and the arm."""

import time
from collections.abc import Callable
from functools import partial
from typing import ClassVar

import ipywidgets as widgets
import numpy as np

from emgwb import show
from emgwb.checks import InputError
from emgwb.live import SerialPort, Session
from emgwb.plots.live import arm_svg, live_figure, live_points
from emgwb.widgets.controls import button
from emgwb.widgets.explore import LiveFigure, choice, stylesheet, update


class LiveView(widgets.VBox):
    """Start, stop, clear and save a session, and watch it. A new view stops the one before."""

    _latest: ClassVar["LiveView | None"] = None

    def __init__(self, session: Session) -> None:
        self.session, self.status, self.arm = session, widgets.HTML(), widgets.HTML()
        self._note = LiveView._latest._retire() if LiveView._latest else ""
        LiveView._latest = self

        names = session.source.template.channels
        options = [("all", names)] * (len(names) > 1) + [(name, (name,)) for name in names]
        self.channel = choice("Channel", options)
        self.channel.layout.width = "170px"
        self.channel.observe(lambda c: self._act(partial(session.choose, c.new)), "value")
        self.file_name = widgets.Text("live", layout={"width": "120px"})
        actions = [
            ("Start", "Start, or go on", session.start),
            ("Stop", "Stop and free the source", session.stop),
            ("Clear", "Discard what was recorded", session.clear),
            ("Calibrate", "Fit on what was recorded", session.calibrate),
            ("Save as", "Write the recording and the estimates", self._save),
        ]
        self.buttons = {n: button(n, tip, partial(self._act, act)) for n, tip, act in actions}
        # The browser asks for each frame, so a slow or closed page never builds up a backlog.
        self._clock = widgets.Play(interval=120, max=10**6, repeat=True, layout={"display": "none"})
        self._clock.observe(lambda _: self.refresh(), "value")
        self.figure = LiveFigure(live_figure(session))
        row = [self.channel, *self.buttons.values(), self.file_name, self._clock]
        columns = {"grid_template_columns": "minmax(0, 1fr) 230px", "align_items": "center"}
        super().__init__(
            [
                widgets.Box(row, layout={"flex_flow": "row wrap"}),
                self.status,
                stylesheet(),
                widgets.GridBox([self.figure, self.arm], layout=columns),
            ]
        )
        self.refresh()

    def _retire(self) -> str:
        """Stop. Running a cell again removes its buttons, so save what could not be had again."""
        session = self.session
        self._act(session.stop)
        if isinstance(session.source, SerialPort) and session.samples.count > session.saved_samples:
            path = session.save(time.strftime("live-%Y%m%d-%H%M%S"))[0]
            return f"The earlier view's unsaved recording is in {path}."
        return ""

    def _save(self) -> None:
        self._note = "Wrote " + ", ".join(map(str, self.session.save(self.file_name.value)))

    def _act(self, action: Callable[[], None]) -> None:
        self._note = ""
        try:
            action()
        except InputError as error:
            self._note = str(error)
        self.refresh()

    def refresh(self) -> None:
        """Show the session as it is now."""
        session, running = self.session, self.session.running
        update(self.figure, dict(enumerate(live_points(session))))
        _, rows, estimates = session.recent()
        self.arm.value = arm_svg(*(a[-1, -1] if len(a) else np.nan for a in (estimates, rows)))
        notes = "".join(map(show.note_html, filter(None, [self._note, *self._warnings()])))
        self.status.value = f'<b class="emgwb-state">{self._state(running)}</b>{notes}'
        empty = not session.samples.count
        off = [running, not running, empty, empty or not session.source.has_angle, empty]
        for control, disabled in zip(self.buttons.values(), off, strict=True):
            control.disabled = disabled
        self._clock.playing = running

    def _state(self, running: bool) -> str:
        session = self.session
        parts = ["Running" if running else "Stopped", f"{session.recent()[0]:.1f} s recorded"]
        if np.isfinite(session.rmse):
            parts.append(f"{session.method.name}: RMSE {session.rmse:.1f}° since calibration")
        if isinstance(session.source, SerialPort):
            parts.append(f"{session.source.broken} broken lines")
        return " · ".join(parts)

    def _warnings(self) -> list[str]:
        session, source = self.session, self.session.source
        found = [session.message]
        if source.broken:
            found.append(f"Last broken line: {source.last_broken}")
        if isinstance(source, SerialPort) and abs(session.arrival_hz / session.fs - 1) > 0.05:
            found.append(
                f"{session.arrival_hz:.0f} lines arrive each second, but fs is {session.fs:g} Hz. "
                "Correct fs, or raise the baud rate."
            )
        if not session.estimating:
            found.append(
                "No estimate yet: record a few cycles, then press Calibrate."
                if source.has_angle
                else "No estimate: there is no angle to calibrate on. Give a fitted estimator."
            )
        return found
