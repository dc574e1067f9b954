"""Studies. Each is a plain function that returns tidy tables."""

from emgwb._system.resources import on_first_use

__getattr__ = on_first_use(__name__)
