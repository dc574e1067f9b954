"""Visiting a built site as a student does: served on loopback under a sub-path, in Chromium."""

import gzip
import json
import os
import threading
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest

PYODIDE = os.environ.get("EMGWB_PYODIDE")
needs_pyodide = pytest.mark.skipif(not PYODIDE, reason="EMGWB_PYODIDE names no copy of Pyodide")
CREDIT = "The <b>Arm</b> Lab, CC BY 4.0"
AWKWARD = {
    "Biceps #1.csv": b"emg\r\n1\r\n",
    "MVC 50%.csv": "µV\n2\n".encode("cp1252"),
    "100%25 & more?.txt": "\ufeffµV\n3\n".encode(),
    "día 1/trial.csv.gz": gzip.compress(b"emg\n4\n", mtime=0),
    "trial.mat": bytes(range(256)),
    "not.json": b"{",
}
PREFIX = "/courses/emg/"
PANEL = "window.jupyterapp.shell.currentWidget"


@dataclass
class Site:
    """A served site, with the size of each file that was asked for."""

    address: str = ""
    sent: dict = field(default_factory=dict)

    def open(self, page, name, wait=True):
        """Follow the link to a notebook, and if told to, wait until its kernel has started."""
        page.goto(f"{self.address}lab/index.html?path={name}.ipynb")
        opened(page)
        if wait:
            ready(page)


def opened(page):
    """Wait until a notebook is on the page."""
    page.wait_for_function(f"() => window.jupyterapp && {PANEL}?.context?.isReady")


def ready(page):
    """Wait until the open notebook's kernel answers."""
    page.wait_for_function(f"() => window.jupyterapp && {PANEL}?.sessionContext?.session?.kernel")
    python(page, "0")


def python(page, code):
    """Run code in the open notebook's kernel and return what it printed."""
    return page.evaluate(
        f"""async code => {{
            const request = {PANEL}.sessionContext.session.kernel.requestExecute({{code}});
            let text = "";
            request.onIOPub = ({{content}}) => text += content.text ?? content.evalue ?? "";
            await request.done;
            return text;
        }}""",
        code,
    )


def swap(page, path):
    """Put another notebook's cells in the open one, which spares the start of a second kernel."""
    found = [{"cell_type": c["cell_type"], "source": "".join(c["source"])} for c in read(path)]
    page.evaluate(
        f"""cells => {{
            const shared = {PANEL}.content.model.sharedModel, before = shared.cells.length;
            shared.insertCells(before, cells);
            shared.deleteCellRange(0, before);
        }}""",
        found,
    )


def read(path):
    """Return the cells of a notebook's file."""
    return json.loads(Path(path).read_bytes())["cells"]


def cells(page):
    """Return the open notebook's cells, with their outputs."""
    return page.evaluate(f"() => {PANEL}.content.model.toJSON().cells")


def edit(page, index, source):
    """Replace the text of a cell."""
    script = f"([i, text]) => {PANEL}.content.model.cells.get(i).sharedModel.setSource(text)"
    page.evaluate(script, [index, source])


def errors(page):
    """Return the errors that the open notebook shows."""
    outputs = [output for cell in cells(page) for output in cell.get("outputs", [])]
    return [f"{out['ename']}: {out['evalue']}" for out in outputs if "ename" in out]


@contextmanager
def serve(folder):
    """Serve a site's files as a plain static host does."""
    site = Site()

    class Handler(SimpleHTTPRequestHandler):
        def translate_path(self, path):
            inside = path.startswith(PREFIX)
            found = Path(super().translate_path(path[len(PREFIX) - 1 :] if inside else "/none"))
            if found.is_file():
                site.sent[found] = found.stat().st_size
            return str(found)

        def do_GET(self):
            with suppress(ConnectionError):  # a reload drops what is on its way
                super().do_GET()

        def send_header(self, name, value):
            # Some hosts name no type for a file that they do not know.
            if not (name.lower() == "content-type" and self.path.endswith(".mat")):
                super().send_header(name, value)

        def log_message(self, *words):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Handler, directory=folder)) as server:
        site.address = f"http://127.0.0.1:{server.server_port}{PREFIX}"
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield site
        finally:
            server.shutdown()
