"""The pipeline's settings, and the ranges over which `fit` tunes them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from emgwb.checks import InputError, number, one_of, positive
from emgwb.conditioning import Band
from emgwb.features import COUNTING, FEATURES, takes_threshold
from emgwb.smoothers import Butterworth, Kalman, Smoother, Unsmoothed, Update
from emgwb.thresholds import REFERENCES

SMOOTHERS = ("kalman", "butterworth", "none")
WIDE = {"C": (0.02, 2.0), "G": (0.0, np.inf), "cutoff_hz": (0.15, 3.0), "q": (1e-3, 10.0)}
# The papers give no range for q. The cut-off is the printed 80 to 100 Hz, designed at 1000 Hz
# and run at ten features a second.
PAPER = {**WIDE, "C": (0.6, 0.8), "G": (1.0, 2.0), "cutoff_hz": (0.8, 1.0)}

# The method of papers A, B and C, as the studies run it and as notebooks 02 to 04 write it out.
PAPERS: dict[str, dict[str, Any]] = {
    "myopm-kalman": {
        "feature": "MYOP",
        "smoother": "kalman",
        "window_ms": 100,
        "reference": "cycle",
        "first_cycle": "own",
    },
    "zc-butterworth": {
        "feature": "ZC",
        "smoother": "butterworth",
        "window_ms": 250,
        "reference": "fixed",
        "normalise": "after",
    },
    "dynamic-wamp": {
        "feature": "WAMP",
        "smoother": "butterworth",
        "window_ms": 100,
        "rectify": True,
        "notch_hz": 50,
    },
}


def from_paper(name: str, *settings: str) -> dict[str, Any]:
    """Return those of `settings` that a paper sets. The others keep their usual values."""
    return {key: value for key, value in PAPERS[name].items() if key in settings}


@cache
def _grid(low: float, high: float) -> list[float]:
    return [float(f"{value:.3g}") for value in np.geomspace(low, high, 17)]


@dataclass
class PipelineSettings:
    """Settings of the published methods. `fit` tunes those that are None and have an effect.

    Attributes
    ----------
    feature : str or callable
        A feature's name, or your own ``function(x)`` or ``function(x, threshold)`` of one window.
        HIST and AR give several values, of which the second is used.
    smoother : {"kalman", "butterworth", "none"} or callable
        Or your own Kalman step, ``update(x, p, z, q, r) -> (x, p)``.
    window_ms, step_ms : float
        Windows are disjoint unless a step is given.
    C, reference, span_s
        T = C · RMS, as in `extract`. With ``reference="fixed"``, T is `threshold`.
    threshold : float
        A fixed T in the EMG's unit. Giving it selects ``reference="fixed"``.
    q, cutoff_hz : float
        The Kalman filter's Q / R, and the Butterworth's cut-off in Hz.
    G : float
        The gain in estimate = intercept ± G · range of motion · smoothed normalised feature.
        `fit` learns the intercept and the sign.
    band, notch_hz, rectify
        As in `condition`.
    channel : str or int
        The one EMG channel to use.
    ranges : {"wide", "paper"}
        Tune widely, or within the published C, G and cut-off.
    protocol : {"causal", "offline"}
        "offline" normalises each cycle by its own extremes. Use it by `trace`.
    scaling : {"min-max", "maximum"}
        Normalise from the minimum to the maximum, or by the maximum alone, which leaves in the
        floor that noise adds.
    normalise : {"before", "after"}
        Take those extremes before the smoother, as paper C does, or after it, as paper B does.
    first_cycle : {"calibration", "own"}
        With ``reference="cycle"``, whose RMS serves until a cycle has finished.
    """

    feature: str | Callable[..., float] = "WAMP"
    smoother: str | Update = "butterworth"
    window_ms: float = 100
    step_ms: float | None = None
    C: float | None = None
    reference: str = "calibration"
    span_s: float = 8.0
    threshold: float | None = None
    q: float | None = None
    cutoff_hz: float | None = None
    G: float | None = None
    band: Band = "auto"
    notch_hz: float | None = None
    rectify: bool = False
    channel: str | int | None = None
    ranges: str = "wide"
    protocol: str = "causal"
    scaling: str = "min-max"
    normalise: str = "before"
    first_cycle: str = "calibration"

    def __post_init__(self) -> None:
        if not callable(self.feature):
            self.feature = one_of(self.feature, FEATURES, "feature")
        if not callable(self.smoother):
            self.smoother = one_of(self.smoother, SMOOTHERS, "smoother")
        self.reference = one_of(self.reference, [*REFERENCES, "fixed"], "threshold reference")
        self.ranges = one_of(self.ranges, ["wide", "paper"], "ranges")
        self.protocol = one_of(self.protocol, ["causal", "offline"], "protocol")
        self.scaling = one_of(self.scaling, ["min-max", "maximum"], "scaling")
        self.normalise = one_of(self.normalise, ["before", "after"], "normalise")
        self.first_cycle = one_of(self.first_cycle, ["calibration", "own"], "first_cycle")
        positive(self.window_ms, "window_ms")
        for name in ("step_ms", "C", "span_s", "q", "cutoff_hz"):
            if getattr(self, name) is not None:
                positive(getattr(self, name), name)
        if self.G is not None:
            number(self.G, "G", 0)
        if self.threshold is not None:
            number(self.threshold, "threshold", 0)
            if self.C is not None or self.reference not in ("calibration", "fixed"):
                raise InputError("Give either a fixed threshold, or C and a reference; not both.")
            self.reference = "fixed"
        elif self.C is not None and self.reference == "fixed":
            raise InputError("reference='fixed' takes a threshold, not C. Change one of the two.")

    @property
    def counts(self) -> bool:
        """Whether the feature uses a threshold."""
        return takes_threshold(self.feature) if callable(self.feature) else self.feature in COUNTING

    @property
    def smoothing(self) -> str | None:
        """The name of the smoother's own setting, if it has one."""
        if callable(self.smoother):
            return "q"
        return {"kalman": "q", "butterworth": "cutoff_hz"}.get(self.smoother)

    @property
    def offline(self) -> bool:
        """Whether cycles, and so the measured angle, are needed to estimate."""
        return self.protocol == "offline" or (self.counts and self.reference == "cycle")

    def new_smoother(self, fs: float, **trial: float) -> Smoother:
        """Make the smoother for `fs` features a second, with its setting or a `trial` of it."""
        if self.smoothing is None:
            return Unsmoothed()
        value = trial.get(self.smoothing, getattr(self, self.smoothing))
        if callable(self.smoother):
            return Kalman(fs, value, self.smoother)
        return Kalman(fs, value) if self.smoother == "kalman" else Butterworth(fs, value)

    def limits(self, name: str) -> tuple[float, float]:
        """Return the lowest and highest value that tuning may give a setting."""
        return (PAPER if self.ranges == "paper" else WIDE)[name]

    def open_thresholds(self, level: float) -> list[dict]:
        """Return the thresholds to try on a signal whose RMS is `level`."""
        if not self.counts or self.C is not None or self.threshold is not None:
            return [{}]
        if self.reference == "fixed":  # no paper gives its fixed threshold, so always widely
            return [{"threshold": float(C * level)} for C in np.geomspace(*WIDE["C"], 17)]
        return [{"C": C} for C in _grid(*self.limits("C"))]

    def open_smoothing(self, fs: float) -> list[dict]:
        """Return the smoother settings to try at `fs` features a second."""
        name = self.smoothing
        if name is None or getattr(self, name) is not None:
            return [{}]
        highest = 0.45 * fs if name == "cutoff_hz" else np.inf
        values = {min(value, highest) for value in _grid(*self.limits(name))}
        return [{name: value} for value in sorted(values)]
