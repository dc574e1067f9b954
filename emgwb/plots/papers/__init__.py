"""The five papers' figures, drawn from what their notebooks' cells give.

Each module is named like its notebook. The values that a paper prints are constants there.
"""

from emgwb._system.resources import on_first_use

__getattr__ = on_first_use(__name__)
