"""Paper B: how the window's length changes the error, the linearity and the delay."""

import itertools
from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from emgwb._system.words import counted, numbers, sentences
from emgwb.checks import InputError, one_of, positive
from emgwb.estimators.pipeline import Pipeline
from emgwb.estimators.remembering import Shared
from emgwb.estimators.settings import PAPERS
from emgwb.recording import Recording
from emgwb.studies.judging.verdicts import Findings, judge
from emgwb.studies.shared import material, scoring
from emgwb.studies.shared.facts import Names, without
from emgwb.studies.shared.material import Sources, each_recording, listed, simulated
from emgwb.studies.shared.scoring import as_in_paper, split
from emgwb.studies.shared.sweep import Jobs, grid
from emgwb.studies.window_length.paper import CLAIMS, questions

TITLE = "B. Window length"
CITATION = (
    "Triwiyanto, Wahyunggoro, Nugroho and Herianto (2017), “Effect of window length on performance "
    "of the elbow-joint angle prediction based on electromyography”, J. Phys.: Conf. Ser. 853, "
    "012014, doi:10.1088/1742-6596/853/1/012014"
)
WINDOWS_MS = tuple(range(25, 251, 25))
READINGS = ("fixed coefficients", "fixed cut-off", "overlapping")
LONGEST = "fixed coefficients, tuned at the longest"
AGAIN = "tuned again for every window"
OVERLAP_STEP_MS = 25
CHOICES = {"filter": "the filter", "ranges": "the tuning"}
OPTION_WORDS = {"paper": "paper C's ranges", "wide": "free tuning"}


def design(
    subjects: int = 6, periods_s: Iterable[float] = (6, 8, 12), cycles: int = 5, seed: int = 0
) -> list[Recording]:
    """Simulate the paper's protocol: the biceps at 1000 Hz, lifting 1 kg through 150°."""
    conditions = grid(period_s=listed(periods_s, "periods_s"))
    made = simulated(subjects, conditions, seed, cycles=cycles, range_deg=150, fs=1000)
    return [rec.pick("biceps") for rec in made]


def trials(
    source: Sources,
    use_real: bool,
    *,
    subjects: int,
    periods_s: Iterable[float],
    cycles: int,
    seed: int,
    **choices: Any,
) -> tuple[list[Recording], str]:
    """Return the notebook's trials and sentences on them, as `material.at_hand` does."""
    simulate = partial(design, subjects, periods_s, cycles, seed)
    found, about = material.at_hand(source, use_real, simulate, seed=seed, **choices)
    return material.one_muscle(found), about


def _tune(
    calibration: Recording, protocol: str, ranges: str, window_ms: float
) -> tuple[dict[str, Any], str]:
    """Return the tuned settings, and the names of those at a limit."""
    common = {"protocol": protocol, "ranges": ranges, "window_ms": window_ms}
    est = as_in_paper("zc-butterworth", **common).fit(calibration)
    held = {name: est.tuned[name] for name in ("threshold", "cutoff_hz")}
    return PAPERS["zc-butterworth"] | common | held, scoring.at_limit(est)


def with_window(settings: dict[str, Any], window_ms: float, reading: str) -> Pipeline:
    """Return the pipeline for one window length. Only its scaling to degrees is left to fit."""
    reading = one_of(reading, READINGS, "reading")
    window_ms = positive(window_ms, "window_ms")
    changes = {"window_ms": window_ms}
    if reading == "fixed coefficients":  # the cut-off is then a fixed share of the feature rate
        changes["cutoff_hz"] = settings["cutoff_hz"] * settings["window_ms"] / window_ms
    elif reading == "overlapping":
        changes["step_ms"] = min(OVERLAP_STEP_MS, window_ms)
    else:  # a long window leaves too few values a second for a high cut-off
        changes["cutoff_hz"] = min(settings["cutoff_hz"], scoring.highest_cutoff_hz(window_ms))
    return as_in_paper("zc-butterworth", **{**settings, **changes})


def _one(
    rec: Recording,
    windows: list[float],
    protocol: str,
    ranges: list[str],
    tuned_at_ms: float,
    again: bool,
) -> pd.DataFrame:
    part, cycles = split(rec, protocol)
    whole = Shared(rec)
    calibration = whole if part is rec else Shared(part)
    fits = []  # a reading's name, a fit, and the values that were tuned to a limit
    for within in ranges:
        usual = _tune(calibration, protocol, within, tuned_at_ms)
        longest = _tune(calibration, protocol, within, windows[-1])
        plans = [(name, name, *usual) for name in READINGS] + [(LONGEST, READINGS[0], *longest)]
        for (name, reading, settings, at_limit), window_ms in itertools.product(plans, windows):
            fits.append(
                (name, with_window(settings, window_ms, reading).fit(calibration), at_limit)
            )
        for window_ms in windows if again else []:
            est = as_in_paper(
                "zc-butterworth", protocol=protocol, ranges=within, window_ms=window_ms
            )
            fits.append((AGAIN, est.fit(calibration), scoring.at_limit(est)))
    # Estimates made at the same times are scored together.
    batches: dict[tuple, list] = {}
    for name, est, at_limit in fits:
        window_ms = est.settings.window_ms
        labels = {"reading": name, "ranges": est.settings.ranges, "window_ms": window_ms}
        labels |= {"delay_s": est.delay_s, "at_limit": at_limit}
        batch = batches.setdefault((window_ms, est.settings.step_ms), [])
        batch.append((labels, est.stages(whole)))
    tables = []
    for batch in batches.values():
        names, stages = zip(*batch, strict=True)
        times = stages[0]["time_s"]
        rows = np.array([found["estimate"] for found in stages])
        tables.append(scoring.many_errors(times, rows, rec, cycles, pd.DataFrame(names)))
    return pd.concat(tables).assign(r2=lambda t: t["r"] ** 2)


def run(
    recordings: Iterable[Recording],
    windows_ms: Iterable[float] = WINDOWS_MS,
    *,
    protocol: str = "offline",
    ranges: str | Iterable[str] = "paper",
    tuned_at_ms: float = 100,
    again: bool = False,
    jobs: Jobs = 1,
) -> pd.DataFrame:
    """Return the scores and the delay for each recording, reading, window length and cycle.

    The best window under fixed coefficients depends on the one that they were tuned at, so the
    reading `LONGEST` repeats them, tuned at the longest window. With `again`, the reading `AGAIN`
    tunes afresh at every length. Several `ranges` give each.
    """
    windows = sorted(positive(ms, "windows_ms") for ms in listed(windows_ms, "windows_ms"))
    tuning = {"protocol": protocol, "ranges": listed(ranges, "ranges"), "tuned_at_ms": tuned_at_ms}
    return each_recording(_one, recordings, jobs, "Windows", windows=windows, again=again, **tuning)


def findings(
    source: Sources = "simulated",
    use_real: bool = True,
    *,
    subjects: int = 8,
    cycles: int = 5,
    periods_s: Iterable[float] = (6, 8, 12),
    windows_ms: Iterable[float] = WINDOWS_MS,
    tuned_at_ms: float = 100,
    protocol: str = "offline",
    seed: int = 0,
    jobs: Jobs = 1,
    exclude: Names = (),
    **choices: Any,
) -> Findings:
    """Run every reading on simulated subjects and on `material.real_columns`, and judge it all.

    The results also hold overlapping windows, and any below 50 ms. The paper reports neither, so
    no verdict rests on them.
    """
    how = scoring.describe(protocol)
    periods = listed(periods_s, "periods_s")
    real, about = material.real_columns(source, use_real, exclude=exclude, seed=seed, **choices)
    material.somebody(real, subjects)
    recordings = without(design(subjects, periods, cycles, seed), exclude)
    recordings += material.one_muscle(real)
    tuning: dict[str, Any] = {"protocol": protocol, "tuned_at_ms": tuned_at_ms}
    results = run(recordings, windows_ms, ranges=scoring.RANGES, again=True, jobs=jobs, **tuning)
    windows = results["window_ms"].unique()
    if windows.max() < 50:
        raise InputError("The paper's claims begin at 50 ms. Add a longer window to windows_ms.")
    filters = {
        READINGS[0]: f"coefficients tuned at {tuned_at_ms:g} ms",
        LONGEST: f"coefficients tuned at {windows.max():g} ms",
        READINGS[1]: "a fixed cut-off",
        AGAIN: AGAIN,
    }
    judged = results.assign(filter=results["reading"].map(filters)).dropna(subset="filter")
    simulation = (
        f"We simulated the biceps EMG of {counted(subjects, 'subject')} at 1000 Hz, each lifting 1 "
        f"kg from 0 to 150° in {cycles} cycles at periods of {numbers(periods)} s (seed {seed})."
    )
    methods = (
        "Zero crossings of one band-passed channel were counted in disjoint windows of "
        f"{len(windows)} lengths from {windows.min():g} to {windows.max():g} ms, smoothed by a "
        "second-order Butterworth filter, then normalised from minimum to maximum and scaled to "
        "degrees. The threshold and the cut-off were tuned on each recording, either at one window "
        "length and then held, or again for every length. RMSE, as a share of the range of motion, "
        f"and r were taken for each cycle ({how}). The paper gives no ranges: the tuning called "
        "paper borrows paper C's. Windows below 50 ms, which the paper does not report, were not "
        "compared."
    )
    found = judge(
        CLAIMS,
        judged[judged["window_ms"] >= 50],
        CHOICES,
        citation=CITATION,
        methods=sentences(simulation if subjects else "", methods),
        about=about,
        recordings=recordings,
        how=how,
        option_words=OPTION_WORDS,
        questions=questions(windows[windows >= 50]),
    )
    found.results = results
    return found
