"""The facts by which a study's results are grouped, and by which a trial can be left out."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from emgwb.checks import InputError, one_of
from emgwb.datasets.catalog import LAYOUTS
from emgwb.recording import Recording
from emgwb.studies.shared.kinds import kind_of

UNKNOWN = "unknown"  # stands for a subject or a motion that a recording does not state
_REPEATED = ("curl", "flexion", "seated extension")  # the public sets' cycles, back to back
Names = str | Iterable[str] | None


def stated(rec: Recording, name: str, otherwise: Any) -> Any:
    """Return a fact from a recording's ``meta``, or `otherwise` if it is absent or blank."""
    value = rec.meta.get(name)
    return otherwise if pd.isna(value) or value == "" else value


def facts(rec: Recording) -> dict[str, Any]:
    """Return the columns by which a recording's results are grouped."""
    period = stated(rec, "period_s", None)
    motion = str(stated(rec, "motion", UNKNOWN))
    return {
        "data": rec.meta.get("data", kind_of(rec) or "real"),
        "replicate": rec.meta.get("replicate", rec.label),
        "subject": str(stated(rec, "subject", UNKNOWN)),
        "motion": "continuous" if motion in _REPEATED and "credit" in rec.meta else motion,
        "period": f"{period:g} s" if period else "as recorded",
        "load": stated(rec, "load_kg", stated(rec, "load", np.nan)),
    }


def marked(rec: Recording, **meta: Any) -> Recording:
    """Return the recording with more facts in its ``meta``."""
    return rec.replace(meta={**rec.meta, **meta})


def is_public(rec: Recording) -> bool:
    """Whether a recording is from one of the named data sets."""
    return rec.meta.get("dataset") in LAYOUTS and "credit" in rec.meta


def subjects_of(recordings: Iterable[Recording]) -> set[str]:
    """Return the known subjects of some recordings."""
    return {facts(rec)["subject"] for rec in recordings} - {UNKNOWN}


def by_subject(recordings: Iterable[Recording]) -> list[list[Recording]]:
    """Return each subject's recordings together. One whose subject is unknown stays alone."""
    groups: dict[tuple, list[Recording]] = {}
    for i, rec in enumerate(recordings):
        data, who = facts(rec)["data"], facts(rec)["subject"]
        groups.setdefault((data, i if who == UNKNOWN else who), []).append(rec)
    return list(groups.values())


def alike(recordings: Iterable[Recording]) -> list[list[Recording]]:
    """Group the trials that one network can take: one subject's, with one rate, set-up and unit."""
    groups: dict[tuple, list[Recording]] = {}
    for i, trials in enumerate(by_subject(recordings)):
        for rec in trials:
            groups.setdefault((i, f"{rec.fs:.5g}", rec.channels, rec.unit), []).append(rec)
    return list(groups.values())


def person(data: str, subject: str, trial: str) -> str:
    """Return what the results call a person. A trial of an unknown subject stands for itself."""
    if subject == UNKNOWN:
        return trial
    return f"simulated {subject}" if data == "simulated" else subject


def _names(rec: Recording) -> list[str]:
    """Return all that a recording may be called: as a trial, and by its person or its data set."""
    known = facts(rec)
    names = [person(known["data"], known["subject"], rec.label), rec.label, rec.name]
    if "stated_subject" in rec.meta:
        names += [rec.meta["stated_subject"], rec.meta["dataset"]]
    if known["subject"] != UNKNOWN:  # paper D pools a person's trials of one motion
        names.append(f"subject {known['subject']}, {known['motion']}")
    return names


def exclusions(recordings: Iterable[Recording], exclude: Names) -> list[str]:
    """Return the names in `exclude`, having checked each against the trials and their people."""
    names = [_names(rec) for rec in recordings]
    every = {name for own in names for name in own}
    usual = dict.fromkeys(name for own in names for name in own[:2])
    checked = []
    for name in _listed(exclude):
        checked.append(name if name in every else one_of(name, usual, "trial or person to exclude"))
    if names and all(set(checked).intersection(own) for own in names):
        raise InputError("exclude leaves no trial. Take a name out of it.")
    return checked


def without(recordings: Iterable[Recording], exclude: Names) -> list[Recording]:
    """Return the recordings that `exclude` does not name, as trials or by their people."""
    unwanted = set(_listed(exclude))
    return [rec for rec in recordings if unwanted.isdisjoint(_names(rec))]


def _listed(exclude: Names) -> list[str]:
    if exclude is None:
        return []
    if isinstance(exclude, str) or not isinstance(exclude, Iterable):
        return [str(exclude)]
    return [str(name) for name in exclude]
