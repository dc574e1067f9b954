"""The rows of names, units and rates that stand above the columns of a table."""

import re
from itertools import accumulate

from emgwb.readers.choose import is_named, run_of
from emgwb.readers.columns import Table
from emgwb.readers.formats.text import settings
from emgwb.readers.formats.text.dialect import Dialect
from emgwb.readers.formats.text.find_table import is_comment
from emgwb.readers.formats.text.settings import NUMBER, loose_number
from emgwb.readers.units import is_unit, standard_unit

_QUANTITY = re.compile(rf"({NUMBER}) ?(hz|s|samples)", re.IGNORECASE)


def label(table: Table, dialect: Dialect) -> None:
    """Fill in a table's names, units and rates."""
    table.rows = [dialect.split(line) for line in table.header]
    width = len(table.columns)
    needed = table.needed
    settings.apply(table)
    units: list[str] = []
    # Names stand in a comment only where no other line could hold them.
    plain = (dialect.split(line) for line in table.header if not is_comment(line))
    named = any(sum(map(bool, row)) >= needed for row in plain)
    for line in reversed(table.header):
        section = re.fullmatch(r"\[([^\W\d]| ){4,}\]\W*", line) and not is_unit(line)
        if section and (line.isupper() or needed > 1):
            break  # Above a heading such as [DATA] come only settings.
        # A slow channel may fill too few rows to be needed, but it has a name all the same.
        cells = _cells(line, dialect, width if len(line.split()) == width else needed)
        filled = [cell for cell in cells[:width] if cell]
        if len(cells) < needed - 1 or not filled or _is_remark(line, needed):
            continue
        repeated = len(set(filled[1:])) == 1 and dialect.kind(filled[1]) == "number"
        if repeated and (len(cells) > needed or len(filled) > 2):  # such as "GAIN, 1, 1"
            continue
        if any(quantities := list(map(_QUANTITY.fullmatch, cells[:width]))):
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
    for row in table.rows:  # Runs side by side may be named in a row above their columns.
        if len(set(map(run_of, row)) - {""}) > 1 and not any(map(run_of, table.names)):
            table.names = list(map("{}: {}".format, spread(row, table), table.names))


def spread(row: list[str], table: Table) -> list[str]:
    """Return each column's group, from a row that names it only above its first column."""
    cells = (row + [""] * len(table.columns))[: len(table.columns)]
    return list(accumulate(cells, lambda group, cell: str(cell or group)))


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
    return (
        plain or re.fullmatch(r"[(\[].*[)\]]|.*(hh|mm):.*|[^\W\d]{1,4}/\S{1,6}", cell) is not None
    )


def _is_remark(line: str, needed: int) -> bool:
    """Whether a line is a setting that merely has as many cells as the table has columns."""
    setting = r'\W*sep=|```|[^,;\t]*[:=]"?[,;\t]' + (r"|.*[:=]\s*\d" if needed == 1 else "")
    setting += r"|\s*\[[^\]]*\] ?="
    personal = re.match(r"\W*(patient|subject|participant|name)\b", line, re.IGNORECASE)
    if personal and needed <= 2 and not is_named(line):
        return True
    what, values = settings.setting(line)
    stated = what and (len(values) >= needed or "_" in line[:9] or not values)
    return bool(
        re.match(setting, line) or stated or (needed <= 2 and settings.stated_rates([line]))
    )
