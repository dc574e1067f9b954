"""Cutting paper D's segments of contraction and of rest from any recording."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from emgwb.checks import Array, InputError, positive, whole
from emgwb.conditioning import condition, rms
from emgwb.recording import Recording
from emgwb.studies.shared.material import alike, facts
from emgwb.windows import Framer

MOTIONS = ("wrist extension", "hand open")
WINDOW_MS, FS = 256, 1000
GAIN = 1000  # the paper's 60 dB
ONE_MV = {"V": 1e-3, "mV": 1, "µV": 1e3, "uV": 1e3}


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
    provenance: str = ""

    @property
    def in_mv(self) -> Array:
        """The active segments end to end, in the paper's amplified millivolts."""
        return self.active.T.ravel() / self.per_mv


def _cut(recordings: list[Recording], window_ms: float) -> Array:
    """Return every whole window without a gap, as (samples, windows, channels)."""
    parts = []
    for rec in recordings:
        n = Framer(min(rec.fs, FS), window_ms).n
        x = condition(rec.emg, rec.fs, band=(10, min(450, 0.45 * rec.fs)))
        if rec.fs > FS:  # or white noise would reach frequencies that the paper's did not
            times = np.arange(0, rec.time[-1], 1 / FS)
            x = np.column_stack([np.interp(times, rec.time, column) for column in x.T])
        parts.append(x[: len(x) // n * n].reshape(-1, n, x.shape[1]))
    windows = np.concatenate(parts)
    windows = windows[~np.isnan(windows).any(axis=(1, 2))]
    if len(windows) < 6:
        raise InputError(f"{rec.label} needs at least six {window_ms:g} ms stretches without gaps.")
    return windows.transpose(1, 0, 2)


def _by_motion(
    trials: list[Recording], count: int, window_ms: float
) -> tuple[int, dict[str, Array]]:
    """Take evenly spread windows of trials that are labelled as rest or as the paper's motions."""
    groups = {m: [r for r in trials if r.meta.get("motion") == m] for m in ("rest", *MOTIONS)}
    windows = {motion: _cut(group, window_ms) for motion, group in groups.items() if group}
    rest, moving = (np.median(rms(w), axis=0) for w in list(windows.values())[:2])
    column = int(np.argmax(moving / np.where(rest > 0, rest, np.inf)))
    picks = {m: np.linspace(0, w.shape[1], count + 2)[1:-1].astype(int) for m, w in windows.items()}
    return column, {m: w[:, np.unique(picks[m]), column] for m, w in windows.items()}


def _by_strength(rec: Recording, count: int, window_ms: float) -> tuple[int, dict[str, Array]]:
    """Take the strongest windows of an unlabelled trial as contraction, the weakest as rest."""
    windows = _cut([rec], window_ms)
    count = min(count, windows.shape[1] // 3)
    level = rms(windows)
    weak, strong = np.percentile(level, [10, 90], axis=0)
    column = int(np.argmax(strong / np.where(weak > 0, weak, np.inf)))
    order = np.argsort(level[:, column], kind="stable")
    ranked = windows[:, order, column]
    motion = rec.meta["motion"] if rec.meta.get("motion") in MOTIONS else "contraction"
    return column, {"rest": ranked[:, :count], motion: ranked[:, -count:]}


def segments(
    recordings: Iterable[Recording],
    count: int = 10,
    rms_mv: float = 100,
    window_ms: float = WINDOW_MS,
) -> list[Segments]:
    """Cut `count` segments of each motion, on the channel that rises most above rest.

    A recording that is not in volts is scaled as if its contraction had an RMS of `rms_mv` after
    the paper's amplifier. At 100, a threshold of 5 mV is 5% of the RMS.
    """
    count = whole(count, "segments", 2)
    found = []
    for trials in alike(recordings):
        motions = {rec.meta.get("motion") for rec in trials}
        if "rest" in motions and motions & set(MOTIONS):
            who = f"subject {facts(trials[0])['subject']}"
            if trials[0].simulated:
                who = f"simulated {who}"
            cuts = [(trials[0], who, *_by_motion(trials, count, window_ms))]
        else:
            moving = [rec for rec in trials if rec.meta.get("motion") != "rest"]
            cuts = [(rec, rec.label, *_by_strength(rec, count, window_ms)) for rec in moving]
        for rec, name, column, parts in cuts:
            rest = parts.pop("rest")
            volts = rec.unit in ONE_MV
            level = float(rms(np.hstack(list(parts.values())).ravel()))
            per_mv = ONE_MV[rec.unit] / GAIN if volts else level / positive(rms_mv, "rms_mv")
            for motion, active in parts.items():
                labels = {**facts(rec), "motion": motion, "in_mv": volts}
                # A person's labelled trials are pooled, so each motion counts as one trial.
                labels["recording"] = f"{name}, {motion}" if len(parts) > 1 else name
                who = name if rec.simulated else f"{name} (real)"
                part = Segments(
                    active=active,
                    rest=rest,
                    fs=min(rec.fs, FS),
                    unit=rec.unit,
                    per_mv=per_mv,
                    label=f"{who}, {rec.channels[column]}, {motion}",
                    facts=labels,
                    provenance=rec.provenance,
                )
                found.append(part)
    return found
