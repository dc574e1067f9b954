"""What the experiment in a paper's notebook calls: the values to try, and the loop over trials."""

import inspect
import warnings
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from emgwb._system.labels import capitalised
from emgwb._system.words import from_to
from emgwb.checks import GapWarning, InputError, number, one_of, positive
from emgwb.estimators.settings import PAPER, WIDE
from emgwb.recording import Recording
from emgwb.studies.shared import scoring
from emgwb.studies.shared.facts import facts, person
from emgwb.studies.shared.material import listed
from emgwb.studies.shared.scoring import PROTOCOLS, RANGES
from emgwb.studies.shared.sweep import Jobs, grid, sweep
from emgwb.tuning import name_of

Rows = Iterable[Mapping[str, Any]]
CONDITIONS = "data", "motion", "period", "load", "mean_frequency_hz"


def numbers(values: Any, name: str, *, above_zero: bool = True) -> list[float]:
    """Return a parameter as a list of numbers without repeats."""
    check = positive if above_zero else number
    found = listed(values, name)
    for value in found:
        check(value, name)
    return found


def describe(
    protocol: str, ranges: str, C_values: Iterable[float] | None, *choices: str, tuned: str = ""
) -> str:
    """Return a caption that names the protocol, any other `choices`, and the range of C.

    `tuned` says what is tuned on and scored, if that is not as the protocol usually has it.
    """
    first = f"{protocol}: {tuned}" if tuned else scoring.describe(protocol)
    C = values_to_try(ranges, C_values, 100, protocol)["C"]
    return " · ".join(
        [capitalised(first), *choices, f"{ranges} ranges, C {from_to(min(C), max(C))}"]
    )


def evenly(low: float, high: float, count: int = 9) -> list[float]:
    """Return `count` values from `low` to `high`, each the same factor above the last."""
    return [float(f"{value:.3g}") for value in np.geomspace(low, high, count)]


def values_to_try(
    ranges: str,
    C_values: Iterable[float] | None,
    window_ms: float,
    protocol: str,
    scaled: bool = True,
) -> dict[str, Any]:
    """Return what `emgwb.method` is given in notebooks 02 to 04. Each list is tuned over.

    Parameters
    ----------
    ranges : {"wide", "paper"}
        Where the nine values each of ``C``, ``q`` and ``cutoff_hz`` lie, and whether ``G`` keeps
        to the published range. No cut-off is above what windows of `window_ms` allow.
    C_values : list of float, optional
        In place of those nine.
    protocol : {"offline", "causal"}
        Only the first gives a function ``cycles``.
    scaled : bool
        Whether each cycle is scaled from 0 to 1. Otherwise a range for G has no meaning.
    """
    limits = PAPER if one_of(ranges, RANGES, "ranges") == "paper" else WIDE
    offline = one_of(protocol, PROTOCOLS, "protocol") == "offline"
    values: dict[str, Any] = {
        "cycles": offline,
        "C": evenly(*limits["C"]) if C_values is None else numbers(C_values, "C_values"),
        "q": evenly(*limits["q"]),
        "cutoff_hz": evenly(*limits["cutoff_hz"]),
    }
    if limits is PAPER and offline and scaled:
        values["G"] = evenly(*limits["G"], count=17)
    return at_window(values, window_ms)


def at_window(values: Mapping[str, Any], window_ms: float) -> dict[str, Any]:
    """Return `values` with this window, and with no cut-off above what it allows."""
    highest_hz = scoring.highest_cutoff_hz(positive(window_ms, "window_ms"))
    cutoffs_hz = {min(hz, highest_hz) for hz in numbers(values["cutoff_hz"], "cutoff_hz")}
    return {**values, "window_ms": window_ms, "cutoff_hz": sorted(cutoffs_hz)}


def asked_by(function: Callable, values: Mapping[str, Any]) -> dict[str, Any]:
    """Return those of `values` that a function has an argument for, and any gain ``G``.

    A value that `functools.partial` has set is left as it is.
    """
    if not callable(function):
        raise InputError(f"Each entry of methods must be a function, not {function!r}.")
    arguments = inspect.signature(function).parameters
    takes_any = any(one.kind is one.VAR_KEYWORD for one in arguments.values())
    already_set = function.keywords if isinstance(function, partial) else {}
    for name, one in list(arguments.items())[2:]:
        needed = one.default is one.empty and one.kind not in (one.VAR_KEYWORD, one.VAR_POSITIONAL)
        if needed and name not in values:
            raise InputError(
                f"{name_of(function)} has an argument {name}, which gets no value. In the "
                f'experiment\'s cell, add a line such as values["{name}"] = [1, 2, 3] after the '
                "one that makes values. The best of the list is then chosen."
            )
    asked = {}
    for name, value in values.items():
        if name not in already_set and (takes_any or name in arguments or name == "G"):
            asked[name] = value
    return asked


def _about(trial: Any) -> dict[str, Any]:
    """Return the columns that describe a Recording, or paper D's Segments."""
    if isinstance(trial, Recording):
        known, name, paced = facts(trial), trial.label, trial.paced
    else:
        known, name, paced = trial.facts, trial.facts["recording"], False
    conditions = {key: known[key] for key in CONDITIONS if key in known}
    who = person(known["data"], known["subject"], name)
    return {"person": who, "trial": name, **conditions, "paced": paced}


def _table(experiment: Callable[[Any], Rows], case: Any) -> pd.DataFrame:
    first = case[0] if isinstance(case, list) else case
    try:
        # A gap is not scored, and each window length would warn of it again.
        with warnings.catch_warnings(action="ignore", category=GapWarning):
            rows = list(experiment(case))
    except InputError as error:
        raise InputError(f"{first.label}: {error}") from error
    table = []
    for row in rows:
        single = {name: value for name, value in row.items() if pd.api.types.is_scalar(value)}
        table.append(_about(row.get("trial", first)) | single)
    return pd.DataFrame(table)


def for_each(
    trials: Iterable[Any], experiment: Callable[[Any], Rows], jobs: Jobs = 1
) -> pd.DataFrame:
    """Run an experiment on each trial, with a progress bar, and return one table.

    Parameters
    ----------
    trials : list
        Recordings, or a list of them for each person.
    experiment : callable
        Yields rows as dicts, whose numbers and text become columns. Given several trials, it says
        which one a row is about with ``"trial": recording``.
    jobs : int or "dask"
        As in `sweep`.

    Returns
    -------
    DataFrame
        Each row begins with its ``person`` and ``trial``, and that trial's conditions.
    """
    table = sweep(partial(_table, experiment), grid(case=trials), jobs=jobs, label="Trials")
    if table.empty:
        raise InputError("The experiment gave no rows. Keep at least one entry in methods.")
    return table.drop(columns="recording", errors="ignore")
