"""Excel workbooks."""

import io
import re
import zipfile
from pathlib import Path

from emgwb.checks import InputError
from emgwb.readers.channel import Channel, check_size
from emgwb.readers.formats.text import read_text


def read_workbook(path: Path, decimal: str | None) -> list[Channel]:
    """Return the channels of each sheet of a workbook, read as a table like any other."""
    from python_calamine import CalamineWorkbook

    if zipfile.is_zipfile(path):
        _check_extent(path)
    with path.open("rb") as file:
        book = CalamineWorkbook.from_filelike(file)
    sheets = []
    for name in book.sheet_names:
        sheet = book.get_sheet_by_name(name)
        text = "\n" * (sheet.start or (0, 0))[0]  # so that a line's number is its row's
        text += "".join("\t".join(map(_cell_text, row)) + "\t\n" for row in sheet.to_python())
        try:
            sheets.append((name, read_text(io.StringIO(text), decimal)))
        except InputError as error:
            raise InputError(f"in sheet {name!r}, {error}") from None
    # A sheet of notes has a few numbers too.
    longest = max((len(c.values) for _, found in sheets for c in found), default=0)
    kept = [(n, f) for n, f in sheets if any(len(c.values) >= min(longest, 20) for c in f)]
    blocks = 0
    for name, found in kept:
        for channel in found:
            channel.block += blocks
            channel.name = f"{name}: {channel.name}" if blocks else channel.name
        blocks = found[-1].block
    return [channel for _, found in kept for channel in found]


def _cell_text(cell: object) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    return " ".join(str(cell).replace('"', "'").split())


def _check_extent(path: Path) -> None:
    """Refuse a sheet with a cell so far out that the rectangle up to it would fill the memory."""
    with zipfile.ZipFile(path) as archive:
        for name in archive.namelist():
            rows = columns = 0
            with archive.open(name) as sheet:
                tail = b""
                while name.endswith(".xml") and (piece := sheet.read(2**22)):
                    cells = re.findall(rb"""\sr=["']([A-Za-z]+)(\d+)["']""", tail + piece)
                    tail = piece[-30:]
                    for letters in {letters.upper() for letters, _ in cells}:
                        place = sum((c - 64) * 26**i for i, c in enumerate(letters[::-1]))
                        columns = max(columns, place)
                    rows = max([rows, *map(int, {row for _, row in cells})])
                    check_size(32 * rows * columns, besides=64 * rows * columns)
