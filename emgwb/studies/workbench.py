"""What the workbench computes: a noisy recording, fitted on one half and scored on the other."""

import shlex
import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from emgwb import datasets
from emgwb.checks import GapWarning, InputError, one_of, whole
from emgwb.conditioning import condition
from emgwb.estimators import estimator
from emgwb.estimators.base import Estimator
from emgwb.estimators.pipeline import Pipeline
from emgwb.estimators.settings import PipelineSettings
from emgwb.files import PathLike, read_json, unused, write_csv, write_json
from emgwb.metrics import estimate_table, score
from emgwb.noise import noise_share, unit_noise
from emgwb.recording import Recording

FORMAT_VERSION = 1
DEFAULTS: dict[str, Any] = {
    "method": "pipeline",
    "snr_db": 40,
    "feature": "WAMP",
    "smoother": "butterworth",
    "reference": "calibration",
    "rectify": False,
    "window_ms": 100,
    **dict.fromkeys(["C", "G", "q", "cutoff_hz"]),
}
SIGN_BLIND = {"RMS", "MAV", "IEMG", "VAR", "LOG", "MYOP"}  # rectifying does not change these


@dataclass
class Run:
    """The noisy `rec`, the `stages` of its estimate, and the second half's `scores`."""

    rec: Recording
    settings: dict[str, Any]
    estimator: Estimator
    stages: pd.DataFrame
    scores: pd.Series

    @property
    def protocol(self) -> str:
        """How the result was got, in words."""
        if self.settings.get("reference") == "cycle":
            return "offline: the threshold follows measured cycles"
        return "causal"


class Bench:
    """A recording on the workbench, and the settings being tried on it.

    Noise is added after the band-pass, so the SNR is that of the signal the feature sees. The
    draw is fixed by `seed`. Scale and rest angle are learnt afresh from the noisy first half.

    Parameters
    ----------
    source : str, path or Recording
        As in `emgwb.datasets.load`, with `emg`, `angle` and `fs`.
    channel : str, optional
        The EMG channel to use. By default the first.
    envelope : bool
        The signal is already rectified or an envelope, so it is not band-passed.
    noise : callable, optional
        Your own ``add_noise(x, snr_db, rng)``, in place of the built-in one.
    **settings
        Any of `DEFAULTS`. C, G and the smoother's setting are tuned where they are None.
    """

    def __init__(
        self,
        source: PathLike | Recording = "simulated",
        *,
        seed: int = 0,
        channel: str | None = None,
        emg: Any = None,
        angle: Any = None,
        fs: float | None = None,
        envelope: bool = False,
        noise: Callable | None = None,
        **settings: Any,
    ) -> None:
        self.seed, self.envelope, self.noise = whole(seed, "seed"), envelope, noise
        self.settings = DEFAULTS | {one_of(k, DEFAULTS, "setting"): v for k, v in settings.items()}
        self.settings["method"] = one_of(
            self.settings["method"], ["pipeline", "recommended"], "method"
        )
        spelt = PipelineSettings(
            **{k: self.settings[k] for k in ("feature", "smoother", "reference")}
        )
        self.settings |= {k: getattr(spelt, k) for k in ("feature", "smoother", "reference")}
        reading = {"emg": emg, "angle": angle, "fs": fs}
        self.open(source, channel, **{k: v for k, v in reading.items() if v is not None})

    def open(
        self, source: PathLike | Recording, channel: str | None = None, **reading: Any
    ) -> None:
        """Change the recording. `reading` goes to `emgwb.datasets.load`."""
        if isinstance(source, Recording):
            self.whole, self.source = source, None
        else:
            self.whole, self.source = datasets.load(source, seed=self.seed, **reading), str(source)
        self.reading = reading
        self.pick(0 if channel is None else channel)

    def pick(self, channel: str | int) -> None:
        """Change the EMG channel."""
        self.rec = self.whole.pick(channel)
        self._signal_and_noise: tuple[np.ndarray, np.ndarray] | None = None

    @property
    def band(self) -> str | None:
        """The band-pass: none for an envelope, or a recording too slow to be anything else."""
        return None if self.envelope or self.rec.fs < 100 else "auto"

    def active(self, **changes: Any) -> dict[str, Any]:
        """Return the settings that have an effect, with any `changes`."""
        s = self.settings | changes
        names = ["method", "snr_db"]
        if s["method"] == "pipeline":
            parts = PipelineSettings(s["feature"], s["smoother"])
            names += ["feature", "smoother", "window_ms", "G"]
            names += ["reference", "C"] * parts.counts + ["rectify"] * (
                s["feature"] not in SIGN_BLIND
            )
            names += [parts.smoothing] if parts.smoothing else []
        return {name: s[name] for name in names}

    def _fit(self, settings: dict[str, Any], **more: Any) -> tuple[Recording, Estimator]:
        if self._signal_and_noise is None:
            clean = condition(self.rec.emg, self.rec.fs, band=self.band)
            self._signal_and_noise = clean, unit_noise(clean, self.seed)
        clean, noise = self._signal_and_noise
        if self.noise is None:
            noisy = clean + noise_share(settings["snr_db"]) * noise
        else:
            rng = np.random.default_rng(self.seed)
            noisy = self.noise(clean[:, 0].copy(), settings["snr_db"], rng)
        rec = self.rec.replace(emg=noisy)
        name, options = _estimator_call(settings)
        return rec, estimator(name, **options, **more).fit(rec.crop(0, rec.duration / 2))

    def tune(self, ranges: str = "wide", *, again: bool = False) -> None:
        """Fill in, from the first half, the settings that are None; with `again`, all it can."""
        active = self.active()
        open_ = [k for k in active if DEFAULTS[k] is None and (again or active[k] is None)]
        if open_:
            tuned = self._fit(active | dict.fromkeys(open_), ranges=ranges)[1].tuned
            self.settings |= {name: float(f"{tuned[name]:.3g}") for name in open_}

    def run(self, **changes: Any) -> Run:
        """Fit, estimate and score at the present settings, with any `changes` for this run only."""
        self.tune()
        settings = self.active(**changes)
        rec, fitted = self._fit(settings)
        with warnings.catch_warnings(action="ignore", category=GapWarning):  # `missing` counts them
            stages = fitted.trace(rec) if isinstance(fitted, Pipeline) else fitted.interval(rec)  # type: ignore[attr-defined]
        return Run(rec, settings, fitted, stages, score(stages["estimate"], rec, rec.duration / 2))

    def curve(self, name: str, values: Iterable[float]) -> pd.Series:
        """Return the RMSE in degrees as one setting varies: NaN where a value is impossible."""
        errors = {}
        for value in values:
            try:
                errors[value] = self.run(**{name: value}).scores["rmse"]
            except InputError:
                errors[value] = np.nan
        return pd.Series(errors, name="rmse").rename_axis(name)

    def parameters(self) -> dict[str, Any]:
        """Return the parameters with which the notebook 00_workbench gives the present result."""
        where = {"source": self.source, "seed": self.seed, "channel": self.rec.channels[0]}
        return where | ({"envelope": True} if self.envelope else {}) | self.reading | self.active()

    def python(self) -> str:
        """Return a program that gives the present result."""
        name, options = _estimator_call(self.active())
        reading = "".join(f", {k}={v!r}" for k, v in {"seed": self.seed, **self.reading}.items())
        load = f"emgwb.datasets.load({self.source!r}{reading})" if self.source else "your_recording"
        given = ", ".join(f"{k}={getattr(v, '__name__', repr(v))}" for k, v in options.items())
        snr_db = self.settings["snr_db"]
        noisy = f"emgwb.add_noise(clean, {snr_db!r}, seed={self.seed})"
        if self.noise is not None:
            noisy = (
                f"{self.noise.__name__}(clean[:, 0], {snr_db}, np.random.default_rng({self.seed}))"
            )
        offline = options.get("reference") == "cycle"
        return "\n".join(
            [
                "import emgwb\n",
                f"rec = {load}.pick({self.rec.channels[0]!r})",
                f"clean = emgwb.condition(rec.emg, rec.fs, band={self.band!r})",
                f"noisy = {noisy}",
                "rec, half = rec.replace(emg=noisy), rec.duration / 2",
                f"est = emgwb.estimator({name!r}, {given})",
                "est.fit(rec.crop(0, half))",
                "estimate = " + ('est.trace(rec)["estimate"]' if offline else "est.predict(rec)"),
                "scores = emgwb.score(estimate, rec, start_s=half)",
                "print(scores)",
            ]
        )

    def command(self) -> str | None:
        """Return a POSIX shell command that gives the present result, if one can."""
        given = self.parameters()
        if self.source is None or any(map(callable, [self.noise, *given.values()])):
            return None
        words = [word for name, value in given.items() for word in ("-p", name, str(value))]
        return shlex.join(["emgwb", "run", "00_workbench", *words, "--out", "report"])

    def save(self, stem: PathLike) -> list[Path]:
        """Write `stem`.csv with the estimates and `stem`.json with the settings, for `load`."""
        run, paths = self.run(), unused(stem, [".csv", ".json"])
        write_json(paths[1], "workbench", FORMAT_VERSION, {"parameters": self.parameters()})
        write_csv(paths[0], estimate_table(run.stages["estimate"], run.rec, run.rec.duration / 2))
        return paths

    @classmethod
    def load(cls, path: PathLike, source: PathLike | Recording | None = None) -> "Bench":
        """Open saved settings, on their own recording unless another `source` is given."""
        given = read_json(path, "workbench", FORMAT_VERSION).get("parameters")
        if not isinstance(given, dict) or not (source or given.get("source")):
            raise InputError(f"{path} names no recording. Pass the recording as source=.")
        if source is not None:
            given = {k: v for k, v in given.items() if k in (*DEFAULTS, "seed", "envelope")}
        return cls(**given | ({"source": source} if source else {}))


def _estimator_call(settings: dict[str, Any]) -> tuple[str, dict[str, Any]]:
    options = {k: v for k, v in settings.items() if k not in ("method", "snr_db")} | {"band": None}
    # The published methods are presets of one pipeline; the options say all that tells them apart.
    names = {"MYOP": "myopm-kalman", "WAMP": "dynamic-wamp", "ZC": "zc-butterworth"}
    if settings["method"] == "pipeline":
        return names.get(settings["feature"], "myopm-kalman"), options
    return settings["method"], options
