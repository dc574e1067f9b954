"""Estimate a joint's angle from surface EMG."""

from emgwb.checks import InputError
from emgwb.recording import Recording

__all__ = ["InputError", "Recording"]
