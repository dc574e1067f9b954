"""The EMG of a reference movement, summed up: to normalise by, and to notice a change."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.ndimage import median_filter

from emgwb.checks import Array, InputError
from emgwb.estimators.matching import moving
from emgwb.recording import Recording

BLOCK_S = 0.25
LEAST_S = 3.0
LEAST_CONTRAST = 1.5  # of strong to weak blocks; steady noise gives about 1.2
RECENT_S = 12.0  # long enough to hold a whole slow cycle
LIMIT = 1.45  # the mean factor by which `RECENT_S` of EMG may differ from the calibration

MOVEMENT = (
    "Record a few cycles of the movement that was calibrated, over its whole range and at about "
    "its pace."
)


class MismatchWarning(UserWarning):
    """The EMG no longer resembles the calibration, so the estimate may be far off."""


def blocks(x: Array, fs: float) -> Array:
    """Return the mean size of conditioned (samples, channels) in each `BLOCK_S`.

    Blocks wholly within a gap are left out. A channel that is missing throughout has size 0.
    """
    n = min(max(1, round(BLOCK_S * fs)), len(x))
    cut = np.abs(x[: len(x) // n * n].T, order="C").reshape(x.shape[1], -1, n)
    size = cut.mean(axis=2).T
    if np.isnan(size).any():
        size = np.ma.masked_invalid(cut).mean(axis=2).filled(np.nan).T
    size[:, np.isnan(size).all(axis=0)] = 0
    return size[~np.isnan(size).any(axis=1)]


def summarise(trials: Sequence[Array]) -> dict[str, Array]:
    """Return each channel's mean, weak and strong block, and its percentiles while moving."""
    trials = [sizes for sizes in trials if sizes.any()] or [np.zeros((1, trials[0].shape[1]))]
    sizes = np.vstack(trials)
    active = np.vstack([t[moving(t, BLOCK_S)] for t in trials])
    lasting = median_filter(sizes, (3, 1), mode="mirror")  # without twitches and heartbeats
    weak, strong = np.percentile(lasting, [10, 90], axis=0)
    levels = np.percentile(active, [10, 30, 50, 70, 90], axis=0)
    return {"mean": sizes.mean(axis=0), "weak": weak, "strong": strong, "levels": levels}


def _still(
    known: dict[str, Any], new: dict[str, Array], used: Sequence[int], *, alike: bool
) -> bool:
    """Whether every channel that moved in the calibration is now still.

    A channel is still if it is steady or, in a unit `alike`, no more than a resting muscle's
    twitches.
    """
    strong, weak = np.asarray(known["strong"]), np.asarray(known["weak"])
    contrast = strong / (weak + 0.01 * strong + np.finfo(float).tiny)
    moved = [c for c in used if contrast[c] >= LEAST_CONTRAST] or used
    for c in moved:
        least = LEAST_CONTRAST
        if alike and new["strong"][c] < 2 * weak[c]:
            least = max(least, np.sqrt(contrast[c]))
        if new["strong"][c] >= least * new["weak"][c]:
            return False
    return True


def _dead(known: dict[str, Any], new: dict[str, Array], used: Sequence[int]) -> list[int]:
    return [c for c in used if known["strong"][c] > 0 and new["strong"][c] <= 1e-9 * new["mean"][c]]


def gains(state: dict[str, Any], sizes: Array, rec: Recording, used: Sequence[int]) -> Array:
    """Return what brings each channel of `rec` to the calibration's mean, unless it is at rest."""
    if len(sizes) * BLOCK_S < LEAST_S:
        raise InputError(f"{rec.label} has less than {LEAST_S:g} s of EMG. {MOVEMENT}")
    known = state["reference"]
    new = summarise([sizes])
    if dead := _dead(known, new, used):
        name = rec.channels[dead[0]]
        raise InputError(f"{name} is flat or missing in {rec.label}. Check its leads.")
    brief = moving(sizes, BLOCK_S).sum() * BLOCK_S < LEAST_S
    if brief or _still(known, new, used, alike=rec.unit == state["unit"]):
        raise InputError(
            f"The EMG shows little movement in {rec.label}, as at rest or in a steady hold. "
            f"{MOVEMENT}"
        )
    alive = np.minimum(known["mean"], new["mean"]) > 0
    return np.divide(known["mean"], new["mean"], np.ones(len(alive)), where=alive)


def _change(known: dict[str, Any], sizes: Array, names: Sequence[str], used: Sequence[int]) -> str:
    new = summarise([sizes])
    if dead := _dead(known, new, used):
        return f"{names[dead[0]]} is flat"
    used = [c for c in used if known["levels"][0][c] > 0 and new["levels"][0][c] > 0]
    if not used:
        return ""
    shifts = np.log(new["levels"][:, used] / np.asarray(known["levels"])[:, used])
    seconds = moving(sizes, BLOCK_S).sum() * BLOCK_S
    if _still(known, new, used, alike=True) or seconds < RECENT_S / 2:
        # Rest, a hold or part of a cycle differ only by going beyond all of the calibration.
        shifts = np.maximum(shifts[-1:], 0)
        seconds = RECENT_S
    # Percentiles of more cycles scatter less, until the muscle's own drift takes over.
    if np.abs(shifts).mean() <= np.log(LIMIT) * np.sqrt(max(RECENT_S / seconds, 0.5)):
        return ""
    row, column = np.unravel_index(np.abs(shifts).argmax(), shifts.shape)
    part = "weak" if row < len(shifts) // 2 else "strong"
    factor = float(f"{np.exp(shifts[row, column]):.2g}")
    return f"in its {part} moments {names[used[column]]} has {factor:g} times the size that it had"


def difference(
    known: dict[str, Any], sizes: Array, names: Sequence[str], used: Sequence[int]
) -> str:
    """Return a sentence on how `sizes` differ from the `known` summary, or "" if they do not."""
    if len(sizes) * BLOCK_S < LEAST_S:
        return ""
    # In parts of a minute or two, so that a long recording cannot hide a late change.
    for part in np.array_split(sizes, max(1, int(len(sizes) * BLOCK_S / 60))):
        if change := _change(known, part, names, used):
            return (
                f"The EMG no longer resembles the calibration: {change}. The estimate may be far "
                "off. If the load, the person or the electrodes have changed, adapt the estimator "
                "to a few cycles, or calibrate again."
            )
    return ""
