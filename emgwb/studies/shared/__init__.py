"""What the studies share: their recordings, their scores, and running many cases."""

from emgwb._system.resources import on_first_use

__getattr__ = on_first_use(__name__)
