import hashlib
import json
import os
import shutil
from pathlib import Path

import nbformat
import pandas as pd
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from emgwb import InputError
from emgwb._system import folders
from emgwb._system.files import csv_text, write_csv
from emgwb._system.folders import checksum
from emgwb.cli import main
from emgwb.reports.execute import parse
from emgwb.reports.verify import differences

BODY = """
import pandas as pd, plotly.graph_objects as go, emgwb
from emgwb import show
mean = emgwb.read("in.csv", fs=100).emg.mean() / divisor
show.table(pd.DataFrame({"claim": [label], "verdict": ["holds"], "value": [mean]}), "claims")
show.figure(go.Figure(go.Scatter(y=[1, mean], name="</script>")))
"""
SUMMARY = """
show.keep(pd.DataFrame({"warning": [label]}), "recordings")
show.table(pd.DataFrame({"method": [label]}), "summary")
"""
LABEL = "<script>document.title = 'ran'</script> {x}"


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    settings = new_code_cell("seed = 3\ndivisor = 1\nlabel = ''", metadata={"tags": ["parameters"]})
    cells = [new_markdown_cell("# Small\n$$\\frac{a}{b}$$"), settings]
    cells += [new_code_cell(BODY), new_code_cell(SUMMARY)]
    nbformat.write(new_notebook(cells=cells), folder / "small.ipynb")
    (folder / "in.csv").write_text("emg\n2\n6\n")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        given = ["-p", "divisor", "2", "-p", "label", LABEL]
        assert main(["run", "small.ipynb", *given, "--out", "out"]) == 0
    return folder


@pytest.fixture
def made(original, tmp_path, monkeypatch):
    shutil.copytree(original, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return Path("out")


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_a_report_holds_its_tables_and_its_record(made):
    assert pd.read_csv(made / "small/claims.csv").iloc[0].tolist() == [LABEL, "holds", 2]
    entry = json.loads((made / "manifest.json").read_text())["notebooks"]["small"]
    assert (entry["seed"], entry["parameters"]["divisor"]) == (3, 2)
    assert entry["inputs"] == {"in.csv": hashlib.sha256(Path("in.csv").read_bytes()).hexdigest()}
    pins = (made / "requirements.txt").read_text()
    assert f"pandas=={pd.__version__}\n" in pins and "/" not in pins
    assert nbformat.read(made / "small.ipynb", 4).cells[-1].outputs


def test_pages_display_with_no_network_and_text_stays_text(made, page):
    asked = []
    page.on("request", lambda request: asked.append(request.url))
    page.context.set_offline(True)
    page.goto((made / "index.html").resolve().as_uri())
    assert page.inner_text("body").count(LABEL) == 2 and page.title() == "emgwb report"
    page.get_by_role("link", name="Small").first.click()
    page.locator(".scatterlayer .point").first.wait_for()
    top, bottom = (part.bounding_box() for part in page.locator("mfrac mi").all())
    assert top["y"] < bottom["y"] and page.title() == "Small"
    assert all(url.startswith("file:") for url in asked)


def test_verify_passes_then_names_what_changed(made, capsys):
    before = contents(made)
    assert main(["run", "--verify", "out"]) == 0
    Path("in.csv").write_text("emg\n2\n10\n")
    assert main(["run", "--verify", "out"]) == 1
    printed = capsys.readouterr().out
    assert "in.csv has changed" in printed and "row 1, value: stored 2.0, now 3.0" in printed
    assert contents(made) == before and "version differs" not in printed


def hold_open(monkeypatch, name):
    """Refuse to move or replace a file, as Windows does while Excel has it open."""
    replace = os.replace

    def locked(source, target):
        if any(Path(p).as_posix().endswith(name) and Path(p).exists() for p in (source, target)):
            raise PermissionError(13, "The process cannot access the file")
        replace(source, target)

    monkeypatch.setattr(os, "replace", locked)


def test_a_table_open_in_excel_leaves_the_earlier_report_whole(made, monkeypatch, capsys):
    before, listed = contents(made), sorted(made.rglob("*"))
    hold_open(monkeypatch, "out/small/claims.csv")
    assert main(["run", "small.ipynb", "--out", "out"]) == 2
    message = capsys.readouterr().err
    assert "claims.csv" in message and "close it" in message
    assert contents(made) == before and sorted(made.rglob("*")) == listed


def test_one_file_open_in_excel_is_named(tmp_path, monkeypatch):
    (path := tmp_path / "a.csv").write_text("old")
    hold_open(monkeypatch, "/a.csv")
    with pytest.raises(InputError, match=r"a\.csv.*close it"):
        write_csv(path, pd.DataFrame({"a": [1]}), overwrite=True)
    assert contents(tmp_path) == {path: b"old"}


def test_files_are_made_in_a_folder_that_is_as_open_as_any_other(tmp_path):
    # On Windows a file inherits its folder's permissions, and keeps them when it is moved.
    (tmp_path / "plain").mkdir()
    with folders.staging(tmp_path) as stage:
        assert stage.stat().st_mode == (tmp_path / "plain").stat().st_mode
        assert stage.parent == tmp_path


def test_a_csv_that_is_not_ascii_has_the_mark_that_excel_needs(made):
    assert main(["run", "small.ipynb", "-p", "label", "9 ± 1°", "--out", "out"]) == 0
    write_csv("wide.csv", pd.DataFrame({"RMSE (°)": [1]}))
    write_csv("plain.csv", pd.DataFrame({"rmse": [1]}))
    assert (made / "small/claims.csv").read_bytes().startswith(b"\xef\xbb\xbfclaim,")
    assert Path("wide.csv").read_bytes() == b"\xef\xbb\xbfRMSE (\xc2\xb0)\n1\n"
    assert Path("plain.csv").read_bytes() == b"rmse\n1\n"
    assert main(["run", "--verify", "out"]) == 0


def test_a_failing_cell_leaves_the_earlier_report_whole(made, capsys):
    before = contents(made)
    assert main(["run", "small.ipynb", "-p", "divisor", "two", "--out", "out"]) == 1
    assert "TypeError" in capsys.readouterr().err
    assert contents(made) == before


@pytest.mark.slow
@pytest.mark.parametrize(("deaths", "code"), [(1, 0), (3, 1)])
def test_a_kernel_that_dies_as_it_starts_is_tried_again(made, deaths, code, monkeypatch, capsys):
    Path("site").mkdir()
    Path("site/sitecustomize.py").write_text(
        f"import os\nwith open('starts', 'a') as log:\n    early = log.tell() < {deaths}\n"
        "    log.write('.')\nif early:\n    os._exit(1)"
    )
    monkeypatch.setenv("PYTHONPATH", str(Path("site").resolve()))
    assert main(["run", "small.ipynb", "--out", "again"]) == code
    assert Path("starts").read_text() == "." * min(deaths + 1, 3)
    assert Path("again").exists() != ("did not start" in capsys.readouterr().err)


def test_a_misspelt_parameter_is_refused_with_the_valid_names(made, capsys):
    assert main(["run", "small.ipynb", "-p", "divsor", "2", "--out", "new"]) == 2
    assert "seed, divisor, label" in capsys.readouterr().err and not Path("new").exists()


def test_an_edited_file_is_only_replaced_when_asked(made, capsys):
    (made / "small.html").write_text("my notes")
    (made / "notes.txt").write_text("more")
    assert main(["run", "small.ipynb", "--out", "out"]) == 2
    assert main(["run", "small.ipynb", "--out", "."]) == 2  # would replace the notebook itself
    assert (made / "small.html").read_text() == "my notes"
    assert main(["run", "small.ipynb", "--out", "out", "--overwrite"]) == 0
    assert pd.read_csv(made / "small/claims.csv").value[0] == 4
    assert (made / "notes.txt").read_text() == "more"


def test_a_manifest_cannot_point_outside_its_folder(made, capsys):
    record = json.loads((made / "manifest.json").read_text())
    record["files"]["../in.csv"] = checksum(Path("in.csv"))
    (made / "manifest.json").write_text(json.dumps(record))
    assert main(["run", "small.ipynb", "--out", "out"]) == 2
    assert "damaged" in capsys.readouterr().err and Path("in.csv").exists()


def test_a_report_stored_by_a_release_still_verifies(capsys):
    assert main(["run", "--verify", str(Path(__file__).parents[1] / "stored/report-v1")]) == 0
    first = capsys.readouterr().out.splitlines()[0]
    assert first.startswith("The version differs") and "emgwb 0.1.0" in first


def test_comparing_tables():
    assert not list(differences("a,b\n1,x\n", "a,b\n1.0000000001,x\n"))
    assert list(differences("a,b\n1,x\n", "a,b\n,x\n2,y\n")) == [
        "it had 1 rows, and now has 2",
        "row 1, a: stored 1, now nothing",
    ]


@pytest.mark.parametrize(
    ("text", "default", "value"),
    [("7", "a", "7"), ("7", None, 7), ("False", True, False), ("false", True, False)]
    + [("[1, 2]", [], [1, 2]), ("None", "a", None), ("VM", None, "VM"), ("-5", 0, -5)],
)
def test_parameter_values(text, default, value):
    assert parse(text, default) == value


def test_text_in_a_csv_is_never_a_formula():
    table = pd.DataFrame({"=a": ["@b", "fine"], "n": [-1, 2]})
    assert csv_text(table) == "'=a,n\n'@b,-1\nfine,2\n"
