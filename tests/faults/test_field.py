"""The faults of real labs in field/CASES.json, beside the real recordings, are each named."""

import json
import os
import re
import warnings
from pathlib import Path

import pytest

import emgwb
from emgwb.cli import main

FIELD = Path(os.environ.get("EMGWB_DATA", "unset"), "..", "field").resolve()
LIST = FIELD / "CASES.json"
CASES = json.loads(LIST.read_text(encoding="utf-8")) if LIST.exists() else [None]
# What must be said of each file, in the output, a warning or an error.
SAID = {
    "clean_emg.csv.gz": r"RMSE 3\.80",
    "lost_nseq.txt.gz": r"950 lost.*wraps at 16.*RMSE 4\.",  # and one loss of 16 more
    "lost_counter.csv": "155 lost",
    "drift_angle.csv": "late in it.*fs and angle_fs",
    "early_angle.csv": r"problem.*angle_offset_s=0\.8",
    "one_dropout.csv.gz": "problem.*26.00 to 26.75 s.*--make-gaps",
    "short_dropouts.csv.gz": "problem.*61 times",
    "frozen_angle.csv": r"problem.*freezes, from 31\.\d+ to 40",
    "rest_study": r"P1 +1 +6\.83",
    "case_study": "'Ann' and 'ann' are taken as one",
    "live_rail.npz": "stuck at 1023",
    "many_channels.csv.gz": "RMSE",
    "saturated_envelope.csv": "problem, clipping",
    "angle_minus999.csv": "exactly -999.*--make-gaps",
    "angle_minus1.csv": "exactly -1,.*--make-gaps",
    "own_no_newline.csv": "last number may be cut",
    "edf_byte_short.edf": "damaged EDF",
    "long_header.csv": "3,000 lines",
}
UNSAID = {
    "clean_emg.csv.gz": "problem|warning",
    "drift_angle.csv": "problem",
    "saturated_envelope.csv": "flat|drops out",
    "angle_minus999.csv": "counts|wrap",
}


def three_seconds_at_the_rail():
    rec = emgwb.read("live_rail.npz")
    stream = emgwb.estimator().fit(rec.crop(0, 16)).stream()
    stream.push(rec.crop(0, 23).emg)
    return stream.mismatch


def check_values(rec, right):
    found = {
        "sampling_rate_hz": rec.fs,
        "n_samples": len(rec.emg),
        "channels": list(rec.channels),
        "first_values": pytest.approx(rec.emg[:3, 0].tolist(), abs=1e-5),
        "angle_first": None if rec.angle is None else rec.angle[:3].tolist(),
    }
    expected = {key: value for key, value in right.items() if key not in ("cause", "alternative")}
    assert expected and expected == {key: found[key] for key in expected}


@pytest.mark.recordings
@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"] if case else "none")
def test_case(case, monkeypatch, capsys):
    if case is None:
        pytest.skip("EMGWB_DATA is unset, or there is no field beside it")
    monkeypatch.chdir(FIELD)
    name, call = case["file"], case["call"]
    with warnings.catch_warnings(record=True, action="always") as caught:
        if command := re.search(r"emgwb (estimate [^)]*)", call):
            main(command[1].split())
            shown = capsys.readouterr()
            said = shown.err + shown.out
        elif name == "live_rail.npz":
            said = three_seconds_at_the_rail()
        elif name in ("edf_byte_short.edf", "long_header.csv"):
            said = str(pytest.raises(emgwb.InputError, eval, call, {"emgwb": emgwb}).value)
        else:
            check_values(eval(call), case["right"])
            said = " ".join(str(warning.message) for warning in caught)
    if name in SAID:
        assert re.search(SAID[name], said, re.DOTALL)
    if name in UNSAID:
        assert not re.search(UNSAID[name], said)
