"""How often each check of a lab's faults fires on real recordings, clean and with the fault put in.

python benchmarks/faults.py

It uses whichever of the real sets are here. Faults go at seeded random times in the middle.
"""

import tempfile
import warnings
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd

import emgwb
from emgwb.quality import LEAD

SETS = ["cube", "cube2", "kirov", "knee", "curls"]


def stretches(rec, seconds, count=1):
    """Mark `count` stretches of so many seconds."""
    mask = np.zeros(len(rec.emg), dtype=bool)
    size = round(seconds * rec.fs)
    for start in np.random.default_rng(len(mask)).uniform(0.2, 0.8, count) * len(mask):
        mask[int(start) : int(start) + size] = True
    return mask


def zeros(rec, seconds, count):
    return rec.replace(emg=np.where(stretches(rec, seconds, count)[:, None], 0, rec.emg))


def frozen(rec, mask):
    return rec.replace(angle=np.where(mask, rec.angle[mask.argmax()], rec.angle))


def marked(rec, value):
    return rec.replace(angle=np.where(stretches(rec, 0.3, 8), value, rec.angle))


def retimed(rec, shift_s=0, pace=1):
    times = pace * rec.time + shift_s
    return rec.replace(angle=np.interp(times, rec.time, rec.angle, right=np.nan))


# For each fault: how to put it in, and the check and the statuses that count as finding it.
FAULTS = {
    "Zeros for 0.75 s": (lambda r: zeros(r, 0.75, 1), "flat", "problem"),
    "Zeros for 30 ms, 20 times": (lambda r: zeros(r, 0.03, 20), "flat", "problem"),
    "Angle frozen for 2 s": (lambda r: frozen(r, stretches(r, 2)), "frozen angle", "problem"),
    "Angle frozen for the last third": (
        lambda r: frozen(r, r.time > 2 * r.duration / 3),
        "frozen angle",
        "problem",
    ),
    "−1 for 0.3 s, 8 times": (lambda r: marked(r, -1), "lost tracking", "problem"),
    "−999, likewise": (lambda r: marked(r, -999), "lost tracking", "problem"),
    "Angle 0.8 s early": (lambda r: retimed(r, shift_s=0.8), LEAD, "problem"),
    "Angle 2 s early": (lambda r: retimed(r, shift_s=2), LEAD, "problem"),
    "Angle's clock 2.4% fast": (lambda r: retimed(r, pace=1.024), LEAD, "note"),
}


def fires(rec, check, status):
    table = emgwb.quality.check(rec)
    return ((table["check"] == check) & (table["status"] == status)).any()


def counter_fires(rec, keep, folder):
    """Save the rows that `keep` marks under a 4-bit counter, and see if gaps are made."""
    table = pd.DataFrame({"nSeq": np.arange(len(keep)) % 16, "emg": rec.emg[:, 0]})[keep]
    table.to_csv(Path(folder, "counted.csv"), index=False)
    read = emgwb.read(Path(folder, "counted.csv"), fs=rec.fs)
    return np.isnan(read.emg).sum() > np.isnan(table["emg"]).sum()


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    sets = [name for name in SETS if name in emgwb.datasets.available()]
    recordings = [rec.pick(0) for name in sets for rec in emgwb.datasets.load_all(name)]
    print(f"{len(recordings)} recordings of {', '.join(sets)}: fault, clean, with it (by set)")
    for name, (spoil, *finding) in FAULTS.items():
        clean = sum(fires(rec, *finding) for rec in recordings)
        found = Counter(rec.meta["dataset"] for rec in recordings if fires(spoil(rec), *finding))
        print(f"{name}: {clean}, {found.total()} {dict(found)}")
    with tempfile.TemporaryDirectory() as folder:
        clean = sum(counter_fires(r, np.ones(len(r.emg), bool), folder) for r in recordings)
        found = sum(counter_fires(r, ~stretches(r, 0.003, 20), folder) for r in recordings)
    print(f"Rows lost for 3 ms, 20 times, under a counter: {clean}, {found}")
