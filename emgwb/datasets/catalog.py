"""The named data sets: where their files lie, how to read them, and what their names say."""

import hashlib
import os
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from emgwb.checks import InputError
from emgwb.readers import assemble
from emgwb.readers.channel import Channel
from emgwb.recording import Recording

_SUFFIX = (
    r"\.([ct]sv|txt|asc|dat|log|sto|mot|acq|h5|hdf5|wav|xlsx?|mat|[eb]df|c3d|np[yz]|gz|bz2|xz)"
)
_NOT_RECORDINGS = r"readme|licen[cs]e|(notes?|subjects|participants|metadata)\b|subject_info|~\$"


@dataclass(frozen=True)
class Layout:
    """How a data set names its files, and what its documentation says that they leave out."""

    pattern: str  # matches the end of a file's path; its groups are facts about the trial
    facts: Callable[[re.Match[str]], dict[str, Any]]
    options: Mapping[str, Any] = field(default_factory=dict)  # defaults for `read`
    default: str = ""  # which of the files the bare name stands for
    columns: tuple[str, ...] = ()  # names for the columns of files that have no header
    credit: str = ""

    def match(self, path: Path) -> re.Match[str] | None:
        """Match a file's path against the set's way of naming."""
        return re.search(rf"/{self.pattern}$", path.absolute().as_posix())

    def member(self, path: Path) -> str:
        """Return what follows the set's name in a file's source, such as "3Nsen"."""
        stem = path.name.split(".")[0]
        return f"{path.absolute().parent.name}/{stem}" if ")/(" in self.pattern else stem

    def recording(
        self, name: str, path: Path, found: list[Channel], given: Mapping[str, Any]
    ) -> Recording:
        """Return one of the set's files as a recording, with what is known about its trial."""
        match = self.match(path)
        facts = self.facts(match) if match else {}
        if self.columns and len(found) != len(self.columns):
            raise InputError(
                f"{path} has {len(found)} columns, where a file of the data set {name!r} should "
                f"have {len(self.columns)}. Look at it with emgwb.channels, and use emgwb.read."
            )
        for channel, column in zip(found, self.columns, strict=False):
            # The elbow set's electrodes lie on biceps and triceps only in its flexion trials.
            if facts.get("motion") == "pronation":
                column = column.replace("biceps", "EMG 1").replace("triceps", "EMG 2")
            channel.name = column
        rec = assemble(path, found, **{**self.options, **given})
        meta = {**rec.meta, **facts, "dataset": name, "credit": self.credit}
        return rec.replace(name=f"{name}/{self.member(path)}", meta=meta)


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
        columns=tuple(f"EMG {i + 1}" for i in range(10)),
        credit="U. Côté-Allard et al. (2019), the 3DC data set, IEEE TNSRE 27(4)",
    ),
    "elbow": Layout(
        r"([^/.]+)_(flex|pronsup)_(train|test)_(\d+)\.txt",
        lambda m: {
            "subject": m[1],
            "motion": _ELBOW_MOTIONS[m[2]],
            "trial": m[3],
            "load": int(m[4]) / 1000,
            "load_kg": int(m[4]) / 1000,
        },
        {"emg": [0, 1], "angle": 4, "fs": 1024},
        default="_flex_",
        columns=("biceps", "triceps", "biceps filtered", "triceps filtered", "angle"),
        credit="A. Toro-Ossaba and J. C. Tejada, EMG elbow dataset, Zenodo, "
        "doi:10.5281/zenodo.7946782",
    ),
}


def set_of(path: Path) -> str:
    """Return the data set that a file belongs to by its name, or ""."""
    for name, layout in LAYOUTS.items():
        # Any lab might name its files as these two sets do, so they count only under EMGWB_DATA.
        if layout.match(path) and (
            name not in ("curls", "wrist") or data_folder(name) in path.parents
        ):
            return name
    return ""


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
        if re.fullmatch(_SUFFIX, path.suffix.lower())
        and path.is_file()
        and not re.match(_NOT_RECORDINGS, path.name.lower())
        and not any(part.startswith((".", "__")) for part in path.relative_to(folder).parts)
    ]
    return sorted(found, key=lambda p: re.sub(r"\d+", lambda m: m[0].zfill(12), p.as_posix()))


def distinct(paths: list[Path]) -> list[Path]:
    """Keep the first of any files that hold the same samples."""
    first: dict[bytes, Path] = {}
    for path in paths:
        try:
            with path.open("rb") as file:
                # Copies of a Biometrics file may differ in the header, which holds its name.
                header = re.match(rb"File Name:.*?\n\r?\n", file.read(8192), re.DOTALL)
                file.seek(header.end() if header else 0)
                first.setdefault(hashlib.file_digest(file, "sha256").digest(), path)
        except OSError as error:
            raise InputError(f"Cannot read {path}: {error.strerror}.") from error
    return list(first.values())
