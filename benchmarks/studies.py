"""Time and peak memory of each notebook at its defaults, or of the full findings.

python benchmarks/studies.py [NOTEBOOK ...]
python benchmarks/studies.py --findings [--out docs]

Real recordings are included where they are on this computer. In a paper's notebook, the target is
for the cells of its method and its experiment. The exit status is 1 if a target is
missed. The findings run twice, held to one core and then to two, and must give the same page.
"""

import argparse
import contextlib
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

from emgwb import datasets
from emgwb._system.resources import bundled

FINDINGS = Path(__file__).parents[1] / "docs" / "findings.py"


def measure(*arguments: str, cores: int | None = None) -> tuple[float, float]:
    """Run Python, and return its seconds and the peak MB of all its processes."""
    start = time.perf_counter()
    peak = 0
    process = psutil.Popen([sys.executable, *arguments], stdout=subprocess.DEVNULL)
    if cores and hasattr(process, "cpu_affinity"):  # macOS cannot hold a process to its cores
        process.cpu_affinity(process.cpu_affinity()[:cores])
    while process.poll() is None:
        with contextlib.suppress(psutil.Error):  # a process may end while it is looked at
            family = [process, *process.children(recursive=True)]
            peak = max(peak, sum(member.memory_info().rss for member in family))
        time.sleep(0.25)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, arguments)
    return time.perf_counter() - start, peak / 1e6


def report(name: str, figures: str, target: str, met: bool) -> bool:
    """Print one line, and return whether it meets its target."""
    print(f"{name:24} {figures:20} target {target}: {'met' if met else 'MISSED'}", flush=True)
    return met


def notebook(name: str) -> bool:
    """Run one notebook as a report."""
    with tempfile.TemporaryDirectory() as folder:
        seconds, megabytes = measure("-m", "emgwb", "run", name, "--out", folder)
        cells = json.loads(Path(folder, f"{name}.ipynb").read_bytes())["cells"]
    figures = f"{seconds:5.1f} s {megabytes:5.0f} MB"
    notes = [cell["metadata"] for cell in cells]
    if two := [note for note in notes if {"method", "experiment"} & set(note.get("tags", []))]:
        whole = seconds
        seconds = sum(note["papermill"]["duration"] for note in two)
        figures += f", two cells {seconds:4.1f} s ({seconds / whole:.2f} of it)"
    return report(name, figures, "60 s and 1000 MB", seconds <= 60 and megabytes <= 1000)


def findings(out: Path | None) -> list[bool]:
    """Write the findings on one core and on two. The second run goes to `out`, if it is given."""
    seconds, pages = [], []
    for cores in (1, 2):
        with tempfile.TemporaryDirectory() as scratch:
            folder = out if out and cores == 2 else Path(scratch)
            options = f"--jobs={cores}", f"--out={folder}"
            took, megabytes = measure(str(FINDINGS), *options, cores=cores)
            pages.append((folder / "findings.md").read_bytes())
        print(f"findings, {cores} core(s): {took:.0f} s, {megabytes:.0f} MB")
        seconds.append(took)
    gain = seconds[0] / seconds[1]
    same = pages[0] == pages[1]
    return [
        report("on two cores", f"{seconds[1]:.0f} s", "600 s", seconds[1] <= 600),
        report("two cores against one", f"{gain:.2f} times as fast", "1.7", gain >= 1.7),
        report("the two pages", "the same" if same else "differ", "the same", same),
    ]


def main() -> int:
    names = [path.stem for path in sorted(bundled("notebooks").glob("*.ipynb"))]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("notebooks", nargs="*", default=names)
    parser.add_argument("--findings", action="store_true", help="in place of the notebooks")
    parser.add_argument("--out", type=Path, help="keep the findings in this folder")
    given = parser.parse_args()
    print(f"{psutil.cpu_count()} cores; data: {', '.join(datasets.available())}")
    met = findings(given.out) if given.findings else [*map(notebook, given.notebooks)]
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
