"""Unpacking compressed data without letting a small file fill the disk or the memory."""

import importlib
import zipfile
import zlib
from contextlib import nullcontext
from pathlib import Path
from typing import Any

from emgwb.checks import InputError
from emgwb.readers.channel import check_size

MODULES = {b"\x1f\x8b": "gzip", b"BZh": "bz2", b"\xfd7zXZ": "lzma"}  # Not every Python has all.
# Real signals pack about tenfold. Stopping at this ratio refuses a bomb long before the limit.
MAX_RATIO = 200
SMALL = 2**26


def allowance(packed: int) -> int:
    """Return the most bytes that `packed` bytes may unpack to."""
    return max(SMALL, MAX_RATIO * packed)


def check_unpacked(size: float, allowed: int) -> None:
    """Refuse data that unpacks past the size limit, or past what was `allowed` for it."""
    check_size(size)
    if size > allowed:
        raise InputError(
            f"it unpacks to over {allowed / 2**20:.0f} MiB, past the limit for a file of its "
            "size; no real signal packs that well. Save it without compression if it is genuine."
        )


def unpack(path: Path, module: str, member: str, target: Path) -> None:
    """Unpack a zip archive's `member`, or a file that `module` opens, within the limits."""
    archive: Any = zipfile.ZipFile(path) if member else nullcontext(importlib.import_module(module))
    with archive as opener, opener.open(member or path) as stream, target.open("wb") as file:
        while piece := stream.read(2**22):
            check_unpacked(file.tell() + len(piece), allowance(path.stat().st_size))
            file.write(piece)


def inflate(data: bytes, allowed: int) -> bytes:
    """Return zlib data unpacked, if that takes no more than `allowed` bytes."""
    unpacked = zlib.decompressobj().decompress(data, min(allowed, 2**31 - 2) + 1)
    check_unpacked(len(unpacked), allowed)
    return unpacked


def zip_members(path: Path) -> list[str]:
    """Return the names of the files in a zip archive whose contents are within the limits."""
    with zipfile.ZipFile(path) as archive:
        # zipfile never reads past a member's stated size, so the statement can be trusted.
        size = sum(member.file_size for member in archive.infolist())
        check_unpacked(size, allowance(path.stat().st_size))
        return [n for n in archive.namelist() if not n.endswith("/") and "__MACOSX" not in n]
