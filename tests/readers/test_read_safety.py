"""Damaged, oversized and hostile files give a result or an InputError, and nothing else."""

import gzip
import pickle
import zipfile
from contextlib import suppress

import numpy as np
import pytest
from exports import BINARY, KINDS, damaged, save, table
from scipy.io import savemat

from emgwb import InputError
from emgwb.readers import channel, read

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.mark.parametrize("kind", KINDS)
def test_damaged_files_never_crash(kind, tmp_path):
    path = save(kind, tmp_path)
    data, rng = path.read_bytes(), np.random.default_rng(KINDS.index(kind))
    for _ in range(15):
        path.write_bytes(damaged(data, rng))
        try:
            rec = read(path)
        except InputError as error:
            assert path.name in str(error)
        else:
            assert rec.emg.size and 0 < rec.fs < np.inf


@pytest.mark.parametrize("kind", BINARY)
def test_a_binary_file_cut_short_is_refused(kind, tmp_path):
    path = save(kind, tmp_path)
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 2 // 3])
    with pytest.raises(InputError, match="export.bin: .*cut short"):
        read(path)


def test_wrong_files_are_named(tmp_path):
    for content, message in [
        (b"%PDF-1.7\n1 0 obj", "PDF"),
        (b"Rar!\x1a\x07\x00", "Unpack"),
        (b"\x89PNG\r\n\x1a\n" + bytes(99), "no format"),
        (b"Dear lab,\nthe data follows tomorrow.\n", "no table"),
    ]:
        (tmp_path / "data.csv").write_bytes(content)
        with pytest.raises(InputError, match=f"data.csv: .*{message}"):
            read(tmp_path / "data.csv")
    with pytest.raises(InputError, match="folder"):
        read(tmp_path)
    with pytest.raises(InputError, match="no such file"):
        read(tmp_path / "absent.csv")


def test_pickles_are_never_loaded(tmp_path):
    marker = tmp_path / "ran"

    class Payload:
        def __reduce__(self):
            return marker.touch, ()

    np.save(tmp_path / "a.npy", np.array([Payload()]))
    np.savez(tmp_path / "a.npz", emg=np.array([Payload()]))
    (tmp_path / "a.pkl").write_bytes(pickle.dumps(Payload()))
    for name in ("a.npy", "a.npz"):
        with pytest.raises(InputError, match="pickled"):
            read(tmp_path / name)
    with suppress(InputError):
        read(tmp_path / "a.pkl")
    assert not marker.exists()


def test_too_many_channels(tmp_path):
    wide = np.random.default_rng(0).normal(size=(520, 513)).round(1)
    np.save(tmp_path / "wide.npy", wide)
    np.savetxt(tmp_path / "wide.csv", wide[:9], fmt="%g", delimiter=",")
    for name in ("wide.npy", "wide.csv"):
        with pytest.raises(InputError, match="513 channels, and the limit is 512"):
            read(tmp_path / name, emg=0, fs=1000)


@pytest.mark.parametrize("kind", ["labchart", *BINARY])
def test_the_size_limit_holds_for_every_format(kind, tmp_path, monkeypatch):
    path = save(kind, tmp_path)
    monkeypatch.setattr(channel, "MAX_BYTES", path.stat().st_size - 1)
    with pytest.raises(InputError, match="limit"):
        read(path)


def test_compression_bombs(tmp_path):
    zeros = np.zeros(9 * 2**20)
    (tmp_path / "a.gz").write_bytes(gzip.compress(b"0\n" * 2**20) * 1500)  # 3 GiB
    np.savez_compressed(tmp_path / "a.npz", emg=zeros)
    savemat(tmp_path / "a.mat", {"emg": zeros}, do_compression=True)
    for name in ("a.npz", "a.mat", "a.gz"):
        with pytest.raises(InputError, match="unpacks to"):
            read(tmp_path / name, fs=1000)


def test_small_files_that_stand_for_huge_arrays(tmp_path):
    h5py, openpyxl = pytest.importorskip("h5py"), pytest.importorskip("openpyxl")
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.create_dataset("emg", shape=(10**10,), dtype="f8", chunks=(1000,))
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(tmp_path / "a.xlsx")
    with open(tmp_path / "a.npy", "wb") as file:
        header = {"descr": "<f8", "fortran_order": False, "shape": (10**10,)}
        np.lib.format.write_array_header_1_0(file, header)
    for name in ("a.h5", "a.xlsx", "a.npy"):
        with pytest.raises(InputError, match="limit"):
            read(tmp_path / name, fs=1000)


def test_hdf5_may_not_reach_into_other_files(tmp_path):
    h5py = pytest.importorskip("h5py")
    other = tmp_path / "other"
    other.write_bytes(bytes(range(100)))
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.create_dataset("emg", shape=(100,), dtype="u1", external=[(str(other), 0, 100)])
    with pytest.raises(InputError, match="another file"):
        read(tmp_path / "a.h5", fs=1000)


def test_hdf5_with_a_zeroed_heap_does_not_hang(tmp_path):
    path = save("opensignals h5", tmp_path)
    data = path.read_bytes()
    at = data.index(b"GCOL") + 16
    path.write_bytes(data[:at] + bytes(16) + data[at + 16 :])
    with pytest.raises(InputError, match=f"damaged near byte {at}"):
        read(path)


def test_an_archive_of_several_files_is_not_guessed_at(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("1.csv", table())
        archive.writestr("2.csv", table())
    with pytest.raises(InputError, match="Unpack it"):
        read(tmp_path / "a.zip")
