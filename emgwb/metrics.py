"""How close an estimate comes to the measured angle."""

import numpy as np
import pandas as pd

from emgwb.checks import Array, InputError
from emgwb.cycles import find_cycles
from emgwb.recording import Recording, angle_at

SCORES = ["rmse", "rmse_percent", "mae", "r", "r2", "lag_s", "n", "missing"]


def _lag(estimate: Array, truth: Array, step_s: float) -> float:
    """Return the shift, within 2 s and a quarter of the data, that best aligns the two."""
    count = len(truth)
    most = min(round(2 / step_s), count // 4)
    if most < 1:
        return np.nan
    present = ~np.isnan(estimate + truth)
    e, t, ones = (np.where(present, v, 0) for v in (estimate, truth, np.ones(count)))

    def total(a: Array, b: Array) -> Array:
        return np.correlate(np.pad(a, most), b)

    # Pearson's r over the overlap at each shift. Plain cross-correlation would favour no shift.
    n, sum_e, sum_t = total(ones, ones), total(e, ones), total(ones, t)
    with np.errstate(divide="ignore", invalid="ignore"):
        spread = (total(e * e, ones) - sum_e**2 / n) * (total(ones, t * t) - sum_t**2 / n)
        r = np.nan_to_num((total(e, t) - sum_e * sum_t / n) / np.sqrt(spread), False, -1, -1, -1)
    best = int(r.argmax())
    if not 0 < best < 2 * most:
        return np.nan
    before, peak, after = r[best - 1 : best + 2]
    return (best - most + (before - after) / (2 * (before - 2 * peak + after))) * step_s


def _scores(estimate: Array, truth: Array, times: Array) -> list[float]:
    present = ~np.isnan(estimate + truth)
    e, t = estimate[present], truth[present]
    if not len(e):
        return [np.nan] * 6 + [0, len(estimate)]
    rmse, span = np.sqrt(np.mean((e - t) ** 2)), np.ptp(t)
    varies = span > 0 and np.ptp(e) > 0
    return [
        rmse,
        100 * rmse / span if span else np.nan,
        np.mean(np.abs(e - t)),
        np.corrcoef(e, t)[0, 1] if varies else np.nan,
        1 - rmse**2 / np.var(t) if span else np.nan,
        _lag(estimate, truth, float(np.median(np.diff(times)))) if varies else np.nan,
        len(e),
        len(estimate) - len(e),
    ]


def _between(estimate: pd.Series, rec: Recording, start_s: float, stop_s: float) -> list[float]:
    times = estimate.index.to_numpy(dtype=np.float64)
    inside = (times >= start_s) & (times < stop_s)
    values = estimate.to_numpy(dtype=np.float64)[inside]
    return _scores(values, angle_at(rec, times[inside]), times[inside])


def score(
    estimate: pd.Series, rec: Recording, start_s: float = 0, stop_s: float = np.inf
) -> pd.Series:
    """Score an estimate against the measured angle, at the estimate's own times.

    Parameters
    ----------
    estimate : Series
        Degrees, indexed by time in seconds.
    rec : Recording
    start_s, stop_s : float
        The part to score. Leave out the part that the estimator was fitted on.

    Returns
    -------
    Series
        ``rmse`` and ``mae`` in degrees; ``rmse_percent`` of the measured range; Pearson's ``r``;
        ``r2``, 1 - squared error / variance; ``lag_s``, positive when the estimate is late;
        ``n`` pairs scored and ``missing`` pairs lost to gaps. What is undefined is NaN: r of a
        constant, or a lag beyond 2 s.
    """
    scores = pd.Series(_between(estimate, rec, start_s, stop_s), SCORES, name=rec.label)
    if scores["n"] == 0:
        raise InputError(
            f"There is nothing to score from {start_s:g} s on: the estimate or the angle is "
            "missing there. Choose another part, or a shorter window."
        )
    return scores


def score_cycles(
    estimate: pd.Series, rec: Recording, cycles: pd.DataFrame | None = None
) -> pd.DataFrame:
    """Give `score` for each of `cycles`, by default those that `find_cycles` finds."""
    cycles = find_cycles(rec) if cycles is None else cycles
    rows = [_between(estimate, rec, *span) for span in cycles[["start_s", "stop_s"]].to_numpy()]
    return cycles.join(pd.DataFrame(rows, index=cycles.index, columns=SCORES, dtype=float))


def estimate_table(estimate: pd.Series, rec: Recording, fitted_until_s: float) -> pd.DataFrame:
    """Set an estimate beside the measured angle, marking the part that was fitted on."""
    times = estimate.index.to_numpy()
    return pd.DataFrame(
        {
            "estimate_deg": estimate,
            "measured_deg": angle_at(rec, times),
            "part": np.where(times < fitted_until_s, "calibration", "scored"),
            "recording": rec.label,
        }
    )
