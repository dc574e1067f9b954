"""Size against frequency: python benchmarks/frequency.py, on whichever sets are here.

It prints what follows the angle in each set, how the two simulated arms' ranking of the features
agrees with each, and what reading the frequency does to `recommended` under faults.
"""

import warnings

import numpy as np
import pandas as pd
from accuracy import PUBLIC, first_half, one_muscle, present, report, rmse

import emgwb
from emgwb.simulation import TYPICAL_RISE
from emgwb.studies import size_or_frequency as study
from emgwb.studies.compare.stresses import STRESSES, stressed

NEAR = 1.15  # a feature is near the top if it errs at most this many times as much as the best


def rise(rec):
    """Return the mean frequency at full flexion over that at rest, by a straight line."""
    table = study.measure([rec])
    working = table.dropna(subset=["angle", "frequency"])
    line = np.polyfit(working["angle"], working["frequency"], 1)
    straight, flexed = np.polyval(line, table["angle"].quantile([0.01, 0.99]))
    return flexed / straight


def measured(recordings):
    table = study.measure(recordings)
    r = study.follows(table)
    row = {"r of the size": r["size"], "r of the frequency": r["frequency"]}
    return row | {"rise": np.median([rise(rec) for rec in recordings])}


def foreseen(recordings):
    """Count the recordings in which a feature that the picture expects is at or near the top."""
    hits = said = 0
    for rec in recordings:
        if best := study.expected(study.follows(study.measure([rec]))):
            errors = study.errors([rec])
            said += 1
            hits += errors[best].min() <= NEAR * errors.min()
    return f"{hits} of {said}"


def under_faults(sets):
    """Return the median RMSE of `recommended` without its ratios, and with them."""
    rows = {}
    for name, recordings in sets.items():
        errors = []
        for frequency in (False, True):
            est = emgwb.estimator(frequency=frequency)
            each = []
            for rec in recordings:
                est.fit(first_half(rec))
                each.append(
                    {fault: rmse(est, stressed(rec, fault)) for fault in ["none", *STRESSES]}
                )
            errors.append(pd.DataFrame(each).median().map("{:.1f}".format))
        rows[name] = errors[0] + " → " + errors[1]
    return pd.DataFrame(rows).rename_axis("Fault")


def main():
    real = one_muscle(present(*PUBLIC, "curls"))
    simulated = {}
    for value in (1, TYPICAL_RISE):
        arms = [emgwb.simulate(seed, frequency_rise=value).pick(0) for seed in range(8)]
        simulated[f"simulated, rise {value:g}"] = arms
    sets = real | simulated
    table = pd.DataFrame({name: measured(recordings) for name, recordings in sets.items()})
    table = table.map("{:.2f}".format)
    table.loc["expected feature near the top"] = [foreseen(found) for found in sets.values()]
    report("What follows the angle: medians over recordings", table.rename_axis(""))
    errors = pd.DataFrame({name: study.errors(recordings) for name, recordings in sets.items()})
    report("Median RMSE (°) of each feature", errors.rename_axis("Feature"))
    agreement = errors.corr("spearman").loc[list(simulated), list(real)].map("{:.2f}".format)
    report("Spearman's correlation between the rankings", agreement.rename_axis("Arm"))
    report("Median RMSE (°) of recommended without → with the frequency", under_faults(sets))


if __name__ == "__main__":
    with warnings.catch_warnings(action="ignore", category=emgwb.MismatchWarning):
        main()
