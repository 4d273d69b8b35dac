"""Rank a dataset's columns, such as its genes, by how much they differ between groups of its rows.

The groups are stages of a lineage, two branches, or the chosen rows and the rest. A column's score is the share of its
variance that lies between the groups: sum_g n_g (mean_g - mean)^2 / sum_i (x_i - mean)^2. It is a ranking, and no test
of significance: the groups were found from these same data.
"""

from itertools import combinations, islice
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ridgeviz.common.types import Floats, Ints, Mask
from ridgeviz.web.figures.scene import Scene

STAGES = 8  # a lineage is cut by pseudotime into this many stages, with equal numbers of rows
MOST_OFFERED = 45  # lineages, and pairs of branches


class Ranked(NamedTuple):
    column: int
    score: float
    course: str  # describes the group where the column's mean is highest, such as "rises"


def contrasts(scene: Scene) -> dict[str, str]:
    """What the columns can be ranked by: each one's name in the address, and its title."""
    lineages = min(scene.path.lineages.shape[1], MOST_OFFERED) if scene.path else 0
    pairs = islice(combinations(range(scene.branches.max() + 1), 2), MOST_OFFERED)
    return {
        **{f"lineage-{number}": f"Along lineage {number}" for number in range(1, lineages + 1)},
        **{f"branches-{first}-{second}": f"Branch {first} against {second}" for first, second in pairs},
        "chosen": "Chosen rows against the rest",
    }


def groups_of(contrast: str, scene: Scene) -> tuple[Ints, list[str]]:
    """Each point's group or -1, and for each group what to say of a column that is highest there."""
    kind, *numbers = contrast.split("-")
    if kind == "lineage" and scene.path:
        members = scene.path.lineages[:, int(numbers[0]) - 1] > 0
        courses = ["falls", "falls", *["peaks midway"] * (STAGES - 4), "rises", "rises"]
        return _stages(scene.path.pseudotime, members), courses
    if kind == "branches":
        groups = np.select([scene.branches == int(number) for number in numbers], [0, 1], -1)
        return groups, [f"higher in {number}" for number in numbers]
    chosen = np.zeros(len(scene.branches), bool) if scene.chosen is None else scene.chosen
    return chosen.astype(np.intp), ["lower", "higher"]


def _stages(pseudotime: Floats, members: Mask) -> Ints:
    limits = np.quantile(pseudotime[members], np.arange(1, STAGES) / STAGES)
    return np.where(members, np.searchsorted(limits, pseudotime), -1)


def ranking(matrix: sparse.csr_array, groups: Ints, courses: list[str], count: int) -> list[Ranked]:
    """The `count` columns with the highest scores. The list is empty if fewer than two groups have rows."""
    rows = np.flatnonzero(groups >= 0)
    present, labels, sizes = np.unique(groups[rows], return_inverse=True, return_counts=True)
    if len(present) < 2:
        return []
    membership = sparse.csr_array((np.ones(len(rows)), (labels, rows)), shape=(len(present), len(groups)))
    means = (membership @ matrix).toarray() / sizes[:, None]
    overall = sizes @ means / len(rows)
    squares = (membership @ matrix.astype(float).power(2)).sum(axis=0)
    total = squares - len(rows) * overall**2
    varies = total > 1e-9 * squares
    scores = np.divide(sizes @ (means - overall) ** 2, total, out=np.zeros(len(total)), where=varies)
    best = [column for column in np.argsort(-scores, kind="stable")[:count].tolist() if scores[column] > 0]
    return [Ranked(column, float(scores[column]), courses[present[means[:, column].argmax()]]) for column in best]
