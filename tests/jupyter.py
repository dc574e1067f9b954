"""Running notebooks as users do: under papermill, and in JupyterLab in a browser."""

import io
import os
import re
import shutil
import subprocess
import sys
import time
import uuid
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import papermill
import pytest

from emgwb.show import TABLE_TYPE

ROOT = Path(__file__).parent.parent
NOTEBOOKS = ROOT / "notebooks"


@dataclass
class Run:
    """What an executed notebook shows."""

    tables: dict
    figures: list
    widgets: int
    text: str


def run_notebook(name, folder, **parameters):
    """Run a notebook, given by name or path, under plain papermill."""
    path = name if isinstance(name, Path) else NOTEBOOKS / f"{name}.ipynb"
    done = papermill.execute_notebook(
        path, folder / "executed.ipynb", parameters, cwd=folder, progress_bar=False
    )
    outputs = [output for cell in done.cells for output in cell.get("outputs", [])]
    data = [output.get("data", {"text/plain": output.get("text", "")}) for output in outputs]
    tables = [d[TABLE_TYPE] for d in data if TABLE_TYPE in d]
    return Run(
        {table["name"]: pd.read_csv(io.StringIO(table["csv"])) for table in tables},
        [d[kind] for d in data if (kind := "application/vnd.plotly.v1+json") in d],
        sum("application/vnd.jupyter.widget-view+json" in d for d in data),
        "\n".join(d.get("text/plain", "") for d in data),
    )


@dataclass
class Lab:
    """A running JupyterLab."""

    folder: Path
    address: str
    token: str

    def open(self, page, name, run=True):
        """Open a copy of a notebook with a kernel of its own, and run all its cells."""
        source = self.folder / f"{name}.ipynb"
        copy = source.with_stem(f"{source.stem}-{uuid.uuid4().hex[:4]}")
        shutil.copy(source, copy)
        where = copy.relative_to(self.folder).as_posix()
        page.goto(f"{self.address}/lab/workspaces/{copy.stem}/tree/{where}?token={self.token}")
        page.get_by_text("| Idle").wait_for()
        if run:
            run_all(page)


def run_all(page):
    """Run every cell of the open notebook and wait until the kernel has finished."""
    page.evaluate("() => window.jupyterapp.commands.execute('notebook:run-all-cells')")


@contextmanager
def lab_server(base, python=sys.executable):
    """Start `emgwb lab` in a folder under `base`, with settings that are its own."""
    folder, log = base / "work", base / "lab.log"
    homes = ["JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR"]
    options = ["--no-browser", "--expose-app-in-browser", "--LabApp.news_url=None"]
    options.append("--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate")
    options.append("--LabApp.extension_manager=readonly")
    settings = base / "JUPYTER_CONFIG_DIR/lab/user-settings/@jupyterlab/apputils-extension"
    settings.mkdir(parents=True)
    (settings / "notification.jupyterlab-settings").write_text('{"fetchNews": "false"}')
    with log.open("w") as output:
        server = subprocess.Popen(
            [python, "-m", "emgwb", "lab", folder, *options],
            env={**os.environ, **{name: str(base / name) for name in homes}},
            cwd=base,
            stdout=output,
            stderr=output,
        )
    try:
        for _ in range(600):
            found = re.search(r"(http://127\.0\.0\.1:\d+)/\S*token=(\w+)", log.read_text())
            if found or server.poll() is not None:
                break
            time.sleep(0.2)
        assert found, log.read_text()
        yield Lab(folder, *found.groups())
    finally:
        server.terminate()
        server.wait(60)


@contextmanager
def browser_page():
    """Open a Chromium page of 1366 by 768, or skip where there is no browser."""
    names = [os.environ.get("EMGWB_BROWSER", "chromium"), "chromium-browser", "google-chrome"]
    executable = next(filter(None, map(shutil.which, names)), None)
    if executable is None:
        pytest.skip("no Chromium on PATH: install it, or set EMGWB_BROWSER")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=executable)
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        page.set_default_timeout(60_000)
        yield page
        browser.close()
