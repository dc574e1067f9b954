"""A paper's main questions, answered for each person from that person's own trials."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from emgwb import stats
from emgwb.studies.judging.claims import DUST, Untestable, each_reading
from emgwb.studies.shared.kinds import foremost
from emgwb.studies.shared.material import UNKNOWN
from emgwb.studies.shared.panels import MANY

PAPER, TIE = "the paper", "a tie"
COLUMNS = ["person", "question", "value", "low", "high", "trials", "data", "unit"]


@dataclass(frozen=True, eq=False)
class Question:
    """What a reader wants to know of each person.

    Attributes
    ----------
    scores : callable
        Takes results in which each trial is a ``replicate``. It returns a row for each trial, and
        a column for the `backed` method and for each of its rivals, if it has any.
    figure, unit : str
        What to call the backed method's score, and its unit.
    printed : mapping
        The paper's own figure for each method that has one.
    subject, predicate : str
        What the paper says, as in "MYOPm" was "the best of 13 features". Without them the question
        only asks how a figure compares with the printed one.
    how, note : str
        The protocol, if it is not the study's, and anything else to say beneath the table.
    papers_winner : str
        What won in the paper, if that was not run and `backed` only stands in for it.
    decimals : int
        For a figure of 20 or more. A smaller one has one.
    beside : mapping
        More columns for the table. Each function gives a value for each trial.
    """

    text: str
    scores: Callable[[pd.DataFrame], pd.DataFrame]
    backed: str
    figure: str
    unit: str
    printed: Mapping[str, float] = field(default_factory=dict)
    subject: str = ""
    predicate: str = ""
    how: str = ""
    note: str = ""
    higher_is_better: bool = False
    decimals: int = 1
    beside: Mapping[str, Callable[[pd.DataFrame], pd.Series]] = field(default_factory=dict)
    papers_winner: str = ""

    @property
    def sign(self) -> int:
        """What to multiply a score by, so that higher is better."""
        return 1 if self.higher_is_better else -1

    def digits(self, value: float) -> int:
        """Return how many decimals a figure is given with."""
        return 1 if value < 20 else self.decimals


@dataclass(eq=False)
class Answer:
    """One question on one kind of data, under one reading.

    `people` has a row of `compare` for each person, or for each recording if nobody is `known`.
    `together` is the same over people, where there are `MANY`.
    """

    question: Question
    kind: str
    reading: dict[str, Any]
    people: pd.DataFrame
    together: dict[str, Any]
    known: bool
    rivals: list[str]

    @property
    def wins(self) -> int:
        """In how many people the backed method was the best."""
        if not self.rivals:
            return 0
        return int((self.people["winner"] == self.question.backed).sum())

    @property
    def kindness(self) -> float:
        """The mean lead of the backed method or, with no rival, how good its mean figure is."""
        if self.rivals:
            return self.people["lead"].mean()
        return self.question.sign * self.people["value"].mean()


def _interval(values: pd.Series, level: float = 0.95) -> stats.Interval:
    return stats.mean_interval(values.to_numpy(), level, fewest=2)


def compare(question: Question, scores: pd.DataFrame) -> dict[str, Any]:
    """Return the backed method's mean over the rows of `scores`, and how it fares against the rest.

    Its ``lead`` is over the best ``rival``, and is negative if that one is the ``winner``.
    ``won_in`` counts the rows in which the winner beat the other of those two.
    """
    own = scores[question.backed]
    value, low, high = _interval(own)
    if question.higher_is_better:
        high = np.minimum(high, 100)  # a percentage
    else:
        low = np.maximum(low, 0)  # an error
    found = {"value": value, "low": low, "high": high, "trials": len(own)}
    rivals = scores.drop(columns=question.backed).dropna(axis=1, how="all")
    if rivals.empty:
        return found

    leads = question.sign * rivals.rsub(own, axis=0)
    lead = stats.least_interval([partial(_interval, leads[name]) for name in leads])
    # Rounded, so that of two features with the same estimates the first is always named.
    rival = leads.mean().round(6).idxmin()
    if lead.value > DUST:
        winner, won = question.backed, leads[rival] > DUST
    elif lead.value < -DUST:
        winner, won = rival, leads[rival] < -DUST
    else:
        winner, won = TIE, leads[rival].abs() <= DUST
    return found | {
        "rank": 1 + int((leads.mean() < -DUST).sum()),
        "rival": rival,
        "rival_value": rivals[rival].mean(),
        "winner": winner,
        "won_in": int(won.sum()),
        "lead": lead.value,
        "lead_low": lead.low,
        "lead_high": lead.high,
    }


def _answer(question: Question, kind: str, reading: dict[str, Any], rows: pd.DataFrame) -> Answer:
    known = bool((rows["subject"] != UNKNOWN).any())
    if not known:
        rows = rows.assign(subject=rows["recording"])
    rows = rows[rows["subject"] != UNKNOWN]
    rows = rows.assign(replicate=rows.groupby(["subject", "recording"], sort=False).ngroup())
    whose = rows.groupby("replicate")["subject"].first()

    scores = question.scores(rows).dropna(axis=1, how="all")
    if question.backed not in scores:
        raise Untestable(f"no result for {question.backed}")
    scores = scores.dropna(subset=question.backed)
    rivals = [name for name in scores if name != question.backed]
    if question.subject and not rivals:
        raise Untestable("nothing to compare with")

    each = scores.groupby(whose, sort=False)
    people = pd.DataFrame.from_dict({who: compare(question, own) for who, own in each}, "index")
    together = compare(question, each.mean()) if known and len(people) >= MANY else {}
    for name, function in question.beside.items():
        people[name] = function(rows).groupby(whose).mean()
        if together:
            together[name] = people[name].mean()
    return Answer(question, kind, reading, people, together, known, rivals)


class Inquiry:
    """Every question's answers, and the one reading under which a reader is told them.

    That is the `fair` reading which is kindest to the first question that real people can answer,
    on the first kind of them. Simulated people answer only what no real ones can.

    Attributes
    ----------
    told : list of list of Answer
        For each question that could be answered, its answer on each kind of data under `reading`.
    unanswered : dict
        For a question and a kind of data, what those data lack.
    """

    def __init__(
        self,
        questions: Iterable[Question],
        results: pd.DataFrame,
        choices: Iterable[str],
        fair: Mapping[str, Any],
    ) -> None:
        self._results, self._choices = results, list(choices)
        self.kinds = foremost(results["data"].unique())
        self.unanswered: dict[tuple[Question, str], str] = {}
        self._answers: list[Answer] = []
        first, last = [], []
        for question in questions:
            if self._ask(question, self.kinds):
                first.append(question)
            elif "simulated" not in self.kinds and self._ask(question, ["simulated"]):
                last.append(question)

        self.reading: dict[str, Any] = {}
        self.told: list[list[Answer]] = []
        if order := first + last:
            opening = next(answer for answer in self._answers if answer.question is order[0])
            readings = self.every_reading(opening)
            allowed = [a for a in readings if fair.items() <= a.reading.items()] or readings
            self.reading = max(allowed, key=lambda answer: answer.kindness).reading
            self.told = [told for question in order if (told := self._told(question))]

    def _ask(self, question: Question, kinds: Sequence[str]) -> bool:
        """Answer a question under every reading, and return whether any of `kinds` could."""
        before = len(self._answers)
        for kind in kinds:
            own = self._results[self._results["data"] == kind]
            for reading, rows in each_reading(own, self._choices):
                try:
                    self._answers.append(_answer(question, kind, reading, rows))
                except Untestable as reason:
                    self.unanswered[question, kind] = str(reason)
        return len(self._answers) > before

    def _told(self, question: Question) -> list[Answer]:
        found: dict[str, Answer] = {}
        for answer in self._answers:
            if answer.question is question and self.reading.items() <= answer.reading.items():
                found.setdefault(answer.kind, answer)
        return list(found.values())

    def every_reading(self, answer: Answer) -> list[Answer]:
        """Return the answers to the same question on the same people, under every reading."""
        return [a for a in self._answers if a.question is answer.question and a.kind == answer.kind]

    def by_person(self) -> pd.DataFrame:
        """Return a row for the paper and for each person, question after question."""
        rows = []
        for answers in self.told:
            question = answers[0].question
            asked = {"question": question.text, "unit": question.unit}
            rows.append({"person": PAPER, "data": "published", **asked, **_as_printed(question)})
            for answer in answers:
                for person, found in answer.people.to_dict("index").items():
                    rows.append({"person": person, "data": answer.kind, **asked, **found})
        table = pd.DataFrame(rows)
        return table.reindex(columns=list(dict.fromkeys([*COLUMNS, *table])))


def _as_printed(question: Question) -> dict[str, Any]:
    """Return what the paper says, in the form of `compare`."""
    found: dict[str, Any] = {"value": question.printed.get(question.backed, np.nan)}
    if question.subject:
        found |= {"rank": 1, "winner": question.papers_winner or question.backed}
    for name, value in question.printed.items():
        if name != question.backed:
            found |= {"rival": name, "rival_value": value}
    return found
