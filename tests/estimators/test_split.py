"""A recording whose angle covers only a part is split within that part, everywhere."""

import json

import numpy as np
import pytest

import emgwb
from emgwb.bench import Bench
from emgwb.cli import main
from emgwb.studies.compare import splits


@pytest.fixture(scope="module")
def followed():
    """Sixteen seconds with an angle, and then twenty-four without."""
    rec = emgwb.simulate(seed=1, period_s=4, cycles=10, fs=1000).pick("biceps")
    return rec.replace(angle=np.where(rec.time < 16, rec.angle, np.nan))


@pytest.mark.parametrize(
    ("known", "expected_s"),
    [([(0, 4)], 2), ([(6, 10)], 8), ([(0, 1), (7, 8)], 4), ([(0, 9.6)], 5), ([], 5)],
)
def test_the_split_is_in_the_middle_of_the_part_with_an_angle(known, expected_s):
    angle = np.full(1000, np.nan)
    for start_s, stop_s in known:
        angle[round(100 * start_s) : round(100 * stop_s)] = 1
    assert emgwb.Recording(np.zeros(1000), 100, angle).split_s() == expected_s


def test_the_workbench_scores_the_second_half_of_the_angle(followed):
    run = Bench(followed).run()
    by_hand = emgwb.score(run.stages["estimate"], run.rec, start_s=8)
    assert run.scores["rmse"] == by_hand["rmse"] < 25


def test_the_command_scores_the_second_half_of_the_angle(followed, tmp_path, capsys):
    emgwb.write(followed, tmp_path / "live.csv")
    assert main(["estimate", str(tmp_path / "live.csv"), "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert result["fitted_until_s"] == 8 and result["rmse"] < 15


def test_a_comparison_learns_from_the_first_half_of_the_angle(followed):
    assert splits.cases([followed])[0]["train"][0].duration == 8


@pytest.mark.parametrize("name", emgwb.estimators.METHODS)
def test_every_method_can_be_fitted_on_it(name, followed):
    assert emgwb.score(emgwb.estimator(name).fit(followed).predict(followed), followed).rmse < 60
