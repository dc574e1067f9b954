"""Judging a paper's claims under each of its readings, and putting the verdicts into words."""

from emgwb._system.resources import on_first_use

__getattr__ = on_first_use(__name__)
