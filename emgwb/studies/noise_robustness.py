"""Paper A: thirteen features under white noise, and a switch between two of them."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from scipy import signal

from emgwb.checks import Array, number
from emgwb.conditioning import condition
from emgwb.estimators.pipeline import Pipeline
from emgwb.noise import add_noise
from emgwb.recording import Recording
from emgwb.stats import Interval, bootstrap, mean_interval
from emgwb.studies import claims as c
from emgwb.studies.claims import Claim, lead, levels, mean_of, smallest_gap, where
from emgwb.studies.material import each_recording, listed, own_seed, simulated
from emgwb.studies.scoring import cycle_errors, pipeline, split
from emgwb.studies.sweep import Jobs
from emgwb.windows import Framer

FEATURES = ["RMS", "MAV", "IEMG", "VAR", "LOG", "WL", "AAC", "DASDV"]
FEATURES += ["ZC", "SSC", "WAMP", "MYOP", "MYOPm"]
SNRS_DB = tuple(range(60, -1, -5))
SWITCH_DB = 7.77


def design(subjects: int = 4, cycles: int = 8, seed: int = 0) -> list[Recording]:
    """Simulate the paper's protocol: the biceps at 2000 Hz, in 8 s cycles of 0 to 145°."""
    return [rec.pick("biceps") for rec in simulated(subjects, [{}], seed, cycles=cycles)]


def noisy(rec: Recording, snr_db: float = np.inf, seed: int = 0) -> Recording:
    """Band-pass a recording and then add white noise, so that the features see this SNR."""
    clean = condition(rec.emg, rec.fs)
    return rec.replace(emg=add_noise(clean, snr_db, own_seed(seed, rec.label)))


def tune(rec: Recording, protocol: str = "offline", ranges: str = "paper") -> dict[str, Pipeline]:
    """Fit a Kalman pipeline for each feature on clean EMG, each on the same grid of settings."""
    calibration = split(noisy(rec), protocol)[0]
    # The previous cycle is found from the angle, so a causal MYOPm takes the last 8 s instead.
    adaptive = {"feature": "MYOP", "reference": "trailing" if protocol == "causal" else "cycle"}
    common = {"band": None, "protocol": protocol, "ranges": ranges}
    return {
        name: pipeline(
            "myopm-kalman",
            **(adaptive if name == "MYOPm" else {"feature": name, "reference": "fixed"}),
            **common,
        ).fit(calibration)
        for name in FEATURES
    }


def estimate_snr(x: Array, fs: float, window_ms: float = 100, span_s: float = 8.0) -> Array:
    """Estimate the SNR in dB at each window from the last `span_s` seconds of one noisy channel.

    White noise is as dense in the top tenth of the spectrum as anywhere, and EMG has almost no
    power there. Noise that passed the band-pass with the EMG is therefore not seen. At 1000 Hz
    the band reaches that tenth, and SNRs above about 20 dB are underestimated.
    """
    n = Framer(fs, window_ms).n
    f, _, density = signal.spectrogram(x, fs, "hann", n, 0, detrend=False)
    top = density[:-1][f[:-1] >= min(0.45 * fs, f[-2])]  # the Nyquist bin holds half as much
    total = np.mean(x[: len(x) // n * n].reshape(-1, n) ** 2, axis=1)
    powers = pd.DataFrame({"noise": top.mean(axis=0) * fs / 2, "total": total})
    recent = powers.rolling(max(1, round(span_s * fs / n)), min_periods=1).mean()
    return 10 * np.log10(np.clip((recent["total"] / recent["noise"]).to_numpy() - 1, 1e-3, 1e9))


def estimates(
    fitted: dict[str, Pipeline], rec: Recording, switch_db: float = SWITCH_DB
) -> pd.DataFrame:
    """Return each feature's estimate in degrees, that of the ``switch``, and the ``snr`` it saw."""
    table = pd.DataFrame({name: est.trace(rec)["estimate"] for name, est in fitted.items()})
    snr = estimate_snr(rec.emg[:, 0], rec.fs)
    switch = np.where(snr < number(switch_db, "switch_db"), table["VAR"], table["MYOPm"])
    return table.assign(switch=switch, snr=snr)


def _one(
    rec: Recording, snrs: list[float], protocol: str, ranges: str, switch_db: float, seed: int
) -> pd.DataFrame:
    fitted, cycles = tune(rec, protocol, ranges), split(noisy(rec), protocol)[1]
    rows = []
    for snr_db in snrs:
        table = estimates(fitted, noisy(rec, snr_db, seed), switch_db)
        labels = {"snr_db": snr_db, "snr_estimated_db": table.pop("snr").median()}
        rows += [cycle_errors(table[name], rec, cycles, feature=name, **labels) for name in table]
    return pd.concat(rows)


def run(
    recordings: Iterable[Recording],
    snrs_db: Iterable[float] = SNRS_DB,
    *,
    protocol: str = "offline",
    ranges: str = "paper",
    switch_db: float = SWITCH_DB,
    seed: int = 0,
    jobs: Jobs = 1,
) -> pd.DataFrame:
    """Return the RMSE for each one-channel recording, SNR, feature (and the switch) and cycle."""
    snrs = [number(snr, "snrs_db") for snr in listed(snrs_db, "snrs_db")]
    settings = {"protocol": protocol, "ranges": ranges, "switch_db": switch_db, "seed": seed}
    return each_recording(_one, recordings, jobs, "Adding noise", snrs=snrs, **settings)


def _rmse(t: pd.DataFrame, statistic: str = "mean") -> pd.DataFrame:
    return levels(t, "rmse", "feature", statistic)[FEATURES]


def _curves(t: pd.DataFrame) -> pd.DataFrame:
    if t["snr_db"].nunique() < 2:
        raise c.Untestable("needs more than one SNR")
    return levels(t, "rmse", ["feature", "snr_db"])


def _spread(t: pd.DataFrame) -> pd.DataFrame:
    return _curves(t).T.groupby("feature").std().T[FEATURES]


def _harm(t: pd.DataFrame) -> Interval:
    ends = t["snr_db"].min(), t["snr_db"].max()
    return smallest_gap(_curves(t), [((f, ends[0]), (f, ends[1])) for f in FEATURES if f != "VAR"])


def _best_snr(t: pd.DataFrame, seed: int) -> Interval:
    curve = _curves(t)["SSC"]
    return bootstrap(curve, lambda rows: curve.columns[rows.mean(axis=0).argmin()], seed=seed)


def claims(results: pd.DataFrame, seed: int = 0) -> pd.DataFrame:
    """Judge the paper's claims on the results of `run`."""
    over = "lead over the next feature (°)"
    # fmt: off
    return c.claims_table([
        Claim("MYOPm has the lowest median RMSE", "lowest of 13", over,
              lambda t: lead(_rmse(t, "median"), "MYOPm"), low=0),
        Claim("MYOPm's median RMSE", "9°", "median RMSE (°)",
              mean_of("rmse", "median", feature="MYOPm"), high=c.about(9)["high"]),
        Claim("MYOPm is better than MYOP", "p = 0.056, and p < 0.05", "MYOP less MYOPm (°)",
              lambda t: smallest_gap(_rmse(t), [("MYOP", "MYOPm")]), low=0),
        Claim("MYOPm's gain on MYOP", "27.91%", "fall in mean RMSE (%)",
              lambda t: mean_interval(100 - 100 * _rmse(t)["MYOPm"] / _rmse(t)["MYOP"]),
              low=c.about(27.91)["low"]),
        Claim("VAR is best in strong noise", "0 to 7.77 dB", over,
              lambda t: lead(_rmse(where(t, snr_db=(0, 7.77))), "VAR"), low=0),
        Claim("MYOPm is best above that", "7.78 to 60 dB", over,
              lambda t: lead(_rmse(where(t, snr_db=(7.78, 60))), "MYOPm"), low=0),
        Claim("MYOPm is best in the abstract's range", "17.96 to 60 dB", over,
              lambda t: lead(_rmse(where(t, snr_db=(17.96, 60))), "MYOPm"), low=0),
        Claim("MYOPm overtakes VAR", "7.77 dB", "SNR above which it leads (dB)",
              lambda t: c.crossover(t, "rmse", "MYOPm", "VAR", seed), **c.about(7.77, c.MARGIN_DB)),
        Claim("VAR varies least", "narrowest", "its lead in SD across SNRs (°)",
              lambda t: lead(_spread(t), "VAR"), low=0),
        Claim("VAR's RMSE, as a range", "21.69 to 28.37°", "mean RMSE (°)",
              mean_of("rmse", feature="VAR"), 21.69, 28.37),
        Claim("VAR's RMSE, as a mean", "13.29°", "mean RMSE (°)",
              mean_of("rmse", feature="VAR"), **c.about(13.29)),
        Claim("ZC, SSC and WAMP vary most", "widest", "their least SD across SNRs less the "
              "others' greatest (°)", lambda t: lead(-_spread(t), "ZC", "SSC", "WAMP"), low=0),
        Claim("SSC is at its best in some noise", "25 dB", "SNR of its lowest RMSE (dB)",
              lambda t: _best_snr(t, seed), **c.about(25, 7.5)),  # one 5 dB step either way
        Claim("Noise harms every feature but VAR", "p < 0.05",
              "least rise in RMSE, top SNR to bottom (°)", _harm, low=0),
        Claim("Switching between VAR and MYOPm lowers the error", "proposed, not tried",
              "lead over the better of the two (°)",
              lambda t: lead(levels(t, "rmse", "feature")[["VAR", "MYOPm", "switch"]], "switch"),
              low=0),
    ], results)
    # fmt: on
