"""Turning a plain function into an estimator: tuning its values, and fitting the line."""

import inspect
import itertools
import warnings
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from emgwb.checks import Array, GapWarning, InputError, number, times_and_values, varies
from emgwb.conditioning import condition, rms
from emgwb.cycles import find_cycles
from emgwb.recording import Recording, angle_at, require_alike, to_fit_on
from emgwb.scaling import Line, can_calibrate, line_through


def method(function: Callable[..., pd.Series], /, **values: Any) -> "Method":
    """Turn a plain function into an estimator, ready to `fit`.

    Parameters
    ----------
    function : callable
        ``function(x, fs, **one_of_each)``. `x` is one band-passed channel, in units of the
        calibration's RMS, so a threshold of 0.3 is 0.3 times that RMS. `fs` is in Hz. It returns
        a Series indexed by time in seconds, in any unit.
    **values
        The function's other arguments. `fit` tries every combination of those that are a list,
        an array or a range, and keeps the one with the least squared error. Two are special:

        ``cycles``
            A function with this argument gets each recording's `find_cycles`. Those come from the
            measured angle, as in the papers' offline protocol. With ``cycles=False`` it gets None.
        ``G``
            The gain of `calibrate`, or gains to choose from, unless the function has its own `G`.
    """
    return Method(function, values)


def is_list(value: Any) -> bool:
    """Whether a value stands for several to try. A tuple, such as a band, is one value."""
    return isinstance(value, list | range) or (isinstance(value, np.ndarray) and value.ndim > 0)


def combinations(values: Mapping[str, Any]) -> list[dict[str, Any]]:
    """Return every way to take one of each value."""
    choices = []
    for name, value in values.items():
        if isinstance(value, np.ndarray):
            value = value.tolist()
        if is_list(value) and not len(value):
            raise InputError(f"The list for {name} is empty. Give at least one value.")
        choices.append(value if is_list(value) else [value])
    return [dict(zip(values, one, strict=True)) for one in itertools.product(*choices)]


def name_of(function: Callable) -> str:
    """Return what to call a function in a message, even if `functools.partial` made it."""
    return getattr(getattr(function, "func", function), "__name__", "the function")


class _Input(NamedTuple):
    """What the function gets of one recording."""

    x: Array
    fs: float
    cycles: pd.DataFrame | None


class _Fit(NamedTuple):
    """One channel and one of each value, with the line and its mean squared error."""

    error: float
    line: Line
    values: dict[str, Any]
    column: int
    level: float  # the calibration's RMS


class Method:
    """A plain function as an estimator. Get one from `emgwb.method`.

    Attributes
    ----------
    function : callable
    values : dict
        As given.
    """

    def __init__(self, function: Callable[..., pd.Series], values: Mapping[str, Any]) -> None:
        if not callable(function):
            raise InputError(f"emgwb.method needs a function(x, fs, ...), not {function!r}.")
        self.function, self.values = function, dict(values)
        self.name = name_of(function)
        signature = inspect.signature(function)
        own = dict(values)
        if "cycles" in signature.parameters:
            own.setdefault("cycles", True)
        if not isinstance(own.get("cycles", False), bool):
            raise InputError("cycles must be True or False: each recording's own are found for it.")
        self._gains: list[float] = []
        if "G" not in signature.parameters and (G := own.pop("G", None)) is not None:
            self._gains = [number(one["G"], "G", 0) for one in combinations({"G": G})]
        try:
            signature.bind("x", "fs", **own)
        except TypeError as error:
            raise InputError(
                f"{self.name} cannot be called with x, fs and the values given ({error}). Give "
                "a value for each of its other arguments, and for nothing else."
            ) from None
        self._offline = own.get("cycles", False)
        self._combinations = combinations(own)
        self._best: _Fit | None = None

    def fit(self, recordings: Recording | Iterable[Recording]) -> Self:
        """Choose the values and the channel, and fit the line, on one recording or on several."""
        given = to_fit_on(recordings)
        first = given[0]
        for rec in given:
            require_alike(rec, first.fs, first.channels, first.unit)
        with warnings.catch_warnings(action="ignore", category=GapWarning):
            fits = [fit for i in range(len(first.channels)) for fit in self._fits(given, i)]
        if not fits:
            raise InputError(
                f"What {self.name} returns never changes, or the EMG or the angle does not. Try "
                "other values, such as a lower threshold, or a part in which the joint moves."
            )
        self._best = min(fits, key=lambda fit: fit.error)
        self._calibration = first
        return self

    def predict(self, rec: Recording, cycles: pd.DataFrame | None = None) -> pd.Series:
        """Estimate the angle in degrees, indexed by time in seconds.

        Give `cycles` to spare finding them again, as in a noisy copy of a recording.
        """
        output = self.output(rec, cycles)
        return pd.Series(self.line(output.to_numpy()), output.index, name="angle_deg")

    def output(
        self, rec: Recording, cycles: pd.DataFrame | None = None, **changes: Any
    ) -> pd.Series:
        """Return what the function gives, before the line, at the tuned values or with changes."""
        return self._series(self._fitted_input(rec, cycles), **changes)

    @property
    def tuned(self) -> dict[str, Any]:
        """What `fit` chose from each list, and the ``channel`` if there were several."""
        best = self._fitted
        chosen = {"G": best.line.G} | best.values
        tuned = {name: chosen[name] for name, value in self.values.items() if is_list(value)}
        if len(self._calibration.channels) > 1:
            tuned["channel"] = self._calibration.channels[best.column]
        return tuned

    @property
    def line(self) -> Line:
        """The line from the function's output to degrees, as from `calibrate`."""
        return self._fitted.line

    @property
    def looks_ahead(self) -> bool:
        """Whether an estimate depends on EMG that came after it, or on cycles.

        It is found by trial. The calibration is cut short, or its end is changed, and the earlier
        estimates are compared with what they were.
        """
        given = self._fitted_input(self._calibration)
        if self._offline:
            return True
        whole = self._series(given)
        tolerance = 1e-9 * (whole.max() - whole.min())
        for share in (0.371, 0.613, 0.887):  # uneven, so as to fall within a window
            cut = round(share * len(given.x))
            for x in (given.x[:cut], np.concatenate([given.x[:cut], -10 * given.x[cut:]])):
                changed = self._series(given._replace(x=x))
                before, after = whole[whole.index < cut / given.fs].align(changed, join="inner")
                if not np.allclose(before, after, rtol=0, atol=tolerance, equal_nan=True):
                    return True
        return False

    @property
    def _fitted(self) -> _Fit:
        if self._best is None:
            raise InputError(f"{self.name} is not fitted yet. Call fit(recording) first.")
        return self._best

    def _fits(self, recordings: list[Recording], column: int) -> Iterable[_Fit]:
        """Yield the fit on one channel for each combination whose output varies."""
        if not any(varies(rec.emg[:, column]) for rec in recordings):
            return
        inputs = [self._input(rec, column) for rec in recordings]
        level = float(rms(np.concatenate([given.x for given in inputs])))
        inputs = [given._replace(x=given.x / level) for given in inputs]
        for values in self._combinations:
            outputs, angles = [], []
            for rec, given in zip(recordings, inputs, strict=True):
                times, output = self._call(given, values)
                outputs.append(output)
                angles.append(angle_at(rec, times))
            feature, angle = np.concatenate(outputs), np.concatenate(angles)
            present = ~np.isnan(feature + angle)
            feature, angle = feature[present], angle[present]
            if can_calibrate(feature, angle):
                line = self._line(feature, angle)
                error = float(np.mean((line(feature) - angle) ** 2))
                yield _Fit(error, line, values, column, level)

    def _line(self, feature: Array, angle: Array) -> Line:
        free = line_through(feature, angle)
        if not self._gains:
            return free
        # The error grows with the distance from the free gain, so the nearest is the best.
        return line_through(feature, angle, min(self._gains, key=lambda G: abs(G - free.G)))

    def _input(self, rec: Recording, column: int, cycles: pd.DataFrame | None = None) -> _Input:
        if not self._offline:
            cycles = None
        elif cycles is None:
            cycles = find_cycles(rec)
            if cycles.empty:
                raise InputError(
                    f"{self.name} takes cycles, and {rec.label} has no whole cycle of movement. "
                    "Use a longer recording."
                )
        return _Input(condition(rec.emg[:, column], rec.fs, band=rec.band), rec.fs, cycles)

    def _fitted_input(self, rec: Recording, cycles: pd.DataFrame | None = None) -> _Input:
        best, calibration = self._fitted, self._calibration
        require_alike(rec, calibration.fs, calibration.channels, calibration.unit)
        given = self._input(rec, best.column, cycles)
        return given._replace(x=given.x / best.level)

    def _series(self, given: _Input, **changes: Any) -> pd.Series:
        times, output = self._call(given, self._fitted.values | changes)
        return pd.Series(output, pd.Index(times, name="time_s", copy=False))

    def _call(self, given: _Input, values: dict[str, Any]) -> tuple[Array, Array]:
        """Return the times and the values of the function's output."""
        if "cycles" in values:
            values = values | {"cycles": given.cycles}
        # It gets a copy, so that changing x in place cannot spoil the next try.
        output = self.function(given.x.copy(), given.fs, **values)
        return times_and_values(output, f"What {self.name} returns")

    def __repr__(self) -> str:
        state = "not fitted" if self._best is None else f"tuned {self.tuned}"
        return f"<method {self.name}, {state}>"
