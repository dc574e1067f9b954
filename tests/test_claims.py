"""The verdict rules, on made-up results whose right verdict is known."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import pytest

from emgwb.plots.specification import specification_curve
from emgwb.stats import Interval, difference_interval
from emgwb.studies import claims as c
from emgwb.studies import noise_robustness, window_length
from emgwb.studies.sweep import grid
from emgwb.studies.verdicts import judge


def made_up(values, jitter=0.01, **axes):
    """Results of eight replicates, in which `values` maps each column to a function of the row."""
    table = pd.DataFrame(grid(data=["simulated"], replicate=range(8), **axes))
    rng = np.random.default_rng(0)
    for name, function in values.items():
        exact = np.array([function(row) for row in table.itertuples()])
        table[name] = exact * rng.normal(1, jitter, len(table))
    return table


def not_holding(table):
    return set(table.loc[~table["verdict simulated"].isin([c.HOLDS, c.SIMILAR]), "claim"])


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
    assert claim.verdict(Interval(2, *limits)) == verdict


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
        claim.verdict(
            claim.measure(made_up({"y": lambda row, s=step: 10 + s * row.g}, jitter, g=[0, 1, 2]))
        )
        for step, jitter in [(0, 0.01), (0, 0.5), (3, 0.01)]
    ]
    assert verdicts == [c.HOLDS, c.INCONCLUSIVE, c.FAILS]


def test_a_tie_among_many_is_rarely_called_either_way():
    rng, claim = np.random.default_rng(0), c.Claim("", "", "", lambda t: c.lead(t, 0), low=0)
    verdicts = [claim.verdict(c.lead(pd.DataFrame(rng.normal(size=(6, 8))), 0)) for _ in range(100)]
    assert verdicts.count(c.INCONCLUSIVE) >= 94


@pytest.mark.parametrize(
    ("gap", "snr"), [([3, -1, -2], 7.5), ([-1, 1, -1], 15), ([-1, -1, -1], 0), ([-1, -1, 1], 20)]
)
def test_crossing(gap, snr):
    assert c.crossing(np.array([0.0, 10, 20]), np.array(gap)) == snr


def test_paper_a_holds_in_a_world_like_the_one_it_describes():
    def rmse(row):
        noise = max(0, 1 - row.snr_db / 15)
        curves = {"VAR": 22.5, "MYOPm": 8 + 30 * noise, "MYOP": 11.5 + 41 * noise}
        curves |= {"switch": min(curves["VAR"], curves["MYOPm"])}
        curves |= dict.fromkeys(["ZC", "WAMP"], 15 + 90 * noise)
        curves |= {"SSC": 12 + 3 * abs(row.snr_db - 25) + 90 * noise}
        return curves.get(row.feature, 15 + 30 * noise)

    features = [*noise_robustness.FEATURES, "switch"]
    results = made_up({"rmse": rmse}, feature=features, snr_db=noise_robustness.SNRS_DB)
    # The paper gives VAR two errors that cannot both be right.
    assert not_holding(noise_robustness.claims(results)) == {"VAR's RMSE, as a mean"}
    swapped = results.replace({"feature": {"MYOP": "MYOPm", "MYOPm": "MYOP"}})
    verdicts = noise_robustness.claims(swapped)["verdict simulated"].tolist()
    assert verdicts[:4] == [c.FAILS, c.HIGHER, c.FAILS, c.LOWER]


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
    verdicts = window_length.claims(backwards)["verdict simulated"].tolist()
    assert verdicts[1:8] == [c.FAILS, c.FAILS, c.HIGHER, c.LOWER, c.LOWER, c.FAILS, c.FAILS]


def two_choices(gap, people=8, subject=str, data="simulated"):
    """Results in which a lies `gap(scale, search)` above b, give or take 0.1 for each person."""
    rows = grid(person=range(people), scale=["max", "range"], search=["narrow", "wide"], g="ab")
    table = pd.DataFrame(rows).assign(data=data, recording=lambda t: t["person"])
    effect = [gap(row["scale"], row["search"]) + 0.1 * (-1) ** row["person"] for row in rows]
    y = 10 + (table["g"] == "a") * np.array(effect)
    return table.assign(y=y, subject=table["person"].map(subject), replicate=table["person"])


CHOICES = {"scale": "the scaling", "search": "the search"}
ABOVE = c.Claim(
    "a is above b", "", "gap (°)", lambda t: c.smallest_gap(c.levels(t, "y", "g"), ["ab"]), low=0,
    main=True,
)  # fmt: skip


@pytest.mark.parametrize(
    ("gap", "verdict", "turns"),
    [
        (lambda scale, search: 1, c.HOLDS, ""),
        (lambda scale, search: -1, c.FAILS, ""),
        (lambda scale, search: 0, c.INCONCLUSIVE, ""),
        (lambda scale, search: int(scale == "max"), c.HOLDS, ""),  # the others decide nothing
        (
            lambda scale, search: 1 if search == "wide" else -1,
            c.DEPENDS,
            "the search (does not hold with “narrow”; holds with “wide”)",
        ),
        (
            lambda scale, search: 1 if (scale, search) == ("max", "wide") else -1,
            c.DEPENDS,
            "the scaling and the search (does not hold under 3 readings, "
            "holds under “max; wide” only)",
        ),
    ],
)
def test_a_verdict_needs_the_readings_that_decide_to_agree(gap, verdict, turns):
    found = judge([ABOVE], two_choices(gap), CHOICES)
    assert found.claims.loc[0, ["verdict simulated", "turns simulated"]].tolist() == [
        verdict,
        turns,
    ]
    assert found.main_claims.loc[0, "simulated"].lower().startswith(verdict)
    assert list(found.readings)[:6] == ["claim", "reading", "data", "value", "limits", "verdict"]
    expected = [gap(scale, search) for scale in ("max", "range") for search in ("narrow", "wide")]
    assert found.readings["value"].tolist() == pytest.approx(expected)


@pytest.mark.parametrize(("figure", "verdict"), [(11, c.SIMILAR), (5, c.HIGHER), (20, c.LOWER)])
def test_an_absolute_figure_is_compared_and_never_refuted(figure, verdict):
    claim = c.Claim("", "", "y", c.mean_of("y", g="a"), **c.about(figure))
    found = judge([claim], two_choices(lambda scale, search: 1), CHOICES)
    assert set(found.readings["verdict"]) == {verdict} == set(found.claims["verdict simulated"])


def test_readings_that_decide_nothing_but_lean_the_other_way_are_named():
    results = two_choices(lambda scale, search: -1 if scale == "max" else 0.01)
    assert judge([ABOVE], results, CHOICES).main_claims.loc[0, "simulated"] == (
        "Does not hold under 2 of 4 readings; the rest decide nothing, though 2 of them lean the "
        "other way."
    )


def test_two_people_are_shown_each_and_get_no_verdict_however_many_their_recordings():
    results = two_choices(lambda *_: 1, 12, lambda i: "PQ"[i % 2], "elbow")
    found = judge([ABOVE], results, CHOICES)
    assert set(found.readings["verdict"]) == {c.TOO_FEW} == set(found.claims["verdict elbow"])
    assert found.claims.loc[0, "interval elbow"] == "P: 1.1°; Q: 0.9°"
    assert set(found.under(scale="max")["data"]) == {"elbow: P", "elbow: Q"}


def test_a_claim_that_only_two_of_many_people_bear_on_gets_no_verdict():
    results = two_choices(lambda *_: 1)
    found = judge([ABOVE], results[(results["g"] == "b") | (results["person"] < 2)], CHOICES)
    assert set(found.readings["verdict"]) == {c.TOO_FEW}
    assert set(found.readings["person"]) == {"0", "1"}


def test_unknown_subjects_are_not_counted_as_people():
    unknown = judge([ABOVE], two_choices(lambda *_: 1, subject=lambda i: "unknown"), CHOICES)
    assert set(unknown.readings["limits"]) == {"subject unknown"}
    mixed = two_choices(lambda *_: 1, subject=lambda i: str(i) if i < 2 else "unknown")
    assert judge([ABOVE], mixed, CHOICES).claims.loc[0, "verdict simulated"] == c.TOO_FEW


def test_a_row_without_an_option_serves_each_and_a_claim_can_keep_to_some_rows():
    results = two_choices(lambda scale, search: 1 + (scale == "max")).assign(part="main")
    results.loc[results["g"] == "b", "scale"] = np.nan
    other = two_choices(lambda *_: -3).assign(part="other", scale=np.nan)
    claims = [replace(ABOVE, text=part, on={"part": part}) for part in ("main", "other")]
    readings = judge(claims, pd.concat([results, other]), CHOICES).readings
    assert readings["value"].tolist() == pytest.approx([2, 2, 1, 1, -3, -3])
    assert readings["reading"].tolist()[-3:] == ["range; wide", "narrow", "wide"]


def test_values_at_a_limit_are_counted_by_fit():
    results = two_choices(lambda *_: 1)
    stuck = (results["search"] == "narrow") & (results["person"] < 6)
    found = judge([ABOVE], results.assign(at_limit=np.where(stuck, "cutoff_hz", "")), CHOICES)
    assert found.readings["at_limit"].tolist() == ["cut-off in 6 of 8 fits", ""] * 2
    assert "cut-off in 12 of 32 fits" in found.at_limit and found.at_limit in found.methods


def test_the_curve_sorts_the_readings_and_marks_their_choices():
    gaps = {("max", "narrow"): 3, ("max", "wide"): -1, ("range", "narrow"): 2, ("range", "wide"): 0}
    found = judge([ABOVE], two_choices(lambda *reading: gaps[reading]), CHOICES)
    figure = specification_curve(found)
    (results, marks), options = figure.data, figure.layout.yaxis2.ticktext
    assert dict(zip(results.x, np.round(results.y), strict=True)) == {0: -1, 1: 0, 2: 2, 3: 3}
    first = {options[y] for x, y in zip(marks.x, marks.y, strict=True) if x == 0}
    assert first == {"max", "wide"}


def test_all_pairs_at_once_give_what_each_pair_gives():
    wide = pd.DataFrame(np.random.default_rng(0).gamma(2, size=(7, 4)))
    each = [partial(difference_interval, wide[rival], wide[0]) for rival in (1, 2, 3)]
    assert c.lead(wide, 0) == pytest.approx(c.least(each))
