"""What every estimator shares: fitting, streaming, predicting and saving."""

import dataclasses
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from emgwb.checks import Array, InputError, as_signal, one_of
from emgwb.extraction import report_gaps
from emgwb.files import PathLike, write_json
from emgwb.recording import Recording
from emgwb.windows import Framer

FORMAT_VERSION = 1

Step = Callable[[Array], tuple[Array, Array]]
"""Takes the next (samples, channels) of raw EMG; gives the times and angles that they complete."""


def as_series(times: Array, angles: Array) -> pd.Series:
    """Label angles in degrees with their times in seconds."""
    return pd.Series(angles, pd.Index(times, name="time_s", copy=False), name="angle_deg")


class Stream:
    """A fitted estimator at work on one signal that arrives in chunks."""

    def __init__(self, step: Step, channels: int) -> None:
        self._step, self._channels = step, channels

    def push(self, samples: ArrayLike) -> pd.Series:
        """Take the next raw samples and return the estimates that they complete.

        Parameters
        ----------
        samples : array, (samples, channels), or (samples,) for one channel

        Returns
        -------
        Series
            Degrees, indexed by seconds since the stream began. It may be empty.
        """
        x = as_signal(samples, "samples", allow_empty=True)
        if x.size and x.shape[1:] != (self._channels,) and (x.ndim, self._channels) != (1, 1):
            raise InputError(
                f"The estimator was fitted on {self._channels} channel(s), so it needs samples of "
                f"shape (n, {self._channels}), not {x.shape}. Give it the same channels."
            )
        return as_series(*self._step(x.reshape(-1, self._channels)))


class Estimator(ABC):
    """Learns to turn EMG into an angle. Get one from `emgwb.estimator`.

    A subclass gives a dataclass of `Settings` (with ``window_ms`` and ``step_ms``), `_learn` and
    `_start`. Predicting is streaming one long chunk, so the two cannot disagree.

    Attributes
    ----------
    name : str
    settings : dataclass
        As given. None marks what `fit` tunes.
    tuned : dict
        What the last `fit` chose for those.
    """

    Settings: ClassVar[type]

    def __init__(self, name: str, **settings: Any) -> None:
        known = [field.name for field in dataclasses.fields(self.Settings)]
        spelt = {one_of(key, known, f"setting of {name}"): v for key, v in settings.items()}
        self.name, self.settings = name, self.Settings(**spelt)
        self._state: dict[str, Any] = {}

    @abstractmethod
    def _learn(self, recordings: list[Recording]) -> dict[str, Any]:
        """Return all that `_start` needs, as numbers, text and arrays, with "tuned" among it."""

    @abstractmethod
    def _start(self) -> Step:
        """Return a fresh step function for one signal."""

    @property
    def state(self) -> dict[str, Any]:
        """Everything that `fit` learnt."""
        if not self._state:
            raise InputError(f"{self.name} is not fitted yet. Call fit(recording) first.")
        return self._state

    @property
    def tuned(self) -> dict[str, Any]:
        """The values that `fit` chose for the settings left open."""
        return dict(self.state["tuned"])

    def fit(self, recordings: Recording | Iterable[Recording]) -> Self:
        """Learn from one recording with an angle, or from several, and tune what was left open."""
        given = list(recordings) if isinstance(recordings, Iterable) else [recordings]
        if not given or not all(isinstance(rec, Recording) for rec in given):
            raise InputError("fit needs a Recording or a list of them: see emgwb.read.")
        shape = {"fs": given[0].fs, "channels": given[0].channels, "unit": given[0].unit}
        for rec in given:
            self._check(rec, shape)
        angles = np.concatenate([rec.measured_angle() for rec in given])
        if np.nanmin(angles) == np.nanmax(angles):
            raise InputError("The angle never changes. Fit on a part in which the joint moves.")
        if not any((np.fmax.reduce(rec.emg) > np.fmin.reduce(rec.emg)).any() for rec in given):
            raise InputError("The EMG is flat or missing. Check the channel and the electrodes.")
        simulated = any(rec.simulated for rec in given)
        self._state = {**self._learn(given), **shape, "simulated": simulated}
        return self

    def stream(self) -> Stream:
        """Start estimating from chunks of a new signal, at the rate that was fitted."""
        return Stream(self._start(), len(self.state["channels"]))

    def predict(self, rec: Recording) -> pd.Series:
        """Estimate the angle causally, from the EMG alone.

        Returns
        -------
        Series
            Degrees, indexed by time in seconds. NaN, with a warning, where the EMG has a gap.
        """
        self._check(rec, self.state)
        estimate = self.stream().push(rec.emg)
        report_gaps(estimate.to_numpy(), estimate.index.to_numpy())
        return estimate

    def save(self, path: PathLike, *, overwrite: bool = False) -> None:
        """Store the fitted estimator as JSON, for `emgwb.load_estimator`."""
        content = {"name": self.name, "settings": vars(self.settings), "state": self.state}
        write_json(path, "estimator", FORMAT_VERSION, content, overwrite=overwrite)

    def _framer(self, fs: float) -> Framer:
        return Framer(fs, self.settings.window_ms, self.settings.step_ms)

    def _check(self, rec: Recording, shape: dict[str, Any]) -> None:
        self.accept(rec, shape)
        self._framer(rec.fs).require(len(rec.emg))

    def accept(self, rec: Recording, shape: dict[str, Any] | None = None) -> None:
        """Refuse a recording whose rate, channels or unit are not those that were fitted."""
        shape = shape or self.state
        if not isinstance(rec, Recording):
            raise InputError("Give a Recording, for example emgwb.Recording(emg=x, fs=1000).")
        names = tuple(shape["channels"])
        # Rates worked out from rounded time columns differ a little from file to file.
        if abs(rec.fs / shape["fs"] - 1) > 1e-4 or len(rec.channels) != len(names):
            raise InputError(
                f"{rec.label} has {len(rec.channels)} channel(s) at {rec.fs:g} Hz, but the "
                f"estimator works on {len(names)} at {shape['fs']:g} Hz. Use recordings made "
                "alike, or fit again."
            )
        if rec.channels != names and sorted(rec.channels) == sorted(names):
            raise InputError(f"{rec.label} has its channels in another order. Use rec.pick{names}.")
        if rec.unit and shape["unit"] and rec.unit != shape["unit"]:
            raise InputError(
                f"{rec.label} is in {rec.unit}, but the estimator works in {shape['unit']}. "
                "Convert it, or fit again."
            )

    def __repr__(self) -> str:
        return f"<{self.name} estimator, {f'tuned {self.tuned}' if self._state else 'not fitted'}>"
