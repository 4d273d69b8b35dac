"""The table of methods that can be compared. Adding one is a single entry. Each imports its own library."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial
from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING

import numpy as np
from scipy.sparse.csgraph import connected_components

from ridgeviz.analysis import fitting
from ridgeviz.common.errors import InputError
from ridgeviz.common.types import Floats, Ints
from ridgeviz.estimators.inspection import space_of
from ridgeviz.unwrap.shared.neighbourhoods import Space

if TYPE_CHECKING:
    from ridgeviz.estimators.unwrapper import RidgeUnwrapper

COUNTS = (5, 8, 12, 20, 40)  # neighbour counts: from a barely connected graph to one that joins a roll's layers
DENSE_LIMIT = 10_000  # an n by n matrix of doubles takes 0.8 GB at this n, and Isomap holds several
SPARSE_LIMIT = 50_000  # beyond this one sparse factorisation or descent takes many minutes


OWN_DISTANCES = "Its folds and tears are measured round its loops and along its branches. No other score is."


@dataclass
class Problem:
    """What the methods are given, and the remarks that the last one left."""

    points: Floats
    settings: fitting.Settings
    notes: tuple[str, ...] = ()
    #: For a result that may have loops or branches: gives its own distances between some of the rows.
    space_of: Callable[[Ints], Space] | None = None
    #: The bandwidth, for a method that has one.
    bandwidth: float | None = None

    def forget_remarks(self) -> None:
        self.notes, self.space_of, self.bandwidth = (), None, None

    def fit(self, method: str) -> RidgeUnwrapper:
        model = fitting.fit(self.points, replace(self.settings, method=method))
        self.bandwidth = model.ridge_.bandwidth_
        return model


#: Takes a problem and a neighbour count.
Embed = Callable[[Problem, int], Floats]


@dataclass(frozen=True)
class Method:
    title: str
    embed: Embed
    #: A rough measure of its time, so that the quick ones can start first.
    cost: float
    #: The neighbour counts to try; empty for a method that takes none.
    counts: tuple[int, ...] = ()
    #: What its one setting is called, if it has one.
    setting: str | None = None
    #: What stands in for `embed` while the counts are tried. With None, each count is run and scored in full.
    trial: Embed | None = None
    #: Whether its output has no scale, and so is scored at its best one.
    rescaled: bool = False
    #: Whether it gives all its axes one variance, and so is scored after the best affine map.
    whitened: bool = False
    max_points: int | None = None
    uses_ridge: bool = False
    #: Loads and compiles whatever a first run would, so that this is not timed.
    prepare: Callable[[], object] = lambda: import_module("sklearn.manifold")
    #: Text that is shown after its title while it runs.
    remark: str = ""
    #: The module that it needs, if that is an optional extra.
    extra: str | None = None

    @property
    def is_installed(self) -> bool:
        return self.extra is None or find_spec(self.extra) is not None

    @property
    def first_count(self) -> int | None:
        """The neighbour count whose result the page shows while the others are tried: the middle one."""
        return self.counts[(len(self.counts) - 1) // 2] if self.counts else None


#: Takes distinct points, the dimension and a neighbour count.
GraphMethod = Callable[[Floats, int, int], Floats]


def _unwrap(method: str, problem: Problem, _: int) -> Floats:
    model = fitting.judge(problem.fit(method))
    has_forks = model.branch_labels_.max() > model.piece_labels_.max()
    problem.notes = (*model.notes_, *([OWN_DISTANCES] if has_forks or np.isfinite(model.periods_).any() else []))
    problem.space_of = partial(space_of, model)
    return model.embedding_


def _on_graph(embed: GraphMethod, *, ridge: bool = False, connected: bool = True) -> Embed:
    """Run `embed` on the distinct rows, since repeats fill up neighbourhoods, and refuse a disconnected graph."""

    def run(problem: Problem, neighbours: int) -> Floats:
        from sklearn.neighbors import kneighbors_graph

        points = problem.fit("global").ridge_.points_ if ridge else problem.points
        distinct, rows = np.unique(points, axis=0, return_inverse=True)
        if neighbours >= len(distinct):
            raise InputError(f"{neighbours} neighbours need more than the {len(distinct)} distinct points here.")
        distinct = distinct - distinct.mean(axis=0)
        unit = distinct.std()
        distinct /= unit
        if connected:
            pieces = connected_components(kneighbors_graph(distinct, neighbours), False)[0]
            if pieces > 1:
                raise InputError(
                    f"With {neighbours} neighbours the points are disconnected: they fall into {pieces} groups, and "
                    "this method needs one. Try more neighbours."
                )
        repeats = len(points) - len(distinct)
        if repeats:
            problem.notes = (f"{repeats:,} repeated rows were given the place of their first copy.",)
        return unit * embed(distinct, problem.settings.dim, neighbours)[rows.ravel()].astype(float)

    return run


def _isomap(points: Floats, dim: int, neighbours: int) -> Floats:
    from sklearn.manifold import Isomap

    return Isomap(n_neighbors=neighbours, n_components=dim).fit_transform(points)


def _landmark_isomap(points: Floats, dim: int, neighbours: int) -> Floats:
    from ridgeviz.compare.landmark_isomap import lay_out

    return lay_out(points, dim, neighbours)


def _check_patch(dim: int, neighbours: int) -> None:
    if neighbours <= dim:
        raise InputError(f"A patch of {dim} dimensions needs more than {neighbours} neighbours.")


def _lle(points: Floats, dim: int, neighbours: int) -> Floats:
    from sklearn.manifold import LocallyLinearEmbedding

    _check_patch(dim, neighbours)
    return LocallyLinearEmbedding(n_neighbors=neighbours, n_components=dim, random_state=0).fit_transform(points)


def _batched_lle(points: Floats, dim: int, neighbours: int) -> Floats:
    from ridgeviz.compare.local_linear import embed_linearly

    _check_patch(dim, neighbours)
    return embed_linearly(points, dim, neighbours)


def _ltsa(points: Floats, dim: int, neighbours: int) -> Floats:
    from ridgeviz.compare.local_linear import align_tangents

    _check_patch(dim, neighbours)
    return align_tangents(points, dim, neighbours)


def _laplacian(points: Floats, dim: int, neighbours: int) -> Floats:
    from sklearn.manifold import SpectralEmbedding

    # scikit-learn counts a point among its own neighbours here.
    return SpectralEmbedding(dim, n_neighbors=neighbours + 1, random_state=0).fit_transform(points)


def _mvu(points: Floats, dim: int, neighbours: int, *, rough: bool = False) -> Floats:
    from ridgeviz.compare.mvu import unfold

    return unfold(points, neighbours, dim, rough=rough)[:, :dim]


def _pca(problem: Problem, _: int) -> Floats:
    from sklearn.decomposition import PCA

    return PCA(problem.settings.dim, random_state=0).fit_transform(problem.points - problem.points.mean(axis=0))


def _tsne(points: Floats, dim: int, neighbours: int) -> Floats:
    from sklearn.manifold import TSNE

    from ridgeviz.compare import tsne

    if dim > 3:
        raise InputError(f"t-SNE gives at most 3 coordinates, not {dim}.")
    if dim < 3 and len(points) <= tsne.MOST_POINTS:
        return tsne.embed(points, dim, neighbours)
    return TSNE(dim, perplexity=neighbours, random_state=0).fit_transform(points)


def _umap(points: Floats, dim: int, neighbours: int) -> Floats:
    try:
        from umap import UMAP
    except ImportError as error:
        raise InputError("UMAP is an optional extra. Install it from a clone with: pip install '.[umap]'") from error
    return UMAP(n_neighbors=neighbours, n_components=dim, random_state=0, n_jobs=1).fit_transform(points)


@cache
def _compile_tsne() -> None:
    _tsne(np.eye(3), 2, 1)


@cache
def _compile_umap() -> None:
    _umap(np.random.default_rng(0).normal(size=(40, 3)), 2, 5)


_compile_ridge = cache(fitting.warm_up)


def _ridge_method(title: str, method: str, cost: float) -> Method:
    return Method(title, partial(_unwrap, method), cost, setting="bandwidth", uses_ridge=True, prepare=_compile_ridge)


def _by_distances(title: str, embed: Embed, cost: float, trial: Embed, counts: tuple[int, ...] = COUNTS) -> Method:
    return Method(title, embed, cost, counts, "neighbours", trial, max_points=DENSE_LIMIT)


def _by_eigenvectors(title: str, embed: GraphMethod, cost: float, max_points: int) -> Method:
    """It is its own trial run, which is then spared only the scoring."""
    run = _on_graph(embed)
    return Method(title, run, cost, COUNTS, "neighbours", run, rescaled=True, whitened=True, max_points=max_points)


def _by_descent(title: str, embed: GraphMethod, cost: float, setting: str) -> Method:
    return Method(
        title, _on_graph(embed, connected=False), cost, (15, 40), setting, rescaled=True, max_points=SPARSE_LIMIT
    )


METHODS: dict[str, Method] = {
    "global": _ridge_method("Ridge, global", "global", 0.3),
    "charts": _ridge_method("Ridge, charts", "charts", 0.4),
    "orthogonal": _ridge_method("Ridge, orthogonal curves", "orthogonal", 1),
    "isomap": _by_distances("Isomap", _on_graph(_isomap), 1.5, _on_graph(_landmark_isomap)),
    "lle": replace(_by_eigenvectors("LLE", _lle, 0.3, SPARSE_LIMIT), trial=_on_graph(_batched_lle)),
    "ltsa": _by_eigenvectors("LTSA", _ltsa, 0.1, DENSE_LIMIT),
    "laplacian": _by_eigenvectors("Laplacian eigenmaps", _laplacian, 0.1, SPARSE_LIMIT),
    "mvu": _by_distances(
        "Maximum variance unfolding", _on_graph(_mvu), 3, _on_graph(partial(_mvu, rough=True)), COUNTS[:4]
    ),
    "pca": Method("PCA", _pca, 0),
    "tsne": replace(_by_descent("t-SNE", _tsne, 0.5, "perplexity"), prepare=_compile_tsne),
    "umap": replace(
        _by_descent("UMAP", _umap, 30, "neighbours"),
        prepare=_compile_umap,
        remark=", which first compiles",
        extra="umap",
    ),
    "ridge-isomap": replace(
        _by_distances("Ridge, then Isomap", _on_graph(_isomap, ridge=True), 2, _on_graph(_landmark_isomap, ridge=True)),
        uses_ridge=True,
        prepare=_compile_ridge,
    ),
}
