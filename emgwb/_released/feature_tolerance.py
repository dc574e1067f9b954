"""Paper D, as the notebooks up to 0.4.0 call it."""

from typing import Any

import pandas as pd

from emgwb._released.tables import means
from emgwb._system.files import PathLike
from emgwb.studies.feature_tolerance import _measure, contaminate, design
from emgwb.studies.feature_tolerance.paper import FEATURES
from emgwb.studies.feature_tolerance.segmenting import Segments, segments
from emgwb.studies.shared.material import real_columns


def example(
    source: PathLike, count: int = 10, rms_mv: float = 100, seed: int = 0, **choices: Any
) -> Segments:
    """Return the first segments of a source's real recordings, or else of a simulated forearm."""
    real, _ = real_columns(source, use_real=False, needs_angle=False, **choices)
    return segments(real or design(1, seed), count, rms_mv)[0]


def tolerance(
    part: Segments, snr_db: float, wamp_mv: float = 10, seed: int = 0, names: list[str] = FEATURES
) -> pd.DataFrame:
    """Return each feature's percentage ``error``, and its ``separation`` of contraction from rest.

    The separation is d′: the distance between the two means, in pooled standard deviations.
    Segments whose clean value is 0 have no percentage error and are left out of its mean.
    """
    found = _measure(part, list(contaminate(part, snr_db, seed)), wamp_mv, names)
    return pd.DataFrame({"feature": names, **{key: values[0] for key, values in found.items()}})


def wamp_alone(results: pd.DataFrame) -> pd.DataFrame:
    """Return the results of WAMP at each threshold, which ``threshold`` gives in words."""
    wamp = results.dropna(subset="threshold_mv")
    return wamp.assign(threshold=wamp["threshold_mv"].map("{:g} mV".format))


def evidence(results: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Return the means of one reading's results, by name."""
    eight = results[results["threshold_mv"].isna()]
    wamp = wamp_alone(results)
    return {
        "error": means(eight, "error", ["motion", "feature"], "snr_db"),
        "separation": means(eight, "separation", ["feature"], "snr_db"),
        "wamp_error": means(wamp, "error", ["threshold_mv"], "snr_db"),
        "wamp_separation": means(wamp, "separation", ["threshold_mv"], "snr_db"),
    }
