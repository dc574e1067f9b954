"""The means, intervals and paired differences that a paper's notebook shows."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from emgwb.plots import summaries
from emgwb.plots.papers import charts
from emgwb.studies.shared import panels


def made(people, data="elbow", seed=0):
    """Results in which people have more and more trials, and "new" errs by about 2° more."""
    rng, rows = np.random.default_rng(seed), []
    for i, person in enumerate(people):
        for trial in range(i + 2):
            for snr_db in (40, 0):
                error = 60 - snr_db + 10 * i + rng.normal(0, 3)
                row = {"person": person, "trial": f"{person}/{trial}", "snr_db": snr_db}
                rows.append(row | {"method": "paper", "rmse": error})
                rows.append(row | {"method": "new", "rmse": error + rng.normal(2, 0.1)})
    return pd.DataFrame(rows).assign(data=data, paced=False, constant_rmse=50.0)


def student(values):
    return [values.mean(), *stats.t.interval(0.95, len(values) - 1, values.mean(), values.sem())]


def test_five_people_each_have_a_panel_over_their_trials_and_six_share_one_over_people():
    results = pd.concat([made("zyxwv"), made("abcdef", "knee")])
    table = panels.means(results, "rmse", ["method", "snr_db"]).query("method == 'new'")
    table = table[table["snr_db"] == 0].set_index("panel")[["rmse", "low", "high"]]
    assert list(table.index) == [*(f"{name} (elbow)" for name in "zyxwv"), "Mean of six knees"]
    rows = results.query("method == 'new' and snr_db == 0")
    assert list(table.loc["x (elbow)"]) == pytest.approx(student(rows.query("person == 'x'").rmse))
    knees = rows.query("data == 'knee'").groupby("person")["rmse"].mean()
    assert list(table.loc["Mean of six knees"]) == pytest.approx(student(knees))


def test_recordings_of_unknown_people_are_not_called_people():
    results = made("abc", "your data")
    named = panels.with_panels(results.assign(person=results["trial"]))
    assert set(named["panel"]) == {"Mean of nine recordings"}


def test_a_difference_is_paired_trial_by_trial():
    results = made("abc")
    shuffled = pd.concat([results[:1], results[1:].sample(frac=1, random_state=0)])
    table = panels.differences(shuffled, "rmse", ["snr_db"]).set_index(["panel", "snr_db"])
    wide = results.query("person == 'c' and snr_db == 0").pivot_table("rmse", "trial", "method")
    found = table.loc[("c (elbow)", 0), ["difference", "low", "high"]]
    assert list(found) == pytest.approx(student(wide["new"] - wide["paper"]))
    assert set(table["method"]) == {"new"}


def test_the_table_and_the_figure_give_the_same_means_under_the_right_names():
    results = made("zba")
    mean = results.groupby(["person", "method", "snr_db"])["rmse"].mean()
    table = summaries.mean_table(results, "rmse", [], {"snr_db": [60, 15, 0]})
    assert table.attrs["caption"] == "RMSE (°) at 40 and 0 dB."
    assert list(table.index) == ["paper", "new", "a constant angle"]
    assert table.loc["new", "b (elbow)"] == f"{mean['b', 'new', 40]:.1f}, {mean['b', 'new', 0]:.1f}"
    fig = charts.curves(results, "snr_db", "rmse", "", "")
    second = {trace.name: list(trace.y) for trace in fig.data if trace.xaxis == "x2"}
    assert fig.layout.annotations[1].text == "b (elbow)" and second["a constant angle"] == [50, 50]
    assert second["new"] == pytest.approx([mean["b", "new", 0], mean["b", "new", 40]])


@pytest.mark.parametrize(("score", "side"), [("rmse", "Below"), ("accuracy", "Above")])
def test_the_caption_says_which_side_of_0_is_better(score, side):
    results = made("a").rename(columns={"rmse": score})
    table = summaries.difference_table(results, score, [], {"snr_db": [0]})
    assert f"{side} 0, it does better than paper" in table.attrs["caption"]
    assert table.iloc[0, 0].startswith(("+1.", "+2."))


def test_a_value_at_an_end_of_its_range_is_counted_and_no_other():
    results = pd.DataFrame({"C": [0.1, 0.2, 0.2, 0.4, np.nan], "q": 2})
    values = {"C": [0.1, 0.2, 0.4], "q": [1, 2, 3], "window_ms": 100}
    assert summaries.at_limits(results, values).endswith("for C in 50% of the results.")
    assert summaries.at_limits(results[1:3], values) == ""
