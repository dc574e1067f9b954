"""The verdict rules, on made-up results whose right verdict is known."""

import numpy as np
import pandas as pd
import pytest

from emgwb.stats import Interval
from emgwb.studies import claims as c
from emgwb.studies import (
    dynamic_threshold,
    feature_tolerance,
    neural_networks,
    noise_robustness,
    window_length,
)
from emgwb.studies.sweep import grid


def made_up(values, jitter=0.01, **axes):
    """Results of eight replicates, in which `values` maps each column to a function of the row."""
    table = pd.DataFrame(grid(data=["simulated"], replicate=range(8), **axes))
    rng = np.random.default_rng(0)
    for name, function in values.items():
        exact = np.array([function(row) for row in table.itertuples()])
        table[name] = exact * rng.normal(1, jitter, len(table))
    return table


def not_holding(table):
    return set(table.loc[table["verdict simulated"] != c.HOLDS, "claim"])


@pytest.mark.parametrize(
    ("limits", "verdict"),
    [
        ((1.5, 2.5), c.HOLDS),
        ((0.5, 2.5), c.INCONCLUSIVE),
        ((0.0, 4.0), c.INCONCLUSIVE),
        ((3.5, 4.0), c.FAILS),
        ((0.0, 0.5), c.FAILS),
        ((np.nan, np.nan), c.INCONCLUSIVE),
    ],
)
def test_a_verdict_needs_the_whole_interval(limits, verdict):
    claim = c.Claim("x is 2", "2", "x", lambda t: Interval(2, *limits), 1, 3)
    assert claim.rule == "x from 1 to 3"
    assert claim.judge(pd.DataFrame())[2] == verdict


def test_missing_data_cannot_be_tested_and_says_why():
    results = made_up({"y": lambda row: 1}, period=["6 s"])
    claim = c.Claim("", "", "y", c.mean_of("y", period="8 s"), high=2)
    row = c.claims_table([claim], results).iloc[0]
    assert row["verdict simulated"] == row["verdict real"] == c.UNTESTABLE
    assert (row["interval simulated"], row["interval real"]) == (
        "no data at this period",
        "no real data",
    )


def test_no_significant_effect_is_not_taken_for_no_effect():
    claim = c.Claim("", "", "", lambda t: c.largest_gap(c.levels(t, "y", "g")), high=2.5)
    verdicts = [
        claim.judge(made_up({"y": lambda row, s=step: 10 + s * row.g}, jitter, g=[0, 1, 2]))[2]
        for step, jitter in [(0, 0.01), (0, 0.5), (3, 0.01)]
    ]
    assert verdicts == [c.HOLDS, c.INCONCLUSIVE, c.FAILS]


def test_a_tie_among_many_is_rarely_called_either_way():
    rng, claim = np.random.default_rng(0), c.Claim("", "", "", lambda t: c.lead(t, 0), low=0)
    verdicts = [claim.judge(pd.DataFrame(rng.normal(size=(6, 8))))[2] for _ in range(100)]
    assert verdicts.count(c.INCONCLUSIVE) >= 94


@pytest.mark.parametrize(
    ("gap", "snr"), [([3, -1, -2], 7.5), ([-1, 1, -1], 15), ([-1, -1, -1], 0), ([-1, -1, 1], 20)]
)
def test_crossing(gap, snr):
    assert c.crossing(np.array([0.0, 10, 20]), np.array(gap)) == snr


def test_paper_a_holds_in_a_world_like_the_one_it_describes():
    def rmse(row):
        noise = max(0, 1 - row.snr_db / 15)
        curves = {"VAR": 22.5, "MYOPm": 8 + 30 * noise, "MYOP": 14 + 35 * noise}
        curves |= {"switch": min(curves["VAR"], curves["MYOPm"])}
        curves |= dict.fromkeys(["ZC", "WAMP"], 15 + 90 * noise)
        curves |= {"SSC": 12 + 3 * abs(row.snr_db - 25) + 90 * noise}
        return curves.get(row.feature, 15 + 30 * noise)

    features = [*noise_robustness.FEATURES, "switch"]
    results = made_up({"rmse": rmse}, feature=features, snr_db=noise_robustness.SNRS_DB)
    # The paper gives VAR two errors that cannot both be right.
    assert not_holding(noise_robustness.claims(results)) == {"VAR's RMSE, as a mean"}
    swapped = results.replace({"feature": {"MYOP": "MYOPm", "MYOPm": "MYOP"}})
    assert (noise_robustness.claims(swapped)["verdict simulated"][:4] == c.FAILS).all()


def test_paper_b_holds_in_a_world_like_the_one_it_describes():
    def rmse(row):
        middle = np.interp(row.window_ms, [50, 75, 150, 250], [16, 15.5, 9, 6.5])
        return middle + (row.period == "8 s") * (150 - row.window_ms) / 100

    values = {
        "rmse_percent": rmse,
        "r": lambda row: np.interp(row.window_ms, [50, 250], [0.92, 0.99]),
        "r2": lambda row: np.interp(row.window_ms, [50, 250], [0.85, 0.97]),
    }
    axes = {"window_ms": window_length.WINDOWS_MS, "period": ["6 s", "8 s", "12 s"]}
    results = made_up(values, 0.002, reading=["fixed coefficients", window_length.LONGEST], **axes)
    assert not_holding(window_length.claims(results)) == set()
    backwards = results.assign(window_ms=300 - results["window_ms"])
    assert (window_length.claims(backwards)["verdict simulated"][1:10] == c.FAILS).all()


def test_paper_c_on_its_own_tables():
    rules = dynamic_threshold.rules(pd.DataFrame({"data": []}))
    table = c.claims_table(rules, dynamic_threshold.published(), ["published"]).set_index("claim")
    # The paper's "Total Av." row.
    assert table["published"][:3].tolist() == pytest.approx([9.78, 10.33, 15.35], abs=0.005)
    assert (table["verdict published"][:6] == c.HOLDS).all()
    assert table.loc["No effect of the type of motion", "verdict published"] == c.FAILS
    assert table.loc["No effect of load", "verdict published"] == c.UNTESTABLE


def test_paper_d_holds_in_a_world_like_the_one_it_describes():
    def error(row):
        noise = 20 - row.snr_db
        if row.threshold_mv > 0:
            return row.threshold_mv * (0.1 + noise / 80)
        curves = {"MNF": 1 + noise, "WAMP": 6.75 + noise / 2}
        return curves.get(row.feature, 8 + noise * (5 if row.feature in ("RMS", "WL", "AR") else 1))

    values = {"error": error, "separation": lambda row: 3}
    axes = {"motion": feature_tolerance.MOTIONS, "snr_db": range(0, 21, 2), "in_mv": [True]}
    eight = made_up(values, feature=feature_tolerance.FEATURES, threshold_mv=[np.nan], **axes)
    results = pd.concat([eight, made_up(values, feature=["WAMP"], threshold_mv=[5, 50], **axes)])
    assert not_holding(feature_tolerance.claims(results)) == set()
    in_counts = feature_tolerance.claims(results.assign(in_mv=False))
    assert (in_counts["verdict simulated"] == c.UNTESTABLE).sum() == 2


@pytest.mark.parametrize(("mlp", "verdict"), [(89.63, c.HOLDS), (80, c.FAILS)])
def test_paper_e(mlp, verdict):
    values = {"accuracy": lambda row: mlp if row.method == "MLP" else 88.35}
    results = made_up(values, 0.002, method=["MLP", "GRNN"], left_out=["nothing"])
    verdicts = neural_networks.claims(results)["verdict simulated"].tolist()
    assert verdicts == [verdict, c.HOLDS, verdict]
