"""The files in loggers/CASES.json, beside the real recordings, each give their right result."""

import json
import os
from pathlib import Path

import numpy as np
import pytest

from emgwb import InputError, ReadWarning, read
from emgwb.cli import main

LOGGERS = Path(os.environ.get("EMGWB_DATA", "unset"), "..", "loggers").resolve()
pytestmark = [
    pytest.mark.recordings,
    pytest.mark.skipif(not LOGGERS.is_dir(), reason="there are no loggers beside EMGWB_DATA"),
    pytest.mark.filterwarnings("error::emgwb.ReadWarning"),
]


@pytest.fixture(autouse=True)
def among_the_loggers(monkeypatch):
    monkeypatch.chdir(LOGGERS)


@pytest.mark.parametrize(
    ("words", "most_deg"),
    [
        ("even_clock.csv --angle-file video_angle.csv", 12.96),
        ("even_clock.csv --angle-file tenths_angle.csv", 13),
        ("wandering_clock.csv --angle-file video_angle.csv", 13),
        ("wandering_clock.csv --angle-file video_angle.csv --fs 20", 13),
        ("floor_envelope.csv", 11.98),
        ("floor_envelope.csv --make-gaps", 11.98),
    ],
)
def test_an_envelope_is_scored_with_no_problem(words, most_deg, capsys):
    main(["estimate", *words.split(), "--envelope", "--json"])
    result = json.loads(capsys.readouterr().out)
    assert result["rmse"] < most_deg and not result["problems"] and not result["missing"]


def test_the_others_are_read_as_they_are():
    for name, expected in {
        "labelled_time.txt": (250, 2000),
        "int_millis.csv": (1000, 6000),
    }.items():
        assert (read(name).fs, len(read(name).emg)) == expected
    assert 99 in read("even_clock.csv", angle_file="through_99.csv").angle
    assert read("creeping.csv", emg=0, angle=False, fs=1000).emg[0, 0] == 0.4
    with pytest.raises(InputError, match="emg='Channel1'"):
        read("counter_first.csv")
    with pytest.warns(ReadWarning, match="last line"):
        assert len(read("cut_capture.txt", fs=1000).emg) == 3000
    with pytest.warns(ReadWarning, match="as asked"):
        moved, still = (read("wrong_clock.csv", fs=250, angle_offset_s=s) for s in (0.001, 0))
    assert 0 < np.abs(moved.angle - still.angle).max() < 0.2
