"""Each paper's claims under one reading, as the notebooks of 0.1.0 judge them."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from emgwb import stats
from emgwb.checks import Array, one_of
from emgwb.studies import feature_tolerance, neural_networks, noise_robustness, window_length
from emgwb.studies.judging.claims import UNTESTABLE, Claim
from emgwb.studies.window_length import LONGEST, READINGS

CAPTION = (  # for a table from `claims_table`
    "These verdicts rest on one interpretation of the paper, and many change under another: the "
    "study's findings() judges them all. A claim holds if its whole 95% interval meets the rule, "
    "and does not hold if all of it misses. A simulated result is no evidence about people."
)


def crossing(snrs: Array, gap: Array) -> float:
    """Return the SNR above which `gap` stays negative, within the rising `snrs`, or else NaN."""
    return stats.crossing(snrs, gap)


def of_paper_a(results: pd.DataFrame, seed: int = 0) -> pd.DataFrame:
    """Judge paper A's claims on one reading from its `run`. `seed` has no effect."""
    return claims_table(noise_robustness.CLAIMS, results)


def of_paper_b(results: pd.DataFrame, reading: str = READINGS[0]) -> pd.DataFrame:
    """Judge paper B's claims on one reading from its `run`, from 50 ms on, as its results are."""
    chosen = results["reading"] == one_of(reading, [*READINGS, LONGEST], "reading")
    return claims_table(window_length.CLAIMS, results[chosen & (results["window_ms"] >= 50)])


def of_paper_d(results: pd.DataFrame, seed: int = 0) -> pd.DataFrame:
    """Judge paper D's claims on one reading from its `run`. `seed` has no effect."""
    return claims_table(feature_tolerance.CLAIMS, results)


def of_paper_e(results: pd.DataFrame) -> pd.DataFrame:
    """Judge paper E's claims on one reading from its `run`."""
    return claims_table(neural_networks.CLAIMS, results[results["left_out"] == "nothing"])


def claims_table(
    claims: Iterable[Claim], results: pd.DataFrame, kinds: Sequence[str] = ("simulated", "real")
) -> pd.DataFrame:
    """Judge each claim under the one reading that `results` hold, on each kind of ``data``."""
    table = []
    for claim in claims:
        row: dict[str, Any] = {"claim": claim.text, "paper": claim.paper, "rule": claim.rule}
        for kind in kinds:
            part = results[results["data"] == kind]
            cells = claim.judge(part) if len(part) else (np.nan, f"no {kind} data", UNTESTABLE)
            row |= zip([kind, f"interval {kind}", f"verdict {kind}"], cells, strict=True)
        table.append(row)
    return pd.DataFrame(table)
