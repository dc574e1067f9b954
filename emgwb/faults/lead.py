"""How far a muscle's effort runs ahead of the angle, which shows whether their clocks agree."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import signal

from emgwb.checks import Array

LEAST_S = 0.1  # about how long a muscle takes to turn its signal into force
USUAL_S = (-0.15, 0.75)  # brisk curls and knee extensions lead by 0 to 0.6 s
FARTHEST_S = 3.0


class Lead(NamedTuple):
    """Seconds in the whole recording and in each half, and the correlation at the first."""

    whole_s: float
    early_s: float
    late_s: float
    r: float


def _ranks(effort: Array, angle: Array, step_s: float) -> tuple[pd.Series, pd.Series]:
    smooth = pd.Series(effort).rolling(max(1, round(0.5 / step_s)), center=True, min_periods=1)
    # Ranks keep one artefact from deciding the matter.
    return smooth.mean().rank(), pd.Series(angle).rank()


def _correlations(
    effort: pd.Series, angle: pd.Series, shifts: Iterable[int], least: int = 20
) -> Array:
    return np.array([effort.shift(k).corr(angle, min_periods=least) for k in shifts])


def link(effort: Array, angle: Array, step_s: float) -> float:
    """Return the size of the best correlation at a lead of up to a second, or NaN if none."""
    rs = _correlations(*_ranks(effort, angle, step_s), range(round(1 / step_s) + 1), least=10)
    return float(np.fmax.reduce(np.abs(rs)))


def _likeliest(leads_s: Array, rs: Array) -> int:
    """Choose among leads that fit alike, as a rhythm does half a cycle later and upside down."""
    usual = (USUAL_S[0] < leads_s) & (leads_s < USUAL_S[1])
    if usual.any():
        return int(np.where(usual, np.abs(rs), 0).argmax())
    # Otherwise the shortest wins. One that blames the clocks must be clearly so, and the more if
    # the angle would fall as the muscle works.
    doubt = np.where(leads_s > 0, 1, np.where(rs > 0, 1.2, 2))
    return int((doubt * np.abs(leads_s)).argmin())


def find_lead(effort: Array, angle: Array, step_s: float) -> Lead | None:
    """Return the shift of the effort that best fits the angle, or None if none stands out.

    Both have a value every `step_s` seconds. The angle may rise or fall as the muscle works.
    """
    ranks, truth = _ranks(effort, angle, step_s)
    shifts = np.arange(-round(FARTHEST_S / step_s), round(FARTHEST_S / step_s) + 1)
    rs = np.nan_to_num(_correlations(ranks, truth, shifts))
    peaks = signal.find_peaks(np.abs(rs), height=0.75 * np.abs(rs).max())[0]
    if not len(peaks):
        return None
    best = peaks[_likeliest(shifts[peaks] * step_s, rs[peaks])]

    near = shifts[np.abs(shifts - shifts[best]) * step_s <= 1]
    known = truth.dropna()
    halves = []
    for half in (known[: len(known) // 2], known[len(known) // 2 :]):
        fits = np.sign(rs[best]) * _correlations(ranks, half, near)
        if np.isnan(fits).all():
            return None
        halves.append(float(near[np.nanargmax(fits)] * step_s))
    return Lead(float(shifts[best] * step_s), halves[0], halves[1], float(abs(rs[best])))
