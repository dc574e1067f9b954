import json
import shutil
from pathlib import Path

import pytest
from jupyter import unpack_release

from emgwb import workspace


@pytest.fixture(scope="module")
def handed_out(tmp_path_factory):
    """A folder as `emgwb lab --solutions` of the release filled it."""
    base = tmp_path_factory.mktemp("release")
    source, program = unpack_release(base / "source"), {"__name__": "released"}
    exec((source / "emgwb/workspace.py").read_text(encoding="utf-8"), program)
    program["bundled"] = lambda folder: source / folder
    program["fill"](base / "work", solutions=True)
    return base / "work"


def rewrite(path, change):
    notebook = json.loads(path.read_bytes())
    change(notebook["cells"])
    path.write_text(json.dumps(notebook))
    return path.read_bytes()


def run(cells):
    cells[2] |= {"execution_count": 1, "outputs": [{"output_type": "stream", "text": "mine"}]}
    cells.append({"cell_type": "code", "source": []})


def test_unedited_copies_are_refreshed_and_kept_and_edited_ones_left(handed_out, tmp_path):
    folder = shutil.copytree(handed_out, tmp_path / "work")
    ran = rewrite(folder / "labs/lab1_features.ipynb", run)
    edited = rewrite(folder / "labs/lab2_smoothing.ipynb", lambda c: c[1]["source"].append("#"))
    (folder / "00_workbench.ipynb").write_text("[damaged")
    (folder / "01_features.old.ipynb").write_text("taken")

    done = {name.as_posix(): old.as_posix() for name, old in workspace.refresh(folder)}
    assert done["01_features.ipynb"] == "01_features.old2.ipynb"
    assert "solutions/lab3_evaluation.ipynb" in done
    assert (folder / done["labs/lab1_features.ipynb"]).read_bytes() == ran
    assert "SOLUTION" not in (folder / "labs/lab1_features.ipynb").read_text(encoding="utf-8")
    assert (folder / "labs/lab2_smoothing.ipynb").read_bytes() == edited
    assert (folder / "01_features.old.ipynb").read_text() == "taken"

    rewrite(folder / "01_features.ipynb", run)
    assert workspace.refresh(folder) == []
    kept = workspace.fill(folder, solutions=True)
    assert kept == [Path("00_workbench.ipynb"), Path("labs/lab2_smoothing.ipynb")]
