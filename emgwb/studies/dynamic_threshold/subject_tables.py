"""Paper C's printed Tables 1 and 2, and its statistical tests run on them again."""

import itertools

import numpy as np
import pandas as pd

from emgwb._system.resources import bundled
from emgwb.studies.shared.scoring import anovas

TABLES = ("triwiyanto2020_table1_correlation.csv", "triwiyanto2020_table2_rmse.csv")
PRINTED_P = {
    ("r", "single"): 0.1216,
    ("rmse", "single"): 0.1163,
    ("r", "continuous"): 0.6965,
    ("rmse", "continuous"): 0.4647,
}


def published() -> pd.DataFrame:
    """Return the paper's Tables 1 and 2, with a row for each subject, motion and period."""
    table = pd.merge(*(pd.read_csv(bundled("data") / name, comment="#") for name in TABLES))
    period = table.pop("period_s").map(lambda s: f"{s:g} s", na_action="ignore").fillna("any")
    return table.assign(data="published", replicate=table["subject"], period=period)


def paper_table(trials: pd.DataFrame, value: str, digits: int = 2) -> pd.DataFrame:
    """Lay `published` out as the paper does: mean ± SD for each subject, motion and period."""
    keys = ["motion", "period"]
    average = trials.groupby(keys, sort=False)[value].agg(**{value: "mean", f"{value}_sd": "std"})
    rows = pd.concat([trials, average.reset_index().assign(replicate="average")])
    scores = zip(rows[value], rows[f"{value}_sd"], strict=True)
    sd_digits = 3 if value == "r" else 2
    cells = [f"{mean:.{digits}f} ± {sd:.{sd_digits}f}" for mean, sd in scores]
    rows["cell"] = [cell.removesuffix(" ± nan") for cell in cells]
    table = rows.pivot_table("cell", "replicate", keys, "first", sort=False)
    who = "subject" if trials["replicate"].equals(trials["subject"]) else "recording"
    return table.rename_axis(index=who, columns=[None, None])


def tests(trials: pd.DataFrame) -> pd.DataFrame:
    """Test the effects of period and of motion on `published`, in the paper's way and paired."""
    tables = {}
    for (value, motion), printed in PRINTED_P.items():
        part = trials[trials["motion"] == motion]
        if part["period"].nunique() > 1:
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
    twins = itertools.combinations(rows, 2)
    return [f"{b} equals {a}" for a, b in twins if np.array_equal(rows[a], rows[b])]
