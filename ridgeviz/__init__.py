"""Manifold unwrapping by density ridges.

The names in `__all__` are the public library. Every submodule is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ridgeviz.errors import InputError, RidgeWarning
    from ridgeviz.ridge.bandwidth import BandwidthScan
    from ridgeviz.ridge.estimator import DensityRidge
    from ridgeviz.ridge.functions import project_to_ridge, scan_bandwidth, suggest_dimension
    from ridgeviz.unwrap.estimator import RidgeUnwrapper

# Each name is imported on first use, so that `ridgeviz --help` does not wait for numba and scikit-learn.
_HOMES = {
    "BandwidthScan": "ridge.bandwidth",
    "DensityRidge": "ridge.estimator",
    "InputError": "errors",
    "RidgeUnwrapper": "unwrap.estimator",
    "RidgeWarning": "errors",
    "project_to_ridge": "ridge.functions",
    "scan_bandwidth": "ridge.functions",
    "suggest_dimension": "ridge.functions",
}

__all__ = [
    "BandwidthScan",
    "DensityRidge",
    "InputError",
    "RidgeUnwrapper",
    "RidgeWarning",
    "project_to_ridge",
    "scan_bandwidth",
    "suggest_dimension",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'ridgeviz' has no attribute {name!r}")
    return getattr(import_module(f"ridgeviz.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
