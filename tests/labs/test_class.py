"""A class's folder: its picture, and the studies on it. Everyone in it is simulated."""

import functools
import itertools
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hand_ins import download, moodle, zipped
from jupyter import run_notebook

import emgwb
from emgwb.cli import main
from emgwb.labs import classroom
from emgwb.live.protocol import rehearse
from emgwb.plots.classroom import class_figure
from emgwb.studies import (
    carry_over,
    dynamic_threshold,
    feature_tolerance,
    neural_networks,
    window_length,
)
from emgwb.studies.compare import splits

PACED = range(24, 30)  # these have no potentiometer
LOADS = [(1, 2), (0.5, 3), (2, 4)]


def spoilt(subject):
    """One has a lead off, and one a slipped shaft."""
    changes = {1: lambda rec: rec.replace(emg=0 * rec.emg + 1023)}
    changes[2] = lambda rec: rec.replace(angle=0 * rec.angle + 12)
    return changes.get(subject)


@pytest.fixture(scope="module")
def hand_in(tmp_path_factory):
    """Gives a student's path on the platform, and their zip. The first one's is cut short."""
    folder = tmp_path_factory.mktemp("laptops")

    @functools.cache
    def made(subject):
        setup = {"potentiometer": subject not in PACED, "loads_kg": LOADS[subject % 3]}
        content = download(folder, f"K{subject}", subject, spoilt(subject), **setup)
        return moodle(subject, f"K{subject} (1).zip"), content if subject else content[:5000]

    return made


def some_of(hand_in, folder, subjects):
    """Return a folder with some of the zips, as if the platform's had been unpacked."""
    for name, content in map(hand_in, subjects):
        (folder / name).parent.mkdir(parents=True)
        (folder / name).write_bytes(content)
    return folder


@pytest.mark.slow
def test_a_platforms_zip_of_thirty_gives_one_screen_and_a_report_with_no_name(
    hand_in, tmp_path, monkeypatch
):
    hand_ins = dict(map(hand_in, range(30)))
    again = {moodle(40, "SURNAME.zip"): hand_ins[moodle(9, "K9 (1).zip")]}
    clash = {moodle(41, "K5.zip"): download(tmp_path, "K5", 41)}
    monkeypatch.chdir(tmp_path)
    Path("all.zip").write_bytes(zipped(hand_ins | again | clash))
    assert main(["run", "lab4_your_arm", "-p", "class_folder", "all.zip", "--out", "out"]) == 0
    for path in Path("out").rglob("*.*"):
        assert not re.search(rb"SURNAME|assignsubmission", path.read_bytes()), path

    scores = pd.read_csv("out/lab4_your_arm/class.csv")
    people = scores.groupby("data").person.nunique().to_dict()
    assert people == {"simulated": 22, "simulated and paced": 6}
    assert len(scores) == 5 * 3 * 28 and {"K5 (1)", "K5 (2)"} < set(scores.person)
    page = Path("out/lab4_your_arm.html").read_text(encoding="utf-8")
    for words in ["Left out file 1:", "Left out K1/light", "Left out K2/heavy", "once: K9."]:
        assert words in page

    rec = rehearse(9, LOADS[0])["heavy"]
    half = rec.duration / 2
    error = emgwb.score(emgwb.estimator().fit(rec.crop(0, half)).predict(rec), rec, half).rmse
    fig = class_figure(scores)
    drawn = [trace for trace in fig.data if trace.name == "recommended"]
    assert f"K9/heavy (simulated): recommended, {error:.1f}°" in drawn[1].hovertext
    headings = [note.text for note in fig.layout.annotations]
    assert headings[:2] == ["<b>Light</b>, 0.5 to 2 kg", "<b>Heavy</b>, 2 to 4 kg"]
    assert len(drawn) == 3 and len(fig.layout.yaxis.categoryarray) == 28
    assert fig.layout.height <= 600 and "In 22 simulated people" in fig.layout.title.text


@pytest.mark.parametrize(
    ("steps", "said"),
    [
        (
            (6, 1, 2),
            "the method matters most. The error typically changes by 6.0°",
        ),
        ((1, 6, 2), "the load matters most"),
        ((1, 2, 6), "the person matters most"),
        ((1, 5, 5.5), "the person and the load matter about equally"),
    ],
)
def test_the_sentence_names_what_changes_the_error_most(steps, said):
    rows = []
    for places in itertools.product([0, 1], repeat=3):
        method, load, person = places
        row = {"method": "ab"[method], "trial": ["light", "heavy"][load], "person": f"K{person}"}
        rows.append(row | {"data": "real", "rmse": 10 + np.dot(steps, places)})
    # None of these may count.
    others = [{"method": "constant"}, {"trial": "holds"}, {"data": "paced", "person": "K9"}]
    rows += [row | other | {"rmse": 90} for row in rows for other in others]
    results = pd.DataFrame(rows)
    assert f"In 2 people, {said}" in classroom.answer(results)
    assert classroom.answer(results[results.person == "K0"]).startswith("To tell whether")


@pytest.mark.slow
def test_the_hand_ins_give_the_findings_of_paper_a(hand_in, tmp_path):
    small = {"subjects": 2, "cycles": 2, "snrs_db": [40, 5], "interactive": False}
    run = run_notebook(
        "02_noise_robustness",
        tmp_path,
        source=str(some_of(hand_in, tmp_path / "all", [0, 1, 2, 3, 4, 5, 28, 29])),
        **small,
    )
    claims = run.tables["claims"]
    assert set(claims["verdict simulated"]) == {"cannot be tested here"}  # nobody else is made up
    for kind in ("simulated", "simulated and paced"):
        assert not claims[f"verdict your data ({kind})"][0].startswith("cannot be tested")
    assert "9 recordings of 3 people" in run.text and "6 recordings of 2 people" in run.text
    assert all(name in run.text for name in ("file 1", "K1/heavy", "K2/heavy"))
    assert "SURNAME" not in run.text + str(run.figures)
    assert "Real data" not in run.text and "These people are simulated" in run.text
    assert "Kept apart, to be run from a folder of their own: 6 simulated and paced." in run.text
    assert len(run.tables["people"]) == 1 + 3
    people = run.tables["results"]["person"].unique()
    panels = [note["text"] for note in run.figures[-1]["layout"]["annotations"]]
    assert len(people) == 3 and panels == [f"{name} (simulated person)" for name in people]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("study", "small"),
    [
        (window_length, {"cycles": 2, "periods_s": [6], "windows_ms": [100, 200]}),
        (dynamic_threshold, {"cycles": 2, "periods_s": [6], "loads_kg": [1]}),
        (feature_tolerance, {"snrs_db": [20, 0], "thresholds_mv": [5, 50]}),
        (neural_networks, {"periods_s": [3], "loads_kg": [1], "trials": 2, "duration_s": 9}),
    ],
)
def test_the_other_papers_take_the_folder_as_it_is(study, small, hand_in, tmp_path):
    found = study.findings(some_of(hand_in, tmp_path, [0, 1, 2, 3, 29]), subjects=1, **small)
    kinds = ["simulated", "your data (simulated)", "your data (simulated and paced)"]
    assert found.kinds == kinds and "Left out file 1" in found.about


def test_paced_recordings_are_compared_and_carried_but_apart_from_measured_ones(hand_in, tmp_path):
    mixed = some_of(hand_in, tmp_path / "mixed", [0, 1, 3, 29])
    for recordings, about in (splits.material(mixed), carry_over.material(mixed)):
        assert len(recordings) == 3 and not any(rec.paced for rec in recordings)
        assert "Kept apart" in about and "3 simulated and paced" in about and "file 1" in about

    given = {"source": str(some_of(hand_in, tmp_path / "paced", [29])), "interactive": False}
    compared = run_notebook(
        "08_compare_methods", tmp_path, methods=["constant", "mlp"], windows_ms=[100], **given
    )
    assert "has the lowest difference from the pace" in compared.text
    for run in (compared, run_notebook("10_carry_over", tmp_path, **given)):
        assert "RMSE" not in run.text and "no accuracy" in run.text
