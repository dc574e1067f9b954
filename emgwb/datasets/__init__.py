"""Recordings by `source`: "simulated", a data set's name, one of its members, a folder or a file."""

import os
import re
from pathlib import Path

from emgwb.checks import InputError, one_of
from emgwb.datasets.catalog import LAYOUTS, data_folder, distinct, files_in
from emgwb.files import PathLike
from emgwb.readers import read
from emgwb.readers.choose import Choice, Choices
from emgwb.recording import Recording

__all__ = ["available", "load", "load_all", "members"]

SIMULATED_SUBJECTS = 4


def available() -> list[str]:
    """Return the names of the data sets that can be used now, without a download."""
    return ["simulated", *(name for name in LAYOUTS if data_folder(name))]


def members(source: PathLike) -> list[str]:
    """Return a source for each recording in `source`. Duplicates are counted once."""
    text = _text(source)
    if text == "simulated":
        return [f"simulated/{i}" for i in range(SIMULATED_SUBJECTS)]
    if _subject(text) is not None:
        return [text]
    name, files = _resolve(text)
    return [f"{name}/{_member(name, path)}" if name else str(path) for path in files]


def load(
    source: PathLike = "simulated",
    *,
    seed: int = 0,
    emg: Choices | None = None,
    angle: Choice | None = None,
    fs: float | None = None,
) -> Recording:
    """Return one recording: the one that `source` names, or the first of a set or folder.

    Parameters
    ----------
    source : str or path
        "simulated", a set such as "knee", a member such as "knee/3Nsen", a folder or a file.
    seed : int
        The simulator's seed.
    emg, angle, fs : optional
        As in `emgwb.read`. A known data set supplies its own.
    """
    text = _text(source)
    if text == "simulated" or _subject(text) is not None:
        return _simulate(text, seed, emg, angle, fs)
    name, files = _resolve(text)
    return _read(text, name, files[0], emg, angle, fs)


def load_all(
    source: PathLike = "simulated",
    *,
    seed: int = 0,
    emg: Choices | None = None,
    angle: Choice | None = None,
    fs: float | None = None,
) -> list[Recording]:
    """Return every recording in `source`, with duplicates counted once. See `load`."""
    text = _text(source)
    if text == "simulated" or _subject(text) is not None:
        return [_simulate(member, seed, emg, angle, fs) for member in members(text)]
    name, files = _resolve(text)
    return [_read(text, name, path, emg, angle, fs) for path in files]


def _text(source: PathLike) -> str:
    if not isinstance(source, str | os.PathLike) or not os.fspath(source):
        raise InputError(f"source must be a data set's name or a path, not {source!r}.")
    # A Path is always a path, even if it is spelt like a data set.
    return source if isinstance(source, str) else str(Path(source).expanduser().absolute())


def _subject(text: str) -> int | None:
    match = re.fullmatch(r"simulated/(\d+)", text)
    return int(match[1]) if match else None


def _simulate(
    text: str, seed: int, emg: Choices | None, angle: Choice | None, fs: float | None
) -> Recording:
    from emgwb.simulation import simulate

    settings = {"subject": _subject(text), "fs": fs}
    rec = simulate(seed=seed, **{k: v for k, v in settings.items() if v is not None})
    if emg is not None:
        rec = rec.pick(*([emg] if isinstance(emg, str | int) else emg))
    angles = None if angle is False else rec.angle
    return rec.replace(angle=angles, meta={**rec.meta, "dataset": "simulated"})


def _member(name: str, path: Path) -> str:
    stem = path.name.split(".")[0]
    return f"{path.parent.name}/{stem}" if name == "wrist" else stem


def _resolve(text: str) -> tuple[str, list[Path]]:
    """Return the set's name ("" for a path) and the files that a source stands for."""
    name, _, member = text.partition("/")
    path = Path(os.path.expanduser(text))
    if name in LAYOUTS and (folder := data_folder(name)) and not os.path.isfile(path):
        layout = LAYOUTS[name]
        files = [file for file in files_in(folder) if layout.match(file)]
        if member not in ("", "all"):
            named = {_member(name, file): file for file in files}
            return name, [named[one_of(member, ["all", *named], f"member of {name}")]]
        files = [file for file in files if member == "all" or layout.default in file.name]
    elif os.path.isdir(path):
        name, folder, files = "", path, files_in(path)
    elif os.path.exists(path):
        return "", [path]
    elif name in LAYOUTS:
        raise InputError(
            f"The data set {name!r} is not on this computer. Set EMGWB_DATA to the folder that "
            f"holds {name}/, or give the path of its folder as the source."
        )
    else:
        raise InputError(
            f"{text!r} is not a file, a folder or a data set. Check the path, or choose from: "
            f"{', '.join(available())}."
        )
    if not files:
        raise InputError(f"{folder} holds no recordings. Check the folder.")
    return name, distinct(files)


def _read(
    source: str, name: str, path: Path, emg: Choices | None, angle: Choice | None, fs: float | None
) -> Recording:
    known = name or next((n for n, layout in LAYOUTS.items() if layout.match(path)), "")
    given = {k: v for k, v in {"emg": emg, "angle": angle, "fs": fs}.items() if v is not None}
    whole_folder = os.path.isdir(os.path.expanduser(source))
    if not (name or known and whole_folder):
        rec = read(path, emg, angle, fs)
        if whole_folder:
            rec.name = (path.parent / rec.name).relative_to(os.path.expanduser(source)).as_posix()
            rec.meta.setdefault("dataset", Path(source).resolve().name)
        return rec
    layout = LAYOUTS[known]
    rec = read(path, **{**layout.options, **given})
    match = layout.match(path)
    facts = layout.facts(match) if match else {}
    meta = {**rec.meta, **facts, "dataset": known, "credit": layout.credit}
    return rec.replace(name=f"{known}/{_member(known, path)}", meta=meta)
