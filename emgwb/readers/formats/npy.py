"""NumPy's .npy and .npz files. Nothing is ever unpickled."""

import math
import zipfile
from pathlib import Path
from typing import IO

import numpy as np

from emgwb.checks import InputError
from emgwb.readers.channel import Channel, check_size
from emgwb.readers.formats import native
from emgwb.readers.formats.variables import from_variables


def read_numpy(path: Path) -> list[Channel]:
    """Return the channels of an .npy or .npz file."""
    with path.open("rb") as file:
        if file.read(2) != b"PK":
            return from_variables({"": _array(file)})
        with zipfile.ZipFile(file) as archive:
            variables = {n[:-4]: _array(archive.open(n)) for n in archive.namelist()}
    return native.read_npz(variables) if native.KIND in variables else from_variables(variables)


def _array(file: IO[bytes]) -> np.ndarray:
    """Read one .npy array, checking the size that it claims before making room for it."""
    file.seek(0)
    npy = np.lib.format
    old = npy.read_magic(file)[0] == 1
    shape, _, dtype = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(file)
    if dtype.hasobject:
        raise InputError(
            "it holds pickled Python objects, which could run code and so are never opened. Save "
            "plain arrays, as in numpy.savez(path, emg=emg, angle=angle, fs=1000)."
        )
    count = math.prod(shape)
    copies = count * dtype.itemsize  # besides the recording: as stored, and then as floats
    if dtype != np.float64 and not dtype.names:
        copies += count * 8
    check_size(count * max(dtype.itemsize, 8), besides=copies)
    file.seek(0)
    return npy.read_array(file, allow_pickle=False)
