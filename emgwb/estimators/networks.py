"""Two small neural networks on MAV, RMS and WL: a perceptron and a kernel regression."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from emgwb._system.memory import FEWER_CHANNELS, require
from emgwb.checks import Array, InputError, positive, whole
from emgwb.conditioning import Band, Conditioner
from emgwb.estimators.base import Estimator, Step, as_series
from emgwb.estimators.remembering import Framing, filters, remembered
from emgwb.extraction import Extractor
from emgwb.features import MAV, RMS, WL
from emgwb.recording import Recording, angle_at


@dataclass
class NetworkSettings:
    """The inputs are three features of each channel, from this window and from the one before.

    The window is the paper's 250 samples at 2000 Hz. The step is half of it, to give more than
    ten estimates a second; ``step_ms=None`` gives the paper's disjoint windows.
    """

    window_ms: float = 125
    step_ms: float | None = 62.5
    band: Band = "auto"
    notch_hz: float | None = None


def _input_stream(framing: Framing) -> Step:
    conditioner = Conditioner(framing.fs, *framing.filters)
    framer = framing.framer()
    extractor = Extractor(framer, [MAV, RMS, WL])
    back = max(1, round(framer.n / framer.step))
    past: Array | None = None

    def step(raw: Array) -> tuple[Array, Array]:
        nonlocal past
        times, values = extractor.push(conditioner.push(raw))
        if not len(times):
            return times, times
        now = values.reshape(len(times), -1)
        rows = np.vstack([np.full((back, now.shape[1]), np.nan) if past is None else past, now])
        before, past = rows[:-back], rows[-back:]
        # At the start and after a gap there is no earlier window, so this one stands in.
        return times, np.hstack([now, np.where(np.isnan(before), now, before)])

    return step


@remembered
def _inputs(rec: Recording, framing: Framing) -> tuple[Array, Array]:
    return _input_stream(framing)(rec.emg)


def examples(
    recordings: Sequence[Recording], inputs: Callable[[Recording], tuple[Array, Array]], name: str
) -> tuple[Array, Array, np.ndarray, dict[str, Any]]:
    """Return what a network learns from. ``inputs(rec)`` gives windows' times in seconds, and rows.

    Returns
    -------
    x, y : array
        The standardised inputs and angle of each window that has no gap.
    late : array of bool
        Those in a recording's last quarter, which are held back while a setting is chosen.
    scale : dict
        The means ``x0`` and ``y0``, and the standard deviations ``xs`` and ``ys``.
    """
    tables, angles, lateness = [], [], []
    for rec in recordings:
        times, table = inputs(rec)
        tables.append(table)
        angles.append(angle_at(rec, times))
        lateness.append(times > rec.split_s(0.75) / rec.duration * times[-1])
    x = np.vstack(tables)
    y = np.concatenate(angles)
    usable = ~np.isnan(x.sum(axis=1) + y)
    x, y, late = x[usable], y[usable], np.concatenate(lateness)[usable]
    if min(late.sum(), (~late).sum()) < 4 or not y.std():
        raise InputError(
            f"Too few windows have both EMG and a moving angle to train {name}. Give a few "
            "seconds of movement without gaps."
        )
    scale = {"x0": x.mean(0), "xs": np.where(x.std(0) > 0, x.std(0), 1)}
    scale |= {"y0": y.mean(), "ys": y.std()}
    return (x - scale["x0"]) / scale["xs"], (y - scale["y0"]) / scale["ys"], late, scale


class Network(Estimator):
    """Standardises inputs and angle, and tunes one setting on the last quarter of each trial."""

    KNOB: ClassVar[str]
    GRID: ClassVar[Sequence[float]]

    @abstractmethod
    def _train(self, inputs: Array, targets: Array, knob: float) -> dict[str, Any]: ...

    @abstractmethod
    def _apply(self, model: dict[str, Any], inputs: Array) -> Array: ...

    def _require(self, windows: int, width: int) -> None:
        """Refuse a model that needs more memory than there is, beyond that for its inputs."""

    @property
    def at_limit(self) -> dict[str, float]:
        """The tuned value, if it sits at an end of its range: a better one may lie beyond it."""
        return {k: v for k, v in self.tuned.items() if v in (self.GRID[0], self.GRID[-1])}

    def replay(self, rec: Recording) -> pd.Series:
        """Return `predict`'s estimate without its warnings, from inputs that `Shared` remembers."""
        self._check(rec, self.state)
        if self.adapted:
            return self.stream().push(rec.emg)
        times, x = _inputs(rec, self._framing(self.state["fs"]))
        return as_series(times, self._angles(x))

    def _framing(self, fs: float) -> Framing:
        through = filters(self.settings.band, self.settings.notch_hz)
        return Framing(through, fs, *self._window_and_step(fs))

    def _learn(self, recordings: list[Recording]) -> dict[str, Any]:
        windows = sum(len(rec.emg) // self._framer(rec.fs).step for rec in recordings)
        width = 6 * len(recordings[0].channels)
        require(
            6 * 8 * windows * width, f"Training {self.name} on {windows} windows", FEWER_CHANNELS
        )
        self._require(windows, width)
        x, y, late, scale = examples(
            recordings, lambda rec: _inputs(rec, self._framing(rec.fs)), self.name
        )

        def held_out_error(knob: float) -> float:
            model = self._train(x[~late], y[~late], knob)
            return float(np.mean((self._apply(model, x[late]) - y[late]) ** 2))

        given = getattr(self.settings, self.KNOB)
        tuned = {}
        if given is None:
            knob = tuned[self.KNOB] = min(self.GRID, key=held_out_error)
        else:
            knob = positive(given, self.KNOB)
        return {**scale, "model": self._train(x, y, knob), "tuned": tuned}

    def _angles(self, x: Array) -> Array:
        state = self.state
        model = {key: np.asarray(value) for key, value in state["model"].items()}
        return state["y0"] + state["ys"] * self._apply(model, (x - state["x0"]) / state["xs"])

    def _start(self) -> Step:
        inputs = _input_stream(self._framing(self.state["fs"]))

        def step(raw: Array) -> tuple[Array, Array]:
            times, x = inputs(raw)
            if not len(times):
                return times, times
            return times, self._angles(x)

        return step


def forward(weights: Array, inputs: Array) -> tuple[Array, Array]:
    """Return a perceptron's output and its tanh units. `weights` holds both layers, flat."""
    units = (len(weights) - 1) // (inputs.shape[1] + 2)
    first = weights[: -units - 1].reshape(-1, units)
    hidden = np.tanh(first[:-1].T @ inputs.T + first[-1, :, None])
    return weights[-units - 1 : -1] @ hidden + weights[-1], hidden.T


def _weight_count(width: int, units: int) -> int:
    return whole(units, "hidden", 1) * (width + 2) + 1


def starting_weights(width: int, units: int, seed: int) -> Array:
    """Draw the weights of a perceptron with `width` inputs and so many tanh units."""
    size = _weight_count(width, units)
    return np.random.default_rng(whole(seed, "seed")).normal(0, width**-0.5, size)


def jacobian(weights: Array, inputs: Array) -> Array:
    """Return how each output changes with each weight."""
    hidden = forward(weights, inputs)[1]
    windows, units = hidden.shape
    ones = np.ones((windows, 1))  # what the biases multiply
    slopes = (1 - hidden**2) * weights[-units - 1 : -1]  # of the output, at each unit's input
    first_layer = np.hstack([inputs, ones])[:, :, None] * slopes[:, None, :]
    return np.hstack([first_layer.reshape(windows, -1), hidden, ones])


def _solver(J: Array, decay: float) -> Callable[[float, Array], Array]:
    """Return a function that divides a gradient by the curvature, given the damping."""
    windows, size = J.shape
    if size <= windows:
        curvature = J.T @ J / windows + decay * np.eye(size)
        return lambda damping, g: np.linalg.solve(curvature + damping * np.eye(size), g)
    gram = J @ J.T

    def solve(damping: float, g: Array) -> Array:
        """The same by Woodbury's identity, in a system that does not grow with the channels."""
        added = decay + damping
        return (g - J.T @ np.linalg.solve(gram + windows * added * np.eye(windows), J @ g)) / added

    return solve


def levenberg_marquardt(weights: Array, inputs: Array, targets: Array, decay: float) -> Array:
    """Minimise the mean squared error plus `decay` times the sum of squared weights.

    scipy's `least_squares` takes four times as long, and on 32 channels 200 times as long.
    """

    def loss(w: Array) -> float:
        return float(np.mean((forward(w, inputs)[0] - targets) ** 2) + decay * w @ w)

    damping = 0.01
    current = loss(weights)
    for _ in range(100):
        J = jacobian(weights, inputs)
        gradient = J.T @ (forward(weights, inputs)[0] - targets) / len(J) + decay * weights
        solve = _solver(J, decay)
        # More damping turns a Gauss-Newton leap into a short step downhill.
        while damping < 1e8:
            trial = weights - solve(damping, gradient)
            if (lower := loss(trial)) < current:
                break
            damping *= 10
        else:
            break
        gain = current - lower
        weights, current = trial, lower
        damping /= 10
        if gain < 1e-5 * current:
            break
    return weights


class MLP(Network):
    """One layer of tanh units and a linear output, trained by Levenberg-Marquardt."""

    KNOB = "decay"
    GRID: ClassVar[Sequence[float]] = (1e-5, 1e-4, 1e-3, 1e-2)

    @dataclass
    class Settings(NetworkSettings):
        """`hidden` tanh units, the weight `decay`, and the `seed` of the starting weights."""

        hidden: int = 4
        decay: float | None = None
        seed: int = 0

    def _require(self, windows: int, width: int) -> None:
        size = _weight_count(width, self.settings.hidden)
        # Two Jacobians and five square matrices are held at once.
        needed = 8 * (2 * size * windows + 5 * min(size, windows) ** 2)
        require(needed, f"An mlp with hidden={self.settings.hidden}")

    def _train(self, inputs: Array, targets: Array, knob: float) -> dict[str, Any]:
        start = starting_weights(inputs.shape[1], self.settings.hidden, self.settings.seed)
        return {"weights": levenberg_marquardt(start, inputs, targets, knob)}

    def _apply(self, model: dict[str, Any], inputs: Array) -> Array:
        return forward(model["weights"], inputs)[0]


class GRNN(Network):
    """The mean of the training angles, weighted by a Gaussian of the distance between inputs."""

    KNOB = "spread"
    GRID = (0.05, 0.1, 0.2, 0.35, 0.6, 1.0)

    @dataclass
    class Settings(NetworkSettings):
        """The Gaussian's `spread`, in standard deviations of the inputs."""

        spread: float | None = None

    def _train(self, inputs: Array, targets: Array, knob: float) -> dict[str, Any]:
        return {"inputs": inputs, "targets": targets, "spread": knob}

    def _apply(self, model: dict[str, Any], inputs: Array) -> Array:
        outputs = np.empty(len(inputs))
        known = model["inputs"]
        half_square = np.einsum("ij,ij->i", known, known) / 2
        rows = max(1, 2**16 // len(known))  # a few at a time, to bound the memory
        for i in range(0, len(inputs), rows):
            # Minus half the squared distance, but for a term that is the same along each row.
            near = inputs[i : i + rows] @ known.T - half_square
            # Measuring from the nearest keeps the weights of a far-off input from all being 0.
            near -= near.max(axis=1, keepdims=True)
            weights = np.exp(np.maximum(near / model["spread"] ** 2, -50))
            outputs[i : i + rows] = weights @ model["targets"] / weights.sum(axis=1)
        return outputs
