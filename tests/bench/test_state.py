"""The bench takes each setting as it is meant, or refuses it."""

import numpy as np
import pytest

import emgwb
from emgwb.bench import Bench


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda bench: bench.run(window=300), "Did you mean 'window_ms'"),
        (lambda bench: bench.curve("snr", [0, 10]), "Did you mean 'snr_db'"),
        (lambda bench: bench.run(method="mlp"), "pipeline, recommended"),
    ],
)
def test_an_unknown_setting_is_refused(short, call, words):
    with pytest.raises(emgwb.InputError, match=words):
        call(Bench(short))


def test_a_change_may_be_in_any_letter_case(short):
    bench = Bench(short)
    assert bench.run(g=0.5).settings["G"] == 0.5
    assert bench.run(feature="myop").settings == bench.run(feature="MYOP").settings


def test_the_program_runs_with_ones_own_noise():
    def uniform(x, snr_db, rng):
        return x + np.std(x) * 10 ** (-snr_db / 20) * rng.uniform(-1, 1, len(x))

    bench = Bench(noise=uniform, snr_db=10)
    rmse, scope = bench.run().scores["rmse"], {"uniform": uniform}
    exec(bench.python(), scope)
    assert scope["scores"]["rmse"] == pytest.approx(rmse)
