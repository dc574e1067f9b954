"""A discrete Bayes filter that follows a movement through the poses seen in calibration."""

from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from emgwb.checks import Array

POSES = 100
SIMILAR = 0.12  # poses this close, in ranges of motion, share their expected levels
TAILS = 6  # degrees of freedom of Student's t, so that an artefact is not taken too seriously
EVIDENCE_S = 0.14  # windows are not independent: this much EMG counts as one observation
JUMP, NOISE_CHANGE = 1e-4, 1e-6  # chances, each step, of any pose and of another noise level


def describe_poses(times: Array, angle: Array, span_s: float = 0.4) -> Array:
    """Return the angle now, `span_s` before and `span_s` after: where it is, and how it moves.

    Gaps in the angle of up to `span_s` are bridged, so that a movement stays in one piece. Rows in
    longer ones are NaN.
    """
    known = ~np.isnan(angle)
    if not known.any():
        return np.full((len(times), 3), np.nan)
    poses = np.interp(times[:, None] + [0, -span_s, span_s], times[known], angle[known])
    gaps = np.diff(np.r_[-np.inf, times[known], np.inf])[np.cumsum(known)]
    poses[~known & (gaps > span_s)] = np.nan
    return poses


def learn_tracker(
    levels: Array, poses: Array, weight: Array, similar: float = SIMILAR
) -> dict[str, Any]:
    """Learn which pose follows which, and what the EMG looks like in each.

    Parameters
    ----------
    levels : array, (noise levels, windows, envelopes)
        The calibration as recorded, then its noisier copies.
    poses : array, (windows, 3)
    weight : array, (windows,)
        How much each window counts. Those with 0 are left out.
    """
    used = np.flatnonzero(weight)
    levels = levels[:, used]
    poses = poses[used]
    weight = weight[used]
    # Multiples of the golden ratio cover the calibration evenly, and fall in step with no rhythm.
    picks = (np.arange(POSES) * (np.sqrt(5) - 1) / 2 % 1 * len(poses)).astype(int)
    centres = np.unique(poses[picks].round(6), axis=0)
    distance = cdist(poses, centres, "sqeuclidean")
    nearest = distance.argmin(axis=1)

    # The movement may pause, keep the calibration's pace, or go twice as fast.
    moves = np.diag(np.full(len(centres), 1e-9))
    for ahead in (0, 1, 2):
        start = np.flatnonzero(used[ahead:] - used[: len(used) - ahead] == ahead)
        np.add.at(moves, (nearest[start], nearest[start + ahead]), weight[start])

    share = np.exp(-0.5 * (distance - distance.min(axis=1, keepdims=True)) / similar**2)
    share /= share.sum(axis=1, keepdims=True)
    expected = (share.T * weight) @ levels / (weight @ share)[:, None]
    residual = levels[0] - share @ expected[0]
    scatter = residual.T @ residual / len(residual)
    scatter += np.diag(0.1 * np.diag(scatter) + 1e-6)
    members = np.bincount(nearest, minlength=len(centres))
    # A centre counts among its own members, so that none is left without an angle.
    angles = (np.bincount(nearest, poses[:, 0], len(centres)) + centres[:, 0]) / (members + 1)
    return {
        "angles": angles,
        "moves": moves / moves.sum(axis=1, keepdims=True),
        "expected": expected,
        "sphering": np.linalg.cholesky(np.linalg.inv(scatter)),
    }


class Tracker:
    """Keeps a probability for each noise level and pose, from what `learn_tracker` gave."""

    def __init__(
        self, model: dict[str, Any], step_s: float, evidence_s: float = EVIDENCE_S
    ) -> None:
        self.angles = np.asarray(model["angles"])
        self._sphering = np.asarray(model["sphering"])
        noises, poses, width = np.shape(model["expected"])
        self._expected = np.reshape(model["expected"], (-1, width)) @ self._sphering
        self._moves = np.asarray(model["moves"]) + JUMP / poses
        self._changes = np.eye(noises) + NOISE_CHANGE
        self._power = -(TAILS + width) / 2 * min(step_s / evidence_s, 1)
        self._belief = np.zeros((noises, poses))
        self._belief[0] = 1 / poses

    def _likelihood(self, levels: Array) -> Array:
        misfit = TAILS + cdist(levels @ self._sphering, self._expected, "sqeuclidean")
        likelihood = (misfit / misfit.min(axis=1, keepdims=True)) ** self._power
        return likelihood.reshape(len(levels), *self._belief.shape)

    def push(self, levels: Array) -> Array:
        """Return the (windows, noise levels, poses) probabilities after each row of `levels`."""
        beliefs = self._likelihood(levels)
        for belief in beliefs:
            belief *= self._changes @ self._belief @ self._moves
            belief /= belief.sum()
            self._belief = belief
        return beliefs

    def hindsight(self, levels: Array) -> Array:
        """Return the mean angle at each row of `levels`, given the later rows too. Not causal."""
        beliefs, likelihood = self.push(levels), self._likelihood(levels)
        later = np.ones_like(self._belief)  # how well each state explains all that follows
        for belief, following in zip(beliefs[-2::-1], likelihood[:0:-1], strict=True):
            later = self._changes @ (later * following) @ self._moves.T
            later /= later.sum()
            belief *= later
        poses = beliefs.sum(axis=1)
        return poses @ self.angles / poses.sum(axis=1)
