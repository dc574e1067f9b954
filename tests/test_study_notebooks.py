"""The feature notebook and the five study notebooks, under papermill at small settings."""

import importlib.util

import numpy as np
import pytest
from jupyter import ROOT, run_notebook

import emgwb
from emgwb import datasets
from emgwb.studies import claims, dynamic_threshold, neural_networks, noise_robustness

COLUMNS = ["claim", "paper", "rule"] + [
    f"{part}{kind}" for kind in ("simulated", "real") for part in ("", "interval ", "verdict ")
]
SMALL = {
    "02_noise_robustness": {"subjects": 2, "cycles": 2, "snrs_db": [40, 5]},
    "03_window_length": {"subjects": 2, "cycles": 2, "periods_s": [8], "windows_ms": [100, 200]},
    "04_dynamic_threshold": {"subjects": 2, "cycles": 2, "periods_s": [4, 6], "loads_kg": [0, 2]},
    "05_feature_tolerance": {"subjects": 2, "snrs_db": [20, 0], "thresholds_mv": [5, 50]},
    "06_neural_networks": {"periods_s": [3], "loads_kg": [0, 1], "trials": 2, "duration_s": 9},
}


def study(name, folder, **changes):
    settings = {"interactive": False, "use_real": False, "seed": 3, **SMALL[name], **changes}
    run = run_notebook(name, folder, **settings)
    table = run.tables["claims"]
    assert list(run.tables)[-1] == "claims" and list(table) == COLUMNS
    assert "no evidence about people" in run.text and "Warning" not in run.text
    assert run.figures and bool(run.widgets) == settings["interactive"]
    if "source" not in changes and not settings["use_real"]:
        assert set(table["verdict real"]) == {claims.UNTESTABLE}
        assert set(table["interval real"]) == {"no real data"}
    return run.tables | {"claims": table.set_index("claim")}


def offline_rmse(rec, name, **settings):
    est = emgwb.estimator(name, protocol="offline", ranges="paper", **settings)
    return emgwb.score_cycles(est.fit(rec).trace(rec)["estimate"], rec)["rmse"].mean()


def test_features(tmp_path):
    run = run_notebook("01_features", tmp_path, seconds=8, window_ms=50)
    assert run.widgets == 2
    np.testing.assert_allclose(*run.tables["one_window"][["numpy", "extract"]].to_numpy().T)
    doubled = run.tables["features"].set_index("feature")["factor when the gain doubles"]
    assert doubled[["RMS", "LOG", "VAR", "MNF"]].tolist() == pytest.approx([2, 2, 4, 1])


def test_noise_robustness(tmp_path):
    tables = study("02_noise_robustness", tmp_path, snrs_db=[200, 5])
    means = tables["rmse_by_snr"].set_index("feature")
    recordings = noise_robustness.design(2, 2, seed=3)
    clean = [offline_rmse(rec, "myopm-kalman", reference="cycle") for rec in recordings]
    assert means.loc["MYOPm", "200"] == pytest.approx(np.mean(clean), rel=1e-3)
    assert means.loc["MAV", "5"] == pytest.approx(means.loc["IEMG", "5"])
    assert tables["estimated_snr"]["5"].item() == pytest.approx(5, abs=1.5)
    assert tables["anova"]["df2"].tolist() == [2 * 2 * 2 * 13 - 13, 12]


def test_window_length(tmp_path):
    tables = study("03_window_length", tmp_path, interactive=True)
    delay = tables["delay_s_by_reading"].set_index("reading")
    longer = delay["200"] - delay["100"]
    assert longer["fixed coefficients"] == pytest.approx(delay["100"].iloc[0], abs=0.002)
    assert longer["overlapping"] == pytest.approx(0.05)
    at_200 = tables["claims"].loc["RMSE at 200 ms, 8 s", "simulated"]
    assert at_200 == pytest.approx(tables["rmse_percent"]["200"].item())
    assert tables["claims"].loc["RMSE at 200 ms, 6 s", "verdict simulated"] == claims.UNTESTABLE


def test_dynamic_threshold(tmp_path):
    tables = study("04_dynamic_threshold", tmp_path)
    recordings = dynamic_threshold.design(2, [4, 6], 2, seed=3)
    single = [rec for rec in recordings if rec.meta["motion"] == "single"]
    expected = np.mean([offline_rmse(rec, "dynamic-wamp", notch_hz=50) for rec in single])
    assert tables["claims"].loc["RMSE in single motion", "simulated"] == pytest.approx(expected)
    printed = tables["anova"].dropna(subset="p_printed")
    assert printed["p"].round(4).tolist() == [0.1216, 0.1163, 0.2456, 0.4225]
    errors = tables["references"].set_index("reference")["rmse"]
    assert errors["a constant angle"] == pytest.approx(142 / np.sqrt(8), rel=0.03)
    assert errors["the window itself"] > 1.5 * errors["calibration data"]


def test_feature_tolerance(tmp_path):
    tables = study("05_feature_tolerance", tmp_path)
    errors = tables["error"].set_index("feature")
    # Noise of equal power doubles the mean square.
    assert errors.loc["RMS", "0"] == pytest.approx(100 * (np.sqrt(2) - 1), abs=3)
    at_5_mv = tables["wamp_error"].set_index("threshold_mv").loc[5, "0"]
    claim = "WAMP's error at 5 mV and 0 dB in hand open"
    assert tables["claims"].loc[claim, "simulated"] == pytest.approx(at_5_mv)


def test_neural_networks(tmp_path):
    tables = study("06_neural_networks", tmp_path)
    accuracy = tables["accuracy"].set_index("method")["accuracy"]
    # A cosine strays from its middle by 1 / π of its range on average.
    assert accuracy["constant"] == pytest.approx(100 - 100 / np.pi, abs=1)
    train_0, test_0, train_1, test_1 = neural_networks.design([3], [0, 1], 2, 9, seed=3)
    grnn = emgwb.estimator("grnn", step_ms=None).fit(train_1)
    error = emgwb.score(grnn.predict(test_0), test_0)["mae"]
    left_out = tables["left_out"].set_index(["condition", "method"]).loc[("load 0", "GRNN")]
    assert left_out["left out"] == pytest.approx(100 - 100 * error / np.ptp(test_0.angle), abs=0.2)
    assert left_out["change"] < -3


def test_a_real_set_fills_the_real_column(real_data, tmp_path):
    tables = study("04_dynamic_threshold", tmp_path, source="knee", periods_s=[4])
    expected = [offline_rmse(r, "dynamic-wamp", notch_hz=50) for r in datasets.load_all("knee")]
    found = tables["claims"].loc["RMSE in continuous motion", "real"]
    assert found == pytest.approx(np.mean(expected))
    assert tables["claims"].loc["RMSE in random motion", "verdict real"] == claims.UNTESTABLE


def test_the_wrist_set_is_found_by_default(real_data, tmp_path):
    errors = study("05_feature_tolerance", tmp_path, use_real=True)["error"]
    real = errors[(errors["data"] == "real") & (errors["feature"] == "RMS")]
    assert real["motion"].tolist() == ["wrist extension", "hand open"]
    assert real["0"].tolist() == pytest.approx([41.4, 41.4], abs=3)


def test_the_findings_page_is_made_from_a_report(tmp_path):
    spec = importlib.util.spec_from_file_location("findings", ROOT / "docs" / "findings.py")
    findings = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(findings)
    with pytest.raises(SystemExit, match="emgwb run"):
        findings.page(tmp_path)
    for name in SMALL:
        (tmp_path / name).mkdir()
        rows = [",".join(COLUMNS), 'x,9°,|y| below 2,1.234,"[1, 1.5]",holds,,no real data,unknown']
        (tmp_path / name / "claims.csv").write_text("\n".join(rows), encoding="utf-8")
    line = r"| x | 9° | \|y\| below 2 | **holds**: 1.23 [1, 1.5] | unknown: no real data |"
    assert findings.page(tmp_path).count(line) == 5
