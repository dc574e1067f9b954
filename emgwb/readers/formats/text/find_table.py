"""Finding where a table's numbers start, and what each of its columns holds."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import groupby, islice, pairwise

from emgwb.checks import InputError
from emgwb.readers.channel import MAX_CHANNELS, check_size
from emgwb.readers.formats.text.dialect import COMMENT, Dialect, to_number

SAMPLE_ROWS = 200
A_ROW_EACH = (
    "each channel seems to be a row. Save it transposed, with one sample to a row, or use "
    "emgwb.Recording(numpy.loadtxt(path, delimiter=',').T, fs)."
)
# A number with a unit, brackets or the other decimal mark: to be reported, not dropped as text.
_SPOILT = re.compile(r"\(?[-+−]?\d+([.,]\d+([eE][-+]?\d+)?\s*[^\d\s]{0,4}|\s*[-)°]|\s\w{1,3})")


@dataclass
class Layout:
    """The index of the first data line, and each column's kind.

    A kind is "number", "clock", "text", or "sparse" for a mostly empty column such as markers.
    """

    start: int
    kinds: list[str]

    @property
    def needed(self) -> int:
        """How many cells a complete row has, up to its last number."""
        full = [i for i, kind in enumerate(self.kinds) if kind in ("number", "clock")]
        return full[-1] + 1 if full else 1


def find_layout(lines: list[str], dialect: Dialect) -> Layout | None:
    """Return the layout of the first table in `lines`, or None if they hold no numbers."""
    run = _first_run(lines, dialect)
    if not run:
        return None
    rows = [dialect.split(lines[i]) for i in run]
    lengths = sorted(map(len, rows))
    width = lengths[-1 - len(rows) // 20]
    if run[0] and lengths.count(titles := len(dialect.split(lines[run[0] - 1]))) > 2:
        width = max(width, titles)  # The last column has a name, but seldom a value.
    filled = sum(map(bool, rows[-1]))
    named = any(
        sum(dialect.kind(c) == "text" for c in dialect.split(line)) > filled / 2
        for line in lines[max(run[0] - 5, 0) : run[0] + 1]
    )
    if filled > max(24, 2 * len(rows)) and len(rows) < SAMPLE_ROWS and not named:
        message = f"it has {len(rows)} row(s) of {filled} values, so {A_ROW_EACH}"
        if filled > MAX_CHANNELS:
            message += (
                f" As columns they would be {filled} channels, and the limit is {MAX_CHANNELS}."
            )
        raise InputError(message)
    if width > 2 * MAX_CHANNELS + 2:  # Some vendors put a time column beside every channel.
        check_size(channels=filled)
    layout = Layout(run[0], [_kind(rows, i, dialect) for i in range(width)])
    while len(run) > 1 and _is_heading(rows, layout, dialect):
        del run[0], rows[0]
    layout.start = run[0]
    return layout


def _first_run(lines: list[str], dialect: Dialect) -> list[int]:
    """Return the indices of the first lines that form a table rather than a list of settings."""

    def kinds(i: int) -> list[str]:
        return [kind for cell in dialect.split(lines[i]) if (kind := dialect.kind(cell))]

    blank = ' \t"' + dialect.separator
    filled = (i for i, line in enumerate(lines) if line.strip(blank) and not is_comment(line))
    short = []
    for numeric, group in groupby(filled, lambda i: bool(set(kinds(i)) - {"text"})):
        if numeric:
            run = list(islice(group, SAMPLE_ROWS))
            if len(run) == SAMPLE_ROWS or sum(kinds(i)[0] != "text" for i in run) > 2:
                return run
            short.append(run)
    return max(short[::-1], key=lambda run: (kinds(run[-1])[0] != "text", len(run)), default=[])


def is_comment(line: str) -> bool:
    """Whether a line is a remark. A spreadsheet's #N/A is a cell, not a remark."""
    text = line.lstrip()
    return text.startswith(COMMENT) and not re.match(r"#(N/A|[A-Z/0]+!)", text)


def _kind(rows: list[list[str]], column: int, dialect: Dialect) -> str:
    cells = [row[column] for row in rows if column < len(row) and row[column]]
    if 2 * len(cells) <= len(rows):
        return "sparse"
    kinds = Counter("number" if _SPOILT.fullmatch(c) else dialect.kind(c) for c in cells)
    return kinds.most_common(1)[0][0] or "sparse"


def _is_heading(rows: list[list[str]], layout: Layout, dialect: Dialect) -> bool:
    """Whether the first of `rows` belongs above the table, although it has a number in it."""
    first = [cell for cell in rows[0] if cell]
    if len(rows[0]) < layout.needed:
        return len(first) == 1 or dialect.kind(first[0]) == "text"
    if re.fullmatch(r"[A-Za-z]+(_[A-Za-z]+)+", rows[0][0]) and layout.kinds[0] != "text":
        return True  # a setting, such as CHANNEL_GAIN
    # Channels may be numbered, as in "time, 1, 2, 3".
    numbers = [cell for cell in first if re.fullmatch(r"[-+.,\d]*\d", cell)]
    whole = dialect.kind(first[0]) == "text" and all(map(str.isdecimal, numbers))
    whole = whole and all(float(a) < float(b) for a, b in pairwise(numbers))
    for cell, kind in zip(rows[0], layout.kinds, strict=False):
        if kind in ("number", "clock") and dialect.kind(cell) == "text":
            return (whole and not _SPOILT.fullmatch(cell)) or first[0].endswith(("=", ":"))
    # pandas and spreadsheets number the columns that have no names.
    counts = [[str(n + start) for n in range(len(first))] for start in (0, 1)]
    if len(first) < 2 or first not in counts or len(rows[0]) > len(first) + 1:
        return False
    column = [to_number(row[0], dialect.decimal) or 0 for row in rows]
    fractions = any(dialect.decimal in cell for row in rows[1:] for cell in row)
    rising = all(a < b for a, b in pairwise(column))
    return not rows[0][0] or (not rising and (fractions or len(first) > 3))


def check_header(lines: list[str], layout: Layout, dialect: Dialect, first_line: int) -> None:
    """Refuse a table whose first rows were cut off from the rest by a damaged line."""
    for i, line in enumerate(lines[: max(layout.start - 1, 0)]):
        cells = [cell for cell in dialect.split(line) if cell]
        if len(cells) == layout.needed > 1 and all(dialect.kind(c) != "text" for c in cells):
            above = lines[i - 1] if i else ""
            fractions = any(dialect.decimal in cell for cell in cells)
            if fractions and not re.search(r"freq|rate", above, re.IGNORECASE):
                raise InputError(
                    f"line {first_line + i} looks like data, but text follows it before the "
                    f"table goes on at line {first_line + layout.start}. Remove that text."
                )
