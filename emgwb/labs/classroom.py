"""A class's recordings, pooled: each one's quality, and each method's error on it."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import pandas as pd

from emgwb import datasets, quality
from emgwb._system.files import PathLike
from emgwb.checks import InputError
from emgwb.cycles import STILL, moves
from emgwb.datasets.trial import files_in
from emgwb.estimators import estimator
from emgwb.metrics import score
from emgwb.recording import Recording
from emgwb.studies.shared.kinds import kind_of
from emgwb.studies.shared.material import UNKNOWN, facts
from emgwb.studies.shared.sweep import grid, sweep

METHODS = ("recommended", "dynamic-wamp", "zc-butterworth", "myopm-kalman", "constant")


def read_class(folder: PathLike) -> tuple[list[Recording], dict[str, str]]:
    """Return the recordings in everyone's subfolders, and the cause for each that is left out."""
    path = Path(folder).expanduser()
    if not path.exists():
        raise InputError(
            f"class_folder {path} is not in {Path.cwd()}. Give the folder that has a subfolder for "
            "each person."
        )
    recordings, causes = datasets.readable(path)
    for person in sorted(path.glob("[!._]*")):
        if person.is_dir() and not files_in(person):
            causes[person.name] = "this folder holds no recording."
    return recordings, causes


def _trial(rec: Recording) -> str:
    """Return what sets a trial apart from the person's others."""
    load, motion = facts(rec)["load"], facts(rec)["motion"]
    words = "load not stated" if pd.isna(load) else f"{load:g} kg"
    return words if motion in ("continuous", UNKNOWN) else f"{words}, {motion}"


def _rows(rec: Recording, methods: Sequence[str]) -> pd.DataFrame:
    status, findings = quality.worst(rec, but_for=["offset"])  # which every board has
    row = {"data": kind_of(rec) or "real", "person": facts(rec)["subject"], "trial": _trial(rec)}
    row |= {"quality": status, "findings": findings, "left_out": ""}
    first = rec.crop(0, rec.split_s())
    try:
        if rec.angle is not None and not moves(rec):
            raise InputError(f"{STILL}.")
        # A stream does not warn of gaps or a changed signal, which the quality covers.
        made = [estimator(name).fit(first).stream().push(rec.emg) for name in methods]
        errors = [score(estimate, rec, rec.split_s())["rmse"] for estimate in made]
    except InputError as error:
        return pd.DataFrame([row | {"method": "", "rmse": float("nan"), "left_out": str(error)}])
    return pd.DataFrame({**row, "method": methods, "rmse": errors})


def run(
    recordings: Sequence[Recording], methods: Sequence[str] = METHODS
) -> tuple[pd.DataFrame, dict[str, str]]:
    """Fit each method on each recording's first half, and score it causally on the second.

    Returns
    -------
    DataFrame
        A row for each recording and method, with ``data`` (real, simulated or paced), ``person``,
        ``trial``, ``quality``, ``findings`` and ``rmse`` in degrees.
    dict
        The cause for each recording that could not be scored.
    """
    task = partial(_rows, methods=list(methods))
    rows = sweep(task, grid(rec=recordings), label="Recordings")
    failed = rows["left_out"] != ""
    causes = dict(zip(rows["recording"][failed], rows["left_out"][failed], strict=True))
    return rows[~failed].drop(columns="left_out"), causes


def medians(results: pd.DataFrame) -> pd.DataFrame:
    """Return the median over people of each method's error, for each kind of data and trial."""
    keys = ["data", "trial"]
    people = results.pivot_table("rmse", [*keys, "person"], "method", sort=False)
    groups = people.rename_axis(columns=None).groupby(keys)
    return groups.size().to_frame("people").join(groups.median())
