"""Figures. A plot is a plain function that returns a plotly Figure."""

from emgwb._system.resources import on_first_use

__getattr__ = on_first_use(__name__)
