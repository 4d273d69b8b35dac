"""The branches and lineages of a curve, as seen from a root. Lengths are in the typical bandwidth."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ridgeviz.cloud.scales import FEW_POINTS
from ridgeviz.common.arrays import group_members
from ridgeviz.common.types import Floats, Ints
from ridgeviz.graph import algorithms
from ridgeviz.graph.feet import OnCurve, on_curve
from ridgeviz.graph.ridge_graph import RidgeGraph
from ridgeviz.lineages.pseudotime import RootedCurve, medoid, rooted_at_group
from ridgeviz.lineages.thick_forks import BEYOND_NOISE, with_thick_arms
from ridgeviz.manifold.manifold import Manifold
from ridgeviz.ridge.ridge import Landing


class Trajectory(NamedTuple):
    """A ridge as seen from a root: how far along each row is, and on the path to which tip.

    Attributes
    ----------
    pseudotime : ndarray of shape (n,)
        The length along the ridge from the root, in data units. Round a loop it runs in one direction.
    branches : ndarray of shape (n,)
        Each row's branch: a stretch between junctions, with the root as one more junction. A branch has a higher number
        than its parent.
    parents : ndarray of shape (b,)
        The branch that each follows, or -1 for one that begins at the root.
    lengths : ndarray of shape (b,)
        The length of each branch.
    lineages : ndarray of shape (n, tips)
        Each row's share in each path from the root to a tip. A row belongs equally to all the paths that pass through
        its branch. The columns are in the order of their last branches.
    """

    pseudotime: Floats
    branches: Ints
    parents: Ints
    lengths: Floats
    lineages: Floats


def trajectory(manifold: Manifold, root: Landing, landing: Landing) -> Trajectory:
    """The trajectory of the points of `landing`. The `root` is one point or a group of points."""
    if not manifold.graph.is_skeleton:
        return _unbranched(manifold, root, landing)
    tree = with_thick_arms(manifold.graph, manifold.ridge, root.points[medoid(root.points)])
    fitted = _on_tree(manifold, tree, manifold.ridge.fitted)
    rooted = rooted_at_group(tree, manifold.routes.links, _on_tree(manifold, tree, root), fitted)
    vertex_branches, parents, lengths = _branches(manifold, rooted, fitted)
    location = fitted if landing is manifold.ridge.fitted else _on_tree(manifold, tree, landing)
    pseudotime, vertices = rooted.place(location)
    branches = vertex_branches[vertices]
    return Trajectory(pseudotime, branches, parents, lengths, lineage_shares(parents)[branches])


def lineage_shares(parents: Ints) -> Floats:
    """Each branch's share in each lineage, of shape (branches, tips)."""
    tips = np.setdiff1d(np.arange(len(parents)), parents)
    passes = np.zeros((len(parents), len(tips)))
    passes[tips, np.arange(len(tips))] = 1
    for branch in np.flatnonzero(parents >= 0)[::-1]:
        passes[parents[branch]] += passes[branch]
    return passes / passes.sum(axis=1, keepdims=True)


def _unbranched(manifold: Manifold, root: Landing, landing: Landing) -> Trajectory:
    """A sheet is one branch. A group's root is its medoid."""
    start = manifold.locate(root)
    count = len(landing.starts)
    distances = manifold.routes.distances(start, medoid(start.feet), manifold.locate(landing), np.arange(count))
    return Trajectory(
        distances, np.zeros(count, np.intp), np.array([-1]), distances.max(keepdims=True), np.ones((count, 1))
    )


def _on_tree(manifold: Manifold, tree: RidgeGraph, landing: Landing) -> OnCurve:
    """Each point keeps its place on the skeleton, unless it is nearer to an arm of a thick fork."""
    location = manifold.locate(landing)
    assert isinstance(location, OnCurve)
    if tree is manifold.graph:
        return location
    moved = on_curve(tree, landing.starts)
    on_arm = moved.segments >= len(manifold.graph.edges)
    return OnCurve._make(np.where(on_arm, new.T, old.T).T for new, old in zip(moved, location, strict=True))


@dataclass(eq=False)
class _Branch:
    parent: "_Branch | None"
    start: int  # the vertex at which it leaves its parent
    end: int
    vertices: list[int] = field(default_factory=list)  # including those of the branches merged into it
    children: "list[_Branch]" = field(default_factory=list)

    def take_in(self, child: "_Branch") -> None:
        self.children.remove(child)
        self.children += child.children
        self.vertices += child.vertices
        for grandchild in child.children:
            grandchild.parent = self


def _stretches(rooted: RootedCurve) -> list[_Branch]:
    """Every run of vertices from one fork to the next, after its parent. The first holds only the root."""
    root = rooted.root
    parents = rooted.parents.tolist()
    forks = np.bincount(rooted.parents, minlength=len(parents)) > 1  # includes the root, which is also its own child
    found = [_Branch(None, root, root, [root])]
    owners = {root: found[0]}
    steps = algorithms.accumulate((rooted.parents != np.arange(len(parents))).astype(float), rooted.parents)
    for vertex in np.argsort(steps, kind="stable")[1:].tolist():
        branch = owners[parents[vertex]]
        if forks[parents[vertex]]:
            found.append(_Branch(branch, parents[vertex], vertex))
            branch.children.append(found[-1])
            branch = found[-1]
        branch.vertices.append(vertex)
        branch.end = vertex
        owners[vertex] = branch
    return found


def _branches(manifold: Manifold, rooted: RootedCurve, fitted: OnCurve) -> tuple[Ints, Ints, Floats]:
    """Each vertex's branch, and each branch's parent and length.

    A root close to a tip leaves a short branch behind it, and a root close to a junction leaves a short branch between
    the two. Such a branch is kept only if it reaches beyond the noise. Otherwise it is merged into its parent.
    """
    ridge = manifold.ridge
    tree = rooted.curve
    depths = rooted.depths
    masses = ridge.cloud.masses
    pseudotime, vertices = rooted.place(fitted)
    members = group_members(vertices, len(depths))
    degrees = np.r_[tree.degrees(), 2]
    offsets = (ridge.fitted.starts - fitted.feet) / ridge.fitted.scales[:, None]
    noise = np.sqrt(np.linalg.eigvalsh(np.cov(offsets.T, aweights=masses * manifold.inlier_weights, ddof=0))[-1])

    def rows_of(branch: _Branch) -> Ints:
        return np.concatenate([members[vertex] for vertex in branch.vertices])

    def is_kept(branch: _Branch) -> bool:
        rows = rows_of(branch)
        clear = pseudotime[rows] > depths[branch.start] + BEYOND_NOISE * noise * ridge.fitted.scales[rows]
        if branch.children:
            return bool(clear.any())
        is_arm = degrees[branch.start] > 2 and degrees[branch.end] == 1
        if is_arm:  # it was already tested when the tree was built
            return len(rows) > 0
        return bool(masses[rows] @ clear >= FEW_POINTS * masses.sum())

    origin, *others = _stretches(rooted)
    for branch in reversed(others):
        if len(branch.children) == 1:  # the other children were merged, so it no longer ends at a fork
            branch.end = branch.children[0].end
            branch.take_in(branch.children[0])
        if branch.parent and not is_kept(branch):
            branch.parent.take_in(branch)

    # Number the branches depth first, heavier siblings first. Vertices that were merged into the root go to branch 0.
    labels = np.zeros(len(depths), np.intp)
    parents = list[int]()
    lengths = list[float]()
    waiting = [(origin, -1)]
    while waiting:
        branch, parent = waiting.pop()
        label = -1
        if branch is not origin or not origin.children:
            label = len(parents)
            end = depths[branch.end]
            if not branch.children:  # points lie past a tip
                end = max(end, np.quantile(pseudotime[rows_of(branch)], 1 - FEW_POINTS))
            labels[branch.vertices] = label
            parents.append(parent)
            lengths.append(end - (depths[branch.parent.end] if branch.parent else 0))
        lightest_first = sorted(branch.children, key=lambda child: np.float32(masses[rows_of(child)].sum()))
        waiting += [(child, label) for child in lightest_first]
    return labels, np.array(parents, np.intp), np.array(lengths)
