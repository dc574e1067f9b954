"""A paper's claims, and the measures that they are made of. `verdicts` judges them."""

import itertools
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd

from emgwb import stats
from emgwb.checks import Array
from emgwb.stats import Interval, difference_interval
from emgwb.studies.shared.material import UNKNOWN
from emgwb.studies.shared.scoring import mean_score

HOLDS, FAILS, INCONCLUSIVE = "holds", "does not hold", "inconclusive"
SIMILAR, HIGHER, LOWER, NEVER = "similar here", "higher here", "lower here", "no crossover here"
DEPENDS, UNTESTABLE = "depends on the reading", "cannot be tested here"
FOR = (HOLDS, SIMILAR)
AGAINST = (FAILS, HIGHER, LOWER, NEVER)
NO_CROSSOVER = "no crossover at the SNRs tried"
DUST = 1e-6  # a difference this small is what rounding leaves of a tie


# How far a figure may be from the paper's and still count as similar. The papers state no
# margins, so these are conventions, the same for every study.
MARGIN = 0.25  # share of an error
MARGIN_R = 0.02
MARGIN_DB = 3.0


class Untestable(Exception):
    """The data lack what a claim is about. The message says what."""


@dataclass(frozen=True)
class Claim:
    """What a paper says, its figure, and the `quantity` that must lie from `low` to `high`.

    `quantity` ends with its unit in brackets. An `absolute` figure belongs to the paper's own
    data, so it is compared and never refuted. `better` is `LOWER` or `HIGHER` if a figure on that
    side does better than the paper's. A `main` claim is among the `main_claims`, in plainer words
    if `main` gives them. `on` keeps the claim to the rows with these values, and so to the choices
    that those rows fill in. A `stepped` quantity takes few values, so readings can tie by chance.
    `ours` marks a test that the paper did not make.
    """

    text: str
    paper: str
    quantity: str
    measure: Callable[[pd.DataFrame], Interval]
    low: float = -np.inf
    high: float = np.inf
    absolute: bool = False
    main: bool | str = False
    on: Mapping[str, Any] = field(default_factory=dict)
    stepped: bool = False
    better: str = ""
    ours: bool = False

    @property
    def headline(self) -> str:
        """The claim in its plainest words."""
        return self.main if self.main and isinstance(self.main, str) else self.text

    @property
    def unit(self) -> str:
        """The quantity's unit, as it follows a number."""
        match = re.search(r"\(([^()]*)\)$", self.quantity)
        unit = match[1] if match else ""
        return f" {unit}" if unit[:1].isalpha() else unit

    @property
    def rule(self) -> str:
        """The rule in words."""
        quantity = f"{self.quantity}: similar" if self.absolute else self.quantity
        if self.high == np.inf:
            return f"{quantity} above {self.low:.3g}"
        if self.low == -np.inf:
            return f"{quantity} below {self.high:.3g}"
        return f"{quantity} from {self.low:.3g} to {self.high:.3g}"

    def met_by(self, value: float) -> bool:
        """Return whether a value is as the paper claims."""
        return bool(self.low + DUST < value < self.high - DUST)

    def borne_out_by(self, value: float) -> bool:
        """Return whether a value is as the paper claims, or better."""
        if self.better == LOWER:
            return bool(value < self.high - DUST)
        if self.better == HIGHER:
            return bool(value > self.low + DUST)
        return self.met_by(value)

    def verdict(self, found: Interval) -> str:
        """Judge the claim under one reading, by the whole of its interval."""
        if self.met_by(found.low) and self.met_by(found.high):
            return SIMILAR if self.absolute else HOLDS
        below = found.high < self.low - DUST
        above = found.low > self.high + DUST
        if not (below or above):
            return INCONCLUSIVE
        if not self.absolute:
            return FAILS
        if np.isnan(found.value):
            return NEVER
        return LOWER if below else HIGHER

    def result(self, rows: pd.DataFrame) -> dict[str, Any]:
        """Return the ``value``, ``low``, ``high``, ``limits`` and ``verdict`` of one reading.

        Recordings of unknown people are used only where nobody is known, and give no limits.
        """
        rows = by_person(rows)
        known = rows[rows["replicate"] != UNKNOWN]
        try:
            found = self.measure(known if len(known) else rows)
        except Untestable as reason:
            return untestable(str(reason))
        if np.isnan(found).all():
            return untestable("undefined on these data")
        if np.isnan(found.value):
            limits = NO_CROSSOVER
        elif known.empty:
            limits = "subject unknown"
        elif np.isnan(found.low) or known["replicate"].nunique() < stats.FEWEST:
            limits = "too few people"
        else:
            limits = f"[{found.low:.3g}, {found.high:.3g}]"
        return {**found._asdict(), "limits": limits, "verdict": self.verdict(found)}

    def judge(self, results: pd.DataFrame) -> tuple[float, str, str]:
        """Return the quantity, its interval or the reason that there is none, and the verdict."""
        found = self.result(self.own_rows(results))
        return found["value"], found["limits"], found["verdict"]

    def own_rows(self, results: pd.DataFrame) -> pd.DataFrame:
        """Return the rows that the claim is about."""
        for name, value in self.on.items():
            results = results[results[name] == value]
        return results


def untestable(reason: str) -> dict[str, Any]:
    """Return the `Claim.result` of data that lack what a claim is about."""
    return {**Interval(np.nan)._asdict(), "limits": reason, "verdict": UNTESTABLE}


def by_person(results: pd.DataFrame) -> pd.DataFrame:
    """Return the results with people as the ``replicate``, if they name a ``subject``."""
    return results.assign(replicate=results["subject"]) if "subject" in results else results


def each_reading(
    results: pd.DataFrame, choices: Iterable[str]
) -> Iterator[tuple[dict[str, Any], pd.DataFrame]]:
    """Yield each reading's options and rows. A row that leaves a choice empty serves them all."""
    columns = [name for name in choices if results[name].notna().any()]
    for options in itertools.product(*(results[name].dropna().unique() for name in columns)):
        reading = dict(zip(columns, options, strict=True))
        rows = results
        for name, option in reading.items():
            rows = rows[rows[name].isna() | (rows[name] == option)]
        if rows[columns].notna().all(axis=1).any():
            yield reading, rows


def about(figure: float, margin: float | None = None, better: str = "") -> dict[str, Any]:
    """Return the arguments of a `Claim` that is an absolute figure, similar within `margin`."""
    margin = MARGIN * figure if margin is None else margin
    return {"low": figure - margin, "high": figure + margin, "absolute": True, "better": better}


def where(table: pd.DataFrame, **wanted: Any) -> pd.DataFrame:
    """Return the rows with these values, or within these (low, high) limits."""
    for name, value in wanted.items():
        if isinstance(value, tuple):
            table = table[table[name].between(*value)]
        else:
            table = table[table[name] == value]
        if table.empty:
            raise Untestable(f"no data at this {name.partition('_')[0].replace('snr', 'SNR')}")
    return table


def levels(
    table: pd.DataFrame, value: str, factor: str | list[str], statistic: Any = "mean"
) -> pd.DataFrame:
    """Return `value` with a row for each replicate and a column for each level of `factor`."""
    factors = [factor] if isinstance(factor, str) else factor
    cells = table.groupby(["replicate", *factors], observed=True)[value].agg(statistic).dropna()
    return cells.unstack(factors).sort_index(axis=1)


def per_replicate(
    value: str, statistic: str = "mean", **wanted: Any
) -> Callable[[pd.DataFrame], pd.Series]:
    """Return the function "each replicate's `statistic` of `value`, in the rows `wanted`"."""
    return lambda table: where(table, **wanted).groupby("replicate")[value].agg(statistic)


def mean_of(value: str, statistic: str = "mean", **wanted: Any) -> Callable[..., Interval]:
    """Return the measure "the mean over replicates of `value`, in the rows `wanted`"."""
    each = per_replicate(value, statistic, **wanted)
    return lambda table: mean_score(each(table), value)


def least(parts: Sequence[Callable[[float], Interval]]) -> Interval:
    """Return the smallest of several quantities, each a function of the confidence level."""
    if not parts:
        raise Untestable("nothing to compare with")
    return stats.least_interval(parts)


def _column(means: Array, limits: Callable[[float], Array], i: int, level: float) -> Interval:
    return Interval(means[i], *limits(level)[:, i])


def smallest_gap(wide: pd.DataFrame, pairs: Iterable[tuple[Any, Any]]) -> Interval:
    """Return the smallest of the mean differences a - b between these columns of `levels`."""
    chosen = list(pairs)
    if not set(itertools.chain(*chosen)) <= set(wide):
        raise Untestable("these conditions are not in the data")
    place = {level: i for i, level in enumerate(wide)}
    x = wide.to_numpy(dtype=np.float64)
    gaps = x[:, [place[a] for a, _ in chosen]] - x[:, [place[b] for _, b in chosen]]
    if len(x) > 1 and np.isnan(gaps).any():  # then each pair has its own people
        return least([partial(difference_interval, wide[a], wide[b]) for a, b in chosen])
    means = gaps.mean(axis=0)
    limits = cache(partial(stats.mean_limits, gaps))
    return least([partial(_column, means, limits, i) for i in range(len(chosen))])


def lead(wide: pd.DataFrame, *best: Any) -> Interval:
    """Return how far the levels `best` all lie below every other level."""
    return smallest_gap(wide, itertools.product([c for c in wide if c not in best], best))


def largest_gap(wide: pd.DataFrame) -> Interval:
    """Return the largest difference between any two levels."""
    if wide.shape[1] < 2:
        raise Untestable(f"needs more than one {wide.columns.name}")
    pairs = itertools.combinations(wide, 2)  # each once, with its lower level first
    signs = {(a, b): difference_interval(wide[a], wide[b]).value for a, b in pairs}
    found = smallest_gap(wide, [pair[::-1] if gap > 0 else pair for pair, gap in signs.items()])
    return Interval(-found.value, float(np.maximum(-found.high, 0)), -found.low)


def crossover(table: pd.DataFrame, value: str, above: str, below: str, seed: int = 0) -> Interval:
    """Return the SNR in dB above which the feature `above` has a lower `value` than `below`.

    It is NaN if that never happens, or is so at every SNR. Nothing is resampled, so `seed` has no
    effect.
    """
    first, second = (levels(where(table, feature=f), value, "snr_db") for f in (above, below))
    gap = first - second
    if gap.shape[1] < 2:
        raise Untestable("needs more than one SNR")
    return stats.crossing_interval(gap.columns, gap)
