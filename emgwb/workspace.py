"""`emgwb lab`: a working folder of notebooks, opened in JupyterLab."""

import os
import re
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

import nbformat

from emgwb.files import atomic
from emgwb.kernel import own_kernel
from emgwb.resources import bundled

_SOLUTION = re.compile(r"^( *)### BEGIN SOLUTION\n.*?### END SOLUTION", re.DOTALL | re.MULTILINE)
_HIDDEN = re.compile(r"\n*### BEGIN HIDDEN TESTS\n.*?### END HIDDEN TESTS", re.DOTALL)


def student_version(path: Path) -> str:
    """Return a lab with its solutions taken out, as nbgrader takes them out."""
    notebook = nbformat.read(path, as_version=4)
    for cell in notebook.cells:
        if cell.cell_type == "code":
            blank = r"\1# YOUR CODE HERE\n\1raise NotImplementedError()"
            cell.source = _HIDDEN.sub("", _SOLUTION.sub(blank, cell.source))
        elif cell.metadata.get("nbgrader", {}).get("solution"):
            cell.source = "YOUR ANSWER HERE"
    return str(nbformat.writes(notebook)) + "\n"


def _contents(solutions: bool) -> Iterator[tuple[Path, bytes]]:
    for path in sorted(bundled("notebooks").glob("*.ipynb")):
        yield Path(path.name), path.read_bytes()
    for path in sorted(bundled("notebooks").glob("labs/*.ipynb")):
        yield Path("labs", path.name), student_version(path).encode()
        if solutions:
            yield Path("solutions", path.name), path.read_bytes()
    for path in sorted(bundled("data").glob("*.*")):
        yield Path("data", path.name), path.read_bytes()


def fill(folder: Path, solutions: bool = False) -> list[Path]:
    """Copy in the notebooks that `folder` lacks. Return those it has in another version."""
    kept = []
    for name, content in _contents(solutions):
        target = folder / name
        if not os.path.lexists(target):
            with atomic(target) as draft:
                draft.write_bytes(content)
        elif not target.is_file() or target.read_bytes() != content:
            kept.append(name)
    return kept


def lab_options(folder: Path, given: Sequence[str]) -> list[str]:
    """Return JupyterLab's options: ours, except where `given` sets the same thing."""
    named = {re.split("[.]", option.split("=")[0].lstrip("-"))[-1] for option in given}
    screenless = sys.platform == "linux" and not {"DISPLAY", "WAYLAND_DISPLAY"} & set(os.environ)
    ours = [
        (f"--ServerApp.root_dir={folder.resolve()}", {"root_dir", "notebook-dir"}, True),
        ("--ip=127.0.0.1", {"ip"}, True),
        ("--LabApp.default_url=/lab/tree/00_workbench.ipynb", {"default_url"}, True),
        ("--allow-root", {"allow-root", "allow_root"}, hasattr(os, "geteuid") and not os.geteuid()),
        ("--no-browser", {"no-browser", "open_browser", "browser"}, screenless),
    ]
    return [option for option, same, wanted in ours if wanted and not same & named] + list(given)


def launch(folder: Path, options: Sequence[str]) -> None:
    """Run JupyterLab on `folder` until it is stopped. It prints its own address."""
    with own_kernel():
        from jupyterlab.labapp import main

        main(lab_options(folder, options))
