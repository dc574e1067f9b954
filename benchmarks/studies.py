"""Time and peak memory of paper A's full sweep, and of each notebook at its defaults.

python benchmarks/studies.py [NOTEBOOK ...]

Real recordings are included where EMGWB_DATA has them. The exit status is 1 if a target is missed.
"""

import argparse
import contextlib
import subprocess
import sys
import tempfile
import time

import psutil

from emgwb import datasets
from emgwb.resources import bundled

SWEEP = """
import sys, time
from emgwb.studies import noise_robustness as study
start = time.perf_counter()
results = study.run(study.design(), jobs=int(sys.argv[1]))
print(time.perf_counter() - start)
assert results.groupby(["subject", "feature", "snr_db"]).ngroups == 4 * (13 + 1) * 13
"""


def measure(*arguments: str) -> tuple[float, float, str]:
    """Run Python, and return its seconds, the peak MB of all its processes, and what it printed."""
    start, peak = time.perf_counter(), 0
    with tempfile.TemporaryFile("w+") as output:
        process = psutil.Popen([sys.executable, *arguments], stdout=output)
        while process.poll() is None:
            with contextlib.suppress(psutil.Error):  # a process may end while it is looked at
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
            time.sleep(0.1)
        if process.returncode:
            raise subprocess.CalledProcessError(process.returncode, arguments)
        output.seek(0)
        return time.perf_counter() - start, peak / 1e6, output.read()


def report(name: str, seconds: float, megabytes: float, limit_s: float | None) -> bool:
    """Print one line, and return whether it meets its targets."""
    met = megabytes < 1000 and (limit_s is None or seconds <= limit_s)
    target = f"target {limit_s:g} s and 1000 MB: {'met' if met else 'MISSED'}" if limit_s else ""
    print(f"{name:28} {seconds:5.1f} s {megabytes:5.0f} MB  {target}", flush=True)
    return met


def main() -> int:
    names = [path.stem for path in sorted(bundled("notebooks").glob("*.ipynb"))]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("notebooks", nargs="*", default=names)
    notebooks, met = parser.parse_args().notebooks, []
    print(f"{psutil.cpu_count()} cores; data: {', '.join(datasets.available())}")
    for jobs, limit_s in [(1, None), (2, 10)]:
        _, megabytes, printed = measure("-c", SWEEP, str(jobs))
        met.append(report(f"paper A's sweep, jobs={jobs}", float(printed), megabytes, limit_s))
    for name in notebooks:
        with tempfile.TemporaryDirectory() as folder:
            seconds, megabytes, _ = measure("-m", "emgwb", "run", name, "--out", folder)
        met.append(report(name, seconds, megabytes, 45))
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
