"""Recording from a live source and estimating from it, in the background."""

import threading
import time
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from emgwb import readers
from emgwb.checks import Array, InputError
from emgwb.estimators import estimator
from emgwb.estimators.base import Estimator, Stream, as_series
from emgwb.files import PathLike, unused, write_csv
from emgwb.live.sources import Source
from emgwb.live.spool import Spool
from emgwb.recording import Recording

SPAN_S = 10.0  # how much stays in memory for display; the rest waits on disk


class Session:
    """Reads a source in a thread of its own, records it and estimates the angle.

    Parameters
    ----------
    source : Replay or SerialPort
    method : str or fitted estimator
        A name is fitted on `calibration`, or later by `calibrate`.
    calibration : Recording, optional
        EMG and angle from the same electrodes.

    Attributes
    ----------
    message : str
        Why reading last stopped, if it was not told to.
    """

    def __init__(
        self,
        source: Source,
        method: str | Estimator = "recommended",
        calibration: Recording | None = None,
    ) -> None:
        self.source, self.calibration, self.fs = source, calibration, source.template.fs
        self.method = estimator(method) if isinstance(method, str) else method
        self.refits = isinstance(method, str)
        self._lock, self._halt = threading.RLock(), threading.Event()
        self._thread: threading.Thread | None = None
        self._stream: Stream | None = None
        if not self.refits:
            self.method.accept(source.template)
        self.clear()
        self.choose(source.template.channels)

    @property
    def running(self) -> bool:
        """Whether the source is being read."""
        return self._thread is not None and self._thread.is_alive()

    @property
    def estimating(self) -> bool:
        """Whether there is a fitted estimator."""
        return self._stream is not None

    @property
    def rmse(self) -> float:
        """RMSE in degrees of the present estimator's live estimates, or NaN."""
        return float(np.sqrt(self._squares / self._scored)) if self._scored else np.nan

    @property
    def arrival_hz(self) -> float:
        """Samples that arrived each second since `start`, or NaN for the first three seconds."""
        (began, before), (now, count) = self._first_arrival, self._last_arrival
        return (count - before) / (now - began) if now - began > 3 else np.nan

    def choose(self, channels: Sequence[str]) -> None:
        """Show these channels and, unless a fitted estimator was given, estimate from them."""
        template = self.source.template
        columns = [template.column(name) for name in channels]
        if self.refits and self.calibration is not None:
            fitted = estimator(self.method.name).fit(self.calibration.pick(*channels))
            fitted.accept(template.pick(*channels))
            self.method = fitted
        with self._lock:
            self.shown = columns
            self._inputs = columns if self.refits else list(range(len(template.channels)))
            if self.calibration is not None or not self.refits:
                self._restart_stream()

    def calibrate(self) -> None:
        """Fit on all that has been recorded, and estimate from here on."""
        earlier = self.calibration, self.refits
        self.calibration, self.refits = self.recording(), True
        try:
            self.choose([self.source.template.channels[i] for i in self.shown])
        except InputError:
            self.calibration, self.refits = earlier
            raise

    def _restart_stream(self) -> None:
        self._stream, self._origin = self.method.stream(), self.samples.count
        self._squares, self._scored = 0.0, 0

    def start(self) -> None:
        """Start reading, or go on after a stop or a disconnection."""
        if not self.running:
            self.source.open()
            self.message = ""
            self._first_arrival = self._last_arrival = (0.0, 0)
            self._halt.clear()
            self._thread = threading.Thread(target=self._read, name="emgwb-live", daemon=True)
            self._thread.start()

    def stop(self, after_s: float = 0) -> None:
        """Stop reading and free the source, at once or after at most `after_s` more seconds."""
        if self._thread is not None:
            self._thread.join(after_s)
            self._halt.set()
            self._thread.join()

    def clear(self) -> None:
        """Stop, and discard what was recorded. The calibration is kept."""
        self.stop()
        self.source.reset()
        self.samples = Spool(len(self.source.template.channels) + 1, round(SPAN_S * self.fs) + 1)
        self.angles = Spool(3, 2000)  # time, estimated angle, measured angle
        self.message, self.saved_samples, self._squares, self._scored = "", 0, 0.0, 0
        self._first_arrival = self._last_arrival = (0.0, 0)
        if self.estimating:
            self._restart_stream()

    def _read(self) -> None:
        try:
            while not self._halt.is_set():
                if (rows := self.source.read()) is None:
                    self.message = "The replay has ended. Clear rewinds it."
                    break
                if len(rows):
                    self._take(rows)
        except Exception as error:  # nobody would see an error that ended this thread
            self.message = f"Reading stopped: {error}. What was recorded is kept; Start goes on."
        finally:
            self.source.close()

    def _take(self, rows: Array) -> None:
        with self._lock:
            first = self.samples.count
            self.samples.append(rows)
            self._last_arrival = (time.monotonic(), self.samples.count)
            if not self._first_arrival[1]:
                self._first_arrival = self._last_arrival
            if self._stream is None or not len(new := self._stream.push(rows[:, self._inputs])):
                return
            at = self._origin + np.round(new.index.to_numpy() * self.method.state["fs"]).astype(int)
            estimate, measured = new.to_numpy(), rows[at - first, -1]
            self.angles.append(np.column_stack([at / self.fs, estimate, measured]))
            self._squares += np.nansum((estimate - measured) ** 2)
            self._scored += int(np.isfinite(estimate - measured).sum())

    def recent(self) -> tuple[float, Array, Array]:
        """Return the seconds recorded, the latest rows, and the latest times and estimates."""
        with self._lock:
            return self.samples.count / self.fs, self.samples.recent, self.angles.recent[:, :2]

    def recording(self) -> Recording:
        """Return all that has been recorded, on every channel."""
        with self._lock:
            rows = self.samples.all()
        if not len(rows):
            raise InputError("Nothing has been recorded yet. Press Start first.")
        angle = rows[:, -1] if self.source.has_angle else None
        return self.source.template.replace(emg=rows[:, :-1], angle=angle)

    def estimates(self) -> pd.DataFrame:
        """Return every live estimate beside the measured angle, in degrees."""
        with self._lock:
            times, estimate, measured = self.angles.all().T
        table = as_series(times, estimate).to_frame("estimate_deg")
        return table.assign(measured_deg=measured, recording=self.source.template.label)

    def save(self, stem: PathLike) -> list[Path]:
        """Write `stem`.csv for `emgwb.read`, and any estimates and estimator beside it."""
        rec = self.recording()
        ends = [".csv", "-estimates.csv", "-estimator.json"][: 3 if self.estimating else 1]
        paths = unused(stem, ends)
        readers.write(rec, paths[0])
        if self.estimating:
            write_csv(paths[1], self.estimates())
            self.method.save(paths[2])
        self.saved_samples = len(rec.emg)
        return paths
