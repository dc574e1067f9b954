"""The named data sets: where their files lie, how to read them, and what their names say."""

import hashlib
import os
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from emgwb.checks import InputError

SUFFIXES = (
    ".csv .tsv .txt .asc .dat .log .sto .mot .acq .h5 .hdf5 .wav .xlsx .xls .ods .mat .edf .bdf "
    ".c3d .npy .npz .gz .bz2 .xz .zip"
).split()
_NOT_RECORDINGS = re.compile(r"readme|licen[cs]e|notes?\b|subject_info|~\$", re.IGNORECASE)


@dataclass(frozen=True)
class Layout:
    """How a data set names its files, and what its documentation says that they leave out."""

    pattern: str  # matches the end of a file's path; its groups are facts about the trial
    facts: Callable[[re.Match[str]], dict[str, Any]]
    options: Mapping[str, Any] = field(default_factory=dict)  # defaults for `read`
    default: str = ""  # which of the files the bare name stands for
    credit: str = ""

    def match(self, path: Path) -> re.Match[str] | None:
        """Match a file's path against the set's way of naming."""
        return re.search(rf"/{self.pattern}$", path.absolute().as_posix())


_KNEE_MOTIONS = {"sen": "seated extension", "pie": "standing flexion", "mar": "gait"}
_ELBOW_MOTIONS = {"flex": "flexion", "pronsup": "pronation"}

LAYOUTS = {
    "curls": Layout(
        r"([A-Z]\d+)_(\d+)_(\d+)\.csv\.gz",
        lambda m: {"subject": m[1], "motion": "curl", "load": int(m[2]), "trial": int(m[3])},
        credit="J. Thomas, University of Exeter (2025), GitHub j-tom03/IMU-EMG-RPE-Estimation",
    ),
    "knee": Layout(
        r"(\d+([NA]))(sen|pie|mar)\.txt",
        lambda m: {
            "subject": m[1],
            "motion": _KNEE_MOTIONS[m[3]],
            "trial": 1,
            "healthy": m[2] == "N",
        },
        # The third channel is vastus medialis, under whichever of its names.
        {"emg": 2, "fs": 1000},
        default="Nsen",
        credit="O. Sanchez and J. Sotelo (2014), EMG dataset in Lower Limb, UCI Machine Learning "
        "Repository, doi:10.24432/C5ZW3P",
    ),
    "wrist": Layout(
        r"(P\d+)/(rest|hand_open|wrist_extension)_(\d+)\.txt",
        lambda m: {"subject": m[1], "motion": m[2].replace("_", " "), "trial": int(m[3])},
        {"emg": range(10), "angle": False, "fs": 1000},
        credit="U. Côté-Allard et al. (2019), the 3DC data set, IEEE TNSRE 27(4)",
    ),
    "elbow": Layout(
        r"([^/_]+)_(flex|pronsup)_(train|test)_(\d+)\.txt",
        lambda m: {
            "subject": m[1],
            "motion": _ELBOW_MOTIONS[m[2]],
            "trial": m[3],
            "load": int(m[4]) / 1000,
            "load_kg": int(m[4]) / 1000,
        },
        {"emg": [0, 1], "angle": 4, "fs": 1024},
        default="_flex_",
        credit="A. Toro-Ossaba and J. C. Tejada, EMG elbow dataset, Zenodo, "
        "doi:10.5281/zenodo.7946782",
    ),
}


def data_folder(name: str) -> Path | None:
    """Return the set's folder under EMGWB_DATA, if it is there."""
    root = os.environ.get("EMGWB_DATA")
    folder = Path(root or ".").expanduser() / name
    return folder if root and folder.is_dir() else None


def files_in(folder: Path) -> list[Path]:
    """Return the recordings in and below a folder, with 2 sorted before 10."""
    found = [
        path
        for path in folder.rglob("*")
        if path.suffix.lower() in SUFFIXES
        and path.is_file()
        and not _NOT_RECORDINGS.match(path.name)
        and not any(part.startswith((".", "__")) for part in path.relative_to(folder).parts)
    ]
    return sorted(found, key=lambda p: re.sub(r"\d+", lambda m: m[0].zfill(12), p.as_posix()))


def distinct(paths: list[Path]) -> list[Path]:
    """Keep the first of any files that hold the same samples."""
    first: dict[bytes, Path] = {}
    for path in paths:
        try:
            with path.open("rb") as file:
                # A Biometrics file opens with its own name, in which copies may differ.
                if not file.readline(1000).startswith(b"File Name:"):
                    file.seek(0)
                first.setdefault(hashlib.file_digest(file, "sha256").digest(), path)
        except OSError as error:
            raise InputError(f"Cannot read {path}: {error.strerror}.") from error
    return list(first.values())
