"""The parameters of the papers' notebooks mean what they say, and the pages say what is so."""

import io
import json
import re

import numpy as np
import pandas as pd
import pytest
from jupyter import run_notebook
from papers import SMALL, run_cells, save_study

import emgwb
from emgwb import InputError
from emgwb.reports.execute import execute, load, shipped
from emgwb.reports.execute import tables as tables_of
from emgwb.reports.run import run_report
from emgwb.studies import window_length
from emgwb.studies.shared import material
from emgwb.widgets.papers import Interpretations

VOTES = re.compile("verdict|inconclusive|undecided|does not hold|of three (people|elbows)", re.I)
RELEASED = {"by_person", "claims", "readings", "main_claims", "claims_in_words", "methods"}


@pytest.fixture(scope="module")
def labs(tmp_path_factory):
    """Two labs' folders, which number their two people and their files alike."""
    folders = []
    for seed, name in enumerate(["north", "south"]):
        conditions = [{"load_kg": load, "period_s": 4} for load in (0, 1, 2)]
        made = material.simulated(2, conditions, seed, cycles=3, fs=1000)
        (folder := tmp_path_factory.mktemp("labs") / name).mkdir()
        folders.append(str(save_study(folder, [rec.pick("biceps") for rec in made])))
    return folders


def titles(scope):
    return [figure["layout"]["title"]["text"] for figure in scope["shown_figures"]]


@pytest.mark.slow
@pytest.mark.parametrize("number", SMALL)
def test_a_list_of_sources_with_a_trial_and_a_person_left_out(number, labs, monkeypatch):
    if number not in ("05", "06"):  # these have a figure that needs a simulated arm
        monkeypatch.setattr(material, "simulate", None)
    exclude = ["north/t1", "south 0", "south 1"]
    scope = run_cells(number, until=None, source=labs, exclude=exclude)
    tables = scope["shown_tables"]
    assert set(tables["results"]["person"]) == {"north 0", "north 1"}
    assert {"north/t2", "north/t5"} <= set(tables["results"]["trial"])
    assert "north/t1" not in set(tables["results"]["trial"])
    assert "Left out by exclude: north/t1; south 0; south 1." in scope["shown_text"]
    assert set(tables) >= RELEASED and not VOTES.search(scope["shown_text"])
    assert set(tables["by_person"]["person"]) == {"the paper", "north 0", "north 1"}
    assert "simulated" not in tables["methods"].loc[0, "methods"]
    assert "no evidence about people" not in scope["shown_text"]


@pytest.mark.parametrize("number", SMALL)
def test_without_real_people_all_is_labelled_simulated_and_exclude_still_works(number, tmp_path):
    name = {"02": "noise_robustness", "03": "window_length", "04": "dynamic_threshold"}
    name |= {"05": "feature_tolerance", "06": "neural_networks"}
    given = {"use_real": False, "subjects": 2, "exclude": ["simulated 0"], **SMALL[number]}
    run = run_notebook(f"{number}_{name[number]}", tmp_path, interactive=False, **given)
    assert set(run.tables["results"]["person"]) == {"simulated 1"}
    assert set(run.tables["by_person"]["person"].astype(str)) == {"the paper", "1"}
    assert all("simulated" in json.dumps(figure["layout"]) for figure in run.figures)
    assert "no evidence about people" in run.text and "Warning" not in run.text
    assert not run.widgets and not VOTES.search(run.text + json.dumps(run.figures))


def test_mistakes_in_sources_and_exclusions(labs):
    with pytest.raises(InputError, match="Did you mean 't1'"):
        run_cells("02", source=labs[0], exclude=["t11"])
    with pytest.raises(InputError, match="leaves no trial"):
        run_cells("02", source=labs[0], exclude=[0, 1])
    with pytest.raises(InputError, match="Two of the sources hold a recording called"):
        run_cells("02", source=[labs[0], f"{labs[0]}/"])
    with pytest.raises(InputError, match="Two of the sources hold a recording called"):
        run_cells("02", source=[labs[0], f"{labs[0]}/t0.csv"])


def test_the_public_sets_have_the_same_names_however_they_are_asked_for(real_data):
    given = {"source": ["knee/3Nsen", "kirov"], "exclude": "kirov/bb_10kg_5"}
    results = run_cells("04", **given)["results"]
    assert results["person"].unique().tolist() == ["kirov", "3N"]  # elbows first
    assert results.groupby("person")["trial"].nunique()["kirov"] == 3  # nor the first, nor bb_0g
    assert set(run_cells("04", source="kirov")["results"]["person"]) == {"kirov"}


def test_a_simulated_arm_that_is_named_is_the_one_that_is_used():
    scope = run_cells("04", until=None, source="simulated/2")
    assert set(scope["results"]["trial"]) == {"simulated subject 2"}
    for figure in scope["shown_figures"][-3:]:
        assert [note["text"] for note in figure["layout"]["annotations"]] == [
            "2 (simulated person)*"
        ]


@pytest.mark.parametrize("number", ["02", "03", "04"])
def test_c_keeps_to_c_values_and_every_caption_says_so(number):
    scope = run_cells(number, until="figures", C_values=[0.25, 0.3], ranges="paper")
    results = scope["results"]
    assert set(results["C"].dropna()) <= {0.25, 0.3} and results["G"].between(1, 2).all()
    named = [title for title in titles(scope) if "the EMG in noise" not in title]
    assert all("paper ranges, C 0.25 to 0.3" in title for title in named)


@pytest.mark.parametrize("number", ["02", "04", "05", "06"])
def test_the_window_changes_the_results(number):
    score = "error" if number == "05" else "rmse"
    short, long = (run_cells(number, window_ms=ms)["results"][score] for ms in (80, 400))
    assert (short != long).all()


def test_the_first_figure_has_the_interpretation_and_the_errors_of_the_results():
    scope = run_cells("02", scaling="maximum alone", shown_snr_db=5)
    shown = [note["text"] for note in scope["shown_figures"][0]["layout"]["annotations"]]
    rows = scope["results"].query("snr_db == 5")
    assert shown == [f"{row.method}: {row.rmse:.1f}°" for row in rows.itertuples()]
    assert "scale: maximum alone" in titles(scope)[0]
    assert (rows["rmse"] != run_cells("02")["results"].query("snr_db == 5")["rmse"]).all()


def test_the_causal_protocol_scores_nothing_that_was_tuned_on():
    scope = run_cells("02", protocol="causal", cycles=4, snrs_db=[200])
    rec, row = scope["trials"][0], scope["results"].iloc[0]
    later = emgwb.find_cycles(rec).iloc[2:]
    settings = {"C": row["C"], "q": row["q"], "reference": "trailing"}
    fitted = emgwb.estimator("myopm-kalman", **settings).fit(rec.crop(0, later["start_s"].iloc[0]))
    scores = emgwb.score_cycles(fitted.predict(rec), rec, later)
    assert row[["rmse", "r"]].tolist() == pytest.approx(scores[["rmse", "r"]].mean().tolist())
    assert row["constant_rmse"] == pytest.approx(142 / np.sqrt(8), rel=0.05)  # that of a cosine


def printed(scope):
    traces = [trace for figure in scope["shown_figures"] for trace in figure["data"]]
    marks = [trace for trace in traces if trace.get("name") == "printed in the paper"]
    return {pair for trace in marks for pair in zip(trace["x"], trace["y"], strict=True)}


def test_the_held_filter_is_best_where_it_was_tuned_and_the_papers_values_stay():
    marks = []
    for tuned_at_ms, windows in [(100, [50, 100, 400]), (400, [100, 200, 400])]:
        scope = run_cells("03", until="figures", tuned_at_ms=tuned_at_ms, windows_ms=windows)
        errors = scope["results"].pivot_table("rmse_percent", "window_ms", "filter")
        assert errors["held"].idxmin() == tuned_at_ms
        assert np.ptp(errors["tuned again"]) < np.ptp(errors["held"]) / 2
        marks.append(printed(scope))
    assert marks[0] == marks[1] and {(250, 5.68), (50, 17.3), (250, 0.99)} <= marks[0]


@pytest.mark.parametrize(("windows", "value"), [([100, 250, 400], 5.68), ([100, 400], np.nan)])
def test_the_paper_found_250_ms_best_whichever_windows_are_tried(windows, value):
    small = {"use_real": False, "subjects": 1, "cycles": 2, "periods_s": [6]}
    found = window_length.findings(windows_ms=windows, **small)
    paper = found.by_person.iloc[0]
    assert (paper["person"], paper["winner"]) == ("the paper", "250 ms")
    assert paper["value"] == pytest.approx(value, nan_ok=True)
    opening = "No real recording was used. We simulated the biceps EMG of 1 subject at 1000 Hz"
    assert found.methods.startswith(opening)


def test_a_load_that_was_lifted_at_one_period_alone_is_no_effect_of_that_period():
    scope = run_cells("04", until="figures", periods_s=[4, 6])
    rows = scope["results"].query(
        "method == 'fixed' and motion == 'continuous' and period == '6 s'"
    )
    assert sorted(rows["load"]) == [0, 2]
    table = scope["shown_tables"]["table_2"].set_index("method")
    assert float(table.loc["fixed", "continuous, 6 s"]) == round(rows["rmse"].iloc[0], 1)
    tests = scope["shown_tables"]["printed_tests"].dropna(subset="p_printed")
    assert tests["p"].round(4).tolist() == [0.1216, 0.1163, 0.2456, 0.4225]


def test_a_paced_angle_is_never_given_an_rmse(short, tmp_path):
    rec = short.pick("biceps").replace(simulated=False, name="arm", meta={"paced": True})
    emgwb.write(rec, tmp_path / "paced.npz")
    scope = run_cells("04", until=None, source=str(tmp_path / "paced.npz"))
    assert "no accuracy" in scope["shown_text"]
    assert "RMSE" not in str([figure["layout"] for figure in scope["shown_figures"]])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "jobs"), [("02_noise_robustness", 2), ("06_neural_networks", "dask")]
)
def test_the_cells_give_the_same_results_on_other_cores(name, jobs):
    given = {"use_real": False, "subjects": 2, **SMALL[name[:2]]}
    done, _ = execute(name, load(shipped()[name]), given | {"jobs": jobs})
    kept = tables_of(done)
    here = run_cells(name[:2], **given)["results"]
    pd.testing.assert_series_equal(pd.read_csv(io.StringIO(kept["results"]))["rmse"], here["rmse"])
    assert "claims" not in kept  # the last section is waiting for its button


def test_the_last_section_waits_for_its_button_and_can_be_tried_again():
    calls = []

    def run():
        calls.append(1)
        if len(calls) == 1:
            raise InputError("No such file.")
        return window_length.findings(use_real=False, subjects=1, cycles=2, windows_ms=[100, 250])

    view = Interpretations(run, emgwb.plots.papers.window_length.interpretations)
    assert not calls
    view.button.click()
    assert "No such file." in view.status.value and not view.button.disabled
    view.button.click()
    names = {trace.name for trace in view.children[0].figure.data}
    assert len(names) == 4 * 2 + 1 and "tuned again for every window, wide ranges" in names


@pytest.mark.slow
def test_a_report_takes_a_list_of_sources_and_its_index_shows_the_cells_results(labs, tmp_path):
    given = {"source": json.dumps(labs), "exclude": "south 1", "snrs_db": "[20, 0]"}
    given |= {"subjects": "2", "C_values": "[0.1, 0.4]"}
    names = ["02_noise_robustness", "05_feature_tolerance"]
    index = run_report(names, given, tmp_path).read_text(encoding="utf-8").split("</head>")[1]
    for name, part in zip(names, index.split("<h2>")[1:3], strict=True):
        summary = pd.read_csv(tmp_path / name / "summary.csv")
        assert list(summary) == ["method", "north 0", "north 1", "south 0"]
        assert all(f"<td>{cell}</td>" in part for cell in summary["south 0"])
        assert part.count("Plotly.newPlot") == 1 and f"{name}/claims.csv" in part
        page = (tmp_path / f"{name}.html").read_text(encoding="utf-8").split("</head>")[1]
        assert not VOTES.search(page + part)
