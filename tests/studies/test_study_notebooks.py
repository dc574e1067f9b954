"""The feature notebook, those of papers A and B, and the report's index, at small settings."""

import html

import numpy as np
import pandas as pd
import pytest
from jupyter import run_notebook

import emgwb
from emgwb.reports.run import run_report
from emgwb.studies import noise_robustness
from emgwb.studies.judging import claims

SMALL = {
    "02_noise_robustness": {"subjects": 3, "cycles": 2, "snrs_db": [40, 5]},
    "03_window_length": {"subjects": 3, "cycles": 2, "periods_s": [8], "windows_ms": [100, 200]},
}


def study(name, folder, **changes):
    settings = {"interactive": False, "use_real": False, "seed": 3, **SMALL[name], **changes}
    run = run_notebook(name, folder, **settings)
    tables = run.tables
    assert list(tables)[0] == "people" and len(tables["people"]) == 1 + 3
    assert "three simulated people" in tables["methods"].loc[0, "in_short"]
    assert 3 <= len(tables["main_claims"]) <= 5
    assert tables["readings"].groupby("claim")["reading"].nunique().max() == 6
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


def test_the_reports_index_shows_what_the_notebooks_found(tmp_path):
    small = {"subjects": 3, "use_real": False, "cycles": 2, "snrs_db": [20, 0]}
    names = ["02_noise_robustness", "05_feature_tolerance"]
    report = run_report(names, {name: str(value) for name, value in small.items()}, tmp_path)
    glance, *papers = report.read_text(encoding="utf-8").split("</head>")[1].split("<h2>")[:3]
    for name, part in zip(names, papers, strict=True):
        figures = pd.read_csv(tmp_path / name / "people.csv").iloc[:, 1]
        in_short = pd.read_csv(tmp_path / name / "methods.csv").loc[0, "in_short"]
        assert html.escape(in_short) in glance and html.escape(in_short) in part
        assert all(f"<td>{figure}</td>" in part for figure in figures)
        assert part.count("Plotly.newPlot") == 1 and "no evidence about people" in part
        assert "inconclusive" not in glance + part
