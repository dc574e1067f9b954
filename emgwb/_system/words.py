"""Lists and counts as a sentence gives them."""

from collections.abc import Iterable


def in_a_list(words: Iterable[str], last: str = " and ") -> str:
    """Return "a, b and c"."""
    *others, final = words
    if not others:
        return final
    return ", ".join(others) + last + final


def first_few(words: Iterable[str], most: int) -> str:
    """Return "a, b, c and 4 more", if there are more than `most`."""
    every = list(words)
    shown = ", ".join(every[:most])
    if len(every) <= most:
        return shown
    return f"{shown} and {len(every) - most} more"


def numbers(values: Iterable[float]) -> str:
    """Return "6, 8, 10"."""
    return ", ".join(f"{value:g}" for value in values)


def counted(count: int, one: str, several: str = "") -> str:
    """Return "1 trial" or "2 trials". Give `several` where adding an s will not do."""
    if count == 1:
        return f"1 {one}"
    return f"{count} {several or one + 's'}"


def sentences(*parts: str | None) -> str:
    """Join sentences, passing over any that is empty."""
    return " ".join(part for part in parts if part)
