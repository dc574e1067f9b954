"""Scale, channels, time and angles: `read` is right, or it says what it decided."""

import json
import pickle
import warnings

import numpy as np
import pytest
from exports import ANGLE, EMG, FS, TIME, VENDORS, N, rows, save, table
from numpy.testing import assert_allclose
from scipy.io import savemat

from emgwb import InputError, ReadWarning, Recording, channels, read, write
from emgwb.readers.units import split_unit

pytestmark = pytest.mark.filterwarnings("error")
NOISE = np.random.default_rng(1).normal(0, 0.2, (N, 4)).round(3)
MICRO = rows("{:.0f}", EMG * 1000)
BOTH = rows("{:.0f}\t{}", EMG * 1000, ANGLE)


@pytest.fixture
def file(tmp_path):
    def save(content, name="trial.csv"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return save


def columns(header, *values):
    return header + "\n" + rows(",".join(["{}"] * len(values)), *values)


UNITS = {
    "uV": "EMG (micro V)|EMG [µ V]|EMG micro volts|EMG_micro_V|EMG (Mikrovolt)|EMG (Âµ V)|EMG/uV|"
    "EMG (ƒÊV)|EMG (mcV)|EMG in microvolts|EMG (right, uV)|EMG (uV) left|EMG (uV).1|EMG u V|"
    "EMG (\\muV)|EMG (微伏)",
    "mV": "EMG (M V)|EMG (milli-volts)|EMG, mV|EMG [in mV]|EMG 10 (mV)|EMG_10_mV|Vastus M (mV)",
    "V": "EMG (Volts)|EMG_V|EMG 1 V|EMG (20-450 Hz) [V]|Rectus fem V",
    "": "EMG (0.1 mV)|EMG (1e-6 V)|EMG (x1000 V)|EMG (mV/V)|EMG mV/V|EMG (kV)|EMG (kilo V)|"
    "EMG (V*1e-6)|EMG (V) x1000|EMG x10 (mV)|EMG 0.1 mV|Vastus M V|EMG (10 uV)|EMG 10^-6 V|"
    "EMG (?V)|EMG (0,1 mV)|EMG (\ufffdV)|EMG (pico V)|EMG pico V|Ext dig V",
}


@pytest.mark.parametrize("unit", UNITS)
def test_a_unit_is_taken_whole_or_not_at_all(unit):
    labels = UNITS[unit].split("|")
    assert {label: split_unit(label)[1] for label in labels} == dict.fromkeys(labels, unit)


@pytest.mark.parametrize(
    "header",
    ["time,EMG (0.1 mV),angle", "time,EMG,angle\ns,x10 uV,deg", "time,biceps (mV/s),angle"],
)
def test_an_unclear_unit_is_warned_of(header, file):
    with pytest.warns(ReadWarning, match="unit .* is not clear"):
        rec = read(file(table(header)))
    assert rec.unit != "mV"
    assert_allclose(rec.emg[:, 0], EMG)


LABVIEW = "LabVIEW Measurement\t\n***End_of_Header***\n\nChannels\t2\nSamples\t400\t400\n"
HEADERS = {
    "setting": "Sample rate: 1000\nUnits: microvolts\nbiceps\tangle\n" + BOTH,
    "list": "# fs = 1000\n# Labels:= biceps\tangle\n# Units:= uV\tdeg\n" + BOTH,
    "sentence": "# EMG values are in micro volts, angle in degrees. Recorded at 1 kHz.\n"
    "biceps\tangle\n" + BOTH,
    "two rates": "# Video was recorded at 30 Hz. EMG was digitised at a rate of 1000 samples/s.\n"
    "# Sampled after a low-pass at 450 Hz\nbiceps (uV)\tangle\n" + BOTH,
    "interval": "Sampling interval (ms): 1\nbiceps (uV)\tangle\n" + BOTH,
    "bts": "BTS ASCII format\n\nMeasure unit: \tuV\nFrequency:    \t1000 Hz\n\n"
    " Frame\t  Time\tBiceps\tElbow (deg)\t\n"
    + rows("{}\t{:.3f}\t{:.0f}\t{}\t", range(N), TIME, EMG * 1000, ANGLE),
    "labview": LABVIEW + "Y_Unit_Label\tuV\tdeg\nDelta_X\t0.001000\t0.001000\n***End_of_Header***\n"
    "X_Value\tVoltage\tUntitled\tComment\n" + rows("\t{:.0f}\t{}", EMG * 1000, ANGLE),
    "labview with times": LABVIEW + "Y_Unit_Label\tuV\t\tdeg\t\nDelta_X\t0.000998\t\t0.000998\t\n"
    "***End_of_Header***\nX_Value\tVoltage\tX_Value\tUntitled\tComment\n"
    + rows("{0}\t{1:.0f}\t{0}\t{2}", TIME, EMG * 1000, ANGLE),
    "labview with commas": "Y_Unit_Label,uV,deg,\nDelta_X,0.001,0.001,\n***End_of_Header***,\n"
    "X_Value,Dev1/ai0,Dev1/ai1,Comment\n" + rows(",{:.0f},{}", EMG * 1000, ANGLE),
    "labview in buffers": "LabVIEW Measurement\t\nX_Columns\tOne\n***End_of_Header***\n"
    + "".join(
        "\t\nChannels\t2\nY_Unit_Label\tuV\tdeg\n***End_of_Header***\nX_Value\tA\tB\tComment\n"
        + rows("{}\t{:.0f}\t{}", *part)
        for part in np.split(np.array([TIME, EMG * 1000, ANGLE]), 4, axis=1)
    ),
    "a filter first": "# Band-pass 20-450 Hz, sampled at 1000 Hz\nbiceps (uV)\tangle\n" + BOTH,
    "italian": "Frequenza di campionamento: 1000\nUnità di misura: uV\nEMG\tangolo (°)\n" + BOTH,
    "one line": '# {"fs": 1000, "unit": "uV"}\nbiceps\tangle (deg)\n' + BOTH,
    "a line each": "fs=1000\nCh1: Biceps (uV)\nCh2: Angle (deg)\nCh1\tangle\n" + BOTH,
    "converted": "# fs=1000. EMG was converted from ADC counts to uV.\nbiceps\tangle\n" + BOTH,
    "qualisys with times": "CHANNEL_NAMES\tBiceps\tElbow\nCHANNEL_UNITS\tuV\tdeg\nFP_CAL\n"
    + rows("{}\t{}\t{:.0f}\t{}", range(N), TIME, EMG * 1000, ANGLE),
    "megawin": "[DEFINITIONS]\nSamplingFreq=1000.0\n\n[SOURCE NAMES]\nBiceps\nElbow\n\n"
    "[SIDE INFO]\nR\nR\n\n[UNITS]\nuV\ndeg\n\n[DATA]\n" + BOTH,
    "qualisys": "TOT_NO_OF_CHAN\t2\nCHANNEL_NAMES\tBiceps\tElbow\nCHANNEL_UNITS\tuV\tdeg\n"
    "CHANNEL_FREQUENCIES\t1000\t1000\nCHANNEL_GAIN\t1\t2\n" + BOTH,
    "vicon with empty rows": VENDORS["vicon"].replace("\n,,", "\n,,\n,,").replace("\nF", "\n,,\nF"),
    "biometrics in colour": VENDORS["biometrics"].replace("Channel", "\x1b[32mChannel\x1b[0m"),
}


@pytest.mark.parametrize("way", HEADERS)
def test_what_a_header_states_is_used(way, file):
    rec = read(file(HEADERS[way]))
    assert (rec.fs, rec.unit) == (FS, "mV")
    assert_allclose(np.c_[rec.emg, rec.angle], np.c_[EMG, ANGLE], atol=1e-9)


@pytest.mark.parametrize("line", ["Battery (V),3.7", "# EMG range: V", "Subject: V", "Unit: 3"])
def test_other_units_are_not_the_signals(line, file):
    assert read(file(table(f"{line}\ntime,emg,angle"))).unit == ""


@pytest.mark.parametrize("values", [";;Hz;\nsignal;Biceps;1000;uV", "signal;Biceps;;uV"])
def test_noraxons_header_with_a_row_of_units_or_without_a_rate(values, file):
    header = f"type;name;frequency;units\n{values}\n\ntime;value\n"
    rec = read(file(header + rows("{};{:.0f}", TIME, EMG * 1000)))
    assert rec.channels == ("Biceps",)
    assert_allclose(rec.emg[:, 0], EMG)


def test_two_rates_in_a_header_are_asked_about(file):
    with pytest.raises(InputError, match="may mean 1000 Hz or 2000"):
        read(file("# Sampled at 2000 Hz, then downsampled to 1000 Hz\nemg\n" + MICRO))


@pytest.mark.parametrize(
    "header",
    [
        "time,emg,angle (raw ADC)",
        "time,emg,gonio_adc",
        "time,emg,angle\ns,mV,raw ADC",
        "# angle: raw ADC, 10 bits\ntime,emg,angle",
        "# All columns hold raw ADC values\ntime,emg,angle",
    ],
)
def test_an_angle_in_a_sensors_own_readings_needs_calibration(header, file):
    with pytest.raises(InputError, match="not degrees.*calibration="):
        read(file(table(header)))
    assert_allclose(read(file(table(header)), calibration=[(0, 0), (1, 2)]).angle, 2 * ANGLE)


@pytest.mark.parametrize(
    "header",
    ["Units: V\ntime,emg,angle"]
    + [f"time,emg,angle{s}" for s in ("_raw", " (0.1 deg)", " (0-1023)")],
)
def test_an_angle_that_may_not_be_in_degrees_is_warned_of(header, file):
    with pytest.warns(ReadWarning, match="read as degrees.*calibration"):
        read(file(table(header)))


@pytest.mark.parametrize(
    "line",
    ["Recorded with a 50 Hz notch", "Recorded during stimulation at 30 Hz", "Camera fs: 60 Hz"],
)
def test_other_frequencies_are_not_the_rate(line, file):
    with pytest.raises(InputError, match="does not state"):
        read(file(f"# {line}\nemg\n" + MICRO))


@pytest.mark.parametrize(
    "header",
    [
        "FREQUENCY\t1000\nTIME_STAMP\t1/1/2020\nCHANNEL_NAMES\tBiceps\nCHANNEL_UNITS\tuV\n"
        "CHANNEL_GAIN\t1\n",
        "SamplingFreq=1000\n[SOURCE NAMES]\nBiceps\n[UNITS]\nuV\n[DATA]\n",
        "# Rate: 1 kS/s\n# Amplitude (uV)\nBiceps\n",
        "# Sampling rate: 1 000 Hz\n# Units: uV\n# Labels: Biceps\n",
    ],
)
def test_a_header_over_one_column(header, file):
    rec = read(file(header + MICRO))
    assert (rec.fs, rec.channels) == (FS, ("Biceps",))
    assert_allclose(rec.emg[:, 0], EMG)


def edf(path, **fields):
    """Rewrite fields of the two signals of the EDF export, EMG in µV and an angle."""
    data = bytearray(save("edf", path).read_bytes())
    for name, texts in fields.items():
        at = 256 + 2 * {"unit": 96, "low": 104, "high": 112}[name]
        data[at : at + 16] = b"".join(texts)
    (path / "export.bin").write_bytes(data)
    return path / "export.bin"


@pytest.mark.parametrize("micro", [b"uV\0\0", b"\xb5V", "µV".encode(), "μV".encode("cp932")])
def test_edf_with_decimal_commas_and_nul_padding(micro, tmp_path):
    low = [f"{1000 * EMG.min():.0f},0".encode().ljust(8), b"10,0\0\0\0\0"]
    rec = read(edf(tmp_path, unit=[micro.ljust(8), b"deg\0\0\0\0\0"], low=low))
    assert_allclose(np.c_[rec.emg, rec.angle], np.c_[EMG, ANGLE], atol=1e-3)


@pytest.mark.parametrize("limit", [b"0       ", b"        "])
def test_edf_without_a_span_is_in_counts(limit, tmp_path):
    path = edf(tmp_path, low=[limit] * 2, high=[limit] * 2)
    with pytest.raises(InputError, match="calibration="):
        read(path)
    with pytest.warns(ReadWarning, match="counts, not uV"):
        assert read(path, angle=False).unit == "counts"


def test_a_librarys_warning_about_calibration_is_passed_on(tmp_path, monkeypatch):
    from scipy.io import wavfile

    def doubtful(path, plain=wavfile.read):
        warnings.warn("Returning uncalibrated signal", stacklevel=1)
        return plain(path)

    monkeypatch.setattr(wavfile, "read", doubtful)
    with pytest.warns(ReadWarning, match="uncalibrated"):
        read(save("wav", tmp_path))


@pytest.mark.parametrize("unit", [" (V)", ""])
def test_a_muscles_like_is_taken_with_it(unit, file):
    names = ["Vast Lat", "Add Mag", "Sart", "GMe", "Fz1", "Pot", "CH7"]
    header = ",".join(["time", *(name + unit for name in names)])
    path = file(columns(header, TIME, *NOISE.T, EMG, ANGLE, EMG))
    smooth = r"5: 'Pot \(V\)', " if unit else ""  # may be an envelope, but only if it is a voltage
    with (
        pytest.warns(ReadWarning, match="only because they look like it: 1: 'Add Mag.*3: 'GMe"),
        pytest.warns(ReadWarning, match=rf"left out: {smooth}6: 'CH7[^,]*\. List"),
    ):
        assert read(path).channels == tuple(names[:4])
    assert read(path, emg=0).channels == ("Vast Lat",)


@pytest.mark.parametrize("others", ["ax,gz,roll", "Kraft,Fuerza,Aceleración", "Winkel X,q0,Amti1"])
def test_other_sensors_are_neither_taken_nor_warned_of(others, file):
    path = file(columns(f"time,Biceps,{others}", TIME, *NOISE.T))
    assert read(path, angle=False).channels == ("Biceps",)


def test_a_muscle_that_seems_to_be_another_sensor_is_warned_of(file):
    with pytest.warns(ReadWarning, match="left out: 1: 'Triceps press"):
        read(file(columns("time,Biceps (mV),Triceps press (mV)", TIME, EMG, -EMG)))


@pytest.mark.parametrize(
    "header",
    [
        "Heavy: Time (s),Heavy: Potential (mV),Light: Time (s),Light: Potential (mV)",
        "time,EMG (mV) Run #1,time,EMG (mV) Run #2",
        "time,biceps_trial1,time,biceps_trial2",
        "Zeit,Messung 1: EMG,Zeit,Messung 2: EMG",
        "Trial 1,,Trial 2,\nTime (s),EMG (mV),Time (s),EMG (mV)",
    ],
)
def test_runs_side_by_side_stay_apart(header, file):
    path = file(columns(header, TIME, EMG, TIME, -EMG))
    with pytest.warns(ReadWarning, match="2 blocks"):
        assert_allclose(read(path).emg, EMG[:, None])
    assert_allclose(read(path, emg=1).emg, -EMG[:, None])
    with pytest.raises(InputError, match="separate runs"):
        read(path, emg=[0, 1])


def test_runs_one_below_another_stay_apart(file):
    path = file("fs: 1000\n" + table() + rows("{},{},{}", TIME[:50], -EMG[:50], ANGLE[-50:]))
    with pytest.warns(ReadWarning, match="2 blocks"):
        assert_allclose(read(path).emg[:, 0], EMG)
    assert_allclose(read(path, emg="biceps (block 2)").angle, ANGLE[-50:])


def test_runs_that_only_a_column_shows(file):
    trials = np.arange(N) // 100
    with pytest.warns(ReadWarning, match="4 blocks"):
        rec = read(file(columns("trial,emg", trials, EMG)), fs=FS)
    assert_allclose(rec.emg[:, 0], EMG[:100])
    with pytest.warns(ReadWarning, match="several runs"):
        assert len(read(file(columns("time,trial,emg", TIME, trials, EMG))).emg) == N
    with pytest.warns(ReadWarning, match="several runs"):
        read(file(columns("sample,emg", np.arange(N) % 300, EMG)), fs=FS)
    assert len(read(file(columns("sample,emg", np.arange(N) % 256, EMG)), fs=FS).emg) == N
    with pytest.raises(InputError, match="pause for 600.* row 201, as between separate runs"):
        read(file(columns("time,emg", TIME + 600 * (trials > 1), EMG)))


def test_runs_in_matlab_structs_stay_apart(tmp_path):
    runs = {f"trial{i}": {"emg": i * EMG, "angle": i * ANGLE} for i in (1, 2)}
    savemat(tmp_path / "a.mat", {**runs, "fs": FS})
    assert_allclose(read(tmp_path / "a.mat", emg="trial2.emg").angle, 2 * ANGLE)


@pytest.mark.parametrize("timed", [False, True])
def test_a_slow_angle_packed_into_the_first_rows(timed, file):
    def packed(angle):
        values = [TIME] * timed + [EMG, [*angle, *[""] * (N - len(angle))]]
        return file(columns("time," * timed + "emg,angle", *values))

    with pytest.raises(InputError, match="40 values beside 400.*angle_fs=.*100 Hz"):
        read(packed(10 + np.arange(40.0)), fs=FS)
    rec = read(packed(10 + np.arange(40.0)), fs=FS, angle_fs=100)
    assert_allclose(rec.angle[:391], 10 + 100 * TIME[:391])
    with pytest.warns(ReadWarning, match="row for row.*angle_fs"):
        read(packed(ANGLE[:300]), fs=FS)


def test_a_slow_angle_between_spaces(file):
    angle = np.full(N, "", object)
    angle[:20] = 10 + np.arange(20)
    rec = read(file("emg angle\n" + rows("{} {}", EMG, angle)), fs=FS, angle_fs=50)
    assert_allclose(rec.angle[:381], 10 + 50 * TIME[:381])
    angle[:], angle[::40] = "", 10 + np.arange(10)
    rec = read(file("emg angle\n" + rows("{} {}", EMG, angle)), fs=FS)
    assert_allclose(rec.angle[:361], 10 + 25 * TIME[:361])


@pytest.mark.parametrize("times", [2, 3, np.where(np.arange(N) == 77, 2, 1)])
def test_rows_written_again_count_once(times, file):
    lines = np.repeat(table("").splitlines(keepends=True), times)
    with pytest.warns(ReadWarning, match="repeat the time and values"):
        rec = read(file("time,emg,angle\n" + "".join(lines)))
    assert rec.fs == FS
    assert_allclose(rec.emg[:, 0], EMG)


def test_doubled_rows_without_times_are_warned_of(file):
    with pytest.warns(ReadWarning, match="each value twice"):
        read(file(columns("emg", EMG.repeat(2))), fs=FS)


@pytest.mark.parametrize("timed", [False, True])
@pytest.mark.parametrize("steps", [(3, 30), (1, 3), (10, 11)])
def test_an_angle_filled_now_and_then_is_interpolated(steps, timed, file):
    filled = 15 + np.cumsum(np.random.default_rng(0).integers(*steps, N))
    filled = filled[(filled < N) & ((filled < 200) | (filled > 230))]
    ramp = 10 + 100 * TIME
    angle = [f"{value:.1f}" if i in filled else "" for i, value in enumerate(ramp)]
    path = file(columns("time," * timed + "emg,angle", *[TIME] * timed, EMG, angle))
    inside = slice(filled[0], filled[-1])
    assert_allclose(read(path, fs=FS).angle[inside], ramp[inside])


@pytest.mark.parametrize(("start", "low"), [(150, -180), (330, 0)])
def test_a_wrapped_angle_is_unwrapped_before_it_is_interpolated(start, low, file):
    true = start + 200 * TIME
    wrapped = ((true - low) % 360 + low).round(6)
    with pytest.warns(ReadWarning, match="unwrapped"):
        assert_allclose(read(file(columns("t,emg,angle", TIME, EMG, wrapped))).angle, true)
    video = file(columns("t,angle", TIME[::10], wrapped[::10]), "video.csv")
    with pytest.warns(ReadWarning, match="unwrapped"):
        assert_allclose(read(file(table()), angle_file=video).angle[:391], true[:391])


def test_drops_to_zero_are_warned_of_but_resting_at_zero_is_not(file):
    lost = np.where((np.arange(N) // 20) % 10 == 8, 0, ANGLE)
    with pytest.warns(ReadWarning, match="exactly 0.*0.16 to 0.18 s, 0.36 to 0.38 s"):
        read(file(columns("t,emg,angle", TIME, EMG, lost)))
    read(file(columns("t,emg,angle", TIME, EMG, np.maximum(ANGLE - 30, 0))))
    read(file(columns("t,emg,angle", TIME, EMG, np.r_[ANGLE[:300], [np.nan] * 50, [0] * 50])))


@pytest.mark.parametrize("first", ["raw ADC", "engineering units: mV"])
def test_biometrics_channels_in_raw_adc(first, file):
    lines = rows("Channel {}: '{}', 400 values, {}, no filters.", (1, 2), "AB", (first, "raw ADC"))
    with pytest.raises(InputError, match="not degrees.*calibration="):
        read(file(lines + BOTH), emg=0, angle=1, fs=FS)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (json.dumps({"fs": FS, "emg": EMG.tolist()}, indent=1), "JSON"),
        (json.dumps(EMG.tolist() * 100), "JSON"),
        (rows('{{"t": {}, "emg": {}}}', TIME, EMG).encode("utf-16"), "JSON"),
        ("arm 2 1000 400\narm.dat 16 200/mV 12 0 0 0 0 EMG\n", "WFDB.*wfdb.rdrecord"),
        ('<?xml version="1.0"?><Workbook xmlns="urn:x:office:spreadsheet">', "Excel 2003 XML.*CSV"),
        ("<!DOCTYPE html>\n<p>1</p>\n", "web page"),
        (pickle.dumps([1.5]), "pickle"),
        (",".join(map(str, EMG)) + "\n" + ",".join(map(str, ANGLE)), "2 row.*each channel.*a row"),
        ("emg;" + ";".join(map(str, EMG.repeat(9))), "each channel seems to be a row"),
    ],
    ids=range(9),
)
def test_refusals_name_the_true_cause(content, message, file):
    with pytest.raises(InputError, match=message):
        read(file(content), fs=FS)


def test_a_wfdb_signal_file_is_known_by_its_header(file):
    file("arm 1 1000\n", "arm.hea")
    with pytest.raises(InputError, match="WFDB"):
        read(file((EMG * 1000).astype("<i2").tobytes(), "arm.dat"))


def test_a_line_of_json_may_head_a_table(file):
    assert read(file('{"subject": 3}\n' + table())).fs == FS


def test_an_array_of_three_axes_is_named(tmp_path):
    savemat(tmp_path / "a.mat", {"S": {"data": np.ones((2, N, 3)), "gains": np.ones(20)}})
    with pytest.raises(InputError, match=r"'S.data' is a 3-D array of 2 x 400 x 3"):
        read(tmp_path / "a.mat")
    savemat(tmp_path / "a.mat", {"emg": np.ones((2, N, 3)), "angle": ANGLE})
    with pytest.raises(InputError, match="'emg' is a 3-D array"):
        read(tmp_path / "a.mat")
    savemat(tmp_path / "a.mat", {"emg": EMG, "fs": FS, "video": np.ones((2, 2 * N, 3))})
    assert len(read(tmp_path / "a.mat").emg) == N


def test_hdf5_with_a_matrix_at_its_root(tmp_path):
    with pytest.importorskip("h5py").File(tmp_path / "a.h5", "w") as saved:
        saved["emg"], saved["fs"] = NOISE, FS
    assert_allclose(read(tmp_path / "a.h5").emg, NOISE)


def test_the_account_tells_of_an_array_that_was_turned(tmp_path):
    np.savez(tmp_path / "a.npz", emg=NOISE.T, fs=FS)
    assert "longer axis of the 4 x 400 array" in read(tmp_path / "a.npz").account[3]


def test_the_account_says_where_each_thing_came_from(file):
    path = file(columns("time,biceps (µV),ECG (mV),elbow", TIME, EMG, EMG, ANGLE))
    assert read(path).account == (
        "EMG: 'biceps', found by name. Not used: 'ECG'.",
        "Unit: uV, from the channel's name, converted to mV.",
        "Rate: 1000 Hz, from the time column.",
        "Angle: 'elbow', found by name; taken as degrees; paired row for row.",
    )
    assert read(file(HEADERS["setting"]), emg=0, angle=False, fs=FS).account == (
        "EMG: 'biceps', as chosen. Not used: 'angle'.",
        "Unit: uV, from the file's header, converted to mV.",
        "Rate: 1000 Hz, as given.",
        "Angle: none was chosen.",
    )


def signal(name, unit, fs, values, start=0.0):
    """One signal as Noraxon exports it."""
    head = f'type,name,frequency,units\nsignal,"{name}",{fs},"{unit}"\n\ntime,value'
    return columns(head, (start + np.arange(len(values)) / fs).round(5), values)


def test_files_recorded_together(file):
    files = [
        file(signal("Elbow Flexion", "deg", 100, 10 + np.arange(40.0)), "curl_elbow.csv"),
        file(signal("BICEPS", "uV", FS, EMG * 1000), "curl_biceps.csv"),
        file(signal("TRICEPS", "mV", FS, -EMG), "curl_triceps.csv"),
    ]
    assert channels(files).fs.tolist() == [100, FS, FS]
    rec = read(files)
    assert (rec.name, rec.channels, rec.fs) == ("curl", ("BICEPS", "TRICEPS"), FS)
    assert_allclose(rec.emg, np.c_[EMG, -EMG])
    assert_allclose(rec.angle[:391], 10 + 100 * TIME[:391])


def test_files_without_names_take_their_own(file):
    files = [file(rows("{}", v), f"{n}.txt") for n, v in [("biceps", EMG), ("angle", ANGLE)]]
    rec = read(files, fs=FS)
    assert rec.channels == ("biceps",)
    assert_allclose(rec.angle, ANGLE)


def test_files_that_may_not_belong_together(file):
    biceps = file(signal("BICEPS", "mV", FS, EMG), "1/biceps.csv")
    with pytest.warns(ReadWarning, match="0 to 0.4 s; late.csv, 0.05 to 0.45 s"):
        rec = read([biceps, file(signal("TRICEPS", "mV", FS, EMG, 0.05), "late.csv")])
    assert_allclose(rec.emg, np.c_[np.r_[EMG, [np.nan] * 50], np.r_[[np.nan] * 50, EMG]])
    with pytest.warns(ReadWarning, match="do not cover the same time"):
        read([biceps, file(signal("Elbow", "deg", 100, ANGLE[:44]), "long.csv")])
    with pytest.warns(ReadWarning, match="separate runs"):
        read([file(signal("BICEPS", "mV", FS, EMG), f"trial{i}.csv") for i in (1, 2)])
    with pytest.warns(ReadWarning, match="separate runs"):
        read([file(rows("{}", EMG), f"{name}.csv") for name in ("biceps_run1", "emg_run2")], fs=FS)
    assert len(read([file(columns("emg", EMG), n) for n in ("biceps", "triceps")], fs=FS).emg) == N
    for other, message in [
        (file(signal("BICEPS", "mV", FS, -EMG), "2/biceps.csv"), "separate runs"),
        (file(signal("TRICEPS", "mV", FS, EMG, 60), "next.csv"), "60 s after"),
        (file(signal("TRICEPS", "mV", 500, EMG), "slow.csv"), "differ in rate"),
        (biceps, "different files"),
    ]:
        with pytest.raises(InputError, match=message):
            read([biceps, other])


@pytest.mark.parametrize("name", ["a.csv", "a.csv.gz", "a.npz"])
def test_provenance_and_accents_survive_saving(name, tmp_path, file):
    meta = {"paced": True, "credit": "A. Núñez", "caveat": "Scale assumed: 0.045° a count."}
    rec = Recording(EMG, FS, np.where(ANGLE > 80, 0, ANGLE), channels=["bíceps"], meta=meta)
    write(rec, tmp_path / name)
    np.testing.assert_equal(vars(read(tmp_path / name)), vars(rec))
    assert (tmp_path / name).read_bytes().startswith(b"\xef\xbb\xbf") == (name == "a.csv")
    assert not read(tmp_path / name, angle_file=file(table())).paced
