"""Judging claims under every reading of a paper, and saying what was found.

A *choice* is something that the paper leaves open, and a *reading* is one option for each choice.
"""

import itertools
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from importlib.metadata import version
from typing import Any

import numpy as np
import pandas as pd

from emgwb.checks import one_of
from emgwb.recording import Recording
from emgwb.studies import claims as c
from emgwb.studies.claims import Claim
from emgwb.studies.material import UNKNOWN
from emgwb.studies.overall import combine
from emgwb.studies.scoring import apart

RULES = (
    "Under one reading, a claim holds if its whole 95% interval over people meets the rule, does "
    "not hold if all of it misses, and is otherwise inconclusive. Overall it holds, or does not "
    "hold, only if the readings that decide it agree; otherwise it depends on the reading. A "
    "paper's absolute figure cannot be refuted on other data, so it is only called similar, higher "
    "or lower here. Fewer than three people give no general verdict. A simulated result tests the "
    "method's logic and is no evidence about people."
)
SETTINGS = {"cutoff_hz": "cut-off", "q": "Q / R", "G": "gain G"}


@dataclass(eq=False)
class Findings:
    """What a study found. `judge` makes it, and ``nb.findings`` shows it.

    Attributes
    ----------
    main_claims, summary : DataFrame
        The main claims, and all of them, with what was found on each of the `kinds` of data in
        plain words.
    claims, readings : DataFrame
        The same as numbers and verdicts: over all readings (the median, and the span as the
        interval), and under each, with a row for each person where there are fewer than three.
    at_limit : str
        Sentences on the tuned values that sat at an end of their range, if any did.
    methods : str
        A paragraph to quote.
    results, recordings
        What was judged, for further analysis.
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
    how: str = ""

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


def _readings(
    results: pd.DataFrame, choices: Iterable[str]
) -> Iterator[tuple[dict[str, Any], pd.DataFrame]]:
    """Yield each reading's options and rows. A row that leaves a choice empty serves them all."""
    columns = [name for name in choices if results[name].notna().any()]
    for options in itertools.product(*(results[name].dropna().unique() for name in columns)):
        reading, rows = dict(zip(columns, options, strict=True)), results
        for name, option in reading.items():
            rows = rows[rows[name].isna() | (rows[name] == option)]
        if rows[columns].notna().all(axis=1).any():
            yield reading, rows


def _measure(claim: Claim, rows: pd.DataFrame, people: Mapping[Any, pd.DataFrame]) -> list[dict]:
    """Return the claim's result over the people who are known, or else one for each person."""
    general = {"value": np.nan, "limits": "undefined on these data", "verdict": c.UNTESTABLE}
    if len(people.keys() - {UNKNOWN}) >= c.FEWEST:
        try:
            found = claim.measure(rows)
        except c.Untestable as reason:
            return [{**general, "limits": str(reason)}]
        if not np.isnan(found.low + found.high):
            limits = f"[{found.low:.3g}, {found.high:.3g}]"
            numbers = {"value": found.value, "low": found.low, "high": found.high}
            return [{**numbers, "limits": limits, "verdict": claim.verdict(found)}]
        if not np.isnan(found.value):
            general = {"value": found.value, "limits": "too few people", "verdict": c.TOO_FEW}
    each = []
    for person, own in people.items():
        try:
            if not np.isnan(value := claim.measure(own).value):
                limits = "subject unknown" if person == UNKNOWN else "one person"
                each.append({"value": value, "limits": limits, "person": str(person)})
        except c.Untestable as reason:
            if general["verdict"] == c.UNTESTABLE:
                general["limits"] = str(reason)
        if len({row["person"] for row in each} - {UNKNOWN}) >= c.FEWEST:
            return [general]  # enough people, but too few for this kind of interval
    return [{**row, "verdict": c.TOO_FEW} for row in each] or [general]


def _limits(rows: pd.DataFrame, fit: Sequence[str]) -> str:
    """Count the fits in which each tuned value sat at an end of its range."""
    if "at_limit" not in rows:
        return ""
    fits = rows.dropna(subset="at_limit").drop_duplicates([*fit, "at_limit"])["at_limit"]
    counts = Counter(name for names in fits for name in names.split(", ") if name)
    return ", ".join(f"{SETTINGS.get(k, k)} in {n} of {len(fits)} fits" for k, n in counts.items())


def _results(
    rules: list[Claim], results: pd.DataFrame, choices: Iterable[str], fit: Sequence[str]
) -> list[list[dict]]:
    """Return each claim's rows of `Findings.readings`, for one kind of data."""
    people = results["subject" if "subject" in results else "replicate"]
    results, found = results.assign(replicate=people), [list[dict]() for _ in rules]
    for on in {tuple(claim.on.items()) for claim in rules}:
        part = results[(results[list(dict(on))] == list(dict(on).values())).all(axis=1)]
        for reading, rows in _readings(part, choices):
            each = dict(list(rows.groupby("replicate", sort=False)))
            known = rows[rows["replicate"] != UNKNOWN]
            name = "; ".join(map(str, reading.values())) or "as run"
            labels = {"reading": name, "at_limit": _limits(rows, fit), **reading}
            for claim, own in zip(rules, found, strict=True):
                if tuple(claim.on.items()) == on:
                    own += [{**labels, **cell} for cell in _measure(claim, known, each)]
    return found


def _design(results: pd.DataFrame, choices: Mapping[str, str]) -> str:
    if not choices:
        return "One reading of the paper was run."
    options = [
        f"{words} ({' / '.join(map(str, results[name].dropna().unique()))})"
        for name, words in choices.items()
    ]
    return (
        "Each claim was judged under each reading of the paper that bears on it. Readings combine "
        f"{' and '.join(options)}. This list was drawn up after the first results were seen."
    )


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
    kinds: Sequence[str] | None = None,
) -> Findings:
    """Judge each claim under each reading, on each kind of data.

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
    kinds : sequence of str, optional
        The kinds of data to report. By default, those in `results`.
    """
    rules, choices = list(claims), dict(choices or {})
    kinds = list(results["data"].unique() if kinds is None else kinds)
    main = pd.DataFrame([{"claim": claim.headline, "paper": claim.paper} for claim in rules])
    full = main.assign(claim=[claim.text for claim in rules], rule=[claim.rule for claim in rules])
    summary, each, counted = full.copy(), [list[dict]() for _ in rules], []
    for kind in kinds:
        part, cells = results[results["data"] == kind], []
        absent = [{"verdict": c.UNTESTABLE, "limits": f"no {'such' if len(part) else kind} data"}]
        for claim, rows, kept in zip(rules, _results(rules, part, choices, fit), each, strict=True):
            found = combine(claim, rows or absent, choices)
            kept += [{"claim": claim.text, "data": kind, **row} for row in rows]
            told = claim.absolute or found.verdict == c.UNTESTABLE
            single = len(rows) == 1 and "person" not in rows[0]
            across = " across readings" * (found.verdict not in (c.UNTESTABLE, c.TOO_FEW))
            more = {
                "interval": rows[0]["limits"] if single else found.span + across,
                "longer": found.words if told else f"{found.words} Measured: {found.span}.",
            }
            cells.append(found._asdict() | more)
        table = pd.DataFrame(cells)
        main[kind], summary[kind], full[kind] = table["words"], table["longer"], table["value"]
        for column in ["interval", "verdict"] + ["turns"] * bool(choices):
            full[f"{column} {kind}"] = table[column]
        if count := _limits(part, [*fit, *choices]):
            counted.append(f"{kind}: {count}")
    main = main[[bool(claim.main) for claim in rules]].reset_index(drop=True)
    columns = ["claim", "reading", "data", "value", "limits", "verdict", "person", "low", "high"]
    readings = pd.DataFrame(sum(each, []), columns=[*columns, *choices, "at_limit"])
    at_limit = f"Tuned values at an end of their range, over all readings ({'; '.join(counted)})."
    at_limit *= bool(counted)
    design = _design(results, choices)
    made = f"The analysis was run with emgwb {version('emgwb')}."
    methods = " ".join(filter(None, [methods, about, design, RULES, at_limit, made]))
    return Findings(
        main, summary, full, readings, rules, choices, kinds, at_limit, citation, methods, about,
        results, list(recordings), how,
    )  # fmt: skip
