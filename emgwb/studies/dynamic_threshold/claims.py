"""Paper C's claims, and how each is measured."""

from functools import partial

import numpy as np
import pandas as pd

from emgwb import stats
from emgwb.studies.dynamic_threshold.subject_tables import PRINTED_P
from emgwb.studies.judging import claims as c
from emgwb.studies.judging.claims import Claim, largest_gap, levels, mean_of
from emgwb.studies.shared import material

SAME_DEG = 2.5  # a difference that counts as none: a quarter of the paper's 10° error


def _effect(t: pd.DataFrame, factor: str, motion: str | None = None) -> pd.DataFrame:
    """Return each person's RMSE at each level of `factor`, in trials that are otherwise alike."""
    t = c.where(t, motion=motion) if motion else t
    unstated = {"motion": material.UNKNOWN, "period": "as recorded", "load": None}[factor]
    others = {"motion": ["load"], "period": ["load"], "load": ["motion", "period"]}[factor]
    t = t[t[factor].notna() & (t[factor] != unstated)]
    cells = t.groupby(["replicate", *(name for name in others if name in t)], dropna=False)
    count = cells[factor].transform("nunique")
    t = t[(count > 1) & (count == count.groupby(t["replicate"]).transform("max"))]
    if t.empty:
        raise c.Untestable(f"needs one person at more than one {factor}")
    return levels(t, "rmse", factor)


def _gain(t: pd.DataFrame) -> stats.Interval:
    if "rmse_fixed" not in t or (t := t.dropna(subset="rmse_fixed")).empty:
        raise c.Untestable("needs a second trial of one person, with both thresholds")
    return stats.mean_interval((t["rmse_fixed"] - t["rmse_dynamic"]).groupby(t["replicate"]).mean())


def _normal(t: pd.DataFrame) -> stats.Interval:
    """Test each condition. A large p proves nothing, so it is only set beside the paper's."""
    p = levels(t, "rmse", ["motion", "period"]).apply(stats.normality).loc["p"]
    if p.isna().all():
        raise c.Untestable("needs three people in one condition")
    least = float(np.nanmin(stats.holm(p)))
    return stats.Interval(least, least, least)


def _between_subjects(t: pd.DataFrame) -> stats.Interval:
    # Only conditions that everyone was in, or a harder task would pass for a person's trait.
    means = levels(
        t.fillna({"load": -1}), "rmse", [k for k in ("motion", "period", "load") if k in t]
    )
    if len(means) < stats.FEWEST or (common := means.dropna(axis=1)).empty:
        raise c.Untestable("needs three known people in the same condition")
    return stats.spread_interval(common.mean(axis=1))


def rules(loads: pd.DataFrame | None = None, seed: int = 0) -> list[Claim]:
    """Return the paper's claims, as rules on the results of `findings` or on `per_trial`.

    `per_trial` has no loads, so `loads` from `across_loads` supplies them. `seed` has no effect.
    """

    def load_effect(t: pd.DataFrame) -> stats.Interval:
        if loads is not None and "subject" in loads:
            t = loads[loads["data"].isin(t["data"]) & loads["subject"].isin(t["subject"])]
            t = t[(t["threshold"] == "dynamic") & (t["protocol"] == "offline")]
            t = t.assign(replicate=t["subject"])
        if "load" not in t:
            raise c.Untestable("needs more than one load")
        return largest_gap(_effect(t, "load"))

    def period_effect(t: pd.DataFrame, motion: str) -> stats.Interval:
        return largest_gap(_effect(t, "period", motion))

    printed = {"single": (9.83, 0.98), "continuous": (10.39, 0.97), "random": (15.19, 0.94)}
    largest = "largest difference in RMSE (°)"
    # fmt: off
    return [
        Claim("A dynamic threshold beats a fixed one", "no figure",
              "lead over the fixed threshold (°)", _gain, low=0, main=True),
        *(Claim(f"RMSE in {motion} motion", f"{rmse}°", "RMSE (°)", mean_of("rmse", motion=motion),
                **c.about(rmse), main=motion == "continuous" and "The typical error is 10.39°")
          for motion, (rmse, _) in printed.items()),
        *(Claim(f"r in {motion} motion", f"{r}", "r",
                mean_of("r", motion=motion), **c.about(r, c.MARGIN_R))
          for motion, (_, r) in printed.items()),
        Claim("r in any motion", "above 0.9", "r", mean_of("r"), low=0.9, absolute=True),
        *(Claim(f"No effect of period in {motion} motion", f"p = {PRINTED_P['rmse', motion]}",
                largest, partial(period_effect, motion=motion), high=SAME_DEG,
                main=motion == "continuous" and "Speed does not matter")
          for motion in ("single", "continuous")),
        Claim("No effect of load", "no figure", largest, load_effect, high=SAME_DEG,
              main="Load does not matter"),
        Claim("No effect of subject", "p > 0.05", "SD between subjects (°)",
              _between_subjects, high=SAME_DEG),
        Claim("No effect of the type of motion", "p > 0.05", largest,
              lambda t: largest_gap(_effect(t, "motion")), high=SAME_DEG),
        Claim("RMSE is normally distributed", "p > 0.05", "least corrected Shapiro–Wilk p",
              _normal, low=0.05, absolute=True),
    ]
    # fmt: on
