"""Lost rows become gaps, and each column is taken for what it is."""

import csv
import io
import warnings

import numpy as np
import pandas as pd
import pytest
from c3d_files import c3d
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import savemat

from emgwb import InputError, ReadWarning, Recording, channels, read, write

pytestmark = pytest.mark.filterwarnings("error::emgwb.ReadWarning")
N = 2000
ROWS = np.arange(N)
EMG = np.random.default_rng(0).normal(0, 0.1, (N, 2)).round(4)
ANGLE = (60 - 50 * np.cos(ROWS / 300)).round(2)
KEPT = ~np.isin(ROWS, [*range(300, 310), *range(1200, 1205)])
WITH_GAPS = np.where(KEPT, EMG[:, 0], np.nan)


def save(path, kept=slice(None), header=True, **columns):
    pd.DataFrame(columns).loc[kept].to_csv(path / "a.csv", index=False, header=header)
    return path / "a.csv"


@pytest.mark.parametrize(
    ("name", "counter"),
    [
        ("sample", ROWS + 7),
        ("nSeq", ROWS % 16),
        ("Sample Index", ROWS % 256),
        ("Sample Index", 2 * ROWS % 256),
        ("packet_counter", ROWS // 5),
    ],
)
@pytest.mark.parametrize("times", ["none", "true", "numbered from the rows", "in bursts"])
def test_a_counter_that_skips_gives_gaps(name, counter, times, tmp_path):
    stamps = {"true": ROWS, "numbered from the rows": KEPT.cumsum() - 1, "in bursts": ROWS // 5 * 5}
    time = {"time (s)": stamps[times] / 1000} if times in stamps else {}
    columns = {name: counter, **time, "emg": EMG[:, 0], "angle": ANGLE}
    with pytest.warns(ReadWarning, match="15 lost sample.s. in 2 place.*row 300"):
        rec = read(save(tmp_path, KEPT, **columns), fs=None if time else 1000)
    assert rec.fs == pytest.approx(1000, rel=3e-3)
    assert_array_equal(rec.emg[:, 0], WITH_GAPS)
    assert_array_equal(rec.angle, np.where(KEPT, ANGLE, np.nan))
    assert not np.isnan(
        read(save(tmp_path, **columns | dict.fromkeys(time, ROWS / 1000)), fs=1000).emg
    ).any()


def test_an_empty_first_time_does_not_bend_the_rate(tmp_path):
    columns = {"sample": ROWS, "time (s)": np.r_[np.nan, ROWS[1:] / 1000], "emg": EMG[:, 0]}
    with pytest.warns(ReadWarning, match="15 lost"):
        assert read(save(tmp_path, KEPT, **columns)).fs == 1000


def test_a_counter_serves_without_a_name_and_as_a_variable_of_its_own(tmp_path):
    with pytest.warns(ReadWarning, match="15 lost"):
        rec = read(save(tmp_path, KEPT, False, n=ROWS, emg=EMG[:, 0]), fs=1000)
    assert_array_equal(rec.emg[:, 0], WITH_GAPS)
    savemat(tmp_path / "a.mat", {"nSeq": (ROWS % 16)[KEPT], "emg": EMG[KEPT, 0], "fs": 1000})
    with pytest.warns(ReadWarning, match="15 lost.*wraps at 16"):
        assert_array_equal(read(tmp_path / "a.mat").emg[:, 0], WITH_GAPS)


@pytest.mark.parametrize(
    "column", [np.round(512 + 10 * EMG[:, 1]), np.round(ROWS * 33.3), ROWS // 400, ROWS * 3 // 100]
)
def test_what_only_has_a_counters_name_makes_no_gaps(column, tmp_path):
    rec = read(save(tmp_path, count=column, emg=EMG[:, 0]), emg="emg", fs=1000)
    assert_array_equal(rec.emg[:, 0], EMG[:, 0])


def test_a_device_that_starts_again_has_lost_no_known_number(tmp_path):
    counter = np.r_[ROWS[:700], ROWS[:1300]] % 256
    with pytest.warns(ReadWarning, match="starts again early"):
        assert len(read(save(tmp_path, sample=counter, emg=EMG[:, 0]), fs=1000).emg) == N


OWN = Recording(
    EMG, 1000, ANGLE, channels=["bíceps", "t"], unit="mV", simulated=True, meta={"a": 1.5}
)


def resaved(path, order=(0, 1, 2, 3), mark=",", decimal=".", encoding="utf-8", edit=None):
    """Save a recording, and again as a spreadsheet does: every line cut into cells, and padded."""
    write(OWN, path := path / "own.csv")
    first, second, *rows = csv.reader(io.StringIO(path.read_text(encoding="utf-8-sig")))
    rows = [[row[i].replace(".", decimal) for i in order] for row in rows]
    rows = [first, second, *(edit(rows) if edit else rows)]
    with path.open("w", encoding=encoding, newline="") as file:
        padded = (row + [""] * (len(second) - len(row)) for row in rows)
        csv.writer(file, delimiter=mark).writerows(padded)
    return path


@pytest.mark.parametrize(
    "how",
    [
        {},
        {"order": (3, 2, 0, 1)},
        {"edit": lambda rows: [[name.upper() for name in rows[0]], *rows[1:]]},
        {"mark": ";", "decimal": ",", "encoding": "cp1252"},
        {"mark": "\t", "encoding": "utf-16"},
    ],
)
def test_our_own_file_is_read_by_name_after_a_spreadsheet(how, tmp_path):
    rec = read(resaved(tmp_path, **how))
    assert (rec.channels, rec.simulated, rec.meta, rec.fs) == (OWN.channels, True, OWN.meta, 1000)
    assert_array_equal(np.c_[rec.emg, rec.angle], np.c_[EMG, ANGLE])


def test_our_own_file_with_a_remark_an_error_a_lost_column_or_sorted_rows(tmp_path):
    def remark(rows):
        rows[0].append("remarks")
        rows[5] = [rows[5][0], "#DIV/0!", *rows[5][2:], "sneezed"]
        return rows

    with pytest.warns(ReadWarning, match="left out: remarks"):
        rec = read(resaved(tmp_path, edit=remark))
    assert np.argwhere(np.isnan(rec.emg)).tolist() == [[4, 0]]
    for how, said in [
        ({"order": (0, 1, 3)}, "0 columns called 't .mV.'.*remove its first two lines"),
        ({"edit": lambda rows: rows[:1] + rows[:0:-1]}, "order of time"),
    ]:
        (tmp_path / "own.csv").unlink()
        with pytest.raises(InputError, match=said):
            read(resaved(tmp_path, **how))


def test_our_own_file_without_its_last_line_end_is_read_with_a_warning(tmp_path):
    write(OWN, path := tmp_path / "own.csv")
    path.write_bytes(path.read_bytes().rstrip())
    with pytest.warns(ReadWarning, match="last number may be cut"):
        assert_array_equal(read(path).angle, ANGLE)


@pytest.mark.parametrize(
    ("size", "extra"),
    [(500, {}), (1, {"FORCE_PLATFORM:USED": 1, "FORCE_PLATFORM:CHANNEL": [1]})],
)
def test_a_force_plates_pin_is_no_muscle(size, extra, tmp_path):
    (path := tmp_path / "a.c3d").write_bytes(c3d(EMG * [size, 1], ["Pin 1", "R_TA"], extra=extra))
    with warnings.catch_warnings(action="ignore"):
        assert read(path).channels == ("R_TA",)


@pytest.mark.parametrize("place", [0, 1, 2])
def test_a_matrix_column_of_times_is_no_muscle(place, tmp_path):
    savemat(tmp_path / "a.mat", {"emg": np.insert(EMG, place, ROWS / 2000, axis=1), "unit": "mV"})
    rec = read(tmp_path / "a.mat")
    assert rec.fs == 2000
    assert_array_equal(rec.emg, EMG)


@pytest.mark.parametrize("sensor", [np.round(ANGLE / 5) / 100, 1 - np.cos(ROWS / 700)])
@pytest.mark.parametrize("timed", [True, False])
def test_a_first_column_that_happens_to_rise_is_a_channel(sensor, timed, tmp_path):
    columns = {"a": sensor, "b": EMG[:, 0]} | ({"t": ROWS / 500} if timed else {})
    path = save(tmp_path, header=False, **columns)
    assert channels(path).name.tolist() == ["column 1", "column 2"]
    rec = read(path, emg="column 1", fs=None if timed else 500)
    assert rec.fs == 500
    assert_allclose(rec.emg[:, 0], sensor)


EDF_HEADER = f"{'0':168}01.02.2310.20.30{512:<52}{1:<8}{1:<8}{1:<4}{'EMG':256}".encode()


def test_settings_in_brackets_are_no_names(tmp_path):
    head = "[Aparelho]\n[Taxa de amostragem por canal] = 500 Hz\n[Canais] = 1\t2\n[Amostras]\n"
    (path := tmp_path / "a.txt").write_text(head + "".join(f"{a}\t{b}\n" for a, b in EMG))
    assert channels(path)[["name", "fs"]].to_numpy().tolist() == [
        ["column 1", 500],
        ["column 2", 500],
    ]


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (b"a remark\n" * 3100 + b"1,2\n" * 50, "first 3,000 lines"),
        (EDF_HEADER[:50] + EDF_HEADER[51:] + bytes(range(256)), "damaged EDF"),
    ],
)
def test_the_true_cause_is_named(content, said, tmp_path):
    (path := tmp_path / "a").write_bytes(content)
    with pytest.raises(InputError, match=said):
        read(path)


@pytest.mark.parametrize(
    ("first", "frames", "rotations"), [(70_000, 300, False), (0, 66_000, True)]
)
def test_c3d_frames_beyond_sixteen_bits(first, frames, rotations, tmp_path):
    made = pytest.importorskip("ezc3d").c3d()
    emg = np.random.default_rng(0).normal(size=2 * frames).astype(np.float32)
    for group, rate, label in [("POINT", 100, "a"), ("ANALOG", 200, "emg"), ("ROTATION", 100, "r")]:
        if rotations or group != "ROTATION":
            made.add_parameter(group, "RATE", [rate])
            made.add_parameter(group, "LABELS", [label])
    made["header"]["points"]["first_frame"] = first
    made["data"]["points"], made["data"]["analogs"] = np.ones((4, 1, frames)), emg[None, None]
    if rotations:
        made["data"]["rotations"] = np.ones((4, 4, 1, frames))
    made.write(str(tmp_path / "a.c3d"))
    assert_allclose(read(tmp_path / "a.c3d").emg[:, 0], emg)
