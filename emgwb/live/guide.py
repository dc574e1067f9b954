"""A moving target for a person to follow. Its angle can stand in for a goniometer's."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from emgwb.checks import Array
from emgwb.live.pace import LATEST, Pace

COUNT_IN_S = 4.0


@dataclass(frozen=True)
class Move:
    """A smooth movement to an angle in degrees, or a hold if the arm is there already."""

    cue: str
    seconds: float
    to_deg: float


@dataclass(frozen=True)
class Guide:
    """A count-in at `rest_deg`, the `moves`, and a wait for a person who lags.

    Times are seconds from the start of the count-in. `pace` is set if the moves are its cycles.
    """

    moves: Sequence[Move]
    rest_deg: float = 0
    pace: Pace | None = None
    load_kg: float = 1

    @property
    def turns_s(self) -> Array:
        """When each move starts, and when the last one ends."""
        return COUNT_IN_S + np.cumsum([0.0, *(move.seconds for move in self.moves)])

    @property
    def turns_deg(self) -> Array:
        """The angle at each of `turns_s`."""
        return np.array([self.rest_deg, *(move.to_deg for move in self.moves)], dtype=float)

    @property
    def seconds(self) -> float:
        """How long it all takes."""
        wait_s = LATEST * self.pace.period_s if self.pace else 1.0
        return float(self.turns_s[-1] + wait_s)

    def angle(self, times: ArrayLike) -> Array:
        """Return the target's angle in degrees: half a cosine from each turn to the next."""
        turns = np.arange(len(self.moves) + 1)
        move, share = np.divmod(np.interp(np.asarray(times), self.turns_s, turns), 1)
        return np.interp(move + np.sin(np.pi / 2 * share) ** 2, turns, self.turns_deg)

    def cue(self, now_s: float) -> str:
        """Return what the person should do now."""
        if now_s < COUNT_IN_S:
            return f"Relax. Start in {np.ceil(COUNT_IN_S - now_s):.0f}"
        ended = int(np.sum(self.turns_s[1:] <= now_s))
        return self.moves[ended].cue if ended < len(self.moves) else "Relax"


def cycles_at(pace: Pace, count: int, load_kg: float = 1) -> Guide:
    """Return the guide to `count` cycles at a pace."""
    moves = []
    for number in range(1, count + 1):
        moves.append(Move(f"Lift: {number} of {count}", pace.period_s / 2, pace.far))
        moves.append(Move(f"Lower: {number} of {count}", pace.period_s / 2, pace.rest))
    return Guide(moves, pace.rest, pace, load_kg)
