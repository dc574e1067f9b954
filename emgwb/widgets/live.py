"""The live view: buttons wired to a `Session`, its figure and the arm."""

import html
import time
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any, ClassVar

import anywidget
import ipywidgets as widgets
import numpy as np
import pandas as pd
from IPython.display import display

from emgwb import show
from emgwb.checks import InputError
from emgwb.files import PathLike
from emgwb.live import SerialPort, Session
from emgwb.live.opening import open_session
from emgwb.live.session import ENDED
from emgwb.pace import Pace
from emgwb.plots.estimates import angle_name
from emgwb.plots.live import arm_svg, live_figure, live_points, target_svg
from emgwb.widgets.controls import button
from emgwb.widgets.explore import choice, stylesheet
from emgwb.widgets.figure import LiveFigure
from emgwb.widgets.panel import IntoView, Panel, kept_text


def _standing(session: Session) -> str:
    """Return why there is no estimate, or what it rests on if that is no measurement."""
    if session.guide:
        return ""
    if session.estimating:
        caveat = "Calibrated on a paced angle: the estimate is only as true as the pace was kept."
        return caveat if session.method.state.get("paced") else ""
    if session.adaptable:
        return "No estimate yet: record a few cycles, then press Adapt."
    if session.source.has_angle:
        return "No estimate yet: record a few cycles, then press Calibrate."
    if isinstance(session.source, SerialPort):
        return "No estimate yet: press Follow, and move your arm with the green one."
    return (
        "No estimate: there is no angle to calibrate on. Give a fitted estimator or, if this was "
        "recorded to a metronome, set pace to True."
    )


class _Shown(anywidget.AnyWidget):
    """Sends a message each time that a page shows it."""

    _esm = "export default { render({ model }) { model.send({}); } };"


class LiveView(Panel):
    """Start, calibrate, adapt and save a session, and watch it. A new view stops the one before.

    On a port, Follow shows a target that makes `cycles` of `period_s` seconds over `range_deg`.
    """

    _latest: ClassVar["LiveView | None"] = None

    def __init__(
        self,
        session: Session,
        period_s: float = 6,
        range_deg: float | Sequence[float] = 130,
        cycles: int = 4,
    ) -> None:
        Pace(period_s, range_deg)  # refuses now what Follow would refuse later
        self.session, self._port = session, isinstance(session.source, SerialPort)
        self.status, self.cue, self.arm = kept_text(), widgets.HTML(), widgets.HTML()
        self._target_drawn = (np.nan, np.nan)  # at this many seconds recorded, and on the clock
        self._note = LiveView._latest._retire() if LiveView._latest else ""
        LiveView._latest = self

        names = session.source.template.channels
        options = [("all", names)] * (len(names) > 1) + [(name, (name,)) for name in names]
        self.channel = choice("Channel", options)
        self.channel.layout.width = "170px"
        self.channel.observe(lambda c: self._act(partial(session.choose, c.new)), "value")
        self.file_name = widgets.Text("live", layout={"width": "120px"})
        follow = partial(session.follow, period_s, range_deg, cycles)
        actions: list[tuple[str, str, Callable[[], None]]] = [
            ("Start", "Start, or go on", session.start),
            ("Stop", "Stop and free the source", session.stop),
            ("Clear", "Discard what was recorded", session.clear),
            ("Calibrate", "Fit on what was recorded, with its angle", session.calibrate),
            ("Follow", "Calibrate with no goniometer, by following a moving arm", follow),
            ("Adapt", "Adapt to the last few cycles: another load, person or day", self._adapt),
            ("Save as", "Write the recording and the estimates", self._save),
        ]
        self.buttons = {n: button(n, tip, partial(self._act, act)) for n, tip, act in actions}
        for control in self.buttons.values():
            control.layout.width = "84px"
        self.buttons["Follow"].layout.display = None if self._port else "none"
        # The browser asks for each frame, so a slow or closed page never builds up a backlog.
        self._clock = widgets.Play(interval=120, max=10**6, repeat=True, layout={"display": "none"})
        self._clock.observe(lambda _: self.refresh(), "value")
        shown = _Shown()
        shown.on_msg(self._wind_clock)
        self.figure = LiveFigure(live_figure(session))
        row = [self.channel, *self.buttons.values(), self.file_name, self._clock, shown]
        columns = {"grid_template_columns": "minmax(0, 1fr) 230px", "align_items": "center"}
        super().__init__(
            [
                widgets.Box(row, layout={"flex_flow": "row wrap"}),
                stylesheet(),
                widgets.GridBox([self.figure, widgets.VBox([self.cue, self.arm])], layout=columns),
                self.status,  # below, so that a new note does not shift the arm
                kept_text(show.credit_html(session.source.template)),
            ]
        )
        self.refresh()

    def _wind_clock(self, *message: object) -> None:
        """Start the clock again, since on a reloaded page it runs only after a change."""
        self._clock.playing = False
        self.refresh()

    def _retire(self) -> str:
        """Stop. Running a cell again removes its buttons, so save what could not be had again."""
        session = self.session
        self._act(session.stop)
        if self._port and session.samples.count > session.saved_samples:
            stem = time.strftime("live-%Y%m%d-%H%M%S")
            taken = len(list(Path().glob(f"{stem}*")))
            path = session.save(f"{stem}-{taken}" if taken else stem)[0]
            return f"The earlier view's unsaved recording is in {path}."
        return ""

    def _save(self) -> None:
        self._note = "Wrote " + ", ".join(map(str, self.session.save(self.file_name.value)))

    def _adapt(self) -> None:
        self.session.adapt()
        self._note = "Adapted to the last few cycles, taken to be like those of the calibration."

    def _calibrate_by_pace(self) -> None:
        self.session.calibrate()
        assert self.session.calibration is not None
        lag_s = self.session.calibration.meta["lag_s"]
        self._note = (
            f"You moved {abs(lag_s):.1f} s {'after' if lag_s >= 0 else 'before'} the target, "
            "which was allowed for. Now move freely."
        )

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
        if (guide := session.guide) and session.seconds >= guide.end_s:
            return self._act(self._calibrate_by_pace)
        self.figure.update(dict(enumerate(live_points(session))))
        self._draw_arm()
        notes = filter(None, [self._note, *session.problems(), _standing(session)])
        state = f'<b class="emgwb-state">{html.escape(self._state(running))}</b>'
        self.status.value = " ".join([state, *map(show.note_html, notes)])
        empty, following = not session.samples.count, guide is not None
        usable = {
            "Start": not running,
            "Stop": running,
            "Calibrate": not (empty or following) and session.source.has_angle,
            "Follow": not following,
            "Adapt": not (empty or following) and session.adaptable,
        }
        for name, control in self.buttons.items():
            control.disabled = not usable.get(name, not empty)
        self._clock.playing = running

    def _draw_arm(self) -> None:
        guide, (now, rows, estimates) = self.session.guide, self.session.recent()
        self.cue.value = f'<h3 class="emgwb-cue">{guide.cue(now)}</h3>' if guide else ""
        if guide is None:
            estimate, own = (a[-1, -1] if len(a) else np.nan for a in (estimates, rows))
            self.arm.value = arm_svg(estimate, own, angle_name(self.session.source.template))
            self._target_drawn = (np.nan, np.nan)
            return
        # The target runs on the browser's clock. It is set again if the samples' clock departs from
        # that, and at the start of each cycle, where it stands still and no jump can be seen.
        then, clock = self._target_drawn
        same_cycle = np.ptp(np.floor(guide.progress([then, now]))) == 0
        if not (same_cycle and abs((now - then) - (time.monotonic() - clock)) < 0.3):
            self.arm.value, self._target_drawn = target_svg(guide, now), (now, time.monotonic())

    def _state(self, running: bool) -> str:
        session = self.session
        idle = "Stopped" if session.seconds else "Not started"
        parts = ["Running" if running else idle, f"{session.seconds:.1f} s recorded"]
        if session.estimating:
            said = [word for word in ("paced", "adapted") if session.method.state.get(word)]
            parts.append(", ".join([session.method.name, *said]))
        if np.isfinite(session.rmse):
            error = "differs from the pace by" if session.source.template.paced else "RMSE"
            parts.append(f"{error} {session.rmse:.1f}° since calibration")
        if self._port:
            parts.append(f"{session.source.broken} broken lines")
        return " · ".join(parts)


def show_live(
    source: PathLike = "simulated",
    *,
    interactive: bool = True,
    seconds: float = 5,
    period_s: float = 6,
    range_deg: float | Sequence[float] = 130,
    cycles: int = 4,
    pace: bool = False,
    **options: Any,
) -> Session:
    """Show the live view or, if not `interactive`, record for `seconds` and show the result.

    `period_s`, `range_deg` and `cycles` describe the target of `LiveView`. With `pace`, a replay
    is calibrated on the first two. The other `options` are those of `open_session`.
    """
    session = open_session(
        source,
        pace=Pace(period_s, range_deg) if pace else None,
        seconds=None if interactive else seconds,
        **options,
    )
    if interactive:
        view = LiveView(session, period_s, range_deg, cycles)
        view.children += (IntoView(),)
        display(view)
        return session
    session.start()
    # A replay ends by itself.
    session.stop(after_s=seconds if isinstance(session.source, SerialPort) else seconds + 30)
    rec = session.recording()
    show.figure(live_figure(session))
    error = "from_pace_deg" if rec.paced else "rmse"
    result = pd.Series({"recording": rec.label, "seconds": rec.duration, error: session.rmse})
    show.table(result, "live", "Causal, on data that was not fitted on")
    show.table(session.estimates(), "estimates", "The live estimates", rows=6, of=rec)
    for sentence in [*session.problems(), _standing(session)]:
        if sentence not in ("", ENDED):
            show.note(sentence)
    return session
