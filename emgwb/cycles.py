"""Finding the cycles of a movement in its measured angle."""

import itertools

import numpy as np
import pandas as pd
from scipy import signal

from emgwb.checks import Array
from emgwb.recording import Recording, angle_at

LEAST_SPAN_DEG = 7.0
STILL = f"the angle spans under {LEAST_SPAN_DEG:g}°, as at rest or in a maximal contraction"


def moves(rec: Recording) -> bool:
    """Whether the joint moves, as it does not at rest or in a maximal contraction."""
    if rec.angle is None or np.isnan(rec.angle).all():
        return False
    return bool(np.ptp(np.nanpercentile(rec.angle, [1, 99])) >= LEAST_SPAN_DEG)


def _direction(emg: Array, angle: Array, step: int) -> int:
    """Return 1 if the angle, at every `step`-th sample, rises as the muscles work; else -1."""
    effort = np.nansum(np.abs(emg[1::step] - emg[:-1:step]), axis=1)  # blind to offset and drift
    return -1 if effort @ (angle - angle.mean())[: len(effort)] < 0 else 1


def find_cycles(rec: Recording) -> pd.DataFrame:
    """Find each whole movement from rest, out and back. It reads the angle, so it is offline.

    A cycle is an excursion of at least 30% of the range of motion. Rest is the end of the range
    at which the EMG is quieter. A cycle cut off by either end of the recording is left out.

    Returns
    -------
    DataFrame
        ``start_s`` and ``stop_s`` for each cycle, numbered from 1; empty if there is none.
    """
    step = max(1, int(rec.fs / 100))  # a hundred samples a second are plenty for a movement
    measured = rec.measured_angle()[::step]
    present = np.flatnonzero(~np.isnan(measured))
    if not len(present):
        return _table(np.empty(0))
    angle = np.interp(np.arange(len(measured)), present, measured[present])
    out = angle * _direction(rec.emg, angle, step)
    reach = np.ptp(np.percentile(out, [2, 98]))
    peaks = signal.find_peaks(out, prominence=0.3 * reach)[0] if reach > 0 else []
    # Equal tops of one quantised excursion are all prominent; only a real dip separates two.
    tops = [p for i, p in enumerate(peaks) if i == 0 or np.ptp(out[peaks[i - 1] : p]) > 0.3 * reach]
    if not tops:
        return _table(np.empty(0))
    between = itertools.pairwise([0, *tops, len(out)])
    edges = [_rest(out, start, stop, reach) for start, stop in between]
    # An end of the recording that lies well above the other rests has cut a cycle short.
    usual_rest = np.median(out[edges[1:-1]]) if len(edges) > 2 else out.min()
    if out[edges[0]] > usual_rest + 0.2 * reach:
        edges = edges[1:]
    if out[edges[-1]] > usual_rest + 0.2 * reach:
        edges = edges[:-1]
    return _table(np.array(edges) * step / rec.fs)


def from_rest(rec: Recording) -> Recording:
    """Return the recording with its angle counted from rest, rising as the muscles work."""
    starts = find_cycles(rec)["start_s"].to_numpy()
    if not len(starts):
        return rec
    angle = rec.measured_angle() - np.nanmedian(angle_at(rec, starts))
    return rec.replace(angle=angle * np.sign(np.nanmean(angle)))


def _rest(out: Array, start: int, stop: int, reach: float) -> int:
    """Return the middle of the rest between two tops, or the recording's end if it rests there."""
    resting = start + np.flatnonzero(out[start:stop] <= out[start:stop].min() + 0.01 * reach)
    if resting[0] == 0:
        return 0
    if resting[-1] == len(out) - 1:
        return len(out) - 1
    return int(resting[len(resting) // 2])


def _table(edges: Array) -> pd.DataFrame:
    table = pd.DataFrame({"start_s": edges[:-1], "stop_s": edges[1:]})
    return table.set_axis(pd.RangeIndex(1, len(table) + 1, name="cycle"))
