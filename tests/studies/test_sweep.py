import os
import sys

import numpy as np
import pandas as pd
import pytest
from tqdm import tqdm

from emgwb import InputError
from emgwb._system.threads import _limiter
from emgwb.studies.shared.sweep import grid, sweep


def test_cases_label_their_rows_in_order(short):
    def two_rows(rec, gain, unlisted):
        return pd.DataFrame({"value": [gain, gain * rec.fs]}, index=[7, 9])

    table = sweep(two_rows, grid(rec=[short], gain=[2, 3], unlisted=[[1]]))
    assert table.to_dict("list") == {
        "recording": ["simulated subject 1"] * 4,
        "gain": [2, 2, 3, 3],
        "value": [2, 2000, 3, 3000],
    }


@pytest.mark.parametrize("jobs", [2, "dask"])
def test_workers_give_the_same_digits(jobs):
    if jobs == "dask":
        pytest.importorskip("distributed")

    def solve(seed):
        a = np.random.default_rng(seed).normal(size=(300, 300))
        return {"value": np.linalg.solve(a @ a.T, a[0]).sum(), "process": os.getpid()}

    alone, shared = (sweep(solve, grid(seed=range(6)), jobs=j) for j in (1, jobs))
    assert shared["value"].tolist() == alone["value"].tolist()
    assert set(alone["process"]) == {os.getpid()}
    assert os.getpid() not in set(shared["process"])


@pytest.mark.parametrize("jobs", [0, -2, 1.5, "two", True, None])
def test_bad_jobs_are_refused(jobs):
    with pytest.raises(InputError, match="jobs must be"):
        sweep(dict, grid(a=[1]), jobs=jobs)


def test_an_empty_sweep_and_a_missing_extra_are_explained(monkeypatch):
    with pytest.raises(InputError, match="nothing to sweep"):
        sweep(dict, grid(a=[]))
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match="needs Dask.*pip install"):
        sweep(dict, grid(a=[1]), jobs="dask")


@pytest.mark.parametrize("watched", [False, True])
def test_the_bar_shows_only_to_a_person(monkeypatch, capsys, watched):
    monkeypatch.setattr("tqdm.tqdm", lambda *a, **k: tqdm(*a, **{**k, "delay": 0}))
    monkeypatch.setattr(sys.stdout, "isatty", lambda: watched)
    sweep(dict, grid(a=[1, 2]), label="Counting")
    assert ("Counting" in capsys.readouterr().out) == watched


def test_a_browser_needs_no_package_for_parallel_work(monkeypatch):
    monkeypatch.setattr(sys, "platform", "emscripten")
    monkeypatch.setattr("emgwb._system.threads._limiter", _limiter.__wrapped__)
    for name in ("joblib", "threadpoolctl", "tqdm"):
        monkeypatch.setitem(sys.modules, name, None)
    assert sweep(dict, grid(a=[1, 2]))["a"].tolist() == [1, 2]
    with pytest.raises(InputError, match="one core"):
        sweep(dict, grid(a=[1]), jobs=2)
