"""The feature notebook, and the numbers that 0.4.0's notebooks of papers A and B give."""

import numpy as np
import pytest
from jupyter import ROOT, run_notebook

import emgwb
from emgwb.studies import noise_robustness
from emgwb.studies.judging import claims

SMALL = {
    "02_noise_robustness": {"subjects": 3, "cycles": 2, "snrs_db": [40, 5]},
    "03_window_length": {"subjects": 3, "cycles": 2, "periods_s": [8], "windows_ms": [100, 200]},
}
READINGS = {"02_noise_robustness": 6, "03_window_length": 8}


def study(name, folder, **changes):
    settings = {"interactive": False, "use_real": False, "seed": 3, **SMALL[name], **changes}
    run = run_notebook(ROOT / f"tests/released/0.4.0/{name}.ipynb", folder, **settings)
    tables = run.tables
    assert list(tables)[0] == "people" and len(tables["people"]) == 1 + 3
    assert "three simulated people" in tables["methods"].loc[0, "in_short"]
    assert 3 <= len(tables["main_claims"]) <= 5
    assert tables["readings"].groupby("claim")["reading"].nunique().max() == READINGS[name]
    assert tables["methods"].loc[0, "in_short"] in run.text
    assert "3 subjects" in tables["methods"].loc[0, "methods"]
    assert "doi:" in tables["methods"].loc[0, "citation"]
    assert "no evidence about people" in run.text and "Warning" not in run.text
    assert run.figures and bool(run.widgets) == settings["interactive"]
    return tables | {"readings": tables["readings"].set_index(["claim", "reading"]).sort_index()}


def offline_rmse(rec, name, **settings):
    est = emgwb.estimator(name, protocol="offline", ranges="paper", **settings)
    return emgwb.score_cycles(est.fit(rec).trace(rec)["estimate"], rec)["rmse"].mean()


def test_on_a_real_elbow_silence_at_rest_explains_much_of_mnfs_error(real_data, tmp_path):
    at_rest = run_notebook("01_features", tmp_path, seconds=8).tables["at_rest"].iloc[0]
    assert at_rest["MNF, silent at rest"] < 0.7 * at_rest["MNF"]
    assert at_rest["SSC, with no threshold"] > 2 * at_rest["SSC"]


def test_features(tmp_path, no_recordings):
    run = run_notebook("01_features", tmp_path, seconds=8, window_ms=50)
    assert run.widgets == 4
    at_rest = run.tables["at_rest"].iloc[0]
    assert at_rest["MNF, silent at rest"] < at_rest["MNF"]
    assert at_rest["SSC, with no threshold"] > 2 * at_rest["SSC"]
    np.testing.assert_allclose(*run.tables["one_window"][["numpy", "extract"]].to_numpy().T)
    doubled = run.tables["features"].set_index("feature")["factor when the gain doubles"]
    assert doubled[["RMS", "LOG", "VAR", "MNF"]].tolist() == pytest.approx([2, 2, 4, 1])


@pytest.mark.slow
def test_noise_robustness(tmp_path):
    tables = study("02_noise_robustness", tmp_path, snrs_db=[200, 5])
    means = tables["rmse_by_snr"].set_index("feature")
    recordings = noise_robustness.design(3, 2, seed=3)
    settings = {"reference": "cycle", "first_cycle": "own", "scaling": "maximum"}
    clean = [offline_rmse(rec, "myopm-kalman", **settings) for rec in recordings]
    assert means.loc["MYOPm", "200"] == pytest.approx(np.mean(clean), rel=1e-3)
    assert means.loc["MAV", "5"] == pytest.approx(means.loc["IEMG", "5"])
    assert tables["estimated_snr"]["5"].item() == pytest.approx(5, abs=1.5)
    assert tables["anova"]["df2"].tolist() == [3 * 2 * 2 * 13 - 13, 2 * 12]


@pytest.mark.slow
def test_window_length(tmp_path):
    tables = study("03_window_length", tmp_path, interactive=True)
    delay = tables["delay_s_by_reading"].set_index("reading")
    longer = delay["200"] - delay["100"]
    assert longer["fixed coefficients"] == pytest.approx(delay["100"].iloc[0], abs=0.002)
    assert longer["overlapping"] == pytest.approx(0.05)
    under = tables["readings"].xs("coefficients tuned at 100 ms; paper", level="reading")
    assert under.loc["RMSE at 200 ms, 8 s", "value"] == pytest.approx(
        tables["rmse_percent"]["200"].item()
    )
    assert under.loc["RMSE at 200 ms, 6 s", "verdict"] == claims.UNTESTABLE
