"""The carry-over benchmark: python benchmarks/carry_over.py, on whichever sets are here.

An estimator is fitted on other recordings, adapts to the first half of the target with its angle
removed, and is scored on the second half. The tables come out as Markdown.
"""

import warnings
from unittest.mock import patch

import numpy as np
import pandas as pd
from accuracy import first_half, present, report, rmse

import emgwb
from emgwb.estimators import METHODS, matching, recommended
from emgwb.estimators.rhythm import continue_rhythm
from emgwb.estimators.tracker import Tracker
from emgwb.studies import carry_over
from emgwb.studies.compare import band_coverage
from emgwb.studies.compare.stresses import STRESSES, stressed

WORSE = 1.5  # an estimate is spoilt if it errs this many times as much as its own calibration


def cases(sets):
    """Return, for each kind of change, pairs of recordings to fit on and a target."""
    made = {}
    if cube := sets.get("cube"):
        made["load, biceps"] = biceps(other_loads(cube))
        made["load, three muscles"] = other_loads(cube)
    if curls := sets.get("curls"):
        made["person"] = [(strangers(r, curls)[:3], r) for r in curls]
    if knees := list(map(carry_over.from_rest, sets.get("knee", []))):
        made["knee, person"] = [(strangers(r, knees), r) for r in knees]
    if kirov := sets.get("kirov"):
        clean = [r for r in kirov if r.name.endswith("bb_0g_7")]
        made["kirov"] = [(clean, r) for r in kirov if r not in clean]
    return made


def other_loads(recordings):
    """Pair each trial with that of its number at the lightest load, or else at the heaviest."""
    trial = {(r.meta["load_kg"], r.meta["trial"]): r for r in recordings}
    light, heavy = min(trial)[0], max(trial)[0]
    return [([trial[heavy if kg == light else light, n]], r) for (kg, n), r in trial.items()]


def other_person(recordings, theirs):
    """Pair each trial with another person's three trials of the same number."""
    return [([t for t in theirs if t.meta["trial"] == r.meta["trial"]], r) for r in recordings]


def biceps(pairs):
    return [([one.pick("biceps") for one in train], rec.pick("biceps")) for train, rec in pairs]


def on_cube2(cube, cube2):
    """Return the medians on cube2, on which no constant was chosen. A refusal gives no median."""
    changes = {"load": other_loads(cube2), "person": other_person(cube2, cube)}
    medians = {}
    for change, pairs in changes.items():
        for muscles, chosen in {"biceps": biceps(pairs), "three muscles": pairs}.items():
            rows = [carry_over.scores("recommended", train, [rec]) for train, rec in chosen]
            errors = pd.concat(rows).drop(columns="warned")
            medians[f"{change}, {muscles}"] = errors.median(skipna=False)
    return pd.DataFrame(medians).rename_axis("Estimate")


def strangers(rec, recordings):
    return [r for r in recordings if r.meta["subject"] != rec.meta["subject"]]


def every_way(train, rec, fitted):
    row = carry_over.scores("recommended", train, [rec]).iloc[0].drop("warned").to_dict()
    times = rec.time[:: int(rec.fs / 20)]
    row["rhythm of the calibration"] = carry_over.rmse(continue_rhythm(train[0], times), rec)
    row["rhythm of the target"] = carry_over.rmse(continue_rhythm(first_half(rec), times), rec)
    return row | {f"adapted, without {part}": rmse(est, rec) for part, est in parts(fitted, rec)}


def adapted(fitted, rec):
    return fitted.adapt(first_half(rec).replace(angle=None))


def parts(fitted, rec):
    """Yield `recommended` adapted with each step left out in turn."""
    train = recommended._train

    def calibration_only(known, hiss, *rest):
        n = -known["lengths"][-1]
        old = {key: value[: -1 if key == "lengths" else n] for key, value in known.items()}
        return train(old, hiss[:n], *rest)

    def forwards(tracker, levels):
        return tracker.push(levels).sum(axis=1) @ tracker.angles

    without = {
        "matching percentiles": patch.object(matching.Matching, "__call__", lambda _, e: e),
        "leaving out rest": patch.object(matching, "moving", lambda e, _: np.ones(len(e), bool)),
        "learning again": patch.object(recommended, "_train", calibration_only),
        "hindsight": patch.object(Tracker, "hindsight", forwards),
        "its own constants": patch.object(recommended, "ADAPTED", {}),
    }
    for part, change in without.items():
        with change:
            yield part, adapted(fitted, rec)


def published(train, rec):
    others = [name for name in METHODS if name not in ("recommended", "constant")]
    fitted = {name: emgwb.estimator(name).fit(train) for name in others}
    return {
        f"{name}, {way}": rmse(est, rec)
        for name, plain in fitted.items()
        for way, est in (("not adapted", plain), ("adapted", adapted(plain, rec)))
    }


def situations(fitted, rec):
    """Yield a label, an estimator and a recording for each test of the warning."""
    own = emgwb.estimator().fit(first_half(rec))
    yield "own calibration", own, rec
    yield "not adapted", fitted, rec
    yield "adapted", adapted(fitted, rec), rec
    for stress in STRESSES:
        yield "own calibration, then a stress", own, stressed(rec, stress)


def warning(fitted, rec):
    """Yield whether the warning came and was due, and how much the 90% band held."""
    best = None
    for label, est, now in situations(fitted, rec):
        band = est.interval(now)
        error = carry_over.rmse(band["estimate"], now)
        best = best or error
        found = {"warned": bool(est.mismatch(now)), "spoilt": error > WORSE * best}
        yield {"Situation": label, **found, **band_coverage(band, now)}


def other_calibrations(curls):
    """Return the median across people when other sets than the first three calibrate."""
    picks = {"first three": slice(3), "last three": slice(-3, None)}
    picks |= {"first only": slice(1), "last only": slice(-1, None)}
    medians = {}
    for name, pick in picks.items():
        fitted = [emgwb.estimator().fit(strangers(rec, curls)[pick]) for rec in curls]
        medians[name] = np.median(list(map(rmse, map(adapted, fitted, curls), curls)))
    return pd.DataFrame([medians], ["adapted"]).rename_axis("The other person's sets")


def main():
    errors = {}
    checks = []
    sets = present("cube", "cube2", "kirov", "knee", "curls")
    if "cube" in sets and "cube2" in sets:
        report("Median RMSE (°) on cube2", on_cube2(sets["cube"], sets["cube2"]))
    for change, pairs in cases(sets).items():
        for train, rec in pairs:
            fitted = emgwb.estimator().fit(train)
            errors[change, rec.name] = every_way(train, rec, fitted) | published(train, rec)
            checks += [{"change": change, **row} for row in warning(fitted, rec)]
    table = pd.DataFrame(errors).T
    checks = pd.DataFrame(checks)
    groups = table.groupby(level=0, sort=False)
    ways = list(table)[:7]
    report("Median RMSE (°)", groups.median().T.rename_axis("Estimate"))
    report("Worst RMSE (°)", groups.max()[ways].T.rename_axis("Estimate"))
    if "kirov" in groups.groups:
        report("RMSE (°) on kirov", table.loc["kirov", ways].rename_axis("From bb_0g_7 to"))
    if "curls" in sets:
        report("Median RMSE (°) across people", other_calibrations(sets["curls"]))

    kinds = {
        "spoilt, warned": checks["spoilt"] & checks["warned"],
        "spoilt, silent": checks["spoilt"] & ~checks["warned"],
        "sound, warned": ~checks["spoilt"] & checks["warned"],
        "sound, silent": ~checks["spoilt"] & ~checks["warned"],
    }
    counts = pd.DataFrame(kinds).groupby(checks["Situation"], sort=False).sum()
    report("The warning: numbers of recordings", counts.map(str))
    shares = checks.assign(warned=100 * checks["warned"])
    for name, title in (("warned", "Warned (%)"), ("covered", "The 90% band holds (%)")):
        report(title, shares.pivot_table(name, "Situation", "change", sort=False))


if __name__ == "__main__":
    with warnings.catch_warnings(action="ignore", category=emgwb.MismatchWarning):
        main()
