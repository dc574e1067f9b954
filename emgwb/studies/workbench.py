"""The import path of `Bench` in releases 0.1.0 and 0.2.0."""

from emgwb.bench import Bench

__all__ = ["Bench"]
