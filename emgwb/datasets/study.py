"""A lab's own folder as a study: subjects from subfolders, and the rest from study.csv."""

import os
import unicodedata
import warnings
from collections import Counter
from dataclasses import replace
from pathlib import Path

from emgwb._system.files import PathLike
from emgwb._system.words import first_few
from emgwb.checks import InputError
from emgwb.datasets.sheet import locate, read_rows, row_files, row_values, write_rows
from emgwb.datasets.subjects import NO_PERSON, one_spelling
from emgwb.datasets.trial import SHEET, Trial, distinct, files_in, is_sheet
from emgwb.readers import ReadWarning, about, file_stem


def _trial(folder: Path, named: Path, files: list[Path]) -> Trial:
    """Return the trial of some files, called after the file or folder `named`."""
    inside = Path(os.path.relpath(named, folder))
    name = inside if named.is_dir() else inside.parent / file_stem(named)
    top, *below = Path(os.path.relpath(files[0], folder)).parts
    inferred = {"dataset": folder.resolve().name}
    if below and top != ".." and not NO_PERSON.fullmatch(top):
        inferred["subject"] = unicodedata.normalize("NFC", top)  # A Mac stores ë as two signs.
    return Trial(str(files[0]), tuple(files), name.as_posix(), inferred=inferred)


def _warn(words: str, paths: list[Path], folder: Path) -> None:
    if paths:
        names = first_few((os.path.relpath(path, folder) for path in paths), 5)
        warnings.warn(f"{folder}: {words}: {names}.", ReadWarning, stacklevel=3)


def unlisted_trials(folder: Path) -> list[Trial]:
    """Return a trial for each recording in a folder that has no sheet."""
    found = [_trial(folder, file, [file]) for file in files_in(folder)]
    trials = distinct(found)
    archives = sorted(folder.glob("*.zip"))
    if not trials:
        way = "Unpack its zip archives first." if archives else "Check the folder."
        raise InputError(f"{folder} holds no recordings. {way}")
    repeats = [trial.files[0] for trial in found if trial not in trials]
    _warn("left out, as they repeat an earlier file", repeats, folder)
    unopened = [path for path in archives if not path.with_suffix("").is_dir()]
    _warn("left out until they are unpacked", unopened, folder)
    _warn("only a sheet at the top is used, not", [*folder.glob(f"*/{SHEET}")], folder)
    return one_spelling(trials, folder)


def listed_trials(path: Path) -> list[Trial]:
    """Return the trials at or below `path` that the nearest study.csv lists, if one does."""
    path = Path(os.path.abspath(path))
    for folder in [path, *path.parents][:5]:
        sheet = next((folder / n for n in (SHEET, "Study.csv") if os.path.isfile(folder / n)), None)
        if sheet is None or not is_sheet(sheet):
            continue
        within = folder if path == sheet else path
        if trials := _listed(sheet, within):
            return trials
    return []


def _listed(sheet: Path, within: Path) -> list[Trial]:
    folder = sheet.parent
    rows = read_rows(sheet)
    trials = []
    if not rows and within == folder:
        raise InputError(f"{sheet} has no column called file. Name the columns in its first row.")
    for number, row in rows.items():
        named = row_files(folder, row.get("file", ""))
        files = list(dict.fromkeys(file for found in named.values() for file in found))
        if within != folder and not any(file.is_relative_to(within) for file in files):
            continue
        with about(f"{sheet}, row {number}"):
            for name, found in (named or {"": []}).items():
                if not found:
                    raise InputError(f"there is no file {name!r}. Give its path from {folder}.")
            meta, options = row_values(folder, row)
        whole = [place for place in locate(folder, row["file"]) if place.is_dir()]
        trial = _trial(folder, [*whole, *files][0], files)
        trials.append(replace(trial, meta=meta, options=options))
    kept = distinct(trials)
    repeats = [trial.files[0] for trial in trials if not any(trial is one for one in kept)]
    _warn("counted once, as they repeat an earlier row's samples", repeats, folder)
    if trials and within.is_dir():
        used = {f for trial in trials for f in (*trial.files, trial.options.get("angle_file"))}
        unlisted = [file for file in files_in(within) if file not in used]
        _warn(f"left out, as not in {SHEET}", unlisted, folder)
    seen = Counter[str]()
    for i, trial in enumerate(kept):  # One file may hold several trials, as blocks or channels.
        seen[trial.source] += 1
        if (n := seen[trial.source]) > 1:
            kept[i] = replace(trial, source=f"{trial.source}#{n}", name=f"{trial.name} #{n}")
    return one_spelling(kept, folder)


def write_sheet(folder: PathLike) -> Path:
    """Write a draft study.csv into a folder, with a row for each recording, and return its path.

    Only the files and the subjects from subfolders are filled in. An existing sheet is kept.
    """
    folder = Path(folder).expanduser()
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder. Give the folder that holds the recordings.")
    rows = [(t.files[0], t.inferred.get("subject", "")) for t in unlisted_trials(folder)]
    if os.path.lexists(folder / SHEET):
        raise InputError(f"{folder / SHEET} already exists. Edit it, or rename it for a new draft.")
    write_rows(folder / SHEET, rows)
    return folder / SHEET
