"""The workbench without its sliders: its state, and its explanation of the error."""

from emgwb.bench.state import Bench

__all__ = ["Bench"]
