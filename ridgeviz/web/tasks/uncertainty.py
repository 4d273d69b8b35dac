"""The bootstrap's tasks."""

import numpy as np

from ridgeviz.common.geometry import path_length
from ridgeviz.common.types import Arrays
from ridgeviz.estimators import inspection
from ridgeviz.web.common.state import State
from ridgeviz.web.tasks.workbench import Workbench, settings_of


def uncertainty(state: State, bench: Workbench) -> Arrays:
    """Each point's uncertainty radius, and the bootstrap support of each loop and arm, the longest first."""
    dataset = bench.dataset(state)
    ridge = bench.fit(dataset, settings_of(state, dataset)).ridge_
    radii = ridge.uncertainty(progress=bench.progress)
    found = sorted(ridge.stability(progress=bench.progress), key=lambda feature: -path_length(feature.points))
    return {
        "radii": radii,
        "kinds": np.array([feature.kind for feature in found], str),
        "shares": np.array([feature.share for feature in found], float),
        "middles": np.reshape([each.points[len(each.points) // 2] for each in found], (-1, len(dataset.axes))),
    }


def refits(state: State, bench: Workbench) -> Arrays:
    dataset = bench.dataset(state)
    return {"refits": inspection.refitted_ridges(bench.fit(dataset, settings_of(state, dataset)), bench.progress)}
