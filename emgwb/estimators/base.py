"""What every estimator shares: fitting, streaming, predicting and saving."""

import copy
import dataclasses
import warnings
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from emgwb._system.files import PathLike, write_json
from emgwb._system.memory import require_copies
from emgwb.checks import Array, InputError, as_columns, as_signal, one_of, varies
from emgwb.conditioning import Conditioner
from emgwb.estimators import reference
from emgwb.estimators.remembering import Filters, filters, remembered
from emgwb.estimators.resampling import Resampler
from emgwb.extraction import report_gaps
from emgwb.faults.false_samples import live_faults
from emgwb.recording import Recording, require_alike, to_fit_on
from emgwb.windows import Framer

FORMAT_VERSION = 3  # 2 added what `adapt` needs, and 3 the ratios of `recommended`

Step = Callable[[Array], tuple[Array, Array]]
"""Takes the next (samples, channels) of raw EMG; gives the times and angles that they complete."""


def as_series(times: Array, angles: Array) -> pd.Series:
    """Label angles in degrees with their times in seconds."""
    return pd.Series(angles, pd.Index(times, name="time_s", copy=False), name="angle_deg")


def _sizes(emg: Array, fs: float, through: Filters) -> Array:
    return reference.blocks(Conditioner(fs, *through).push(emg), fs)


@remembered
def _survey(first: Recording, others: tuple[Recording, ...], through: Filters) -> dict[str, Any]:
    """Check and sum up a calibration."""
    given = [first, *others]
    angles = np.concatenate([rec.measured_angle() for rec in given])
    if np.nanmin(angles) == np.nanmax(angles):
        raise InputError("The angle never changes. Fit on a part in which the joint moves.")
    if not any(varies(rec.emg) for rec in given):
        raise InputError("The EMG is flat or missing. Check the channel and the electrodes.")
    return {
        "reference": reference.summarise([_sizes(rec.emg, rec.fs, through) for rec in given]),
        "simulated": any(rec.simulated for rec in given),
        "paced": any(rec.paced for rec in given),
    }


class Stream:
    """A fitted estimator at work on one signal that arrives in chunks."""

    def __init__(self, fitted: "Estimator") -> None:
        self._fitted = copy.copy(fitted)  # a later fit must not change a stream at work
        self._step = fitted._fronted(fitted._within()._start())
        self._channels = len(fitted.state["channels"])
        self._recent: deque[Array] = deque()
        self._held = 0
        self._span = round(reference.RECENT_S * fitted.state["fs"])

    @property
    def mismatch(self) -> str:
        """A sentence while the EMG is stuck, clips or does not resemble the calibration, or ""."""
        chunks = list(self._recent)  # another thread may be pushing
        if not chunks:
            return ""
        fitted = self._fitted
        recent = np.vstack(chunks)[-self._span :]
        used = list(fitted._used)
        names = [fitted.state["channels"][column] for column in used]
        faults = live_faults(recent[:, used], fitted.state["fs"], names, fitted.takes_envelope)
        return " ".join(faults) or fitted._mismatch(recent)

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
        if x.size and as_columns(x).shape[1] != self._channels:
            raise InputError(
                f"The estimator was fitted on {self._channels} channel(s), so it needs samples of "
                f"shape (n, {self._channels}), not {x.shape}. Give it the same channels."
            )
        x = x.reshape(-1, self._channels)
        if len(x):
            self._recent.append(x[-self._span :].copy())
            self._held += len(self._recent[-1])
            while self._held - len(self._recent[0]) >= self._span:
                self._held -= len(self._recent.popleft())
        return as_series(*self._step(x))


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

    Settings: ClassVar[Any]
    READS_EMG: ClassVar[bool] = True

    def __init__(self, name: str, **settings: Any) -> None:
        known = [field.name for field in dataclasses.fields(self.Settings)]
        spelt = {one_of(key, known, f"setting of {name}"): v for key, v in settings.items()}
        self.name, self.settings = name, self.Settings(**spelt)
        self._state: dict[str, Any] = {}
        self._band_was_auto = False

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

    @property
    def adapted(self) -> bool:
        """Whether `adapt` made this estimator."""
        return "adapted" in self.state

    @property
    def takes_envelope(self) -> bool:
        """Whether the signal is taken as it comes, with no band-pass."""
        return getattr(self.settings, "band", "auto") is None

    def fit(self, recordings: Recording | Iterable[Recording]) -> Self:
        """Learn from one recording with an angle, or from several, and tune what was left open.

        A recording that is marked as an envelope is not band-passed.
        """
        given = to_fit_on(recordings)
        shape = {"fs": given[0].fs, "channels": given[0].channels, "unit": given[0].unit}
        for rec in given:
            self._check(rec, shape)
            require_copies(rec.emg, 4, "Fitting on")
        before = self.settings, self._band_was_auto
        try:
            self._suit_band_to(given)
            known = _survey(given[0], tuple(given[1:]), self._size_filters(given[0].fs))
            self._state = {**self._learn(given), **shape, **known}
        except InputError:
            self.settings, self._band_was_auto = before  # which an earlier fit still needs
            raise
        return self

    def _suit_band_to(self, given: list[Recording]) -> None:
        """Let band="auto" be no band-pass for as long as the calibration is an envelope."""
        if not (self._band_was_auto or isinstance(getattr(self.settings, "band", None), str)):
            return
        if len({rec.envelope for rec in given}) > 1:
            raise InputError("Some recordings are envelopes and some are not. Fit on one kind.")
        if given[0].envelope or self._band_was_auto:
            self.settings = dataclasses.replace(self.settings, band=given[0].band)
            self._band_was_auto = given[0].envelope

    def adapt(self, rec: Recording) -> Self:
        """Return an estimator for another load, person or electrode position, from EMG alone.

        Each channel is scaled so that its mean size is that of the calibration: the usual
        normalisation to a reference contraction. `recommended` goes further. This estimator is
        left as it is, and any angle in `rec` is ignored.

        Parameters
        ----------
        rec : Recording
            A few cycles of the movement that was calibrated, over its whole range and at about
            its pace. The same muscles in the same order, at any rate and in any
            unit. The new estimator works on recordings made like this one.
        """
        if "reference" not in self.state:
            raise InputError(
                "This estimator was saved by an earlier emgwb, which kept nothing of the "
                "calibration's EMG to compare with. Fit it again on its calibration, with "
                "est.fit(calibration), and adapt that."
            )
        adapted = self._within(learnt=False)
        state = adapted.state
        self.accept(rec, {**state, "fs": getattr(rec, "fs", 0), "unit": ""})
        if getattr(self.settings, "band", None) is not None:
            Conditioner(rec.fs)  # refuses a rate too low for raw EMG
        _, emg = self._resampled(rec.emg, rec.fs)
        sizes = _sizes(emg, state["fs"], self._size_filters(state["fs"]))
        gain = reference.gains(state, sizes, rec, self._used)
        learnt = {"reference": reference.summarise([sizes * gain]), **adapted._relearn(emg * gain)}
        made = {"fs": rec.fs, "channels": rec.channels, "unit": rec.unit}
        made["simulated"] = state["simulated"] or rec.simulated
        change = {"from": {key: state[key] for key in made}, "gain": gain, "learnt": learnt}
        adapted._state = {**state, **made, "adapted": change}
        return adapted

    def stream(self) -> Stream:
        """Start estimating from chunks of a new signal, at the rate that was fitted or adapted."""
        return Stream(self)

    def predict(self, rec: Recording) -> pd.Series:
        """Estimate the angle causally, from the EMG alone.

        Returns
        -------
        Series
            Degrees, indexed by time in seconds. NaN, with a warning, where the EMG has a gap.
            A `MismatchWarning` says if the EMG does not resemble the calibration.
        """
        self._check(rec, self.state)
        require_copies(rec.emg, 2.2, "Estimating from")
        times, estimate = self._fronted(self._within()._start())(rec.emg)
        self._warn(rec, times, estimate)
        return as_series(times, estimate)

    def mismatch(self, rec: Recording) -> str:
        """Return a sentence if the EMG does not resemble the calibration's, and otherwise ""."""
        self._check(rec, self.state)
        return self._mismatch(rec.emg)

    def save(self, path: PathLike, *, overwrite: bool = False) -> None:
        """Store the fitted estimator as JSON, for `emgwb.load_estimator`."""
        content = {"name": self.name, "settings": vars(self.settings), "state": self.state}
        write_json(path, "estimator", FORMAT_VERSION, content, overwrite=overwrite)

    def _relearn(self, emg: Array) -> dict[str, Any]:
        """Return the parts of the state to replace, given `adapt`'s EMG, already normalised."""
        return {}

    @property
    def _used(self) -> Sequence[int]:
        """The columns that the estimate depends on."""
        state = self.state
        return [state["column"]] if "column" in state else range(len(state["channels"]))

    def _within(self, learnt: bool = True) -> Self:
        """Return a copy that works at the calibration's rate and level, behind `_fronted`."""
        inner = copy.copy(self)
        state = dict(self.state)
        if change := state.pop("adapted", None):
            state |= change["from"]
            if learnt:
                state |= change["learnt"]
        inner._state = state
        return inner

    def _fronted(self, step: Step) -> Step:
        """Put before `step` what brings adapted EMG to the calibration's rate and level."""
        if not self.adapted:
            return step
        fs, to_fs = self.state["fs"], self.state["adapted"]["from"]["fs"]
        gain = self._gain
        if fs == to_fs:
            return lambda raw: step(raw * gain)
        resampler = Resampler(fs, to_fs)

        def resampled(raw: Array) -> tuple[Array, Array]:
            times, values = step(resampler.push(raw) * gain)
            return resampler.times(times), values

        return resampled

    def _resampled(self, emg: Array, fs: float) -> tuple[Array, Array]:
        """Return times, and a whole signal at `fs` Hz brought to the calibration's rate."""
        to_fs = self._within().state["fs"]
        if fs == to_fs:
            return np.arange(len(emg)) / fs, emg
        resampler = Resampler(fs, to_fs)
        emg = resampler.push(emg)
        return resampler.times(np.arange(len(emg)) / to_fs), emg

    @property
    def _gain(self) -> Array:
        """What brings each channel of adapted EMG to the calibration's level."""
        return np.reshape(self.state["adapted"]["gain"], len(self.state["channels"]))

    def _unadapted(self, rec: Recording) -> tuple[Self, Recording]:
        """Return a plain estimator and a recording that together stand for this one on `rec`."""
        inner = self._within()
        shape = {key: inner.state[key] for key in ("fs", "channels", "unit")}
        times, emg = self._resampled(rec.emg, self.state["fs"])
        angle = None if rec.angle is None else np.interp(times, rec.time, rec.angle)
        return inner, rec.replace(emg=emg * self._gain, angle=angle, **shape)

    def _size_filters(self, fs: float) -> Filters:
        # The constant has no filters of its own.
        band = getattr(self.settings, "band", "auto" if fs >= 100 else None)
        return filters(band, getattr(self.settings, "notch_hz", None))

    def _mismatch(self, emg: Array) -> str:
        inner = self._within()
        if "reference" not in inner.state or not self.READS_EMG:
            return ""
        if self.adapted:
            emg = self._resampled(emg, self.state["fs"])[1] * self._gain
        fs = inner.state["fs"]
        sizes = _sizes(emg, fs, self._size_filters(fs))
        return reference.difference(
            inner.state["reference"], sizes, self.state["channels"], self._used
        )

    def _warn(self, rec: Recording, times: Array, estimate: Array) -> None:
        report_gaps(estimate, times)
        if sentence := self._mismatch(rec.emg):
            warnings.warn(sentence, reference.MismatchWarning, stacklevel=3)

    def _window_and_step(self, fs: float) -> tuple[float, float | None]:
        """Return both in ms. At a low `fs`, the defaults grow to the least that works."""
        window_ms, step_ms = self.settings.window_ms, self.settings.step_ms
        if window_ms == self.Settings.window_ms:
            window_ms = max(window_ms, 3000 / fs)
        if step_ms is not None and step_ms == self.Settings.step_ms:
            step_ms = max(step_ms, 1000 / fs)
        return window_ms, step_ms

    def _framer(self, fs: float) -> Framer:
        return Framer(fs, *self._window_and_step(fs))

    def _check(self, rec: Recording, shape: dict[str, Any]) -> None:
        self.accept(rec, shape)
        fs = shape["adapted"]["from"]["fs"] if "adapted" in shape else rec.fs
        self._framer(fs).require(round(len(rec.emg) * fs / rec.fs))

    def accept(self, rec: Recording, shape: dict[str, Any] | None = None) -> None:
        """Refuse a recording whose rate, channels or unit are not those that were fitted."""
        shape = shape or self.state
        require_alike(rec, shape["fs"], shape["channels"], shape["unit"])

    def __repr__(self) -> str:
        facts = [f"tuned {self.tuned}" if self._state else "not fitted"]
        marks = {"paced": "fitted on a paced angle", "adapted": "adapted"}
        facts += [words for key, words in marks.items() if self._state.get(key)]
        return f"<{self.name} estimator, {', '.join(facts)}>"
