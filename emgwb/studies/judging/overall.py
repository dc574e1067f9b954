"""One verdict on a claim from all its readings. docs/readings.md gives the rule."""

import itertools
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from emgwb._system.words import counted, in_a_list
from emgwb.studies.judging import claims as c
from emgwb.studies.judging.claims import Claim

FEW = 5  # with fewer people than this, each is counted too


@dataclass
class Reading:
    """One option for each choice, the `Claim.result` under it, and any single people's values."""

    options: dict[str, Any]
    result: dict[str, Any]
    people: dict[str, float] = field(default_factory=dict)
    at_limit: str = ""

    @property
    def verdict(self) -> str:
        """The claim's verdict under this reading alone."""
        return str(self.result["verdict"])


def _same(one: Reading, other: Reading) -> bool:
    values = one.result["value"], other.result["value"]
    return one.verdict == other.verdict and bool(np.isclose(*values, rtol=1e-9, atol=0))


def distinct(claim: Claim, readings: Sequence[Reading]) -> list[list[Reading]]:
    """Group the readings that give the very same value: their choices do not bear on the claim."""
    groups: list[list[Reading]] = []
    for reading in readings:
        twins = [group for group in groups if _same(group[0], reading)]
        if twins and not claim.stepped:
            twins[0].append(reading)
        else:
            groups.append([reading])
    return groups


def combine(verdicts: Sequence[str]) -> str:
    """Return the verdict of the readings together, given that of each."""
    decided = Counter(verdict for verdict in verdicts if verdict in c.FOR + c.AGAINST)
    if len(decided) > 1:
        return c.DEPENDS
    for verdict, count in decided.items():
        if count > len(verdicts) / 2:
            return verdict
    return c.UNTESTABLE if set(verdicts) == {c.UNTESTABLE} else c.INCONCLUSIVE


def deciding_choices(readings: Sequence[Reading]) -> list[str]:
    """Return the fewest choices that tell the verdicts apart; of several, those that weigh most."""
    decided = [reading for reading in readings if reading.verdict in c.FOR + c.AGAINST]
    names = list(decided[0].options)

    def tell_apart(chosen: tuple[str, ...]) -> bool:
        seen = {(tuple(r.options[name] for name in chosen), r.verdict) for r in decided}
        return len(seen) == len({options for options, _ in seen})

    def weight(chosen: tuple[str, ...]) -> float:
        table = pd.DataFrame({**r.options, "value": r.result["value"]} for r in readings)
        means = table.groupby(list(chosen))["value"].mean()
        return float(means.max() - means.min())

    for count in range(1, len(names)):
        enough = [chosen for chosen in itertools.combinations(names, count) if tell_apart(chosen)]
        if enough:
            return [*max(enough, key=weight)]
    return names


class Overall:
    """A claim's verdict on one kind of data, with what it rests on.

    Attributes
    ----------
    counts : dict
        How many distinct readings are "for" the claim, "against" it, and "undecided".
    turns : list of str
        The choices on which the verdict depends, if it does.
    """

    def __init__(self, claim: Claim, readings: list[Reading], choices: Mapping[str, str]) -> None:
        self.claim, self.readings, self.choices = claim, readings, choices
        self.groups = distinct(claim, readings)
        verdicts = [group[0].verdict for group in self.groups]
        self.verdict = combine(verdicts)
        self.turns = deciding_choices(readings) if self.verdict == c.DEPENDS else []
        # Doing better than a paper's figure is no disagreement with it.
        better = verdicts.count(claim.better)
        in_favour = sum(verdict in c.FOR for verdict in verdicts) + better
        against = sum(verdict in c.AGAINST for verdict in verdicts) - better
        undecided = len(verdicts) - in_favour - against
        self.counts = {"for": in_favour, "against": against, "undecided": undecided}
        values = np.array([group[0].result["value"] for group in self.groups])
        self.values = values[~np.isnan(values)]

    @property
    def span(self) -> str:
        """The lowest and highest value of any reading, or why there is none."""
        if not len(self.values):
            return str(self.readings[0].result["limits"])
        ends = dict.fromkeys(f"{value:.3g}" for value in (self.values.min(), self.values.max()))
        span = " to ".join(ends) + self.claim.unit
        if any(reading.result["limits"] == c.NO_CROSSOVER for reading in self.readings):
            return f"{span}, or no crossover"
        return span

    @property
    def people(self) -> str:
        """How many of a few people went the paper's way under more than half of the readings."""
        each = [group[0].people for group in self.groups]
        names = {name for people in each for name in people}
        if not 0 < len(names) < FEW:
            return ""
        agreeing = 0
        for name in names:
            met = sum(self.claim.borne_out_by(people.get(name, np.nan)) for people in each)
            if met > len(each) / 2:
                agreeing += 1
        return f"{agreeing} of {counted(len(names), 'person', 'people')}"

    @property
    def choice(self) -> str:
        """The choices on which the verdict depends, in words."""
        return in_a_list(self.choices[name] for name in self.turns) if self.turns else ""

    @property
    def cell(self) -> str:
        """The verdict and its counts, as a table shows them."""
        if self.verdict == c.UNTESTABLE:
            return self.verdict
        parts = [f"depends on {self.choice}" if self.turns else self.verdict]
        if self.claim.absolute and self.verdict != c.NEVER:
            parts.append(self.span)
        parts.append(", ".join(f"{count} {side}" for side, count in self.counts.items()))
        if self.people:
            parts.append(self.people)
        return "; ".join(parts)
