"""What a counting feature compares with its threshold, so that a figure can show it."""

from collections.abc import Callable

import numpy as np

from emgwb.checks import Array
from emgwb.features import COUNTING, FEATURES, takes_threshold
from emgwb.windows import Windows

# Windows that tell the counting features apart.
_PROBES = np.random.default_rng(0).standard_normal((3, 60))


class _Watched(Windows):
    """One window, which remembers what a feature compared with the threshold."""

    def __init__(self, x: Array, threshold: float) -> None:
        super().__init__(x, fs=1, n=len(x), step=len(x), times=np.zeros(1))
        self.threshold = threshold
        self.compared = x
        self.counted = np.zeros(len(x), dtype=bool)

    def count(self, size: Array, where: np.ndarray | None = None) -> Array:
        signs = self.x if len(size) == self.n else self.d[: len(size)]
        self.compared = np.copysign(size, signs)
        self.counted = size >= self.threshold
        if where is not None:
            self.counted &= where
        return super().count(size, where)


def compare(name: str, x: Array, threshold: float = 0.0) -> tuple[Array, np.ndarray]:
    """Return what a counting feature compares with its threshold in `x`, and which values count."""
    window = _Watched(x, threshold)
    FEATURES[name](window)
    return window.compared, window.counted


def compares_steps(name: str) -> bool:
    """Return whether a counting feature looks at the steps between samples, not at the samples."""
    compared, _ = compare(name, _PROBES[0])
    return len(compared) < len(_PROBES[0])


def counts_like(feature: str | Callable[..., float] | None) -> str | None:
    """Return the name of the counting feature that gives the same values as this one, if any."""
    if not callable(feature):
        return feature if feature in COUNTING else None
    if not takes_threshold(feature):
        return None
    try:
        theirs = [feature(x.copy(), 1.0) for x in _PROBES]
    except (ValueError, IndexError):  # it was written for windows of another length
        return None
    for name in sorted(COUNTING):
        ours = [FEATURES[name](_Watched(x, 1.0)) for x in _PROBES]
        if np.size(theirs) == len(ours) and np.allclose(np.ravel(theirs), np.ravel(ours)):
            return name
    return None
