"""The two things in the EMG that can tell the angle: its size, and its frequency."""

import numpy as np
import pandas as pd

from emgwb.checks import Array
from emgwb.conditioning import channel_mean, rms
from emgwb.extraction import Extractor
from emgwb.features import MNF, RMS
from emgwb.recording import Recording, angle_at
from emgwb.windows import Framer

WINDOW_S = 0.2
LEAST_FS = 200  # a slower signal holds too little of the EMG's spectrum
LEAST_WINDOWS = 12  # fewer can correlate with anything


def size_and_frequency(x: Array, rec: Recording) -> pd.DataFrame:
    """Measure `x`, one conditioned channel of `rec`, in windows of 200 ms.

    Returns
    -------
    DataFrame
        ``size`` is the RMS, and ``angle`` the angle in degrees at the window's middle.
        ``frequency`` is the mean frequency in Hz while the muscle works, which is where the size
        is above a quarter of its 90th percentile. At rest it would be the amplifier's, and is NaN.
        So it is throughout an envelope, which does not swing about zero as raw EMG does.
    """
    framer = Framer(rec.fs, 1000 * max(WINDOW_S, 3 / rec.fs))
    times, values = Extractor(framer, [RMS, MNF]).push(x[:, None])
    table = pd.DataFrame(values.reshape(-1, 2), times, ["size", "frequency"])
    working = table["size"] > table["size"].quantile(0.9) / 4
    raw = rec.fs >= LEAST_FS and abs(channel_mean(x)) < 0.2 * rms(x)
    table["frequency"] = table["frequency"].where(working) if raw else np.nan
    table["angle"] = angle_at(rec, times - WINDOW_S / 2)
    return table


def correlations(table: pd.DataFrame) -> pd.Series:
    """Return the r of ``size`` and of ``frequency`` with the angle, from `size_and_frequency`."""
    every = table[["size", "frequency", "angle"]].corr(min_periods=LEAST_WINDOWS)
    return every["angle"].drop("angle")
