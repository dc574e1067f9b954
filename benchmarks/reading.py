"""Reading a clean CSV file: time against pandas.read_csv, peak memory, and growth with length.

python benchmarks/reading.py [--mb 100]
"""

import argparse
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from emgwb.readers import read


def make(path: Path, channels: int, megabytes: float) -> Path:
    """Write time, `channels` of noise and an angle at 2000 Hz, until the file has that size."""
    rng = np.random.default_rng(0)
    start = 0
    rows = 10_000
    with path.open("w") as file:
        names = [f"EMG {i + 1} (mV)" for i in range(channels)]
        file.write(",".join(["time (s)", *names, "angle (deg)"]) + "\n")
        while file.tell() < megabytes * 1e6:
            t = np.arange(start, start := start + rows) / 2000
            columns = np.c_[t, rng.normal(0, 0.2, (rows, channels)), 70 - 70 * np.cos(t)]
            np.savetxt(file, columns, fmt=["%.4f", *["%.6f"] * channels, "%.2f"], delimiter=",")
    return path


def seconds(*jobs: Callable[[], object]) -> list[float]:
    """Return each job's least time over five rounds, taken in turn."""
    best = [np.inf] * len(jobs)
    for _ in range(5):
        for i, job in enumerate(jobs):
            start = time.perf_counter()
            job()
            best[i] = min(best[i], time.perf_counter() - start)
    return best


def measure(folder: Path, channels: int, megabytes: float) -> dict[str, float]:
    """Return the ratios for one shape of file."""
    large = make(folder / "large.csv", channels, megabytes)
    small = make(folder / "small.csv", channels, megabytes / 10)
    ours, theirs, tenth = seconds(
        lambda: read(large), lambda: pd.read_csv(large), lambda: read(small)
    )
    tracemalloc.start()
    rec = read(large)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return {
        "EMG channels": channels,
        "read (s)": ours,
        "time / pandas (target 1.5)": ours / theirs,
        "peak / arrays (target 4)": peak / (rec.emg.nbytes + rec.measured_angle().nbytes),
        "cost of 10x rows": 10 * (ours / len(rec.emg)) / (tenth / len(read(small).emg)),
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--mb", type=float, default=100, help="size of the file")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        results = [measure(Path(scratch), channels, args.mb) for channels in (1, 8)]
    print(pd.DataFrame(results).round(2).to_string(index=False))
