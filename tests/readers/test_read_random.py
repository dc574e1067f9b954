"""Known recordings in random layouts, spellings and encodings, whole and damaged."""

import gzip
import warnings

import numpy as np
import pytest
from exports import damaged

from emgwb import InputError, ReadWarning, read

# Each spelling, with its worth in mV or degrees. Those with a factor must be warned of.
VOLTS = {"mV": 1, "milli V": 1, "MV": 1, "V": 1e3, "Volts": 1e3, "0.1 mV": 0.1, "1e-6 V": 1e-3}
VOLTS |= dict.fromkeys(["uV", "µV", "μV", "micro V", "microvolts", "µ V", "Mikrovolt"], 1e-3)
DEGREES = {"deg": 1, "°": 1, "degrees": 1, "Grad": 1, "rad": 180 / np.pi, "Radians": 180 / np.pi}
MUSCLES = ["Biceps", "EMG", "triceps_R", "Bíceps braquial", "L Vast Lat", "Brachioradialis"]
RATES = ["Sampling rate: {} Hz", "# fs = {}", "# The signals were sampled at {} Hz."]
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252", "cp850", "cp932"]


def make(rng):
    """Return a file's bytes, whether it leaves no room for doubt, and its rate, EMG and angle."""

    def pick(*options):
        return options[rng.integers(len(options))]

    fs, n = pick(500, 1000, 1024, 2000), int(rng.integers(60, 160))
    time = np.arange(n) / fs
    emg, angle = rng.normal(0, 0.3, n), 60 + 40 * np.sin(20 * time + rng.random())
    volt, degree = pick(*VOLTS), pick(*DEGREES)
    columns = [
        (pick(*MUSCLES), volt, emg / VOLTS[volt]),
        ("Angle", degree, angle / DEGREES[degree]),
    ]
    columns, above = columns[:: pick(1, -1)], pick([], ["Curls, left arm"], ["Subject 7", ""])
    separator, mark = pick((",", "."), (";", ","), (";", "."), ("\t", "."), ("\t", ","), ("|", "."))
    style = pick("{} ({})", "{} [{}]", "{}_{}", "{} in {}", "row", "list")
    if style == "list":
        above = [*above, "# Units: " + "; ".join(unit for _, unit, _ in columns)]
    if timed := pick(0, 1, 1000):
        columns.insert(0, ("Time", "s" if timed == 1 else "ms", time * timed + pick(0, 3)))
    if not timed or pick(False, True):
        above = [*above, pick(*RATES).format(fs)]
    names = [style.format(a, b) if "{" in style else a for a, b, _ in columns]
    if style == "list" and timed:
        names[0] += f" ({columns[0][1]})"
    table = [names, *[[unit for _, unit, _ in columns]] * (style == "row")]
    number, again = pick("{:.9g}", "{:.8e}", "{:.10f}"), pick(*[1] * 9, 2)
    for row in np.repeat(np.column_stack([values for _, _, values in columns]), again, axis=0):
        table.append([number.format(value).replace(".", mark) for value in row])
    cell, tail, end = pick("{}", "{}", '"{}"'), pick("", separator), pick("\n", "\r\n", "\r")
    lines = [*above, *(separator.join(map(cell.format, row)) + tail for row in table)]
    text, encoding = end.join(lines) + end, pick(*ENCODINGS)
    data = text.encode(encoding, "replace")
    sure = not volt[0].isdigit() and again == 1 and (encoding[:3] == "utf" or text.isascii())
    return data, sure, fs, emg, angle


def attempt(path):
    """Return the recording, or None if reading it gave an InputError or a ReadWarning."""
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        try:
            return read(path)
        except (InputError, ReadWarning):
            return None


def check(seed, path):
    rng = np.random.default_rng(seed)
    data, sure, fs, emg, angle = make(rng)
    path.write_bytes(gzip.compress(data) if seed % 10 == 0 else data)
    rec = attempt(path)
    assert rec is not None or not sure, seed
    if rec is None:
        return
    assert (rec.fs, rec.unit) == (pytest.approx(fs, rel=1e-6), "mV"), seed
    assert np.allclose(np.c_[rec.emg, rec.angle], np.c_[emg, angle], atol=1e-5), seed
    # A cut leaves a shorter recording, whose last number may have lost its end.
    path.write_bytes(data[: rng.integers(len(data) // 4, len(data))])
    if (cut := attempt(path)) is not None:
        assert cut.fs == pytest.approx(fs, rel=1e-3), seed
        assert np.allclose(cut.emg[:-1, 0], emg[: len(cut.emg) - 1], atol=1e-5), seed
    # Damage among the samples may turn a digit into another, which no reader could know.
    half = len(data) // 2
    path.write_bytes(data[:half] + damaged(data[half:], rng))
    if (hurt := attempt(path)) is not None:
        assert hurt.fs == pytest.approx(fs, rel=0.02), seed
        known = np.isclose(hurt.emg[:, :1], emg, atol=1e-5).any(axis=1) | np.isnan(hurt.emg[:, 0])
        assert (~known).sum() <= 2, seed
    path.write_bytes(damaged(data, rng))
    attempt(path)


@pytest.mark.parametrize("batch", range(3))
def test_the_result_is_right_or_says_that_it_may_not_be(batch, tmp_path):
    for seed in range(25 * batch, 25 * batch + 25):
        check(seed, tmp_path / "trial")
