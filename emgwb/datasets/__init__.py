"""Recordings by `source`: "simulated", a data set, one of its members, a folder or a file."""

import os
import re
import zipfile
from pathlib import Path
from typing import Any

import numpy as np

from emgwb.checks import InputError, one_of
from emgwb.datasets.catalog import LAYOUTS, data_folder, distinct, files_in, set_of
from emgwb.datasets.fetching import download, local_elbow, unpacked
from emgwb.files import PathLike
from emgwb.readers import assemble, file_stem, formats
from emgwb.readers.choose import Choice, Choices
from emgwb.recording import Recording
from emgwb.simulation import simulate

__all__ = ["available", "download", "load", "load_all", "members"]

SIMULATED_SUBJECTS = 4


def available() -> list[str]:
    """Return the names of the data sets that can be used now, without a download."""
    here = [name for name in LAYOUTS if (local_elbow() if name == "elbow" else data_folder(name))]
    return ["simulated", *here]


def members(source: PathLike) -> list[str]:
    """Return a source for each recording in `source`. Duplicates are counted once."""
    text = _text(source)
    if text == "simulated":
        return [f"simulated/{i}" for i in range(SIMULATED_SUBJECTS)]
    if _is_simulated(text):
        return [text]
    name, _, files = _resolve(text)
    return [f"{name}/{LAYOUTS[name].member(path)}" if name else str(path) for path in files]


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
        "simulated"; a set ("curls", "knee", "wrist" or "elbow"); a member such as "knee/3Nsen";
        a whole set such as "knee/all"; a folder, a zip archive of one, or a file. Naming "elbow"
        downloads it if it is not here yet.
    seed : int
        The simulator's seed.
    emg, angle, fs : optional
        As in `emgwb.read`. A known data set supplies its own.
    """
    text = _text(source)
    if _is_simulated(text):
        return _simulate(text, seed, emg, angle, fs)
    name, folder, files = _resolve(text)
    return _read(name, folder, files[0], emg=emg, angle=angle, fs=fs)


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
    if _is_simulated(text):
        return [_simulate(member, seed, emg, angle, fs) for member in members(text)]
    name, folder, files = _resolve(text)
    return [_read(name, folder, path, emg=emg, angle=angle, fs=fs) for path in files]


def _text(source: PathLike) -> str:
    if not isinstance(source, str | os.PathLike) or not os.fspath(source):
        raise InputError(f"source must be a data set's name or a path, not {source!r}.")
    # A Path is always a path, even if it is spelt like a data set.
    return source if isinstance(source, str) else os.path.abspath(os.path.expanduser(source))


def _is_simulated(text: str) -> bool:
    return re.fullmatch(r"simulated(/\d+)?", text) is not None


def _simulate(
    text: str, seed: int, emg: Choices | None, angle: Choice | None, fs: float | None
) -> Recording:
    subject = int(text.partition("/")[2]) if "/" in text else None
    rate: dict[str, Any] = {} if fs is None else {"fs": fs}
    rec = simulate(seed, subject=subject, **rate)
    if emg is not None:
        rec = rec.pick(*([emg] if isinstance(emg, str | int | np.integer) else emg))
    measured = None if angle is False else rec.angle
    return rec.replace(angle=measured, meta={**rec.meta, "dataset": "simulated"})


def _resolve(text: str) -> tuple[str, Path | None, list[Path]]:
    """Return a source's set ("" for a path), its folder (None for one file) and its files."""
    name, _, member = text.partition("/")
    path = Path(os.path.expanduser(text))
    if name in LAYOUTS and not os.path.isfile(path):
        folder = data_folder(name)
        if name == "elbow" and (local_elbow() or not os.path.exists(path)):
            folder = download()
        if folder:
            return name, folder, _set_files(name, folder, member)
    if _is_folder_archive(path):
        path = unpacked(path)
    if os.path.isdir(path):
        files = files_in(path)
        if not files:
            raise InputError(f"{path} holds no recordings. Check the folder.")
        # A public set's folder also holds files that are not its recordings.
        return "", path, distinct([file for file in files if set_of(file)] or files)
    if os.path.exists(path):
        return "", None, [path]
    if name in LAYOUTS:
        raise InputError(
            f"The data set {name!r} is not on this computer. Set EMGWB_DATA to the folder that "
            f"holds {name}/, or give the path of its folder as the source."
        )
    raise InputError(
        f"{text!r} is not a file, a folder or a data set. Check the path, or choose from: "
        f"{', '.join(dict.fromkeys([*available(), 'elbow']))}."
    )


def _set_files(name: str, folder: Path, member: str) -> list[Path]:
    layout = LAYOUTS[name]
    named = {layout.member(file): file for file in files_in(folder) if layout.match(file)}
    if member and one_of(member, ["all", *named], f"member of {name}") != "all":
        return [named[one_of(member, named, "member")]]
    files = [file for file in named.values() if member or layout.default in file.name]
    if not files:
        raise InputError(f"{folder} holds no files of the data set {name!r}. Check the folder.")
    return distinct(files)


def _is_folder_archive(path: Path) -> bool:
    if path.suffix.lower() != ".zip" or not os.path.isfile(path):
        return False
    with formats.about(path), formats.reading("a zip archive"), zipfile.ZipFile(path) as archive:
        return len(archive.namelist()) > 1


def _read(name: str, folder: Path | None, path: Path, **choices: Any) -> Recording:
    given = {key: value for key, value in choices.items() if value is not None}
    found = formats.load(path)
    if name := name or set_of(path):
        return LAYOUTS[name].recording(name, path, found, given)
    rec = assemble(path, found, **given)
    if folder:
        rec.name = (path.parent / file_stem(path)).relative_to(folder).as_posix()
        rec.meta.setdefault("dataset", folder.resolve().name)
    return rec
