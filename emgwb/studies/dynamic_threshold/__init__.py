"""Paper C: WAMP with a threshold of C · RMS, across subjects, motions, periods and loads."""

from collections.abc import Iterable
from functools import partial
from typing import Any

import pandas as pd

from emgwb._system.words import counted, numbers, sentences
from emgwb.checks import number, one_of, whole
from emgwb.recording import Recording
from emgwb.studies.dynamic_threshold.paper import CLAIMS, SAME_DEG, questions
from emgwb.studies.dynamic_threshold.readings import (
    CHOICES,
    OPTION_WORDS,
    every_reading,
)
from emgwb.studies.dynamic_threshold.readings import WHOSE as WHOSE
from emgwb.studies.judging.verdicts import Findings, judge
from emgwb.studies.shared import material
from emgwb.studies.shared.facts import Names, without
from emgwb.studies.shared.material import Sources, by_subject, listed
from emgwb.studies.shared.scoring import describe
from emgwb.studies.shared.sweep import Jobs, grid, sweep
from emgwb.thresholds import REFERENCES

TITLE = "C. Dynamic WAMP"
CITATION = (
    "Triwiyanto, T. Rahmawati, E. Yulianto, M. R. Mak'ruf and P. C. Nugraha (2020), Dynamic "
    "feature for an effective elbow-joint angle estimation based on electromyography signals"
)
ON_THE_FIRST = {  # what the notebook's experiment tunes on and scores, under each protocol
    "offline": "tuned on a person's first trial, scored on the rest (*: on the tuning trial)",
    "causal": "tuned on half of a person's first trial, and scored on second halves",
}


def _biceps(
    subjects: int | list[int], conditions: list[dict], cycles: int, seed: int
) -> list[Recording]:
    made = material.simulated(subjects, conditions, seed, cycles=cycles, fs=1000)
    return [rec.pick("biceps") for rec in made]


def _motions(periods_s: Iterable[float], cycles: int) -> list[dict]:
    regular = grid(motion=["single", "continuous"], period_s=listed(periods_s, "periods_s"))
    # A random cycle can last far longer than the usual 8 s, and two whole ones are needed.
    return [*regular, {"motion": "random", "duration_s": 8 * max(whole(cycles, "cycles", 2), 4)}]


def _plan(
    periods_s: Iterable[float], loads_kg: Iterable[float], cycles: int
) -> tuple[list[dict], list[float], list[float]]:
    """Return a simulated person's conditions, with their periods and loads.

    They are every motion at the middle load, and then the other loads at the middle period.
    """
    periods = listed(periods_s, "periods_s")
    loads = sorted(number(load, "loads_kg", 0) for load in listed(loads_kg, "loads_kg"))
    period, load = periods[len(periods) // 2], loads[len(loads) // 2]
    plan = [{**trial, "load_kg": load} for trial in _motions(periods, cycles)]
    plan += grid(motion=["continuous"], period_s=[period], load_kg=[v for v in loads if v != load])
    return plan, periods, loads


def trials(
    source: Sources,
    use_real: bool,
    *,
    subjects: int,
    periods_s: Iterable[float],
    loads_kg: Iterable[float],
    cycles: int,
    seed: int,
    **choices: Any,
) -> tuple[list[Recording], str]:
    """Return the notebook's trials and sentences on them, as `material.at_hand` does."""
    plan, _, _ = _plan(periods_s, loads_kg, cycles)
    simulate = partial(_biceps, subjects, plan, cycles, seed)
    found, about = material.at_hand(source, use_real, simulate, seed=seed, **choices)
    for rec in found:
        if rec.meta.get("motion") == "random":
            rec.meta["period_s"] = None  # its cycles differ in length
    return material.one_muscle(found), about


def _person(
    who: int | list[Recording],
    plan: list[dict],
    cycles: int,
    seed: int,
    exclude: Names,
    **settings: Any,
) -> pd.DataFrame:
    """Score real trials, or simulate a subject here, so that few trials are in memory at once."""
    own = without(_biceps([who], plan, cycles, seed), exclude) if isinstance(who, int) else who
    return every_reading(own, **settings) if own else pd.DataFrame()


def findings(
    source: Sources = "simulated",
    use_real: bool = True,
    *,
    subjects: int = 10,
    cycles: int = 5,
    periods_s: Iterable[float] = (6, 8, 10),
    loads_kg: Iterable[float] = (0, 1, 2),
    reference: str = "calibration",
    notch_hz: float | None = 50,
    protocol: str = "offline",
    seed: int = 0,
    jobs: Jobs = 1,
    exclude: Names = (),
    **choices: Any,
) -> Findings:
    """Run the study under every reading of the paper, and judge its claims.

    ``reference="trailing"`` adds that RMS to the three that the paper can be read as using.
    `source`, `use_real` and `choices` are as in `material.real_columns`.
    """
    how = describe(protocol)
    reference = one_of(reference, REFERENCES, "reference")
    real, about = material.real_columns(source, use_real, exclude=exclude, seed=seed, **choices)
    material.somebody(real, subjects)
    real = material.one_muscle(real)
    plan, periods, loads = _plan(periods_s, loads_kg, cycles)
    whose = list(dict.fromkeys(["calibration", "cycle", "window", reference]))
    settings: dict[str, Any] = {"whose": whose, "protocol": protocol, "notch_hz": notch_hz}
    task = partial(_person, plan=plan, cycles=cycles, seed=seed, exclude=exclude, **settings)
    people = [*range(whole(subjects, "subjects")), *by_subject(real)]
    results = sweep(task, grid(who=people), jobs=jobs, label="Subjects").drop(
        columns="who", errors="ignore"
    )
    filters = f"band-passed, notched at {notch_hz:g} Hz" if notch_hz else "band-passed"
    simulation = (
        f"We simulated {counted(subjects, 'subject')} at 1000 Hz (seed {seed}) in {cycles} single "
        f"and continuous cycles of {numbers(periods)} s and in random motion. Loads of "
        f"{numbers(loads)} kg were used at the middle period, and otherwise the middle load."
    )
    methods = (
        "One muscle's EMG was "
        f"{filters} and rectified. Its WAMP in 100 ms windows, with a threshold of C · RMS, was "
        f"normalised, smoothed by a second-order Butterworth filter and scaled by G ({how}). To "
        "compare a fixed threshold with the dynamic one, both were set in each person's first "
        "trial and scored on their other trials. Periods, motions and loads were compared in "
        f"trials otherwise alike; under {SAME_DEG}° counts as no effect."
    )
    return judge(
        CLAIMS,
        results,
        CHOICES,
        citation=CITATION,
        methods=sentences(simulation if subjects else "", methods),
        about=about,
        recordings=real,
        how=how,
        option_words=OPTION_WORDS,
        questions=questions(protocol.lower()),
    )
