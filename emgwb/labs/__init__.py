"""Checking the functions that students write in the labs."""

import copy
from collections.abc import Callable
from typing import Any

import numpy as np

from emgwb.checks import one_of
from emgwb.labs.exercises import EXERCISES, Exercise

__all__ = ["check", "checked", "diagnose"]


def _outcomes(exercise: Exercise, function: Callable) -> list[Any]:
    return [exercise.observe(function(*copy.deepcopy(case)), case) for case in exercise.cases]


def _alike(exercise: Exercise, got: Any, wanted: Any) -> bool:
    try:
        same_shape = np.shape(got) == np.shape(wanted)
        return same_shape and np.allclose(got, wanted, 1e-7, exercise.tolerance, equal_nan=True)
    except (TypeError, ValueError):
        return False


def _brief(value: Any) -> str:
    with np.printoptions(precision=3, threshold=14, legacy="1.25"):
        return " ".join(repr(value).split())


def diagnose(function: Callable, name: str | None = None) -> str | None:
    """Return what is wrong with an answer, or None. The exercise is named like the function."""
    exercise = EXERCISES[one_of(name or function.__name__, EXERCISES, "exercise")]
    results = []
    for case in exercise.cases:
        given = copy.deepcopy(case)
        try:
            result = function(*given)
            if result is None:
                return "It returns nothing. Is the `return` missing?"
            results.append(exercise.observe(result, case))
        except NotImplementedError:
            return "Not written yet: replace the line that raises NotImplementedError."
        except IndexError as error:
            return f"It reads one sample too many, past the end of the array ({error})."
        except Exception as error:
            return f"It fails with {type(error).__name__}: {error}"
        arrays = [(a, b) for a, b in zip(given, case, strict=True) if isinstance(b, np.ndarray)]
        if not all(np.array_equal(a, b) for a, b in arrays):
            return "It changes the array it was given. Make a new array: x = x + …, not x += …"

    def matches(other: Callable) -> list[bool]:
        with np.errstate(all="ignore"):
            pairs = zip(results, _outcomes(exercise, other), strict=True)
        return [_alike(exercise, got, wanted) for got, wanted in pairs]

    if all(right := matches(exercise.answer)):
        return None
    for advice, mistake in exercise.mistakes.items():
        if all(matches(mistake)):
            return advice
    i = right.index(False)
    wanted, given_text = _outcomes(exercise, exercise.answer)[i], _brief(exercise.cases[i])
    return (
        f"For {given_text}, {exercise.what} should be {_brief(wanted)}, not {_brief(results[i])}."
    )


def check(function: Callable, name: str | None = None) -> bool:
    """Run an answer, print what is wrong with it, and return whether it passed."""
    advice, name = diagnose(function, name), name or function.__name__
    print(f"✓ {name} passes." if advice is None else f"✗ {name}: {advice}")
    return advice is None


def checked(function: Callable) -> Callable:
    """Return an answer if it passes, and otherwise emgwb's own, so that the lab goes on."""
    return function if diagnose(function) is None else EXERCISES[function.__name__].answer
