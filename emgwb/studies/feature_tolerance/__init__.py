"""Paper D: how far noise moves eight features, and whether they still see the muscle."""

import itertools
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from emgwb._system.words import counted, sentences
from emgwb.checks import Array, number, positive, whole
from emgwb.conditioning import rms
from emgwb.extraction import extract
from emgwb.features import main_column
from emgwb.noise import add_noise
from emgwb.recording import Recording
from emgwb.simulation import FOREARM, simulate_forearm
from emgwb.studies.feature_tolerance.paper import CLAIMS, FEATURES, QUESTIONS
from emgwb.studies.feature_tolerance.segmenting import (
    FS,
    GAIN,
    ONE_MV,
    WINDOW_MS,
    segments,
)
from emgwb.studies.feature_tolerance.segmenting import Segments as Segments
from emgwb.studies.feature_tolerance.spectrum import SPECTRA, by_spectrum, on_spectrum
from emgwb.studies.judging.verdicts import Findings, judge
from emgwb.studies.shared.facts import Names, without
from emgwb.studies.shared.material import (
    COLUMNS,
    Sources,
    at_hand,
    listed,
    own_seed,
    real_columns,
    somebody,
)
from emgwb.studies.shared.sweep import Jobs, grid, sweep

TITLE = "D. Noise tolerance"
CITATION = (
    "A. Phinyomark, C. Limsakul and P. Phukpattaranont, EMG feature extraction for tolerance of "
    "white Gaussian noise"
)
SNRS_DB = tuple(range(20, -1, -2))
THRESHOLDS_MV = (5, 10, 20, 30, 40, 50)
SETS = {**COLUMNS, "wrist (optional)": ("wrist",)}
AMPLITUDES = {"halved": 0.5, "as it is": 1, "doubled": 2}
CHOICES = {"amplitude": "the EMG's amplitude", "spectrum": "the muscle's spectrum"}
OPTION_WORDS = {name: f"the EMG {name}" for name in AMPLITUDES}
OPTION_WORDS |= {name: f"the spectrum {name}" for name in SPECTRA}
UNLIKE_REAL = (
    "The simulated forearms have an assumed amplitude, and a higher mean frequency than any public "
    "elbow."
)
_segments = segments  # `trials` and `findings` have an argument of that name


def design(subjects: int = 6, seed: int = 0, spectrum: float = 1) -> list[Recording]:
    """Simulate 5 s of each subject's forearm at rest and in the paper's two motions."""
    cases = grid(subject=range(whole(subjects, "subjects")), motion=FOREARM)
    made = [simulate_forearm(seed, **case, spectrum=spectrum) for case in cases]
    return [r.replace(meta={**r.meta, "replicate": str(r.meta["subject"])}) for r in made]


def _on_units(recordings: list[Recording], rms_mv: float) -> str:
    if all(rec.unit in ONE_MV for rec in recordings):
        return ""
    share = 1000 / positive(rms_mv, "rms_mv")
    return (
        f"For EMG that is not in volts, a threshold of 10 mV is taken as {share:g}% of its RMS, so "
        "WAMP's figures there cannot be compared with the paper's."
    )


def trials(
    source: Sources,
    use_real: bool,
    *,
    subjects: int,
    segments: int,
    rms_mv: float,
    window_ms: float,
    seed: int,
    **choices: Any,
) -> tuple[list[Segments], str]:
    """Return the notebook's trials as segments, and sentences on them, as `at_hand` does."""
    simulate = partial(design, subjects, seed)
    wanted: dict[str, Any] = {"columns": SETS, "needs_angle": False, "seed": seed}
    found, about = at_hand(source, use_real, simulate, **wanted, **choices)
    return _segments(found, segments, rms_mv, window_ms), sentences(about, _on_units(found, rms_mv))


def with_noise(part: Segments, snr_db: float, seed: int = 0) -> tuple[Array, Array]:
    """Return the contraction at an SNR in dB, and rest with as much noise, like `part.in_mv`."""
    active, rest = contaminate(part, snr_db, seed)
    return active.T.ravel() / part.per_mv, rest.T.ravel() / part.per_mv


def forearms(subjects: int, count: int, window_ms: float, seed: int = 0) -> list[Segments]:
    """Simulate the same forearms with each of `SPECTRA`, marked with its ``mean_frequency_hz``."""
    found = []
    for factor in SPECTRA.values():
        recordings = design(whole(subjects, "subjects", 1), seed, factor)
        parts = _segments(recordings, count, window_ms=window_ms)
        each = [extract(part.in_mv, part.fs, "MNF", window_ms)["MNF"].mean() for part in parts]
        for part in parts:
            part.facts["mean_frequency_hz"] = np.mean(each)
        found += parts
    return found


def contaminate(part: Segments, snr_db: float, seed: int = 0) -> tuple[Array, Array]:
    """Give each active segment the SNR, and rest the same noise: it outlasts the contraction."""
    seed = own_seed(seed, "{subject} {motion} {period} {load:g}".format(**part.facts))
    active = add_noise(part.active, snr_db, seed)
    level = rms((active - part.active).ravel())
    return active, part.rest + np.random.default_rng([1, seed]).normal(0, level, part.rest.shape)


def features(x: Array, part: Segments, wamp_mv: float = 10, names: list[str] = FEATURES) -> Array:
    """Return (segments, features). ZC's threshold is 20 mV; HIST and AR are their second values."""
    of = partial(extract, x.T.ravel(), part.fs, window_ms=WINDOW_MS)
    table = of("WAMP", threshold=wamp_mv * part.per_mv)
    if others := [name for name in names if name != "WAMP"]:
        table = table.join(of(others, threshold=20 * part.per_mv))
    return table[[main_column(name) for name in names]].to_numpy()


def _measure(
    part: Segments, signals: list[Array], wamp_mv: float, names: list[str]
) -> dict[str, Array]:
    """Return the measures as (SNRs, features), given `contaminate`'s pair for each SNR."""
    values = features(np.hstack([part.active, *signals]), part, wamp_mv, names)
    count = part.active.shape[1]
    clean = values[:count]
    noisy = values[count:].reshape(len(signals) // 2, -1, len(names))
    active, rest = noisy[:, :count], noisy[:, count:]
    scored = np.count_nonzero(clean, axis=0)
    shares = np.abs(clean - active) / np.abs(np.where(clean, clean, np.inf))
    spread = np.sqrt((active.var(axis=1, ddof=1) + rest.var(axis=1, ddof=1)) / 2)
    apart = np.abs(active.mean(axis=1) - rest.mean(axis=1))
    return {
        "error": 100 * shares.sum(axis=1) / np.where(scored, scored, np.nan),
        "separation": apart / np.where(spread, spread, np.nan),
    }


def _one(
    part: Segments, snrs: list[float], thresholds: list[float], amplitudes: Sequence[str], seed: int
) -> pd.DataFrame:
    signals = [x for snr in snrs for x in contaminate(part, snr, seed)]
    rows = []
    for amplitude, mv in itertools.product(amplitudes, [np.nan, *thresholds]):
        # Only the thresholds know the amplitude, so scaling them is scaling the EMG.
        scaled = replace(part, per_mv=part.per_mv / AMPLITUDES[amplitude])
        wamp_mv, names = (10, FEATURES) if np.isnan(mv) else (mv, ["WAMP"])
        found = _measure(scaled, signals, wamp_mv, names)
        labels = {"snr_db": np.repeat(snrs, len(names)), "feature": names * len(snrs)}
        measures = {key: values.ravel() for key, values in found.items()}
        rows.append(pd.DataFrame(labels | measures | {"threshold_mv": mv, "amplitude": amplitude}))
    mean_hz = features(part.active, part, names=["MNF"]).mean()
    return pd.concat(rows).assign(**part.facts, mean_frequency_hz=mean_hz)


def run(
    parts: Iterable[Segments],
    snrs_db: Iterable[float] = SNRS_DB,
    thresholds_mv: Iterable[float] = THRESHOLDS_MV,
    *,
    seed: int = 0,
    jobs: Jobs = 1,
    amplitudes: Sequence[str] = ("as it is",),
) -> pd.DataFrame:
    """Return `tolerance` at each SNR. The rows with a ``threshold_mv`` are the sweep of WAMP."""
    snrs = [number(snr, "snrs_db") for snr in listed(snrs_db, "snrs_db")]
    thresholds = [positive(mv, "thresholds_mv") for mv in listed(thresholds_mv, "thresholds_mv")]
    task = partial(_one, snrs=snrs, thresholds=sorted(thresholds), amplitudes=amplitudes, seed=seed)
    return sweep(task, grid(part=parts), jobs=jobs, label="Adding noise")


def findings(
    source: Sources = "simulated",
    use_real: bool = True,
    *,
    subjects: int = 20,
    segments: int = 10,
    snrs_db: Iterable[float] = SNRS_DB,
    thresholds_mv: Iterable[float] = THRESHOLDS_MV,
    rms_mv: float = 100,
    seed: int = 0,
    jobs: Jobs = 1,
    exclude: Names = (),
    **choices: Any,
) -> Findings:
    """Run the study under every reading of the paper, and judge its claims.

    The paper's thresholds are absolute and it states no amplitude, so the EMG is taken at half,
    once and twice its size. Nor does it state a spectrum, so the simulated forearms also get the
    higher `SPECTRA`, which are in ``judged`` and not in ``results``. `source`, `use_real` and
    `choices` are as in `material.real_columns`.
    """
    real, about = real_columns(
        source, use_real, columns=SETS, needs_angle=False, exclude=exclude, seed=seed, **choices
    )
    somebody(real, subjects)
    about = sentences(about, _on_units(real, rms_mv))
    recordings = without(design(subjects, seed), exclude) + real
    usual, *higher = SPECTRA
    parts = _segments(recordings, segments, rms_mv)
    for part in parts:
        part.facts["spectrum"] = usual if part.facts["data"] == "simulated" else None
    for name in higher:
        made = without(design(subjects, seed, SPECTRA[name]), exclude)
        for part in _segments(made, segments, rms_mv):
            parts.append(replace(part, facts=part.facts | {"spectrum": name}))
    judged = run(parts, snrs_db, thresholds_mv, seed=seed, jobs=jobs, amplitudes=list(AMPLITUDES))
    results = judged[~judged["spectrum"].isin(higher)]
    snrs, mvs = results["snr_db"], results["threshold_mv"]
    simulation = (
        f"We simulated {counted(subjects, 'forearm')} (seed {seed}) at rest, in wrist extension "
        "and with the hand open, at an assumed RMS of about 0.1 mV."
    )
    methods = (
        "After a band-pass of 10 to 450 "
        f"Hz and sampling at up to {FS} Hz, up to {segments} segments of {WINDOW_MS} ms were taken "
        "from each motion; in trials without those labels, the strongest windows stood for "
        "contraction and the weakest for rest. "
        f"White noise was added at {snrs.nunique()} SNRs from {snrs.max():g} to "
        f"{snrs.min():g} dB. Eight features were scored by their percentage error and by d′ "
        f"between rest and contraction, which is our own addition. WAMP was also scored at "
        f"thresholds of {mvs.min():g} to {mvs.max():g} mV after a gain of {GAIN}. Nothing was "
        "tuned."
    )
    found = judge(
        CLAIMS,
        judged,
        CHOICES,
        citation=CITATION,
        methods=sentences(simulation if subjects else "", methods),
        about=about,
        recordings=recordings,
        option_words=OPTION_WORDS,
        questions=QUESTIONS,
        unlike_real=UNLIKE_REAL,
    )
    found.results = results
    found.in_short = sentences(found.in_short, on_spectrum(by_spectrum(judged)))
    return found
