"""The recordings that a study runs on: simulated, public or a user's own."""

import itertools
import os
import zlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from emgwb import datasets
from emgwb._system.files import PathLike
from emgwb._system.words import sentences
from emgwb.checks import InputError, whole
from emgwb.estimators import estimator
from emgwb.recording import Recording
from emgwb.simulation import simulate
from emgwb.studies.shared.facts import (
    UNKNOWN,
    Names,
    alike,
    exclusions,
    facts,
    is_public,
    marked,
    stated,
    without,
)
from emgwb.studies.shared.facts import by_subject as by_subject
from emgwb.studies.shared.kinds import best_kind, by_kind, kind_of
from emgwb.studies.shared.scoring import split
from emgwb.studies.shared.sweep import Jobs, grid, sweep
from emgwb.studies.shared.usable import sorted_out

COLUMNS = {"elbow": ("cube", "cube2", "kirov"), "knee": ("knee",)}  # anyone can download these
Sources = PathLike | list[PathLike]
_WORDS = {"motion": "{}", "period_s": "{:g} s", "load_kg": "{:g} kg"}


def listed(values: Any, name: str) -> list[Any]:
    """Return a parameter as a list without repeats. One value alone is a list of one."""
    several = isinstance(values, Iterable) and not isinstance(values, str)
    found = list(dict.fromkeys(values)) if several else [values]
    if not found:
        raise InputError(f"{name} is empty. Give at least one value.")
    return found


def own_seed(seed: int, name: str | Recording) -> int:
    """Return a seed for one recording, or for a name, so that each has its own draw of noise.

    A recording's comes from the facts of its trial, so a saved or renamed copy gives the same.
    """
    if isinstance(name, Recording):
        known = [stated(name, key, "") for key in ("subject", "motion", "trial")]
        sizes = [float(stated(name, key, 0)) for key in ("period_s", "load_kg")]
        name = " ".join(map(str, [*known, *sizes, len(name.emg)]))
    return whole(seed, "seed") << 32 | zlib.crc32(name.encode(errors="replace"))


def simulated(
    subjects: int | Iterable[int], conditions: Sequence[dict[str, Any]], seed: int, **settings: Any
) -> list[Recording]:
    """Simulate each subject once under each condition, every trial with a seed of its own.

    `subjects` is how many, or a list of their numbers.
    """
    if isinstance(subjects, list | tuple | range):
        people = listed(subjects, "subjects")
    else:
        people = list(range(whole(subjects, "subjects")))
    recordings = []
    for subject in people:
        for number, condition in enumerate(conditions):
            entropy = np.random.SeedSequence([whole(seed, "seed"), number])
            rec = simulate(
                int(entropy.generate_state(1)[0]), subject=subject, **condition, **settings
            )
            words = [_WORDS[key].format(value) for key, value in condition.items() if key in _WORDS]
            if conditions.count(condition) > 1:
                words.append(f"trial {conditions[:number].count(condition) + 1}")
            rec = rec.replace(name=", ".join([rec.name, *words]))
            recordings.append(marked(rec, subject=str(subject), replicate=str(subject)))
    return recordings


def _usable(
    source: PathLike, needs_angle: bool, *, real_only: bool = False, **choices: Any
) -> tuple[list[Recording], str]:
    """Load a source, and say what it holds and what was left out."""
    return sorted_out(*datasets.readable(source, **choices), needs_angle, real_only)


def _sources(source: Sources, use_real: bool, sets: Iterable[str]) -> list[PathLike]:
    """Return the sources that were named, or else those of `sets` that need no download."""
    if not isinstance(use_real, bool):
        raise InputError(f"use_real must be True or False, not {use_real!r}.")
    if source == "simulated":
        return [name for name in sets if use_real and name in datasets.available()]
    return listed(source, "source") if isinstance(source, list | tuple) else [source]


NO_REAL = (
    "No real recording is used. For the public ones, run `emgwb data get cube cube2 kirov knee` "
    "and leave use_real on. For your own, set source to a folder or a file."
)


def _in_column(
    rec: Recording, column: str, subject: str | None = None, name: str | None = None
) -> Recording:
    """Mark a recording with its kind of ``data``, and rename it or its subject."""
    marks = {"data": f"{column} ({kind_of(rec)})" if kind_of(rec) else column}
    who = facts(rec)["subject"]
    if who != UNKNOWN and "dataset" in rec.meta:
        marks["stated_subject"] = who
    if who != UNKNOWN and subject:
        who = subject
    return marked(rec, **marks, subject=who, replicate=who).replace(name=name or rec.name)


def _among_others(
    rec: Recording, columns: Mapping[str, Sequence[str]], own_folders: int
) -> Recording:
    """Place a recording from one of several sources, which may number their people alike."""
    home = rec.meta.get("dataset", "")
    if is_public(rec):
        column = next((column for column, sets in columns.items() if home in sets), home)
        return _in_column(rec, column, home if home in COLUMNS["elbow"] else None)
    if own_folders > 1 and home:
        return _in_column(rec, "your data", f"{home} {facts(rec)['subject']}", f"{home}/{rec.name}")
    return _in_column(rec, "your data")


def real_columns(
    source: Sources = "simulated",
    use_real: bool = True,
    *,
    columns: Mapping[str, Sequence[str]] = COLUMNS,
    needs_angle: bool = True,
    exclude: Names = (),
    **choices: Any,
) -> tuple[list[Recording], str]:
    """Return the real recordings for a study, and sentences that say what they are.

    Each is marked with its column (``data`` in `facts`), and people are the replicates.

    Parameters
    ----------
    source : str, path or list of them
        A data set, folder or file, which makes one column, and another for each `kind_of`.
        In a list, a public set joins its column in `columns`. "simulated" alone stands for those
        sets that are on this computer if `use_real` is true, and otherwise for none.
    needs_angle : bool
        Leave out, and name, recordings without two whole cycles of an angle.
    exclude : list of str
        Trials or people to leave out.
    **choices
        ``seed``, ``emg``, ``angle`` and ``fs``, as in `datasets.load`.
    """
    sources = _sources(source, use_real, [name for sets in columns.values() for name in sets])
    if not sources:
        return [], NO_REAL
    loaded = [datasets.readable(name, **choices) for name in sources]
    firsts = [found[0] for found, _ in loaded]
    own_folders = len({rec.meta.get("dataset") for rec in firsts if not is_public(rec)})
    placed = []
    for name, (found, _) in zip(sources, loaded, strict=True):
        if name == source:
            column = str(name) if name in datasets.available() else "your data"
            placed.append([_in_column(rec, column) for rec in found])
        else:
            placed.append([_among_others(rec, columns, own_folders) for rec in found])
    _refuse_repeats(placed)
    unwanted = exclusions(itertools.chain(*placed), exclude)

    recordings, notes = [], []
    for found, (_, causes) in zip(placed, loaded, strict=True):
        if wanted := without(found, unwanted):
            kept, note = sorted_out(wanted, causes, needs_angle)
            recordings += kept
            notes.append(note)
    return recordings, sentences(*notes, _on_request(unwanted))


def somebody(real: list[Recording], subjects: int) -> None:
    """Refuse a study that has neither real people nor any to simulate."""
    if not real:
        whole(subjects, "subjects", 1)


def _refuse_repeats(each_source: list[list[Recording]]) -> None:
    seen = set[str]()
    for found in each_source:
        labels = {rec.label for rec in found}
        if twice := sorted(labels & seen):
            raise InputError(
                f"Two of the sources hold a recording called {twice[0]}. Give each recording "
                "once, or rename one."
            )
        seen |= labels


def _on_request(unwanted: list[str]) -> str:
    return f"Left out by exclude: {'; '.join(unwanted)}." if unwanted else ""


def at_hand(
    source: Sources,
    use_real: bool,
    simulate: Callable[[], list[Recording]],
    *,
    exclude: Names = (),
    **choices: Any,
) -> tuple[list[Recording], str]:
    """Return a notebook's trials, elbows first, and sentences that say what they are.

    They are those of `real_columns`. Only if it has none is `simulate` called.
    """
    # As a list, a set has the same names however it was asked for.
    sources = source if source == "simulated" else listed(source, "source")
    real, about = real_columns(sources, use_real, exclude=exclude, **choices)
    if real:
        best, apart = best_kind(real)
        best.sort(key=lambda rec: rec.meta["data"] != "elbow")
        return best, sentences(about, apart)
    made = simulate()
    if not made:
        raise InputError("There are no real people, so subjects must be at least 1.")
    unwanted = exclusions(made, exclude if about == NO_REAL else [])
    return without(made, unwanted), sentences(about, _on_request(unwanted))


def _best_channel(rec: Recording) -> str:
    if "biceps" in rec.channels:
        return "biceps"
    if len(rec.channels) == 1:
        return rec.channels[0]
    calibration, _ = split(rec, "causal")
    return str(estimator("myopm-kalman", feature="MAV").fit(calibration).tuned["channel"])


def one_muscle(recordings: Iterable[Recording]) -> list[Recording]:
    """Keep one channel: "biceps", or else the one that best tracks the angle.

    Each person's is chosen on the first half of their first trial, which no causal score uses.
    """
    given = list(recordings)
    chosen = dict[Recording, str]()
    for trials in alike(given):
        chosen |= dict.fromkeys(trials, _best_channel(trials[0]))
    return [rec.pick(chosen[rec]) for rec in given]


def example(source: PathLike, otherwise: Recording, **choices: Any) -> Recording:
    """Return one muscle of the first recording in `source` that a study can use.

    For "simulated", or a source with no such recording, return `otherwise`.
    """
    if source == datasets.RISING or not datasets.is_simulated(datasets.as_text(source)):
        # A public set is fetched one member at a time, since the first will do.
        on_disk = os.path.exists(os.path.expanduser(source))
        parts: Sequence[PathLike] = [source] if on_disk else datasets.members(source)
        for part in parts:
            if usable := _usable(part, needs_angle=True, **choices)[0]:
                return one_muscle(by_kind(usable)[0][:1])[0]
    return otherwise


def _labelled(
    function: Callable[..., pd.DataFrame], rec: Recording, **settings: Any
) -> pd.DataFrame:
    try:
        return function(rec, **settings).assign(**facts(rec))
    except InputError as error:
        raise InputError(f"{rec.label}: {error}") from error


def each_recording(
    function: Callable[..., pd.DataFrame],
    recordings: Iterable[Recording],
    jobs: Jobs,
    label: str,
    **settings: Any,
) -> pd.DataFrame:
    """Sweep ``function(rec, **settings)`` over recordings, and add their `facts` to its rows."""
    task = partial(_labelled, function, **settings)
    return sweep(task, grid(rec=recordings), jobs=jobs, label=label)
