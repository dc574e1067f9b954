"""Estimate a joint's angle from surface EMG."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

# ruff: noqa: F401
from emgwb import _released  # keeps old import paths working
from emgwb._system.resources import on_first_use

if TYPE_CHECKING:  # for editors and type checkers
    from emgwb import datasets, quality
    from emgwb.checks import GapWarning, InputError
    from emgwb.conditioning import condition, remove_offset
    from emgwb.cycles import find_cycles
    from emgwb.estimators import MismatchWarning, estimator, load_estimator
    from emgwb.extraction import extract
    from emgwb.live.pace import paced
    from emgwb.metrics import score, score_cycles
    from emgwb.noise import add_noise
    from emgwb.readers import ReadWarning, channels, read, write
    from emgwb.recording import Recording
    from emgwb.scaling import calibrate, normalise
    from emgwb.simulation import simulate
    from emgwb.smoothers import Butterworth, Kalman, smooth
    from emgwb.thresholds import running_rms
    from emgwb.tuning import method

# Each is imported on first use, so that `emgwb lab` does not wait for scipy and pandas.
_HOMES = {
    "checks": ["GapWarning", "InputError"],
    "conditioning": ["condition", "remove_offset"],
    "cycles": ["find_cycles"],
    "estimators": ["MismatchWarning", "estimator", "load_estimator"],
    "extraction": ["extract"],
    "metrics": ["score", "score_cycles"],
    "noise": ["add_noise"],
    "live.pace": ["paced"],
    "readers": ["ReadWarning", "channels", "read", "write"],
    "recording": ["Recording"],
    "scaling": ["calibrate", "normalise"],
    "simulation": ["simulate"],
    "smoothers": ["Butterworth", "Kalman", "smooth"],
    "thresholds": ["running_rms"],
    "tuning": ["method"],
}
__all__ = ["datasets", "quality", *(name for names in _HOMES.values() for name in names)]


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"emgwb.{home}"), name)
    return on_first_use(__name__)(name)


def __dir__() -> list[str]:
    return __all__
