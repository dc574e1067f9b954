import numpy as np
import pandas as pd
import pytest
from papers import made_up, released_notebook, save_study, values, verdicts

import emgwb
from emgwb import InputError
from emgwb.studies import feature_tolerance as study
from emgwb.studies.judging import claims as c

SMALL = {"snrs_db": [20, 10, 0], "thresholds_mv": [5, 50]}


def test_the_claims_in_a_world_like_the_papers():
    def error(row):
        noise = 20 - row.snr_db
        if row.threshold_mv > 0:
            return row.threshold_mv * (0.1 + noise / 70)
        curves = {"MNF": 1 + noise, "WAMP": 6.75 + noise / 2, "MDF": 7 + noise}
        return curves.get(row.feature, 8 + noise * (5 if row.feature in ("RMS", "WL", "AR") else 1))

    scores = {"error": error, "separation": lambda row: 3}
    axes = {"motion": study.MOTIONS, "snr_db": range(0, 21, 2), "in_mv": [True]}
    eight = made_up(scores, feature=study.FEATURES, threshold_mv=[np.nan], **axes)
    results = pd.concat([eight, made_up(scores, feature=["WAMP"], threshold_mv=[5, 50], **axes)])
    assert (
        verdicts(study.claims(results)).tolist() == [c.HOLDS] * 5 + [c.SIMILAR] * 6 + [c.HOLDS] * 3
    )
    swapped = verdicts(study.claims(results.replace({"feature": {"ZC": "AR", "AR": "ZC"}})))
    assert swapped.filter(like="ZC comes").item() == c.FAILS
    in_counts = verdicts(study.claims(results.assign(in_mv=False)))
    assert in_counts.tolist() == [c.HOLDS] * 5 + [c.UNTESTABLE] * 6 + [c.HOLDS] * 3
    unlabelled = verdicts(study.claims(results.assign(motion="contraction")))
    assert set(unlabelled.filter(regex="hand open|extension")) == {c.UNTESTABLE}
    assert unlabelled["MNF overtakes WAMP"] == c.SIMILAR


def test_a_reading_of_the_amplitude_equals_scaling_the_emg():
    recordings = study.design(1)
    read = study.run(study.segments(recordings), **SMALL, amplitudes=["halved"])
    halved = study.segments(rec.replace(emg=rec.emg / 2) for rec in recordings)
    np.testing.assert_allclose(read["error"], study.run(halved, **SMALL)["error"])


def test_the_error_is_the_papers():
    part = study.segments(study.design(1))[0]
    noisy = study.contaminate(part, 4)[0]
    clean, spoilt = (np.abs(np.diff(x, axis=0)).sum(axis=0) for x in (part.active, noisy))
    found = c.where(study.run([part], [20, 4]), feature="WL", snr_db=4)["error"].item()
    assert found == pytest.approx(100 * np.mean(np.abs(spoilt / clean - 1)))


def test_a_faster_recording_is_taken_at_the_papers_rate():
    (part,) = study.segments([emgwb.simulate(cycles=2, fs=2000).pick(0)])
    assert (part.fs, len(part.active)) == (1000, 256)


def test_a_labs_files_give_what_memory_does(tmp_path):
    save_study(tmp_path, study.design(3), sheet=("subject", "motion"))
    found = study.findings(tmp_path, subjects=3, **SMALL)
    assert set(found.results["motion"]) == set(study.MOTIONS)
    claim = "WAMP's error at 5 mV and 0 dB in hand open"
    ours, theirs = (values(found, kind)[claim] for kind in ("simulated", "your data"))
    ours = ours.filter(like="as measured")
    assert len(ours) == 3 and theirs.tolist() == pytest.approx(ours.tolist(), rel=0.01)


def test_mnf_wins_in_weak_noise_only_with_a_high_spectrum():
    found = study.findings(use_real=False, subjects=12, snrs_db=[16, 12], thresholds_mv=[5])
    muscles = study.by_spectrum(found.judged)
    means = muscles.groupby("spectrum", sort=False).mean(numeric_only=True)
    hz = means["mean_frequency_hz"]
    assert hz.tolist() == pytest.approx([125, 167, 205], abs=8)
    power = np.mean([10**-1.6, 10**-1.2])
    assert means["MNF"].tolist() == pytest.approx(100 * power * (250 - hz) / hz, abs=0.6)
    verdict = verdicts(found.claims)["MNF is best in weak noise"]
    assert verdict == c.DEPENDS
    assert "turns on the muscle's mean frequency" in found.in_short
    assert "turns on" not in study.on_spectrum(muscles.assign(MNF=100))
    assert set(found.results["spectrum"]) == {"as measured"}


def test_mnf_counts_once_for_each_spectrum_and_our_test_is_called_ours():
    found = study.findings(use_real=False, subjects=3, snrs_db=[20, 0], thresholds_mv=[5, 50])
    assert len(values(found, "simulated")["MNF is best in weak noise"]) == 3
    by_separation = found.claims[found.claims["rule"].str.contains("d′")]
    assert by_separation["claim"].str.startswith("Our own test").tolist() == [True]


def test_without_subjects_there_is_no_verdict_and_rest_is_no_contraction(tmp_path):
    save_study(tmp_path, study.design(3), sheet=("motion",))
    found = study.findings(tmp_path, subjects=1, **SMALL)
    assert set(verdicts(found.claims, "your data")) == {c.INCONCLUSIVE}
    assert set(found.results["motion"]) == set(study.MOTIONS)


@pytest.mark.slow
def test_wrist_is_marked_optional_and_gives_no_crossover(real_data):
    found = study.findings(subjects=1, **SMALL)
    assert list(found.results["data"].unique()) == [
        "simulated",
        "elbow",
        "knee",
        "wrist (optional)",
    ]
    assert verdicts(found.claims, "wrist (optional)")["MNF overtakes WAMP"] == c.UNTESTABLE


@pytest.mark.slow
def test_the_notebook_of_0_4_0(tmp_path):
    tables = released_notebook("05_feature_tolerance", tmp_path, subjects=3, **SMALL)
    errors = tables["error"].set_index(["feature", "motion"])["0"]
    # Noise of equal power doubles the mean square.
    assert errors["RMS"].tolist() == pytest.approx([100 * (np.sqrt(2) - 1)] * 2, abs=3)
    assert errors["WAMP"].nunique() == 2
    assert tables["two_features"].iloc[0, 1] == pytest.approx(41.4, abs=4)


def test_thresholds_are_microvolts_at_the_skin_or_shares_of_rms(short):
    (volts,) = study.segments([short.pick(0)])
    (counts,) = study.segments([short.pick(0).replace(unit="")])
    assert volts.active.shape == volts.rest.shape == (256, 10)
    for part, threshold in [(volts, 0.005), (counts, 0.05 * np.sqrt(np.mean(counts.active**2)))]:
        expected = (np.abs(np.diff(part.active, axis=0)) >= threshold).sum(axis=0)
        found = study.features(part.active, part, 5, ["WAMP"])[:, 0]
        assert found.tolist() == expected.tolist()


def test_a_saturated_count_has_no_error_and_no_sensitivity(short):
    (part,) = study.segments([short.pick(0)])
    table = study.tolerance(part, 0, wamp_mv=1).set_index("feature")
    assert table.loc["WAMP", "error"] < 2 and table.loc["WAMP", "separation"] < 1.5
    assert table.loc["RMS", "separation"] > 2
    with pytest.raises(InputError, match="six 256 ms stretches"):
        study.segments([short.crop(0, 1)])
