"""The wait for a first figure: the workbench's import, and Run All in each study's notebook.

python benchmarks/startup.py [REPEATS]
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from timing import machine, report

sys.path.insert(0, str(Path(__file__).parents[1] / "tests/support"))
from jupyter import NOTEBOOKS, ROOT, browser_page, lab_server

NAMES = [path.stem for path in sorted(NOTEBOOKS.glob("0[0234568]_*.ipynb"))]
# From Run All until a live figure has been drawn, and is on the screen.
DRAWN = """async () => {
  const began = performance.now();
  jupyterapp.commands.execute("notebook:run-all-cells");
  const seen = () => {
    const box = document.querySelector(".emgwb-live .trace")?.getBoundingClientRect();
    return box?.top > 0 && box.top < innerHeight;
  };
  while (!seen()) {
    if (performance.now() - began > 300000) throw new Error("no figure was drawn");
    await new Promise((go) => setTimeout(go, 20));
  }
  await new Promise(requestAnimationFrame);
  return (performance.now() - began) / 1000;
}"""


def imports(repeats):
    def seconds(modules):
        began = time.perf_counter()
        environment = {**os.environ, "PYTHONPATH": str(ROOT)}
        subprocess.run([sys.executable, "-c", f"import {modules}"], check=True, env=environment)
        return time.perf_counter() - began

    both = ["emgwb.widgets.workbench", "numpy, pandas, scipy.signal"]
    ours, floor = np.min([[seconds(modules) for modules in both] for _ in range(repeats + 1)], 0)
    cost = f"{ours / floor:.2f} times numpy, pandas and scipy.signal ({ours:.2f} s, {floor:.2f} s)"
    report("importing the workbench", cost, "2 times", ours <= 2 * floor)


def drawn(lab, name):
    """Return the seconds from Run All to the first figure, in a new kernel and browser."""
    with browser_page() as page:
        lab.open(page, name, run=False)
        taken = page.evaluate(DRAWN)
        page.evaluate("jupyterapp.serviceManager.sessions.shutdownAll().then(() => {})")
    return taken


def run_all(repeats):
    with tempfile.TemporaryDirectory() as folder, lab_server(Path(folder)) as lab:
        # In turns, so that a busy spell slows all alike.
        turns = [[drawn(lab, name) for name in NAMES] for _ in range(repeats)]
    workbench, *others = np.median(turns, axis=0)
    print(f"Run All to the first figure, {NAMES[0]}: {workbench:.1f} s")
    for name, seconds in zip(NAMES[1:], others, strict=True):
        cost = f"{seconds / workbench:.2f} times that ({seconds:.1f} s)"
        report(name, cost, "2 times", seconds <= 2 * workbench)


if __name__ == "__main__":
    repeats = int(sys.argv[1]) if sys.argv[1:] else 3
    print(machine())
    imports(repeats)
    run_all(repeats)
