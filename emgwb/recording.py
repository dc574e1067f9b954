"""EMG, its sampling rate and the joint angle that goes with it."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from emgwb.checks import Array, InputError, as_columns, as_signal, number, one_of, rate

SAME_ROWS = "paired row for row"  # in an account, of an angle that shares the EMG's table


class Recording:
    """One trial: EMG on one or more channels and, if it was measured, a joint angle.

    Parameters
    ----------
    emg : array, (samples,) or (samples, channels)
        Unfiltered EMG. NaN marks a gap. It is kept as float64 (samples, channels).
    fs : float
        Sampling rate in Hz.
    angle : array, (samples,), optional
        Joint angle in degrees at each EMG sample.
    channels : sequence of str, optional
        A different name for each channel.
    unit : str
        "mV" for a voltage; otherwise as the source states it, or "" where it does not.
    name : str
        What figures and tables call the recording.
    simulated : bool
        Whether the simulator made it. Such a recording is labelled wherever it shows.
    meta : mapping, optional
        Facts about the trial, such as ``subject``, ``load_kg``, ``period_s`` and ``motion``.
        ``credit`` and ``caveat`` are sentences for `provenance`. ``paced`` and ``envelope`` set
        the properties of those names.
    account : sequence of str, optional
        What the reader decided about channels, unit and rate, and on what evidence.
    """

    def __init__(
        self,
        emg: ArrayLike,
        fs: float | None = None,
        angle: ArrayLike | None = None,
        *,
        channels: Sequence[str] | None = None,
        unit: str = "",
        name: str = "recording",
        simulated: bool = False,
        meta: Mapping[str, Any] | None = None,
        account: Sequence[str] = (),
    ) -> None:
        self.emg = as_columns(as_signal(emg, "emg"))
        self.fs = rate(fs)
        samples, width = self.emg.shape
        if width > max(samples, 32 if channels is None else 512):
            raise InputError(
                f"emg has shape {self.emg.shape}, but must be (samples, channels). Pass emg.T."
            )
        self.angle: Array | None = None
        if angle is not None:
            degrees = as_signal(angle, "angle")
            if degrees.shape not in ((samples,), (samples, 1)):
                raise InputError(
                    f"angle has shape {degrees.shape} but emg has {samples} samples. Give one "
                    "angle for each EMG sample; numpy.interp resamples a slower angle."
                )
            self.angle = degrees.reshape(samples)
        if channels is None:
            channels = [f"EMG {i + 1}" for i in range(width)]
        self.channels = tuple(map(str, [channels] if isinstance(channels, str) else channels))
        if not len(self.channels) == len(set(self.channels)) == width:
            raise InputError(f"channels must be {width} different names, not {self.channels}.")
        self.unit, self.name, self.simulated = unit, name, simulated
        self.meta = dict(meta or {})
        self.account = tuple(account)

    @property
    def duration(self) -> float:
        """Length in seconds."""
        return len(self.emg) / self.fs

    @property
    def time(self) -> Array:
        """Time of each sample in seconds, from 0."""
        return np.arange(len(self.emg), dtype=np.float64) / self.fs

    @property
    def paced(self) -> bool:
        """Whether the angle is a target that the person followed, and not a measurement."""
        return self.angle is not None and bool(self.meta.get("paced"))

    @property
    def envelope(self) -> bool:
        """Whether the EMG is marked as already rectified and smoothed."""
        return bool(self.meta.get("envelope"))

    @property
    def band(self) -> str | None:
        """The band-pass that suits it, as `emgwb.condition` takes it.

        There is none for an envelope, or if ``meta["band_passed"]`` says that it has been done.
        """
        return None if self.envelope or self.meta.get("band_passed") else "auto"

    @property
    def label(self) -> str:
        """The name to show, which says so if the recording is simulated or its angle paced."""
        marks = {"simulated": self.simulated, "paced angle": self.paced}
        lacking = [mark for mark, true in marks.items() if true and mark not in self.name.lower()]
        return f"{self.name} ({', '.join(lacking)})" if lacking else self.name

    @property
    def provenance(self) -> str:
        """Sentences to show with any result: whose data these are, and what to beware of."""
        sentences = []
        if self.meta.get("credit"):
            sentences.append(f"Recorded by {self.meta['credit']}.")
        if self.meta.get("caveat"):
            sentences.append(str(self.meta["caveat"]))
        if self.paced:
            sentences.append(
                "The angle is paced, not measured: an error against it is no accuracy."
            )
        return " ".join(sentences)

    def replace(self, **changes: Any) -> "Recording":
        """Return a recording like this one, with the named constructor arguments changed."""
        return Recording(**{**vars(self), **changes})

    def as_envelope(self, is_one: bool = True) -> "Recording":
        """Return the recording marked as an `envelope`, or else as it is."""
        return self.replace(meta=self.meta | {"envelope": True}) if is_one else self

    def crop(self, start_s: float = 0, stop_s: float | None = None) -> "Recording":
        """Return the part from `start_s` up to, not including, `stop_s`. Its time restarts at 0."""
        start = self._sample(number(start_s, "start_s", 0))
        stop = len(self.emg) if stop_s is None else self._sample(number(stop_s, "stop_s", 0))
        if start >= min(stop, len(self.emg)):
            end = "the end" if stop_s is None else f"{stop_s} s"
            raise InputError(
                f"Nothing lies between {start_s} s and {end}. Choose a start before the "
                f"stop, within the recording's {self.duration:g} s."
            )
        angle = None if self.angle is None else self.angle[start:stop].copy()
        return self.replace(emg=self.emg[start:stop].copy(), angle=angle)

    def split_s(self, share: float = 0.5) -> float:
        """Return the time in seconds that is `share` of the way through the part with an angle.

        What comes earlier is fitted on, and what comes later is scored.
        """
        if self.angle is not None:
            known = ~np.isnan(self.angle)
            first = known.argmax()
            end = len(known) - known[::-1].argmax()
            # A goniometer's channel often stops a moment before the EMG's, which moves nothing.
            if end - first < 0.95 * len(known):
                return float((first + share * (end - first)) / self.fs)
        return share * self.duration

    def pick(self, *channels: str | int) -> "Recording":
        """Return the recording with only these EMG channels, given by name or by column."""
        columns = [self.column(channel) for channel in channels]
        return self.replace(emg=self.emg[:, columns], channels=[self.channels[i] for i in columns])

    def column(self, channel: str | int) -> int:
        """Return the column of `emg` that a channel's name or number stands for."""
        if isinstance(channel, int | np.integer) and 0 <= channel < len(self.channels):
            return int(channel)
        return self.channels.index(one_of(channel, self.channels, "channel"))

    def measured_angle(self) -> Array:
        """Return the angle in degrees, or say how to get one if there is none."""
        if self.angle is None or np.isnan(self.angle).all():
            raise InputError(
                f"{self.label} has no measured angle, which fitting and scoring need. Name the "
                "angle's channel with emgwb.read(path, angle=...), or pass angle= to Recording."
            )
        return self.angle

    def _sample(self, seconds: float) -> int:
        # The margin keeps a product such as 0.07 * 100 = 7.000000000000001 on its own sample.
        return math.ceil(seconds * self.fs - 1e-6)

    def __repr__(self) -> str:
        angle = "no angle" if self.angle is None else "with angle"
        return (
            f"<Recording {self.label!r}: {', '.join(self.channels)}; "
            f"{self.duration:.1f} s at {self.fs:g} Hz; {angle}>"
        )


def to_fit_on(recordings: Recording | Iterable[Recording]) -> list[Recording]:
    """Return what was given to an estimator's `fit` as a list."""
    given = list(recordings) if isinstance(recordings, Iterable) else [recordings]
    if not given or not all(isinstance(rec, Recording) for rec in given):
        raise InputError("fit needs a Recording or a list of them: see emgwb.read.")
    return given


def require_alike(rec: Recording, fs: float, channels: Sequence[str], unit: str) -> None:
    """Refuse a recording whose rate in Hz, channels or unit are not those that were fitted."""
    if not isinstance(rec, Recording):
        raise InputError("Give a Recording, for example emgwb.Recording(emg=x, fs=1000).")
    names = tuple(channels)
    # Rates worked out from rounded time columns differ a little from file to file.
    if abs(rec.fs / fs - 1) > 1e-4 or len(rec.channels) != len(names):
        raise InputError(
            f"{rec.label} has {len(rec.channels)} channel(s) at {rec.fs:g} Hz, but the "
            f"estimator works on {len(names)} at {fs:g} Hz. Use recordings made "
            "alike, adapt it, or fit again."
        )
    if rec.channels != names and sorted(rec.channels) == sorted(names):
        raise InputError(f"{rec.label} has its channels in another order. Use rec.pick{names}.")
    if rec.unit and unit and rec.unit != unit:
        raise InputError(
            f"{rec.label} is in {rec.unit}, but the estimator works in {unit}. "
            "Convert it, adapt the estimator, or fit again."
        )


def angle_at(rec: Recording, times: Array) -> Array:
    """Return the measured angle in degrees at the samples nearest to `times` in seconds."""
    samples = np.round(times * rec.fs).astype(int)
    if len(samples) and not 0 <= samples.min() <= samples.max() < len(rec.emg):
        raise InputError(
            f"The estimate runs to {times.max():g} s, but {rec.label} lasts {rec.duration:g} s. "
            "Score an estimate against the recording that it was made from."
        )
    return rec.measured_angle()[samples]
