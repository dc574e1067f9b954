"""A lab's folder as a study: subfolders, study.csv, the command and the studies' tables."""

import json
import shutil
import unicodedata

import numpy as np
import pandas as pd
import pytest
from exports import ANGLE, EMG, TIME, rows

import emgwb
from emgwb import InputError, ReadWarning, datasets
from emgwb.cli import main
from emgwb.datasets.typed import typed_option
from emgwb.studies import (
    carry_over,
    dynamic_threshold,
    feature_tolerance,
    neural_networks,
    noise_robustness,
    window_length,
)
from emgwb.studies.compare import splits
from emgwb.studies.shared import material

pytestmark = pytest.mark.filterwarnings("error::emgwb.ReadWarning")


def lab(folder, *names):
    """Save a different small recording under each name."""
    for i, name in enumerate(names):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        text = rows("{:.3f},{:.3f},{}", TIME, EMG + i, ANGLE)
        (folder / name).write_text("time (s),biceps (mV),angle (deg)\n" + text)
    return folder


def subjects(source):
    return [rec.meta.get("subject") for rec in datasets.load_all(source)]


def test_subjects_come_from_subfolders_or_stay_unknown(tmp_path):
    names = ["2 kg/a.csv", "Ann/day 1/a.csv", "Ann/day 2/a.csv", "Bo/a.csv", "day 3/a.csv", "z.csv"]
    folder = lab(tmp_path / "lab", *names)
    assert subjects(folder) == [None, "Ann", "Ann", "Bo", None, None]
    assert subjects(folder / "Ann") == [None, None]
    assert "subject" not in datasets.load(folder).meta


def test_a_zipped_folder_is_not_one_person(tmp_path, monkeypatch):
    monkeypatch.setenv("EMGWB_CACHE", str(tmp_path / "cache"))
    lab(tmp_path / "arms", "Ann/a.csv", "Bo/a.csv")
    assert subjects(shutil.make_archive(tmp_path / "arms", "zip", tmp_path, "arms")) == [
        "Ann",
        "Bo",
    ]


@pytest.mark.parametrize(
    ("person", "encoding", "mark", "load", "false", "end"),
    [
        ("Ann", "ascii", ",", "1.5", "FALSE", "\r\n"),
        ("Zoë", "utf-8-sig", ",", '"1,5"', "false", "\n"),
        ("Jürgen", "cp1252", ";", "1,5", "FALSCH", "\r\n"),
        ("Łukasz", "cp1250", ";", "1,5", "FAŁSZ", "\r\n"),
        ("Иван", "cp1251", ";", "1,5", "ЛОЖЬ", "\r\n"),
        ("张伟", "gbk", ",", "1.5", "FALSE", "\r\n"),
        ("表示", "cp932", ",", "1.5", "FALSE", "\r\n"),
        ("Işık", "cp1254", ";", "1,5", "YANLIŞ", "\r\n"),
        ("Hélène", "mac_roman", ";", "1,5", "FAUX", "\r"),
        ("민수", "utf-16", "\t", "1.5", "FALSE", "\r\n"),
    ],
)
def test_a_sheet_as_excel_saves_it(tmp_path, person, encoding, mark, load, false, end):
    on_disk = unicodedata.normalize("NFD", person)  # as a Mac spells it
    lab(tmp_path, f"{on_disk}/a.csv", f"{on_disk}/b.csv")
    lines = [
        ["File", "Subject", "motion", "Period (s)", "load_kg", "trial", "angle", "notes", ""],
        [f"{person}\\A.csv", person, "Single", "6", load, "2", "", '"tired; slow, late"', ""],
        [f"{person}/b.csv", "", "", "", "0", "", false, "", ""],
        [""] * 9,
    ]
    (tmp_path / "study.csv").write_bytes(end.join(map(mark.join, lines)).encode(encoding))
    a, b = datasets.load_all(tmp_path)
    facts = {"subject": person, "motion": "single", "period_s": 6, "load_kg": 1.5, "trial": 2}
    assert a.meta == facts | {"dataset": tmp_path.name} and a.angle is not None
    assert b.meta == {"subject": person, "load_kg": 0, "dataset": tmp_path.name}
    assert b.angle is None


@pytest.mark.parametrize(
    ("person", "encoding"), [("Jürgen", "cp1252"), ("Ирина", "cp1251"), ("张伟", "gbk")]
)
def test_a_code_page_that_no_file_name_shows(tmp_path, person, encoding):
    (lab(tmp_path, "a.csv") / "study.csv").write_text(f"file;subject\na.csv;{person}", encoding)
    assert subjects(tmp_path) == [person]


def test_options_and_trials_of_several_files(tmp_path):
    for trial in ("t1", "t2", "t3"):
        (tmp_path / trial).mkdir()
        signals = {"biceps (mV)": EMG + int(trial[1]), "triceps (mV)": -EMG, "angle (deg)": ANGLE}
        for name, values in signals.items():
            text = f"time (s),{name}\n" + rows("{:.3f},{}", TIME, values)
            (tmp_path / trial / f"{name.split()[0]}.csv").write_text(text)
    np.savetxt(tmp_path / "bare.txt", np.c_[EMG, 2 * EMG])
    np.savetxt(tmp_path / "volts.txt", 0.5 + ANGLE[::4] / 45)
    (tmp_path / "study.csv").write_text(
        "sep=;\nfile;emg;fs;angle_file;angle_fs;calibration\n"
        "t1/biceps.csv | t1/triceps.csv | t1/angle.csv\nt2/*.csv\nt3;triceps, biceps\n"
        'bare.txt;0;1 000;volts.txt;250;"0,5 = 0°; 2,5 = 90°"\n'
        "bare.txt;1;1000;volts.txt;250;[(0.5, 0), (2.5, 90)]\n",
        encoding="utf-8",
    )
    found = datasets.load_all(tmp_path)
    wanted = [[EMG + 1, -EMG], [EMG + 2, -EMG], [-EMG, EMG + 3], [EMG], [2 * EMG]]
    for rec, member, emg in zip(found, datasets.members(tmp_path), wanted, strict=True):
        np.testing.assert_allclose(rec.emg.T, emg)
        np.testing.assert_allclose(rec.angle[::4], ANGLE[::4])
        np.testing.assert_equal(vars(datasets.load(member)), vars(rec))
    assert len({rec.name for rec in found}) == 5
    assert datasets.load(tmp_path / "t3", emg="biceps").channels == ("biceps",)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("file\na.csv\nc.csv", "row 3: there is no file 'c.csv'"),
        ("file,subject\na.csv,A\n,B", "row 3: there is no file"),
        ("file;load_kg\na.csv;01. Mai", "row 2: load_kg must be a plain number"),
        ("file,period_s\na.csv,0", "period_s must be above 0"),
        ("file;fs\na.csv;2.000", "two readings"),
        ("file,load_kg\na.csv,1,5", "more cells than"),
        ("file,subject,subject\na.csv,A,B", "two columns"),
        ("Datei;Person\na.csv;A", "no column called file"),
        ("", "no column called file"),
        ("file,subject\n", "lists no recordings"),
    ],
)
def test_a_faulty_sheet_is_refused_with_its_row(tmp_path, text, message):
    (lab(tmp_path, "a.csv") / "study.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        datasets.load_all(tmp_path)


@pytest.mark.parametrize(
    ("text", "message", "count"),
    [
        ("file\na.csv", "not in study.csv: b.csv", 1),
        ("file\na.csv\nb.csv\nA.CSV", "counted once", 2),
        ("file,subjcet\na.csv,A\nb.csv,B", "Did you mean 'subject'", 2),
    ],
)
def test_nothing_is_passed_over_in_silence(tmp_path, text, message, count):
    (lab(tmp_path, "a.csv", "b.csv") / "study.csv").write_text(text)
    with pytest.warns(ReadWarning, match=message):
        assert len(datasets.load_all(tmp_path)) == count


def test_a_recording_called_study_is_still_a_recording(tmp_path):
    assert [rec.name for rec in datasets.load_all(lab(tmp_path, "study.csv"))] == ["study"]


def test_the_draft_reads_back_and_is_never_overwritten(tmp_path, capsys):
    lab(tmp_path, "=Zoë/a; b.csv", "Bo/[1].csv", "loose.csv")
    before = [(rec.name, rec.meta) for rec in datasets.load_all(tmp_path)]
    assert main(["data", "sheet", str(tmp_path)]) == 0
    draft = (tmp_path / "study.csv").read_bytes()
    assert draft.startswith(b"\xef\xbb\xbffile") and "'=Zoë" in draft.decode()
    assert [(rec.name, rec.meta) for rec in datasets.load_all(tmp_path)] == before
    assert main(["data", "sheet", str(tmp_path)]) == 2
    assert (tmp_path / "study.csv").read_bytes() == draft


@pytest.fixture(scope="module")
def four_people(tmp_path_factory):
    """A simulated study in memory, and a folder of the same samples as plain CSV with a sheet."""
    folder, sheet = tmp_path_factory.mktemp("study"), []
    conditions = [
        {"motion": "continuous", "load_kg": 1.0},
        {"motion": "continuous", "load_kg": 2.5},
    ]
    conditions += [conditions[0], {"motion": "single", "load_kg": 1.0}]
    made = material.simulated(4, conditions, 0, period_s=2, cycles=6, fs=500)
    made = [rec.pick("biceps").replace(simulated=False) for rec in made]
    for i, rec in enumerate(made):
        file = f"{rec.meta['subject']}/take {i % 4}.csv"
        (folder / file).parent.mkdir(exist_ok=True)
        columns = {"time (s)": rec.time, "biceps (mV)": rec.emg[:, 0], "angle (deg)": rec.angle}
        pd.DataFrame(columns).to_csv(folder / file, index=False)
        sheet += [
            {"file": file} | {k: rec.meta[k] for k in ("motion", "period_s", "load_kg", "trial")}
        ]
    pd.DataFrame(sheet).to_csv(folder / "study.csv", sep=";", decimal=",", index=False)
    return made, folder


@pytest.mark.parametrize(
    "run",
    [
        lambda recs: noise_robustness.run(recs[::4], [0, 20]),
        lambda recs: window_length.run(recs[3::4], [100, 200]),
        dynamic_threshold.run,
        lambda recs: feature_tolerance.run(feature_tolerance.segments(recs[:8])),
        lambda recs: neural_networks.run(recs[:4]),
    ],
    ids=["noise", "window", "threshold", "tolerance", "networks"],
)
def test_a_saved_study_gives_the_tables_that_it_gives_in_memory(four_people, run):
    made, folder = four_people
    saved, _ = material.real_recordings(folder)
    names = {ours.label: theirs.label for ours, theirs in zip(made, saved, strict=True)}
    got, wanted = run(saved), run(made).replace(names)
    got, wanted = (table.drop(columns="data") for table in (got, wanted))  # the folder's name
    pd.testing.assert_frame_equal(got, wanted, rtol=1e-4, check_dtype=False)


def test_people_are_split_only_where_they_are_known(four_people, tmp_path):
    def kinds(folder):
        return {case["split"] for case in splits.cases(splits.material(folder)[0])}

    assert {"across subjects", "across loads"} <= kinds(four_people[1])
    for i, file in enumerate(sorted(four_people[1].glob("*/take 0.csv"))):
        shutil.copy(file, tmp_path / f"{i}.csv")
    assert "across subjects" not in kinds(tmp_path)
    assert "unknown" in material.real_recordings(tmp_path)[1]


def test_estimate_gives_a_row_for_each_recording_and_each_person(four_people, tmp_path, capsys):
    made, folder = four_people
    for who, count in [("0", 3), ("1", 1)]:
        shutil.copytree(
            folder / who, tmp_path / who, ignore=shutil.ignore_patterns(f"*[{count}-9]*")
        )
    shutil.copy(folder / "2/take 0.csv", tmp_path / "loose.csv")
    shutil.copy(folder / "3/take 0.csv", tmp_path / "loose.txt")
    (tmp_path / "broken.csv").write_text("hello")
    words = ["estimate", str(tmp_path), "--method", "constant"]
    assert main([*words, "--json"]) == 1
    result = json.loads(capsys.readouterr().out)
    errors = [
        np.sqrt(np.mean((b - a.mean()) ** 2)) for a, b in (np.split(r.angle, 2) for r in made)
    ]
    assert [(p["subject"], p["recordings"]) for p in result["people"]] == [("0", 3), ("1", 1)]
    medians = [person["median_rmse"] for person in result["people"]]
    assert medians == pytest.approx([np.median(errors[:3]), errors[4]], rel=0.02)
    assert main(words) == 1
    shown = capsys.readouterr().out
    assert "subject of 2 recording(s) is unknown" in shown and "broken: not scored" in shown
    assert f"{medians[0]:.2f}" in shown.split("by person")[1]
    assert main([*words, "--save", str(tmp_path / "e.json")]) == 2


def _own(folder, names, short, **changes):
    for i, name in enumerate(names):
        rec = short.crop(0, 16 - i / 10).replace(simulated=False, meta={}, **changes)
        emgwb.write(rec, folder / name)


def test_rest_and_maximal_trials_enter_no_summary(short, tmp_path, capsys):
    _own(tmp_path, ["Bo/curl.npz"], short)
    wobble = 90 + np.sin(short.time)
    emgwb.write(short.replace(angle=wobble, simulated=False, meta={}), tmp_path / "Bo/mvc.npz")
    assert main(["estimate", str(tmp_path), "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    (curl, mvc), (person,) = result["recordings"], result["people"]
    assert (person["recordings"], person["median_rmse"]) == (1, curl["rmse"]) and "rmse" not in mvc
    kept, about = material.real_columns(tmp_path)
    assert len(kept) == 1 and "spans under 7°" in about
    assert "Left out Bo/mvc" in carry_over.material(tmp_path)[1]


def test_make_gaps_in_a_sheet_is_never_guessed():
    words = ["yes", "TRUE", "1", "no", "FALSCH", "0"]
    assert [typed_option("make_gaps", word) for word in words] == [True] * 3 + [False] * 3
    with pytest.raises(InputError, match="yes or no"):
        typed_option("make_gaps", "nein")


def test_two_spellings_are_one_person(short, tmp_path):
    _own(tmp_path, [f"{i}.npz" for i in range(4)], short)
    rows = "file,subject,trial\n0.npz,Ann,1\n1.npz,ANN,2.0\n2.npz,7,1\n3.npz,7.0,2\n"
    (tmp_path / "study.csv").write_text(rows)
    with pytest.warns(emgwb.ReadWarning, match="taken as one person"):
        found = datasets.load_all(tmp_path)
    facts = [(rec.meta["subject"], rec.meta["trial"]) for rec in found]
    assert facts == [("Ann", 1), ("Ann", 2), ("7", 1), ("7", 2)]


@pytest.mark.parametrize(
    ("folders", "said"),
    [
        (["light", "Medium", "heavy_load"], "The subject of 3 of them is unknown"),
        (["no load", "no_weight", "fast"], "The subject of 3 of them is unknown"),
        (["No1", "No 2", "red"], "subfolders' names: No 2, No1, red"),
        (["red", "green", "blue"], "subfolders' names: blue, green, red. If those are not people"),
    ],
)
def test_a_study_says_where_its_subjects_came_from(folders, said, short, tmp_path):
    _own(tmp_path, [f"{folder}/trial.npz" for folder in folders], short)
    about = material.real_columns(tmp_path)[1]
    assert said in about and ("of 3 people" in about) == ("red" in folders)
