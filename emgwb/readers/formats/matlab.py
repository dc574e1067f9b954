"""MATLAB files of version 5 to 7. Version 7.3 is HDF5."""

import io
import struct
from pathlib import Path

import numpy as np

from emgwb.checks import InputError
from emgwb.readers.channel import Channel, check_size
from emgwb.readers.formats.compressed import allowance, inflate
from emgwb.readers.formats.variables import from_variables

_MATRIX, _COMPRESSED = 14, 15  # types of element
_SPARSE, _OPAQUE = 5, 17  # classes of matrix
_PLAIN_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}


def read_mat5(path: Path) -> list[Channel]:
    """Return the channels of a MATLAB file of version 5 to 7."""
    from scipy.io import loadmat

    check_size(path.stat().st_size, besides=3 * path.stat().st_size)
    data = path.read_bytes()
    order = "<" if data[126:128] == b"IM" else ">"
    plain = [data[:128]]
    allowed = allowance(len(data))
    for kind, start, stop in _elements(memoryview(data), 128, len(data), order):
        element = data[start - 8 : stop]
        if kind == _COMPRESSED:
            element = inflate(element[8:], allowed)
            allowed -= len(element)
        _check_elements(memoryview(element), 0, len(element), order)
        plain.append(element)
    check_size(size := sum(map(len, plain)), besides=size)
    variables = loadmat(io.BytesIO(b"".join(plain)), simplify_cells=True)
    return from_variables({k: v for k, v in variables.items() if not k.startswith("__")})


def _elements(data: memoryview, at: int, end: int, order: str) -> list[tuple[int, int, int]]:
    """Return the type, start and end of each element of a MAT-file from `at` to `end`."""
    found = []
    while at + 8 <= end:
        kind, size = struct.unpack_from(f"{order}II", data, at)
        if kind >> 16:  # A small element shares its eight bytes with its tag.
            kind = kind & 0xFFFF
            size = 0
        if at + 8 + size > end or kind not in {_MATRIX, _COMPRESSED, *_PLAIN_TYPES}:
            raise InputError(f"a variable is cut short or damaged at byte {at}. Save it again.")
        found.append((kind, at + 8, at + 8 + size))
        at += 8 + size + (0 if kind == _COMPRESSED else -size % 8)
    return found


def _check_elements(data: memoryview, at: int, end: int, order: str) -> None:
    """Check what scipy trusts: a wrong type or size there can crash Python itself."""
    for kind, start, stop in _elements(data, at, end, order):
        parts = _elements(data, start, stop, order) if kind == _MATRIX else []
        if len(parts) < 3:
            continue
        flags = struct.unpack_from(f"{order}I", data, parts[0][1])[0]
        array_class = flags & 0xFF
        is_complex = flags >> 11 & 1
        if array_class != _OPAQUE:  # which has no dimensions
            shape = np.frombuffer(data[parts[1][1] : parts[1][2]], f"{order}i4")
            sound = array_class == _SPARSE or np.prod(shape, dtype=float) <= max(stop - start, 1000)
            if 4 <= array_class <= 15:  # text or numbers
                wanted = 6 if array_class == _SPARSE else 4
                if is_complex:
                    wanted += 1
                sound = sound and len(parts) >= wanted
                sound = sound and all(part[0] in _PLAIN_TYPES for part in parts)
            if not sound or len(shape) < 2:
                raise InputError(f"a variable is damaged at byte {start}. Save it again.")
        _check_elements(data, start, stop, order)
