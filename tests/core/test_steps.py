"""The plain functions that a paper's notebook is written in, against arithmetic by hand."""

import math

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import signal

import emgwb
from emgwb import InputError

NAN = np.nan


def over_time(values, fs=10):
    return pd.Series(values, np.arange(1, len(values) + 1) / fs, dtype=float)


def test_normalise_takes_the_whole_feature_from_0_to_1():
    scaled = emgwb.normalise(over_time([2, 6, NAN, 3]))
    assert_allclose(scaled, [0, 1, NAN, 0.25])
    assert_allclose(scaled.index, [0.1, 0.2, 0.3, 0.4])
    assert_allclose(emgwb.normalise(over_time([2, 8, 4]), from_zero=True), [0.25, 1, 0.5])


def test_normalise_scales_each_cycle_and_joins_the_ends_to_their_neighbours():
    feature = over_time([9, 1, 5, 20, 10, 30, 7, 7])
    cycles = [(0.15, 0.4), (0.4, 0.65), (0.65, 0.7), (5, 6)]  # the last holds no window
    assert_allclose(emgwb.normalise(feature, cycles), [1, 0, 0.5, 0.5, 0, 1, 0, 0])


def test_smooth_is_the_butterworth_filter_at_the_features_own_rate():
    feature = over_time(np.random.default_rng(0).normal(5, 1, 50), fs=4)
    start = feature.iloc[0]
    expected = start + signal.lfilter(*signal.butter(2, 0.7, fs=4), feature - start)
    assert_allclose(emgwb.smooth(feature, cutoff_hz=0.7), expected)
    assert_allclose(emgwb.smooth(feature, cutoff_hz=math.inf), feature)


def test_smooth_is_the_kalman_filter_and_steps_over_a_gap():
    # With q = 1 the gains after the first value are 2/3 and 5/8.
    assert_allclose(emgwb.smooth(over_time([0, 3, NAN, 10]), q=1), [0, 2, NAN, 7])


@pytest.mark.parametrize("sign", [1, -1])
def test_calibrate_is_least_squares_with_the_gain_in_ranges_of_motion(sign):
    rng = np.random.default_rng(0)
    feature = pd.Series(rng.uniform(0.1, 0.9, 200), np.arange(200) / 100)
    angle = 20 + sign * 150 * feature.to_numpy() + rng.normal(0, 5, 200)
    angle[7] = NAN
    rec = emgwb.Recording(rng.normal(size=200), 100, angle)
    slope, intercept = np.polyfit(np.delete(feature.to_numpy(), 7), np.delete(angle, 7), 1)
    reach = sign * (np.nanmax(angle) - np.nanmin(angle))
    line = emgwb.calibrate(feature, rec)
    assert line == pytest.approx((intercept, slope / reach, reach))

    held, lowest = emgwb.calibrate(feature, rec, G=2), feature.drop(0.07).min()
    assert held(lowest) == pytest.approx(line(lowest))
    assert held(lowest + 0.5) - held(lowest) == pytest.approx(reach)


@pytest.mark.parametrize(
    ("reference", "expected"),
    [
        ("calibration", [np.sqrt(91 / 6)] * 6),
        ("window", [1, 2, 3, 4, 5, 6]),
        ("trailing", np.sqrt([50.5, 2.5, 6.5, 12.5, 20.5, 30.5])),
        ("cycle", np.sqrt([2.5, 2.5, 2.5, 2.5, 2.5, 50 / 3])),
    ],
)
def test_running_rms(reference, expected):
    x = np.repeat([1, -2, 3, -4, 5, -6], 100)
    cycles = [(0, 0.2), (0.2, 0.5)]
    found = emgwb.running_rms(x, 1000, reference, cycles=cycles, span_s=0.2, before=10)
    assert_allclose(found, expected)
    assert_allclose(found.index, np.arange(6) / 10 + 0.099)


def test_a_threshold_over_time_gives_each_window_its_latest_value():
    x = np.tile([1, 2, 3, 4], 100)
    threshold = pd.Series([0.5, 2.5, 9, 3.5], [0.15, 0.199, 0.2, 0.25])
    found = emgwb.extract(x, 1000, "MYOP", threshold=threshold)["MYOP"]
    assert_allclose(found, [1, 0.5, 0.25, 0.25])


STEPS = [emgwb.normalise, lambda feature: emgwb.smooth(feature, q=1)]


@pytest.mark.parametrize("step", STEPS)
@pytest.mark.parametrize(
    ("feature", "words"),
    [
        (np.ones(9), "not ndarray"),
        (over_time(range(9)).to_frame(), "Take one column"),
        (pd.Series(np.ones(9)), "its index is no time"),
        (over_time(range(9))[::-1], "do not rise"),
    ],
)
def test_what_is_no_series_over_time_is_refused(step, feature, words):
    with pytest.raises(InputError, match=words):
        step(feature)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda feature: emgwb.smooth(feature), "cutoff_hz"),
        (lambda feature: emgwb.smooth(feature, q=1, cutoff_hz=1), "not both"),
        (lambda feature: emgwb.smooth(feature.drop(0.3), q=1), "even steps"),
        (lambda feature: emgwb.smooth(feature, cutoff_hz=6), "Nyquist"),
        (lambda feature: emgwb.normalise(feature, 8), "find_cycles"),
        (lambda feature: emgwb.calibrate(feature, np.ones(9)), "Recording"),
        (lambda feature: emgwb.calibrate(0 * feature, emgwb.simulate(cycles=1)), "never changes"),
        (lambda feature: emgwb.running_rms(np.ones(500), 1000, "cycle"), "needs cycles"),
    ],
)
def test_a_mistake_is_named(call, words):
    with pytest.raises(InputError, match=words):
        call(over_time(range(9)))
