"""Paper A's main questions and claims, and how each is measured."""

from functools import partial

import pandas as pd

from emgwb.stats import Interval, lowest_interval, mean_interval
from emgwb.studies.judging import claims as c
from emgwb.studies.judging.claims import Claim, lead, levels, mean_of, smallest_gap, where
from emgwb.studies.judging.people import Question

FEATURES = ["RMS", "MAV", "IEMG", "VAR", "LOG", "WL", "AAC", "DASDV"]
FEATURES += ["ZC", "SSC", "WAMP", "MYOP", "MYOPm"]


def _rmse(t: pd.DataFrame, statistic: str = "mean") -> pd.DataFrame:
    return levels(t, "rmse", "feature", statistic)[FEATURES]


def _curves(t: pd.DataFrame) -> pd.DataFrame:
    if t["snr_db"].nunique() < 2:
        raise c.Untestable("needs more than one SNR")
    return levels(t, "rmse", ["feature", "snr_db"])


def _spread(t: pd.DataFrame) -> pd.DataFrame:
    return _curves(t).T.groupby("feature").std().T[FEATURES]


_SAME = c.MARGIN * 9  # a rise in RMSE that counts as none


def _harm(t: pd.DataFrame) -> Interval:
    """Return by how much the weakest part of "noise harms every feature but VAR" holds."""
    curves = _curves(t)
    low = t["snr_db"].min()
    high = t["snr_db"].max()
    margins = {name: curves[name, low] - curves[name, high] for name in FEATURES}
    margins["VAR"] = _SAME - margins["VAR"]
    return c.least([partial(mean_interval, margin) for margin in margins.values()])


def _best_snr(t: pd.DataFrame) -> Interval:
    curve = _curves(t)["SSC"]
    return lowest_interval(curve.columns, curve)


def _mean_error(feature: str) -> Claim:
    return Claim(
        f"{feature}'s RMSE, as a mean",
        "13.29°",
        "mean RMSE (°)",
        mean_of("rmse", feature=feature),
        **c.about(13.29, better=c.LOWER),
    )


QUESTIONS = [
    Question(
        "Is MYOPm the best of 13 features, by the median error over all noise levels?",
        partial(_rmse, statistic="median"),
        backed="MYOPm",
        figure="MYOPm's error",
        unit="°",
        printed={"MYOPm": 9},
        subject="MYOPm",
        predicate="the best of 13 features",
        decimals=0,
    ),
    Question(
        "Is MYOPm better than plain MYOP, by the mean error?",
        lambda t: _rmse(t)[["MYOPm", "MYOP"]],
        backed="MYOPm",
        figure="MYOPm's mean error",
        unit="°",
        subject="By the mean error, MYOPm",
        predicate="better than plain MYOP",
        decimals=0,
    ),
]

_LEAD = "lead over the best other feature (°)"
CLAIMS = [
    Claim(
        "MYOPm has the lowest median RMSE",
        "lowest of 13",
        _LEAD,
        lambda t: lead(_rmse(t, "median"), "MYOPm"),
        low=0,
        main="MYOPm is the best of 13 features",
    ),
    Claim(
        "MYOPm's median RMSE",
        "9°",
        "median RMSE (°)",
        mean_of("rmse", "median", feature="MYOPm"),
        **c.about(9, better=c.LOWER),
        main="MYOPm's typical error is 9°",
    ),
    Claim(
        "MYOPm is better than MYOP",
        "p = 0.056, and p < 0.05",
        "MYOP less MYOPm (°)",
        lambda t: smallest_gap(_rmse(t), [("MYOP", "MYOPm")]),
        low=0,
        main="MYOPm beats plain MYOP",
    ),
    Claim(
        "MYOPm's gain on MYOP",
        "27.91%",
        "fall in mean RMSE (%)",
        lambda t: mean_interval(100 - 100 * _rmse(t)["MYOPm"] / _rmse(t)["MYOP"]),
        **c.about(27.91, better=c.HIGHER),
    ),
    Claim(
        "VAR is best in strong noise",
        "0 to 7.77 dB",
        _LEAD,
        lambda t: lead(_rmse(where(t, snr_db=(0, 7.77))), "VAR"),
        low=0,
        main=True,
    ),
    Claim(
        "MYOPm is best above that",
        "7.78 to 60 dB",
        _LEAD,
        lambda t: lead(_rmse(where(t, snr_db=(7.78, 60))), "MYOPm"),
        low=0,
    ),
    Claim(
        "MYOPm is best in the abstract's range",
        "17.96 to 60 dB",
        _LEAD,
        lambda t: lead(_rmse(where(t, snr_db=(17.96, 60))), "MYOPm"),
        low=0,
    ),
    Claim(
        "MYOPm overtakes VAR",
        "7.77 dB",
        "SNR above which it leads (dB)",
        lambda t: c.crossover(t, "rmse", "MYOPm", "VAR"),
        **c.about(7.77, c.MARGIN_DB),
    ),
    Claim(
        "VAR varies least",
        "narrowest",
        "its lead in SD across SNRs (°)",
        lambda t: lead(_spread(t), "VAR"),
        low=0,
    ),
    Claim(
        "VAR's RMSE, as a range",
        "21.69 to 28.37°",
        "mean RMSE (°)",
        mean_of("rmse", feature="VAR"),
        low=21.69,
        high=28.37,
        absolute=True,
        better=c.LOWER,
    ),
    *map(_mean_error, ["VAR", "RMS", "IEMG", "MAV", "LOG", "MYOP"]),
    Claim(
        "ZC, SSC and WAMP vary most",
        "widest",
        "their least SD across SNRs less the others' greatest (°)",
        lambda t: lead(-_spread(t), "ZC", "SSC", "WAMP"),
        low=0,
    ),
    Claim(
        "SSC is at its best in some noise",
        "25 dB",
        "SNR of its lowest RMSE (dB)",
        _best_snr,
        **c.about(25, 7.5),
        stepped=True,
    ),  # one 5 dB step either way
    Claim(
        "Noise harms every feature but VAR",
        "p < 0.05",
        f"least of the others' rises in RMSE, and of {_SAME}° less VAR's (°)",
        _harm,
        low=0,
    ),
    Claim(
        "Switching between VAR and MYOPm lowers the error",
        "proposed, not tried",
        "lead over the better of the two (°)",
        lambda t: lead(levels(t, "rmse", "feature")[["VAR", "MYOPm", "switch"]], "switch"),
        low=0,
    ),
]
