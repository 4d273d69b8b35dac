"""How a result is seen. All bandwidths share the automatic result's view, so that only the ridge changes."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ridgeviz.analysis.fitting import Result
from ridgeviz.common.errors import InputError
from ridgeviz.common.types import Arrays, Floats, Ints
from ridgeviz.data.tables.dataset import Dataset
from ridgeviz.web.common import limits
from ridgeviz.web.common.state import State
from ridgeviz.web.figures import plots
from ridgeviz.web.figures.dendrogram import trunk_tip
from ridgeviz.web.figures.globe import globe_side
from ridgeviz.web.figures.scene import sample_rows
from ridgeviz.web.figures.steady import flat_points, matching_turn
from ridgeviz.web.figures.viewpoint import Viewpoint, opening_side
from ridgeviz.web.tasks.workbench import Workbench


def framing(state: State, bench: Workbench, dataset: Dataset, arrays: Arrays, is_sound: Callable[[], bool]) -> Arrays:
    """How to view the result in `arrays`. The automatic result is the one at the automatic bandwidth.

    `turn` is the matrix that aligns the flat view with the automatic result's, and `frame` holds the automatic result's
    axis ranges. `side` holds the camera's directions, `origin` is the default root, `kernel_place` is where the kernel
    is drawn, and `forks` says whether to draw a curve as a tree. `is_sound` is called only if this result forks and the
    automatic one does not.
    """
    result = Result.from_arrays(arrays)
    automatic = replace(state, h="auto", ref=None, sampled=False)
    if (state.h, state.ref, state.sampled) != ("auto", None, False):
        with suppress(InputError):  # a result may exist where the automatic one does not
            seen = bench.need("fit", automatic)
            reference = flat_points(Result.from_arrays(seen))[bench.need("dataset", state).get("rows", slice(None))]
            turn = matching_turn(flat_points(result), reference, curve=result.embedding.shape[1] == 1)
            shared = {name: seen[name] for name in ("frame", "side", "origin", "kernel_place")}
            return shared | {"turn": turn, "forks": np.array(seen["forks"] or (_forks(result) and is_sound()))}
    return own_framing(dataset, result, arrays)


def _forks(result: Result) -> bool:
    return bool(result.branches.max() >= len(result.periods))


def own_framing(dataset: Dataset, result: Result, arrays: Arrays) -> Arrays:
    """The `framing` of a result by itself, not aligned with the automatic result."""
    forks = _forks(result)
    rows = sample_rows(len(dataset.points), limits.DRAWN_POINTS)
    see = Viewpoint.of(dataset.points[rows], dataset.axes, 3)
    side = np.eye(3)[[2, 1]]
    if dataset.globe:
        side = globe_side(dataset.points[rows])
    elif len(see.titles) == 3:
        side = opening_side(see(result.ridge[rows]), see.matrix.T @ result.tangents[rows])
    is_tree = forks and result.embedding.shape[1] == 1 and len(arrays.get("cells", ()))
    if is_tree:
        origin = trunk_tip(arrays["vertices"], arrays["cells"])
    else:
        origin = result.ridge[result.embedding[:, 0].argmin()]
    frame = plots.ranges(flat_points(result)[rows], 0.05)
    seen = {"turn": np.eye(2), "frame": frame, "side": side, "origin": origin, "forks": np.array(forks)}
    return seen | {"kernel_place": result.ridge[rows[_kernel_row(dataset, result, rows, see, side)]]}


def _kernel_row(dataset: Dataset, result: Result, rows: Ints, see: Viewpoint, side: Floats) -> int:
    """Half-way along the first coordinate, on the camera's side but not at the rim. On a globe, nearest the camera."""
    nearness = see(result.ridge[rows]) @ side[0] if len(see.titles) == 3 else np.zeros(len(rows))
    if dataset.globe:
        return int(nearness.argmax())
    along = result.embedding[rows, 0]
    middle = np.argsort(np.abs(along - np.median(along)))[: len(rows) // 20 + 1]
    return int(middle[np.argsort(nearness[middle], kind="stable")[2 * len(middle) // 3]])
