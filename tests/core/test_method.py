"""`emgwb.method`: a plain function as an estimator."""

import itertools

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import signal

import emgwb
from emgwb import GapWarning, InputError


def size(x, fs):
    return emgwb.extract(x, fs, "MAV")["MAV"]


def count(x, fs, C, cutoff_hz):
    return emgwb.smooth(emgwb.extract(x, fs, "MYOP", threshold=C)["MYOP"], cutoff_hz=cutoff_hz)


@pytest.fixture(scope="module")
def biceps(short):
    return short.pick("biceps")


def test_fit_keeps_the_combination_and_the_line_with_the_least_error(biceps):
    x = emgwb.condition(biceps.emg[:, 0], 1000)
    windows = abs(x / np.sqrt(np.mean(x**2))).reshape(-1, 100)
    angle, estimates = biceps.angle[99::100], {}
    for C, hz in itertools.product([0.1, 0.5, 2], [0.3, 1, 3]):
        share = (windows >= C).mean(axis=1)
        smooth = signal.lfilter(*signal.butter(2, hz, fs=10), share - share[0])
        estimates[C, hz] = np.polyval(np.polyfit(smooth, angle, 1), smooth)
    best = min(estimates, key=lambda pair: np.mean((estimates[pair] - angle) ** 2))
    fitted = emgwb.method(count, C=np.array([0.1, 0.5, 2]), cutoff_hz=[0.3, 1, 3]).fit(biceps)
    assert fitted.tuned == dict(zip(["C", "cutoff_hz"], best, strict=True))
    assert_allclose(fitted.predict(biceps.replace(angle=None)), estimates[best], atol=1e-8)


def test_the_unit_of_x_is_held_from_the_calibration(biceps):
    fitted = emgwb.method(size).fit(biceps)
    louder = biceps.replace(emg=3 * biceps.emg)
    assert_allclose(fitted.output(louder), 3 * fitted.output(biceps))
    assert_allclose(emgwb.method(size).fit(louder).output(louder), fitted.output(biceps))


def test_several_recordings_share_one_line_and_the_best_channel_is_chosen(short):
    noise = np.random.default_rng(0).normal(size=len(short.emg))
    emg = np.column_stack([noise, 0 * noise, short.emg[:, 0]])
    rec = short.replace(emg=emg, channels=["noise", "dead", "arm"])
    shifted = rec.replace(angle=rec.angle + 40)
    one, both = (emgwb.method(size).fit(given) for given in (rec, [rec, shifted]))
    assert one.tuned == {"channel": "arm"}
    assert_allclose(both.predict(rec), one.predict(rec) + 20)


def test_a_function_gets_cycles_by_naming_them(biceps):
    got = []

    def offline(x, fs, cycles):
        got.append(cycles)
        return size(x, fs)

    first = biceps.crop(0, 8)
    emgwb.method(offline).fit(first).predict(biceps)
    assert got[0].equals(emgwb.find_cycles(first)) and got[1].equals(emgwb.find_cycles(biceps))
    emgwb.method(offline, cycles=False).fit(first).predict(biceps.replace(angle=None))
    assert got[2:] == [None, None]
    with pytest.raises(InputError, match="no whole cycle"):
        emgwb.method(offline).fit(biceps.crop(0, 1.5))


def test_of_several_gains_the_one_with_the_least_error_is_kept(biceps):
    def error(G):
        fitted = emgwb.method(count, C=0.5, cutoff_hz=1, G=G).fit(biceps)
        return emgwb.score(fitted.predict(biceps), biceps)["rmse"]

    gains = [0.2, 0.9, 1.2, 1.5, 4]
    fitted = emgwb.method(count, C=0.5, cutoff_hz=1, G=gains).fit(biceps)
    assert fitted.tuned == {"G": min(gains, key=error)} and fitted.tuned["G"] not in (0.2, 4)


def test_a_tuple_is_one_value_and_changing_x_spoils_no_later_try(biceps):
    def banded(x, fs, band, power):
        x **= power
        return size(emgwb.condition(x, fs, band=band), fs)

    tried = emgwb.method(banded, band=(30, 200), power=[4, 1]).fit(biceps)
    alone = emgwb.method(banded, band=(30, 200), power=1).fit(biceps)
    assert tried.tuned == {"power": 1} and tried.line == alone.line


def test_noise_that_was_added_after_the_band_pass_is_not_filtered_again(biceps):
    noisy = emgwb.studies.noise_robustness.noisy(biceps, 0)
    fitted = emgwb.method(lambda x, fs: emgwb.extract(x, fs, "VAR")["VAR"]).fit(biceps)
    assert fitted.output(noisy).mean() == pytest.approx(2 * fitted.output(biceps).mean(), rel=0.02)


def test_a_gap_that_starts_midway_is_left_out_of_the_fit_and_stays_a_gap(biceps):
    emg = biceps.emg.copy()
    emg[5000:5300] = np.nan
    holed = biceps.replace(emg=emg)
    fitted = emgwb.method(count, C=[0.3, 0.5], cutoff_hz=1).fit(holed)
    with pytest.warns(GapWarning):
        estimate = fitted.predict(holed)
    assert list(np.flatnonzero(estimate.isna())) == [50, 51, 52]
    whole = emgwb.method(count, C=[0.3, 0.5], cutoff_hz=1).fit(biceps)
    assert_allclose(estimate.loc[7:], whole.predict(biceps).loc[7:], atol=3)


def zero_phase(x, fs):
    values = size(x, fs)
    return pd.Series(signal.filtfilt(*signal.butter(2, 1, fs=10), values), values.index)


def labelled_at_its_start(x, fs):
    values = size(x, fs)
    return values.set_axis(values.index - 0.099)


@pytest.mark.parametrize(
    ("function", "ahead"),
    [
        (size, False),
        (lambda x, fs: count(x, fs, 0.5, 1), False),
        (lambda x, fs: size(x, fs).rolling(5).mean(), False),
        (lambda x, fs: size(x, fs).rolling(5, center=True).mean(), True),
        (lambda x, fs: emgwb.normalise(size(x, fs)), True),
        (lambda x, fs: size(x / abs(x).max(), fs), True),
        (lambda x, fs, cycles: size(x, fs), True),
        (zero_phase, True),
        (labelled_at_its_start, True),
    ],
)
def test_looking_ahead_is_found_by_trial(biceps, function, ahead):
    emg = biceps.emg.copy()
    emg[1000:3000] *= 2  # so that cutting the signal short never changes its maximum
    assert emgwb.method(function).fit(biceps.replace(emg=emg)).looks_ahead is ahead


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda rec: emgwb.method("RMS"), "needs a function"),
        (lambda rec: emgwb.method(count, C=1), "cutoff_hz"),
        (lambda rec: emgwb.method(size, window=3), "window"),
        (lambda rec: emgwb.method(count, C=[], cutoff_hz=1), "list for C is empty"),
        (lambda rec: emgwb.method(lambda x, fs, cycles: x, cycles=8), "True or False"),
        (lambda rec: emgwb.method(size).predict(rec), "not fitted"),
        (lambda rec: emgwb.method(size).fit(rec.emg), "needs a Recording"),
        (lambda rec: emgwb.method(size).fit(rec.replace(angle=None)), "no measured angle"),
        (lambda rec: emgwb.method(size).fit(rec).predict(rec.replace(fs=2000)), "2000 Hz"),
        (lambda rec: emgwb.method(count, C=99, cutoff_hz=1).fit(rec), "count returns never"),
        (lambda rec: emgwb.method(lambda x, fs: abs(x)).fit(rec), "must be a pandas Series"),
        (lambda rec: emgwb.method(lambda x, fs: pd.Series(x)).fit(rec), "index is no time"),
    ],
)
def test_a_mistake_is_named(biceps, call, words):
    with pytest.raises(InputError, match=words):
        call(biceps)


def test_an_error_in_the_functions_own_line_stays_as_it_is(biceps):
    with pytest.raises(ZeroDivisionError):
        emgwb.method(lambda x, fs: 1 / 0).fit(biceps)
