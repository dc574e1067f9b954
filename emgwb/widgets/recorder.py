"""Lab 4's recorder: a button for each step of the protocol, and the trials that it gave."""

import base64
import html
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

import ipywidgets as widgets
from IPython.display import display

from emgwb import quality, show
from emgwb._system.files import PathLike
from emgwb.checks import InputError
from emgwb.datasets import is_simulated
from emgwb.live import Session
from emgwb.live.board import Board
from emgwb.live.browser import BrowserPort
from emgwb.live.opening import open_board
from emgwb.live.potentiometer import from_poses, raw_as_channel
from emgwb.live.protocol import TRIALS, Protocol, rehearse, signal_check
from emgwb.live.takes import HOME, Takes, anonymous
from emgwb.recording import Recording
from emgwb.widgets.monitor import Actions, Monitor
from emgwb.widgets.panel import IntoView

_NEXT = {
    "check": "Hold {load_kg:g} kg, let the arm hang, press Check, and move with the green arm.",
    "poses": "Put the weight down and press Poses. A partner checks the 90° with a book's corner.",
    "light": "Hold {load_kg:g} kg, palm up, and press Light.",
    "heavy": "Rest for a minute. Then hold {load_kg:g} kg and press Heavy.",
    "holds": "Rest for a minute. Then hold {load_kg:g} kg and press Holds.",
}


class Recorder(Monitor):
    """Leads a person through a `Protocol`, and saves each trial in `takes` as it ends."""

    def __init__(self, session: Session, protocol: Protocol, takes: Takes) -> None:
        self.protocol, self.takes = protocol, takes
        self._step: str | None = None
        self._done = set(takes.done())
        self.download = widgets.HTML()
        actions: Actions = {"Watch": ("Show the signal, and record nothing", session.start)}
        for step in protocol.guides:
            tip = "Count in and record. Press it again for a redo."
            actions[step.capitalize()] = tip, partial(self._begin, step)
        actions["Stop"] = "Break off", session.stop
        super().__init__(session, actions, after=[self.download], estimates=False)
        self._show_progress()

    def _begin(self, step: str) -> None:
        self.session.lead(self.protocol.guides[step])
        self._step = step

    def _finish_guide(self) -> None:
        session, step = self.session, self._step
        assert step is not None
        session.guide = self._step = None
        raw = session.guided()
        guide = self.protocol.guides[step]
        good = True
        if step == "check":
            good, self._note = signal_check(raw.crop(0, guide.seconds))
        elif step == "poses":
            session.potentiometer = from_poses(raw, guide)
            self._note = str(session.potentiometer)
        else:
            self._note = self._keep(step, raw)
        if good:
            self._done.add(step)
        else:
            self._done.discard(step)
        self._show_progress()

    def _keep(self, step: str, raw: Recording) -> str:
        try:
            rec = self.protocol.trial(step, raw, self.session.potentiometer)
        except InputError as error:
            raise InputError(f"{error} {self._set_aside(step)}") from error
        saved = f"Saved {self.takes.keep(step, rec)}."
        faults = quality.problems(rec)
        if faults:
            return " ".join([saved, *faults, f"Press {step.capitalize()} for a redo."])
        return f"{saved} The quality check found no problem."

    def _set_aside(self, step: str) -> str:
        path = self.takes.keep_aside(step, raw_as_channel(self.session.guided()))
        return f"The samples are in {path}. Press {step.capitalize()} for a redo."

    def _due(self, running: bool) -> Callable[[], None] | None:
        broken_off = self._step and not running and not self.session.followed
        return self._break_off if broken_off else super()._due(running)

    def _break_off(self) -> None:
        step, self._step = self._step, None
        if step in TRIALS and self.session.guided_s > 0:
            self._note = f"The trial was broken off. {self._set_aside(step)}"

    def _show_progress(self) -> None:
        for step in self.protocol.guides:
            name = step.capitalize()
            self.buttons[name].description = f"{name} ✓" if step in self._done else name
        if self._done & set(TRIALS):
            content = base64.b64encode(self.takes.archive()).decode()
            name = html.escape(f"{self.takes.folder.name}.zip")
            self.download.value = (
                f'<a download="{name}" href="data:application/zip;base64,{content}" style="'
                f'color: var(--jp-content-link-color); margin-left: 1em">Download {name}</a>'
            )

    def _usable(self, running: bool) -> dict[str, bool]:
        session = self.session
        usable = {"Watch": not running, "Stop": running}
        for step in self.protocol.guides:
            needs_poses = step in TRIALS and session.raw_angle and not session.has_angle
            usable[step.capitalize()] = self._step is None and not needs_poses
        return usable

    def _standing(self) -> str:
        source = self.session.source
        if isinstance(source, Board) and source.misfit:
            return "Here, potentiometer = True reads two numbers from each line, and False one."
        if self._step:
            return ""
        if self._done >= set(TRIALS):
            return "All three trials are saved. Run the cells below to analyse them."
        if isinstance(source, BrowserPort) and not source.connected:
            return "Plug the board in, and press Connect."
        passed = self._done | {"check"} if self._done else set()  # The check can be passed over.
        step = next(step for step in self.protocol.guides if step not in passed)
        return "Next: " + _NEXT[step].format(load_kg=self.protocol.guides[step].load_kg)

    def _facts(self) -> list[str]:
        session = self.session
        facts = [self.protocol.code]
        if self._step and session.guide:
            facts.append(f"{self._step}: {session.guided_s:.0f} of {session.guide.seconds:.0f} s")
        if session.raw_angle and session.samples.count:
            facts.append(f"the potentiometer reads {session.samples.recent[-1, -1]:g}")
        return facts + super()._facts()


def show_recorder(
    port: str,
    interactive: bool = True,
    *,
    code: str = "",
    seed: int = 0,
    loads_kg: Sequence[float] = (1, 2),
    potentiometer: bool = True,
    fs: float = 1000,
    baud: int = 250_000,
    scroll: bool = False,
) -> None:
    """Show the recorder for the board that `port` names, as in `live.opening.open_board`.

    Trials go to my_arm/CODE. Those of the practice board go to my_arm/SIM and the `seed`. With
    `scroll`, the page moves until the recorder is on the screen.
    """
    if not interactive:
        show.note("Recording needs someone to follow the target, so this run records nothing.")
        return
    try:
        code = f"SIM{seed}" if port == "practice" else anonymous(code)
    except InputError as error:  # The rest of the lab runs without a code.
        show.note(str(error))
        return
    columns = "emg, angle" if potentiometer else "emg"
    board = open_board(port, fs, columns, baud, raw_angle=potentiometer, seed=seed, free=False)
    session = Session(board, raw_angle=potentiometer)
    view = Recorder(session, Protocol(code, loads_kg, potentiometer), Takes(Path(HOME, code)))
    if scroll:
        view.children += (IntoView(),)
    display(view)


def my_trials(
    source: PathLike = "simulated",
    *,
    code: str = "",
    seed: int = 0,
    loads_kg: Sequence[float] = (1, 2),
    potentiometer: bool = True,
) -> list[Recording]:
    """Return the light, heavy and holds trials, and say whose they are.

    They are those in the folder `source`, or else those recorded under `code`, or else the
    practice board's.
    """
    own = Takes(Path(HOME, anonymous(code))) if code else None
    practice = Takes(Path(HOME, f"SIM{seed}"))
    if not is_simulated(str(source)):
        trials = Takes(source).trials()
        said = f"These are the trials in {source}."
    elif own and len(own.done()) == len(TRIALS):
        trials = own.trials()
        said = f"These are your own trials, from {own.folder}."
    else:
        rehearsed = len(practice.done()) == len(TRIALS)
        trials = practice.trials() if rehearsed else rehearse(seed, loads_kg, potentiometer)
        said = (
            f"You have recorded {len(own.done()) if own else 0} of your 3 trials, so the practice "
            "board's simulated arm stands in. Run the cells from here on again once you have all 3."
        )
    show.note(f"{said} {trials['light'].provenance}".strip())
    return list(trials.values())
