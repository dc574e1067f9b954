"""Two small neural networks on MAV, RMS and WL: a perceptron and a kernel regression."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from scipy.spatial.distance import cdist

from emgwb.checks import Array, InputError, positive, whole
from emgwb.conditioning import Band, Conditioner
from emgwb.estimators.base import Estimator, Step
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


class Network(Estimator):
    """Standardises inputs and angle, and tunes one setting on the last quarter of each trial."""

    KNOB: ClassVar[str]
    GRID: ClassVar[Sequence[float]]

    @abstractmethod
    def _train(self, inputs: Array, targets: Array, knob: float) -> dict[str, Any]: ...

    @abstractmethod
    def _apply(self, model: dict[str, Any], inputs: Array) -> Array: ...

    def _inputs(self, fs: float) -> Step:
        conditioner = Conditioner(fs, self.settings.band, self.settings.notch_hz)
        extractor = Extractor(self._framer(fs), [MAV, RMS, WL])
        back = max(1, round(extractor.framer.n / extractor.framer.step))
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

    def _learn(self, recordings: list[Recording]) -> dict[str, Any]:
        times, tables = zip(*(self._inputs(rec.fs)(rec.emg) for rec in recordings), strict=True)
        x, y = np.vstack(tables), np.concatenate(list(map(angle_at, recordings, times)))
        late = np.concatenate([t > 0.75 * t[-1] for t in times])
        usable = ~np.isnan(x.sum(axis=1) + y)
        x, y, late = x[usable], y[usable], late[usable]
        if min(late.sum(), (~late).sum()) < 4 or not y.std():
            raise InputError(
                f"Too few windows have both EMG and a moving angle to train {self.name}. Give a "
                "few seconds of movement without gaps."
            )
        scale = {"x0": x.mean(0), "xs": np.where(x.std(0) > 0, x.std(0), 1)}
        scale |= {"y0": y.mean(), "ys": y.std()}
        x, y = (x - scale["x0"]) / scale["xs"], (y - scale["y0"]) / scale["ys"]

        def held_out_error(knob: float) -> float:
            model = self._train(x[~late], y[~late], knob)
            return float(np.mean((self._apply(model, x[late]) - y[late]) ** 2))

        given = getattr(self.settings, self.KNOB)
        knob = min(self.GRID, key=held_out_error) if given is None else positive(given, self.KNOB)
        tuned = {self.KNOB: knob} if given is None else {}
        return {**scale, "model": self._train(x, y, knob), "tuned": tuned}

    def _start(self) -> Step:
        state, inputs = self.state, self._inputs(self.state["fs"])
        model = {key: np.asarray(value) for key, value in state["model"].items()}

        def step(raw: Array) -> tuple[Array, Array]:
            times, x = inputs(raw)
            if not len(times):
                return times, times
            standard = self._apply(model, (x - state["x0"]) / state["xs"])
            return times, state["y0"] + state["ys"] * standard

        return step


def _with_ones(x: Array) -> Array:
    return np.column_stack([x, np.ones(len(x))])


def forward(weights: Array, inputs: Array) -> tuple[Array, Array]:
    """Return a perceptron's output and its tanh units. `weights` holds both layers, flat."""
    units = (len(weights) - 1) // (inputs.shape[1] + 2)
    hidden = np.tanh(_with_ones(inputs) @ weights[: -units - 1].reshape(-1, units))
    return _with_ones(hidden) @ weights[-units - 1 :], hidden


def jacobian(weights: Array, inputs: Array) -> Array:
    """Return how each output changes with each weight."""
    hidden = forward(weights, inputs)[1]
    slope = (1 - hidden**2) * weights[-hidden.shape[1] - 1 : -1]
    first_layer = _with_ones(inputs)[:, :, None] * slope[:, None, :]
    return np.hstack([first_layer.reshape(len(inputs), -1), _with_ones(hidden)])


def levenberg_marquardt(weights: Array, inputs: Array, targets: Array, decay: float) -> Array:
    """Minimise the mean squared error plus `decay` times the sum of squared weights."""

    def loss(w: Array) -> float:
        return float(np.mean((forward(w, inputs)[0] - targets) ** 2) + decay * w @ w)

    damping, current, identity = 0.01, loss(weights), np.eye(len(weights))
    for _ in range(100):
        J = jacobian(weights, inputs)
        gradient = J.T @ (forward(weights, inputs)[0] - targets) / len(J) + decay * weights
        curvature = J.T @ J / len(J) + decay * identity
        # More damping turns a Gauss-Newton leap into a short step downhill.
        while damping < 1e8:
            trial = weights - np.linalg.solve(curvature + damping * identity, gradient)
            if (lower := loss(trial)) < current:
                break
            damping *= 10
        else:
            break
        weights, gain, current, damping = trial, current - lower, lower, damping / 10
        if gain < 1e-5 * current:
            break
    return weights


class MLP(Network):
    """One layer of tanh units and a linear output, trained by Levenberg-Marquardt."""

    KNOB, GRID = "decay", (1e-5, 1e-4, 1e-3, 1e-2)

    @dataclass
    class Settings(NetworkSettings):
        """`hidden` tanh units, the weight `decay`, and the `seed` of the starting weights."""

        hidden: int = 4
        decay: float | None = None
        seed: int = 0

    def _train(self, inputs: Array, targets: Array, knob: float) -> dict[str, Any]:
        size = whole(self.settings.hidden, "hidden", 1) * (inputs.shape[1] + 2) + 1
        rng = np.random.default_rng(whole(self.settings.seed, "seed"))
        start = rng.normal(0, inputs.shape[1] ** -0.5, size)
        return {"weights": levenberg_marquardt(start, inputs, targets, knob)}

    def _apply(self, model: dict[str, Any], inputs: Array) -> Array:
        return forward(model["weights"], inputs)[0]


class GRNN(Network):
    """The mean of the training angles, weighted by a Gaussian of the distance between inputs."""

    KNOB, GRID = "spread", (0.05, 0.1, 0.2, 0.35, 0.6, 1.0)

    @dataclass
    class Settings(NetworkSettings):
        """The Gaussian's `spread`, in standard deviations of the inputs."""

        spread: float | None = None

    def _train(self, inputs: Array, targets: Array, knob: float) -> dict[str, Any]:
        return {"inputs": inputs, "targets": targets, "spread": knob}

    def _apply(self, model: dict[str, Any], inputs: Array) -> Array:
        outputs = np.empty(len(inputs))
        rows = max(1, 2**18 // len(model["inputs"]))  # a few at a time, to bound the memory
        for i in range(0, len(inputs), rows):
            distance = cdist(inputs[i : i + rows], model["inputs"], "sqeuclidean")
            # Measuring from the nearest keeps the weights of a far-off input from all being 0.
            distance -= distance.min(axis=1, keepdims=True)
            weights = np.exp(np.maximum(distance * (-0.5 / model["spread"] ** 2), -50))
            outputs[i : i + rows] = weights @ model["targets"] / weights.sum(axis=1)
        return outputs
