"""A paper's claims, and the one rule that turns a measurement into a verdict.

Each claim names a quantity and the range in which it must lie. The claim holds if the whole 95%
interval lies in that range, does not hold if all of it lies outside, and is otherwise inconclusive.
"""

import itertools
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from emgwb.checks import Array
from emgwb.stats import Interval, bootstrap, difference_interval, mean_interval

HOLDS, FAILS, INCONCLUSIVE = "holds", "does not hold", "inconclusive"
UNTESTABLE = "cannot be tested here"

CAPTION = (
    "A claim holds if its whole 95% interval meets the rule, does not hold if all of it misses, "
    "and is otherwise inconclusive. A simulated result tests the method's logic and is no "
    "evidence about people."
)

# How far a figure may be from the paper's and still count as the same. The papers state no
# margins, so these are conventions, the same for every study.
MARGIN = 0.25  # share of an error
MARGIN_R = 0.02
MARGIN_DB = 3.0


class Untestable(Exception):
    """The data lack what a claim is about. The message says what."""


@dataclass(frozen=True)
class Claim:
    """What a paper says, its figure, and the `quantity` that must lie from `low` to `high`."""

    text: str
    paper: str
    quantity: str
    measure: Callable[[pd.DataFrame], Interval]
    low: float = -np.inf
    high: float = np.inf

    @property
    def rule(self) -> str:
        """The rule in words."""
        if self.high == np.inf:
            return f"{self.quantity} above {self.low:.4g}"
        if self.low == -np.inf:
            return f"{self.quantity} below {self.high:.4g}"
        return f"{self.quantity} from {self.low:.4g} to {self.high:.4g}"

    def verdict(self, found: Interval) -> str:
        """Judge an interval. One with missing limits is inconclusive."""
        if self.low < found.low and found.high < self.high:
            return HOLDS
        return FAILS if found.high < self.low or found.low > self.high else INCONCLUSIVE

    def judge(self, results: pd.DataFrame) -> tuple[float, str, str]:
        """Return the quantity, its interval or the reason that there is none, and the verdict."""
        try:
            found = self.measure(results)
        except Untestable as reason:
            return np.nan, str(reason), UNTESTABLE
        if np.isnan(found.value):
            return np.nan, "undefined on these data", UNTESTABLE
        known = not np.isnan(found.low + found.high)
        limits = f"[{found.low:.3g}, {found.high:.3g}]" if known else "too few recordings"
        return found.value, limits, self.verdict(found)


def claims_table(
    claims: Iterable[Claim], results: pd.DataFrame, kinds: Sequence[str] = ("simulated", "real")
) -> pd.DataFrame:
    """Judge each claim on each kind of data, as named in the column ``data`` of `results`."""
    parts = {kind: results[results["data"] == kind] for kind in kinds}
    rows = []
    for claim in claims:
        row: dict[str, Any] = {"claim": claim.text, "paper": claim.paper, "rule": claim.rule}
        for kind, part in parts.items():
            cells = claim.judge(part) if len(part) else (np.nan, f"no {kind} data", UNTESTABLE)
            row.update(zip([kind, f"interval {kind}", f"verdict {kind}"], cells, strict=True))
        rows.append(row)
    return pd.DataFrame(rows)


def about(figure: float, margin: float | None = None) -> dict[str, float]:
    """Return the limits within which a figure counts as repeated."""
    margin = MARGIN * figure if margin is None else margin
    return {"low": figure - margin, "high": figure + margin}


def where(table: pd.DataFrame, **wanted: Any) -> pd.DataFrame:
    """Return the rows with these values, or within these (low, high) limits."""
    for name, value in wanted.items():
        ranged = isinstance(value, tuple)
        table = table[table[name].between(*value) if ranged else table[name] == value]
        if table.empty:
            raise Untestable(f"no data at this {name.partition('_')[0].replace('snr', 'SNR')}")
    return table


def levels(
    table: pd.DataFrame, value: str, factor: str | list[str], statistic: Any = "mean"
) -> pd.DataFrame:
    """Return `value` with a row for each replicate and a column for each level of `factor`."""
    return table.pivot_table(value, "replicate", factor, statistic, observed=True)


def mean_of(value: str, statistic: str = "mean", **wanted: Any) -> Callable[..., Interval]:
    """Return the measure "the mean over replicates of `value`, in the rows `wanted`"."""
    return lambda t: mean_interval(where(t, **wanted).groupby("replicate")[value].agg(statistic))


def least(parts: Sequence[Callable[[float], Interval]]) -> Interval:
    """Return the smallest of several quantities, each given as a function of the confidence level.

    All must be high for the smallest to be high, which needs no correction. Any one being low
    makes it low, so the upper limit has Bonferroni's correction.
    """
    if not parts:
        raise Untestable("nothing to compare with")
    plain = np.array([part(0.95) for part in parts])
    corrected = [part(1 - 0.05 / len(parts)).high for part in parts]
    return Interval(np.fmin.reduce(plain[:, 0]), plain[:, 1].min(), np.fmin.reduce(corrected))


def smallest_gap(wide: pd.DataFrame, pairs: Iterable[tuple[Any, Any]]) -> Interval:
    """Return the smallest of the mean differences a - b between these columns of `levels`."""
    chosen = list(pairs)
    if not set(itertools.chain(*chosen)) <= set(wide):
        raise Untestable("these conditions are not in the data")
    return least([partial(difference_interval, wide[a], wide[b]) for a, b in chosen])


def lead(wide: pd.DataFrame, *best: Any) -> Interval:
    """Return how far the levels `best` all lie below every other level."""
    return smallest_gap(wide, itertools.product([c for c in wide if c not in best], best))


def largest_gap(wide: pd.DataFrame) -> Interval:
    """Return the largest difference between any two levels."""
    if wide.shape[1] < 2:
        raise Untestable(f"needs more than one {wide.columns.name}")
    found = smallest_gap(wide, itertools.permutations(wide, 2))
    return Interval(-found.value, float(np.maximum(-found.high, 0)), -found.low)


def crossing(snrs: Array, gap: Array) -> float:
    """Return the SNR above which `gap` stays negative, interpolated, within the rising `snrs`."""
    behind = np.flatnonzero(gap >= 0)
    if not len(behind) or behind[-1] == len(gap) - 1:
        return float(snrs[-1] if len(behind) else snrs[0])
    i = behind[-1]
    return float(snrs[i] + (snrs[i + 1] - snrs[i]) * gap[i] / (gap[i] - gap[i + 1]))


def crossover(table: pd.DataFrame, value: str, above: str, below: str, seed: int = 0) -> Interval:
    """Return the SNR in dB above which the feature `above` has a lower `value` than `below`."""
    first, second = (levels(where(table, feature=f), value, "snr_db") for f in (above, below))
    gap = first - second
    if gap.shape[1] < 2:
        raise Untestable("needs more than one SNR")
    snrs = gap.columns.to_numpy(dtype=np.float64)
    return bootstrap(gap, lambda rows: crossing(snrs, rows.mean(axis=0)), seed=seed)
