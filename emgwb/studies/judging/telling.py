"""What a reader is told of each person's answers, in whole sentences."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from emgwb._system.labels import capitalised
from emgwb._system.words import counted, first_few, from_to, in_a_list, sentences, spelt
from emgwb.studies.judging.claims import DUST, MARGIN
from emgwb.studies.judging.people import Answer, Inquiry
from emgwb.studies.shared.kinds import nouns

NO_ANSWER = "These settings answer none of the paper's main questions."
UNLIKE_REAL = "The simulated EMG's size follows the angle more closely than any public elbow's."


def _nouns(answer: Answer) -> tuple[str, str]:
    return nouns(answer.kind) if answer.known else nouns(answer.kind, "recording", "recordings")


def group(answer: Answer) -> str:
    """Return who several people are, as in "three elbows"."""
    return f"{spelt(len(answer.people))} {_nouns(answer)[1]}"


def person(answer: Answer, name: str) -> str:
    """Return what to call one of the people, as in "cube (elbow)"."""
    one = _nouns(answer)[0]
    return name if one == "person" or not answer.known else f"{name} ({one})"


def _share(answer: Answer) -> str:
    """Return in how many the backed method was best, as in "two of three elbows"."""
    count = len(answer.people)
    if answer.wins == 0:
        return f"none of {group(answer)}" if count != 2 else f"neither of {group(answer)}"
    if answer.wins < count:
        return f"{spelt(answer.wins) if count <= 10 else answer.wins} of {group(answer)}"
    return f"all {group(answer)}" if count != 2 else f"both {_nouns(answer)[1]}"


def span(answer: Answer) -> str:
    """Return the lowest and the highest of the people's figures."""
    values = answer.people["value"]
    digits = answer.question.digits(values.max())
    return from_to(values.min(), values.max(), f".{digits}f", answer.question.unit)


def _whom(answer: Answer) -> str:
    """Return "in three elbows" or, of one person, "for Ann"."""
    if len(answer.people) == 1:
        return f"for {person(answer, answer.people.index[0])}"
    return f"in {group(answer)}"


def _outcome(answer: Answer, subject: str, predicate: str) -> str:
    if len(answer.people) > 1:
        return f"{subject} was {predicate} in {_share(answer)}"
    if answer.wins:
        return f"{subject} was {predicate} {_whom(answer)}"
    return f"{subject} was not {predicate} {_whom(answer)}"


def headline(answer: Answer) -> str:
    """Say in how many people the paper's claim came out, or else how its figure compares."""
    question = answer.question
    if question.subject:
        return f"{_outcome(answer, question.subject, question.predicate)}."
    printed = question.printed[question.backed]
    ours = f"{capitalised(question.figure)} was {span(answer)} {_whom(answer)}"
    theirs = f"the paper's {printed:g}{question.unit}"
    reached = int((question.sign * (answer.people["value"] - printed) >= 0).sum())
    if not reached:
        return f"{ours}, against {theirs}."
    if reached == len(answer.people):
        return f"{ours}, which matches or beats {theirs}."
    return f"{ours}, and matched or beat {theirs} in {spelt(reached)} of them."


def evidence(answer: Answer) -> str:
    """Say whether the differences go beyond chance: over people if they are many, else in each."""
    if not answer.rivals:
        return ""
    if answer.together:
        if answer.together["lead_low"] > DUST:
            return "Over all of them, it is clearly ahead."
        if answer.together["lead_high"] < -DUST:
            return f"Over all of them, it is clearly behind {answer.together['rival']}."
        return "Over all of them, it is neither clearly ahead nor clearly behind."
    people = answer.people
    if people["trials"].max() == 1:
        return "A single trial cannot tell that from chance."
    wins = int((people["lead_low"] > DUST).sum())
    losses = int((people["lead_high"] < -DUST).sum())
    if not wins and not losses:
        return "The trials show no clear difference, so that may be chance."
    if len(people) in (wins, losses):
        return "The trials show that clearly."
    if not losses:
        return f"The trials show a clear win in {spelt(wins)} of them."
    if not wins:
        return f"The trials show a clear loss in {spelt(losses)} of them."
    return f"The trials show a clear win in {spelt(wins)}, and a clear loss in {spelt(losses)}."


def _winners(answer: Answer) -> str:
    """Name what won in the backed method's place, where there is more than one rival."""
    if len(answer.rivals) < 2:
        return ""
    most_often = Counter(answer.people["winner"]).most_common()
    names = [name for name, _ in most_often if name in answer.rivals]
    if not names:
        return ""
    listed = in_a_list(names, " or ") if len(names) <= 4 else first_few(names, 3)
    return f"Where it lost, the winner was {listed}."


def in_short(answer: Answer, every: Sequence[Answer] = ()) -> str:
    """Say what was found, how sure that is, what won, and if one of `every` reading reverses it."""
    half = len(answer.people) / 2
    reversed_ = any((other.wins - half) * (answer.wins - half) < 0 for other in every)
    depends = "Another interpretation of the paper reverses this." if reversed_ else ""
    return sentences(headline(answer), evidence(answer), _winners(answer), depends)


def _with(options: Mapping[str, Any], words: Mapping[str, str]) -> str:
    return in_a_list(words.get(option, option) for option in options.values())


def _differences(answer: Answer, other: Answer) -> dict[str, Any]:
    return {
        name: option for name, option in other.reading.items() if option != answer.reading[name]
    }


def _figure_differs(answer: Answer, other: Answer) -> bool:
    before, after = answer.people["value"].mean(), other.people["value"].mean()
    return abs(after - before) >= MARGIN * before


def other_readings(answer: Answer, every: Sequence[Answer], words: Mapping[str, str]) -> list[str]:
    """Say which other readings change the winner in a quarter of the people, or the figure as much.

    Of those, only the ones that differ in the fewest choices are told.
    """
    changed = []
    for other in every:
        winner_differs = abs(other.wins - answer.wins) >= MARGIN * len(answer.people)
        if winner_differs or _figure_differs(answer, other):
            changed.append(other)
    if not changed:
        return ["No other interpretation changes the answer much."]
    fewest = min(len(_differences(answer, other)) for other in changed)
    said = []
    for other in changed:
        if len(options := _differences(answer, other)) > fewest:
            continue
        result = f"{answer.question.figure} was {span(other)}"
        if answer.rivals:
            result += f", and {_outcome(other, 'it', 'the winner')}"
        said.append(f"With {_with(options, words)}, {result}.")
    return said


def _further(answers: Sequence[Answer], inquiry: Inquiry, words: Mapping[str, str]) -> str:
    """Answer a later question. For a figure, add the reading that is kindest to it."""
    first = answers[0]
    if first.rivals:
        return in_short(first)
    said = [headline(answer) for answer in answers]
    kindest = max(inquiry.every_reading(first), key=lambda answer: answer.kindness)
    if _figure_differs(first, kindest):
        said.insert(1, f"With {_with(kindest.reading, words)}, it was {span(kindest)}.")
    if first.question.how:
        said.append(f"{capitalised(first.question.how)}.")
    return sentences(*said)


def remarks(inquiry: Inquiry, words: Mapping[str, str]) -> list[str]:
    """Return a paragraph on the interpretation, one on each later question, and what is lacking."""
    said = []
    if inquiry.told:
        first = inquiry.told[0][0]
        every = inquiry.every_reading(first)
        if len(every) > 1:
            options = _with(first.reading, words)
            named = f"These figures take the fair interpretation kindest to the paper: {options}."
            said.append(sentences(named, *other_readings(first, every, words)))
    said += [_further(answers, inquiry, words) for answers in inquiry.told[1:]]
    lacking: dict[tuple[str, str], list[str]] = {}
    for (question, kind), reason in inquiry.unanswered.items():
        lacking.setdefault((question.text, reason), []).append(nouns(kind)[1])
    for (text, reason), who in lacking.items():
        said.append(f"The {in_a_list(who)} here cannot answer “{text}” ({reason}).")
    return said


def beware(inquiry: Inquiry, results: pd.DataFrame, about: str, unlike_real: str) -> str:
    """Say if the people shown are simulated or paced, and count the recordings that are not shown.

    `about` says which real recordings there are, or why there are none.
    """
    shown = inquiry.kinds[0]
    said = [about] if shown == "simulated" else []
    if "simulated" in shown:
        said.append(f"These people are simulated, which is no evidence about people. {unlike_real}")
        said.append("The findings on real arms can therefore differ, even in what wins.")
    elif "paced" in shown:
        said.append("These angles are paced and not measured, so an error in them is no accuracy.")
    counts = results.groupby("data", sort=False)["recording"].nunique()
    aside = counts.drop([*inquiry.kinds, "simulated"], errors="ignore")
    if len(aside):
        kinds = [counted(n, *nouns(kind, "recording", "recordings")) for kind, n in aside.items()]
        said.append(f"Not shown, but in the folded tables: {in_a_list(kinds)}.")
    return sentences(*said)
