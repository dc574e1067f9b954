"""Training the networks that paper E's notebook writes out."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from emgwb.checks import Array, InputError
from emgwb.estimators.networks import last_quarter, levenberg_marquardt, starting_weights
from emgwb.recording import Recording, angle_at, require_alike
from emgwb.tuning import combinations, is_list, name_of


def mlp_weights(
    known: Array, angles: Array, units: int, decay: float, seed: int = 0
) -> tuple[Array, Array, Array, float]:
    """Return a, c, v and b of ``b + tanh(u @ a + c) @ v``, trained by Levenberg-Marquardt.

    `decay` times the sum of the squared weights is added to the mean squared error.
    """
    start = starting_weights(known.shape[1], units, seed)
    weights = levenberg_marquardt(start, known, angles, decay)
    first = weights[: -units - 1].reshape(-1, units)
    return first[:-1], first[-1], weights[-units - 1 : -1], weights[-1]


class Trained:
    """A network that has learnt the angle from some trials.

    Parameters
    ----------
    function : callable
        ``function(known, angles, **one_of_each)`` learns from a row of inputs and an angle for
        each window, and returns a function of new rows. Both are standardised for it.
    inputs : callable
        ``inputs(emg, fs)`` returns those rows as a DataFrame, indexed by time in seconds.
    **values
        Of those that are a list, the best is chosen on the last quarter of each trial, after
        learning from the rest. The network then learns from all of them.

    Attributes
    ----------
    tuned : dict
        What was chosen.
    """

    def __init__(
        self,
        function: Callable[..., Callable[[Array], Array]],
        inputs: Callable[[Array, float], pd.DataFrame],
        trials: Sequence[Recording],
        **values: Any,
    ) -> None:
        self._inputs, self._first = inputs, trials[0]
        known, angles, late = self._examples(trials)
        if min(late.sum(), (~late).sum()) < 4 or not angles.std():
            raise InputError(
                f"Too few windows have both EMG and a moving angle to train {name_of(function)}. "
                "Give a few seconds of movement without gaps."
            )
        self._input_mean = known.mean(axis=0)
        self._input_sd = np.where(known.std(axis=0) > 0, known.std(axis=0), 1)
        self._angle_mean, self._angle_sd = angles.mean(), angles.std()
        known = (known - self._input_mean) / self._input_sd
        angles = (angles - self._angle_mean) / self._angle_sd

        def held_out_error(choice: dict[str, Any]) -> float:
            network = function(known[~late], angles[~late], **choice)
            return float(np.mean((network(known[late]) - angles[late]) ** 2))

        best = min(combinations(values), key=held_out_error)
        self.tuned = {name: best[name] for name in values if is_list(values[name])}
        self._network = function(known, angles, **best)

    def _table(self, rec: Recording) -> pd.DataFrame:
        require_alike(rec, self._first.fs, self._first.channels, self._first.unit)
        return self._inputs(rec.emg, rec.fs)

    def _examples(self, trials: Sequence[Recording]) -> tuple[Array, Array, np.ndarray]:
        """Return each whole window's inputs, its angle, and whether it is in a last quarter."""
        rows, angles, late = [], [], []
        for rec in trials:
            table = self._table(rec)
            times = table.index.to_numpy()
            angle = angle_at(rec, times)
            whole = table.notna().all(axis=1).to_numpy() & ~np.isnan(angle)
            rows.append(table.to_numpy()[whole])
            angles.append(angle[whole])
            late.append(last_quarter(rec, times)[whole])
        return np.vstack(rows), np.concatenate(angles), np.concatenate(late)

    def predict(self, rec: Recording) -> pd.Series:
        """Estimate the angle in degrees, indexed by time in seconds. A gap gives NaN."""
        table = self._table(rec)
        whole = table.dropna()
        outputs = self._network((whole.to_numpy() - self._input_mean) / self._input_sd)
        angles = self._angle_mean + self._angle_sd * np.ravel(outputs)
        return pd.Series(angles, whole.index, name="angle_deg").reindex(table.index)
