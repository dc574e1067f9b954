"""Each kind of export gives back the recording that went into it."""

import json
import lzma
import os
import sys
from pathlib import Path

import numpy as np
import pytest
from exports import ANGLE, EMG, FS, KINDS, VENDORS, WITHOUT_ANGLE, N, rows, save
from numpy.testing import assert_allclose
from scipy.io import savemat

from emgwb import InputError
from emgwb.readers import ReadWarning, channels, read

pytestmark = pytest.mark.filterwarnings("ignore:.*(point|analog) data.*:UserWarning")

FORMATS = Path(os.environ.get("EMGWB_DATA", "unset"), "..", "formats")
MANIFEST = FORMATS / "MANIFEST.json"
REAL = json.loads(MANIFEST.read_text(encoding="utf-8")) if MANIFEST.exists() else [None]


@pytest.mark.parametrize("kind", KINDS)
def test_export_opens_with_no_options(kind, tmp_path):
    rec = read(save(kind, tmp_path))
    assert rec.fs == FS
    assert_allclose(rec.emg, EMG[:, None], atol=2e-5)
    if kind in WITHOUT_ANGLE:
        assert rec.angle is None
    else:
        assert_allclose(rec.angle, ANGLE, atol=1e-3)
    assert "Roe" not in repr(vars(rec)) + channels(tmp_path / "export.bin").to_string()


@pytest.mark.recordings
@pytest.mark.parametrize("entry", REAL, ids=lambda entry: entry["path"] if entry else "none")
@pytest.mark.filterwarnings("ignore::emgwb.readers.ReadWarning")
def test_real_export_matches_its_manifest(entry):
    if entry is None:
        pytest.skip("EMGWB_DATA is unset, or there are no real exports beside it")
    path, expected = FORMATS / entry["path"], entry["expected"]
    if expected is None:
        with pytest.raises(InputError, match="re-save"):
            read(path)
        return
    fs = expected["sampling_rate_hz"] or expected.get("rate_from_time_column_hz")
    channel = expected["channel"] or expected["channel_index"]
    rec = read(path, emg=channel, angle=False, fs=None if fs else 1000)
    scale = {"V": 1e3, "mV": 1, "uV": 1e-3}.get(expected["unit"])
    assert rec.fs == pytest.approx(fs or 1000, rel=1e-9)
    assert len(rec.emg) == expected["n_samples"]
    assert_allclose(rec.emg[:3, 0], np.multiply(expected["first_values"], scale or 1), rtol=1e-9)
    assert (rec.unit == "mV") == (scale is not None)


def test_labchart_blocks_stay_apart(tmp_path):
    path = tmp_path / "blocks.txt"
    header = VENDORS["labchart untimed"].split(f"{EMG[0]}\t")[0].replace("0.001 s", "0.5 ms")
    path.write_text(VENDORS["labchart untimed"] + header + rows("{}\t{}", -EMG[:9], ANGLE[-9:]))
    assert channels(path).fs.tolist() == [1000, 1000, 2000, 2000]
    with pytest.warns(ReadWarning, match="2 blocks"):
        assert len(read(path).emg) == N
    second = read(path, emg="Biceps (block 2)")
    assert_allclose(second.emg[:, 0], -EMG[:9])
    assert_allclose(second.angle, ANGLE[-9:])
    with pytest.raises(InputError, match="different blocks"):
        read(path, emg="Biceps (block 2)", angle="Elbow")


def test_delsys_sensors_keep_their_rates_and_names(tmp_path):
    path = tmp_path / "trigno.csv"
    slow = [*ANGLE[:40], *[" "] * (N - 40)]
    path.write_text(
        "Application:, Trigno Discover (1.6)\nbiceps (1), triceps (2), elbow (3)\n"
        "sensor mode: 1, sensor mode: 1, sensor mode: 2\nEMG 1 (mV), EMG 1 (mV), Angle (deg)\n"
        "1259.2593 Hz, 1259.2593 Hz, 148.1481 Hz\n" + rows("{}, {}, {}", EMG, -EMG, slow)
    )
    assert channels(path).samples.tolist() == [N, N, 40]
    rec = read(path)
    assert rec.channels == ("biceps (1): EMG 1", "triceps (2): EMG 1")
    # 17 EMG samples take as long as 2 of the angle.
    assert_allclose(rec.angle[:323:17], ANGLE[:38:2], atol=1e-3)
    assert np.isnan(rec.angle[350:]).all()


def test_vendors_matlab_layouts(tmp_path):
    path = tmp_path / "export.mat"
    labels = {"labels": ["EMG", "Arm"], "units": ["mV", "deg"]}
    savemat(path, {"data": np.c_[EMG, ANGLE], "isi": 0.5, "isi_units": "ms", **labels})
    biopac = read(path)
    savemat(
        path,
        {
            "data": np.r_[EMG / 1000, ANGLE],
            "datastart": [[1], [N + 1]],
            "dataend": [[N], [2 * N]],
            "samplerate": [[2000], [2000]],
            "titles": labels["labels"],
            "unittext": ["deg", "V"],
            "unittextmap": [[2], [1]],
        },
    )
    for rec in (biopac, read(path)):
        assert (rec.fs, rec.unit) == (2000, "mV")
        assert_allclose(np.c_[rec.emg, rec.angle], np.c_[EMG, ANGLE])


@pytest.mark.parametrize("transpose", [False, True])
def test_bare_matrix_needs_its_rate_and_channels(transpose, tmp_path):
    path = tmp_path / "matrix.npy"
    matrix = np.c_[EMG * 1000, ANGLE].astype(np.int16)
    np.save(path, matrix.T if transpose else matrix)
    assert channels(path).fs.isna().all()
    with pytest.raises(InputError, match="0: 'column 1', 1: 'column 2'.*emg="):
        read(path, fs=FS)
    with pytest.raises(InputError, match="fs="):
        read(path, emg=0)
    assert read(path, emg=0, angle=1, fs=FS).emg[:, 0].tolist() == matrix[:, 0].tolist()


def test_arrays_of_different_lengths_do_not_share_a_rate(tmp_path):
    path = tmp_path / "trial.npz"
    for stated, given in [({"fs": FS}, None), ({}, FS)]:
        np.savez(path, emg=EMG, angle=ANGLE[::10], **stated)
        with pytest.raises(InputError, match="angle_fs"):
            read(path, fs=given)
    np.savez(path, emg=EMG, angle=ANGLE[::10], fs=FS, fs_angle=100)
    assert_allclose(read(path).angle[::10], ANGLE[::10])


def test_24_bit_wav_keeps_its_counts(tmp_path):
    import wave

    counts = [-8388608, -1, 0, 5, 8388607, 1]
    with wave.open(str(tmp_path / "a.wav"), "wb") as file:
        file.setparams((1, 3, 8000, 0, "NONE", ""))
        file.writeframes(b"".join(n.to_bytes(3, "little", signed=True) for n in counts))
    assert read(tmp_path / "a.wav").emg[:, 0].tolist() == counts


def test_missing_extra_gives_the_install_line(tmp_path, monkeypatch):
    path = save("edf", tmp_path)
    monkeypatch.setitem(sys.modules, "edfio", None)
    with pytest.raises(InputError, match=r'edfio.*-m pip install "edfio"$'):
        read(path)


def test_the_browser_is_not_told_to_use_pip(tmp_path, monkeypatch):
    (tmp_path / "a.xz").write_bytes(lzma.compress(VENDORS["biopac"].encode()))
    assert read(tmp_path / "a.xz").fs == FS
    paths = [save("edf", tmp_path), tmp_path / "a.xz"]
    monkeypatch.setitem(sys.modules, "edfio", None)
    monkeypatch.setitem(sys.modules, "lzma", None)
    monkeypatch.setattr(sys, "platform", "emscripten")
    for path in paths:
        with pytest.raises(InputError, match="the browser lacks. Export the samples as CSV"):
            read(path)
