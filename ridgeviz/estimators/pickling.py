"""What a pickled estimator holds, and how a later release restores it.

A fit is made of private objects, which change between releases. So a pickle of format 1 holds three things: the
parameters, the data that were fitted, and the fit itself as bytes that only the same release opens. Any other release
fits again, and warns. Releases up to 1.2 wrote no format: `former_modules.py` lets their pickles be read.
"""

import pickle
import warnings
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from ridgeviz import __version__
from ridgeviz.common.errors import InputError, RidgeWarning
from ridgeviz.common.types import Floats, Matrix, silent
from ridgeviz.manifold.manifold import find_manifold

FORMAT = 1

State = dict[str, Any]


class Training(NamedTuple):
    """What is needed to fit again."""

    points: Matrix
    weights: Floats


class Restorable:
    """The pickling of `DensityRidge` and `RidgeUnwrapper`."""

    def __getstate__(self) -> State:
        estimator: Any = self
        fitted = dict(vars(self))
        settings = [name for name in fitted if name.startswith(("_sklearn", "_metadata"))]  # as from `set_output`
        state = {name: fitted.pop(name) for name in (*estimator._get_param_names(), *settings) if name in fitted}
        ridge = fitted.get("ridge_", self)
        if not hasattr(ridge, "_training"):
            return state | fitted | {"_format": FORMAT}
        fitted.pop("_training", None)
        if ridge is not self:  # as plain attributes, so that the two estimators go on sharing their objects
            fitted["ridge_"] = type(ridge), {name: each for name, each in vars(ridge).items() if name != "_training"}
        fit = {
            "release": __version__,
            "points": ridge._training.points,
            "weights": ridge._training.weights,
            "feature_names": fitted.get("feature_names_in_"),
            "objects": pickle.dumps(fitted, pickle.HIGHEST_PROTOCOL),
        }
        return state | {"_format": FORMAT, "_fit_record": fit}

    def __setstate__(self, state: State) -> None:
        state = dict(state)
        version, fit = state.pop("_format", None), state.pop("_fit_record", None)
        if version is not None and version > FORMAT:
            raise InputError(
                f"This estimator was pickled in format {version}, by a later ridgeviz. Upgrade to load it."
            )
        vars(self).update(state)
        if version is None:
            _restore_unversioned(self)
        elif fit and not (fit["release"] == __version__ and _opened(self, fit)):
            _fit_again(
                self, Training(fit["points"], fit["weights"]), fit["feature_names"], f"ridgeviz {fit['release']}"
            )


def _opened(estimator: Any, fit: State) -> bool:
    """Take over the pickled fit. That fails if it holds objects of another version of SciPy, for example."""
    with suppress(Exception):  # unpickling raises almost anything
        vars(estimator).update(pickle.loads(fit["objects"]))
        ridge = estimator
        if hasattr(estimator, "ridge_"):
            kind, attributes = estimator.ridge_
            estimator.ridge_ = ridge = kind.__new__(kind)
            vars(ridge).update(attributes)
        ridge._training = Training(fit["points"], fit["weights"])
        return True
    return False


def _fit_again(estimator: Any, training: Training, feature_names: Any, origin: str) -> None:
    parameters = estimator._get_param_names()
    for name in [name for name in vars(estimator) if name not in parameters and not name.startswith("_sklearn")]:
        del vars(estimator)[name]
    with warnings.catch_warnings(action="ignore", category=RidgeWarning):  # they are in `notes_`
        estimator.fit(training.points, sample_weight=training.weights, progress=silent)
    if feature_names is not None:
        estimator.feature_names_in_ = getattr(estimator, "ridge_", estimator).feature_names_in_ = feature_names
    warnings.warn(
        f"This {type(estimator).__name__} was pickled by {origin}, so ridgeviz {__version__} has fitted it again, to "
        "the same data. Its results may differ from before: do not mix them with any that you kept.",
        RidgeWarning,
        stacklevel=3,
    )


def _restore_unversioned(estimator: Any) -> None:
    """The objects of release 1.2 are still ours. Earlier ones only give back their data."""
    attributes = vars(estimator)
    names = attributes.get("feature_names_in_")
    if "_manifold" in attributes:
        manifold = attributes["_manifold"]
        if "graph" not in vars(manifold):  # it was built on first use
            vars(manifold).update(vars(find_manifold(manifold.ridge, via_density=manifold._via_density)))
        estimator._training = _training_in(manifold.ridge, attributes)
    elif "_fitted" in attributes:
        training = _training_in(attributes["_fitted"].ridge, attributes)
        _fit_again(estimator, training, names, "a release before 1.2")
    elif "ridge_" in attributes:  # which was restored first
        training = estimator.ridge_._training
        if (wider := attributes.pop("_wider", None)) is not None:  # the data with their axes of noise
            estimator.ridge_._training = training = training._replace(points=wider)
        if "checks_" not in attributes:
            _fit_again(estimator, training, names, "a release before 1.2")


def _training_in(ridge: Any, attributes: State) -> Training:
    """The fitted rows and their weights, but for rounding and for any axes that were dropped as noise."""
    starts = attributes["_landing"][0]
    rows = ridge.cloud.rows
    has_weight = rows >= 0
    shares = ridge.cloud.weights / np.bincount(rows[has_weight])  # equal rows were merged
    return Training(ridge.frame.outward(starts)[attributes["_rows"]], np.where(has_weight, shares[rows], 0))
