"""The comparison of methods: its splits, stresses, protocols and notebook."""

import numpy as np
import pandas as pd
import pytest
from jupyter import run_notebook
from scipy import signal

import emgwb
from emgwb import InputError
from emgwb.plots import compare as plots
from emgwb.studies import compare
from emgwb.studies.compare import splits
from emgwb.studies.compare.stresses import STRESSES, stressed

QUICK = {"interactive": False, "methods": ["recommended", "constant"], "windows_ms": [100]}


def nearest_neighbour(inputs, angles):
    return lambda new: angles[((new[:, None] - inputs) ** 2).sum(axis=2).argmin(axis=1)]


@pytest.fixture(scope="module")
def recordings():
    return splits.material(subjects=2)[0]


@pytest.fixture(scope="module")
def results(recordings):
    own = {"memory": nearest_neighbour, "wamp": emgwb.estimator("dynamic-wamp", C=0.3)}
    methods = compare.contenders(["recommended", "constant"], own)
    return compare.run(recordings, methods, windows_ms=[125])


def test_each_split_learns_only_from_what_it_names(recordings):
    cases = splits.cases(recordings)
    assert [case["split"] for case in cases[::2]] == [splits.WITHIN, *splits.NEEDS]
    same = {"across recordings": (1, 1), "across loads": (1, 0), "across subjects": (0, 1)}
    for case in cases:
        (test,) = case["test"]
        for train in case["train"]:
            if case["split"] == splits.WITHIN:
                np.testing.assert_array_equal(train.emg, test.emg[:12_000])
            else:
                shared = tuple(train.meta[k] == test.meta[k] for k in ("subject", "load_kg"))
                assert train is not test and shared == same[case["split"]]


def test_files_without_facts_are_never_called_subjects(short):
    plain = [short.replace(name=name, meta={}) for name in "ab"]
    odd = short.replace(name="c", meta={}, fs=500)
    cases = splits.cases([*plain, odd])
    assert [(c["split"], c["train"]) for c in cases[3:]] == [
        ("across recordings", [plain[1]]),
        ("across recordings", [plain[0]]),
    ]
    assert [text.split(":")[0] for text in splits.unsupported(plain)] == [
        "No split across loads",
        "No split across subjects",
        "Where the subject is unknown, the other recordings may be of other people.",
    ]


@pytest.mark.parametrize("stress", STRESSES)
def test_a_stress_spares_the_calibration_gaps_and_flat_channels(short, stress):
    emg = np.c_[short.emg + 100, np.ones(len(short.emg))]
    emg[9000, 0] = np.nan
    made = stressed(short.replace(emg=emg, channels=None), stress).emg
    np.testing.assert_array_equal(made[:8000], emg[:8000])
    np.testing.assert_array_equal(np.isnan(made), np.isnan(emg))
    np.testing.assert_allclose(made[:, 2], 1)
    assert np.nanmean(made[8000:, 0]) == pytest.approx(100, abs=0.05)
    assert np.nanstd(made[:, 0] - emg[:, 0]) > 0.05 * short.emg[:, 0].std()


def test_stresses_have_their_stated_sizes(short):
    x = short.emg[:, 0]
    after = {stress: stressed(short, stress).emg[8000:, 0] for stress in STRESSES}
    for stress, db in {"white noise": 20, "mains hum": 10}.items():
        assert 20 * np.log10(x.std() / np.std(after[stress] - x[8000:])) == pytest.approx(db, 0.01)
    for stress, hz in {"mains hum": 50, "motion artefact": 10}.items():
        f, power = signal.periodogram(after[stress] - x[8000:], 1000)
        assert f[power.argmax()] == pytest.approx(hz, abs=0.5)
    assert after["gain"].std() / x[8000:].std() == pytest.approx(0.7)
    fresh, tired = (
        emgwb.extract(v[-2000:], 1000, ["RMS", "MDF"], 2000).iloc[0] for v in (x, after["fatigue"])
    )
    assert 1.3 < tired["RMS"] / fresh["RMS"] < 1.5 and 0.6 < tired["MDF"] / fresh["MDF"] < 0.85


def test_tuning_chooses_on_held_out_data_and_leaves_the_original(short):
    est = emgwb.estimator(nearest_neighbour)
    # Scored on what it had seen, every window would be perfect and the first would win.
    assert compare.tuned(est, [short], [5, 200, 60_000]).settings.window_ms == 200
    assert est.settings.window_ms == 125 and "not fitted" in repr(est)


def test_the_constants_scores_match_a_direct_calculation(recordings, results):
    scored, repeat, heavier = recordings[:3]
    rows = results[(results["method"] == "constant") & (results["recording"] == scored.label)]
    rows = rows[rows["stress"] == "none"].set_index(["split", "protocol"])["rmse"]
    for key, seen in {
        (splits.WITHIN, "causal"): scored.angle[:12_000],
        (splits.WITHIN, "fitted on the scored data"): scored.angle,
        ("across recordings", "causal"): repeat.angle,
        ("across loads", "causal"): heavier.angle,
    }.items():
        expected = np.sqrt(np.mean((scored.angle[12_124::125] - seen.mean()) ** 2))
        assert rows[key] == pytest.approx(expected)


def test_memorising_is_perfect_only_on_the_data_that_it_saw(results):
    flattery = compare.flattery(results)
    assert flattery.loc["memory", "fitted on the scored data"] == pytest.approx(100)
    assert flattery.loc["memory", "random windows"] < 80
    assert flattery["offline"].dropna().index.tolist() == ["wamp"]


def test_coverage_counts_the_second_half_only(short):
    truth = pd.Series(short.angle, short.time)[::100]
    band = pd.DataFrame({"lower": truth - 1, "upper": truth + 2})
    band.loc[:9.95] += 5
    assert compare.band_coverage(band, short) == pytest.approx({"covered": 75, "width": 3})


def test_the_ranking_pairs_each_method_with_the_best(results):
    ranked = compare.ranking(results)
    assert ranked.index[-1] == "constant" and (ranked["n"] == 2).all()
    np.testing.assert_allclose(ranked["behind"][1:], ranked["rmse"][1:] - ranked["rmse"].iloc[0])


def test_the_verdict_names_only_what_the_data_cannot_separate():
    columns = {"rmse": [5, 6, 9], "n": 6, "p_holm": [np.nan, 0.3, 0.01]}
    ranked = pd.DataFrame(columns, ["first", "second", "third"])
    assert "apart from second (" in compare.verdict(ranked)
    assert "Every other" in compare.verdict(ranked.drop("second"))
    assert "may be chance" in compare.verdict(ranked.assign(n=1))


def scores(people, **gaps):
    """Rows as `run` gives them: each method is its gap from 20°, which varies between people."""
    plain = {"data": "real", "split": splits.WITHIN, "stress": "none", "protocol": "causal"}
    rng = np.random.default_rng(0)
    return pd.DataFrame(
        plain | {"replicate": who, "method": name, "rmse": 20 + gap + rng.normal(0, 0.3)}
        for who in range(people)
        for name, gap in gaps.items()
    )


def test_a_method_must_beat_both_controls():
    gaps = {"good": -15, "as a clock": -8, "bad": 9, "constant": 0, compare.RHYTHM: -8}
    assert compare.against_controls(scores(6, **gaps)).endswith("rhythm (p < 0.05): good.")
    assert compare.against_controls(scores(2, **gaps)) == ""


def test_the_rhythm_passes_for_an_estimator_only_on_regular_cycles(short, recordings):
    wave = short.replace(angle=70 - 70 * np.cos(2 * np.pi * short.time / 3.3), meta={})
    constant = compare.contenders(["constant"])
    results = compare.run([wave, recordings[0]], constant, windows_ms=[100], rhythm=True)
    table = compare.each_person(results)
    assert table[compare.RHYTHM].iloc[0] < 0.1 and table[compare.RHYTHM].iloc[1] > 20


@pytest.mark.parametrize(
    "people, units", [("aabbccdd", 4), ("aaaabbbb", 2), ("????", 1), ("ab??", 1), ("abc?", 3)]
)
def test_intervals_are_over_known_people(short, people, units):
    made = [
        short.crop(i / 2, 6 + i).replace(name=str(i), meta={} if who == "?" else {"subject": who})
        for i, who in enumerate(people)
    ]
    results = compare.run(made, compare.contenders(["constant"]), windows_ms=[100])
    ranked = compare.ranking(results)
    assert ranked["n"].item() == units and ranked["low"].notna().item() == (units >= 3)
    assert ("no general verdict" in compare.verdict(ranked)) == (units < 3)
    assert len(compare.each_person(results)) == (len(people) if "?" in people else units)
    across = results[results["split"] == "across subjects"]
    assert set(across["subject"]) == set(people) - {"?"}


def test_a_paced_angle_is_never_pooled_with_a_measured_one(short):
    with pytest.raises(InputError, match="paced"):
        compare.run([emgwb.paced(short, 4, 145), short], compare.contenders(["constant"]))


def test_a_users_label_stays_text_and_cannot_replace_a_method(results):
    table = compare.by(results.replace({"memory": "<b>x</b>"}), "split")
    assert "&lt;b&gt;x&lt;/b&gt;" in [trace.name for trace in plots.by_factor(table, "split").data]
    with pytest.raises(InputError, match="another label"):
        compare.contenders(["mlp"], {"mlp": nearest_neighbour})


def test_the_notebook_shows_every_split_and_stress(tmp_path):
    run = run_notebook("08_compare_methods", tmp_path, subjects=2, **QUICK)
    assert list(run.tables["splits"])[1:] == [splits.WITHIN, *splits.NEEDS]
    assert list(run.tables["stresses"])[2:] == list(STRESSES)
    assert set(run.tables["timing"]["method"]) == {"recommended", "constant", "least squares"}
    assert compare.RHYTHM in run.tables["people"] and "no general verdict" in run.text
    assert len(run.tables["coverage"]) == 9 and run.widgets == 0 and len(run.figures) == 5
    assert all("simulated" in figure["layout"]["title"]["text"] for figure in run.figures)


def test_the_notebook_takes_a_folder_of_four_people_as_four(tmp_path):
    for person, trial in np.ndindex(4, 4):
        rec = emgwb.simulate(trial, subject=person, period_s=2, cycles=4, fs=250)
        columns = {"time (s)": rec.time, "EMG (mV)": rec.emg[:, 0], "angle (deg)": rec.angle}
        (folder := tmp_path / "study" / f"P{person}").mkdir(parents=True, exist_ok=True)
        pd.DataFrame(columns).to_csv(folder / f"{trial}.csv", index=False)
    given = {**QUICK, "source": str(tmp_path / "study"), "methods": "constant"}
    run = run_notebook("08_compare_methods", tmp_path, **given)
    assert (run.tables["ranking"]["n"] == 4).all() and "across subjects" in run.tables["splits"]
    assert run.tables["people"]["subject"].tolist() == ["P0", "P1", "P2", "P3"]


def test_the_notebook_says_what_one_file_cannot_support(tmp_path, short):
    columns = {"time (s)": short.time, "EMG (mV)": short.emg[:, 0], "angle (deg)": short.angle}
    pd.DataFrame(columns).to_csv(tmp_path / "trial.csv", index=False)
    given = {**QUICK, "source": str(tmp_path / "trial.csv"), "methods": "constant"}
    run = run_notebook("08_compare_methods", tmp_path, **given)
    assert run.text.count("No split across") == 3
    assert "may be chance" in run.text and "None of the chosen methods gives a band" in run.text
