"""Paper B's main questions and claims, and how each is measured."""

import itertools
from collections.abc import Iterable
from functools import partial
from typing import Any

import pandas as pd

from emgwb.stats import Interval
from emgwb.studies.judging import claims as c
from emgwb.studies.judging.claims import (
    Claim,
    largest_gap,
    lead,
    levels,
    mean_of,
    smallest_gap,
    where,
)
from emgwb.studies.judging.people import Question
from emgwb.studies.shared import scoring


def _rmse(t: pd.DataFrame, factor: str | list[str] = "window_ms") -> pd.DataFrame:
    return levels(t, "rmse_percent", factor)


def _cells(t: pd.DataFrame) -> pd.DataFrame:
    where(t, period="8 s")
    return _rmse(t, ["window_ms", "period"])


def _lowest_r(t: pd.DataFrame) -> Interval:
    wide = levels(t, "r", ["window_ms", "period"])
    return c.least([partial(scoring.mean_score, wide[cell], "r") for cell in wide])


def _more_linear(t: pd.DataFrame) -> Interval:
    wide = levels(t, "r2", "window_ms")
    return smallest_gap(wide, itertools.pairwise(wide.columns[::-1]))


def _reaches(figure: float, window_ms: int, period: str = "", main: str = "") -> Claim:
    wanted: dict[str, Any] = {"window_ms": window_ms}
    if period:
        wanted["period"] = period
    text = f"RMSE at {window_ms} ms, {period or 'all periods'}"
    measure = mean_of("rmse_percent", "mean", **wanted)
    similar = c.about(figure, better=c.LOWER)
    return Claim(text, f"{figure:.2f}%", "RMSE (% of range)", measure, **similar, main=main)


def _best_period(window_ms: int) -> Claim:
    period = "6 s" if window_ms <= 150 else "8 s"

    def measure(t: pd.DataFrame) -> Interval:
        rows = where(t, window_ms=window_ms)
        where(rows, period=period)
        return lead(_rmse(rows[rows["period"] != "as recorded"], "period"), period)

    text = f"{period} is the best period at {window_ms} ms"
    return Claim(text, "lowest RMSE", "lead over the next (% of range)", measure, low=0)


def questions(windows_ms: Iterable[float]) -> list[Question]:
    """Return the main questions. If the paper's 250 ms was not tried, the nearest stands in."""
    nearest_ms = min(windows_ms, key=lambda ms: abs(ms - 250))
    nearest = f"{nearest_ms:g} ms"
    which = "the paper's best window" if nearest_ms == 250 else "the nearest to the paper's 250 ms"
    best = Question(
        f"Is {nearest}, {which}, the best by the error as a share of the range of motion?",
        lambda t: _rmse(t).rename(columns="{:g} ms".format),
        backed=nearest,
        figure=f"the error at {nearest}",
        unit="%",
        printed={nearest: 5.68} if nearest_ms == 250 else {},
        subject=f"A window of {nearest}",
        predicate="the best",
        beside={"rmse": c.per_replicate("rmse", window_ms=nearest_ms)},
        papers_winner="250 ms",
    )
    typical = Question(
        "How large is the error at 150 ms?",
        lambda t: _rmse(where(t, window_ms=150)).rename(columns="{:g} ms".format),
        backed="150 ms",
        figure="the error at 150 ms",
        unit="%",
        printed={"150 ms": 9.29},
    )
    return [best, typical]


_SAME = c.MARGIN * 9.29  # a difference that counts as none
CLAIMS = [
    Claim(
        "Window length changes the error",
        "p < 0.05; the margin is ours",
        "largest difference (% of range)",
        lambda t: largest_gap(_rmse(t)),
        low=_SAME,
    ),
    Claim(
        "250 ms is the best window",
        "lowest RMSE",
        "lead over the best other (% of range)",
        lambda t: lead(_rmse(t), 250),
        low=0,
        main="A window of 250 ms is best",
    ),
    Claim(
        "250 ms at 8 s is the best case",
        "lowest RMSE",
        "lead over the next (% of range)",
        lambda t: lead(_cells(t), (250, "8 s")),
        low=0,
    ),
    _reaches(5.68, 250, "8 s"),
    Claim(
        "r at 250 ms, 8 s",
        "0.99",
        "r",
        mean_of("r", window_ms=250, period="8 s"),
        **c.about(0.99, c.MARGIN_R, c.HIGHER),
    ),
    Claim(
        "R² at 250 ms",
        "0.96",
        "R²",
        mean_of("r2", window_ms=250),
        **c.about(0.96, 2 * c.MARGIN_R, c.HIGHER),
    ),
    Claim(
        "A longer window is more linear",
        "at every step",
        "least rise in R² in one step",
        _more_linear,
        low=0,
    ),
    Claim(
        "50 ms at 8 s is the worst case",
        "highest RMSE",
        "excess over the next (% of range)",
        lambda t: lead(-_cells(t), (50, "8 s")),
        low=0,
    ),
    _reaches(17.30, 50, "8 s"),
    Claim(
        "r at 50 ms, 8 s",
        "0.92",
        "r",
        mean_of("r", window_ms=50, period="8 s"),
        **c.about(0.92, c.MARGIN_R, c.HIGHER),
    ),
    _reaches(9.29, 150, main="At 150 ms the error is 9.29% of the range"),
    Claim(
        "The periods agree at 150 ms",
        "almost equal",
        "largest difference (% of range)",
        lambda t: largest_gap(_rmse(where(t, window_ms=150), "period")),
        high=_SAME,
    ),
    _reaches(9.02, 200, "12 s"),
    _reaches(7.17, 200, "8 s"),
    _reaches(8.58, 200, "6 s"),
    Claim(
        "r is always high",
        "above 0.9",
        "lowest r of any window and period",
        _lowest_r,
        low=0.9,
        absolute=True,
    ),
    Claim(
        "50 ms is worse than 100 ms and more",
        "p < 0.05",
        "least excess (% of range)",
        lambda t: lead(-_rmse(t[~t["window_ms"].between(51, 99)]), 50),
        low=0,
        main="A 50 ms window is worse than any of 100 ms or more",
    ),
    Claim(
        "50 ms and 75 ms do not differ",
        "p > 0.05",
        "50 ms less 75 ms (% of range)",
        lambda t: smallest_gap(_rmse(t), [(50, 75)]),
        low=-_SAME,
        high=_SAME,
    ),
    *map(_best_period, range(50, 251, 25)),
]
