"""The tree of modes, which Sweep draws, and by which a basin keeps its colour from one bandwidth to the next."""

from dataclasses import replace

import numpy as np

from ridgeviz.analysis.fitting import Result
from ridgeviz.common.arrays import dense
from ridgeviz.common.geometry import norms
from ridgeviz.common.types import Arrays, Floats, Ints
from ridgeviz.density.neighbours import Neighbours
from ridgeviz.estimators import inspection
from ridgeviz.web.common.state import State
from ridgeviz.web.figures.colours import CLASSES
from ridgeviz.web.tasks.workbench import Workbench, settings_of

FACTORS = 2 ** (np.arange(-8, 13) / 4)  # modes are followed through these multiples of the automatic bandwidth


def mode_tree(state: State, bench: Workbench) -> Arrays:
    """The fields of a `ModeTree`, with rows of the dataset for its points, and each track's colour and coordinate."""
    if state.sampled:  # a sketch has the colours of the whole dataset
        whole = replace(state, sampled=False)
        tree = bench.need("modes", whole)
        rows, places = np.unique(tree["rows"], return_inverse=True)
        nearest = Neighbours(dense(bench.dataset(state).points)).nearest(dense(bench.dataset(whole).points[rows]))[1]
        return tree | {"rows": nearest[places].reshape(tree["rows"].shape)}
    dataset = bench.dataset(state)
    model = bench.fit(dataset, settings_of(state, dataset))
    bandwidths = model.ridge_.bandwidth_ * FACTORS
    rows, ends, parents = inspection.mode_tracks(model, bandwidths)
    return {
        "bandwidths": bandwidths,
        "rows": rows,
        "ends": ends,
        "parents": parents,
        "shades": _distinct_shades(model.ridge_.points_[rows[0]]),
        "along": model.embedding_[rows[0], 0],
    }


def _distinct_shades(places: Floats) -> Ints:
    """Give each place in turn the colour whose nearest use so far is farthest away."""
    shades = np.zeros(len(places), np.intp)
    to_nearest_use = np.full((len(CLASSES), len(places)), np.inf)
    for index, place in enumerate(places):
        shades[index] = shade = to_nearest_use[:, index].argmax()
        to_nearest_use[shade] = np.minimum(to_nearest_use[shade], norms(places - place))
    return shades


def basin_shades(tree: Arrays, result: Result) -> Ints:
    """Each basin's colour: that of the longest track that lies in it at the tree's next narrower bandwidth."""
    level = max(int(np.searchsorted(tree["bandwidths"], result.bandwidth * (1 + 1e-9))) - 1, 0)
    basins, tracks = np.unique(result.basins[tree["rows"][level]], return_index=True)
    shades = np.arange(len(result.modes)) % len(CLASSES)  # for the basins of a kernel narrower than any in the tree
    shades[basins] = tree["shades"][tracks]
    return shades
