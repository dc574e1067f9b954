"""Whoever follows a message that names an option is rid of it, and is no worse off.

It runs over the collected cases beside the real recordings: faults, field and loggers.
"""

import ast
import json
import os
import re
import shlex
import warnings
from pathlib import Path

import numpy as np
import pytest

import emgwb
from emgwb import InputError, quality

SHARED = Path(os.environ.get("EMGWB_DATA", "unset"), "..").resolve()
# Where a message can only give an example, its reader knows the value.
RATES = {"short_angle.txt": 1000, "creeping.csv": 1000, "cut_capture.txt": 1000}
RATES |= {"lost_counter.csv": 1000, "two_channels.json": 1000}
ADVICE = {
    "make_gaps": r"make_gaps=(True)",
    "angle_offset_s": r"angle_offset_s=(-?\d[\d.]*\d)",
    "angle_fs": r"angle_fs=\.\.\. \(if it lasts as long, that is ([\d.]+) Hz",
    "angle_unit": r"pass angle_unit=('rad')",
    "emg": r"emgwb\.read\(path, emg=('[^']*')",
    "angle": r"emgwb\.read\(path, angle=('[^']*')",
    "fs": r"emgwb\.read\(path, fs=(\d+)",
    "envelope": f"{quality.MARK}()",
}


def cases():
    """Yield each file that a case reads, with any file of its angle."""
    for folder in ("faults", "field", "loggers"):
        if not (listed := SHARED / folder / "CASES.json").exists():
            continue
        for case in json.loads(listed.read_text(encoding="utf-8")):
            words = shlex.split(re.sub(r"[(),=]", " ", case["call"]))
            files = [SHARED / folder / word for word in words if (SHARED / folder / word).is_file()]
            if files and files[0].name not in ("play.py", "many_channels.csv.gz"):
                yield pytest.param(*[*files, None][:2], id=f"{folder}/{case['file']}")


def attempt(path, envelope=False, **options):
    """Return the recording, if there is one, and all that is said of it."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            rec = emgwb.read(path, **options).as_envelope(envelope)
        except InputError as error:
            return None, [str(error)]
    return rec, [*(str(warning.message) for warning in caught), *quality.problems(rec)]


def advised(messages):
    found = {}
    for option, pattern in ADVICE.items():
        if match := re.search(pattern, " ".join(messages)):
            found[option] = ast.literal_eval(match[1] or "True")
    return found


def true_error(rec, path, angle_file):
    """Return the RMSE against the true angle, or infinity if there is no estimate."""
    sound = angle_file and path.name == "clean_emg.csv.gz" and path.with_name("clean_angle.csv")
    if rec is None or rec.angle is None:
        return np.inf
    with warnings.catch_warnings(action="ignore"):
        truth = emgwb.read(path, angle_file=sound) if sound else rec
        method = emgwb.estimator(band=None if rec.envelope else "auto")
        half = rec.duration / 2  # not `split_s`, which moves once the end has become a gap
        try:
            return emgwb.score(method.fit(rec.crop(0, half)).predict(rec), truth, half).rmse
        except InputError:
            return np.inf


@pytest.mark.recordings
@pytest.mark.parametrize(("path", "angle_file"), list(cases()))
def test_following_the_advice_ends_it_and_does_not_raise_the_error(path, angle_file):
    options = {"angle_file": angle_file}
    rec, said = attempt(path, **options)
    while advice := advised(said):
        assert not advice.keys() & options.keys(), said
        option, value = next(iter(advice.items()))
        options[option] = RATES[path.name] if option == "fs" else value
        before = true_error(rec, path, angle_file)
        rec, said = attempt(path, **options)
        assert option not in advised(said)
        assert true_error(rec, path, angle_file) <= before + 0.1, option
