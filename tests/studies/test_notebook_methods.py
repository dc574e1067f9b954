"""Each paper's notebook gives the fast estimator's angles, and its results follow its cells."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from papers import SMALL, cells, run_cells, thing_to_try

import emgwb
from emgwb.estimators.settings import PAPERS
from emgwb.studies import feature_tolerance, noise_robustness
from emgwb.studies.shared.experiment import asked_by

SCORE = {"02": "rmse", "03": "rmse_percent", "04": "rmse", "05": "error", "06": "accuracy"}


def written(scope, name, calibration, **values):
    function = scope["methods"][name]
    values = {"window_ms": 100, "cycles": scope["protocol"] == "offline"} | values
    return emgwb.method(function, **asked_by(function, values)).fit(calibration)


def fast(paper, calibration, **settings):
    return emgwb.estimator(paper, **PAPERS[paper] | settings).fit(calibration)


def assert_same_angles(ours, theirs):
    assert_allclose(ours.index, theirs.index)
    assert_allclose(ours, theirs, atol=1e-6)
    assert np.ptp(ours) > 10


@pytest.mark.parametrize("G", [None, 1.3])
@pytest.mark.parametrize("scaling", ["minimum to maximum", "maximum alone"])
def test_paper_a_offline_in_noise(scaling, G):
    scope = run_cells("02", until="method", scaling=scaling, cycles=3)
    rec = scope["trials"][0]
    clean, noisy = noise_robustness.noisy(rec), noise_robustness.noisy(rec, 10)
    settings = {"q": 0.1, "G": G, "band": None, "protocol": "offline"}
    settings |= noise_robustness.SCALINGS[scaling]
    level = np.sqrt(np.mean(clean.emg**2))
    assert set(scope["methods"]) == set(noise_robustness.FEATURES)
    for name in scope["methods"]:
        own = {"feature": name, "reference": "fixed", "threshold": 0.2 * level}
        theirs = fast("myopm-kalman", clean, **settings, **({"C": 0.2} if name == "MYOPm" else own))
        ours = written(scope, name, rec, C=0.2, q=0.1, G=G)
        assert_same_angles(ours.predict(noisy), theirs.trace(noisy)["estimate"])


@pytest.mark.parametrize(
    ("number", "name", "paper", "values"),
    [
        ("02", "MYOPm", "myopm-kalman", {"q": 0.1}),
        ("04", "dynamic", "dynamic-wamp", {"cutoff_hz": 0.9}),
    ],
)
def test_under_the_causal_protocol_a_method_is_the_streaming_estimator(number, name, paper, values):
    scope = run_cells(number, until="method", protocol="causal", notch_hz=None, cycles=4)
    rec = scope["trials"][0]
    half, blind = rec.crop(0, rec.split_s()), rec.replace(angle=None)
    theirs = fast(paper, half, C=0.3, reference="trailing", notch_hz=None, **values)
    ours = written(scope, name, half, C=0.3, **values)
    assert_same_angles(ours.predict(blind), theirs.stream().push(rec.emg))
    assert not ours.looks_ahead


@pytest.mark.parametrize("protocol", ["offline", "causal"])
@pytest.mark.parametrize("reading", ["fixed coefficients", "fixed cut-off", "overlapping"])
def test_paper_b_with_its_filter_held(reading, protocol):
    scope = run_cells("03", until="method", reading=reading, protocol=protocol)
    rec = scope["trials"][0]
    level = np.sqrt(np.mean(emgwb.condition(rec.emg, rec.fs) ** 2))
    tuned = {"threshold": 0.2 * level, "cutoff_hz": 0.6, "window_ms": 250, "protocol": protocol}
    theirs = scope["study"].with_window(tuned, 100, reading).fit(rec).trace(rec)["estimate"]
    held = scope["held"]({"C": 0.2, "cutoff_hz": 0.6}, 100)
    assert_same_angles(written(scope, "ZC", rec, **held).predict(rec), theirs)


@pytest.mark.parametrize("reference", ["calibration", "cycle", "window"])
def test_paper_c_with_each_rms(reference):
    scope = run_cells("04", until="method", reference=reference)
    rec = scope["trials"][1]
    values = {"C": 0.3, "cutoff_hz": 0.9, "G": 1.2}
    own = {"reference": reference, "first_cycle": "own", "protocol": "offline"}
    theirs = fast("dynamic-wamp", rec, **values, **own).trace(rec)["estimate"]
    assert_same_angles(written(scope, "dynamic", rec, **values).predict(rec), theirs)


def test_paper_cs_fixed_threshold_is_the_first_trials_and_only_it_feels_the_gain():
    scope = run_cells("04", until="method")
    first, later = scope["trials"][:2]
    values, louder = {"C": 0.3, "cutoff_hz": 0.9}, later.replace(emg=3 * later.emg)
    level = np.sqrt(np.mean(emgwb.condition(first.emg, first.fs) ** 2))
    theirs = fast("dynamic-wamp", first, threshold=0.3 * level, cutoff_hz=0.9, protocol="offline")
    fixed, dynamic = (written(scope, name, first, **values) for name in ("fixed", "dynamic"))
    assert_same_angles(fixed.predict(louder), theirs.trace(louder)["estimate"])
    assert_same_angles(dynamic.predict(louder), dynamic.predict(later))
    assert abs(fixed.predict(louder) - fixed.predict(later)).max() > 10


def test_paper_d_gives_the_packages_errors_and_separations():
    scope = run_cells("05")
    theirs = feature_tolerance.run(scope["trials"], [20, 0], [5, 50])
    at = theirs["threshold_mv"].map("WAMP at {:g} mV".format, na_action="ignore")
    theirs = theirs.assign(method=at.fillna(theirs["feature"]), trial=theirs["recording"])
    both = pd.merge(scope["results"], theirs, on=["trial", "method", "snr_db"])
    assert len(both) == len(theirs) == 2 * 2 * 10
    assert_allclose(both[["error_x", "separation_x"]], both[["error_y", "separation_y"]])
    # Noise of equal power doubles the mean square.
    assert_allclose(both.query("method == 'RMS' and snr_db == 0")["error_x"], 41.4, atol=3)


def test_paper_e_gives_the_packages_networks():
    scope = run_cells("06", seed=2)
    training, (test,) = scope["study"].split_trials(scope["people"][0])
    for name, ours in scope["train"](training).items():
        theirs = scope["study"].network(name, seed=2).fit(training)
        assert ours.tuned == theirs.tuned
        assert_allclose(ours.predict(test), theirs.stream().push(test.emg), atol=0.01)
        row = scope["results"].set_index("method").loc[name]
        assert row["mae"] == pytest.approx(emgwb.score(ours.predict(test), test)["mae"])
    # A cosine strays from its middle by 1 / π of its range on average.
    assert row["constant_accuracy"] == pytest.approx(100 - 100 / np.pi, abs=1.5)


EDITS = {
    "02": ("threshold=C * rms", "threshold=5 * C * rms"),
    "03": ("cutoff_hz=cutoff_hz)", "cutoff_hz=cutoff_hz / 9)"),
    "04": ("cycles, window_ms, C * rms", "cycles, window_ms, 3 * C * rms"),
    "05": ("threshold_mv=10", "threshold_mv=60"),
    "06": ("b + np.tanh(u @ a + c) @ v", "b + np.tanh(u @ a + c) @ v / 2"),
}


@pytest.mark.parametrize("number", SMALL)
def test_an_edit_to_the_method_changes_its_results_and_the_first_figure(number):
    before, after = run_cells(number), run_cells(number, edit=EDITS[number])
    edited = before["results"]["method"] == before["results"]["method"][0]
    change = abs(after["results"][SCORE[number]] - before["results"][SCORE[number]])
    assert change[edited].max() > 0.5 and not change[~edited].any()
    assert after["shown_figures"][0]["data"] != before["shown_figures"][0]["data"]


ADDED = {
    "02": "switch",
    "03": "moving average",
    "04": "each window",
    "05": "relative WAMP",
    "06": "linear",
}
EMG_ALONE = "Fig. 3: the EMG in noise", "Figs. 2 and 3", "Figs. 7 and 10"


@pytest.mark.parametrize("number", SMALL)
def test_the_thing_to_try_and_a_twin_join_every_figure_and_table(number):
    twin = 'methods["twin $1$ <b>"] = next(iter(methods.values()))'
    scope = run_cells(number, until="figures", add=f"{thing_to_try(number)}\n{twin}")
    for figure in scope["shown_figures"]:
        drawn = json.dumps(figure, ensure_ascii=False)
        if not any(words in figure["layout"]["title"]["text"] for words in EMG_ALONE):
            assert ADDED[number] in drawn and "twin &#36;1&#36; &lt;b&gt;" in drawn
    tables = scope["shown_tables"]
    for name in ("summary", "results", "means", "paired", "differences"):
        assert ADDED[number] in set(tables[name]["method"])
    # With the same noise and tuning, the same function differs by nothing at all.
    differences = tables["differences"].groupby("method")["difference"].agg(lambda d: abs(d).max())
    assert differences["twin $1$ <b>"] == 0 and differences[ADDED[number]] > 0.01


def test_the_switch_is_myopm_in_weak_noise_and_follows_var_in_strong_noise():
    scope = run_cells("02", until="method", add=thing_to_try("02"), cycles=3)
    rec = scope["trials"][0]
    fits = {name: written(scope, name, rec, C=0.4, q=0.1) for name in ("MYOPm", "VAR", "switch")}
    for snr_db, followed in [(30, "MYOPm"), (0, "VAR")]:
        noisy = noise_robustness.noisy(rec, snr_db)
        switch, other = (fits[name].predict(noisy).loc[8:] for name in ("switch", followed))
        assert switch.corr(other) == pytest.approx(1)


@pytest.mark.parametrize("number", SMALL)
def test_the_two_cells_are_open_and_short_and_only_the_last_section_calls_findings(number):
    code = [cell for cell in cells(number) if cell.cell_type == "code"]
    tagged = {tag: cell for cell in code for tag in cell.metadata.get("tags", [])}
    for tag, most in [("method", 34), ("experiment", 30)]:
        assert "jupyter" not in tagged[tag].metadata
        assert len(tagged[tag].source.splitlines()) <= most
    assert [cell for cell in code if "findings" in cell.source] == [code[-1]]


OWN = """
import numpy as np
import pandas as pd

def powered(x, fs, power):
    windows = x[: len(x) // 100 * 100].reshape(-1, 100)
    times = (100 * np.arange(len(windows)) + 99) / fs
    return pd.Series(np.mean(abs(windows) ** power, axis=1), times)

methods["powered"] = powered
"""


@pytest.mark.parametrize("number", ["02", "03", "04"])
def test_following_the_message_about_an_argument_of_ones_own_gets_it_tuned(number):
    with pytest.raises(emgwb.InputError, match="after the one that makes values") as caught:
        run_cells(number, add=OWN)
    advice = re.search(r"values\[.*?= \[.*?\]", str(caught.value))[0]
    scope = run_cells(number, until="method", add=OWN)
    (cell,) = [cell for cell in cells(number) if "experiment" in cell.metadata.get("tags", [])]
    exec(re.sub(r"(?m)^values = .*", lambda line: f"{line[0]}\n{advice}", cell.source), scope)
    assert set(scope["results"].query("method == 'powered'")["power"]) <= {1, 2, 3}


def test_in_paper_d_a_method_may_return_a_plain_array():
    add = 'methods["own"] = lambda x, fs: (x.reshape(-1, 256) ** 2).mean(axis=1) ** 0.5'
    results = run_cells("05", add=add)["results"].set_index("method")[["error", "separation"]]
    assert_allclose(results.loc["own"], results.loc["RMS"])


def test_only_a_person_who_is_scored_on_the_tuning_trial_is_marked():
    later = ["continuous, 4 s, 2 kg", "random, 2 kg", "continuous, 4 s, 0 kg"]
    lone = [f"simulated subject 1, {trial}" for trial in later]
    scope = run_cells("04", until=None, subjects=2, exclude=lone)
    assert list(scope["shown_tables"]["summary"]) == ["method", "simulated 0", "simulated 1*"]
    panels = [note["text"] for note in scope["shown_figures"][-1]["layout"]["annotations"]]
    assert panels == ["simulated 0", "simulated 1*"]
