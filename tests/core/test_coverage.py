"""How often each kind of 95% interval holds the truth, in simulated samples.

``python tests/core/test_coverage.py`` prints the table.
"""

from functools import partial

import numpy as np
import pandas as pd
import pytest

from emgwb import stats
from emgwb.studies.judging import claims

# Each draws values of mean 0 and SD 1.
SHAPES = {
    "normal": lambda rng, size: rng.normal(size=size),
    "lognormal": lambda rng, size: (rng.lognormal(0, 0.5, size) - 1.13315) / 0.60390,
    "exponential": lambda rng, size: rng.exponential(size=size) - 1,
}
XS = np.arange(0.0, 21, 4)


def mean(draw, n):
    return stats.mean_interval(draw(n)), 0


def paired_difference(draw, n):
    person = 3 * draw(n)
    return stats.difference_interval(pd.Series(person + draw(n)), pd.Series(person)), 0


def unpaired_difference(draw, n):
    other = pd.Series(0.3 * draw(2 * n), range(n, 3 * n))
    return stats.difference_interval(pd.Series(draw(n)), other), 0


def spread_between_subjects(draw, n):
    return stats.spread_interval(draw(n)), 1


def crossover(draw, n):
    # Past the crossing the gap stays just below zero, where noise can fake a later one.
    gaps = np.array([6, 2, -2, -0.2, -0.2, -0.2]) + draw((n, 6))
    return stats.crossing_interval(XS, gaps), 6


def place_of_the_lowest(draw, n):
    return stats.lowest_interval(XS, 0.05 * abs(XS - 8) + draw((n, 6))), 8


def least_of_several(draw, n):
    return stats.least_interval([partial(stats.mean_interval, x) for x in draw((5, n))]), 0


def least_of_one_close_rival(draw, n):
    rivals = draw((3, n)) + [[0], [9], [9]]
    return stats.least_interval([partial(stats.mean_interval, x) for x in rivals]), 0


def largest_difference(draw, n):
    return claims.largest_gap(pd.DataFrame(draw((n, 3)) + [0, 0, 1])), 1


def bootstrap_of_a_mean(draw, n):
    return stats.bootstrap(draw(n), resamples=400), 0


def bootstrap_of_an_sd(draw, n):
    return stats.bootstrap(draw(n), partial(np.std, ddof=1), resamples=400), 1


# With the fewest units that get limits.
KINDS = dict.fromkeys([mean, paired_difference, unpaired_difference, crossover], 3)
KINDS |= dict.fromkeys([place_of_the_lowest, least_of_several, least_of_one_close_rival], 3)
KINDS |= {largest_difference: 3, spread_between_subjects: 3}
KINDS |= {bootstrap_of_a_mean: 10, bootstrap_of_an_sd: 10}
SLOW = (largest_difference, bootstrap_of_a_mean, bootstrap_of_an_sd)


def coverage(kind, shape, n, samples):
    draw = partial(SHAPES[shape], np.random.default_rng(n))
    trials = (kind(draw, n) for _ in range(samples))
    return np.mean([found.low <= truth <= found.high for found, truth in trials])


@pytest.mark.parametrize("kind", KINDS)
def test_an_interval_covers_normal_data_from_its_fewest_units(kind):
    # A percentile bootstrap of ten values is known to fall short, as docs/methods.md says.
    least = {bootstrap_of_a_mean: 0.85, bootstrap_of_an_sd: 0.7}.get(kind, 0.92)
    assert coverage(kind, "normal", KINDS[kind], 100 if kind in SLOW else 500) >= least


@pytest.mark.parametrize("kind", KINDS)
def test_limits_are_withheld_below_that(kind):
    found, _ = kind(np.random.default_rng(0).standard_normal, KINDS[kind] - 1)
    assert not np.isfinite([found.low, found.high]).any()
    assert np.isfinite(found.value) or kind is crossover  # whose two curves may not cross


@pytest.mark.parametrize("kind", KINDS)
def test_an_interval_closes_in_on_the_truth(kind):
    found, truth = kind(np.random.default_rng(0).standard_normal, 1500)
    assert found == pytest.approx([truth] * 3, abs=0.2)


if __name__ == "__main__":
    for kind, fewest in KINDS.items():
        sizes = [n for n in (3, 4, 6, 10, 20) if n >= fewest]
        lowest = [min(coverage(kind, shape, n, 1000) for n in sizes) for shape in SHAPES]
        print(kind.__name__, fewest, *(f"{share:.1%}" for share in lowest), sep=" | ", flush=True)
