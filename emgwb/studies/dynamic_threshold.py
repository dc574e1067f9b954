"""Paper C: WAMP with a threshold of C · RMS, across subjects, motions, periods and loads."""

import itertools
from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import kurtosis, skew

from emgwb import stats
from emgwb.checks import Array, InputError, whole
from emgwb.recording import Recording, angle_at
from emgwb.resources import bundled
from emgwb.studies import claims as c
from emgwb.studies.claims import Claim, largest_gap, levels, mean_of
from emgwb.studies.material import by_subject, each_recording, facts, listed, simulated
from emgwb.studies.scoring import anovas, cycle_errors, pipeline, split
from emgwb.studies.sweep import Jobs, grid, sweep
from emgwb.thresholds import REFERENCES

TABLES = ("triwiyanto2020_table1_correlation.csv", "triwiyanto2020_table2_rmse.csv")
PRINTED_P = {
    ("r", "single"): 0.1216,
    ("rmse", "single"): 0.1163,
    ("r", "continuous"): 0.6965,
    ("rmse", "continuous"): 0.4647,
}
SAME_DEG = 2.5  # a difference that counts as none: a quarter of the paper's 10° error


def _biceps(subjects: int, conditions: list[dict], cycles: int, seed: int) -> list[Recording]:
    return [r.pick("biceps") for r in simulated(subjects, conditions, seed, cycles=cycles, fs=1000)]


def design(
    subjects: int = 10, periods_s: Iterable[float] = (6, 8, 10), cycles: int = 5, seed: int = 0
) -> list[Recording]:
    """Simulate the paper's protocol: single and continuous cycles at each period, and random."""
    regular = grid(motion=["single", "continuous"], period_s=listed(periods_s, "periods_s"))
    # A random cycle can last far longer than the usual 8 s, and two whole ones are needed.
    random = {"motion": "random", "duration_s": 8 * max(whole(cycles, "cycles", 2), 4)}
    return _biceps(subjects, [*regular, random], cycles, seed)


def load_design(
    subjects: int = 10, loads_kg: Iterable[float] = (0, 1, 2), cycles: int = 5, seed: int = 0
) -> list[Recording]:
    """Simulate a trial at each load, after one at the middle load to calibrate on."""
    loads = sorted(listed(loads_kg, "loads_kg"))
    return _biceps(subjects, grid(load_kg=[loads[len(loads) // 2], *loads]), cycles, seed)


def _one(rec: Recording, protocol: str, **settings: Any) -> pd.DataFrame:
    calibration, cycles = split(rec, protocol)
    est = pipeline("dynamic-wamp", protocol=protocol, **settings).fit(calibration)
    tuned = {name: est.tuned[name] for name in ("C", "G", "cutoff_hz")}
    return cycle_errors(est.trace(rec)["estimate"], rec, cycles, **tuned)


def run(
    recordings: Iterable[Recording], *, protocol: str = "offline", jobs: Jobs = 1, **settings: Any
) -> pd.DataFrame:
    """Tune C, G and the cut-off on each recording, and return the scores of each cycle."""
    settings = {"ranges": "paper", "protocol": protocol, **settings}
    results = each_recording(_one, recordings, jobs, "Subjects", **settings)
    return results.assign(period=results["period"].where(results["motion"] != "random", "any"))


def per_trial(results: pd.DataFrame) -> pd.DataFrame:
    """Reduce the cycles of `run` to the mean and SD of each cell of the paper's tables."""
    cells = results.groupby(["data", "replicate", "subject", "motion", "period"], sort=False)
    table = cells[["rmse", "r"]].mean().join(cells[["rmse", "r"]].std().add_suffix("_sd"))
    return table.reset_index()


def published() -> pd.DataFrame:
    """Return the paper's Tables 1 and 2 in the form of `per_trial`."""
    table = pd.merge(*(pd.read_csv(bundled("data") / name, comment="#") for name in TABLES))
    period = table.pop("period_s").map(lambda s: f"{s:g} s", na_action="ignore").fillna("any")
    return table.assign(data="published", replicate=table["subject"], period=period)


def paper_table(trials: pd.DataFrame, value: str, digits: int = 2) -> pd.DataFrame:
    """Lay `per_trial` out as the paper does: mean ± SD for each subject, motion and period."""
    keys = ["motion", "period"]
    average = trials.groupby(keys, sort=False)[value].agg(**{value: "mean", f"{value}_sd": "std"})
    rows = pd.concat([trials, average.reset_index().assign(replicate="average")])
    pairs = zip(rows[value], rows[f"{value}_sd"], strict=True)
    cell = f"{{:.{digits}f}} ± {{:.{3 if value == 'r' else 2}f}}"
    rows["cell"] = [cell.format(*pair).removesuffix(" ± nan") for pair in pairs]
    table = rows.pivot_table("cell", "replicate", keys, "first", sort=False)
    who = "subject" if trials["replicate"].equals(trials["subject"]) else "recording"
    return table.rename_axis(index=who, columns=[None, None])


def tests(trials: pd.DataFrame) -> pd.DataFrame:
    """Test the effects of period and of motion on `per_trial`, in the paper's way and paired."""
    tables = {}
    for (value, motion), printed in PRINTED_P.items():
        if (part := trials[trials["motion"] == motion])["period"].nunique() > 1:
            table = anovas(part, value, "period")
            papers = table.index.isin([("published", "one-way (paper's)")])
            tables[f"period on {value}, {motion}"] = table.assign(
                p_printed=np.where(papers, printed, np.nan)
            )
    means = trials.groupby(["data", "replicate", "motion"], sort=False)["rmse"].mean().reset_index()
    tables["motion on rmse"] = anovas(means, "rmse", "motion")
    return pd.concat(tables, names=["effect"]).dropna(subset="F")


def repeated_rows(trials: pd.DataFrame) -> list[str]:
    """Name the subjects' rows of RMSE that are equal in every mean and SD."""
    regular = trials[trials["motion"] != "random"].groupby(["subject", "motion"], sort=False)
    rows = {f"{s}'s {m} row": g[["rmse", "rmse_sd"]].to_numpy() for (s, m), g in regular}
    pairs = itertools.combinations(rows, 2)
    return [f"{b} equals {a}" for a, b in pairs if np.array_equal(rows[a], rows[b])]


def error_map(
    rec: Recording, Cs: Sequence[float], Gs: Sequence[float], **settings: Any
) -> pd.DataFrame:
    """Return the offline RMSE in degrees for each G (rows) and C (columns), at 0.9 Hz."""
    columns = {}
    for C in Cs:
        held = {"C": C, "cutoff_hz": 0.9, "protocol": "offline", **settings}
        try:  # the estimate is linear in G, so two values of it give all the others
            rest, unit = (
                pipeline("dynamic-wamp", G=G, **held).fit(rec).trace(rec)["estimate"]
                for G in (0, 1)
            )
        except InputError:  # nothing reaches this threshold, so the column stays blank
            columns[C] = np.full(len(Gs), np.nan)
            continue
        error = np.outer(Gs, unit - rest) + (rest - angle_at(rec, rest.index.to_numpy())).to_numpy()
        columns[C] = np.sqrt(np.nanmean(error**2, axis=1))
    return pd.DataFrame(columns, index=pd.Index(Gs, name="G"))


def _references(rec: Recording, **settings: Any) -> pd.DataFrame:
    calibration, cycles = split(rec, "causal")
    rows = []
    for reference, name in REFERENCES.items():
        est = pipeline("dynamic-wamp", reference=reference, **settings).fit(calibration)
        estimate = est.trace(rec)["estimate"]
        rows.append(cycle_errors(estimate, rec, cycles, reference=name, C=est.tuned["C"]))
    constant = pd.Series(np.nanmean(calibration.measured_angle()), estimate.index)
    return pd.concat([*rows, cycle_errors(constant, rec, cycles, reference="a constant angle")])


def references(recordings: Iterable[Recording], *, jobs: Jobs = 1, **settings: Any) -> pd.DataFrame:
    """Score the four RMS references and a constant, tuned on the first half, on the second."""
    return each_recording(_references, recordings, jobs, "References", **settings)


def _loads(trials: list[Recording], **settings: Any) -> pd.DataFrame:
    loads = sorted({facts(rec)["load"] for rec in trials})
    calibration = next(rec for rec in trials if facts(rec)["load"] == loads[len(loads) // 2])
    rows = []
    for threshold, reference in {"fixed": "calibration", "dynamic": "trailing"}.items():
        for protocol in ("offline", "causal"):
            est = pipeline("dynamic-wamp", reference=reference, protocol=protocol, **settings)
            est.fit(calibration)
            for rec in (rec for rec in trials if rec is not calibration):
                labels = {"threshold": threshold, "protocol": protocol, **facts(rec)}
                estimate = est.trace(rec)["estimate"]
                rows.append(cycle_errors(estimate, rec, split(rec, "offline")[1], **labels))
    return pd.concat(rows)


def across_loads(
    recordings: Iterable[Recording], *, jobs: Jobs = 1, **settings: Any
) -> pd.DataFrame:
    """Tune on one trial at each subject's middle load, and score the other trials.

    The "fixed" threshold keeps that trial's RMS; the "dynamic" one follows the last 8 s. Subjects
    with fewer than two stated loads are left out.
    """
    groups = by_subject(rec for rec in recordings if pd.notna(facts(rec)["load"]))
    varied = [g for g in groups if len({facts(rec)["load"] for rec in g}) > 1]
    if not varied:
        raise InputError("Comparing loads needs at least two. Give more in loads_kg.")
    return sweep(partial(_loads, **settings), grid(trials=varied), jobs=jobs, label="Loads")


def _departure(rows: Array) -> float:
    residuals = (rows - rows.mean(axis=0)).ravel()
    if residuals.std() < 1e-9:
        return np.inf
    return float(max(abs(skew(residuals)), abs(kurtosis(residuals)) / 2))


def _normal(t: pd.DataFrame, seed: int) -> stats.Interval:
    wide = levels(t, "rmse", ["motion", "period"]).dropna()
    if wide.size < 10 or len(wide) < 5:
        raise c.Untestable("needs ten values from five replicates")
    return stats.bootstrap(wide, _departure, seed=seed, resamples=500)


def _between_subjects(t: pd.DataFrame, seed: int) -> stats.Interval:
    if t["subject"].nunique() < 3:
        raise c.Untestable("needs three subjects")
    means = t.groupby("subject")["rmse"].mean()
    return stats.bootstrap(means, lambda x: np.sqrt(2) * x.std(ddof=1), seed=seed)


def rules(loads: pd.DataFrame, seed: int = 0) -> list[Claim]:
    """Return the paper's claims, as rules on `per_trial`. `loads` is from `across_loads`."""

    def load_effect(t: pd.DataFrame) -> stats.Interval:
        part = loads[loads["data"] == t["data"].iloc[0]]
        if part.empty:
            raise c.Untestable("needs more than one load")
        return largest_gap(
            levels(c.where(part, threshold="dynamic", protocol="offline"), "rmse", "load")
        )

    printed = {"single": (9.83, 0.98), "continuous": (10.39, 0.97), "random": (15.19, 0.94)}
    largest = "largest difference in RMSE (°)"
    # fmt: off
    return [
        *(Claim(f"RMSE in {motion} motion", f"{rmse}°", "RMSE (°)",
                mean_of("rmse", motion=motion), high=c.about(rmse)["high"])
          for motion, (rmse, _) in printed.items()),
        *(Claim(f"r in {motion} motion", f"{r}", "r",
                mean_of("r", motion=motion), low=r - c.MARGIN_R)
          for motion, (_, r) in printed.items()),
        Claim("RMSE is normally distributed", "p > 0.05",
              "larger of |skewness| and |excess kurtosis| / 2",
              lambda t: _normal(t, seed), high=1),
        *(Claim(f"No effect of period in {motion} motion", f"p = {PRINTED_P['rmse', motion]}",
                largest, partial(_period_effect, motion=motion), high=SAME_DEG)
          for motion in ("single", "continuous")),
        Claim("No effect of the type of motion", "p > 0.05", largest,
              lambda t: largest_gap(levels(t, "rmse", "motion")), high=SAME_DEG),
        Claim("No effect of subject", "p > 0.05", "RMS difference between two subjects (°)",
              lambda t: _between_subjects(t, seed), high=SAME_DEG),
        Claim("No effect of load", "no figure", largest, load_effect, high=SAME_DEG),
    ]
    # fmt: on


def _period_effect(t: pd.DataFrame, motion: str) -> stats.Interval:
    return largest_gap(levels(c.where(t, motion=motion), "rmse", "period"))
