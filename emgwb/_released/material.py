"""The one column of real recordings in the notebooks of 0.1.0."""

from collections.abc import Sequence
from typing import Any

from emgwb._system.files import PathLike
from emgwb.recording import Recording
from emgwb.studies.shared.facts import marked, subjects_of
from emgwb.studies.shared.material import (
    NO_REAL,
    UNKNOWN,
    _sources,
    _usable,
    facts,
)

ARM_SETS = ("elbow", "curls", "cube", "kirov")  # the nearest to the papers' protocols first


def real_recordings(
    source: PathLike = "simulated",
    use_real: bool = True,
    *,
    sets: Sequence[str] = ARM_SETS,
    needs_angle: bool = True,
    **choices: Any,
) -> tuple[list[Recording], str]:
    """Return one source's recordings as the data "real", and sentences that say what they are.

    As `real_columns`, but "simulated" stands for the first of `sets` that is here, and with
    fewer than three known people the replicates of a summary are the recordings.
    """
    if not (sources := _sources(source, use_real, sets)):
        return [], NO_REAL
    kept, note = _usable(sources[0], needs_angle, real_only=True, **choices)
    by_person = len(subjects_of(kept)) >= 3 and all(
        facts(rec)["subject"] != UNKNOWN for rec in kept
    )
    if len(kept) > 1 and not by_person:
        note += " Intervals are over recordings, not people, so they speak for these people only."
    return [marked(r, replicate=facts(r)["subject"] if by_person else r.label) for r in kept], note
