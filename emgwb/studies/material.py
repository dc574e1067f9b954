"""The recordings that a study runs on, and the facts by which its results are grouped."""

import zlib
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from emgwb import datasets
from emgwb.checks import InputError, whole
from emgwb.cycles import find_cycles
from emgwb.estimators import estimator
from emgwb.files import PathLike
from emgwb.recording import Recording
from emgwb.simulation import MOTIONS, simulate
from emgwb.studies.scoring import split
from emgwb.studies.sweep import Jobs, grid, sweep

ARM_SETS = ("elbow", "curls")  # the real sets nearest to the papers' protocols, best first
PERIODS_S = (6, 8, 10, 12)
_WORDS = {"motion": "{}", "period_s": "{:g} s", "load_kg": "{:g} kg"}


def listed(values: Any, name: str) -> list[Any]:
    """Return a parameter as a list without repeats. One value alone is a list of one."""
    several = isinstance(values, Iterable) and not isinstance(values, str)
    found = list(dict.fromkeys(values)) if several else [values]
    if not found:
        raise InputError(f"{name} is empty. Give at least one value.")
    return found


def own_seed(seed: int, name: str) -> int:
    """Return a seed for one recording, so that no two share a draw of noise."""
    return whole(seed, "seed") << 32 | zlib.crc32(name.encode(errors="replace"))


def _with_replicates(recordings: list[Recording], fewest: int) -> list[Recording]:
    """Mark what counts as independent: the subject or, with too few of them, the recording."""
    subjects = [str(rec.meta.get("subject", rec.label)) for rec in recordings]
    enough = len(set(subjects)) >= fewest
    return [
        rec.replace(meta={**rec.meta, "subject": who, "replicate": who if enough else rec.label})
        for rec, who in zip(recordings, subjects, strict=True)
    ]


def simulated(
    subjects: int, conditions: Sequence[dict[str, Any]], seed: int, **settings: Any
) -> list[Recording]:
    """Simulate each subject once under each condition, every trial with a seed of its own."""
    recordings = []
    for subject in range(whole(subjects, "subjects", 1)):
        for number, condition in enumerate(conditions):
            entropy = np.random.SeedSequence([whole(seed, "seed"), number])
            rec = simulate(
                int(entropy.generate_state(1)[0]), subject=subject, **condition, **settings
            )
            words = [_WORDS[key].format(value) for key, value in condition.items() if key in _WORDS]
            if conditions.count(condition) > 1:
                words.append(f"trial {conditions[:number].count(condition) + 1}")
            recordings.append(rec.replace(name=", ".join([rec.name, *words])))
    return _with_replicates(recordings, 2)


def _with_protocol(rec: Recording) -> Recording:
    """Place a real recording in the papers' design, or say why it has no place there."""
    if rec.angle is None or np.isnan(rec.angle).all():
        raise InputError("no measured angle")
    cycles = find_cycles(rec)
    if len(cycles) < 2 or find_cycles(split(rec, "causal")[0]).empty:
        raise InputError("no whole cycle of movement in each half")
    length = float((cycles["stop_s"] - cycles["start_s"]).median())
    period = next((p for p in PERIODS_S if abs(length / p - 1) < 0.1), None)
    return rec.replace(meta={"period_s": period, **rec.meta, "cycle_s": length})


def real_recordings(
    source: PathLike = "simulated",
    use_real: bool = True,
    *,
    sets: Sequence[str] = ARM_SETS,
    needs_angle: bool = True,
    **choices: Any,
) -> tuple[list[Recording], str]:
    """Return the real recordings for a study, and a sentence that says what they are.

    Parameters
    ----------
    source : str or path
        A data set, folder or file. "simulated" stands for the first of `sets` that is on this
        computer if `use_real` is true, and otherwise for none.
    needs_angle : bool
        Leave out, and name, recordings without two whole cycles of a measured angle.
    **choices
        ``emg``, ``angle`` and ``fs``, as in `emgwb.read`.
    """
    if not isinstance(use_real, bool):
        raise InputError(f"use_real must be True or False, not {use_real!r}.")
    if isinstance(source, str) and source.partition("/")[0] == "simulated":
        present = [name for name in sets if use_real and name in datasets.available()]
        if not present:
            return [], (
                "No real recordings are used. For a real column, set source to a data set, a "
                f"folder or a file, or put {sets[-1]}/ under EMGWB_DATA and leave use_real on."
            )
        source = present[0]
    kept, left_out = [], dict[str, list[str]]()
    for rec in datasets.load_all(source, **choices):
        try:
            if rec.simulated:
                raise InputError("simulated, not real")
            if rec.fs < 100:
                raise InputError("sampled below 100 Hz, too slowly for raw EMG")
            kept.append(_with_protocol(rec) if needs_angle else rec)
        except InputError as reason:
            left_out.setdefault(str(reason), []).append(rec.label)
    kept = _with_replicates(kept, 3)
    sentences = [_describe(kept) if kept else "No real recording can be used in this study."]
    for cause, names in left_out.items():
        more = f" and {len(names) - 3} more" if len(names) > 3 else ""
        sentences.append(f"Left out ({cause}): {', '.join(names[:3])}{more}.")
    return kept, " ".join(sentences)


def _span(values: Iterable[float], digits: int) -> str:
    found = list(values)
    return " to ".join(dict.fromkeys(f"{v:.{digits}f}" for v in (min(found), max(found))))


def _describe(recordings: list[Recording]) -> str:
    first = recordings[0]
    people = {rec.meta["subject"] for rec in recordings if rec.meta["subject"] != rec.label}
    count = f"{len(recordings)} recordings" if len(recordings) > 1 else "one recording"
    text = f"Real data: {first.meta.get('dataset', first.label)}, {count}"
    text += f" of {len(people)} people" if len(people) > 1 else ""
    text += f" at {_span((rec.fs for rec in recordings), 0)} Hz"
    if "cycle_s" in first.meta:
        text += f", with cycles of {_span((rec.meta['cycle_s'] for rec in recordings), 1)} s"
    text += f". Recorded by {first.meta['credit']}." if "credit" in first.meta else "."
    differences = {
        "curls": " These are free curls with a weight, and the angle comes from a wrist sensor, "
        "so it includes shoulder movement.",
        "knee": " This is the knee and a thigh muscle, which none of the papers studied.",
        "wrist": " The electrodes form a ring round the forearm, and the unit is ADC counts.",
    }
    text += differences.get(first.meta.get("dataset", ""), "")
    if len(recordings) > 1 and first.meta["replicate"] == first.label:
        text += " Intervals are over recordings, not people, so they speak for these people only."
    return text


def one_muscle(recordings: Iterable[Recording]) -> list[Recording]:
    """Keep one channel: "biceps", or else the one that best tracks the angle in the first trial."""
    chosen: dict[tuple[str, ...], str] = {}
    kept = []
    for rec in recordings:
        if "biceps" in rec.channels:
            chosen[rec.channels] = "biceps"
        elif rec.channels not in chosen:
            chosen[rec.channels] = (
                estimator("myopm-kalman", feature="MAV").fit(rec).tuned["channel"]
            )
        kept.append(rec.pick(chosen[rec.channels]))
    return kept


def facts(rec: Recording) -> dict[str, Any]:
    """Return the columns by which a recording's results are grouped."""
    period, motion = rec.meta.get("period_s"), rec.meta.get("motion")
    return {
        "data": "simulated" if rec.simulated else "real",
        "replicate": rec.meta.get("replicate", rec.label),
        "subject": rec.meta.get("subject", rec.label),
        "motion": motion if motion in MOTIONS else "continuous",
        "period": f"{period:g} s" if period else "as recorded",
        "load": rec.meta.get("load_kg", rec.meta.get("load", np.nan)),
    }


def by_subject(recordings: Iterable[Recording]) -> list[list[Recording]]:
    """Return each subject's recordings together."""
    groups: dict[tuple[bool, str], list[Recording]] = {}
    for rec in recordings:
        groups.setdefault((rec.simulated, facts(rec)["subject"]), []).append(rec)
    return list(groups.values())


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
