"""One question's answers as a table in words: the paper's row, and then each person's."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from emgwb._system.labels import capitalised, study_label
from emgwb._system.words import ordinal, sentences
from emgwb.studies.judging.people import TIE, Answer, Question
from emgwb.studies.judging.telling import group, person

OWN_TRIALS = (
    "A person's figure is the mean of their trials, with its 95% interval, and speaks for them "
    "alone."
)
WINNER = (
    "The winner has the best mean in those same trials, so its lead is optimistic. The count says "
    "how often it beat the other method in its row."
)


def _figure(question: Question, value: float, low: float = np.nan, high: float = np.nan) -> str:
    """Return a figure with its unit, and any interval, as in "45° (41 to 49)"."""
    digits = question.digits(value)
    if np.isnan(low):
        return f"{value:z.{digits}f}{question.unit}"
    return f"{value:z.{digits}f}{question.unit} ({low:z.{digits}f} to {high:z.{digits}f})"


def key(answer: Answer, how: str) -> str:
    """Say how to read a question's `table`. `how` is the protocol."""
    said = [OWN_TRIALS]
    if answer.rivals:
        said.append(WINNER)
    if how:
        said.append(f"{capitalised(how)}.")
    return sentences(*said, answer.question.note)


def _cells(answer: Answer, found: Mapping[str, Any]) -> dict[str, str]:
    """Return a row of `compare` in words."""
    question = answer.question
    cells = {"value": _figure(question, found["value"], found["low"], found["high"])}
    if isinstance(found.get("rival"), str):
        cells["rank"] = ordinal(int(found["rank"]))
        cells["rival"] = _figure(question, found["rival_value"])
        if len(answer.rivals) > 1:
            cells["rival"] = f"{found['rival']}, {cells['rival']}"
        cells["winner"] = found["winner"]
    for name in question.beside:
        cells[name] = f"{found[name]:.1f}" if found[name] < 50 else f"{found[name]:.0f}"
    return cells


def _paper(question: Question) -> dict[str, str]:
    """Return the paper's row, with its figures as it prints them."""
    winner = question.papers_winner or question.backed
    cells = {"person": "The paper", "rank": "1st", "winner": winner}
    for name, value in question.printed.items():
        cells["value" if name == question.backed else "rival"] = f"{value:g}{question.unit}"
    return cells


def table(answers: Sequence[Answer]) -> pd.DataFrame:
    """Return one question's table in words: the paper's row, and then each person's."""
    question, rivals = answers[0].question, answers[0].rivals
    rows = [_paper(question)]
    for answer in answers:
        for name, found in answer.people.to_dict("index").items():
            cells = _cells(answer, found)
            if "winner" in cells and found["trials"] > 1 and found["winner"] != TIE:
                cells["winner"] += f" in {found['won_in']:g} of {found['trials']} trials"
            rows.append({"person": person(answer, name), **cells})
        if answer.together:
            rows.append({"person": f"Mean of {group(answer)}", **_cells(answer, answer.together)})

    headings = {"person": "Person", "value": capitalised(question.figure)}
    if len(rivals) > 1:
        headings |= {"rank": "Its rank", "rival": "Best rival", "winner": "Winner"}
    elif rivals:
        headings |= {"rival": capitalised(rivals[0]), "winner": "Winner"}
    headings |= {name: study_label(name) for name in question.beside}
    return pd.DataFrame(rows).reindex(columns=headings).fillna("").rename(columns=headings)
