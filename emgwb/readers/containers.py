"""Loading the variables of MATLAB, NumPy and HDF5 files. Nothing is ever unpickled."""

import io
import math
import mmap
import struct
import zipfile
from pathlib import Path
from typing import IO, Any

import numpy as np

from emgwb.checks import InputError
from emgwb.readers import native
from emgwb.readers.arrays import from_variables
from emgwb.readers.channel import Channel, check_size
from emgwb.readers.packing import allowance, check_unpacked, inflate

_MATRIX, _COMPRESSED = 14, 15
_PLAIN_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}


def read_numpy(path: Path) -> list[Channel]:
    """Return the channels of an .npy or .npz file."""
    try:
        with path.open("rb") as file:
            if file.read(2) != b"PK":
                return from_variables({"": _array(file)})
            with zipfile.ZipFile(file) as archive:
                variables = {n[:-4]: _array(archive.open(n)) for n in archive.namelist()}
    except ValueError as error:
        if "pickle" not in str(error):
            raise
        raise InputError(
            "it holds pickled Python objects, which could run code and so are never opened. Save "
            "plain arrays, as in numpy.savez(path, emg=emg, angle=angle, fs=1000)."
        ) from None
    return native.read_npz(variables) if native.KIND in variables else from_variables(variables)


def _array(file: IO[bytes]) -> np.ndarray:
    """Read one .npy array, checking the size that it claims before making room for it."""
    file.seek(0)
    npy = np.lib.format
    header = (
        npy.read_array_header_1_0 if npy.read_magic(file)[0] == 1 else npy.read_array_header_2_0
    )
    shape, _, dtype = header(file)
    check_size(math.prod(shape) * max(dtype.itemsize, 8))
    file.seek(0)
    return npy.read_array(file, allow_pickle=False)


def read_mat5(path: Path) -> list[Channel]:
    """Return the channels of a MATLAB file of version 5 to 7."""
    from scipy.io import loadmat

    data = path.read_bytes()
    order = "<" if data[126:128] == b"IM" else ">"
    plain, allowed = [data[:128]], allowance(len(data))
    for kind, start, stop in _elements(memoryview(data), 128, len(data), order):
        element = data[start - 8 : stop]
        if kind == _COMPRESSED:
            element = inflate(element[8:], allowed)
            allowed -= len(element)
        _check_elements(memoryview(element), 0, len(element), order)
        plain.append(element)
    check_size(sum(map(len, plain)))
    variables = loadmat(io.BytesIO(b"".join(plain)), simplify_cells=True)
    return from_variables({k: v for k, v in variables.items() if not k.startswith("__")})


def _elements(data: memoryview, at: int, end: int, order: str) -> list[tuple[int, int, int]]:
    """Return the type, start and end of each element of a MAT-file from `at` to `end`."""
    found = []
    while at + 8 <= end:
        kind, size = struct.unpack_from(f"{order}II", data, at)
        if kind >> 16:  # A small element shares its eight bytes with its tag.
            kind, size = kind & 0xFFFF, 0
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
        array_class, is_complex = flags & 0xFF, flags >> 11 & 1
        if array_class != 17:  # An opaque object has no dimensions.
            shape = np.frombuffer(data[parts[1][1] : parts[1][2]], f"{order}i4")
            sound = array_class == 5 or np.prod(shape, dtype=float) <= max(stop - start, 1000)
            if 4 <= array_class <= 15:
                wanted = 4 + is_complex + 2 * (array_class == 5)
                sound = sound and sum(part[0] in _PLAIN_TYPES for part in parts) >= wanted
                sound = sound and all(part[0] in _PLAIN_TYPES for part in parts)
            if not sound or len(shape) < 2:
                raise InputError(f"a variable is damaged at byte {start}. Save it again.")
        _check_elements(data, start, stop, order)


def read_hdf5(path: Path) -> list[Channel]:
    """Return the channels of an HDF5 file: MATLAB 7.3, OpenSignals or any other."""
    import h5py

    _check_heaps(path)
    with h5py.File(path, "r") as file:
        _check_hdf5(file, allowance(path.stat().st_size))
        if not any("MATLAB_class" in item.attrs for item in file.values()):
            devices = {n: g for n, g in file.items() if "raw" in g and "sampling rate" in g.attrs}
            if devices:
                return [c for device in devices.values() for c in _opensignals(device)]
            return from_variables(_tree(file))
    from pymatreader import read_mat

    return from_variables(read_mat(path, ignore_fields=["#subsystem#"]))


def _check_heaps(path: Path) -> None:
    """Refuse a heap of strings with an entry of no size, on which the HDF5 library never ends."""
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        start = 0
        while (start := data.find(b"GCOL\x01", start + 1)) > 0 and start + 16 <= len(data):
            at, end = start + 16, start + struct.unpack_from("<Q", data, start + 8)[0]
            while at + 16 <= end <= len(data):
                index, size = struct.unpack_from("<H6xQ", data, at)
                if index == size == 0:
                    raise InputError(f"it is damaged near byte {at}. Copy or export it again.")
                at += 16 + size + -size % 8 if index else size


def _check_hdf5(file: Any, allowed: int) -> None:
    import h5py

    links: list[tuple[str, Any]] = []
    file.visititems_links(lambda name, link: links.append((name, link)))
    size = 0
    for name, link in links:
        item = None if isinstance(link, h5py.ExternalLink) else file[name]
        is_data = isinstance(item, h5py.Dataset)
        if item is None or is_data and (item.external or item.is_virtual):
            raise InputError(f"{name!r} refers to another file. Save the data in the file itself.")
        size += item.nbytes if is_data and item.shape else 0
        check_unpacked(size, allowed)


def _tree(group: Any) -> dict[str, Any]:
    tree = dict(group.attrs)
    for name, item in group.items():
        if hasattr(item, "items"):
            tree[name] = _tree(item)
        elif hasattr(item, "shape"):
            tree[name] = item[()]
            tree |= {f"{name} {key}": value for key, value in item.attrs.items()}
    return tree


def _opensignals(device: Any) -> list[Channel]:
    fs = float(device.attrs["sampling rate"])
    found = []
    for name, item in device["raw"].items():
        label, sensor = (np.asarray(item.attrs.get(k, "")).astype(str) for k in ("label", "sensor"))
        unit = "counts" if "GON" in str(sensor).upper() else ""
        found.append(Channel(str(label) or name, item[()].ravel(), unit, fs, hint=str(sensor)))
    return found
