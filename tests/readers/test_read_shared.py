"""The faults collected in CASES.json, beside the real recordings, each give their right result."""

import json
import os
import warnings
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import emgwb
from emgwb.cli import main

FAULTS = Path(os.environ.get("EMGWB_DATA", "unset"), "..", "faults").resolve()
LIST = FAULTS / "CASES.json"
CASES = json.loads(LIST.read_text(encoding="utf-8")) if LIST.exists() else [None]
# Where the right result is a message, a word that it must hold.
REFUSED = {
    "short_angle.txt": "angle_fs",
    "rows_short.csv": r"\.T\b",
    "rec.hea": "WFDB",
    "epochs.mat": "EMG.data.*2 x 200 x 3",
    "stream.json": "JSON",
    "two_channels.json": "JSON",
    "kinovea_sheet.xml": "Excel 2003 XML.*xlsx",
    "rows.csv": "each channel seems to be a row",
}
WARNED = {"dup_rows.csv", "vernier.csv", "wrap.csv", "angle_zero_dropouts.csv", "muscles.csv"}


@pytest.mark.recordings
@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"] if case else "none")
def test_case(case, monkeypatch, capsys):
    if case is None:
        pytest.skip("EMGWB_DATA is unset, or there are no faults beside it")
    monkeypatch.chdir(FAULTS)
    name, call, right = case["file"], case["call"], case["right"]
    if call.startswith("emgwb "):
        assert not main([*call.split()[1:], "--json"])
        scores = json.loads(capsys.readouterr().out)
        assert scores["rmse"] < 40  # A wrapped angle gave 102.
        return
    if name in REFUSED:
        with pytest.raises(emgwb.InputError, match=REFUSED[name]):
            eval(call, {"emgwb": emgwb, "numpy": np})
        return
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = eval(call, {"emgwb": emgwb})
    assert any(w.category is emgwb.ReadWarning for w in caught) == (name in WARNED)
    if "values" in right:
        assert_allclose(result, right["values"])
    elif name == "angle_zero_dropouts.csv":
        assert "jump" in result.to_csv()
    elif name == "c3d_labels2.c3d":
        assert "RElbowAngles: X" in result.name.tolist()
    elif name == "dup_rows.csv":
        assert (result.fs, len(result.emg)) == (1000, 500)
        assert_allclose(result.emg[:3, 0], [0.04, 0.067, 0.112])
    elif "analog_channels" in right:
        assert len(result) == right["analog_channels"]
        assert set(result.fs) == {right["sampling_rate_hz"]}
        assert set(result.samples) == {right["n_samples"]}
        last = emgwb.readers.load(name)[-1].values[:3]
        assert_allclose(last, right["first_values_of_last_channel"], rtol=1e-5)
    else:
        rec = result if isinstance(result, emgwb.Recording) else emgwb.read(name)
        found = {
            "sampling_rate_hz": rec.fs,
            "n_samples": len(rec.emg),
            "n_channels": len(rec.channels),
            "unit": rec.unit,
            "channels": list(rec.channels),
            "first_values": pytest.approx(rec.emg[:3, 0].tolist(), rel=1e-6),
        }
        expected = {key: v for key, v in right.items() if key not in ("alternative", "note")}
        assert expected == {key: found[key] for key in expected}
