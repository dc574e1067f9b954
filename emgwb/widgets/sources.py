"""The list of recordings that the workbench and the notebooks' first figures offer."""

import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import ipywidgets as widgets

from emgwb import datasets, show
from emgwb.checks import InputError
from emgwb.recording import Recording
from emgwb.studies.shared.material import COLUMNS, one_muscle
from emgwb.widgets.panel import button

SETS = {name: joint for joint, names in COLUMNS.items() for name in names}


def offered() -> list[str]:
    """Return the sets with an angle that are here, or that can be downloaded."""
    here = [name for name in datasets.available() if name not in ("simulated", "wrist")]
    if sys.platform == "emscripten":  # a browser can download none
        return here
    return list(dict.fromkeys([*SETS, *here]))


def cost(source: str) -> str:
    """Return how much choosing a source downloads, as in " ↓3.5 MB", or "" if nothing."""
    missing = datasets.missing_bytes(source)
    return f" ↓{max(missing / 1e6, 0.1):.1f} MB" if missing else ""


def options(whole_sets: bool = False) -> list[tuple[str, str]]:
    """Return a label and a source for each recording, or else for each set of them."""
    simulated = ["simulated/0"] if whole_sets else datasets.members("simulated")
    found = [(source, source) for source in simulated]
    found.append((f"{datasets.RISING} (its frequency rises)", datasets.RISING))
    here = datasets.available()
    for name in offered():
        kind = f" (real {SETS[name]})" if name in SETS else ""
        with suppress(InputError):  # a folder of the user's own may hide a set of the same name
            for source in [name] if whole_sets else datasets.members(name):
                found.append((source + kind + ("" if name in here else cost(source)), source))
    return found


def download(source: str, tell: Callable[[str], None]) -> None:
    """Fetch what a source lacks, and `tell` a sentence on how far that has got."""

    def progress(done: int, total: int) -> None:
        tell(f"Downloading {source}: {done / total:.0%}")

    if datasets.missing_bytes(source):
        progress(0, 1)
        datasets.fetch(source, progress)


def _one_muscle(rec: Recording) -> Recording:
    return one_muscle([rec])[0]


class Recordings(widgets.Dropdown):
    """A list of recordings for `explore` and `opening`, which downloads the one that is chosen.

    Parameters
    ----------
    start
        What the figure opens on.
    prepare : callable
        Makes the like of `start` from a chosen recording, by default by keeping one muscle. If
        `start` is a list of recordings, whole sets are offered, and this gets all of a set's.
    """

    def __init__(self, start: Any, prepare: Callable[[Any], Any] = _one_muscle, seed: int = 0):
        self._sets = isinstance(start, list)
        self._prepare, self._seed = prepare, seed
        self._opened = {"": start}  # the start and the latest, so that a slider reads no file
        label = start[0].label if self._sets else start.label
        super().__init__(
            description="Recording",
            options=[(label, ""), *options(self._sets)],
            style={"description_width": "initial"},
            layout={"width": "290px", "margin": "2px 16px 2px 2px"},
        )

    def chosen(self, tell: Callable[[str], None] = print) -> Any:
        """Return the chosen recording, prepared. `tell` hears how a download is going."""
        source = self.value
        if source not in self._opened:
            download(source, tell)
            load = datasets.load_all if self._sets else datasets.load
            prepared = self._prepare(load(source, seed=self._seed))
            self._opened = {"": self._opened[""], source: prepared}
        return self._opened[source]


class Download(widgets.HBox):
    """A button that downloads public data sets, and says what to do next."""

    def __init__(self, names: list[str], then: str = "Run this cell again") -> None:
        self._names, self._then = names, then
        size = sum(datasets.missing_bytes(name) for name in names)
        self.button = button(f"Download real recordings ({size / 1e6:.0f} MB)", "", self._fetch)
        self.button.layout = {"width": "auto", "flex": "none"}
        self.status = widgets.HTML()
        super().__init__([self.button, self.status])

    def _tell(self, sentence: str) -> None:
        self.status.value = show.note_html(sentence)

    def _fetch(self) -> None:
        try:
            for name in self._names:
                download(name, self._tell)
        except InputError as error:
            self._tell(str(error))
            return
        self.button.disabled = True
        self._tell(f"Done. {self._then}, with use_real = True.")
