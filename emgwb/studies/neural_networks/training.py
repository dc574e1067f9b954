"""Training the networks that paper E's notebook writes out."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from emgwb.checks import Array
from emgwb.estimators.networks import examples, levenberg_marquardt, starting_weights
from emgwb.recording import Recording, require_alike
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
        known, angles, late, self._scale = examples(trials, self._rows, name_of(function))

        def held_out_error(choice: dict[str, Any]) -> float:
            network = function(known[~late], angles[~late], **choice)
            return float(np.mean((network(known[late]) - angles[late]) ** 2))

        best = min(combinations(values), key=held_out_error)
        self.tuned = {name: best[name] for name in values if is_list(values[name])}
        self._network = function(known, angles, **best)

    def _rows(self, rec: Recording) -> tuple[Array, Array]:
        """Return each window's time in seconds, and its inputs."""
        require_alike(rec, self._first.fs, self._first.channels, self._first.unit)
        table = self._inputs(rec.emg, rec.fs)
        return table.index.to_numpy(), table.to_numpy()

    def predict(self, rec: Recording) -> pd.Series:
        """Estimate the angle in degrees, indexed by time in seconds. A gap gives NaN."""
        times, rows = self._rows(rec)
        whole, scale = ~np.isnan(rows).any(axis=1), self._scale
        outputs = self._network((rows[whole] - scale["x0"]) / scale["xs"])
        angles = np.full(len(times), np.nan)
        angles[whole] = scale["y0"] + scale["ys"] * np.ravel(outputs)
        return pd.Series(angles, pd.Index(times, name="time_s"), name="angle_deg")
