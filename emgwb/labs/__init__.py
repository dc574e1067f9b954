"""Checking the functions that students write in the labs."""

import copy
import inspect
from collections.abc import Callable
from typing import Any

import numpy as np

from emgwb.checks import one_of
from emgwb.labs.exercises import EXERCISES, Exercise, Unusable
from emgwb.labs.slips import CARET, explain, uses_caret

__all__ = ["check", "checked", "diagnose"]


def _outcome(exercise: Exercise, function: Callable, case: tuple) -> Any:
    """Return what a function makes of one case, in the form that is compared."""
    given = copy.deepcopy(case)
    with np.errstate(all="ignore"):
        result = function(*given)
    if result is None:
        raise Unusable("It returns nothing. Is the `return` missing?")
    if callable(result):
        raise Unusable("It returns a function without calling it. Are the brackets () missing?")
    for after, before in zip(given, case, strict=True):
        if isinstance(before, np.ndarray) and not np.array_equal(after, before):
            raise Unusable(
                "It changes the array it was given. Make a new array: x = x + …, not x += …"
            )
    return exercise.observe(result, case)


def _agreement(exercise: Exercise, results: list[Any], other: Callable) -> list[bool]:
    """Return whether each of the results so far is what `other` gives."""
    agreed = []
    for got, case in zip(results, exercise.cases, strict=False):
        try:
            wanted = _outcome(exercise, other, case)
            close = np.allclose(got, wanted, rtol=1e-7, atol=exercise.tolerance, equal_nan=True)
            agreed.append(bool(close) and np.shape(got) == np.shape(wanted))
        except (TypeError, ValueError, Unusable):
            agreed.append(False)
    return agreed


def _brief(value: Any) -> str:
    if isinstance(value, np.random.Generator):
        return "a random generator"
    with np.printoptions(precision=3, threshold=14, legacy="1.25"):
        text = " ".join(repr(value).split())
    return f"a {type(value).__name__}" if " at 0x" in text else text


def _counterexample(exercise: Exercise, function: Callable, case: tuple, got: Any) -> str:
    names = inspect.signature(function).parameters
    given = ", ".join(f"{name} = {_brief(v)}" for name, v in zip(names, case, strict=False))
    wanted = _outcome(exercise, exercise.answer, case)
    return f"For {given}, {exercise.what} should be {_brief(wanted)}, not {_brief(got)}."


def diagnose(function: Callable, name: str | None = None) -> str | None:
    """Return what is wrong with an answer, or None. The exercise is named like the function."""
    exercise = EXERCISES[one_of(name or function.__name__, EXERCISES, "exercise")]
    results, failure = [], None
    try:
        for case in exercise.cases:
            results.append(_outcome(exercise, function, case))
    except Unusable as reason:
        failure = str(reason)
    except Exception as error:
        failure = explain(error, function)

    right = _agreement(exercise, results, exercise.answer)
    if all(right):
        return failure
    # A known mistake explains more than a failure that it leads to in a later case.
    for advice, mistake in exercise.mistakes.items():
        if len(results) > 1 and all(_agreement(exercise, results, mistake)):
            return advice
    if failure:
        return failure
    if uses_caret(function):  # on whole numbers it raises no error
        return CARET
    first = right.index(False)
    return _counterexample(exercise, function, exercise.cases[first], results[first])


def check(function: Callable, name: str | None = None) -> bool:
    """Run an answer, print what is wrong with it, and return whether it passed."""
    advice = diagnose(function, name)
    name = name or function.__name__
    print(f"✓ {name} passes." if advice is None else f"✗ {name}: {advice}")
    return advice is None


def checked(function: Callable) -> Callable:
    """Return an answer if it passes, and otherwise emgwb's own, so that the lab goes on."""
    return function if diagnose(function) is None else EXERCISES[function.__name__].answer
