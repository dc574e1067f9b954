"""The accuracy benchmark: python benchmarks/accuracy.py, with EMGWB_DATA set.

Each method is fitted on the first half of a recording, predicts the whole of it causally with the
angle removed, and is scored on the second half. The tables come out as Markdown.
"""

import sys
import time
from dataclasses import replace

import numpy as np
import pandas as pd

import emgwb
from emgwb import datasets
from emgwb.estimators import METHODS
from emgwb.estimators.recommended import Design
from emgwb.studies import compare, splits
from emgwb.studies.stresses import stressed

PAPER_C = {
    "dynamic-wamp, published ranges": {"ranges": "paper"},
    "dynamic-wamp, published ranges, each window's RMS": {"ranges": "paper", "reference": "window"},
    "dynamic-wamp, RMS of the last 8 s": {"reference": "trailing"},
}
WINDOWS_MS = (25, 50, 100)  # longer disjoint windows give fewer than ten estimates a second
ABLATIONS = {
    "nothing": {},
    "the tracker": {"tracker_share": 0},
    "the regression": {"tracker_share": 1},
    "the whitened envelope": {"whitened": False},
    "the plain envelope": {"plain": False},
    "two of three thresholds": {"thresholds": (0.5,)},
    "two of three time constants": {"time_constants_s": (0.2,)},
    "the weight on recent windows": {"recency": 0},
    "the noisier copies": {"noisy_copies_db": ()},
}


def first_half(rec):
    return rec.crop(0, rec.duration / 2)


def rmse(fitted, rec):
    estimate = fitted.predict(rec.replace(angle=None))
    return emgwb.score(estimate, rec, rec.duration / 2)["rmse"]


def errors(est, recordings):
    """Return each recording's RMSE in degrees."""
    return np.array([rmse(est.fit(first_half(rec)), rec) for rec in recordings])


def set_aside():
    """The recordings that played no part in the design of `recommended`."""
    patients = [name for name in datasets.members("knee/all") if name.endswith("Asen")]
    gait = [name for name in datasets.members("knee/all") if name.endswith("Nmar")]
    return {
        "knee condition": [datasets.load(name) for name in patients],
        "knee condition, 4 muscles": [datasets.load(name, emg=range(4)) for name in patients],
        "gait": [datasets.load(name) for name in gait],
        "gait, 4 muscles": [datasets.load(name, emg=range(4)) for name in gait],
        "simulated": [emgwb.simulate(seed, motion="random", fs=1000) for seed in range(10, 20)],
    }


def spread(name, values):
    return {
        f"{name} median": np.median(values),
        f"{name} mean": np.mean(values),
        f"{name} worst": np.max(values),
    }


def accuracy(sets):
    methods = {name: emgwb.estimator(name) for name in METHODS}
    methods |= {name: emgwb.estimator("dynamic-wamp", **given) for name, given in PAPER_C.items()}
    rows = {}
    for label, est in methods.items():
        rows[label], seconds = {}, []
        for name, recordings in sets.items():
            scores = []
            for rec in recordings:
                start = time.process_time()
                est.fit(first_half(rec))
                seconds.append(time.process_time() - start)
                scores.append(rmse(est, rec))
            rows[label] |= spread(name, scores)
        rows[label]["fit (ms)"] = f"{1000 * np.median(seconds):.0f}"
    return pd.DataFrame(rows).T.rename_axis("Method")


def equal_tuning(sets):
    """Medians when every method also chooses its window, on the first half alone."""

    def median(est, recordings):
        return np.median(
            [rmse(compare.tuned(est, [first_half(r)], WINDOWS_MS), r) for r in recordings]
        )

    methods = compare.contenders(METHODS)
    rows = {
        name: {m: median(est, recs) for m, est in methods.items()} for name, recs in sets.items()
    }
    return pd.DataFrame(rows).T.rename_axis("Data")


def ablation(sets):
    """Return the table, and the RMSE of each variant (columns) on each recording (rows)."""
    rows, each = {}, {}
    everything = [rec for recordings in sets.values() for rec in recordings]
    for part, change in ABLATIONS.items():
        est = emgwb.estimator()
        est.design = replace(Design(), **change)
        found = {name: errors(est, recordings) for name, recordings in sets.items()}
        rows[part] = {k: v for name in sets for k, v in spread(name, found[name]).items()}
        noisy = [stressed(rec, "white noise") for rec in everything]
        rows[part]["mean in noise"] = errors(est, noisy).mean()
        each[part] = np.concatenate(list(found.values()))
    index = pd.MultiIndex.from_tuples((r.meta["dataset"], r.meta["subject"]) for r in everything)
    return pd.DataFrame(rows).T.rename_axis("Without"), pd.DataFrame(each, index)


def nested(each):
    """Score each subject with the variant that did best on all the other subjects."""
    by_subject = np.log(each).groupby(level=[0, 1]).mean()
    chosen = [by_subject.drop(subject).mean().idxmin() for subject in each.index]
    scores = pd.Series([each[part].iloc[i] for i, part in enumerate(chosen)], each.index)
    table = scores.groupby(level=0, sort=False).agg(["median", "mean", "max"])
    return table.rename(columns={"max": "worst"}).rename_axis("Data")


def unseen(sets):
    rows = {
        f"{name} ({len(recs)})": {m: np.median(errors(emgwb.estimator(m), recs)) for m in METHODS}
        for name, recs in sets.items()
    }
    return pd.DataFrame(rows).T.rename_axis("Data")


def coverage(sets):
    groups = {name: splits.cases(recordings) for name, recordings in sets.items()}
    wanted = [(name, splits.WITHIN) for name in sets] + [("curls", s) for s in splits.NEEDS]
    rows = {}
    for name, split in wanted:
        pairs = [
            (emgwb.estimator().fit(case["train"]), rec)
            for case in groups[name]
            if case["split"] == split
            for rec in case["test"]
        ]
        half, most = (
            pd.DataFrame([compare.band_coverage(est.interval(r, share), r) for est, r in pairs])
            for share in (0.5, 0.9)
        )
        rows[name if split == splits.WITHIN else f"{name}, {split}"] = {
            "50% band holds (%)": half["covered"].mean(),
            "90% band holds (%)": most["covered"].mean(),
            "worst recording (%)": most["covered"].min(),
            "width (°)": most["width"].mean(),
        }
    return pd.DataFrame(rows).T.rename_axis("Data")


def report(title, table):
    cells = table.map(lambda v: v if isinstance(v, str) else f"{v:.1f}").reset_index()
    lines = [list(cells), ["---"] + ["--:"] * table.shape[1], *cells.to_numpy()]
    print(f"\n{title}\n", *(f"| {' | '.join(line)} |" for line in lines), sep="\n", flush=True)


def main():
    sets = {name: datasets.load_all(name) for name in ("knee", "curls")}
    report("RMSE (°)", accuracy(sets))
    report("Median RMSE (°) when every method also chooses its window", equal_tuning(sets))
    table, each = ablation(sets)
    report("RMSE (°) of recommended without each part", table)
    report("RMSE (°) with the variant chosen on the other subjects", nested(each))
    aside = set_aside()
    report("Median RMSE (°) on the data set aside", unseen(aside))
    report("Real coverage of the band", coverage(sets | aside))


if __name__ == "__main__":
    try:
        main()
    except emgwb.InputError as error:
        sys.exit(str(error))
