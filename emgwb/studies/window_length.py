"""Paper B: how the window's length changes the error, the linearity and the delay."""

import itertools
from collections.abc import Iterable
from functools import partial
from typing import Any

import pandas as pd

from emgwb.checks import one_of, positive
from emgwb.estimators.pipeline import Pipeline
from emgwb.recording import Recording
from emgwb.stats import Interval, mean_interval
from emgwb.studies import claims as c
from emgwb.studies.claims import Claim, largest_gap, lead, levels, mean_of, smallest_gap, where
from emgwb.studies.material import each_recording, listed, simulated
from emgwb.studies.scoring import cycle_errors, pipeline, split
from emgwb.studies.sweep import Jobs, grid

WINDOWS_MS = tuple(range(25, 251, 25))
READINGS = ("fixed coefficients", "fixed cut-off", "overlapping")
LONGEST = "fixed coefficients, tuned at the longest"
OVERLAP_STEP_MS = 25


def design(
    subjects: int = 6, periods_s: Iterable[float] = (6, 8, 12), cycles: int = 5, seed: int = 0
) -> list[Recording]:
    """Simulate the paper's protocol: the biceps at 1000 Hz, lifting 1 kg through 150°."""
    conditions = grid(period_s=listed(periods_s, "periods_s"))
    trials = simulated(subjects, conditions, seed, cycles=cycles, range_deg=150, fs=1000)
    return [rec.pick("biceps") for rec in trials]


def tune(
    rec: Recording, protocol: str = "offline", ranges: str = "paper", tuned_at_ms: float = 100
) -> dict[str, Any]:
    """Return the settings that all windows share: the threshold and cut-off tuned at one."""
    common = {"protocol": protocol, "ranges": ranges, "window_ms": tuned_at_ms}
    est = pipeline("zc-butterworth", reference="fixed", **common)
    tuned = est.fit(split(rec, protocol)[0]).tuned
    return {**common, "threshold": tuned["threshold"], "cutoff_hz": tuned["cutoff_hz"]}


def with_window(settings: dict[str, Any], window_ms: float, reading: str) -> Pipeline:
    """Return the pipeline for one window length. Only its scaling to degrees is left to fit."""
    reading, window_ms = one_of(reading, READINGS, "reading"), positive(window_ms, "window_ms")
    changes = {"window_ms": window_ms}
    if reading == "fixed coefficients":  # the cut-off is then a fixed share of the feature rate
        changes["cutoff_hz"] = settings["cutoff_hz"] * settings["window_ms"] / window_ms
    elif reading == "overlapping":
        changes["step_ms"] = min(OVERLAP_STEP_MS, window_ms)
    else:  # a long window leaves too few values a second for a high cut-off
        changes["cutoff_hz"] = min(settings["cutoff_hz"], 0.45 * 1000 / window_ms)
    return pipeline("zc-butterworth", **{**settings, **changes})


def _one(rec: Recording, windows: list[float], protocol: str, **tuning: Any) -> pd.DataFrame:
    settings, (calibration, cycles) = tune(rec, protocol, **tuning), split(rec, protocol)
    plans = {reading: (settings, reading) for reading in READINGS}
    plans[LONGEST] = tune(rec, protocol, **{**tuning, "tuned_at_ms": windows[-1]}), READINGS[0]
    rows = []
    for (name, (tuned, reading)), window_ms in itertools.product(plans.items(), windows):
        est = with_window(tuned, window_ms, reading).fit(calibration)
        labels = {"reading": name, "window_ms": window_ms, "delay_s": est.delay_s}
        rows.append(cycle_errors(est.trace(rec)["estimate"], rec, cycles, **labels))
    return pd.concat(rows).assign(r2=lambda t: t["r"] ** 2)


def run(
    recordings: Iterable[Recording],
    windows_ms: Iterable[float] = WINDOWS_MS,
    *,
    protocol: str = "offline",
    jobs: Jobs = 1,
    **tuning: Any,
) -> pd.DataFrame:
    """Return the scores and the delay for each recording, reading, window length and cycle.

    The best window under fixed coefficients depends on the one that `tune` was given, so the
    reading `LONGEST` repeats them, tuned at the longest window.
    """
    windows = sorted(positive(ms, "windows_ms") for ms in listed(windows_ms, "windows_ms"))
    return each_recording(
        _one, recordings, jobs, "Windows", windows=windows, protocol=protocol, **tuning
    )


def _rmse(t: pd.DataFrame, factor: str | list[str] = "window_ms") -> pd.DataFrame:
    return levels(t, "rmse_percent", factor)


def _cells(t: pd.DataFrame) -> pd.DataFrame:
    where(t, period="8 s")
    return _rmse(t, ["window_ms", "period"])


def _lowest_r(t: pd.DataFrame) -> Interval:
    wide = levels(t, "r", ["window_ms", "period"])
    return c.least([partial(mean_interval, wide[cell]) for cell in wide])


def _more_linear(t: pd.DataFrame) -> Interval:
    wide = levels(t, "r2", "window_ms")
    return smallest_gap(wide, itertools.pairwise(wide.columns[::-1]))


def _reaches(figure: float, window_ms: int, period: str = "") -> Claim:
    wanted = {"window_ms": window_ms, **({"period": period} if period else {})}
    text = f"RMSE at {window_ms} ms, {period or 'all periods'}"
    measure = mean_of("rmse_percent", "mean", **wanted)
    return Claim(text, f"{figure}%", "RMSE (% of range)", measure, high=c.about(figure)["high"])


def claims(results: pd.DataFrame, reading: str = READINGS[0]) -> pd.DataFrame:
    """Judge the paper's claims on one reading of `run`, from 50 ms on, as its results are."""
    results = results[results["window_ms"] >= 50]
    chosen = results[results["reading"] == one_of(reading, [*READINGS, LONGEST], "reading")]
    same = c.MARGIN * 9.29  # a difference that counts as none
    # fmt: off
    return c.claims_table([
        Claim("Window length changes the error", "p < 0.05", "largest difference (% of range)",
              lambda t: largest_gap(_rmse(t)), low=0),
        Claim("250 ms is the best window", "lowest RMSE", "lead over the next (% of range)",
              lambda t: lead(_rmse(t), 250), low=0),
        Claim("250 ms is the best window, with the filter tuned for the longest", "lowest RMSE",
              "lead over the next (% of range)",
              lambda t: lead(_rmse(where(results, reading=LONGEST, data=t["data"].iloc[0])), 250),
              low=0),
        Claim("250 ms at 8 s is the best case", "lowest RMSE", "lead over the next (% of range)",
              lambda t: lead(_cells(t), (250, "8 s")), low=0),
        _reaches(5.68, 250, "8 s"),
        Claim("r at 250 ms, 8 s", "0.99", "r",
              mean_of("r", window_ms=250, period="8 s"), low=0.99 - c.MARGIN_R),
        Claim("R² at 250 ms", "0.96", "R²",
              mean_of("r2", window_ms=250), low=0.96 - 2 * c.MARGIN_R),
        Claim("A longer window is more linear", "at every step", "least rise in R² in one step",
              _more_linear, low=0),
        Claim("50 ms at 8 s is the worst case", "highest RMSE", "excess over the next (% of range)",
              lambda t: lead(-_cells(t), (50, "8 s")), low=0),
        Claim("RMSE at 50 ms, 8 s", "17.30%", "RMSE (% of range)",
              mean_of("rmse_percent", window_ms=50, period="8 s"), **c.about(17.30)),
        Claim("r at 50 ms, 8 s", "0.92", "r",
              mean_of("r", window_ms=50, period="8 s"), **c.about(0.92, c.MARGIN_R)),
        _reaches(9.29, 150),
        Claim("The periods agree at 150 ms", "almost equal", "largest difference (% of range)",
              lambda t: largest_gap(_rmse(where(t, window_ms=150), "period")), high=same),
        _reaches(9.02, 200, "12 s"),
        _reaches(7.17, 200, "8 s"),
        _reaches(8.58, 200, "6 s"),
        Claim("r is always high", "above 0.9", "lowest r of any window and period",
              _lowest_r, low=0.9),
        Claim("50 ms is worse than 100 ms and more", "p < 0.05", "least excess (% of range)",
              lambda t: lead(-_rmse(t[~t["window_ms"].between(51, 99)]), 50), low=0),
        Claim("50 ms and 75 ms do not differ", "p > 0.05", "50 ms less 75 ms (% of range)",
              lambda t: smallest_gap(_rmse(t), [(50, 75)]), -same, same),
    ], chosen)
    # fmt: on
