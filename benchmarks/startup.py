"""The wait for the workbench: its import, and Run All to a drawn figure against release 80cbf4c.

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

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from jupyter import ROOT, browser_page, command, lab_server, unpack_release

RELEASE = "80cbf4c"
# Run All has done its job when every cell has run and an estimate of many points is drawn.
DRAWN = """async () => {
  const began = performance.now();
  await jupyterapp.commands.execute("notebook:run-all-cells");
  const lines = () => [...document.querySelectorAll(".js-plotly-plot .trace")];
  const estimate = ({ __data__: d }) => d?.[0].trace.name == "estimate" && d.length > 100;
  while (!lines().some(estimate)) {
    if (performance.now() - began > 300000) throw new Error("the workbench was not drawn");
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


def drawn(lab):
    """Return the seconds from Run All to a drawn workbench, in a new kernel and browser."""
    with browser_page() as page:
        lab.open(page, "00_workbench", run=False)
        taken = page.evaluate(DRAWN)
        command(page, "kernelmenu:shutdown")
    return taken


def run_all(repeats):
    with tempfile.TemporaryDirectory() as folder:
        old, new = Path(folder, "old"), Path(folder, "new")
        release = unpack_release(Path(folder, "release"), RELEASE)
        with (
            lab_server(old, PYTHONPATH=str(release)) as first,
            lab_server(new, PYTHONPATH=str(ROOT)) as second,
        ):
            # In turns, so that a busy spell slows both.
            before, now = np.min([[drawn(first), drawn(second)] for _ in range(repeats)], 0)
    cost = f"{now / before:.2f} of release {RELEASE} ({now:.1f} s against {before:.1f} s)"
    report("Run All to a drawn workbench", cost, "0.5", now <= before / 2)


if __name__ == "__main__":
    repeats = int(sys.argv[1]) if sys.argv[1:] else 3
    print(machine())
    imports(repeats)
    run_all(repeats)
