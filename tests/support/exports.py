"""One small made-up recording, and writers that save it as each kind of equipment would."""

import gzip
import json
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

FS, N = 1000, 400
TIME = np.arange(N) / FS
EMG = np.random.default_rng(4).normal(0, 0.3, N).round(3)  # mV
ANGLE = (50 - 40 * np.cos(TIME * 9)).round(1)


def rows(template, *columns):
    return "".join(template.format(*row) + "\n" for row in zip(*columns, strict=True))


def table(header="time (s),biceps (mV),angle (deg)", template="{:.3f},{},{}", time=TIME):
    return (header + "\n" if header else "") + rows(template, time, EMG, ANGLE)


def _opensignals():
    device = {
        "sampling rate": FS,
        "label": ["CH1", "CH2"],
        "sensor": ["ECG", "EMG"],
        "column": ["nSeq", "DI", "CH1", "CH2"],
    }
    head = f"# OpenSignals Text File Format\n# {json.dumps({'00:07': device})}\n# EndOfHeader\n"
    return head + rows("{}\t0\t{}\t{}\t", range(N), ANGLE, EMG)


_LABCHART = (
    "Interval=\t0.001 s\nExcelDateTime=\t4.5e+04\t01/02/25 10:00:00.5\nTimeFormat=\tStartOfBlock\n"
    "ChannelTitle=\tBiceps\tElbow\nRange=\t2.000 mV\t10.000 V\nUnitName=\t*\tdeg\n"
    "TopValue=\t*\t180.5\nBottomValue=\t*\t-180.5\n"
)
_EMGWORKS = (
    "Label: {} Sampling frequency: {} Number of points: 9 start: 0 Unit: {} Domain Unit: s\n"
)

# Every vendor's text holds EMG at 1000 Hz. All but the last four have the angle too.
VENDORS = {
    "biopac": "arm.acq\n1 msec/sample\n2 channels\nEMG100C\nmV\nGoniometer\ndegrees\n"
    f"CH1,CH2,\n{N},{N},\n" + rows("{},{},", EMG, ANGLE),
    "biopac timed": "arm.acq\nRecording on: 2025-02-21 11:05:38.634\n1 msec/sample\n2 channels\n"
    f"EMG\nmV\nAngle\ndeg\nmin\tCH1\tCH2\t\n\t{N} samples\t{N} samples\t\n"
    + rows("{:.6g}\t{}\t{}\t", TIME / 60, EMG, ANGLE),
    "biopac timed with counts": "arm.acq\n1 msec/sample\n2 channels\nEMG\nmV\nAngle\ndeg\n"
    f"milliSec,CH1,CH2,\n,{N},{N},\n" + rows("{},{},{},", range(N), EMG, ANGLE),
    "emgworks": _EMGWORKS.format("Arm: EMG 1", "1.000000e+003", "V")
    + _EMGWORKS.format("Arm: Gonio.A 2", "1.000000e+003", "deg")
    + '\nX[s],"Arm: EMG 1",X[s],"Arm: Gonio.A 2"\n'
    + rows("{0},{1:.6e},{0},{2}", TIME, EMG / 1000, ANGLE),
    "discover": "Application:, Trigno Discover (2.1)\nCollection Length (seconds):, 0.4\n"
    "arm (1), , elbow (2), \nsensor mode: 40, , sensor mode: 9, \n"
    "EMG 1 Time Series (s), EMG 1 (mV), Angle Time Series (s), Angle (deg)\n"
    ", 1000 Hz, , 1000 Hz\n, 0.001 s, , 0.001 s, , Type, Name, Time (s)\n"
    + rows("{0}, {1}, {0}, {2}", TIME, EMG, ANGLE).replace("\n", ", , General, E1, 0.2\n", 1),
    "noraxon": '"type";"frequency";"count";"last_name";"born"\n"record";"1000.0";"9";"Roe";"1990"'
    '\n\n"time";"Marker";"BICEPS BR. RT (uV)";"Elbow Flexion RT (deg)"\n'
    + rows("{:.5f};;{:.1f};{}", TIME, EMG * 1000, ANGLE).replace(".", ","),
    "shimmer": '"sep=\t"\nS_Timestamp_Unix_CAL\tS_EMG_CH1_24BIT_CAL\tS_EMG_Status1\tS_Angle\t\n'
    "ms\tmV\tno_units\tdeg\t\n" + rows("{:.14E}\t{}\t128\t{}\t", 1.7e12 + np.arange(N), EMG, ANGLE),
    "labchart": _LABCHART + table("", "{:g}\t{}\t{}").replace("\n", "\t#* Start, 1 kg \n", 3),
    "labchart untimed": _LABCHART + rows("{}\t{}", EMG, ANGLE),
    "vicon": "Devices\n1000\n,,Myon - Voltage\nFrame,Sub Frame,1\n,,V\n"
    + rows("{},0,{:.6f}", range(1, N + 1), EMG / 1000)
    + "\nModel Outputs\n1000\n,,Roe:RElbowAngles\nFrame,Sub Frame,X\n,,deg\n"
    + rows("{},0,{}", range(1, N + 1), ANGLE),
    "biometrics": f"File Name: a.log\nChannel 1: 'Arm', {N} values, engineering units: mV, no "
    "filters.\nChannel 2: 'FX', 20 values, engineering units: deg, no filters, extrapolated "
    "from 50 to 1000 samples per second.\n\n" + rows("{}\t{}", EMG, ANGLE) + "\t3.5\n\t\n",
    "opensim": "Coordinates\nnRows=400\ninDegrees=no\nendheader\ntime\tbiceps\telbow_flex_r\n"
    + rows("{:12.8f}\t{:12.8f}\t{:.12f}", TIME + 0.83, EMG, np.radians(ANGLE)),
    "arduino": "Ready\n" + rows("10:03:{:06.3f} -> EMG:{},Angle:{}", TIME + 27, EMG, ANGLE),
    "opensignals": _opensignals(),
    "openbci": "%OpenBCI Raw EEG Data\n%Number of channels = 1\n%Sample Rate = 1000.0 Hz\n"
    "%Other Columns = EEG data in microvolts\n"
    + rows("{}, {:.1f}, 0.04, 12:00:53.329, 1557936053329", np.arange(N) % 256, EMG * 1000),
    "noraxon single": "type,name,units,frequency\nsignal,BICEPS RT,uV,1000\n\ntime,value\n"
    + rows("{},{:.1f}", TIME, EMG * 1000),
    "arduino millis": "millis,value\n" + rows("{},{}", range(5000, 5000 + N), EMG),
}
WITHOUT_ANGLE = [*list(VENDORS)[-4:], "wav", "opensignals h5"]


def _mat(path, **options):
    from scipy.io import savemat

    trial = {"emg": EMG, "angle": ANGLE, "Fs": FS, "name": "Roe", "gains": [1.0, 2.0]}
    savemat(path, {"trial": trial}, appendmat=False, **options)


def _mat73(path):
    h5py = pytest.importorskip("h5py")
    pytest.importorskip("pymatreader")
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in {"emg": EMG, "angle": ANGLE, "t": TIME}.items():
            file.create_dataset(name, data=value[None]).attrs["MATLAB_class"] = np.bytes_("double")
    with open(path, "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\x02IM")


def _opensignals_h5(path):
    with pytest.importorskip("h5py").File(path, "w") as file:
        file.create_group("00:07").attrs["sampling rate"] = FS
        file["00:07/raw/nSeq"] = np.arange(N)[:, None]
        file["00:07/raw/channel_1"] = EMG[:, None]
        file["00:07/raw/channel_1"].attrs.update(label="PORT1", sensor="EMG")


def _edf(path, kind="Edf"):
    edfio = pytest.importorskip("edfio")
    signal = getattr(edfio, f"{kind}Signal")
    signals = [
        signal(EMG * 1000, FS, label="EMG biceps", physical_dimension="uV"),
        signal(ANGLE, FS, label="Elbow", physical_dimension="deg"),
    ]
    patient = edfio.Patient(name="Roe")
    getattr(edfio, kind)(signals, patient=patient, data_record_duration=0.1).write(path)


def _c3d(path):
    writer = pytest.importorskip("c3d").Writer(point_rate=100, analog_rate=FS)
    writer.set_point_labels(["wrist"])
    writer.set_analog_labels(["Biceps", "Elbow angle"])
    frames = np.split(np.array([EMG, ANGLE], dtype=np.float32), N // 10, axis=1)
    writer.add_frames([(np.zeros((1, 5), np.float32), frame) for frame in frames])
    with open(path, "wb") as file:
        writer.write(file)


def _xlsx(path):
    pytest.importorskip("python_calamine")
    book = pytest.importorskip("openpyxl").Workbook()
    book.active.append(["Subject", "Roe", "Age", 30])
    sheet = book.create_sheet("Trial 1")
    for row in [["Curls"], [], ["Time", "Biceps", "Angle"], ["s", "mV", "°"]]:
        sheet.append(row)
    for row in zip(TIME, EMG, ANGLE, strict=True):
        sheet.append(row)
    book.save(path)


def _wav(path):
    from scipy.io import wavfile

    wavfile.write(path, FS, EMG.astype(np.float32))


def _npy(path):
    with open(path, "wb") as file:
        np.save(file, np.rec.fromarrays([TIME, EMG, ANGLE], names="time,emg,angle"))


def _npz(path):
    with open(path, "wb") as file:
        np.savez_compressed(file, emg=EMG, angle=ANGLE, fs=FS)


def _zip(path):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(zipfile.ZipInfo("trial.csv"), table(), zipfile.ZIP_DEFLATED)


BINARY = {
    "mat": _mat,
    "mat compressed": lambda path: _mat(path, do_compression=True),
    "mat 7.3": _mat73,
    "opensignals h5": _opensignals_h5,
    "edf": _edf,
    "bdf": lambda path: _edf(path, "Bdf"),
    "c3d": _c3d,
    "xlsx": _xlsx,
    "wav": _wav,
    "npy": _npy,
    "npz": _npz,
    "zip": _zip,
    "gzip": lambda path: path.write_bytes(gzip.compress(table().encode(), mtime=0)),
}
KINDS = [*VENDORS, *BINARY]


def save(kind, folder):
    """Save the recording as `kind`, under a name that gives the format away to nobody."""
    path = Path(folder, "export.bin")
    if kind in VENDORS:
        path.write_text(VENDORS[kind], encoding="utf-8")
    else:
        BINARY[kind](path)
    return path


def damaged(data, rng):
    """Return `data` cut short, or with some bytes changed, dropped, repeated or inserted."""
    # Half of the damage goes to the header, where it does most harm.
    at = int(rng.integers(min(len(data), 600) if rng.random() < 0.5 else len(data)))
    size = int(rng.choice([1, 1, 4, 60]))
    return [
        data[:at],
        data[:at] + rng.bytes(size) + data[at + size :],
        data[:at] + bytes(size) + data[at + size :],
        data[:at] + data[at + size :],
        data[: at + size] + data[at:],
        data[:at] + bytes(rng.choice(list(b'\n,;\t" -e9#'), size).tolist()) + data[at:],
    ][rng.integers(6)]


TAG = "<img src=x onerror=alert(1)>"


def german_export(short, tmp_path):
    """A German spreadsheet's file, with clipped EMG in µV and a name that is also HTML."""
    columns = {"Zeit [s]": short.time, f"Bizeps {TAG} [µV]": 1000 * short.emg[:, 0]}
    table = pd.DataFrame({**columns, "Winkel [°]": short.angle}).round(3)
    table.iloc[:, 1] = table.iloc[:, 1].clip(*table.iloc[:, 1].quantile([0.01, 0.99]))
    table.to_csv(tmp_path / "Versuch 1.csv", sep=";", decimal=",", index=False, encoding="cp1252")
    return tmp_path / "Versuch 1.csv"
