"""A class's folder: its picture, and the studies on it. Everyone in it is simulated."""

import shutil

import numpy as np
import pytest
from jupyter import NOTEBOOKS, run_notebook

import emgwb
from emgwb.labs import classroom
from emgwb.live.protocol import rehearse
from emgwb.live.takes import Takes
from emgwb.studies import (
    carry_over,
    dynamic_threshold,
    feature_tolerance,
    neural_networks,
    window_length,
)
from emgwb.studies.compare import splits

PACED = range(24, 30)  # these have no potentiometer


@pytest.fixture(scope="module")
def thirty(tmp_path_factory):
    """Thirty students. One has a file cut short, one a lead off, and one a slipped shaft."""
    folder = tmp_path_factory.mktemp("class") / "arms"
    for subject in range(30):
        for step, rec in rehearse(subject, potentiometer=subject not in PACED).items():
            if subject == 1:
                rec = rec.replace(emg=0 * rec.emg + 1023)
            if subject == 2:
                rec = rec.replace(angle=0 * rec.angle + 12)
            Takes(folder / f"SIM{subject}").keep(step, rec)
    cut = folder / "SIM0/heavy.npz"
    cut.write_bytes(cut.read_bytes()[:5000])
    return folder


def some_of(thirty, folder, subjects):
    for subject in subjects:
        shutil.copytree(thirty / f"SIM{subject}", folder / f"SIM{subject}")
    return folder


def test_thirty_students_give_the_class_picture(thirty, tmp_path):
    lab = NOTEBOOKS / "labs/lab4_your_arm.ipynb"
    run = run_notebook(lab, tmp_path, interactive=False, class_folder=str(thirty))
    scores = run.tables["class"]
    people = scores.groupby("data").person.nunique().to_dict()
    assert people == {"simulated": 22, "simulated and paced": 6}
    assert len(scores) == 5 * (90 - 7) and "problem" not in set(scores.quality)
    for name in ["SIM0/heavy", "SIM1/light", "SIM1/holds", "SIM2/heavy"]:
        assert f"Left out {name}" in run.text

    rec = emgwb.read(thirty / "SIM9/heavy.npz")
    half = rec.duration / 2
    error = emgwb.score(emgwb.estimator().fit(rec.crop(0, half)).predict(rec), rec, half).rmse
    drawn = [t for t in run.figures[-1]["data"] if t["name"] == "recommended"]
    words = f"SIM9/heavy (simulated): recommended, {error:.1f}°"
    assert sum(words in trace["hovertext"] for trace in drawn) == 1
    assert len({(trace["xaxis"], trace["yaxis"]) for trace in drawn}) == 2 * 3


def test_thirty_students_give_the_findings_of_paper_a(thirty, tmp_path):
    small = {"subjects": 2, "cycles": 2, "snrs_db": [40, 5], "interactive": False}
    run = run_notebook("02_noise_robustness", tmp_path, source=str(thirty), **small)
    claims = run.tables["claims"]
    for kind in ("simulated", "simulated and paced"):
        assert not claims[f"verdict your data ({kind})"][0].startswith("cannot be tested")
    assert "65 recordings of 22 people" in run.text and "18 recordings of 6 people" in run.text
    assert all(f"SIM{spoilt}/heavy" in run.text for spoilt in range(3))
    assert "Real data" not in run.text and "of 22 simulated people" in run.text
    assert "Not shown, but in the folded tables: 18 simulated paced recordings." in run.text
    assert len(run.tables["people"]) == 1 + 22 + 1
    panels = [note["text"] for note in run.figures[-1]["layout"]["annotations"]]
    assert panels == ["your data (simulated)", "simulated data"]


@pytest.mark.parametrize(
    ("study", "small"),
    [
        (window_length, {"cycles": 2, "periods_s": [6], "windows_ms": [100, 200]}),
        (dynamic_threshold, {"cycles": 2, "periods_s": [6], "loads_kg": [1]}),
        (feature_tolerance, {"snrs_db": [20, 0], "thresholds_mv": [5, 50]}),
        (neural_networks, {"periods_s": [3], "loads_kg": [1], "trials": 2, "duration_s": 9}),
    ],
)
def test_the_other_papers_take_the_folder_as_it_is(study, small, thirty, tmp_path):
    found = study.findings(some_of(thirty, tmp_path, [0, 1, 2, 3, 29]), subjects=1, **small)
    kinds = ["simulated", "your data (simulated)", "your data (simulated and paced)"]
    assert found.kinds == kinds and "Left out SIM0/heavy" in found.about


def test_paced_recordings_are_compared_and_carried_but_apart_from_measured_ones(thirty, tmp_path):
    mixed = some_of(thirty, tmp_path / "mixed", [0, 1, 3, 29])
    for recordings, about in (splits.material(mixed), carry_over.material(mixed)):
        assert len(recordings) == 5 and not any(rec.paced for rec in recordings)
        assert "Kept apart" in about and "3 simulated and paced" in about and "SIM0/heavy" in about

    given = {"source": str(some_of(thirty, tmp_path / "paced", [29])), "interactive": False}
    compared = run_notebook(
        "08_compare_methods", tmp_path, methods=["constant", "mlp"], windows_ms=[100], **given
    )
    assert "has the lowest difference from the pace" in compared.text
    for run in (compared, run_notebook("10_carry_over", tmp_path, **given)):
        assert "RMSE" not in run.text and "no accuracy" in run.text


def test_a_copied_file_an_empty_folder_and_a_clipped_signal_are_named(thirty, tmp_path):
    folder = some_of(thirty, tmp_path, [3])
    (folder / "K1").mkdir()
    (folder / "K2").mkdir()
    (folder / "K2/report.pdf").touch()
    light = emgwb.read(folder / "SIM3/light.npz")
    emgwb.write(light.replace(emg=np.clip(light.emg, 450, 570)), folder / "K1/clipped.npz")
    shutil.copy(folder / "SIM3/light.npz", folder / "SIM3/light2.npz")
    (folder / "SIM3/live-estimates.csv").write_text("time_s,estimate_deg\n0,1\n")
    with pytest.warns(emgwb.ReadWarning, match="repeat an earlier file: SIM3.light2"):
        recordings, causes = classroom.read_class(folder)
    assert list(causes) == ["K2"] and len(recordings) == 4
    results, _ = classroom.run(recordings, ["constant"])
    assert results.findings.tolist() == ["clipping", "", "", ""]
