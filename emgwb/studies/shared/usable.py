"""Which recordings a study can use, and the sentences that say so."""

from collections.abc import Mapping

import numpy as np

from emgwb._system.words import first_few, from_to, sentences
from emgwb.checks import InputError, varies
from emgwb.cycles import STILL, find_cycles, moves
from emgwb.datasets.subjects import where_subjects_came_from
from emgwb.recording import Recording
from emgwb.studies.shared.facts import UNKNOWN, facts, is_public, marked, stated, subjects_of
from emgwb.studies.shared.kinds import by_kind, kind_of, unreadable
from emgwb.studies.shared.scoring import split

PERIODS_S = (6, 8, 10, 12)
_DIFFERENCES = {
    "curls": "These are free curls with a weight, and the angle comes from a wrist sensor, so it "
    "includes shoulder movement.",
    "knee": "This is the knee and a thigh muscle, which none of the papers studied.",
    "wrist": "The electrodes form a ring round the forearm, and the unit is ADC counts.",
}


def _with_protocol(rec: Recording) -> Recording:
    """Place a real recording in the papers' design, or say why it has no place there."""
    if rec.angle is None or np.isnan(rec.angle).all():
        raise InputError("no measured angle")
    if not moves(rec):
        raise InputError(STILL)
    cycles = find_cycles(rec)
    if len(cycles) < 2 or find_cycles(split(rec, "causal")[0]).empty:
        raise InputError("no whole cycle of movement in each half")
    length = float((cycles["stop_s"] - cycles["start_s"]).median())
    period = next((p for p in PERIODS_S if abs(length / p - 1) < 0.1), None)
    return marked(rec, period_s=stated(rec, "period_s", period), cycle_s=length)


def _describe(recordings: list[Recording]) -> list[str]:
    first = recordings[0]
    people = len(subjects_of(recordings))
    name = first.meta.get("dataset", first.label)
    count = f"{len(recordings)} recordings" if len(recordings) > 1 else "one recording"
    text = f"{(kind_of(first) or 'real').capitalize()} data: {name}, {count}"
    if people:
        text += f" of {people} people" if people > 1 else " of one person"
    rates = [rec.fs for rec in recordings]
    text += f" at {from_to(min(rates), max(rates), '.0f')} Hz"
    if "cycle_s" in first.meta:
        lengths = [rec.meta["cycle_s"] for rec in recordings]
        text += f", with cycles of {from_to(min(lengths), max(lengths), '.1f')} s"
    said = [f"{text}.", *dict.fromkeys(rec.provenance for rec in recordings)]
    if "caveat" not in first.meta and name in _DIFFERENCES:
        said.append(_DIFFERENCES[name])
    if not is_public(first):  # A public set's people are not in doubt.
        said.append(where_subjects_came_from(recordings))
    for fact, hint in {"subject": "in a subfolder or study.csv", "motion": "in study.csv"}.items():
        if lacking := sum(facts(rec)[fact] == UNKNOWN for rec in recordings):
            said.append(
                f"The {fact} of {lacking} of them is unknown, so those support no claim about "
                f"{fact}s; name it {hint}."
            )
    return said


def _fit_for_study(rec: Recording, needs_angle: bool, real_only: bool) -> Recording:
    """Return a recording as a study takes it, or raise the reason to leave it out."""
    if real_only and rec.simulated:
        raise InputError("simulated, not real")
    if real_only and rec.paced and needs_angle:
        raise InputError("the angle is paced, not measured")
    if rec.fs < 100:
        raise InputError("sampled below 100 Hz, too slowly for raw EMG")
    if rec.envelope:
        raise InputError("an envelope, not raw EMG")
    if not varies(rec.emg):
        raise InputError("the EMG is flat or missing")
    return _with_protocol(rec) if needs_angle else rec


def sorted_out(
    found: list[Recording], causes: Mapping[str, str], needs_angle: bool, real_only: bool = False
) -> tuple[list[Recording], str]:
    """Return those that a study can use, and sentences on them and on what is left out.

    `causes` are those of files that could not be read.
    """
    kept = []
    left_out = dict[str, list[str]]()
    for rec in found:
        try:
            kept.append(_fit_for_study(rec, needs_angle, real_only))
        except InputError as reason:
            left_out.setdefault(str(reason), []).append(rec.label)
    said = [sentence for group in by_kind(kept) for sentence in _describe(group)]
    if not kept:
        said.append("No real recording can be used in this study.")
    for cause, names in left_out.items():
        said.append(f"Left out ({cause}): {first_few(names, 3)}.")
    return kept, sentences(*said, *unreadable(causes))
