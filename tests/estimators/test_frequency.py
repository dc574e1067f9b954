"""`recommended` reads the frequency where it follows the angle, and nowhere else."""

import itertools

import numpy as np
import pytest
from scipy import signal

import emgwb
from emgwb.estimators.envelopes import Ratios
from emgwb.studies.compare.stresses import stressed

pytestmark = pytest.mark.filterwarnings("ignore::emgwb.MismatchWarning")


def arm(rise, seed=0, **more):
    return emgwb.simulate(seed, frequency_rise=rise, period_s=4, cycles=8, fs=1000, **more)


def fit(rec, **settings):
    return emgwb.estimator(**settings).fit(rec.crop(0, rec.split_s()))


def rmse(est, rec):
    return emgwb.score(est.predict(rec), rec, rec.split_s())["rmse"]


@pytest.fixture(scope="module")
def rising():
    return arm(2)


def test_a_channel_gets_a_ratio_if_its_frequency_follows_the_angle_or_most_do(rising):
    def ratios(emg, angle=rising.angle):
        return list(
            fit(emgwb.Recording(np.column_stack(emg), 1000, angle)).state["ratios"]["plain"]
        )

    biceps, triceps = rising.emg.T
    assert ratios([triceps, biceps]) == ratios([triceps, biceps], -rising.angle) == [2]
    assert ratios([biceps, triceps, biceps, 0 * biceps, biceps]) == [0, 2, 4, 8]
    steady = arm(1)
    assert fit(steady).predict(steady).equals(fit(steady, frequency=False).predict(steady))
    with pytest.raises(emgwb.InputError, match="True or False"):
        emgwb.estimator(frequency="no")


@pytest.mark.parametrize("every", [1, 20])
def test_an_envelope_has_no_frequency(rising, every):
    envelope = signal.lfilter([0.05], [1, -0.95], np.abs(rising.emg[:, 0]))[::every]
    rec = emgwb.Recording(envelope, 1000 / every, rising.angle[::every])
    assert not len(fit(rec, band=None).state["ratios"]["plain"])


def test_a_ratio_ignores_the_size_and_reads_low_at_rest():
    ratios = Ratios([0], [1.0])
    sizes = np.array([[100.0, 50], [1000, 500], [100, 80], [0.1, 0.1]])
    found = ratios.added_to(sizes)
    np.testing.assert_allclose(found[:, 2], [0.5, 0.5, 0.8, 0.09], atol=0.01)
    hiss = np.full_like(sizes, 30)
    np.testing.assert_allclose(ratios.noisier(found, hiss), ratios.added_to(np.hypot(sizes, 30)))


@pytest.mark.filterwarnings("ignore::emgwb.GapWarning")
@pytest.mark.parametrize("adapt", [False, True])
def test_streaming_and_a_saved_copy_give_the_prediction(rising, adapt, tmp_path):
    est = fit(rising).adapt(arm(2, load_kg=2)) if adapt else fit(rising)
    assert len(est._within().state["ratios"]["plain"])
    emg = rising.emg.copy()
    emg[5000:5300] = np.nan
    whole = est.predict(rising.replace(emg=emg))
    est.save(tmp_path / "fit.json")
    stream = emgwb.load_estimator(tmp_path / "fit.json").stream()
    edges = np.random.default_rng(0).choice([0, 1, 7, 50, 400], 200).cumsum()
    parts = [stream.push(emg[a:b]) for a, b in itertools.pairwise([0, *edges, len(emg)])]
    np.testing.assert_allclose(np.concatenate(parts), whole, rtol=0, atol=1e-9)


def test_adapting_to_another_spectrum_gives_up_the_frequency(rising):
    other = arm(1, seed=1).pick(0)
    other = other.replace(emg=signal.lfilter([1, -0.95], [1], other.emg, axis=0))
    reading, plain = (fit(rising.pick(0), frequency=on).adapt(other) for on in (True, False))
    np.testing.assert_allclose(reading.predict(other), plain.predict(other), atol=1e-6)


def test_on_real_elbows_it_helps_but_for_fatigue(real_data):
    errors = {}
    for rec, on in itertools.product(emgwb.datasets.load_all("cube2", emg="biceps"), [True, False]):
        est = fit(rec, frequency=on)
        for fault in ("none", "white noise", "mains hum", "fatigue"):
            errors.setdefault((fault, on), []).append(rmse(est, stressed(rec, fault)))
    median = {case: np.median(each) for case, each in errors.items()}
    assert median["none", True] < 10.3 < median["none", False]
    for fault in ("white noise", "mains hum"):
        assert median[fault, True] < median[fault, False]
    assert median["fatigue", False] < median["fatigue", True]  # as the manual advises
