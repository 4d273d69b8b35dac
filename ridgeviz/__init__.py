"""Manifold unwrapping by density ridges.

Start with `RidgeUnwrapper`, or with `show`. The names in `__all__` are the public library.
Every submodule is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ridgeviz import former_modules

if TYPE_CHECKING:
    from ridgeviz.analysis.annotate import annotate
    from ridgeviz.analysis.fitting import Analysis, Result, Settings, analyse_dataset
    from ridgeviz.analysis.saved import load_analysis, save_analysis
    from ridgeviz.common.errors import InputError, RidgeWarning
    from ridgeviz.compare.outcome import Outcome
    from ridgeviz.compare.run import compare_embeddings
    from ridgeviz.data.builtin.catalogue import load_dataset
    from ridgeviz.data.reading import read_dataset
    from ridgeviz.data.tables.dataset import Dataset
    from ridgeviz.estimators.functions import BandwidthScan, project_to_ridge, scan_bandwidth, suggest_dimension
    from ridgeviz.estimators.ridge import DensityRidge
    from ridgeviz.estimators.unwrapper import RidgeUnwrapper
    from ridgeviz.lineages.trajectory import Trajectory
    from ridgeviz.uncertainty.bootstrap import Feature
    from ridgeviz.web.notebook.plot import plot
    from ridgeviz.web.notebook.show import show

__version__ = "1.3.0"

former_modules.install()

# Each name is imported on first use, so that `ridgeviz --help` does not wait for numba and scikit-learn.
_HOMES = {
    "Analysis": "analysis.fitting",
    "BandwidthScan": "estimators.functions",
    "Dataset": "data.tables.dataset",
    "DensityRidge": "estimators.ridge",
    "Feature": "uncertainty.bootstrap",
    "InputError": "common.errors",
    "Outcome": "compare.outcome",
    "Result": "analysis.fitting",
    "RidgeUnwrapper": "estimators.unwrapper",
    "RidgeWarning": "common.errors",
    "Settings": "analysis.fitting",
    "Trajectory": "lineages.trajectory",
    "analyse_dataset": "analysis.fitting",
    "annotate": "analysis.annotate",
    "compare_embeddings": "compare.run",
    "load_analysis": "analysis.saved",
    "load_dataset": "data.builtin.catalogue",
    "plot": "web.notebook.plot",
    "project_to_ridge": "estimators.functions",
    "read_dataset": "data.reading",
    "save_analysis": "analysis.saved",
    "scan_bandwidth": "estimators.functions",
    "show": "web.notebook.show",
    "suggest_dimension": "estimators.functions",
}

__all__ = [
    "Analysis",
    "BandwidthScan",
    "Dataset",
    "DensityRidge",
    "Feature",
    "InputError",
    "Outcome",
    "Result",
    "RidgeUnwrapper",
    "RidgeWarning",
    "Settings",
    "Trajectory",
    "analyse_dataset",
    "annotate",
    "compare_embeddings",
    "load_analysis",
    "load_dataset",
    "plot",
    "project_to_ridge",
    "read_dataset",
    "save_analysis",
    "scan_bandwidth",
    "show",
    "suggest_dimension",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'ridgeviz' has no attribute {name!r}")
    return getattr(import_module(f"ridgeviz.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
