"""The accuracy benchmark: python benchmarks/accuracy.py [--all], on whichever sets are here.

Each method is fitted on the first half of a recording, predicts the whole of it causally with the
angle removed, and is scored on the second half. The tables come out as Markdown. Without
--all, only the headline table is made, on the sets that anyone can download.
"""

import argparse
import sys
import warnings
from dataclasses import replace

import numpy as np
import pandas as pd

import emgwb
from emgwb import datasets
from emgwb.estimators import METHODS
from emgwb.estimators.recommended import Design
from emgwb.studies import compare
from emgwb.studies.compare.stresses import stressed
from emgwb.studies.noise_robustness import FEATURES

PUBLIC = ("cube", "cube2", "kirov", "knee")
PIPELINES = ("myopm-kalman", "zc-butterworth", "dynamic-wamp")
OTHER_FEATURES = [name for name in FEATURES if not name.startswith("MYOP")]  # of paper A
WINDOWS_MS = (25, 50, 100)  # longer disjoint windows give fewer than ten estimates a second
ABLATIONS = {
    "nothing": {},
    "the tracker": {"tracker_share": 0},
    "the regression": {"tracker_share": 1},
    "the whitened envelope": {"whitened": False},
    "the plain envelope": {"plain": False},
    "the ratio of the two": {"follows": 1},
    "two of three thresholds": {"thresholds": (0.5,)},
    "two of three time constants": {"time_constants_s": (0.2,)},
    "the weight on recent windows": {"recency": 0},
    "the noisier copies": {"noisy_copies_db": ()},
}


def present(*names):
    """Return the recordings of those sets that are here. Nothing is downloaded."""
    here = [name for name in names if name in datasets.available()]
    if absent := [name for name in names if name in PUBLIC and name not in here]:
        print(f"Not here, so left out. To add them: emgwb data get {' '.join(absent)}")
    if not here:
        sys.exit(1)
    sets = {name: datasets.load_all(name) for name in here}
    for name, recordings in sets.items():
        print(f"{name}: {recordings[0].provenance}")
    return sets


def one_muscle(sets):
    """Keep the first channel: biceps, or vastus medialis for the knee."""
    return {name: [rec.pick(0) for rec in recordings] for name, recordings in sets.items()}


def first_half(rec):
    return rec.crop(0, rec.duration / 2)


def rmse(fitted, rec):
    return emgwb.score(fitted.stream().push(rec.emg), rec, rec.duration / 2)["rmse"]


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


def accuracy(sets):
    """Return each method's RMSE (columns) on each recording of each set (rows)."""
    methods = {"recommended": emgwb.estimator()}
    for name in PIPELINES:
        methods[f"{name}, paper's ranges"] = emgwb.estimator(name, ranges="paper")
        methods[f"{name}, tuned widely"] = emgwb.estimator(name)
    for feature in OTHER_FEATURES:
        methods[f"myopm-kalman with {feature}"] = emgwb.estimator("myopm-kalman", feature=feature)
    methods |= {name: emgwb.estimator(name) for name in ("mlp", "grnn", "constant")}
    tables = {}
    for name, recordings in sets.items():
        found = {label: errors(est, recordings) for label, est in methods.items()}
        found["rhythm, no EMG"] = [
            emgwb.score(compare.by_rhythm(rec), rec, rec.duration / 2)["rmse"] for rec in recordings
        ]
        tables[f"{name} ({len(recordings)})"] = pd.DataFrame(found).rename_axis(columns="Method")
    return pd.concat(tables).groupby(level=0, sort=False)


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
        rows[part] = {name: np.median(values) for name, values in found.items()}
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


def coverage(sets):
    rows = {}
    for name, recordings in sets.items():
        pairs = [(emgwb.estimator().fit(first_half(rec)), rec) for rec in recordings]
        half, most = (
            pd.DataFrame([compare.band_coverage(est.interval(r, share), r) for est, r in pairs])
            for share in (0.5, 0.9)
        )
        rows[name] = {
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
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--all", action="store_true", help="add other data, and ablations")
    everything = parser.parse_args().all
    loaded = present(*PUBLIC, "curls") if everything else present(*PUBLIC)
    sets = one_muscle(loaded)
    found = accuracy(sets)
    medians = found.median().T
    report("Median RMSE (°), one muscle, causal", medians)
    published = medians.drop(["recommended", "constant", "rhythm, no EMG"])
    best = pd.DataFrame({"Method": published.idxmin(), "RMSE (°)": published.min()})
    report("The best published method, picked by this same score", best.rename_axis("Data"))
    if not everything:
        return
    report("Worst RMSE (°)", found.max().T)
    report("Median RMSE (°) when every method also chooses its window", equal_tuning(sets))
    # cube2 stays out of every comparison of designs, so that no constant is chosen on it.
    table, each = ablation({name: found for name, found in sets.items() if name != "cube2"})
    report("Median RMSE (°) of recommended without each part", table)
    report("RMSE (°) with the variant chosen on the other subjects", nested(each))
    aside = {f"{name}, 3 muscles": loaded[name] for name in ("cube", "cube2") if name in loaded}
    aside |= set_aside() if "knee" in loaded else {}
    if aside:
        report("Median RMSE (°) on other data", accuracy(aside).median().T)
    report("Real coverage of the band", coverage(sets | aside))


if __name__ == "__main__":
    with warnings.catch_warnings(action="ignore", category=emgwb.MismatchWarning):
        main()
