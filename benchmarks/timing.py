"""What the benchmarks share."""

import os
import platform
import time

import numpy as np


def best(function, repeats=5):
    """Return the shortest of several runs in seconds, which is the least disturbed."""
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        function()
        times.append(time.perf_counter() - began)
    return min(times)


def machine():
    """Describe what the figures were measured on."""
    cores = f"{os.cpu_count()} {platform.machine()} cores"
    return f"{cores}, Python {platform.python_version()}, numpy {np.__version__}"


def report(what, value, target, met):
    """Print one figure against its target."""
    print(f"{what}: {value} (target {target}: {'met' if met else 'MISSED'})", flush=True)
