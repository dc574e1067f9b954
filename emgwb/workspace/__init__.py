"""`emgwb lab`: a working folder of notebooks, opened in JupyterLab."""

import hashlib
import json
import os
import re
import sys
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import chain, count
from pathlib import Path

from emgwb._system.files import atomic
from emgwb._system.resources import bundled
from emgwb.workspace.kernel import own_kernel, skip_slow_import

_SOLUTION = re.compile(r"^( *)### BEGIN SOLUTION\n.*?### END SOLUTION", re.DOTALL | re.MULTILINE)
_HIDDEN = re.compile(r"\n*### BEGIN HIDDEN TESTS\n.*?### END HIDDEN TESTS", re.DOTALL)


def student_version(path: Path) -> str:
    """Return a lab with its solutions taken out, as nbgrader takes them out."""
    notebook = json.loads(path.read_bytes())
    for cell in notebook["cells"]:
        source = "".join(cell["source"])
        if cell["cell_type"] == "code":
            blank = r"\1# YOUR CODE HERE\n\1raise NotImplementedError()"
            source = _HIDDEN.sub("", _SOLUTION.sub(blank, source))
        elif cell["metadata"].get("nbgrader", {}).get("solution"):
            source = "YOUR ANSWER HERE"
        cell["source"] = source.splitlines(keepends=True)
    return json.dumps(notebook, indent=1, sort_keys=True, ensure_ascii=False) + "\n"


def _contents(solutions: bool) -> Iterator[tuple[Path, bytes]]:
    for path in sorted(bundled("notebooks").glob("*.ipynb")):
        yield Path(path.name), path.read_bytes()
    for path in sorted(bundled("notebooks").glob("labs/*.ipynb")):
        yield Path("labs", path.name), student_version(path).encode()
        if solutions:
            yield Path("solutions", path.name), path.read_bytes()
    for path in sorted(bundled("data").glob("*.*")):
        yield Path("data", path.name), path.read_bytes()


def _fingerprint(name: Path, content: bytes) -> str:
    """Return a checksum of a file. Of a notebook, only what is written in its cells counts."""
    if name.suffix == ".ipynb":
        with suppress(ValueError, KeyError, TypeError):  # a damaged notebook is just its bytes
            cells = [(c["cell_type"], "".join(c["source"])) for c in json.loads(content)["cells"]]
            # Shift+Enter in the last cell adds an empty one.
            content = json.dumps([cell for cell in cells if cell[1]]).encode()
    return hashlib.sha256(content).hexdigest()[:32]


def _differing(folder: Path, solutions: bool) -> Iterator[tuple[Path, bytes, str]]:
    """Yield each file that `folder` has in another version: its name, ours, and their checksum."""
    for name, content in _contents(solutions):
        if os.path.lexists(folder / name):
            theirs = ""
            with suppress(OSError):
                theirs = _fingerprint(name, (folder / name).read_bytes())
            if theirs != _fingerprint(name, content):
                yield name, content, theirs


def refresh(folder: Path, solutions: bool = False) -> list[tuple[Path, Path]]:
    """Bring unedited copies from an earlier release up to date, keeping each old file.

    Returns the name of each, and the new name of its old file. `released.txt` lists the
    checksums of earlier releases: at a release, add to it what `fingerprints` returns.
    """
    released = Path(__file__).with_name("released.txt").read_text(encoding="utf-8").splitlines()
    done = []
    for name, content, theirs in _differing(folder, solutions or (folder / "solutions").is_dir()):
        target = folder / name
        if f"{theirs} {name.as_posix()}" in released and not target.is_symlink():
            endings = chain([".old"], (f".old{number}" for number in count(2)))
            names = (name.with_stem(name.stem + ending) for ending in endings)
            old = next(free for free in names if not os.path.lexists(folder / free))
            with atomic(target, overwrite=True) as draft:
                draft.write_bytes(content)
                target.rename(folder / old)
            done.append((name, old))
    return done


def fingerprints() -> list[str]:
    """Return a line with the checksum and the name of each file that this version hands out."""
    return [f"{_fingerprint(name, content)} {name.as_posix()}" for name, content in _contents(True)]


def fill(folder: Path, solutions: bool = False) -> list[Path]:
    """Copy in the notebooks that `folder` lacks. Return those it has in another version."""
    for name, content in _contents(solutions):
        if not os.path.lexists(folder / name):
            with atomic(folder / name) as draft:
                draft.write_bytes(content)
    return [name for name, *_ in _differing(folder, solutions)]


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
    skip_slow_import()
    with own_kernel():
        from jupyterlab.labapp import main

        main(lab_options(folder, options))
