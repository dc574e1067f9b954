"""Our results beside paper C's printed tables, as the notebooks up to 0.4.0 show them."""

import pandas as pd

from emgwb import stats
from emgwb._released.tables import pairs
from emgwb.studies.dynamic_threshold.subject_tables import (
    paper_table,
    published,
    repeated_rows,
    tests,
)
from emgwb.studies.shared.scoring import captioned


def per_trial(results: pd.DataFrame) -> pd.DataFrame:
    """Reduce the cycles of `run` to the mean and SD of each cell of the paper's tables."""
    cells = results.groupby(["data", "replicate", "subject", "motion", "period"], sort=False)
    table = cells[["rmse", "r"]].mean().join(cells[["rmse", "r"]].std().add_suffix("_sd"))
    return table.reset_index()


def stacked(trials: pd.DataFrame, value: str) -> pd.DataFrame:
    """Stack the `paper_table` of each kind of data."""
    kinds = trials.groupby("data", sort=False)
    return pd.concat({kind: paper_table(part, value) for kind, part in kinds}, names=["data"])


def beside_the_papers(results: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Return each person's results with the paper's, and the tests of both, by name."""
    printed = published()
    both = pd.concat([printed, per_trial(results)])
    source = "Published rows are Triwiyanto et al.'s (2020), with averages recomputed."
    repeats = f"In its Table 2, {', and '.join(repeated_rows(printed))}."
    motions = pairs(both, "rmse", "motion")
    return {
        "rmse_by_subject": captioned(stacked(both, "rmse"), f"RMSE (°). {source} {repeats}"),
        "r_by_subject": captioned(stacked(both, "r"), f"Correlation. {source}"),
        "anova": captioned(tests(both), "Effects of period and of motion"),
        "posthoc": captioned(motions, "RMSE of one motion less another's (°)"),
        "normality": captioned(normality(both), "Shapiro–Wilk. A large p proves no normality."),
    }


def normality(trials: pd.DataFrame) -> pd.DataFrame:
    """Test the RMSE of `per_trial` in each motion, as the paper does."""
    groups = trials.groupby(["data", "motion"], sort=False)["rmse"]
    return groups.apply(stats.normality).unstack(sort=False).dropna()
