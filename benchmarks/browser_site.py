"""A first visit to the site: its size, and link to picture against Run All in JupyterLab.

python benchmarks/browser_site.py PYODIDE_FOLDER [all]

With "all", every notebook is also run there once, each on a first visit.
"""

import sys
import tempfile
import time
from pathlib import Path

from startup import DRAWN, ROOT, drawn
from timing import machine, report

from emgwb.site import build

sys.path.insert(0, str(ROOT / "tests/support"))
import lite
from jupyter import browser_page, command, lab_server


def first_visit(folder):
    with lite.serve(folder) as site, browser_page() as page:
        page.set_default_timeout(300_000)
        began = time.perf_counter()
        site.open(page, "00_workbench")
        page.evaluate(DRAWN)
        return time.perf_counter() - began, sum(site.sent.values()) / 1e6


def every_notebook(folder):
    for path in sorted((folder / "files").rglob("*.ipynb")):
        name = path.relative_to(folder / "files").with_suffix("").as_posix()
        with lite.serve(folder) as site, browser_page() as page:
            page.set_default_timeout(300_000)
            site.open(page, name)
            began = time.perf_counter()
            command(page, "notebook:run-all-cells")
            print(f"{name}: {time.perf_counter() - began:.0f} s", *lite.errors(page), flush=True)


if __name__ == "__main__":
    print(machine())
    with tempfile.TemporaryDirectory() as scratch:
        folder = build(Path(scratch, "site"), pyodide=sys.argv[1]).parent
        seconds, megabytes = first_visit(folder)
        report("a first visit", f"{megabytes:.1f} MB, uncompressed", "70 MB", megabytes <= 70)
        with lab_server(Path(scratch, "lab")) as lab:
            native = min(drawn(lab, "00_workbench") for _ in range(2))
        print(
            f"link to picture: {seconds:.0f} s, {seconds / native:.1f} times native Run All",
            flush=True,
        )
        if sys.argv[2:]:
            every_notebook(folder)
