import numpy as np
import pandas as pd
import pytest
from papers import made_up, released_notebook, save_study, values, verdicts

import emgwb
from emgwb.studies import dynamic_threshold as study
from emgwb.studies.dynamic_threshold import readings
from emgwb.studies.judging import claims as c
from emgwb.studies.judging.verdicts import judge
from emgwb.studies.shared import material

CENTRAL = "A dynamic threshold beats a fixed one"
SMALL = {"cycles": 2, "periods_s": [3, 4], "loads_kg": [0, 2]}


def offline_rmse(rec, **settings):
    settings = {"ranges": "paper", "notch_hz": 50, **settings}
    est = emgwb.estimator("dynamic-wamp", protocol="offline", **settings).fit(rec)
    return emgwb.score_cycles(est.trace(rec)["estimate"], rec)["rmse"].mean(), est


def trials(subjects, conditions):
    made = material.simulated(subjects, conditions, 0, cycles=4, period_s=3, fs=500)
    return [rec.pick("biceps") for rec in made]


@pytest.fixture(scope="module")
def lab_study(tmp_path_factory):
    """Three people at two loads, as files with a sheet, and the findings on them."""
    recordings = trials(3, [{"load_kg": 0}, {"load_kg": 3}])
    folder = save_study(tmp_path_factory.mktemp("lab"), recordings)
    return recordings, study.findings(folder, subjects=1, **SMALL)


def test_each_reading_equals_the_public_estimator(lab_study):
    (first, second, *_), found = lab_study
    rows = c.where(found.results, data="your data", subject="0", load=3, ranges="wide")
    means = rows.groupby(["reference", "tuning"])[["rmse", "rmse_fixed"]].mean()
    for reference in ("calibration", "cycle", "window"):
        own, _ = offline_rmse(second, reference=reference, ranges="wide")
        _, start = offline_rmse(first, reference=reference, ranges="wide")
        held, _ = offline_rmse(second, reference=reference, **start.tuned)
        both = means.loc[readings.WHOSE[reference], "rmse"]
        assert both[[readings.FIRST, readings.EACH]].tolist() == pytest.approx(
            [held, own], rel=1e-3
        )
    tuned = offline_rmse(first, ranges="wide")[1].tuned
    x = emgwb.condition(first.emg, first.fs, notch_hz=50)
    fixed, _ = offline_rmse(second, threshold=tuned.pop("C") * np.sqrt(np.mean(x**2)), **tuned)
    assert means["rmse_fixed"].xs(readings.FIRST, level=1).tolist() == pytest.approx(
        [fixed] * 3, 1e-3
    )


def test_with_the_same_emg_twice_the_fixed_threshold_ties_with_the_dynamic_one():
    """Equal freedom: the angle differs, so that one more free value would gain something."""
    (first,) = trials(1, [{}])
    second = first.replace(angle=first.angle**2 / 145, name="second")
    rows = readings.every_reading([first, second], ["calibration"], "offline", None).dropna(
        subset="rmse_fixed"
    )
    np.testing.assert_allclose(rows["rmse_dynamic"], rows["rmse_fixed"])
    free = c.where(rows, ranges="wide", tuning=readings.EACH)
    assert free["rmse"].mean() < free["rmse_fixed"].mean() - 0.1


def test_a_labs_sheet_gives_people_and_loads(lab_study):
    _, found = lab_study
    assert len(values(found, "your data")[CENTRAL]) == 12
    rows = found.under(reference="the trial's RMS", ranges="paper", tuning=readings.EACH)
    rows = c.where(rows, data="your data")
    by_load = rows.groupby(["load", "subject"])["rmse"].mean().groupby("load").mean()
    reading = f"the trial's RMS; paper; {readings.EACH}"
    assert values(found, "your data")["No effect of load", reading] == pytest.approx(
        np.ptp(by_load)
    )
    told = verdicts(found.claims, "your data")
    assert told["No effect of period in continuous motion"] == c.UNTESTABLE
    assert told["RMSE in single motion"] == c.UNTESTABLE != told["RMSE in continuous motion"]
    assert "cut-off" in found.at_limit


def test_unknown_subjects_support_no_claim_about_people(tmp_path):
    save_study(tmp_path, trials(4, [{}]), sheet=())
    told = verdicts(study.findings(tmp_path, subjects=1, **SMALL).claims, "your data")
    assert told["No effect of subject"] == told[CENTRAL] == c.UNTESTABLE
    assert set(told) == {c.UNTESTABLE, c.INCONCLUSIVE}


def test_a_held_threshold_that_nothing_reaches_scores_as_a_constant():
    strong, weak = trials(1, [{}, {}])
    rows = readings.every_reading(
        [strong, weak.replace(emg=weak.emg / 1e4)], ["calibration"], "offline", None
    )
    assert rows["rmse_fixed"].mean() == pytest.approx(weak.angle.std(), rel=0.02)
    assert rows["rmse"].max() < 35


@pytest.mark.parametrize(
    ("gains", "verdict"),
    [((2, 3), c.HOLDS), ((-2, -3), c.FAILS), ((2, -3), c.DEPENDS), ((0, 0), c.INCONCLUSIVE)],
)
def test_the_central_claim_follows_the_readings(gains, verdict):
    gain = dict(zip("xy", gains, strict=True))
    scores = {"rmse_dynamic": lambda row: 10, "rmse_fixed": lambda row: 10 + gain[row.reference]}
    results = made_up(scores, reference=["x", "y"])
    assert verdicts(judge(study.rules()[:1], results, {"reference": ""}).claims).item() == verdict


def test_a_load_is_not_mistaken_for_a_period():
    scores = {"rmse": lambda row: 10 + 5 * row.load, "r": lambda row: 0.9}
    results = made_up(scores, motion=["continuous"], period=["6 s", "8 s"], load=[0, 2])
    told = verdicts(judge(study.rules(), results.query("period == '8 s' or load == 0")).claims)
    assert told["No effect of period in continuous motion"] == c.HOLDS
    assert told["No effect of load"] == c.FAILS


def test_the_causal_protocol_scores_later_cycles_even_of_a_short_random_trial():
    settings = SMALL | {"periods_s": [4], "protocol": "causal"}
    results = study.findings(use_real=False, subjects=1, **settings).results
    assert results["cycle"].min() == 2 and "random" in set(results["motion"])
    assert results["rmse"].notna().all()


def test_a_given_cut_off_is_reported(short):
    results = study.run([short.pick(0)], cutoff_hz=0.8, C=0.7)
    assert set(results["cutoff_hz"]) == {0.8} and set(results["C"]) == {0.7}


def test_the_rules_on_the_papers_own_tables():
    rules = study.rules(pd.DataFrame({"data": []}))
    table = c.claims_table(rules, study.published(), ["published"])
    told = verdicts(table, "published")
    # The paper's "Total Av." row.
    # The first is 9.775, which the paper rounds up and a sum may miss by its last bit.
    assert table["published"][1:4].tolist() == pytest.approx([9.78, 10.33, 15.35], abs=0.005 + 1e-9)
    assert (told[1:8] == c.SIMILAR).all()
    assert told["No effect of the type of motion"] == c.FAILS
    assert table["published"][12] == pytest.approx(15.35 - 9.78, abs=0.005)
    assert told["No effect of load"] == told[CENTRAL] == c.UNTESTABLE


def test_the_published_tables_give_the_printed_averages_and_repeats():
    published = study.published()
    average = study.paper_table(published, "rmse").loc["average"]
    assert average.tolist()[:3] == ["9.36 ± 1.90", "9.20 ± 1.30", "10.77 ± 2.05"]
    assert average.tolist()[3:6] == ["10.03 ± 1.00", "10.09 ± 1.33", "10.86 ± 2.11"]
    assert study.repeated_rows(published) == [
        "G's continuous row equals A's continuous row",
        "I's continuous row equals I's single row",
    ]
    assert (study.tests(published).loc["motion on rmse", "p"] < 1e-6).all()


def test_the_map_equals_an_estimator_at_that_point(short):
    rec = short.pick(0)
    table = study.error_map(rec, [0.3, 1000], [1.0, 1.7])
    est = emgwb.estimator("dynamic-wamp", C=0.3, G=1.7, cutoff_hz=0.9, protocol="offline").fit(rec)
    expected = emgwb.score(est.trace(rec)["estimate"], rec)["rmse"]
    assert table.loc[1.7, 0.3] == pytest.approx(expected)
    assert table[1000].isna().all()


def test_only_the_dynamic_threshold_ignores_a_change_of_gain():
    rec = emgwb.simulate(1, period_s=4, cycles=6, fs=1000).pick(0)
    trials = [
        rec.replace(emg=gain * rec.emg, meta={**rec.meta, "load_kg": gain}) for gain in (4, 4, 1)
    ]
    results = study.across_loads(trials, ranges="paper")
    settled = results[(results["protocol"] == "causal") & (results["cycle"] > 3)]
    table = settled.pivot_table("rmse", "threshold", "load")
    assert table.loc["dynamic", 1] == pytest.approx(table.loc["dynamic", 4], abs=0.01)
    assert table.loc["fixed", 1] > 2 * table.loc["fixed", 4]


@pytest.mark.slow
def test_the_notebook_of_0_4_0(tmp_path):
    tables = released_notebook(
        "04_dynamic_threshold", tmp_path, subjects=3, **SMALL | {"periods_s": [4, 6]}
    )
    printed = tables["anova"].dropna(subset="p_printed")
    assert printed["p"].round(4).tolist() == [0.1216, 0.1163, 0.2456, 0.4225]
    errors = tables["references"].set_index("reference")["rmse"]
    assert errors["a constant angle"] == pytest.approx(142 / np.sqrt(8), rel=0.03)
    assert errors["the window itself"] > 1.5 * errors["calibration data"]
    whole_trial, each_window = tables["two_thresholds"].iloc[0, -2:]
    assert whole_trial > 0.8 and each_window < 0.3


def test_only_the_offline_error_is_said_to_include_what_was_tuned_on():
    offline, causal = (study.questions(protocol) for protocol in ("offline", "causal"))
    assert "includes what was tuned on" in offline[1].how and "not tuned on" in causal[1].how
    assert all("scored on their others" in asked[0].how for asked in (offline, causal))
