"""A mistake in a notebook's parameters gives a sentence, and no traceback."""

import re

import pytest
from jupyter import NOTEBOOKS, run_notebook
from papermill import PapermillExecutionError

from emgwb import InputError
from emgwb.reports.execute import load
from emgwb.widgets.explore import choice

MISTAKES = [
    ("00", {"C": "0.5"}),
    ("00", {"rectify": "no"}),
    ("00", {"hindsight": 3}),
    ("01", {"C": None}),
    ("02", {"source": None}),
    ("02", {"scaling": "cleen"}),
    ("02", {"shown_snr_db": "10"}),
    ("02", {"C_values": "0.6"}),
    ("02", {"C_values": []}),
    ("02", {"exclude": ["nobody"], "use_real": False, "subjects": 1}),
    ("02", {"source": []}),
    ("02", {"subjects": 0, "use_real": False}),
    ("03", {"windows_ms": [100, "200"]}),
    ("03", {"tuned_at_ms": None}),
    ("04", {"reference": "trial"}),
    ("04", {"ranges": "narrow"}),
    ("04", {"window_ms": "100", "use_real": False, "subjects": 1}),
    ("05", {"window_ms": None, "use_real": False, "subjects": 1}),
    ("03", {"reading": "other"}),
    ("06", {"seed": [1], "use_real": False}),
    ("07", {"stop_s": "10", "interactive": False}),
    ("09", {"seconds": None, "interactive": False}),
    ("09", {"port": "COM3", "fs": 1000, "columns": 2}),
    ("10", {"gain": 0}),
    ("10", {"load_kg": "3 kg"}),
    ("labs/lab4", {"loads_kg": 2}),
    ("labs/lab4", {"source": None}),
    ("labs/lab4", {"instructor": "absent.npz", "interactive": False}),
]


@pytest.mark.parametrize(("name", "given"), MISTAKES, ids=str)
def test_a_bad_parameter_is_an_input_error(name, given, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cells = load(next(NOTEBOOKS.glob(f"{name}*.ipynb"))).cells
    parameters, *others = (cell.source for cell in cells if cell.cell_type == "code")
    scope = {}
    exec(parameters, scope)
    scope |= given
    with pytest.raises(InputError):
        for source in others:
            exec(source, scope)


@pytest.mark.parametrize("options", [[1, 2], [("a", 1), ("b", 2)], [["a", 1], ["b", 2]]])
def test_a_choice_that_is_among_the_options_is_no_mistake(options):
    assert choice("Load", options, 2).index == 1


def test_an_input_error_shows_as_its_sentence_and_still_stops_papermill(tmp_path):
    with pytest.raises(PapermillExecutionError) as caught:
        run_notebook("00_workbench", tmp_path, source="cubes")
    (shown,) = caught.value.traceback
    assert re.fullmatch(r"'cubes' is not a file, a folder or a data set\. [^\n]*", shown)
