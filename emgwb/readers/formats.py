"""Telling formats apart by content."""

import gzip
import io
import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

from emgwb.checks import InputError
from emgwb.files import PathLike
from emgwb.readers.channel import Channel


@contextmanager
def about(path: PathLike) -> Iterator[None]:
    """Put the file's name before the message of any InputError."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from error.__cause__


def load(path: PathLike, encoding: str | None = None, decimal: str | None = None) -> list[Channel]:
    """Return every channel of a plain or Biometrics table."""
    raw = Path(path).read_bytes()
    text = (gzip.decompress(raw) if raw[:2] == b"\x1f\x8b" else raw).decode(encoding or "latin-1")
    if labels := re.findall(r"Channel \d+: '(.*)', .*units: (\w+)", text[:4000]):
        stated = re.search(r"to (\d+) samples per second", text[:4000])
        fs = float(stated[1]) if stated else math.nan
        body = pd.read_csv(io.StringIO(text.split("\r\n\r\n")[1]), sep="\t", header=None)
        return [
            Channel(name, body[i].dropna().to_numpy(), unit, fs)
            for i, (name, unit) in enumerate(labels)
        ]
    timed = text.startswith("time")
    table = pd.read_csv(io.StringIO(text), header=0 if timed else None, decimal=decimal or ".")
    fs = (len(table) - 1) / table.pop(table.columns[0]).iloc[-1] if timed else math.nan
    return [
        Channel(str(c) if timed else f"column {i + 1}", table[c].to_numpy(), fs=fs)
        for i, c in enumerate(table.columns)
    ]
