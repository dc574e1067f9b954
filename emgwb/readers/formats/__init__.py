"""Telling formats apart by content, and turning whatever goes wrong into an InputError.

A binary format is a module here, with a row in _SIGNATURES. A text format is a function in
`text.vendors`. One that is only recognised, to tell the way out, is a row in `unread`.
"""

import codecs
import os
import re
import sys
import tempfile
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from emgwb._system.files import PathLike, note_input
from emgwb._system.resources import install_command
from emgwb.checks import InputError
from emgwb.readers.channel import Channel, check_size
from emgwb.readers.choose import mark_runs
from emgwb.readers.formats import acq, c3d, compressed, edf, hdf5, matlab, native, npy, unread, wav
from emgwb.readers.formats.text import read_text
from emgwb.readers.formats.text.encoding import find_encoding
from emgwb.readers.formats.workbook import read_workbook

Reader = Callable[[Path], list[Channel]]

_SIGNATURES: list[tuple[bytes, str, Reader]] = [
    (native.SIGNATURE, "an emgwb recording", native.read_csv),
    (rb"(RIFF|RIFX|RF64)....WAVE", "WAV", wav.read_wav),
    (rb"\x93NUMPY", "NumPy", npy.read_numpy),
    (rb"(.{512})?\x89HDF", "HDF5 or MATLAB 7.3", hdf5.read_hdf5),
    (rb".{124}(\0\x01IM|\x01\0MI)", "MATLAB", matlab.read_mat5),
    (rb"(0[ \0]{7}|\xffBIOSEMI).{176}[\d \0]{8}[^\n]{60}[\d \0]{4}", "EDF", edf.read_edf),
    (rb"(0 |\xffBIOS).{100,200}(\d\d\.){2}\d{3,4}\.\d\d\.\d\d", "EDF", edf.refuse_damaged),
    (rb"\0\0([\x1e-\xff]\0\0\0|\0\0\0[\x1e-\xff])", "AcqKnowledge", acq.read_acq),
    (rb"[\x01-\x08\x0b\x0c\x0e-\x1a]P", "C3D", c3d.read_c3d),
]


@contextmanager
def about(path: PathLike) -> Iterator[None]:
    """Put the file's name before the message of any InputError."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from error.__cause__
    except MemoryError:  # where a library needed more than was foreseen
        raise InputError(
            f"{path}: reading it passed the limit of this computer's memory. Export a shorter "
            "part or fewer channels."
        ) from None


def load(path: PathLike, encoding: str | None = None, decimal: str | None = None) -> list[Channel]:
    """Return every channel of a file."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path must be a file's path, not a {type(path).__name__}.")
    if decimal not in (None, ".", ","):
        raise InputError(f"decimal must be '.' or ',', not {decimal!r}.")
    try:
        codecs.lookup(encoding or "utf-8")
    except (LookupError, TypeError):
        raise InputError(f"Unknown encoding {encoding!r}. Try 'cp1252' or 'gbk'.") from None
    file = Path(os.path.expanduser(path))
    with about(path), warnings.catch_warnings(record=True) as caught, np.errstate(all="ignore"):
        warnings.simplefilter("always")
        if os.path.isdir(file):
            raise InputError("it is a folder. Give one file, or use emgwb.datasets.load_all.")
        if not os.path.isfile(file):
            raise InputError(f"there is no such file. Check the path; it starts from {Path.cwd()}.")
        with reading("a file"):
            found = [c for c in _load(file, encoding, decimal) if len(c.values)]
        if not found:
            raise InputError(
                "it holds no table of numbers. Export the samples as text, with one column for "
                "each channel."
            )
    # What else the libraries warn of, such as a file's length, is checked here instead.
    said = dict.fromkeys(str(w.message) for w in caught if issubclass(w.category, UserWarning))
    doubts = [text for text in said if re.search(r"(?i)calibrat|scal(e|ing)|\b(gain|unit)", text)]
    for channel in found:
        channel.file = str(path)
        channel.notes = channel.notes + doubts
    mark_runs(found)
    note_input(file)
    return found


@contextmanager
def reading(kind: str) -> Iterator[None]:
    """Report a library's failure on a damaged file, whichever exception it happens to raise."""
    try:
        yield
    except (InputError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except ImportError as error:
        package = (error.name or "").partition(".")[0].replace("_", "-")
        advice = (
            "is not installed. Export the samples as CSV, or install it with: "
            f"{install_command(package)}"
        )
        if sys.platform == "emscripten":
            advice = "the browser lacks. Export the samples as CSV, or use emgwb on a computer."
        elif (error.name or "").lstrip("_") in compressed.MODULES.values():
            advice = "this Python was built without. Unpack the file first."
        raise InputError(
            f"reading {kind} needs {error.name or 'a package'}, which {advice}"
        ) from error
    except PermissionError as error:
        raise InputError("it may not be read. Close it elsewhere, or check its rights.") from error
    except BaseException as error:  # A panic in calamine's Rust code is not an Exception.
        cause = f"{type(error).__name__}: {str(error)[:120]}"
        raise InputError(
            f"it cannot be read as {kind} ({cause}). It is probably cut short or damaged; "
            "copy or export it again."
        ) from error


def _load(path: Path, given: str | None, decimal: str | None, depth: int = 0) -> list[Channel]:
    check_size(path.stat().st_size)
    with path.open("rb") as file:
        head = file.read(2**17)
    if not head:
        raise InputError("it is empty. Export it again.")
    encoding = given or find_encoding(head)
    if what := unread.recognise(path, head, encoding):
        raise InputError(f"it is {what}.")
    for signature, kind, reader in _SIGNATURES:
        if re.match(signature, head, re.DOTALL):
            with reading(kind):
                found = reader(path)
            if found or reader is not native.read_csv:  # An edited one is read as text, below.
                return found
    opener = next((m for magic, m in compressed.MODULES.items() if head.startswith(magic)), "")
    with reading("a zip archive, workbook or .npz file"):
        members = compressed.zip_members(path) if head.startswith(b"PK\x03\x04") else []
    if "xl/workbook.xml" in members or head.startswith(b"\xd0\xcf\x11\xe0"):
        with reading("a workbook"):
            return read_workbook(path, decimal)
    if members and all(member.endswith(".npy") for member in members):
        with reading("NumPy"):
            return npy.read_numpy(path)
    if len(members) > 1 or ((members or opener) and depth > 1):
        raise InputError("it is an archive. Unpack it, and give one of its files or its folder.")
    if members or opener:
        with tempfile.TemporaryDirectory() as folder:
            inner = Path(folder, "unpacked")
            with reading("compressed data"):
                compressed.unpack(path, opener, "".join(members), inner)
            return _load(inner, given, decimal, depth + 1)
    if encoding is None:
        raise InputError(
            "it is in no format that emgwb knows. Export it as text or CSV from its own software."
        )
    with path.open(encoding=encoding, errors="replace") as text, reading("a table"):
        return read_text(text, decimal, path)
