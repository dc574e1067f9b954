"""How close an estimate comes to the measured angle."""

from typing import Any

import numpy as np
import pandas as pd

from emgwb.checks import Array, InputError
from emgwb.cycles import find_cycles
from emgwb.recording import Recording, angle_at

SCORES = ["rmse", "rmse_percent", "mae", "r", "r2", "lag_s", "n", "missing"]


def _lag(estimate: Array, truth: Array, step_s: float) -> tuple[float, float]:
    """Return the shift, within 2 s and a quarter of the data, that aligns the two best, and r."""
    count = len(truth)
    most = min(round(2 / step_s), count // 4)
    if most < 1:
        return np.nan, -1.0
    present = ~np.isnan(estimate + truth)
    e = np.where(present, estimate, 0)
    t = np.where(present, truth, 0)
    ones = present.astype(np.float64)

    def total(a: Array, b: Array) -> Array:
        return np.correlate(np.pad(a, most), b)

    # Pearson's r over the overlap at each shift. Plain cross-correlation would favour no shift.
    n, sum_e, sum_t = total(ones, ones), total(e, ones), total(ones, t)
    with np.errstate(divide="ignore", invalid="ignore"):
        spread = (total(e * e, ones) - sum_e**2 / n) * (total(ones, t * t) - sum_t**2 / n)
        r = (total(e, t) - sum_e * sum_t / n) / np.sqrt(spread)
    r[~np.isfinite(r)] = -1
    best = int(r.argmax())
    if not 0 < best < 2 * most:
        return np.nan, r[best]
    before, peak, after = r[best - 1 : best + 2]
    beyond = (before - after) / (2 * (before - 2 * peak + after))  # the top of their parabola
    return (best - most + beyond) * step_s, peak + beyond * (after - before) / 4


def _scores(estimate: Array, truth: Array, times: Array) -> dict[str, float]:
    present = ~np.isnan(estimate + truth)
    e, t = estimate[present], truth[present]
    scores: dict[str, Any] = dict.fromkeys(SCORES, np.nan)
    scores["n"] = len(e)
    scores["missing"] = len(estimate) - len(e)
    if not len(e):
        return scores
    scores["rmse"] = np.sqrt(np.mean((e - t) ** 2))
    scores["mae"] = np.mean(np.abs(e - t))
    if np.ptp(t) > 0:
        scores["rmse_percent"] = 100 * scores["rmse"] / np.ptp(t)
        scores["r2"] = 1 - scores["rmse"] ** 2 / np.var(t)
    if np.ptp(t) > 0 and np.ptp(e) > 0:
        scores["r"] = np.corrcoef(e, t)[0, 1]
        scores["lag_s"] = _lag(estimate, truth, float(np.median(np.diff(times))))[0]
    return scores


def _between(
    estimate: pd.Series, rec: Recording, start_s: float, stop_s: float
) -> tuple[Array, Array, Array]:
    times = estimate.index.to_numpy(dtype=np.float64)
    inside = (times >= start_s) & (times < stop_s)
    values = estimate.to_numpy(dtype=np.float64)[inside]
    return values, angle_at(rec, times[inside]), times[inside]


def _nothing_to_score(start_s: float) -> InputError:
    return InputError(
        f"There is nothing to score from {start_s:g} s on: the estimate or the angle is "
        "missing there. Choose another part, or a shorter window."
    )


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
        constant, or a lag beyond 2 s. Its name is the recording's label, which marks a paced
        angle: against one, these say how well the pace was matched, and are no accuracy.
    """
    scores = pd.Series(_scores(*_between(estimate, rec, start_s, stop_s)), name=rec.label)
    if scores["n"] == 0:
        raise _nothing_to_score(start_s)
    return scores


def split_error(
    estimate: pd.Series, rec: Recording, start_s: float = 0, stop_s: float = np.inf
) -> pd.Series:
    """Split the RMSE of `score` into four parts in degrees, whose squares add up to its square.

    ``offset_deg`` is the estimate's mean less the angle's, and ``scale_deg`` the same for their
    standard deviations. The remainder, 2 sd sd (1 - r), is ``lag_deg`` as far as the best shift in
    time raises r, and ``left_deg`` beyond that.
    """
    e, t, times = _between(estimate, rec, start_s, stop_s)
    present = ~np.isnan(e + t)
    if not present.any():
        raise _nothing_to_score(start_s)
    error = (e - t)[present]
    sd_e = e[present].std()
    sd_t = t[present].std()
    left = remainder = max(error.var() - (sd_e - sd_t) ** 2, 0)
    if sd_e > 0 and sd_t > 0:
        aligned = _lag(e, t, float(np.median(np.diff(times))))[1]
        left = np.clip(2 * sd_e * sd_t * (1 - aligned), 0, remainder)
    parts = [error.mean(), sd_e - sd_t, np.sqrt(remainder - left), np.sqrt(left)]
    return pd.Series(parts, ["offset_deg", "scale_deg", "lag_deg", "left_deg"], name=rec.label)


def score_cycles(
    estimate: pd.Series, rec: Recording, cycles: pd.DataFrame | None = None
) -> pd.DataFrame:
    """Give `score` for each of `cycles`, by default those that `find_cycles` finds."""
    cycles = find_cycles(rec) if cycles is None else cycles
    spans = cycles[["start_s", "stop_s"]].to_numpy()
    rows = [_scores(*_between(estimate, rec, *span)) for span in spans]
    table = cycles.join(pd.DataFrame(rows, index=cycles.index, columns=SCORES, dtype=float))
    return table.assign(against="paced angle: no accuracy") if rec.paced else table


def estimate_table(estimate: pd.Series, rec: Recording, fitted_until_s: float) -> pd.DataFrame:
    """Set an estimate beside the measured or paced angle, marking the part that was fitted on.

    Any credit or caveat stands once, in the first row of a last column.
    """
    times = estimate.index.to_numpy()
    table = pd.DataFrame(
        {
            "estimate_deg": estimate,
            "paced_deg" if rec.paced else "measured_deg": angle_at(rec, times),
            "part": np.where(times < fitted_until_s, "calibration", "scored"),
            "recording": rec.label,
        }
    )
    if rec.provenance:
        table["provenance"] = pd.Series(rec.provenance, table.index[:1])
    return table
