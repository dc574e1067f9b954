"""Telling formats apart by content, and turning whatever goes wrong into an InputError."""

import codecs
import os
import re
import tempfile
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import numpy as np

from emgwb.checks import InputError
from emgwb.files import PathLike, note_input
from emgwb.readers import binary, containers, native, packing
from emgwb.readers.cells import find_encoding
from emgwb.readers.channel import Channel, check_size
from emgwb.readers.text import read_text

Reader = Callable[[Path], list[Channel]]

_SIGNATURES: list[tuple[bytes, str, Reader]] = [
    (native.SIGNATURE, "an emgwb recording", native.read_csv),
    (rb"(RIFF|RIFX|RF64)....WAVE", "WAV", binary.read_wav),
    (rb"\x93NUMPY", "NumPy", containers.read_numpy),
    (rb"(.{512})?\x89HDF", "HDF5 or MATLAB 7.3", containers.read_hdf5),
    (rb".{124}(\0\x01IM|\x01\0MI)", "MATLAB", containers.read_mat5),
    (rb"(0 {7}|\xffBIOSEMI)[^\n]{176}[\d ]{8}[^\n]{60}[\d ]{4}", "EDF", binary.read_edf),
    (rb"\0\0([\x1e-\xff]\0\0\0|\0\0\0[\x1e-\xff])", "AcqKnowledge", binary.read_acq),
    (rb"[\x01-\x08]P", "C3D", binary.read_c3d),
]
_FOREIGN = {
    b"Rar!": "a RAR archive. Unpack it, and give one of its files or its folder",
    b"7z\xbc\xaf": "a 7-Zip archive. Unpack it, and give one of its files or its folder",
    b"%PDF": "a PDF document. Export the samples themselves as text or CSV",
    b"version https://git-lfs": "a Git LFS pointer. Fetch the real file with git lfs pull",
}


@contextmanager
def about(path: PathLike) -> Iterator[None]:
    """Put the file's name before the message of any InputError."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from error.__cause__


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
    with about(path), warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")  # What the libraries warn of is checked here instead.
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
    note_input(file)
    return found


@contextmanager
def reading(kind: str) -> Iterator[None]:
    """Report a library's failure on a damaged file, whichever exception it happens to raise."""
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except ImportError as error:
        raise InputError(
            f"reading {kind} needs {error.name or 'a package'}, which is not installed. Install "
            'it with: pip install "emgwb[formats]"'
        ) from error
    except PermissionError as error:
        raise InputError("it may not be read. Close it elsewhere, or check its rights.") from error
    except BaseException as error:  # A panic in calamine's Rust code is not an Exception.
        cause = f"{type(error).__name__}: {str(error)[:120]}"
        raise InputError(
            f"it cannot be read as {kind} ({cause}). It is probably cut short or damaged; "
            "copy or export it again."
        ) from error


def _load(path: Path, encoding: str | None, decimal: str | None, depth: int = 0) -> list[Channel]:
    size = path.stat().st_size
    check_size(size)
    with path.open("rb") as file:
        head = file.read(2**17)
    if not head:
        raise InputError("it is empty. Export it again.")
    for signature, kind, reader in _SIGNATURES:
        if re.match(signature, head, re.DOTALL):
            with reading(kind):
                return reader(path)
    opener = next((o for magic, o in packing.OPENERS.items() if head.startswith(magic)), None)
    members = []
    if head.startswith(b"PK\x03\x04"):
        with reading("a zip archive, workbook or .npz file"):
            members = packing.zip_members(path)
    if "xl/workbook.xml" in members or head.startswith(b"\xd0\xcf\x11\xe0"):
        with reading("a workbook"):
            return binary.read_workbook(path, decimal)
    if members and all(member.endswith(".npy") for member in members):
        with reading("NumPy"):
            return containers.read_numpy(path)
    if len(members) > 1 or (members or opener) and depth > 1:
        raise InputError("it is an archive. Unpack it, and give one of its files or its folder.")
    if members or opener:
        with tempfile.TemporaryDirectory() as folder:
            inner = Path(folder, "unpacked")
            unpack = partial(packing.unpack, target=inner, packed=size)
            if opener:
                unpack(opener(path))
            else:
                with zipfile.ZipFile(path) as archive:
                    unpack(archive.open(members[0]))
            return _load(inner, encoding, decimal, depth + 1)
    foreign = next((what for magic, what in _FOREIGN.items() if head.startswith(magic)), None)
    encoding = encoding or find_encoding(head)
    if foreign or encoding is None:
        unknown = "in no format that emgwb knows. Export it as text or CSV from its own software"
        raise InputError(f"it is {foreign or unknown}.")
    with path.open(encoding=encoding, errors="replace") as text, reading("a table"):
        return read_text(text, decimal, path)
