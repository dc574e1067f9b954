"""Paper C's main questions and claims, and how each is measured."""

import numpy as np
import pandas as pd

from emgwb import stats
from emgwb.studies.dynamic_threshold.subject_tables import PRINTED_P
from emgwb.studies.judging import claims as c
from emgwb.studies.judging.claims import Claim, largest_gap, levels, mean_of
from emgwb.studies.judging.people import Question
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


def _both(t: pd.DataFrame) -> pd.DataFrame:
    """Return each replicate's RMSE with a ``dynamic`` and a ``fixed`` threshold."""
    if "rmse_fixed" not in t or t["rmse_fixed"].isna().all():
        raise c.Untestable("needs a second trial of one person, with both thresholds")
    paired = t.dropna(subset=["rmse_dynamic", "rmse_fixed"]).groupby("replicate")
    return paired.agg(dynamic=("rmse_dynamic", "mean"), fixed=("rmse_fixed", "mean"))


def _gain(t: pd.DataFrame) -> stats.Interval:
    both = _both(t)
    return stats.mean_interval(both["fixed"] - both["dynamic"])


def _normal(t: pd.DataFrame) -> stats.Interval:
    """Test each condition. A large p proves nothing, so it is only set beside the paper's."""
    p = levels(t, "rmse", ["motion", "period"]).apply(stats.normality).loc["p"]
    if p.isna().all():
        raise c.Untestable("needs three people in one condition")
    least = float(np.nanmin(stats.holm(p)))
    return stats.Interval(least, least, least)


def _between_subjects(t: pd.DataFrame) -> stats.Interval:
    # Only conditions that everyone was in, or a harder task would pass for a person's trait.
    conditions = [name for name in ("motion", "period", "load") if name in t]
    common = levels(t.fillna({"load": -1}), "rmse", conditions).dropna(axis=1)
    if len(common) < stats.FEWEST or common.empty:
        raise c.Untestable("needs three known people in the same condition")
    return stats.spread_interval(common.mean(axis=1))


def load_effect(t: pd.DataFrame) -> stats.Interval:
    """Return the largest difference in RMSE between two loads."""
    if "load" not in t:
        raise c.Untestable("needs more than one load")
    return largest_gap(_effect(t, "load"))


_LARGEST = "largest difference in RMSE (°)"


def _error_in(motion: str, printed: float, main: str = "") -> Claim:
    measure = mean_of("rmse", motion=motion)
    text = f"RMSE in {motion} motion"
    return Claim(
        text, f"{printed}°", "RMSE (°)", measure, **c.about(printed, better=c.LOWER), main=main
    )


def _r_in(motion: str, printed: float) -> Claim:
    measure = mean_of("r", motion=motion)
    return Claim(
        f"r in {motion} motion",
        f"{printed}",
        "r",
        measure,
        **c.about(printed, c.MARGIN_R, c.HIGHER),
    )


def _any_period_in(motion: str, main: str = "") -> Claim:
    return Claim(
        f"No effect of period in {motion} motion",
        f"p = {PRINTED_P['rmse', motion]}",
        _LARGEST,
        lambda t: largest_gap(_effect(t, "period", motion)),
        high=SAME_DEG,
        main=main,
    )


def questions(protocol: str) -> list[Question]:
    """Return the main questions, under the "offline" or the "causal" protocol."""
    scale = "Each cycle is scaled by its own extremes."
    scored = "offline: this includes what was tuned on"
    if protocol == "causal":
        scored = "causal: scored on second halves, which were not tuned on"
        scale = "The scale is learnt on each trial's first half, and its second half is scored."
    dynamic = Question(
        "Does a dynamic threshold beat a fixed one?",
        _both,
        backed="dynamic",
        figure="the dynamic threshold's error",
        unit="°",
        printed={"dynamic": 10.39},
        subject="A dynamic threshold",
        predicate="better than a fixed one",
        how=f"{protocol}: both are set in a person's first trial, and scored on their others",
        note=scale,
        decimals=0,
    )
    typical = Question(
        "How large is the error over all of a person's trials, the first too?",
        lambda t: t.groupby("replicate").agg(dynamic=("rmse", "mean")),
        backed="dynamic",
        figure="the error over all trials",
        unit="°",
        printed={"dynamic": 10.39},
        how=scored,
        note=scale,
        decimals=0,
    )
    return [dynamic, typical]


CLAIMS = [
    Claim(
        "A dynamic threshold beats a fixed one",
        "no figure",
        "lead over the fixed threshold (°)",
        _gain,
        low=0,
        main=True,
    ),
    _error_in("single", 9.83),
    _error_in("continuous", 10.39, main="The typical error is 10.39°"),
    _error_in("random", 15.19),
    _r_in("single", 0.98),
    _r_in("continuous", 0.97),
    _r_in("random", 0.94),
    Claim("r in any motion", "above 0.9", "r", mean_of("r"), low=0.9, absolute=True),
    _any_period_in("single"),
    _any_period_in("continuous", main="Speed does not matter"),
    Claim(
        "No effect of load",
        "no figure",
        _LARGEST,
        load_effect,
        high=SAME_DEG,
        main="Load does not matter",
    ),
    Claim(
        "No effect of subject",
        "p > 0.05",
        "SD between subjects (°)",
        _between_subjects,
        high=SAME_DEG,
    ),
    Claim(
        "No effect of the type of motion",
        "p > 0.05",
        _LARGEST,
        lambda t: largest_gap(_effect(t, "motion")),
        high=SAME_DEG,
    ),
    Claim(
        "RMSE is normally distributed",
        "p > 0.05",
        "least corrected Shapiro–Wilk p",
        _normal,
        low=0.05,
        absolute=True,
    ),
]
