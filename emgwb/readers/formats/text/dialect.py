"""From a line of text to its cells and numbers: the separator and the decimal mark."""

import csv
import math
import re
from dataclasses import dataclass
from itertools import islice

from emgwb.checks import InputError

COMMENT = ("#", "%", "//")
_MISSING = {"", "na", "n/a", "null", "none", "-", "--", "<na>", "-nan(ind)"}
_MISSING |= {"#n/a", "#nv", "#num!", "#div/0!", "#value!", "#ref!"}
_GROUPED = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}([,'’\s]\d{3})+(\.\d*)?"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}([.'’\s]\d{3})+(,\d*)?"),
}
_CLOCK = re.compile(
    r"(?:(?:[\d/.-]{6,10}|\d\d?[ -]\w{3,9}[ -]\d{2,4}|\w{3} \d\d?,? \d{4}|\d+ days?)[T _,]+)?"
    r"(?:(\d{1,2}):)?(\d{1,2}):(\d\d)(?:[.,:](\d{1,9}))?"
    r"\s*(?:[AP]M|Z|UTC|[-+]\d\d:?\d\d)?",
    re.IGNORECASE,
)


def to_number(cell: str, decimal: str = ".") -> float | None:
    """Return a cell's value, NaN if it marks a missing one, or None if it is not a number."""
    text = cell.replace("−", "-")
    if (decimal == "." or "." not in text) and "_" not in text:
        try:
            return float(text.replace(",", ".") if decimal == "," else text)
        except ValueError:
            if text.casefold() in _MISSING:
                return math.nan
    if _GROUPED[decimal].fullmatch(text):
        return float(re.sub(rf"[^-\d{decimal}]", "", text).replace(",", "."))
    return None


def to_seconds(cell: str) -> float | None:
    """Return a clock reading as seconds into the day, or None. Any date is ignored."""
    if match := _CLOCK.fullmatch(cell):
        hours, minutes, seconds, fraction = match.groups("0")
        return 3600 * int(hours) + 60 * int(minutes) + float(f"{seconds}.{fraction}")
    return None


@dataclass(frozen=True)
class Dialect:
    """A table's separator, where " " stands for any run of blanks, and its decimal mark."""

    separator: str
    decimal: str

    def split(self, line: str) -> list[str]:
        """Return a line's cells, without quotes or padding."""
        if self.separator == " ":
            return [cell.strip('"') for cell in re.findall(r'"[^"]*"|\S+', line)]
        cells = line.split(self.separator)
        if '"' in line and len(line) < csv.field_size_limit():
            cells = next(csv.reader([line], delimiter=self.separator, skipinitialspace=True))
        return [cell.strip() for cell in cells]

    def kind(self, cell: str) -> str:
        """Return "number", "clock", "text" or, for an empty cell or a dash, ""."""
        if to_number(cell, self.decimal) is not None:
            return "" if cell in ("", "-", "--") else "number"
        return "text" if to_seconds(cell) is None else "clock"


def find_dialect(lines: list[str], decimal: str | None) -> Dialect:
    """Return the dialect under which most cells of `lines` are numbers."""
    rows = [line[:2000] for line in lines if re.search(r"\d", line) and line[0] not in "#%"]
    numeric = [row for row in rows if re.match(r'[\s"]*[-+−.]*\d', row)]
    rows = numeric if len(numeric) > max(2, len(rows) / 20) else rows  # a long header misleads
    rows = rows[:: len(rows) // 60 + 1]

    def score(dialect: Dialect) -> float:
        total = 0.0
        for row in rows:
            # Wrong separators cut numbers in two, which never turns text into a number.
            cells = [cell for cell in dialect.split(row) if cell]
            read = sum(len(cell) for cell in cells if dialect.kind(cell) != "text")
            total += read / (sum(map(len, cells)) or 1)
        return round(total / (len(rows) or 1), 3)

    common = [s for s in "\t;|," if 2 * sum(s in row for row in rows) > len(rows)]
    marks = decimal or ".,"
    # A row that has tabs or semicolons between its numbers has commas only within them.
    for separators in ([s for s in common if s != ","], [*common, " "]):
        scores = {Dialect(s, mark): score(Dialect(s, mark)) for s in separators for mark in marks}
        best = max(scores, key=scores.__getitem__, default=Dialect(" ", marks[0]))
        if scores.get(best, 0) > 0:
            break
    if decimal == "," and best.separator == "," and not any('"' in row for row in rows):
        return Dialect(" ", ",")
    return best if decimal else _settle_commas(best, lines)


def _settle_commas(dialect: Dialect, lines: list[str]) -> Dialect:
    """Decide, or refuse to, where commas could be decimal marks or could be something else."""
    numeric = (line.strip() for line in lines if not re.search(r'[^-+\d.,;|"\s]', line))
    rows = list(islice(filter(None, numeric), 300))
    doubt = ""
    if dialect.separator == "," and rows and all(re.fullmatch(r"-?\d+(,\d+)?", r) for r in rows):
        labels = [line for line in lines if re.search(r"[^\W\de]", line) and line[0] not in "#%"]
        tails = [row.partition(",")[2] for row in rows]
        if labels and "," in labels[-1]:
            return dialect
        if any(re.match(r"0\d", tail) for tail in tails) or any(r[:3] == "-0," for r in rows):
            return Dialect(" ", ",")
        if labels or set("123456789") <= set(tails) <= {"", *"0123456789"}:
            doubt = next((row for row in rows if "," in row), "")
    elif dialect.decimal == ".":
        cells = [cell for row in rows for cell in dialect.split(row)]
        commas = [cell for cell in cells if "," in cell]
        if all(_GROUPED["."].fullmatch(c) for c in commas) and not any("." in c for c in cells):
            doubt = commas[0] if commas else ""
    if doubt:
        raise InputError(
            f"the comma in {doubt!r} may or may not be a decimal mark. Say which, with "
            "decimal=',' if it is, or decimal='.' if it is not."
        )
    return dialect
