"""The lines that `emgwb estimate` prints, made from the results that it would give as JSON."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from emgwb.datasets.subjects import subjects_sentence

Result = dict[str, Any]

# Headings are in ASCII, which every terminal can show.
_RECORDINGS = {
    "recording": "recording",
    "subject": "subject",
    "motion": "motion",
    "load_kg": "load (kg)",
    "rmse": "RMSE (deg)",
    "r": "r",
    "lag_s": "lag (s)",
    "scored": "windows scored",
    "difference_from_pace": "difference from the pace (deg)",
}
_PEOPLE = {
    "subject": "subject",
    "recordings": "recordings",
    "median_rmse": "median",
    "best_rmse": "best",
    "worst_rmse": "worst",
}


def _problem_lines(result: Result) -> Iterator[str]:
    for found in result.get("problems", []):
        where = f" ({found['channel']})" if found["channel"] else ""
        yield f"problem, {found['check']}{where}: {found['finding']} {found['advice']}"


def one(result: Result) -> Iterator[str]:
    """Describe one recording: how it was read, its problems and its scores."""

    def shown(name: str) -> str:
        return "undefined" if result[name] is None else f"{result[name]:.2f}"

    yield f"{result['recording']}: {', '.join(result['channels'])} at {result['fs']:g} Hz"
    yield from (f"  {sentence}" for sentence in result["account"])
    if result["lead"]:
        yield f"  {result['lead']}"
    yield from _problem_lines(result)
    if "error" in result:
        return
    span = f"fitted on 0 to {result['fitted_until_s']:.1f} s, scored from there to the end"
    yield f"{result['method']}, causal; {span}"
    tuned = [
        f"{k} {v:.3g}" if isinstance(v, float) else f"{k} {v}" for k, v in result["tuned"].items()
    ]
    yield f"tuned: {', '.join(tuned) or 'nothing'}"
    if result["paced"]:
        yield f"Difference from the pace: {shown('difference_from_pace')} deg"
    else:
        error = f"RMSE {shown('rmse')} deg ({shown('rmse_percent')}% of range)"
        yield f"{error}, r {shown('r')}, lag {shown('lag_s')} s"
    if result["missing"]:
        yield f"Only {_scored(result)} windows were scored: the EMG or the angle has gaps."
    yield from filter(None, [result["provenance"]])


def _scored(result: Result) -> str:
    return f"{result['n']:.0f} of {result['n'] + result['missing']:.0f}"


def by_person(results: list[Result]) -> list[Result]:
    """Summarise each known subject's errors against a measured angle."""
    errors: dict[str, list[float]] = {}
    for result in results:
        if result.get("subject") is not None and result.get("rmse") is not None:
            errors.setdefault(str(result["subject"]), []).append(result["rmse"])
    return [
        {
            "subject": who,
            "recordings": len(rmse),
            "median_rmse": pd.Series(rmse).median(),
            "best_rmse": min(rmse),
            "worst_rmse": max(rmse),
        }
        for who, rmse in errors.items()
    ]


def _cell(value: Any) -> Any:
    if pd.isna(value):
        return "-"
    return f"{value:.2f}" if isinstance(value, float) else value


def _text(rows: list[Result], headings: dict[str, str]) -> str:
    """Return rows as a plain table, without the columns that are empty."""
    table = pd.DataFrame(rows).reindex(columns=list(headings)).dropna(axis=1, how="all")
    return str(table.map(_cell).rename(columns=headings).to_string(index=False))


def many(results: list[Result], method: str) -> Iterator[str]:
    """Give a row for each recording and each person, and then what went wrong."""
    yield f"{method}, causal; fitted on each recording's first half, scored on its second\n"
    rows = []
    for result in results:
        subject = "unknown" if result.get("subject") is None else str(result["subject"])
        scored = _scored(result) if result.get("missing") else None
        rows.append(result | {"subject": subject, "scored": scored})
    yield _text(rows, _RECORDINGS) + "\n"
    if people := by_person(results):
        yield "RMSE by person (deg)"
        yield _text(people, _PEOPLE)
        yield subjects_sentence((r.get("subject"), r.get("account", ())) for r in results) + "\n"
    if unknown := sum("channels" in r and r["subject"] is None for r in results):
        yield (
            f"The subject of {unknown} recording(s) is unknown, so they count for no person. Give "
            "each person a subfolder, or name them in study.csv. `emgwb data sheet FOLDER` writes "
            "a draft."
        )
    for result in results:
        lines = list(_problem_lines(result))
        if "error" in result:
            lines.append(f"not scored: {result['error']}")
        if "left_out" in result:
            lines.append(f"left out: {result['left_out']}.")
        for line in lines:
            yield f"{result['recording']}: {line}"
    yield from dict.fromkeys(r["provenance"] for r in results if r.get("provenance"))
