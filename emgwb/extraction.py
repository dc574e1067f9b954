"""Computing features window by window, from a whole signal or from chunks."""

import warnings
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from emgwb import thresholds
from emgwb._system import memory
from emgwb.checks import (
    Array,
    GapWarning,
    InputError,
    as_columns,
    as_cycles,
    as_signal,
    one_of,
    rate,
    whole,
)
from emgwb.conditioning import rms
from emgwb.features import FEATURES, Feature
from emgwb.windows import Framer, Windows

MOST_BINS = 10_000  # far beyond any use, and still a wait that ends


class Extractor:
    """Features of a signal that arrives in chunks. `extract` is one push of a whole signal.

    `rules` gives the threshold of each channel, where a feature needs one.
    """

    def __init__(
        self,
        framer: Framer,
        features: Sequence[Feature],
        rules: Sequence[thresholds.Rule] = (),
        bins: int = Windows.bins,
        order: int = Windows.order,
    ) -> None:
        self.framer, self._features, self._rules = framer, features, rules
        self._bins, self._order = bins, order
        self.widths: list[int] = []  # how many values each feature gives, once it has run

    def push(self, x: Array) -> tuple[Array, Array]:
        """Return the times and the (windows, channels, values) that `x` completes."""
        count = self.framer.completes(len(x))
        done = 0
        times = np.empty(count)
        values = np.empty((count, x.shape[1], 0))
        for batch in self.framer.push(x):
            rows = slice(done, done + len(batch[0].times))
            times[rows] = batch[0].times
            done = rows.stop
            for channel, w in enumerate(batch):
                table = self._table(channel, w)
                if not values.size:
                    values = np.empty((count, len(batch), table.shape[1]))
                values[rows, channel] = table
        return times, values

    def _table(self, channel: int, w: Windows) -> Array:
        w.bins, w.order = self._bins, self._order
        if self._rules:
            w.threshold = self._rules[channel](w)
        columns = [as_columns(feature(w)) for feature in self._features]
        self.widths = [column.shape[1] for column in columns]
        table = np.hstack(columns)
        if np.isnan(w.x).any():
            table[np.isnan(w.energy)] = np.nan
        return table


def report_gaps(values: Array, times: Array) -> int:
    """Warn if any window's value is NaN, and return how many are."""
    spoiled = np.isnan(values)
    if spoiled.any():
        warnings.warn(
            f"{spoiled.sum()} of {len(times)} windows touch missing samples and are NaN, the "
            f"first at {times[spoiled.argmax()]:.3f} s.",
            GapWarning,
            stacklevel=3,
        )
    return int(spoiled.sum())


def extract(
    x: ArrayLike,
    fs: float | None = None,
    features: str | Sequence[str] = tuple(FEATURES),
    window_ms: float = 100,
    step_ms: float | None = None,
    threshold: float | pd.Series = 0.05,
    *,
    C: float | None = None,
    reference: str = "calibration",
    calibration: ArrayLike | None = None,
    span_s: float = 8.0,
    cycles: ArrayLike | None = None,
    bins: int = Windows.bins,
    order: int = Windows.order,
) -> pd.DataFrame:
    """Compute features in windows. The signal is used as given: see `condition`.

    Parameters
    ----------
    x : array, (samples,) or (samples, channels)
    fs : float
        Sampling rate in Hz.
    features : str or sequence of str
        Any of RMS, MAV, IEMG, VAR, LOG, WL, AAC, DASDV, ZC, SSC, WAMP, MYOP, HIST, AR, MNF, MDF.
    window_ms, step_ms : float
        Windows are disjoint unless a step is given. An incomplete last window is dropped.
    threshold : float or Series
        T for ZC, SSC, WAMP and MYOP, in the unit of `x`. A Series over seconds, such as
        ``C * running_rms(...)``, gives each window its latest value.
    C : float, optional
        Use T = C · RMS in place of `threshold`.
    reference : {"calibration", "cycle", "trailing", "window"}
        Whose RMS: that of the `calibration` samples, of the last finished of `cycles` (rows of
        start and stop in seconds), of the last `span_s` seconds, or of each window.
    bins, order : int
        HIST gives columns HIST1 to HIST<bins>, and AR gives AR1 to AR<order>.

    Returns
    -------
    DataFrame
        Indexed by the time in seconds of each window's last sample. A column for each feature;
        for 2-D `x`, for each (channel, feature). Windows that touch a gap are NaN, with a warning,
        and ``attrs["gap_windows"]`` counts them.
    """
    signal = as_signal(x)
    columns = as_columns(signal)
    framer = Framer(rate(fs), window_ms, step_ms)
    framer.require(len(signal))
    asked = [features] if isinstance(features, str) else features
    names = list(dict.fromkeys(one_of(name, FEATURES, "feature") for name in asked))
    if not names:
        raise InputError(f"No feature was named. Choose from: {', '.join(FEATURES)}.")
    if C is None:
        if reference != "calibration" or calibration is not None:
            raise InputError("A threshold reference needs C, as in T = C · RMS. Pass C as well.")
        rules = [thresholds.given(threshold)] * columns.shape[1]
    else:
        rules = _dynamic_rules(
            columns, framer.fs, calibration, cycles, C=C, reference=reference, span_s=span_s
        )

    bins = whole(bins, "bins", 2, MOST_BINS)
    order = whole(order, "order", 1)
    width = sum({"HIST": bins, "AR": order}.get(name, 1) for name in names)
    memory.require(8 * framer.completes(len(signal)) * columns.shape[1] * width, "The features")
    extractor = Extractor(framer, [FEATURES[name] for name in names], rules, bins, order)
    times, values = extractor.push(columns)

    labels = _labels(tuple(names), tuple(extractor.widths)).copy()
    if signal.ndim == 2:
        channels = range(columns.shape[1])
        labels = pd.MultiIndex.from_product([channels, labels], names=["channel", "feature"])
    index = pd.Index(times, name="time_s", copy=False)
    table = pd.DataFrame(values.reshape(len(times), -1), index, labels, copy=False)
    table.attrs["gap_windows"] = report_gaps(values[:, :, 0].sum(axis=1), times)
    return table


@lru_cache  # tuning asks for the same ones thousands of times
def _labels(names: tuple[str, ...], widths: tuple[int, ...]) -> pd.Index:
    """Return a column's name for each value: RMS, say, or AR1 to AR4."""
    labels = []
    for name, width in zip(names, widths, strict=True):
        if width == 1 and name != "AR":
            labels.append(name)
        else:
            labels += [f"{name}{number}" for number in range(1, width + 1)]
    return pd.Index(labels)


def _dynamic_rules(
    x: Array,
    fs: float,
    calibration: ArrayLike | None,
    cycles: ArrayLike | None,
    *,
    C: float,
    reference: str,
    span_s: float,
) -> list[thresholds.Rule]:
    levels = [None] * x.shape[1]
    if calibration is not None:
        levels = rms(as_columns(as_signal(calibration, "calibration"))).tolist()
        if len(levels) != x.shape[1]:
            raise InputError(f"calibration must have the signal's {x.shape[1]} channel(s).")
    spans = None if cycles is None else as_cycles(cycles)
    return [
        thresholds.dynamic(
            C,
            reference,
            calibration_rms=level,
            span_s=span_s,
            offline=None if spans is None else (column, fs, spans),
        )
        for column, level in zip(x.T, levels, strict=True)
    ]
