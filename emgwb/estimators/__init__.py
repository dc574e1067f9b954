"""The estimators, by name. To add one, subclass `Estimator` and list it in `METHODS`."""

from typing import Any

import numpy as np

from emgwb._system.files import PathLike, read_json
from emgwb.checks import InputError, one_of
from emgwb.estimators.base import FORMAT_VERSION, Estimator
from emgwb.estimators.baselines import Constant, Custom
from emgwb.estimators.networks import GRNN, MLP
from emgwb.estimators.pipeline import Pipeline
from emgwb.estimators.recommended import Recommended
from emgwb.estimators.reference import LEAST_S
from emgwb.estimators.reference import MismatchWarning as MismatchWarning
from emgwb.estimators.settings import PAPERS, from_paper

METHODS: dict[str, tuple[type[Estimator], dict[str, Any]]] = {
    "recommended": (Recommended, {}),
    # By name, a paper's method takes only these. The rest of `PAPERS` would keep it from streaming,
    # or change a released default.
    **{name: (Pipeline, from_paper(name, "feature", "smoother", "rectify")) for name in PAPERS},
    "mlp": (MLP, {}),
    "grnn": (GRNN, {}),
    "constant": (Constant, {}),
}


def estimator(name: Any = "recommended", **settings: Any) -> Estimator:
    """Make an estimator, ready to `fit`.

    Parameters
    ----------
    name : str, or a model of your own
        "recommended", "myopm-kalman", "zc-butterworth", "dynamic-wamp", "mlp", "grnn" or
        "constant". A model is a scikit-learn regressor, a ``function(inputs, angles)`` that
        returns a function of inputs, or a list of these from which `fit` chooses. It gets the
        inputs of "mlp".
    **settings
        Values to hold, such as ``window_ms=150``, ``C=0.7`` or ``G=1.2``. `fit` tunes the rest.
    """
    if not isinstance(name, str):
        return Custom(name, **settings)
    name = one_of(name, METHODS, "estimator")
    kind, preset = METHODS[name]
    return kind(name, **{**preset, **settings})


def load_estimator(path: PathLike) -> Estimator:
    """Load a fitted estimator from the JSON file that its `save` wrote."""
    stored = read_json(path, "estimator", FORMAT_VERSION)
    try:
        loaded = estimator(stored["name"], **stored["settings"])
        loaded._state = dict(stored["state"])
        if not getattr(loaded.settings, "offline", False):
            # A short dry run finds missing or misshapen values now, not in the middle of a trial.
            seconds = max(2 * loaded.settings.window_ms / 1000, LEAST_S + 1)
            samples = min(round(seconds * loaded.state["fs"]), 2**16)
            ones = np.ones((samples, len(loaded.state["channels"])))
            loaded.stream().push(ones)
            loaded._mismatch(ones)
    except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError) as error:
        raise InputError(
            f"{path} does not hold a usable estimator ({error!r}). Fit and save it again."
        ) from error
    return loaded
