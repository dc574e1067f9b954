"""Turning labelled columns into channels: which are times, which are row numbers, which signals."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any

import numpy as np

from emgwb.checks import Array
from emgwb.readers.channel import SECONDS, Channel, check_size, split_unit, standard_unit, tidy
from emgwb.readers.choose import is_named
from emgwb.readers.timing import Timing, from_stamps

TIME = re.compile(
    r"^t$|time(?!s\w*ed)|elapsed|^clock|zeit|tiempo|temps\b|tempo\b|waktu|время|时间|時間",
    re.IGNORECASE,
)
_COUNTER = re.compile(
    r"|#|n|i|no\.?|nr\.?|id|idx|index|unnamed.*|column \d+|(row|sample|frame|count).*",
    re.IGNORECASE,
)


@dataclass
class Table:
    """Columns of equal length, and what is known of each. A column of text is all NaN."""

    columns: list[Array]
    header: list[str] = field(default_factory=list)  # the lines above the numbers
    rows: list[list[str]] = field(default_factory=list)  # the same lines, split into cells
    notes: list[str] = field(default_factory=list)
    clocks: set[int] = field(default_factory=set)  # columns that were read as hh:mm:ss
    skip: set[int] = field(default_factory=set)  # columns that are neither signal nor time
    signals: set[int] = field(default_factory=set)  # columns that are signals, however they look
    needed: int = 0  # how many columns, from the left, are sure to hold data
    block: int = 1

    def __post_init__(self) -> None:
        width = len(self.columns)
        self.names, self.units, self.hints = [""] * width, [""] * width, [""] * width
        self.rates = [math.nan] * width

    def set(self, what: str, values: Sequence[Any], start: int = 0) -> None:
        """Set the "names", "units", "hints" or "rates" of the columns from `start` on."""
        known = getattr(self, what)
        for i, value in zip(range(start, len(known)), values, strict=False):
            known[i] = value

    def is_counter(self, i: int) -> bool:
        """Whether a column only numbers the rows."""
        column = self.columns[i]
        if len(column) < 3 or column[0] % 1 or column[-1] - column[0] != len(column) - 1:
            return False
        return bool((np.diff(column) == 1).all())

    def channels(self) -> list[Channel]:
        """Return the signals, each with the rate that the header states or its times imply."""
        self.names = [tidy(name) for name in self.names]
        self.units = [
            standard_unit(unit) or split_unit(name)[1]
            for name, unit in zip(self.names, self.units, strict=True)
        ]
        used = [i for i, c in enumerate(self.columns) if i not in self.skip and _length(c)]
        if len(used) > 1:
            used = [i for i in used if not self._numbers_rows(i, used)] or used
        times = [i for i in used if self._is_time(i)]
        if not times and len(used) > 1 and self._looks_like_time(used[0]):
            times = used[:1]
        check_size(channels=len(used) - len(times))
        # Times serve the signals to their right; times in the last columns serve all.
        groups = [(timed, list(run)) for timed, run in groupby(used, lambda i: i in times)]
        spare = groups[-1][1] if groups and groups[-1][0] else []
        clock = next((run for timed, run in groups if timed), [])
        timings: dict[Any, Timing] = {}
        found = []
        for timed, run in groups:
            if timed:
                clock = run
            else:
                found += [self._channel(i, (*clock, *spare), timings) for i in run]
        names = [channel.name for channel in found]
        for channel in found:
            if channel.hint and names.count(channel.name) > 1:
                channel.name = f"{tidy(channel.hint)}: {channel.name}"
            if self.block > 1:
                channel.name += f" (block {self.block})"
        return found

    def _numbers_rows(self, i: int, used: list[int]) -> bool:
        if i in self.signals or not _COUNTER.fullmatch(self.names[i]):
            return False
        # An index that pandas saved after filtering or cropping skips numbers.
        index = i == 0 and not self.names[0] and any(self.names) and len(used) > 2
        return self.is_counter(i) or index and not (self.columns[0] % 1).any()

    def _time_unit(self, i: int) -> str:
        return "s" if i in self.clocks else self.units[i] or standard_unit(self.names[i])

    def _is_time(self, i: int) -> bool:
        if i in self.clocks or i in self.signals:
            return i in self.clocks
        named = TIME.search(split_unit(self.names[i])[0])
        if named and re.fullmatch(r"time|timestamp|t", split_unit(self.names[i])[0], re.IGNORECASE):
            return True
        return bool(named or self._time_unit(i) in SECONDS) and _rises(self.columns[i][:1000])

    def _looks_like_time(self, i: int) -> bool:
        start = self.columns[i][:1000]
        if i in self.signals or self.units[i] or is_named(self.names[i]) or len(start) < 8:
            return False
        steps = np.diff(start)
        if self.names[i] and steps.mean() > 0.05:  # Too slow for seconds, so maybe a signal.
            return False
        return _rises(start) and bool(np.percentile(steps, 95) <= 3 * steps.mean())

    def _channel(self, i: int, clocks: tuple[int, ...], timings: dict[Any, Timing]) -> Channel:
        values, stated = self.columns[i], self.rates[i]
        rows: Any = slice(_length(values))
        every = 1.0
        if np.isnan(values[rows]).any():
            # A slow channel in a fast table has a value in every so many rows.
            filled = np.flatnonzero(~np.isnan(values))
            steps = np.diff(filled)
            if (
                len(steps) > 3
                and steps.mean() > 1.5
                and np.percentile(steps, 95) <= steps.min() + 1
            ):
                rows, every = filled, float(steps.mean())
        key = (clocks, rows.stop if every == 1 else -i - 1)
        if key not in timings:
            tried = [self._timing(j, rows) for j in clocks] or [Timing()]
            timings[key] = next((t for t in tried if t.fs > 0), tried[0])
        timing, values = timings[key], values[rows]
        time, fs, no_rate = timing.time, timing.fs, timing.no_rate
        if time is None and every > 1:
            values = self.columns[i][: rows[-1] + 1]
            values, every = (values[rows], every) if rows[0] < every else (values, 1.0)
        if time is not None:
            values = values[: len(time)]
        if stated > 0:
            stated /= every
            if abs(fs / stated - 1) > max(0.01, 2 / len(values)):
                no_rate = f"its header says {stated:g} Hz but its time column implies {fs:g} Hz"
                fs = math.nan
            else:
                time, fs = (None if math.isnan(fs) else time), stated
        return Channel(
            self.names[i] or f"column {i + 1}",
            values,
            self.units[i],
            fs,
            time,
            timing.slots,
            rows=len(self.columns[i]),
            every=every,
            hint=self.hints[i],
            block=self.block,
            no_rate=no_rate,
            notes=self.notes + timing.notes,
        )

    def _timing(self, column: int, rows: Any) -> Timing:
        stamps = self.columns[column][rows]
        if column in self.clocks:
            stamps = stamps.copy()
            known = np.isfinite(stamps)
            stamps[known] = np.unwrap(stamps[known], period=12 * 3600)  # past noon or midnight
        elif stamps[-1] == 0 and stamps[0] >= 0 and stamps.any():
            stamps = np.trim_zeros(stamps, "b")  # Delsys pads its slower channels with zeros.
        return from_stamps(stamps, self._time_unit(column))


def _length(column: Array) -> int:
    """Return a column's length without the empty cells at its end."""
    if len(column) == 0 or not np.isnan(column[-1]):
        return len(column)
    filled = np.flatnonzero(~np.isnan(column))
    return int(filled[-1]) + 1 if len(filled) else 0


def _rises(column: Array) -> bool:
    known = np.trim_zeros(column[np.isfinite(column)], "b")
    return len(known) > 1 and bool(known[-1] > known[0] and (np.diff(known) >= 0).mean() > 0.98)
