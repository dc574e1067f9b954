"""Paper A, as the notebooks up to 0.4.0 call it."""

from typing import Any

import pandas as pd

from emgwb._released.tables import comparisons, means
from emgwb._system.files import PathLike
from emgwb.checks import number
from emgwb.estimators.pipeline import Pipeline
from emgwb.estimators.remembering import Shared
from emgwb.recording import Recording
from emgwb.studies.noise_robustness import (
    SWITCH_DB,
    _calibration,
    _estimates,
    _tune,
    design,
    estimate_snr,
)
from emgwb.studies.shared import material, scoring


def example(source: PathLike = "simulated", seed: int = 0, **choices: Any) -> Recording:
    """Return one muscle of a source's first recording. `choices` are as in `emgwb.read`."""
    otherwise = design(subjects=1, cycles=4, seed=seed)[0]
    return material.example(source, otherwise, **choices)


def tune(
    rec: Recording,
    protocol: str = "offline",
    ranges: str = "paper",
    scaling: str = "minimum to maximum",
) -> dict[str, Pipeline]:
    """Fit a Kalman pipeline for each feature on one recording's clean EMG.

    Only ``ranges="wide"`` compares them fairly here: "paper" limits MYOPm's threshold alone.
    """
    return _tune(_calibration(rec, protocol), protocol, ranges, scaling, {})


def estimates(
    fitted: dict[str, Pipeline], rec: Recording, switch_db: float = SWITCH_DB
) -> pd.DataFrame:
    """Return each feature's estimate in degrees, that of the ``switch``, and the ``snr`` it saw."""
    snr = estimate_snr(rec.emg[:, 0], rec.fs)
    times, angles = _estimates(fitted, Shared(rec), snr < number(switch_db, "switch_db"))
    return pd.DataFrame({**angles, "snr": snr}, pd.Index(times, name="time_s"))


def evidence(results: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Return the means and the tests of one reading's results, by name."""
    thirteen = results[results["feature"] != "switch"]
    return {
        "rmse_by_snr": means(results, "rmse", ["feature"], "snr_db"),
        "anova": scoring.anovas(thirteen, "rmse", "feature"),
        "posthoc": comparisons(thirteen, "rmse", "feature", against="MYOPm"),
        "estimated_snr": means(results, "snr_estimated_db", [], "snr_db"),
    }
