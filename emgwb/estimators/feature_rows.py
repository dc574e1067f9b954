"""One channel's feature, at each of the thresholds that tuning tries."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from emgwb import thresholds
from emgwb.checks import Array
from emgwb.estimators.remembering import Framing, conditioned, cycle_times, remembered
from emgwb.extraction import Extractor
from emgwb.features import FEATURES, SEVERAL_VALUES, per_window
from emgwb.recording import Recording
from emgwb.windows import Windows


class Thresholds(NamedTuple):
    """Each of `factors` times an RMS, as in `thresholds.dynamic`, or times 1 if it is fixed."""

    factors: tuple[Any, ...]
    reference: str = "fixed"
    calibration_rms: float | None = None
    span_s: float = 8.0
    first_cycle: str = "calibration"


NO_THRESHOLD = Thresholds(factors=(np.nan,))


class Recipe(NamedTuple):
    """All the settings that the feature depends on."""

    framing: Framing
    feature: str | Callable[..., float]
    thresholds: Thresholds


class FeatureRows(NamedTuple):
    """A feature's `values`, with a row for each threshold and a column for each of `times`.

    `threshold` is that of the first row, in the EMG's unit.
    """

    times: Array
    values: Array
    threshold: Array


def _rule(given: Thresholds, offline: tuple[Array, float, Array] | None) -> thresholds.Rule:
    """Return the rule for what the factors multiply."""
    if given.reference == "fixed":
        return thresholds.fixed(1.0)
    level = given.calibration_rms
    if offline and given.first_cycle == "own":
        level = thresholds.first_cycle_rms(*offline)
    return thresholds.dynamic(
        1, given.reference, calibration_rms=level, span_s=given.span_s, offline=offline
    )


class FeatureStream:
    """Follows a recipe on one filtered channel that arrives in chunks.

    `offline` is as in `thresholds.dynamic`.
    """

    def __init__(self, recipe: Recipe, offline: tuple[Array, float, Array] | None = None) -> None:
        feature = recipe.feature
        self._function = per_window(feature) if callable(feature) else FEATURES[feature]
        self._component = 1 if feature in SEVERAL_VALUES else 0
        self._factors = recipe.thresholds.factors
        self._rule = _rule(recipe.thresholds, offline)
        self._extractor = Extractor(recipe.framing.framer(), [self._columns])

    def _columns(self, w: Windows) -> Array:
        """Return the first threshold, and then the feature at every threshold."""
        level = self._rule(w)
        columns = [np.broadcast_to(self._factors[0] * level, len(w.times))]
        for factor in self._factors:
            w.threshold = factor * level
            columns.append(self._function(w).reshape(len(w.times), -1)[:, self._component])
        return np.column_stack(columns)

    def push(self, x: Array) -> FeatureRows | None:
        """Return the windows that the next samples complete, if there are any."""
        times, table = self._extractor.push(x.reshape(-1, 1))
        if not len(times):
            return None
        return FeatureRows(times, values=table[:, 0, 1:].T, threshold=table[:, 0, 0])


@remembered
def feature_rows(rec: Recording, column: int, recipe: Recipe) -> FeatureRows:
    """Follow a recipe on a whole channel, which must be at least one window long."""
    x = conditioned(rec, column, recipe.framing.filters)
    offline = None
    if recipe.thresholds.reference == "cycle":
        offline = x, recipe.framing.fs, cycle_times(rec)
    rows = FeatureStream(recipe, offline).push(x)
    assert rows is not None
    return rows
