"""Judging claims under every reading of a paper, and saying what was found.

A *choice* is something that the paper leaves open, and a *reading* is one option for each choice.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from importlib.metadata import version
from typing import Any

import numpy as np
import pandas as pd

from emgwb._system.labels import IN_A_SENTENCE
from emgwb._system.words import sentences
from emgwb.checks import one_of
from emgwb.recording import Recording
from emgwb.stats import FEWEST
from emgwb.studies.judging import claims as c
from emgwb.studies.judging import tables, telling
from emgwb.studies.judging.claims import Claim
from emgwb.studies.judging.overall import FEW, Overall, Reading
from emgwb.studies.judging.people import Answer, Inquiry, Question
from emgwb.studies.shared.material import NO_REAL, UNKNOWN
from emgwb.studies.shared.scoring import apart


@dataclass(eq=False)
class Findings:
    """What a study found. `judge` makes it, and a report keeps its tables.

    Attributes
    ----------
    in_short : str
        What was found in the people, how sure that is, and what won.
    by_person : DataFrame
        For each main ``question``, a row for the paper and one for each ``person``: the ``value``
        of the method that the paper backs, its 95% limits over their ``trials``, its ``rank``,
        its best ``rival`` and the ``winner``.
    inquiry : Inquiry
        The same under every reading.
    beware, key, remarks
        What to know first, if these are not real and measured people; how to read the table; and
        paragraphs on other interpretations and on the later questions.
    main_claims, summary : DataFrame
        The main claims, and all of them, with the verdict and its counts on each of the `kinds`
        of data.
    claims, readings : DataFrame
        The same as numbers: over all readings (the median, and the span as the interval), and
        under each. With under three people `readings` has a row for each ``person``, and with
        three or four their values are in ``each_person``.
    at_limit : str
        Sentences on the tuned values that sat at an end of their range, if any did.
    methods : str
        A paragraph to quote.
    results, recordings, judged
        What was run, for further analysis, and the rows that the verdicts rest on.
    """

    main_claims: pd.DataFrame
    summary: pd.DataFrame
    claims: pd.DataFrame
    readings: pd.DataFrame
    rules: list[Claim]
    choices: dict[str, str]
    kinds: list[str]
    at_limit: str
    citation: str
    methods: str
    about: str
    results: pd.DataFrame = field(repr=False)
    recordings: list[Recording] = field(repr=False)
    judged: pd.DataFrame = field(repr=False)
    how: str
    in_short: str
    by_person: pd.DataFrame
    inquiry: Inquiry = field(repr=False)
    beware: str
    key: str
    remarks: list[str]

    @property
    def answers(self) -> list[Answer]:
        """The first question's answer on each kind of data, for the table and the picture."""
        return self.inquiry.told[0] if self.inquiry.told else []

    def under(self, **options: Any) -> pd.DataFrame:
        """Return the results of one reading. Fewer than three people each count as their own data.

        The figures and tables of `scoring` and `plots.studies` then name the reading.
        """
        rows, said = self.results, []
        for name, option in options.items():
            option = one_of(option, list(rows[name].dropna().unique()), name)
            rows = rows[rows[name].isna() | (rows[name] == option)]
            said.append(f"{name}: {option}")
        rows = apart(rows)
        rows.attrs["about"] = " · ".join(filter(None, [*said, self.how]))
        return rows


def _each_person(claim: Claim, rows: pd.DataFrame) -> dict[str, float]:
    """Return the claim's value for each known person who has one."""
    values = {}
    for person, own in rows[rows["replicate"] != UNKNOWN].groupby("replicate", sort=False):
        result = claim.result(own)
        if result["verdict"] != c.UNTESTABLE:
            values[str(person)] = result["value"]
    return values


def _limits(rows: pd.DataFrame, fit: Sequence[str]) -> str:
    """Count the fits in which each tuned value sat at an end of its range."""
    if "at_limit" not in rows:
        return ""
    fits = rows.dropna(subset="at_limit").drop_duplicates([*fit, "at_limit"])["at_limit"]
    counts = Counter(name for names in fits for name in names.split(", ") if name)
    each = [
        f"{IN_A_SENTENCE.get(name, name)} in {n} of {len(fits)} fits" for name, n in counts.items()
    ]
    return ", ".join(each)


def _judged(
    claims: list[Claim], results: pd.DataFrame, choices: Iterable[str], fit: Sequence[str]
) -> list[list[Reading]]:
    """Return each claim's readings on one kind of data."""
    results = c.by_person(results)
    judged = []
    split: dict[str, list] = {}  # most claims are about the same rows
    for claim in claims:
        if str(claim.on) not in split:
            each = c.each_reading(claim.own_rows(results), choices)
            split[str(claim.on)] = [(options, rows, _limits(rows, fit)) for options, rows in each]
        readings = []
        for options, rows, at_limit in split[str(claim.on)]:
            reading = Reading(options, claim.result(rows), at_limit=at_limit)
            few = rows["replicate"].nunique() < FEW or reading.result["limits"] == "too few people"
            if few and reading.verdict != c.UNTESTABLE:
                reading.people = _each_person(claim, rows)
            readings.append(reading)
        judged.append(readings or [Reading({}, c.untestable("no such data"))])
    return judged


def _reading_rows(kind: str, overall: Overall) -> Iterator[dict[str, Any]]:
    """Yield a row for each distinct reading or, with no interval, for each person under it."""
    claim = overall.claim
    for group in overall.groups:
        first = group[0]
        options = {
            name: " or ".join(dict.fromkeys(str(twin.options[name]) for twin in group))
            for name in first.options
        }
        name = "; ".join(options.values()) or "as run"
        labels = {"claim": claim.text, "reading": name, "data": kind, **options}
        labels["at_limit"] = first.at_limit
        if 0 < len(first.people) < FEWEST:
            for person, value in first.people.items():
                alone = {"value": value, "limits": "one person", "verdict": c.INCONCLUSIVE}
                yield labels | alone | {"person": person}
        else:
            each = "; ".join(f"{person}: {value:.3g}" for person, value in first.people.items())
            yield labels | first.result | {"each_person": each}


def _numbers(found: Mapping[str, Overall]) -> dict[str, Any]:
    """Return one claim's row of `Findings.claims`."""
    row: dict[str, Any] = {}
    for kind, overall in found.items():
        only = len(overall.groups) == 1
        row[kind] = np.median(overall.values) if len(overall.values) else np.nan
        row[f"interval {kind}"] = overall.readings[0].result["limits"] if only else overall.span
        row[f"verdict {kind}"] = overall.verdict
        row[f"turns {kind}"] = overall.choice
        row |= {f"{side} {kind}": count for side, count in overall.counts.items()}
        row[f"people {kind}"] = overall.people
    return row


def _cells(found: Mapping[str, Overall]) -> dict[str, str]:
    return {kind: overall.cell for kind, overall in found.items()}


def _design(results: pd.DataFrame, choices: Mapping[str, str]) -> str:
    if not choices:
        return "One interpretation of the paper was run."
    options = [
        f"{words} ({' / '.join(map(str, results[name].dropna().unique()))})"
        for name, words in choices.items()
    ]
    return (
        f"The interpretations combine {' and '.join(options)}. This list was drawn up after the "
        "first results were seen."
    )


def _at_limit(results: pd.DataFrame, fit: Sequence[str]) -> str:
    counts = {kind: _limits(part, fit) for kind, part in results.groupby("data", sort=False)}
    counted = "; ".join(f"{kind}: {count}" for kind, count in counts.items() if count)
    return f"Tuned values at an end of their range ({counted})." if counted else ""


def judge(
    claims: Iterable[Claim],
    results: pd.DataFrame,
    choices: Mapping[str, str] | None = None,
    *,
    citation: str = "",
    methods: str = "",
    about: str = "",
    how: str = "",
    recordings: Iterable[Recording] = (),
    fit: Sequence[str] = ("recording",),
    option_words: Mapping[str, str] | None = None,
    questions: Iterable[Question] = (),
    fair: Mapping[str, Any] | None = None,
    unlike_real: str = telling.UNLIKE_REAL,
) -> Findings:
    """Answer the `questions` for each person, and judge each claim under each reading.

    Parameters
    ----------
    results : DataFrame
        With the columns ``data``, ``subject`` (or else ``replicate``) and one for each choice.
        A claim's measure gets one reading's rows of one kind of data, with people as the
        ``replicate``. An optional ``at_limit`` names, with commas, a fit's values at a limit.
    choices : mapping
        Each choice's column, and what to call it in a sentence, such as "the scaling".
    citation, methods, about, how : str
        The paper; what the study did, from its settings; what the real recordings are; and the
        protocol in a few words, for captions.
    fit : sequence of str
        The columns that tell one fit from another within a reading.
    option_words : mapping, optional
        What to call an option, where its name will not do.
    fair : mapping, optional
        The options that a reading needs, if some give a rival more freedom than the paper's method.
    unlike_real : str
        How the simulated people differ from the public ones, to say if only they are shown.
    """
    rules = list(claims)
    choices = dict(choices or {})
    found: list[dict[str, Overall]] = [{} for _ in rules]  # each claim, on each kind of data
    for kind, part in results.groupby("data", sort=False):
        for i, readings in enumerate(_judged(rules, part, choices, fit)):
            found[i][kind] = Overall(rules[i], readings, choices)

    main_rows = []
    summary = []
    numbers = []
    rows = list[dict[str, Any]]()
    for claim, by_kind in zip(rules, found, strict=True):
        stated = {"claim": claim.text, "paper": claim.paper, "rule": claim.rule}
        summary.append(stated | _cells(by_kind))
        numbers.append(stated | _numbers(by_kind))
        for kind, overall in by_kind.items():
            rows += _reading_rows(kind, overall)
        if claim.main:
            main_rows.append({"claim": claim.headline, "paper": claim.paper, **_cells(by_kind)})

    columns = ["claim", "reading", "data", "value", "limits", "verdict", "person", "low", "high"]
    at_limit = _at_limit(results, [*fit, *choices])
    made = f"The analysis was run with emgwb {version('emgwb')}."
    inquiry = Inquiry(questions, results, choices, fair or {})
    in_short, key, beware = telling.NO_ANSWER, "", ""
    whose = "No real recording was used." if about == NO_REAL else about  # without its advice
    told = ""
    if inquiry.reading:
        options = " / ".join(map(str, inquiry.reading.values()))
        told = f"Each person's answers take the fair one that is kindest to the paper: {options}."
    if inquiry.told:
        first = inquiry.told[0][0]
        in_short = telling.in_short(first, inquiry.every_reading(first))
        key = tables.key(first, first.question.how or how)
        beware = telling.beware(inquiry, results, about, unlike_real)
    return Findings(
        main_claims=pd.DataFrame(main_rows),
        summary=pd.DataFrame(summary),
        claims=pd.DataFrame(numbers),
        readings=pd.DataFrame(rows, columns=[*columns, *choices, "at_limit", "each_person"]),
        rules=rules,
        choices=choices,
        kinds=list(results["data"].unique()),
        at_limit=at_limit,
        citation=citation,
        methods=sentences(whose, methods, _design(results, choices), told, at_limit, made),
        about=about,
        results=results,
        recordings=list(recordings),
        how=how,
        judged=results,
        in_short=in_short,
        by_person=inquiry.by_person(),
        inquiry=inquiry,
        beware=beware,
        key=key,
        remarks=telling.remarks(inquiry, option_words or {}),
    )
