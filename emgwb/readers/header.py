"""Names, units and rates from the lines above a table."""

import math
import re

from emgwb.readers.cells import Dialect, to_number
from emgwb.readers.channel import is_unit, standard_unit
from emgwb.readers.choose import is_named
from emgwb.readers.layout import is_comment
from emgwb.readers.table import Table

NUMBER = r"\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?"
_RATE = re.compile(
    r"(?:sampl(?:e|ing)[ _-]?(?:rate|freq(?:uency)?)|abtast(?:rate|frequenz)|sampled at|\bfs|"
    r"^\W*(?:freq(?:uency)?|rate))[ _(\[]*(k?hz)?[)\]\"':=\s,;|]*"
    rf"({NUMBER})(?!\d|[ .,']\d)[\s,;|\"]*(k?hz)?",
    re.IGNORECASE,
)
_QUANTITY = re.compile(rf"({NUMBER}) ?(hz|s|samples)", re.IGNORECASE)


def loose_number(text: str) -> float:
    """Read a number from a header, whose decimal mark need not be the table's."""
    return to_number(text.strip().replace(",", ".")) or math.nan


def stated_rate(lines: list[str]) -> float:
    """Return the one sampling rate in Hz that the lines state, or NaN."""
    rates = set()
    for line in lines:
        for before, value, after in _RATE.findall(line[:500]):
            kilo = "k" in (before + after).lower()
            # "1,000 Hz" is 1000 Hz to some and 1 Hz to others.
            if kilo or not re.fullmatch(r"\d{1,2}[.,]\d{3}", value):
                rates.add(loose_number(value) * (1000 if kilo else 1))
    return rates.pop() if len(rates) == 1 else math.nan


def label(table: Table, dialect: Dialect) -> None:
    """Fill in a table's names, units and rates."""
    table.rows = [dialect.split(line) for line in table.header]
    width, needed = len(table.columns), table.needed
    table.rates = [stated_rate(table.header)] * width
    units: list[str] = []
    # Names stand in a comment only where no other line could hold them.
    plain = [
        row for line, row in zip(table.header, table.rows, strict=True) if not is_comment(line)
    ]
    named = any(sum(map(bool, row)) >= needed for row in plain)
    for line in reversed(table.header):
        cells = _cells(line, dialect, needed)
        filled = [cell for cell in cells[:width] if cell]
        quantities = [_QUANTITY.fullmatch(cell) for cell in cells[:width]]
        if len(cells) < needed - 1 or not filled or _is_remark(line, needed):
            continue
        if any(quantities):
            for i, match in enumerate(quantities):
                if match and match[2].lower() == "hz":
                    table.rates[i] = loose_number(match[1])
        elif set(filled) <= {"CAL", "RAW", "UNCAL"}:
            continue
        elif not units and 2 * sum(map(_is_unit, filled)) > len(filled):
            units = cells
        elif named and is_comment(line) and not is_named(line):
            continue
        elif len(cells) == needed - 1:
            if table.is_counter(0):  # R gives its row numbers no name.
                table.set("names", ["", *cells])
                break
        elif len(filled) >= needed - 1 and (cells[needed - 1] or needed > 2):
            table.set("names", cells)
            break
    table.set("units" if any(table.names) else "names", units)


def _cells(line: str, dialect: Dialect, needed: int) -> list[str]:
    text = re.sub(r"^(#+|%|//) ?(?![,;\t])", "", line)
    if dialect.separator == " ":
        if needed == 1:
            return [text.strip().strip('"')]
        if len(spaced := re.split(r"\s{2,}", text.strip())) == needed:
            return [cell.strip('"') for cell in spaced]
        text = re.sub(r"(?<!\S)(\S+) ([(\[]\S+[)\]])(?=\s|$)", r'"\1 \2"', text)
        # numpy.savetxt leaves the header's separator to its caller.
        splits = [Dialect(separator, ".").split(text) for separator in " \t,;"]
        return next((cells for cells in splits if len(cells) in (needed, needed - 1)), [])
    return dialect.split(text)


def _is_unit(cell: str) -> bool:
    plain = is_unit(cell) or not standard_unit(cell)
    return plain or re.fullmatch(r"[(\[].*[)\]]|.*(hh|mm):.*|\w{1,4}/\S{1,6}", cell) is not None


def _is_remark(line: str, needed: int) -> bool:
    """Whether a line is a setting that merely has as many cells as the table has columns."""
    setting = r'\W*sep=|```|[^,;\t]*[:=]"?[,;\t]' + (r"|.*[:=]\s*\d" if needed == 1 else "")
    personal = re.match(r"\W*(patient|subject|participant|name)\b", line, re.IGNORECASE)
    if personal and needed <= 2 and not is_named(line):
        return True
    return bool(re.match(setting, line) or (needed <= 2 and _RATE.search(line[:500])))
