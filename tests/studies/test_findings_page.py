"""The committed findings page, against the notebooks and against figures from a separate trial."""

import re
import runpy

import numpy as np
import pandas as pd
import pytest
from jupyter import ROOT
from papers import SMALL

import emgwb

PAGE = (ROOT / "docs/findings.md").read_text(encoding="utf-8")
NUMBER = r"\d+(?:\.\d+)?"
NOTEBOOKS = re.findall(r"notebooks/(\w+)\.ipynb", PAGE)
# From a separate numpy program, with other noise and other values to tune over. Each row has cube,
# cube2 and kirov, at the three levels of the page's table.
SEPARATE = {
    "MYOPm": [44, 44, 48, 32, 32, 36, 14, 15, 22],
    "MYOP": [44, 45, 74, 32, 32, 46, 14, 15, 24],
    "VAR": [46, 46, 47, 36, 35, 38, 23, 23, 25],
    "SSC": [17, 92, 90, 15, 89, 75, 15, 64, 80],
    "ZC": [20, 60, 109, 19, 67, 96, 12, 54, 78],
    "A constant angle": [58, 52, 43],
    "Filter held from 250 ms": [26, 21, 10, 25, 21, 10, 17, 14, 10],
    "Filter tuned again": [9.7, 10.0, 10.0, 9.6, 9.8, 9.9, 9.8, 9.8, 10.2],
}


@pytest.fixture(scope="module")
def script():
    return runpy.run_path(str(ROOT / "docs/findings.py"))


def numbers(text):
    return [float(number) for number in re.findall(NUMBER, text)]


@pytest.mark.parametrize("row", SEPARATE)
def test_the_tables_of_papers_a_and_b_agree_with_the_separate_trial(row):
    cells = re.search(rf"^\| {row} \|(.*)", PAGE, re.MULTILINE)[1]
    assert numbers(cells) == pytest.approx(SEPARATE[row], abs=1.25 if "Filter" in row else 5)


@pytest.mark.slow
@pytest.mark.parametrize("notebook", NOTEBOOKS)
def test_a_section_is_what_its_notebook_gives(notebook, script, real_data):
    found = script["run"](notebook, source=["cube", "cube2", "kirov"])  # the knees are only drawn
    fresh = script["section"](notebook, found)  # which stops if a sentence is not borne out
    committed = re.search(rf"{fresh.splitlines()[0]}\n.*?(?=\n## )", PAGE, re.DOTALL)[0]
    assert re.sub(NUMBER, "#", fresh).split() == re.sub(NUMBER, "#", committed).split()
    # The networks' training may round differently on another processor.
    assert numbers(fresh) == pytest.approx(numbers(committed), abs=1 if "06" in notebook else 0.11)


def test_the_readme_gives_the_span_of_the_pages_errors():
    spans = re.findall(r"(?:MYOPm|still) erred by (\d+)° to (\d+)°, where", " ".join(PAGE.split()))
    errors = np.array(spans, dtype=int)
    assert errors.shape == (2, 2)
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    assert f"err by {errors.min()}° to {errors.max()}°" in readme


def test_a_sentence_that_the_results_do_not_bear_out_stops_the_script(script):
    results = pd.DataFrame(
        {"person": person, "filter": kind, "window_ms": ms, "rmse_percent": 10 + 1000 / ms}
        for person in script["ELBOWS"]
        for kind in ("held", "tuned again")
        for ms in (50, 100, 250)
    )
    with pytest.raises(SystemExit, match="no longer show that the retuned curve is flat"):
        script["paper_b"](script["Run"]({"results": results}, {}))


def test_the_page_has_every_paper_and_counts_no_votes():
    assert [name[:2] for name in NOTEBOOKS] == list(SMALL)
    assert not re.search("verdict|inconclusive|undecided|winner", PAGE, re.IGNORECASE)


def test_the_simulated_people_differ_from_real_ones_as_the_notebooks_say(real_data):
    def follows(rec):
        size = emgwb.extract(emgwb.condition(rec.emg[:, 0], rec.fs), rec.fs, "RMS", window_ms=200)
        return size["RMS"].corr(pd.Series(np.interp(size.index, rec.time, rec.angle), size.index))

    simulated = np.median([follows(emgwb.simulate(seed)) for seed in range(8)])
    study = emgwb.studies.feature_tolerance
    forearm = study.run(study.segments(study.design(4)), [20], [5])["mean_frequency_hz"].mean()
    for name in ("cube", "cube2", "kirov"):
        elbow = emgwb.datasets.load_all(name)
        assert np.median([follows(rec) for rec in elbow]) < simulated
        assert study.run(study.segments(elbow), [20], [5])["mean_frequency_hz"].mean() < forearm
