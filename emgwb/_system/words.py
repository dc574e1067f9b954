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


def from_to(low: float, high: float, form: str = "g", unit: str = "") -> str:
    """Return "15° to 44°", or "15°" if both ends read alike in the format `form`."""
    return " to ".join(dict.fromkeys(f"{end:{form}}{unit}" for end in (low, high)))


def counted(count: int, one: str, several: str = "") -> str:
    """Return "1 trial" or "2 trials". Give `several` where adding an s will not do."""
    if count == 1:
        return f"1 {one}"
    return f"{count} {several or one + 's'}"


def spelt(count: int) -> str:
    """Return "three", or from 11 on "11"."""
    words = ["none", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten"]
    return words[count] if count < len(words) else str(count)


def ordinal(place: int) -> str:
    """Return "1st", "2nd" or "13th"."""
    if place % 100 in (11, 12, 13):
        return f"{place}th"
    return str(place) + {1: "st", 2: "nd", 3: "rd"}.get(place % 10, "th")


def sentences(*parts: str | None) -> str:
    """Join sentences, passing over any that is empty."""
    return " ".join(part for part in parts if part)
