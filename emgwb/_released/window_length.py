"""Paper B, as the notebooks up to 0.4.0 call it."""

from typing import Any

import pandas as pd

from emgwb._released.tables import comparisons, means
from emgwb._system.files import PathLike
from emgwb.recording import Recording
from emgwb.studies.judging.verdicts import Findings
from emgwb.studies.shared import material, scoring
from emgwb.studies.shared.scoring import split
from emgwb.studies.window_length import _tune, design


def example(source: PathLike = "simulated", seed: int = 0, **choices: Any) -> Recording:
    """Return one muscle of a source's first recording. `choices` are as in `emgwb.read`."""
    otherwise = design(subjects=1, periods_s=[8], cycles=4, seed=seed)[0]
    return material.example(source, otherwise, **choices)


def tune(
    rec: Recording, protocol: str = "offline", ranges: str = "paper", tuned_at_ms: float = 100
) -> dict[str, Any]:
    """Return the settings that all windows share: the threshold and cut-off tuned at one."""
    return _tune(split(rec, protocol)[0], protocol, ranges, tuned_at_ms)[0]


def evidence(found: Findings, reading: str, ranges: str) -> dict[str, pd.DataFrame]:
    """Return the means of every reading, and the means and tests of one, by name."""
    every = found.under(ranges=ranges)
    one = found.under(reading=reading, ranges=ranges)
    nearest_50 = min(one["window_ms"].unique(), key=lambda ms: abs(ms - 50))
    return {
        "rmse_percent_by_reading": means(every, "rmse_percent", ["reading"], "window_ms"),
        "delay_s_by_reading": means(every, "delay_s", ["reading"], "window_ms"),
        "rmse_percent": means(one, "rmse_percent", ["period"], "window_ms"),
        "r": means(one, "r", ["period"], "window_ms"),
        "r2": means(one, "r2", ["period"], "window_ms"),
        "anova": scoring.anovas(one, "rmse_percent", "window_ms"),
        "posthoc": comparisons(one, "rmse_percent", "window_ms", against=nearest_50),
    }
