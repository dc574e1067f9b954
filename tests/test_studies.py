"""The machinery of the five studies. Their notebooks are run in test_study_notebooks.py."""

import numpy as np
import pandas as pd
import pytest

import emgwb
from emgwb import InputError
from emgwb.studies import (
    dynamic_threshold,
    feature_tolerance,
    material,
    neural_networks,
    noise_robustness,
    scoring,
    window_length,
)


def save(rec, path, angle=True):
    columns = {"time (s)": rec.time, "emg (mV)": rec.emg[:, 0]}
    pd.DataFrame(columns | ({"angle (deg)": rec.angle} if angle else {})).to_csv(path, index=False)


def test_cycle_errors_agree_with_the_public_scores(short):
    estimate = emgwb.estimator("zc-butterworth").fit(short).predict(short)
    estimate.iloc[50:55] = np.nan
    cycles = emgwb.find_cycles(short)[1:]
    quick = scoring.cycle_errors(estimate, short, cycles).set_index("cycle")
    full = emgwb.score_cycles(estimate, short, cycles)
    np.testing.assert_allclose(quick[["rmse", "r"]], full[["rmse", "r"]])
    np.testing.assert_allclose(quick["rmse_percent"], full["rmse_percent"], rtol=0.05)


def test_the_causal_protocol_scores_only_what_follows_the_calibration(short):
    calibration, cycles = scoring.split(short, "causal")
    assert list(cycles.index) == [3, 4]
    assert calibration.duration == pytest.approx(cycles["start_s"].min(), abs=1e-3)


def test_a_long_recording_counts_no_more_than_a_short_one():
    results = pd.DataFrame({"data": "real", "replicate": list("aaab"), "x": 5.0, "y": [0, 0, 0, 8]})
    assert scoring.means(results, "y", [], "x").loc["real", "5"] == 4


def test_real_recordings_that_do_not_fit_are_named(short, tmp_path):
    save(short, tmp_path / "good.csv")
    save(short, tmp_path / "no-angle.csv", angle=False)
    save(short.crop(0, 5), tmp_path / "brief.csv")
    (good,), note = material.real_recordings(str(tmp_path))
    assert material.facts(good)["data"] == "real"
    assert material.facts(good)["period"] == "as recorded"
    assert "(no measured angle): no-angle" in note and "in each half): brief" in note
    assert len(material.real_recordings(str(tmp_path), needs_angle=False)[0]) == 3


def test_a_real_recording_at_a_published_period_counts_for_it(tmp_path):
    save(emgwb.simulate(period_s=8.3, cycles=2, fs=500), tmp_path / "slow.csv")
    (rec,), _ = material.real_recordings(tmp_path / "slow.csv")
    assert material.facts(rec)["period"] == "8 s"


def test_real_data_is_found_unless_turned_off(real_data, monkeypatch):
    found, note = material.real_recordings(sets=["curls"])
    assert len({rec.meta["replicate"] for rec in found}) == 13
    assert "2 people" in note and "over recordings, not people" in note
    assert material.real_recordings(use_real=False)[0] == []
    monkeypatch.delenv("EMGWB_DATA")
    assert material.real_recordings()[0] == []


def test_one_muscle_is_the_one_that_follows_the_angle(short):
    noise = np.random.default_rng(0).normal(size=len(short.emg))
    rec = short.replace(emg=np.c_[noise, short.emg[:, 0]], channels=["loose", "good"])
    assert material.one_muscle([rec])[0].channels == ("good",)


@pytest.mark.parametrize(("fs", "snr_db"), [(1000, 0), (1000, 15), (2000, 7.77), (2000, 40)])
def test_the_noise_level_is_told_from_the_signal(fs, snr_db):
    noisy = noise_robustness.noisy(emgwb.simulate(period_s=4, cycles=4, fs=fs), snr_db)
    found = noise_robustness.estimate_snr(noisy.emg[:, 0], fs)
    assert np.median(found[80:]) == pytest.approx(snr_db, abs=1)


def test_the_switch_follows_noise_that_sets_in_midway():
    (rec,) = noise_robustness.design(1, 4)
    quiet, loud = (noise_robustness.noisy(rec, snr_db).emg for snr_db in (40, 0))
    mixed = rec.replace(emg=np.where(rec.time[:, None] < 16, quiet, loud), angle=None)
    table = noise_robustness.estimates(noise_robustness.tune(rec, "causal"), mixed)
    assert table.loc[3:16, "switch"].equals(table.loc[3:16, "MYOPm"])
    assert table.loc[24:, "switch"].equals(table.loc[24:, "VAR"])


def test_a_study_gives_the_same_digits_on_two_cores():
    recordings = window_length.design(2, [4], 2)
    alone, shared = (window_length.run(recordings, [50, 200], jobs=jobs) for jobs in (1, 2))
    pd.testing.assert_frame_equal(alone, shared, check_exact=True)


def test_the_three_readings_of_a_longer_window():
    tuned = {"window_ms": 100, "cutoff_hz": 0.9, "threshold": 0.05}
    made = [window_length.with_window(tuned, 200, name).settings for name in window_length.READINGS]
    assert [(s.cutoff_hz, s.step_ms) for s in made] == [(0.45, None), (0.9, None), (0.9, 25)]
    assert window_length.with_window(tuned, 1000, "fixed cut-off").settings.cutoff_hz < 0.5


def test_the_published_tables_give_the_printed_averages_and_repeats():
    published = dynamic_threshold.published()
    average = dynamic_threshold.paper_table(published, "rmse").loc["average"]
    assert average.tolist()[:3] == ["9.36 ± 1.90", "9.20 ± 1.30", "10.77 ± 2.05"]
    assert average.tolist()[3:6] == ["10.03 ± 1.00", "10.09 ± 1.33", "10.86 ± 2.11"]
    assert dynamic_threshold.repeated_rows(published) == [
        "G's continuous row equals A's continuous row",
        "I's continuous row equals I's single row",
    ]
    assert (dynamic_threshold.tests(published).loc["motion on rmse", "p"] < 1e-6).all()


def test_the_map_equals_an_estimator_at_that_point(short):
    rec = short.pick(0)
    table = dynamic_threshold.error_map(rec, [0.3, 1000], [1.0, 1.7])
    est = emgwb.estimator("dynamic-wamp", C=0.3, G=1.7, cutoff_hz=0.9, protocol="offline").fit(rec)
    expected = emgwb.score(est.trace(rec)["estimate"], rec)["rmse"]
    assert table.loc[1.7, 0.3] == pytest.approx(expected)
    assert table[1000].isna().all()


def test_only_the_dynamic_threshold_ignores_a_change_of_gain():
    rec = emgwb.simulate(1, period_s=4, cycles=6, fs=1000).pick(0)
    trials = [
        rec.replace(emg=gain * rec.emg, meta={**rec.meta, "load_kg": gain}) for gain in (4, 4, 1)
    ]
    results = dynamic_threshold.across_loads(trials, ranges="paper")
    settled = results[(results["protocol"] == "causal") & (results["cycle"] > 3)]
    table = settled.pivot_table("rmse", "threshold", "load")
    assert table.loc["dynamic", 1] == pytest.approx(table.loc["dynamic", 4], abs=0.01)
    assert table.loc["fixed", 1] > 2 * table.loc["fixed", 4]


def test_the_trailing_threshold_starts_from_the_calibration():
    x = np.r_[np.full(10, 0.5), np.full(990, 0.0)]
    options = {"window_ms": 10, "C": 1, "reference": "trailing", "span_s": 0.04}
    # The first span is three windows at the calibration's 1 and one at 0.5, so T is above 0.5.
    assert emgwb.extract(x, 1000, "MYOP", calibration=np.ones(9), **options).iloc[0, 0] == 0
    assert emgwb.extract(x, 1000, "MYOP", **options).iloc[0, 0] == 1


def test_thresholds_are_microvolts_at_the_skin_or_shares_of_rms(short):
    (volts,) = feature_tolerance.segments([short.pick(0)])
    (counts,) = feature_tolerance.segments([short.pick(0).replace(unit="")])
    assert volts.active.shape == volts.rest.shape == (256, 10)
    for part, threshold in [(volts, 0.005), (counts, 0.05 * np.sqrt(np.mean(counts.active**2)))]:
        expected = (np.abs(np.diff(part.active, axis=0)) >= threshold).sum(axis=0)
        found = feature_tolerance.features(part.active, part, 5, ["WAMP"])[:, 0]
        assert found.tolist() == expected.tolist()


def test_a_saturated_count_has_no_error_and_no_sensitivity(short):
    (part,) = feature_tolerance.segments([short.pick(0)])
    table = feature_tolerance.tolerance(part, 0, wamp_mv=1).set_index("feature")
    assert table.loc["WAMP", "error"] < 2 and table.loc["WAMP", "separation"] < 1.5
    assert table.loc["RMS", "separation"] > 2
    with pytest.raises(InputError, match="six 256 ms stretches"):
        feature_tolerance.segments([short.crop(0, 1)])


def test_networks_are_tested_on_whole_trials_of_every_condition(short):
    trials = neural_networks.design([3, 5], [0, 1], 5, duration_s=1)
    train, test = neural_networks.split_trials(trials)
    assert (len(train), len(test)) == (12, 8) and not set(train) & set(test)
    assert len({(rec.meta["period_s"], rec.meta["load_kg"]) for rec in test}) == 4
    (first,), (second,) = neural_networks.split_trials([short])
    np.testing.assert_array_equal(np.r_[first.emg, second.emg], short.emg)


def test_accuracy_is_the_papers():
    rec = emgwb.Recording(np.ones(131), 10, np.arange(131))
    estimate = pd.Series(rec.angle + 13, rec.time)
    assert neural_networks.accuracy(estimate, rec)["accuracy"] == pytest.approx(90)
