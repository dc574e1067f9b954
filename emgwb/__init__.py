"""Estimate a joint's angle from surface EMG."""

from emgwb import datasets, quality
from emgwb.checks import GapWarning, InputError
from emgwb.conditioning import condition, remove_offset
from emgwb.cycles import find_cycles
from emgwb.estimators import estimator, load_estimator
from emgwb.extraction import extract
from emgwb.metrics import score, score_cycles
from emgwb.noise import add_noise
from emgwb.readers import ReadWarning, channels, read, write
from emgwb.recording import Recording
from emgwb.simulation import simulate
from emgwb.smoothers import Butterworth, Kalman

__all__ = [
    "Butterworth",
    "GapWarning",
    "InputError",
    "Kalman",
    "ReadWarning",
    "Recording",
    "add_noise",
    "channels",
    "condition",
    "datasets",
    "estimator",
    "extract",
    "find_cycles",
    "load_estimator",
    "quality",
    "read",
    "remove_offset",
    "score",
    "score_cycles",
    "simulate",
    "write",
]
