"""One verdict from all the readings of a claim, in plain words.

A claim holds, or does not hold, only if the readings that decide it agree.
"""

import itertools
from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from emgwb.studies import claims as c
from emgwb.studies.claims import Claim
from emgwb.studies.material import UNKNOWN

_DECIDED = (c.HOLDS, c.FAILS, c.SIMILAR, c.HIGHER, c.LOWER)


class Overall(NamedTuple):
    """A verdict, a sentence for it, the values' median and `span`, and what `turns` it."""

    verdict: str
    words: str
    value: float
    span: str
    turns: str = ""


def _turning(decided: list[dict], choices: Mapping[str, str]) -> str:
    """Name the choice that turns a verdict, or else that which most often does."""
    choices = {name: words for name, words in choices.items() if name in decided[0]}
    for name, words in choices.items():
        sides: dict[str, list[str]] = {}
        for verdict, option in dict.fromkeys((row["verdict"], row[name]) for row in decided):
            sides.setdefault(verdict, []).append(f"“{option}”")
        if sum(map(len, sides.values())) == len({row[name] for row in decided}):
            cases = "; ".join(f"{v} with {' or '.join(options)}" for v, options in sides.items())
            return f"{words} ({cases})"
    differences = [
        [words for name, words in choices.items() if a[name] != b[name]]
        for a, b in itertools.combinations(decided, 2)
        if a["verdict"] != b["verdict"]
    ]
    nearest = min(map(len, differences))
    flips = Counter(words for each in differences if len(each) == nearest for words in each)
    most = [words for words in choices.values() if flips[words] == max(flips.values())]
    readings: dict[str, list[str]] = {}
    for row in decided:
        readings.setdefault(row["verdict"], []).append(row["reading"])
    cases = ", ".join(
        f"{verdict} under " + (f"{len(own)} readings" if own[1:] else f"“{own[0]}” only")
        for verdict, own in readings.items()
    )
    return f"{'chiefly ' * (len(most) < len(flips))}{' and '.join(most)} ({cases})"


def _span(claim: Claim, rows: list[dict]) -> str:
    values = [row["value"] for row in rows]
    return " to ".join(dict.fromkeys(f"{v:.3g}" for v in (min(values), max(values)))) + claim.unit


def _under(count: int, total: int) -> str:
    if count == total:
        return {1: "under the one reading", 2: "under both readings"}.get(
            total, f"under all {total} readings"
        )
    return f"under {count} of {total} readings" if count else "under no reading"


def _as_claimed(claim: Claim, rows: list[dict]) -> int:
    return sum(1 for row in rows if claim.low < row["value"] < claim.high)


def _each_person(claim: Claim, rows: list[dict]) -> tuple[str, str]:
    """Return a sentence on each person's results, and the span of each one's values."""
    people: dict[str, list[dict]] = {}
    for row in rows:
        who = row.get("person", "together")
        people.setdefault(f"subject {who}" if who == UNKNOWN or who.isdigit() else who, []).append(
            row
        )
    told = span = "; ".join(f"{who}: {_span(claim, own)}" for who, own in people.items())
    if not claim.absolute:
        told = "; ".join(
            f"{who}: as claimed {_under(_as_claimed(claim, own), len(own))}"
            for who, own in people.items()
        )
    return f"No general verdict from so few known people ({told}).", span


def combine(claim: Claim, rows: list[dict], choices: Mapping[str, str]) -> Overall:
    """Combine one claim's rows of `Findings.readings` for one kind of data."""
    measured = [row for row in rows if row["verdict"] != c.UNTESTABLE]
    if not measured:
        reason = rows[0]["limits"]
        return Overall(c.UNTESTABLE, f"Cannot be tested: {reason}.", np.nan, reason)
    value, span = float(np.median([row["value"] for row in measured])), _span(claim, measured)
    decided = [row for row in measured if row["verdict"] in _DECIDED]
    undecided = [row for row in measured if row["verdict"] == c.INCONCLUSIVE]
    total = len({row["reading"] for row in rows})
    if len({row["verdict"] for row in decided}) > 1:
        turns = _turning(decided, choices)
        words = f"Depends on the reading: {turns}." + f" Here {span}." * claim.absolute
        return Overall(c.DEPENDS, words, value, span, turns)
    if decided:
        verdict, claimed = decided[0]["verdict"], _as_claimed(claim, undecided)
        words = f"{verdict.capitalize()} {_under(len(decided), total)}"
        words = words.replace("not hold under all", "not hold under any of the")
        words += f": {span}" * claim.absolute + "; the rest decide nothing" * (len(decided) < total)
        if against := claimed if verdict == c.FAILS else len(undecided) - claimed:
            words += f", though {against} of them lean{'s' * (against == 1)} the other way"
        return Overall(verdict, f"{words}.", value, span)
    if undecided:
        claimed = _as_claimed(claim, undecided)
        way = "the paper's way" if claimed else "against the paper"
        leaning = f"{way} {_under(claimed or len(undecided), total)}"
        words = f"Inconclusive: no reading decides it. It leans {leaning}."
        return Overall(c.INCONCLUSIVE, words, value, span)
    words, span = _each_person(claim, measured)
    return Overall(c.TOO_FEW, words, value, span)
