"""The one tolerant reader of delimited text.

The text goes through pandas a piece at a time. Only a piece that pandas cannot take is read line
by line, which is slow but can skip remarks and name the line at fault.
"""

import io
import math
import re
from collections.abc import Callable
from typing import TextIO

import numpy as np
import pandas as pd

from emgwb.checks import Array, InputError
from emgwb.readers import vendors
from emgwb.readers.cells import Dialect, find_dialect, to_number, to_seconds
from emgwb.readers.channel import MAX_CHANNELS, Channel, check_size
from emgwb.readers.header import label
from emgwb.readers.layout import Layout, check_header, find_layout, is_comment
from emgwb.readers.table import Table

PIECE = 2**21
HEAD_LINES = 3000


class _Source:
    """Hands out a file in pieces that end at a line's end, and takes back what was not used."""

    def __init__(self, file: TextIO) -> None:
        self.file, self.unused, self.line = file, "", 1
        self.prepare: Callable[[str], str] = str

    def take(self, at_least: int = 1) -> str:
        text, self.unused = self.unused, ""
        if len(text) < at_least:
            piece, end = self.file.read(PIECE), self.file.readline(PIECE)
            if len(end) == PIECE:
                raise InputError("it has a line of over 2 MB. Save it with one sample to a row.")
            text += self.prepare(piece + end)
        return text


def read_text(file: TextIO, decimal: str | None = None) -> list[Channel]:
    """Return the channels of every table in an open text file."""
    source = _Source(file)
    first = source.take()
    vendor = vendors.recognise(first[:100_000])
    source.prepare, source.unused = vendor.prepare, vendor.prepare(first)
    dialect = find_dialect(source.unused.split("\n", HEAD_LINES)[:HEAD_LINES], decimal)
    channels: list[Channel] = []
    heading: list[str] = []
    for block in range(1, MAX_CHANNELS + 1):
        lines = source.take(PIECE // 4).split("\n", HEAD_LINES)
        layout = find_layout(lines[:HEAD_LINES], dialect)
        header = [line for line in lines[: layout.start if layout else 0] if line.strip()]
        if layout is None or (block > 1 and _is_footer(lines, layout, dialect)):
            if len(lines) > HEAD_LINES and channels:
                raise InputError(f"the table turns into text at line {source.line}. Remove that.")
            return channels
        if block > 1 and not vendor.sections and not (header and header[-1:] == heading):
            raise _unreadable(source.line, (dialect.split(lines[0]) or [""])[0])
        if vendor is vendors.PLAIN:
            check_header(lines, layout, dialect, source.line)
        heading = header[-1:]
        source.unused, source.line = "\n".join(lines[layout.start :]), source.line + layout.start
        body = _Body(dialect, layout, forgiving=not header)
        table = Table(body.read(source), header=header, notes=body.notes)
        table.clocks = {i for i, kind in enumerate(layout.kinds) if kind == "clock"}
        table.block = 1 if vendor.sections == "together" else block
        label(table, dialect, layout.needed)
        vendor.adapt(table, first[:100_000])
        channels += table.channels()
    raise InputError(f"it has more than {MAX_CHANNELS} blocks. Export fewer.")


def _is_footer(lines: list[str], layout: Layout, dialect: Dialect) -> bool:
    """Whether what follows a table is only a few lines such as "Mean, 0.2, 45"."""
    rows = [cells for line in lines[layout.start : 20] if any(cells := dialect.split(line))]
    return len(lines) <= 20 and all(dialect.kind(row[0]) == "text" for row in rows)


def _unreadable(line: int, cell: str) -> InputError:
    return InputError(
        f"line {line} has {cell[:30]!r} where a number should be. Correct or empty that cell, "
        "or export the file again."
    )


class _Body:
    """Reads the rows of one table, up to the end of the file or the next heading."""

    def __init__(self, dialect: Dialect, layout: Layout, forgiving: bool) -> None:
        self.dialect, self.kinds, self.needed = dialect, layout.kinds, layout.needed
        self.forgiving = forgiving  # A serial log has no header, and may stop in mid-line.
        self.notes: list[str] = []
        self.ended = False

    def read(self, source: _Source) -> list[Array]:
        parts: list[list[Array]] = [[] for _ in self.kinds]
        rows = 0
        while not self.ended and (text := source.take()):
            columns = self._quickly(text)
            if columns is None:
                columns = self._carefully(text, source)
            else:
                source.line += text.count("\n")
            rows += len(columns[0])
            check_size(8 * rows * len(self.kinds))
            for part, column in zip(parts, columns, strict=True):
                part.append(column)
        # Popping frees each column's pieces as soon as they are joined.
        return [np.concatenate(parts.pop(0)) for _ in self.kinds]

    def _quickly(self, text: str) -> list[Array] | None:
        separator = self.dialect.separator
        if "\0" in text:
            return None
        if text.endswith(separator + "\n"):
            text = text[: text.find("\n", len(text.rstrip(separator + "\n"))) + 1]
        try:
            frame = pd.read_csv(
                io.BytesIO(text.encode()),
                sep=r"\s+" if separator == " " else separator,
                decimal=self.dialect.decimal,
                header=None,
                skipinitialspace=True,
                low_memory=False,
                dtype={
                    i: str if k in ("text", "clock") else float for i, k in enumerate(self.kinds)
                },
            )
        except ValueError:
            return None
        lines = len(frame)
        if frame.shape[1] != len(self.kinds):
            return None
        if '"' in text and lines != text.rstrip().count("\n") + 1:  # An open quote eats rows.
            return None
        columns = []
        for i, kind in enumerate(self.kinds):
            if kind == "clock":
                seconds = [to_seconds(str(cell).strip()) for cell in frame[i].tolist()]
                if None in seconds:
                    return None
                columns.append(np.array(seconds))
            else:
                columns.append(np.full(lines, np.nan) if kind == "text" else frame[i].to_numpy())
        if np.isnan(columns[self.needed - 1]).any():
            # pandas fills short rows with NaN, and cannot tell empty rows from missing samples.
            ragged = separator == " " or text.count(separator) != lines * (len(columns) - 1)
            if ragged or np.isnan(columns).all(axis=0).any():
                return None
        return columns

    def _carefully(self, text: str, source: _Source) -> list[Array]:
        lines = text.split("\n")
        rows, short = [], 0
        for i, line in enumerate(lines):
            number, cells = source.line + i, self.dialect.split(line)
            # An empty cell in a one-column table is written "", and is a missing sample.
            if is_comment(line) or not (any(cells) or line == '""' and self.needed == 1):
                continue
            if self._is_heading(cells):
                self.ended, source.unused = True, "\n".join(lines[i:])
                break
            if len(cells) < self.needed:
                last = i == len(lines) - 1
                if last and self.forgiving:
                    self.notes.append(f"The last line ({number}) is cut short and was left out.")
                    break
                if last and not short or self.dialect.separator == " ":
                    raise self._wrong_length(number)
                short = short or number
            elif short:  # Rows may grow shorter as slow channels end, but not longer again.
                raise self._wrong_length(short)
            extra = cells[len(self.kinds) :]
            if extra and self.dialect.kind(extra[0]) == "number":
                raise self._wrong_length(number)
            cells += [""] * (len(self.kinds) - len(cells))
            rows.append(
                [self._value(c, k, number) for c, k in zip(cells, self.kinds, strict=False)]
            )
        source.line += i
        return list(np.array(rows, dtype=float).reshape(-1, len(self.kinds)).T.copy())

    def _is_heading(self, cells: list[str]) -> bool:
        """Whether a line is text from its start, in a table whose rows start with numbers."""
        for cell, kind in zip(cells, self.kinds, strict=False):
            if cell and kind != "text":
                return self.dialect.kind(cell) == "text" and not re.match(r"[-+(]?\d", cell)
        return len(cells) < self.needed

    def _value(self, cell: str, kind: str, line: int) -> float:
        if kind == "text":
            return math.nan
        value = to_seconds(cell) if kind == "clock" else None
        value = to_number(cell, self.dialect.decimal) if value is None else value
        if value is not None or kind == "sparse":
            return math.nan if value is None else value
        if len(self.notes) >= 3 or not re.fullmatch(r"-?\d+([.,]\d+)?[A-Za-z]", cell):
            raise _unreadable(line, cell)
        self.notes.append(f"Line {line} has a stray letter in {cell!r}, which was read as a gap.")
        return math.nan

    def _wrong_length(self, line: int) -> InputError:
        return InputError(
            f"line {line} does not have the {self.needed} values of the other rows, so the file "
            "is cut short or damaged there. Remove that line, or export the file again."
        )
