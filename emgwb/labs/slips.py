"""Putting the exception that a student's function raised into words."""

import ast
import inspect
import textwrap
import traceback
from collections.abc import Callable

CARET = "In Python, ^ is not a power. Write ** in its place, as in x**2."
# What Python's message holds, and the slip behind it.
_SLIPS = {
    "cannot reshape array": (
        "reshape needs every sample to fit. First drop those left over: x[: len(x) // n * n]."
    ),
    "out of bounds": "It reads past the end of the array: one sample too many?",
}


def uses_caret(function: Callable) -> bool:
    """Return whether a function's code has the operator ^, if that code can be found."""
    try:
        tree = ast.parse(textwrap.dedent(inspect.getsource(function)))
    except (OSError, TypeError, SyntaxError):
        return False
    return any(isinstance(node, ast.BitXor) for node in ast.walk(tree))


def _own_line(error: Exception, function: Callable) -> str:
    """Return the last line that ran in the function's own file or cell, if it can be found."""
    file = getattr(getattr(function, "__code__", None), "co_filename", None)
    frames = traceback.extract_tb(error.__traceback__)
    lines = [frame.line for frame in frames if frame.filename == file and frame.line]
    return lines[-1] if lines else ""


def explain(error: Exception, function: Callable) -> str:
    """Name the slip behind an exception, or else give its message, with the line that raised it."""
    if isinstance(error, NotImplementedError):
        return "Not written yet: replace the line that raises NotImplementedError."
    message = str(error)
    known = [slip for words, slip in _SLIPS.items() if words in message]
    if "bitwise_xor" in message or "for ^" in message:
        advice = CARET
    elif known:
        advice = known[0]
    else:
        advice = f"It fails with {type(error).__name__}: {message.strip().rstrip('.')}."
    line = _own_line(error, function)
    return f"{advice} The line is: {line}" if line else advice
