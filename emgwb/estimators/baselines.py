"""What the methods are compared with: a constant, and any model that the user brings."""

import copy
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from emgwb._system.files import PathLike
from emgwb.checks import Array, InputError
from emgwb.estimators.base import Estimator, Step
from emgwb.estimators.networks import Network, NetworkSettings
from emgwb.extraction import Extractor
from emgwb.features import MAV
from emgwb.recording import Recording


class Constant(Estimator):
    """Always the calibration's mean angle. A method that does no better has learnt nothing."""

    READS_EMG = False

    @dataclass
    class Settings:
        """When the estimates come."""

        window_ms: float = 50
        step_ms: float | None = None

    def _learn(self, recordings: list[Recording]) -> dict[str, Any]:
        angles = np.concatenate([rec.measured_angle() for rec in recordings])
        return {"mean": np.nanmean(angles), "tuned": {}}

    def _start(self) -> Step:
        mean = self.state["mean"]
        extractor = Extractor(self._framer(self.state["fs"]), [MAV])

        def step(raw: Array) -> tuple[Array, Array]:
            # NaN at gaps, as from every other method, so that all are scored on the same data.
            times, values = extractor.push(raw)
            return times, np.where(np.isnan(values).any(axis=(1, 2)), np.nan, mean)

        return step


class Custom(Network):
    """A user's model on the networks' standardised inputs, chosen among others as they are."""

    KNOB = "candidate"

    @dataclass
    class Settings(NetworkSettings):
        """Which of several models to use, counted from 1."""

        candidate: int | None = None

    def __init__(self, models: Any, **settings: Any) -> None:
        self._models = list(models) if isinstance(models, list | tuple) else [models]
        for model in self._models or [None]:
            regressor = hasattr(model, "fit") and hasattr(model, "predict")
            if isinstance(model, type | Estimator) or not (regressor or callable(model)):
                raise InputError(
                    f"{model!r} is no estimator's name and no model. Give a name such as "
                    "'recommended', a regressor such as Ridge(), or a function(inputs, angles) "
                    "that returns a function of inputs."
                )
        first = self._models[0]
        super().__init__(getattr(first, "__name__", type(first).__name__), **settings)
        self.GRID = range(1, len(self._models) + 1)  # type: ignore[misc]
        if self.settings.candidate not in (None, *self.GRID):
            raise InputError(f"candidate must be a whole number from 1 to {len(self._models)}.")

    def _train(self, inputs: Array, targets: Array, knob: float) -> dict[str, Any]:
        model = self._models[int(knob) - 1]
        predict: Callable[[Array], Array]
        if hasattr(model, "fit"):
            model = copy.deepcopy(model)  # the user's own object stays as it was
            model.fit(inputs.copy(), targets.copy())
            predict = model.predict
        else:
            predict = model(inputs.copy(), targets.copy())
        if not callable(predict):
            raise InputError(
                f"{self.name}(inputs, angles) must return a function of inputs, such as "
                f"lambda new: new @ weights, not a {type(predict).__name__}."
            )
        return {"predict": np.array(predict, dtype=object)}

    def _apply(self, model: dict[str, Any], inputs: Array) -> Array:
        outputs = np.full(len(inputs), np.nan)
        good = ~np.isnan(inputs).any(axis=1)
        if good.any():
            made = np.asarray(model["predict"].item()(inputs[good]), dtype=np.float64)
            if made.shape not in ((good.sum(),), (good.sum(), 1)):
                raise InputError(
                    f"{self.name} gave shape {made.shape} for {good.sum()} rows of inputs. It "
                    "must give one angle for each row."
                )
            outputs[good] = made.ravel()
        return outputs

    def save(self, path: PathLike, *, overwrite: bool = False) -> None:
        """Refuse: a user's model is code, which JSON cannot hold."""
        raise InputError(
            f"{self.name} is your own code, which a JSON file cannot hold. Keep the script that "
            "fits it, or save one of the built-in estimators."
        )
