"""Paper D's main questions and claims, and how each is measured."""

import itertools
from functools import partial

import pandas as pd

from emgwb.stats import Interval
from emgwb.studies.judging import claims as c
from emgwb.studies.judging.claims import Claim, lead, levels, mean_of, smallest_gap, where
from emgwb.studies.judging.people import Question

FEATURES = ["RMS", "WL", "ZC", "WAMP", "HIST", "MDF", "MNF", "AR"]
WEAK_DB = (10.01, 20)


def _eight(t: pd.DataFrame) -> pd.DataFrame:
    return t[t["threshold_mv"].isna()]


def _error(t: pd.DataFrame) -> pd.DataFrame:
    return levels(_eight(t), "error", "feature")


def _in_volts(t: pd.DataFrame, motion: str | None) -> pd.DataFrame:
    """Keep the rows whose figures do not follow from an assumed scale, in one motion or in all."""
    if not t["in_mv"].any():
        raise c.Untestable("needs EMG in mV")
    if motion is None:
        return where(t, in_mv=True)
    if not (t["motion"] == motion).any():
        raise c.Untestable(f"needs trials of {motion}")
    return where(t, in_mv=True, motion=motion)


def _rises(t: pd.DataFrame) -> Interval:
    low, high = t["snr_db"].min(), t["snr_db"].max()
    pairs = [((f, low), (f, high)) for f in FEATURES if low < high]
    return smallest_gap(levels(_eight(t), "error", ["feature", "snr_db"]), pairs)


def _lower_is_better(t: pd.DataFrame) -> Interval:
    wide = levels(t, "error", "threshold_mv")
    return smallest_gap(wide, itertools.pairwise(wide.columns[::-1]))


def _at_5_mv(t: pd.DataFrame, motion: str | None) -> Interval:
    return mean_of("error", snr_db=0, threshold_mv=5)(_in_volts(t, motion))


def _overtakes(t: pd.DataFrame, motion: str | None) -> Interval:
    return c.crossover(_eight(_in_volts(t, motion)), "error", "MNF", "WAMP")


_LEAD = "lead over the best other feature (points)"
_CROSSOVER = "SNR above which it leads (dB)"


def _crossover_in(motion: str, printed_db: float) -> Claim:
    return Claim(
        f"MNF overtakes WAMP in {motion}",
        f"{printed_db} dB",
        _CROSSOVER,
        partial(_overtakes, motion=motion),
        **c.about(printed_db, c.MARGIN_DB),
    )


def _error_in(motion: str, printed: float) -> Claim:
    return Claim(
        f"WAMP's error at 5 mV and 0 dB in {motion}",
        f"{printed}%",
        "error (%)",
        partial(_at_5_mv, motion=motion),
        **c.about(printed, better=c.LOWER),
    )


def _in_the_middle(feature: str) -> Claim:
    pairs = [(feature, steady) for steady in ("WAMP", "MNF", "MDF")]
    pairs += [(poor, feature) for poor in ("RMS", "WL", "AR")]
    return Claim(
        f"{feature} comes after WAMP, MNF and MDF, and before RMS, WL and AR",
        "slightly larger error",
        "least of those six differences (points)",
        lambda t: smallest_gap(_error(t), pairs),
        low=0,
    )


def _at_0_db(t: pd.DataFrame) -> pd.DataFrame:
    """Return each feature's error at 0 dB, with the threshold that the paper advises for WAMP."""
    t = where(t, snr_db=0)
    return _error(t).assign(WAMP=c.per_replicate("error", threshold_mv=5)(t))


_FREQUENCY = {"mean_frequency_hz": c.per_replicate("mean_frequency_hz")}
QUESTIONS = [
    Question(
        "Does noise at 0 dB move WAMP, at 5 mV, least of eight features?",
        _at_0_db,
        backed="WAMP",
        figure="WAMP's change",
        unit="%",
        printed={"WAMP": 2.28},
        subject="WAMP",
        predicate="the feature that strong noise moved least",
        note="The paper's figure is for wrist extension; with the hand open it is 1.79%. With d′ "
        "below 2, WAMP hardly tells rest from contraction.",
        decimals=0,
        beside={
            "d_prime": c.per_replicate("separation", snr_db=0, threshold_mv=5),
            **_FREQUENCY,
        },
    ),
    Question(
        "Does noise above 10 dB move the mean frequency, MNF, least of eight features?",
        lambda t: _error(where(t, snr_db=WEAK_DB)),
        backed="MNF",
        figure="MNF's change",
        unit="%",
        subject="MNF",
        predicate="the feature that weak noise moved least",
        decimals=0,
        beside=_FREQUENCY,
    ),
]


# The paper's two motions are judged apart, and also as one.
CLAIMS = [
    Claim(
        "WAMP is best in strong noise",
        "below 7 dB",
        _LEAD,
        lambda t: lead(_error(where(t, snr_db=(0, 6.99))), "WAMP"),
        low=0,
        main="Strong noise moves WAMP least",
    ),
    Claim(
        "MNF is best in weak noise",
        "above 10 dB",
        _LEAD,
        lambda t: lead(_error(where(t, snr_db=WEAK_DB)), "MNF"),
        low=0,
        main="Weak noise moves the mean frequency (MNF) least",
    ),
    Claim(
        "A lower WAMP threshold is more robust",
        "5 to 50 mV",
        "least rise in error in one step (points)",
        _lower_is_better,
        low=0,
        main=True,
    ),
    Claim(
        "RMS, WL and AR are poor",
        "largest errors",
        "their least error less the others' greatest (points)",
        lambda t: lead(-_error(t), "RMS", "WL", "AR"),
        low=0,
    ),
    Claim(
        "Every feature's error grows with the noise",
        "20 to 0 dB",
        "least rise from the highest SNR to the lowest (points)",
        _rises,
        low=0,
    ),
    Claim(
        "MNF overtakes WAMP",
        "7 to 10 dB",
        _CROSSOVER,
        partial(_overtakes, motion=None),
        **c.about(8.5, 1.5 + c.MARGIN_DB),
    ),
    _crossover_in("wrist extension", 7),
    _crossover_in("hand open", 10),
    Claim(
        "WAMP's error at 5 mV and 0 dB",
        "1.79 to 2.28%",
        "error (%)",
        partial(_at_5_mv, motion=None),
        low=c.about(1.79)["low"],
        high=c.about(2.28)["high"],
        absolute=True,
        better=c.LOWER,
        main="At 5 mV and 0 dB, noise moves WAMP by about 2%",
    ),
    _error_in("wrist extension", 2.28),
    _error_in("hand open", 1.79),
    Claim(
        "Our own test: WAMP at 5 mV still tells rest from contraction",
        "not tested",
        "d′ between rest and contraction at 5 mV and 0 dB",
        mean_of("separation", snr_db=0, threshold_mv=5),
        low=2,
        main="Our own test: WAMP at 5 mV still sees the muscle at 0 dB",
        ours=True,
    ),
    _in_the_middle("ZC"),
    _in_the_middle("HIST"),
]
