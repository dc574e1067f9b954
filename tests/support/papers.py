"""What the tests of the papers, and of what a reader is told, share."""

import io
import re
from dataclasses import replace
from unittest import mock

import nbformat
import numpy as np
import pandas as pd
from jupyter import NOTEBOOKS, ROOT, run_notebook

from emgwb.show import FIGURE_TYPE, TABLE_TYPE
from emgwb.studies.judging import claims as c
from emgwb.studies.judging.people import Question
from emgwb.studies.judging.verdicts import judge
from emgwb.studies.shared.sweep import grid

BEST = Question(
    "Is A the best?",
    lambda t: c.levels(t, "y", "method"),
    backed="A",
    figure="A's error",
    unit="°",
    printed={"A": 9},
    subject="A",
    predicate="the best",
    decimals=0,
)
SIZE = replace(BEST, text="How large?", scores=lambda t: BEST.scores(t)[["A"]], subject="")
UNUSED = c.Claim("", "", "y", c.mean_of("y"), high=1, main=True)


def told(results, questions=(BEST,), choices=(), **more):
    return judge([UNUSED], results, {name: name for name in choices}, questions=questions, **more)


def made_up(values, jitter=0.01, **axes):
    """Results of eight people, in which `values` maps each column to a function of the row."""
    table = pd.DataFrame(grid(data=["simulated"], subject=list("abcdefgh"), **axes))
    rng = np.random.default_rng(0)
    for name, function in values.items():
        exact = np.array([function(row) for row in table.itertuples()])
        table[name] = exact * rng.normal(1, jitter, len(table))
    return table.assign(replicate=table["subject"])


def verdicts(claims, kind="simulated"):
    return claims.set_index("claim")[f"verdict {kind}"]


def save_study(folder, recordings, sheet=("subject", "motion", "period_s", "load_kg")):
    """Write plain CSV files as a lab would, and a study.csv with these columns."""
    rows = []
    for i, rec in enumerate(recordings):
        columns = {f"{name} (mV)": x for name, x in zip(rec.channels, rec.emg.T, strict=True)}
        columns |= {} if rec.angle is None else {"angle (deg)": rec.angle}
        pd.DataFrame({"time (s)": rec.time, **columns}).to_csv(folder / f"t{i}.csv", index=False)
        rows.append({"file": f"t{i}.csv", **{name: rec.meta.get(name) for name in sheet}})
    if sheet:
        pd.DataFrame(rows).to_csv(folder / "study.csv", index=False)
    return folder


def values(found, kind):
    """Each claim's value under each reading, on one kind of data."""
    rows = found.readings[found.readings["data"] == kind]
    return rows.set_index(["claim", "reading"])["value"]


def released_notebook(name, folder, **parameters):
    """Run a study's notebook of 0.4.0, check that it has its findings, and return its tables."""
    path = ROOT / f"tests/released/0.4.0/{name}.ipynb"
    run = run_notebook(
        path, folder, **{"interactive": False, "use_real": False, "seed": 3} | parameters
    )
    assert 3 <= len(run.tables["main_claims"]) <= 5
    assert "no evidence about people" in run.text and "Warning" not in run.text
    assert run.figures and not run.widgets
    return run.tables


SMALL = {
    "02": {"cycles": 2, "snrs_db": [40, 5], "C_values": [0.1, 0.4]},
    "03": {"cycles": 2, "periods_s": [6], "windows_ms": [100, 250], "C_values": [0.1, 0.4]},
    "04": {"cycles": 2, "periods_s": [4], "loads_kg": [0, 2], "C_values": [0.1, 0.4]},
    "05": {"snrs_db": [20, 0], "thresholds_mv": [5, 50]},
    "06": {"periods_s": [3], "loads_kg": [1], "trials": 3, "duration_s": 9},
}


def cells(number):
    """Return a paper's notebook as its cells."""
    return nbformat.read(next(NOTEBOOKS.glob(f"{number}_*.ipynb")), 4).cells


def thing_to_try(number):
    """Return the code that a paper's notebook tells its reader to paste."""
    prose = "\n".join(cell.source for cell in cells(number))
    (code,) = re.findall(r"```python\n(.*?)```", prose, re.DOTALL)
    return code


def run_cells(number, until="experiment", edit=None, add="", **parameters):
    """Run a paper's notebook in this process, at small settings, and return its variables.

    It stops after the cell with the tag `until`, or with "figures" before the last section. `edit`
    is (old, new) text of the method's cell, and `add` is code for that cell's end. The variables
    "shown_figures", "shown_tables" and "shown_text" have what was displayed.
    """
    scope, shown = {"__name__": "__main__"}, []
    with mock.patch("emgwb.show.display", lambda output, **_: shown.append(output)):
        for cell in cells(number):
            tags, source = cell.metadata.get("tags", []), cell.source
            if until == "figures" and "interpretations" in tags:
                break
            if "method" in tags:
                assert edit is None or edit[0] in source
                source = (source.replace(*edit) if edit else source) + "\n" + add
            if cell.cell_type == "code":
                exec(source, scope)
            if "parameters" in tags:
                small = {"interactive": False, "use_real": False, "subjects": 1, **SMALL[number]}
                scope |= small | parameters
            if until in tags:
                break
    bundles = [output for output in shown if isinstance(output, dict)]
    figures = [bundle[FIGURE_TYPE] for bundle in bundles if FIGURE_TYPE in bundle]
    tables = [bundle[TABLE_TYPE] for bundle in bundles if TABLE_TYPE in bundle]
    return scope | {
        "shown_figures": [figure for figure in figures if figure["data"]],
        "shown_tables": {t["name"]: pd.read_csv(io.StringIO(t["csv"])) for t in tables},
        "shown_text": "\n".join(bundle.get("text/plain", "") for bundle in bundles),
    }
