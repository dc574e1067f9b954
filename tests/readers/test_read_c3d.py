"""C3D files with each maker's quirks."""

import numpy as np
import pytest
from c3d_files import c3d
from exports import ANGLE, EMG, N
from numpy.testing import assert_allclose

from emgwb import InputError, ReadWarning, channels, read

pytestmark = pytest.mark.filterwarnings("error")
COUNTS = np.round(EMG * 1000).astype(int)[:, None]
LONG = 70_001


@pytest.fixture
def file(tmp_path):
    def save(samples=EMG[:, None], labels=("biceps",), **options):
        (tmp_path / "trial.c3d").write_bytes(c3d(samples, labels, **options))
        return tmp_path / "trial.c3d"

    return save


@pytest.mark.parametrize(("rate", "per_frame"), [(59.94, 20), (59.94, 7), (23.976, 18), (100, 1)])
def test_one_channel_at_any_rate(rate, per_frame, file):
    emg = EMG[: 20 * per_frame, None]
    rec = read(file(emg, rate=float(rate), per_frame=per_frame, points=np.ones((20, 2, 3))))
    assert rec.fs == pytest.approx(rate * per_frame, rel=1e-7)
    assert_allclose(rec.emg, emg, rtol=1e-6)


@pytest.mark.parametrize(
    ("offset", "form"),
    [(0, None), (2048, None), (-5, "SIGNED"), (32768, "UNSIGNED"), (32767, None)],
)
@pytest.mark.parametrize("processor", ["intel", "dec", "mips"])
def test_counts_are_calibrated(offset, form, processor, file):
    extra = {"OFFSET": [offset], "FORMAT": form, "SCALE": [0.25], "GEN_SCALE": 4.0, "UNITS": ["µV"]}
    extra = {f"ANALOG:{key}": value for key, value in extra.items()}
    for samples in (COUNTS + offset, (COUNTS + offset).astype(float)):
        assert_allclose(read(file(samples, extra=extra, processor=processor)).emg[:, 0], EMG)


def test_a_parameter_given_twice(file):
    rec = read(file(extra={"ANALOG:RATE ": 1000.0, "ANALOG:UNITS ": ["mV"]}))
    assert_allclose(rec.emg[:, 0], EMG, rtol=1e-6)


def test_channels_in_place_of_samples_in_the_header(file):
    path = file()
    data = path.read_bytes()
    path.write_bytes(data[:4] + b"\1\0" + data[6:])
    assert_allclose(read(path).emg[:, 0], EMG, rtol=1e-6)


@pytest.mark.parametrize(
    "extra",
    [
        {},
        {"TRIAL:ACTUAL_START_FIELD": [1, 0], "TRIAL:ACTUAL_END_FIELD": [LONG - 65536, 1]},
        {"POINT:LONG_FRAMES": float(LONG)},
        {"POINT:FRAMES": float(LONG)},
    ],
)
def test_more_than_65535_frames(extra, file):
    ramp = np.arange(1.0, 2 * LONG + 1)[:, None]
    path = file(ramp, per_frame=2, extra=extra)
    assert np.array_equal(read(path).emg, ramp)
    if extra:
        path.write_bytes(path.read_bytes()[:-5000])
        with pytest.raises(InputError, match=f"cut short.*{LONG}"):
            read(path)


def test_an_angle_beyond_the_255th_point(file):
    points = np.zeros((N // 10, 257, 3))
    points[:, 256, 0] = ANGLE[::10]
    extra = {"POINT:LABELS2": ["M255", "Roe:RElbowAngles"], "POINT:ANGLES": ["Roe:RElbowAngles"]}
    rec = read(file(points=points, extra=extra), angle="RElbowAngles: X")
    assert_allclose(rec.angle[::10], ANGLE[::10], rtol=1e-6)


def test_counts_without_a_scale_are_not_called_millivolts(file):
    with pytest.warns(ReadWarning, match="no scale factor"):
        assert read(file(COUNTS, extra={"ANALOG:SCALE": None})).unit == "counts"


def test_rates_that_disagree_are_asked_about(file):
    with pytest.raises(InputError, match="both 2000 and 1000 Hz.*fs="):
        read(file(extra={"ANALOG:RATE": 2000.0}))


def test_ezc3d_agrees(file, tmp_path):
    ezc3d = pytest.importorskip("ezc3d")
    extra = {"ANALOG:SCALE": [0.5, -2.0], "ANALOG:OFFSET": [2048, 7], "ANALOG:GEN_SCALE": 0.1}
    for processor in ("intel", "dec"):
        path = file(np.c_[COUNTS, -COUNTS], ["EMG 1", "EMG 2"], extra=extra, processor=processor)
        theirs = ezc3d.c3d(str(path))
        assert_allclose(read(path).emg, theirs["data"]["analogs"][0].T, rtol=1e-6)
    written = ezc3d.c3d()
    for group, rate, label in [("POINT", 100, "wrist"), ("ANALOG", 1000, "biceps")]:
        written["parameters"][group]["RATE"]["value"] = [rate]
        written["parameters"][group]["LABELS"]["value"] = [label]
    written["data"]["points"], written["data"]["analogs"] = np.ones((4, 1, 40)), EMG[None, None]
    written.write(str(tmp_path / "theirs.c3d"))
    assert channels(tmp_path / "theirs.c3d").fs.tolist() == [1000]
    assert_allclose(read(tmp_path / "theirs.c3d").emg[:, 0], EMG, rtol=1e-6)
