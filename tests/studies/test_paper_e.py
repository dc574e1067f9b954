import numpy as np
import pandas as pd
import pytest
from papers import made_up, released_notebook, save_study, values, verdicts

import emgwb
from emgwb.estimators.remembering import Shared
from emgwb.studies import neural_networks as study
from emgwb.studies.judging import claims as c

SMALL = {"periods_s": [3], "loads_kg": [0, 1], "trials": 2, "duration_s": 9}
ORDER = "The MLP is more accurate than the GRNN"


@pytest.mark.parametrize(("mlp", "told"), [(89.63, [c.HOLDS, c.SIMILAR]), (80, [c.FAILS, c.LOWER])])
def test_the_claims(mlp, told):
    scores = {"MLP": mlp, "GRNN": 88.35, "constant": 68}
    results = made_up({"accuracy": lambda row: scores[row.method]}, 0.002, method=scores)
    found = verdicts(study.claims(results.assign(left_out="nothing")))
    assert found.tolist() == [*told, c.SIMILAR, c.HOLDS]


def test_a_labs_files_give_what_memory_does_under_each_reading(tmp_path):
    recordings = [rec for who in range(3) for rec in study.design(**SMALL, subject=who)]
    found = study.findings(save_study(tmp_path, recordings), subjects=3, **SMALL)
    ours, theirs = (values(found, kind)[ORDER] for kind in ("simulated", "your data"))
    assert ours.nunique() == 2 and ours.index[-1].startswith("cycles of 1.5 s")
    assert theirs.item() == pytest.approx(ours.iloc[0], abs=0.01)
    each_start = found.results.query("data == 'your data'").groupby("start")["accuracy"].mean()
    shown = found.by_person.query("data == 'your data' and rival == 'GRNN'")["value"]
    assert each_start.nunique() == 3 and shown.mean() == pytest.approx(each_start.mean())


def test_trials_of_unknown_people_never_train_for_each_other(tmp_path):
    save_study(tmp_path, study.design(**SMALL), sheet=())
    found = study.findings(tmp_path, subjects=1, **SMALL)
    rows = c.where(found.results, data="your data")
    assert rows["trained_from"].nunique() == 4
    assert set(verdicts(found.claims, "your data")) == {c.INCONCLUSIVE}


def test_both_networks_try_as_many_settings():
    assert len(study.network("mlp").GRID) == len(study.network("grnn").GRID)


def test_the_study_notches_out_hum():
    def accuracy(hum_mv, **settings):
        train, test = (emgwb.simulate(s, subject=0, cycles=3, hum_mv=hum_mv) for s in (0, 1))
        return study.accuracy(study.network("grnn", **settings).fit(train).replay(test), test)

    assert accuracy(1)["mae"] < 0.7 * accuracy(1, notch_hz=None)["mae"]


@pytest.mark.parametrize("name", study.NETWORKS)
def test_remembered_inputs_give_the_same_estimate(name, short):
    shared = Shared(short)
    for window_ms in (125, 250):
        est = study.network(name, window_ms=window_ms).fit(shared)
        pd.testing.assert_series_equal(est.replay(shared), est.predict(short))


def test_a_spread_at_the_end_of_its_range_is_flagged(short):
    noise = np.random.default_rng(0).normal(size=short.emg.shape)
    assert study.network("grnn").fit(short.replace(emg=noise)).at_limit == {"spread": 1}
    assert study.network("grnn", spread=1).fit(short).at_limit == {}


@pytest.mark.slow
def test_the_notebook_of_0_4_0(tmp_path):
    tables = released_notebook("06_neural_networks", tmp_path, subjects=2, **SMALL)
    accuracy = tables["accuracy"].set_index("method")["accuracy"]
    # A cosine strays from its middle by 1 / π of its range on average.
    assert accuracy["constant"] == pytest.approx(100 - 100 / np.pi, abs=1)
    train_0, test_0, train_1, test_1 = study.design(**SMALL, seed=3)
    grnn = emgwb.estimator("grnn", step_ms=None, notch_hz=50).fit(train_1)
    error = emgwb.score(grnn.stream().push(test_0.emg), test_0)["mae"]
    left_out = tables["left_out"].set_index(["condition", "method"]).loc[("load 0", "GRNN")]
    assert left_out["left out"] == pytest.approx(100 - 100 * error / np.ptp(test_0.angle), abs=0.2)
    assert left_out["change"] < -3


def test_networks_are_tested_on_whole_trials_of_every_condition(short):
    trials = study.design([3, 5], [0, 1], 5, duration_s=1)
    train, test = study.split_trials(trials)
    assert (len(train), len(test)) == (12, 8) and not set(train) & set(test)
    assert len({(rec.meta["period_s"], rec.meta["load_kg"]) for rec in test}) == 4
    (first,), (second,) = study.split_trials([short])
    np.testing.assert_array_equal(np.r_[first.emg, second.emg], short.emg)


def test_accuracy_is_the_papers():
    rec = emgwb.Recording(np.ones(131), 10, np.arange(131))
    estimate = pd.Series(rec.angle + 13, rec.time)
    assert study.accuracy(estimate, rec)["accuracy"] == pytest.approx(90)
