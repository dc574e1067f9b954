"""Feature extraction: speed against LibEMG, scaling and memory; and the cost of streaming.

python benchmarks/features.py [PYTHON_THAT_HAS_LIBEMG]

LibEMG needs numpy 1, so it gets an environment of its own:

    python -m venv libemg
    libemg/bin/pip install --no-deps libemg==2.0.3
    libemg/bin/pip install "numpy<2" scipy scikit-learn pandas matplotlib pillow librosa wfdb h5py
    libemg/bin/pip install PyWavelets pyserial requests websockets opencv-python-headless bleak
    libemg/bin/pip install dearpygui onedrivedownloader sifi-bridge-py pygame mindrove crc
"""

import json
import subprocess
import sys
import tempfile
import tracemalloc
from functools import partial
from pathlib import Path

import numpy as np
from timing import best, machine, report

import emgwb
from emgwb.estimators import METHODS

FS = 2000
TEN = ["RMS", "MAV", "IEMG", "VAR", "LOG", "WL", "DASDV", "ZC", "SSC", "WAMP"]
SPECTRAL = ["AR", "MNF", "MDF"]


def extract(x, names, step):
    return emgwb.extract(x, FS, names, window_ms=100, step_ms=1000 * step / FS)


def against_libemg(python, x):
    with tempfile.TemporaryDirectory() as folder:
        np.save(path := Path(folder, "x.npy"), x)
        cases = [(TEN, 10, 12), (TEN, 200, 2.5), (SPECTRAL, 10, 3), (SPECTRAL, 200, 3)]
        for names, step, target in cases:
            theirs = [{"IEMG": "IAV", "LOG": "LD"}.get(name, name) for name in names]
            command = [python, Path(__file__).with_name("libemg_peer.py"), path, str(step), *theirs]
            peer = json.loads(subprocess.check_output(command, text=True).splitlines()[-1])
            if names is TEN:  # both must be doing the same job
                np.testing.assert_allclose(extract(x, names, step)["RMS"].iloc[:5], peer["first"])
            ours = best(partial(extract, x, names, step))
            ratio = peer["seconds"] / ours
            what = "ten features" if names is TEN else "AR, MNF, MDF"
            times = f"{ratio:.1f} times as fast ({ours:.3f} s against {peer['seconds']:.3f} s)"
            report(f"{what}, step {step}", times, f"{target} times", ratio >= target)


def scaling(x):
    short, long = (best(partial(extract, part, TEN, 10)) for part in (x, np.tile(x, 10)))
    report("ten times the samples", f"{long / short:.1f} times the time", "10", long < 13 * short)


def memory():
    x = np.random.default_rng(0).standard_normal((3600 * FS, 8))
    tracemalloc.start()
    result = extract(x, TEN + SPECTRAL + ["HIST"], 50)
    extra = (tracemalloc.get_traced_memory()[1] - result.memory_usage().sum()) / x.nbytes
    tracemalloc.stop()
    report("an hour of 8 channels", f"{extra:.2f} of the input on top of it", "2", extra <= 2)


def streaming():
    pairs = [emgwb.simulate(seed, subject=0, cycles=2) for seed in range(4)]
    eight = emgwb.Recording(np.hstack([rec.emg for rec in pairs]), FS, pairs[0].angle)
    for rec in (eight.pick(0), eight):
        chunks = np.split(rec.emg, len(rec.emg) // (FS // 100))
        for name in METHODS:
            push = emgwb.estimator(name).fit(rec).stream().push
            share = best(lambda push=push, chunks=chunks: list(map(push, chunks)), 3) / rec.duration
            what = f"streaming {name}, {len(rec.channels)} channel(s)"
            report(what, f"{share:.1%} of real time", "5%", share < 0.05)


if __name__ == "__main__":
    print(machine())
    ten_minutes = emgwb.simulate(duration_s=600).emg[:, 0].copy()
    if sys.argv[1:]:
        against_libemg(sys.argv[1], ten_minutes)
    else:
        print("No Python with LibEMG was named, so that comparison is left out.")
    scaling(ten_minutes)
    memory()
    streaming()
