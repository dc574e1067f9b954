"""Answering a paper's questions for each person, and judging its claims over people."""

from emgwb._system.resources import on_first_use

__getattr__ = on_first_use(__name__)
