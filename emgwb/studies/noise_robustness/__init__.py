"""Paper A: thirteen features under white noise, and a switch between two of them."""

from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import signal

from emgwb._system.words import counted, sentences
from emgwb.checks import Array, number, one_of
from emgwb.conditioning import condition, rms
from emgwb.cycles import find_cycles
from emgwb.estimators.pipeline import Pipeline
from emgwb.estimators.remembering import Shared
from emgwb.noise import add_noise, noise_share, unit_noise
from emgwb.recording import Recording
from emgwb.studies.judging.verdicts import Findings, judge
from emgwb.studies.noise_robustness.paper import CLAIMS, FEATURES, QUESTIONS
from emgwb.studies.shared import material, scoring
from emgwb.studies.shared.facts import Names, without
from emgwb.studies.shared.kinds import foremost
from emgwb.studies.shared.material import Sources, each_recording, listed, own_seed, simulated
from emgwb.studies.shared.sweep import Jobs, grid
from emgwb.windows import Framer

TITLE = "A. Robust features"
CITATION = (
    "Triwiyanto, Wahyunggoro, Nugroho and Herianto (2018), “Robust features for elbow joint angle "
    "estimation based on electromyography”, doi:10.18517/ijaseit.8.5.6495"
)
THRESHOLDED = ["ZC", "SSC", "WAMP", "MYOP"]  # the rivals that have a fixed threshold
SNRS_DB = tuple(range(60, -1, -5))
SWITCH_DB = 7.77
CHOICES = {"scaling": "the scaling", "ranges": "the tuning"}
OPTION_WORDS = {
    "maximum alone": "scaling by the maximum",
    "minimum to maximum": "scaling from minimum to maximum",
    "held from clean EMG": "the clean EMG's scale",
    "paper": "the paper's ranges",
    "wide": "free tuning",
}
SCALINGS = {
    "maximum alone": {"scaling": "maximum"},
    "minimum to maximum": {},
    "held from clean EMG": {"protocol": "causal"},  # in place of each cycle's own extremes
}


def design(subjects: int = 4, cycles: int = 8, seed: int = 0) -> list[Recording]:
    """Simulate the paper's protocol: the biceps at 2000 Hz, in 8 s cycles of 0 to 145°."""
    return [rec.pick("biceps") for rec in simulated(subjects, [{}], seed, cycles=cycles)]


def trials(
    source: Sources, use_real: bool, *, subjects: int, cycles: int, seed: int, **choices: Any
) -> tuple[list[Recording], str]:
    """Return the notebook's trials and sentences on them, as `material.at_hand` does."""
    simulate = partial(design, subjects, cycles, seed)
    found, about = material.at_hand(source, use_real, simulate, seed=seed, **choices)
    return material.one_muscle(found), about


def noisy(rec: Recording, snr_db: float = np.inf, seed: int = 0) -> Recording:
    """Band-pass a recording and then add white noise, so that the features see this SNR."""
    clean = condition(rec.emg, rec.fs)
    emg = add_noise(clean, snr_db, own_seed(seed, rec))
    return rec.replace(emg=emg, meta=rec.meta | {"band_passed": True})


def _pipeline(feature: str, protocol: str, ranges: str, scaling: str, **held: float) -> Pipeline:
    settings = {"band": None, "protocol": protocol, "ranges": ranges, **held}
    settings |= SCALINGS[one_of(scaling, SCALINGS, "scaling")]
    if feature != "MYOPm":
        settings |= {"feature": feature, "reference": "fixed"}
    elif protocol == "causal":  # the previous cycle is found from the angle, so it cannot be used
        settings["reference"] = "trailing"
    return scoring.as_in_paper("myopm-kalman", **settings)


def _tune(
    calibration: Shared, protocol: str, ranges: str, scaling: str, thresholds: Mapping[str, float]
) -> dict[str, Pipeline]:
    fitted = {}
    for name in FEATURES:
        held = {"threshold": thresholds[name]} if name in thresholds else {}
        fitted[name] = _pipeline(name, protocol, ranges, scaling, **held).fit(calibration)
    return fitted


def _calibration(rec: Recording, protocol: str) -> Shared:
    return Shared(scoring.split(noisy(rec), protocol)[0])


def _data_set(rec: Recording) -> str:
    return f"{material.facts(rec)['data']} {rec.meta.get('dataset')} {rec.unit}"


def _threshold_errors(
    rec: Recording, tried: Array, protocol: str, scalings: list[str]
) -> pd.DataFrame:
    calibration = _calibration(rec, protocol)
    tables = []
    for case in grid(scaling=scalings, feature=THRESHOLDED):
        est = _pipeline(protocol=protocol, ranges="paper", **case)
        rmse = est.rmse_by_threshold(calibration, tried)
        tables.append(pd.DataFrame({**case, "threshold": tried, "rmse": rmse}))
    return pd.concat(tables)


def common_thresholds(
    recordings: list[Recording], protocol: str, scalings: list[str], jobs: Jobs = 1
) -> dict[tuple[str, str], dict[str, float]]:
    """Return each rival's one threshold, for each data set and scaling.

    It has the least mean error on the set's clean calibrations, of 17 that span 0.02 times the
    weakest recording's RMS to twice the strongest's.
    """
    chosen: dict[tuple[str, str], dict[str, float]] = {}
    for name in dict.fromkeys(map(_data_set, recordings)):
        own = [rec for rec in recordings if _data_set(rec) == name]
        sizes = [rms(_calibration(rec, protocol).emg[:, 0]) for rec in own]
        tried = np.geomspace(0.02 * min(sizes), 2 * max(sizes), 17)
        settings = {"tried": tried, "protocol": protocol, "scalings": scalings}
        errors = each_recording(_threshold_errors, own, jobs, "Choosing thresholds", **settings)
        for (scaling, feature), rows in errors.groupby(["scaling", "feature"]):
            best = rows.groupby("threshold")["rmse"].sum().idxmin()
            chosen.setdefault((name, scaling), {})[feature] = best
    return chosen


def estimate_snr(x: Array, fs: float, window_ms: float = 100, span_s: float = 8.0) -> Array:
    """Estimate the SNR in dB at each window from the last `span_s` seconds of one noisy channel.

    White noise is as dense in the top tenth of the spectrum as anywhere, and EMG has almost no
    power there. Noise that passed the band-pass with the EMG is therefore not seen. At 1000 Hz
    the band reaches that tenth, and SNRs above about 20 dB are underestimated.
    """
    n = Framer(fs, window_ms).n
    f, _, density = signal.spectrogram(x, fs, "hann", n, 0, detrend=False)
    top = density[:-1][f[:-1] >= min(0.45 * fs, f[-2])]  # the Nyquist bin holds half as much
    total = np.mean(x[: len(x) // n * n].reshape(-1, n) ** 2, axis=1)
    powers = pd.DataFrame({"noise": top.mean(axis=0) * fs / 2, "total": total})
    recent = powers.rolling(max(1, round(span_s * fs / n)), min_periods=1).mean()
    return 10 * np.log10(np.clip((recent["total"] / recent["noise"]).to_numpy() - 1, 1e-3, 1e9))


def _estimates(fitted: dict[str, Pipeline], rec: Shared, loud: np.ndarray) -> tuple[Array, dict]:
    stages = {name: est.stages(rec) for name, est in fitted.items()}
    angles = {name: found["estimate"] for name, found in stages.items()}
    angles["switch"] = np.where(loud, angles["VAR"], angles["MYOPm"])
    return stages["VAR"]["time_s"], angles


def _one(
    rec: Recording,
    snrs: list[float],
    protocol: str,
    readings: list[dict[str, str]],
    common: Mapping[tuple[str, str], Mapping[str, float]],
    switch_db: float,
    seed: int,
) -> pd.DataFrame:
    clean = noisy(rec)
    part, scored = scoring.split(clean, protocol)
    calibration, cycles = Shared(part), find_cycles(clean)
    tuned = []
    for reading in readings:
        limited = reading["ranges"] == "paper"
        thresholds = common[_data_set(rec), reading["scaling"]] if limited else {}
        tuned.append(_tune(calibration, protocol, **reading, thresholds=thresholds))
    names: list[dict[str, Any]] = []
    for reading, fitted in zip(readings, tuned, strict=True):
        for name, est in fitted.items():
            names.append({**reading, "feature": name, "at_limit": scoring.at_limit(est)})
        names.append({**reading, "feature": "switch", "at_limit": None})
    labels = pd.DataFrame(names)
    noise = unit_noise(clean.emg, own_seed(seed, rec))
    tables = []
    for snr_db in snrs:
        spoilt = Shared(clean.replace(emg=clean.emg + noise_share(snr_db) * noise), cycles)
        seen = estimate_snr(spoilt.emg[:, 0], rec.fs)
        rows: list[Array] = []
        for fitted in tuned:
            times, angles = _estimates(fitted, spoilt, seen < switch_db)
            rows += angles.values()
        at = labels.assign(snr_db=snr_db, snr_estimated_db=np.nanmedian(seen))
        tables.append(scoring.many_errors(times, np.array(rows), rec, scored, at))
    return pd.concat(tables)


def run(
    recordings: Iterable[Recording],
    snrs_db: Iterable[float] = SNRS_DB,
    *,
    protocol: str = "offline",
    ranges: str | Iterable[str] = "paper",
    scaling: str | Iterable[str] = "minimum to maximum",
    switch_db: float = SWITCH_DB,
    seed: int = 0,
    jobs: Jobs = 1,
) -> pd.DataFrame:
    """Return the RMSE for each one-channel recording, SNR, feature (and the switch) and cycle.

    With ``ranges="paper"``, MYOPm's C keeps to the paper's range and its rivals take their
    `common_thresholds`. With "wide", all are tuned alike for each recording. Several `ranges` and
    `scaling` give each combination of them, from the same noisy features.
    """
    recordings = list(recordings)
    scalings = listed(scaling, "scaling")
    tunings = [one_of(name, scoring.RANGES, "ranges") for name in listed(ranges, "ranges")]
    settings: dict[str, Any] = {
        "snrs": [number(snr, "snrs_db") for snr in listed(snrs_db, "snrs_db")],
        "readings": grid(scaling=scalings, ranges=tunings),
        "common": {},
        "switch_db": number(switch_db, "switch_db"),
    }
    if "paper" in tunings:
        settings["common"] = common_thresholds(recordings, protocol, scalings, jobs)
    return each_recording(
        _one, recordings, jobs, "Adding noise", protocol=protocol, seed=seed, **settings
    )


def _a_set_has_one_person(recordings: list[Recording]) -> bool:
    """Whether a rival's common threshold is someone's own, searched more widely than MYOPm's C."""
    sets = pd.DataFrame({"set": _data_set(rec), **material.facts(rec)} for rec in recordings)
    shown = sets[sets["data"].isin(foremost(sets["data"]))]
    return bool(shown.groupby("set")["subject"].nunique().min() == 1)


def findings(
    source: Sources = "simulated",
    use_real: bool = True,
    *,
    subjects: int = 8,
    cycles: int = 8,
    snrs_db: Iterable[float] = SNRS_DB,
    switch_db: float = SWITCH_DB,
    protocol: str = "offline",
    seed: int = 0,
    jobs: Jobs = 1,
    exclude: Names = (),
    **choices: Any,
) -> Findings:
    """Run every reading on simulated subjects and on `material.real_columns`, and judge it all."""
    how = scoring.describe(protocol)
    snrs = listed(snrs_db, "snrs_db")
    real, about = material.real_columns(source, use_real, exclude=exclude, seed=seed, **choices)
    material.somebody(real, subjects)
    recordings = without(design(subjects, cycles, seed), exclude) + material.one_muscle(real)
    scalings = list(SCALINGS)
    whose_rms = "the previous cycle (in the first cycle, its own)"
    if how == scoring.describe("causal"):
        scalings.remove("held from clean EMG")  # which every scale then is
        whose_rms = "the last 8 s"
    results = run(
        recordings,
        snrs,
        protocol=protocol,
        ranges=scoring.RANGES,
        scaling=scalings,
        switch_db=switch_db,
        seed=seed,
        jobs=jobs,
    )
    simulation = (
        f"We simulated the biceps EMG of {counted(subjects, 'subject')} at 2000 Hz, each in "
        f"{cycles} cycles of 8 s from 0 to 145° (seed {seed})."
    )
    methods = (
        f"White noise (seed {seed}) was added to one band-passed channel of each recording at "
        f"{len(snrs)} signal-to-noise ratios from {max(snrs):g} to {min(snrs):g} dB. Thirteen "
        "features of disjoint 100 ms windows were normalised, smoothed by a scalar Kalman filter "
        "and scaled to degrees. Thresholds, Q / R and the gain were tuned on each recording's "
        "clean EMG and then held. With the tuning called paper, MYOPm's C kept to 0.6 to 0.8, each "
        "rival had one threshold for a whole data set, and the gain kept to 1 to 2, a range "
        f"borrowed from paper C. MYOPm's threshold followed the noisy RMS of {whose_rms}, and "
        f"the switch used VAR below an estimated {switch_db:g} dB. RMSE was taken for each cycle "
        f"({how})."
    )
    return judge(
        CLAIMS,
        results,
        CHOICES,
        citation=CITATION,
        methods=sentences(simulation if subjects else "", methods),
        about=about,
        recordings=recordings,
        how=how,
        fit=("recording", "feature"),
        option_words=OPTION_WORDS,
        questions=QUESTIONS,
        fair={"ranges": "wide"} if _a_set_has_one_person(recordings) else {},
    )
