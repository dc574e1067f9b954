"""Finding a notebook, checking its parameters and executing it with papermill."""

import ast
import contextlib
import json
import logging
import re
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import nbformat
import papermill
from nbclient.exceptions import DeadKernelError
from nbformat import NotebookNode
from traitlets.config import Config

from emgwb._system.files import INPUT_LOG
from emgwb._system.resources import bundled
from emgwb.checks import InputError, one_of
from emgwb.reports import manifest
from emgwb.show import TABLE_TYPE
from emgwb.workspace.kernel import own_kernel


def shipped() -> dict[str, Path]:
    """Return emgwb's own notebooks by name, the labs' solutions last."""
    folder = bundled("notebooks")
    paths = sorted(folder.glob("*.ipynb")) + sorted(folder.glob("labs/*.ipynb"))
    return {path.stem: path for path in paths}


def find(name: str) -> list[Path]:
    """Return the notebooks that a name, a path or "all" stands for."""
    if name == "all":
        return sorted(bundled("notebooks").glob("*.ipynb"))
    path = Path(name).expanduser()
    if path.is_file():
        return [path]
    if path.name != name:
        raise InputError(f"There is no notebook at {name}. Check the path.")
    return [shipped()[one_of(name.removesuffix(".ipynb"), shipped(), "notebook")]]


def load(path: Path) -> NotebookNode:
    """Read a notebook."""
    try:
        return nbformat.read(path, as_version=4)
    except (OSError, ValueError, AttributeError, TypeError, nbformat.ValidationError) as error:
        raise InputError(f"{path} is not a readable notebook. Give an .ipynb file.") from error


def defaults(notebook: NotebookNode) -> dict[str, Any]:
    """Return the names that the `parameters` cell sets, with ``...`` for a computed value."""
    found: dict[str, Any] = {}
    for cell in notebook.cells:
        if "parameters" not in cell.metadata.get("tags", []):
            continue
        try:
            lines = ast.parse(cell.source).body
        except SyntaxError as error:
            raise InputError(f"The parameters cell must be plain Python: {error}.") from error
        for line in lines:
            if isinstance(line, ast.Assign | ast.AnnAssign) and line.value is not None:
                target = line.targets[0] if isinstance(line, ast.Assign) else line.target
                try:
                    value = json.loads(json.dumps(ast.literal_eval(line.value), allow_nan=False))
                except (ValueError, TypeError):
                    value = ...
                found[ast.unparse(target)] = value
    return found


def parse(text: str, default: Any) -> Any:
    """Read a value from the command line as JSON or Python.

    A text parameter stays text, unless it is given as None or as a list of quoted texts.
    """
    is_list = re.fullmatch(r"""\[\s*["'].*["']\s*\]""", text)
    if isinstance(default, str) and text not in ("None", "null") and not is_list:
        return text
    for reader in (json.loads, ast.literal_eval):
        with contextlib.suppress(ValueError, SyntaxError, TypeError):
            return json.loads(json.dumps(reader(text), allow_nan=False))
    return text


def start_and_execute(*arguments: Any, **options: Any) -> NotebookNode:
    """Call papermill, and again if the kernel dies before any cell has run.

    Jupyter picks free ports before the kernel starts, and another program may take one meanwhile.
    """
    for _ in range(3):
        try:
            return papermill.execute_notebook(*arguments, **options)
        except RuntimeError as error:
            if "died before replying" not in str(error):
                raise
    raise ChildProcessError(
        "The kernel did not start, so no report was changed. `python -m ipykernel` shows why."
    )


def execute(
    name: str, notebook: NotebookNode, parameters: Mapping[str, Any]
) -> tuple[NotebookNode, dict[str, str]]:
    """Run a notebook in the current folder. Return it with outputs, and its inputs' checksums."""
    logging.getLogger("papermill").setLevel(logging.ERROR)
    with tempfile.TemporaryDirectory(prefix="emgwb-") as scratch:
        log = Path(scratch, "inputs")
        log.touch()
        try:
            with own_kernel(**{INPUT_LOG: str(log)}):
                done = start_and_execute(
                    notebook,
                    None,
                    dict(parameters),
                    kernel_name="python3",
                    language="python",
                    # Jupyter interrupts a kernel as it shuts it down, which is logged as an error.
                    extra_arguments=["--IPKernelApp.log_level=CRITICAL"],
                    progress_bar=False,
                    config=Config(KernelManager={"transport_encryption": "auto"}),
                )
        except papermill.PapermillExecutionError as error:
            lines = "\n".join(f"    {line}" for line in error.source.splitlines()[:12])
            raise ChildProcessError(
                f"{name} failed, so no report was changed. The cell\n{lines}\n"
                f"raised {error.ename}: {error.evalue}"
            ) from error
        except DeadKernelError as error:
            raise ChildProcessError(
                f"The kernel died while running {name}, perhaps for lack of memory. No report was "
                "changed."
            ) from error
        inputs = manifest.inputs(json.loads(line) for line in log.read_text().splitlines())
    done.metadata.pop("widgets", None)  # megabytes of state that no reader of a report can use
    done.metadata.papermill.pop("input_path", None)  # a second copy of the notebook
    return done, inputs


def tables(notebook: NotebookNode) -> dict[str, str]:
    """Return as CSV, by name, the tables that `show.table` showed."""
    found: dict[str, str] = {}
    for cell in notebook.cells:
        for output in cell.get("outputs", []):
            if table := output.get("data", {}).get(TABLE_TYPE):
                name = table["name"]
                copy = 1
                while name in found:
                    copy += 1
                    name = f"{table['name']}_{copy}"
                found[name] = table["csv"]
    return found
