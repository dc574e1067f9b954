"""Paper D: how far noise moves eight features, and whether they still see the muscle."""

import itertools
from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from emgwb.checks import Array, InputError, number, positive, whole
from emgwb.conditioning import condition, rms
from emgwb.extraction import extract
from emgwb.noise import add_noise
from emgwb.recording import Recording
from emgwb.stats import Interval
from emgwb.studies import claims as c
from emgwb.studies.claims import Claim, lead, levels, mean_of, smallest_gap, where
from emgwb.studies.material import by_subject, facts, listed, own_seed, simulated
from emgwb.studies.sweep import Jobs, grid, sweep
from emgwb.windows import Framer

FEATURES = ["RMS", "WL", "ZC", "WAMP", "HIST", "MDF", "MNF", "AR"]
MOTIONS = ("wrist extension", "hand open")
SNRS_DB = tuple(range(20, -1, -2))
THRESHOLDS_MV = (5, 10, 20, 30, 40, 50)
WINDOW_MS = 256
GAIN = 1000  # the paper's 60 dB


@dataclass(eq=False)
class Segments:
    """One channel in one motion and at rest, as (samples, segments).

    `per_mv` is the size, in the signal's unit, of one of the paper's amplified millivolts.
    """

    active: Array
    rest: Array
    fs: float
    unit: str
    per_mv: float
    label: str
    facts: dict[str, Any]


def design(subjects: int = 6, seed: int = 0) -> list[Recording]:
    """Simulate single lifts with rest between, at 1000 Hz. The simulator has no wrist."""
    trials = simulated(subjects, [{}], seed, motion="single", cycles=5, fs=1000)
    return [rec.pick("biceps") for rec in trials]


def _cut(recordings: list[Recording]) -> Array:
    """Return every whole window without a gap, as (samples, windows, channels)."""
    parts = []
    for rec in recordings:
        n = Framer(rec.fs, WINDOW_MS).n
        x = condition(rec.emg, rec.fs, band=(10, min(450, 0.45 * rec.fs)))
        parts.append(x[: len(x) // n * n].reshape(-1, n, x.shape[1]))
    windows = np.concatenate(parts)
    return windows[~np.isnan(windows).any(axis=(1, 2))].transpose(1, 0, 2)


def _by_motion(trials: list[Recording], count: int) -> tuple[int, dict[str, Array]]:
    """Take evenly spread windows of trials that are labelled as rest or as the paper's motions."""
    groups = {m: [r for r in trials if r.meta.get("motion") == m] for m in ("rest", *MOTIONS)}
    windows = {motion: _cut(group) for motion, group in groups.items() if group}
    rest, moving = (np.median(rms(w), axis=0) for w in list(windows.values())[:2])
    column = int(np.argmax(moving / np.where(rest > 0, rest, np.inf)))
    picks = {m: np.linspace(0, w.shape[1], count + 2)[1:-1].astype(int) for m, w in windows.items()}
    return column, {m: w[:, np.unique(picks[m]), column] for m, w in windows.items()}


def _by_strength(rec: Recording, count: int) -> tuple[int, dict[str, Array]]:
    """Take the strongest windows of an unlabelled trial as contraction, the weakest as rest."""
    windows = _cut([rec])
    count = min(count, windows.shape[1] // 3)
    if count < 2:
        raise InputError(f"{rec.label} needs at least six {WINDOW_MS} ms stretches without gaps.")
    level = rms(windows)
    weak, strong = np.percentile(level, [10, 90], axis=0)
    column = int(np.argmax(strong / np.where(weak > 0, weak, np.inf)))
    order = np.argsort(level[:, column], kind="stable")
    ranked = windows[:, order, column]
    return column, {"rest": ranked[:, :count], "contraction": ranked[:, -count:]}


def segments(
    recordings: Iterable[Recording], count: int = 10, rms_mv: float = 100
) -> list[Segments]:
    """Cut `count` segments of each motion, on the channel that rises most above rest.

    A recording that is not in mV is scaled as if its contraction had an RMS of `rms_mv` after the
    paper's amplifier. At 100, a threshold of 5 mV is 5% of the RMS.
    """
    count, found = whole(count, "segments", 2), []
    for trials in by_subject(recordings):
        motions = {rec.meta.get("motion") for rec in trials}
        if "rest" in motions and motions & set(MOTIONS):
            cuts = [
                (trials[0], f"subject {facts(trials[0])['subject']}", *_by_motion(trials, count))
            ]
        else:
            cuts = [(rec, rec.label, *_by_strength(rec, count)) for rec in trials]
        for rec, name, column, parts in cuts:
            rest, volts = parts.pop("rest"), rec.unit == "mV"
            level = float(rms(np.hstack(list(parts.values())).ravel()))
            per_mv = 1 / GAIN if volts else level / positive(rms_mv, "rms_mv")
            for motion, active in parts.items():
                labels = {**facts(rec), "motion": motion, "in_mv": volts}
                label = (
                    f"{name}{'' if rec.simulated else ' (real)'}, {rec.channels[column]}, {motion}"
                )
                found.append(Segments(active, rest, rec.fs, rec.unit, per_mv, label, labels))
    return found


def contaminate(part: Segments, snr_db: float, seed: int = 0) -> tuple[Array, Array]:
    """Give each active segment the SNR, and rest the same noise: it outlasts the contraction."""
    seed = own_seed(seed, part.label)
    active = add_noise(part.active, snr_db, seed)
    level = rms((active - part.active).ravel())
    return active, part.rest + np.random.default_rng([1, seed]).normal(0, level, part.rest.shape)


def features(x: Array, part: Segments, wamp_mv: float = 10, names: list[str] = FEATURES) -> Array:
    """Return (segments, features). ZC's threshold is 20 mV; HIST and AR are their second values."""
    of = partial(extract, x.T.ravel(), part.fs, window_ms=WINDOW_MS)
    table = of("WAMP", threshold=wamp_mv * part.per_mv)
    if others := [name for name in names if name != "WAMP"]:
        table = table.join(of(others, threshold=20 * part.per_mv))
    return table[[f"{n}2" if n in ("HIST", "AR") else n for n in names]].to_numpy()


def tolerance(
    part: Segments, snr_db: float, wamp_mv: float = 10, seed: int = 0, names: list[str] = FEATURES
) -> pd.DataFrame:
    """Return each feature's percentage ``error``, and its ``separation`` of contraction from rest.

    The separation is d′: the distance between the two means, in pooled standard deviations.
    Segments whose clean value is 0 have no percentage error and are left out of its mean.
    """
    signals = part.active, *contaminate(part, snr_db, seed)
    clean, active, rest = (features(x, part, wamp_mv, names) for x in signals)
    error = pd.DataFrame(100 * np.abs(clean - active) / np.abs(np.where(clean, clean, np.nan)))
    spread = np.sqrt((active.var(axis=0, ddof=1) + rest.var(axis=0, ddof=1)) / 2)
    separation = np.abs(active.mean(axis=0) - rest.mean(axis=0)) / np.where(spread, spread, np.nan)
    return pd.DataFrame({"feature": names, "error": error.mean(), "separation": separation})


def _one(part: Segments, snr_db: float, thresholds: list[float], seed: int) -> pd.DataFrame:
    rows = [tolerance(part, snr_db, seed=seed).assign(threshold_mv=np.nan)]
    rows += [
        tolerance(part, snr_db, mv, seed, ["WAMP"]).assign(threshold_mv=mv) for mv in thresholds
    ]
    return pd.concat(rows).assign(**part.facts)


def run(
    parts: Iterable[Segments],
    snrs_db: Iterable[float] = SNRS_DB,
    thresholds_mv: Iterable[float] = THRESHOLDS_MV,
    *,
    seed: int = 0,
    jobs: Jobs = 1,
) -> pd.DataFrame:
    """Return `tolerance` at each SNR. The rows with a ``threshold_mv`` are the sweep of WAMP."""
    snrs = [number(snr, "snrs_db") for snr in listed(snrs_db, "snrs_db")]
    thresholds = [positive(mv, "thresholds_mv") for mv in listed(thresholds_mv, "thresholds_mv")]
    task = partial(_one, thresholds=sorted(thresholds), seed=seed)
    return sweep(task, grid(part=parts, snr_db=snrs), jobs=jobs, label="Adding noise")


def _eight(t: pd.DataFrame) -> pd.DataFrame:
    return t[t["threshold_mv"].isna()]


def _error(t: pd.DataFrame) -> pd.DataFrame:
    return levels(_eight(t), "error", "feature")


def _in(t: pd.DataFrame, motion: str) -> pd.DataFrame:
    return where(t, motion=motion if t["motion"].isin(MOTIONS).any() else "contraction")


def _rises(t: pd.DataFrame) -> Interval:
    low, high = t["snr_db"].min(), t["snr_db"].max()
    pairs = [((f, low), (f, high)) for f in FEATURES if low < high]
    return smallest_gap(levels(_eight(t), "error", ["feature", "snr_db"]), pairs)


def _lower_is_better(t: pd.DataFrame) -> Interval:
    wide = levels(t, "error", "threshold_mv")
    return smallest_gap(wide, itertools.pairwise(wide.columns[::-1]))


def _at_5_mv(t: pd.DataFrame, motion: str) -> Interval:
    if not t["in_mv"].all():  # the figure would follow from the assumed scale alone
        raise c.Untestable("needs EMG in mV")
    return mean_of("error", snr_db=0, threshold_mv=5)(_in(t, motion))


def _overtakes(t: pd.DataFrame, motion: str, seed: int) -> Interval:
    return c.crossover(_eight(_in(t, motion)), "error", "MNF", "WAMP", seed)


def claims(results: pd.DataFrame, seed: int = 0) -> pd.DataFrame:
    """Judge the paper's claims. Where its motions are absent, any contraction stands for both."""
    over = "lead over the next feature (points)"
    # fmt: off
    return c.claims_table([
        Claim("Every feature's error grows with the noise", "20 to 0 dB",
              "least rise from the highest SNR to the lowest (points)", _rises, low=0),
        Claim("MNF is best in weak noise", "above 10 dB", over,
              lambda t: lead(_error(where(t, snr_db=(10.01, 20))), "MNF"), low=0),
        Claim("WAMP is best in strong noise", "below 7 dB", over,
              lambda t: lead(_error(where(t, snr_db=(0, 6.99))), "WAMP"), low=0),
        *(Claim(f"MNF overtakes WAMP in {motion}", f"{db} dB", "SNR above which it leads (dB)",
                partial(_overtakes, motion=motion, seed=seed), **c.about(db, c.MARGIN_DB))
          for motion, db in zip(MOTIONS, (7, 10), strict=True)),
        Claim("RMS, WL and AR are poor", "largest errors", "their least error less the others' "
              "greatest (points)", lambda t: lead(-_error(t), "RMS", "WL", "AR"), low=0),
        Claim("A lower WAMP threshold is more robust", "5 to 50 mV",
              "least rise in error in one step (points)", _lower_is_better, low=0),
        *(Claim(f"WAMP's error at 5 mV and 0 dB in {motion}", f"{error}%", "error (%)",
                partial(_at_5_mv, motion=motion), high=c.about(error)["high"])
          for motion, error in zip(MOTIONS, (2.28, 1.79), strict=True)),
        Claim("WAMP at 5 mV needs no noise removal", "no figure",
              "d′ between rest and contraction at 0 dB",
              mean_of("separation", snr_db=0, threshold_mv=5), low=2),
    ], results)
    # fmt: on
