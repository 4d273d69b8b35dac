"""`RidgeUnwrapper`: flat coordinates as a scikit-learn estimator, in the data's own units."""

import warnings
from functools import cached_property, partial
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClassNamePrefixFeaturesOutMixin, TransformerMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from ridgeviz.checks.of_coordinates import all_checks
from ridgeviz.checks.of_ridge import Check
from ridgeviz.checks.verdict import judge
from ridgeviz.common.arrays import group_sums
from ridgeviz.common.context import Cache, Context
from ridgeviz.common.errors import InputError, RidgeWarning
from ridgeviz.common.options import OPTIONS, RIDGE_OPTIONS
from ridgeviz.common.types import Floats, Ints, Matrix, Progress, silent
from ridgeviz.common.wording import named
from ridgeviz.density.parallel import sparing_blas
from ridgeviz.estimators import validation
from ridgeviz.estimators.pickling import Restorable
from ridgeviz.estimators.ridge import DensityRidge
from ridgeviz.estimators.steps import FlatPlan
from ridgeviz.lineages.trajectory import Trajectory, trajectory
from ridgeviz.ridge.ridge import Landing


class RidgeUnwrapper(Restorable, ClassNamePrefixFeaturesOutMixin, TransformerMixin, BaseEstimator):
    """Flat coordinates, true to length, for points that scatter about a curved manifold.

    Parameters
    ----------
    n_components : int, default=2
        The manifold's dimension d.
    method : {"global", "charts", "orthogonal"}, default="global"
        "global" lays the whole ridge flat at once. "charts" is the paper's Algorithms 1 to 4. "orthogonal" is the
        paper's orthogonal local principal curves: its ridge is a curve, and coordinate k is the length along the curve
        that follows eigenvector k.
    reference_mode : int, optional
        An index into ``ridge_.modes_``: the mode that charts are carried to, and opposite which a closed ridge is cut.
        The default is the mode nearest the middle, with the cut at the widest gap.
    bandwidth, solver, hessian, debias, n_jobs, sphere
        As for `DensityRidge`. The paper's two methods use one bandwidth: with "auto", the median of the local ones.

    Attributes
    ----------
    embedding_ : ndarray of shape (n, d)
        In data units and centred. Except with "orthogonal", the first coordinate varies most.
    ridge_ : DensityRidge
    piece_labels_ : ndarray of shape (n,)
        The connected piece, 0 for the largest. Pieces lie side by side along the first coordinate.
    branch_labels_ : ndarray of shape (n,)
        The branch, which lies between junctions, 0 for the largest. Along the first coordinate, the longest path
        through a curve comes first, in order, and each side arm follows it.
    periods_ : ndarray of shape (pieces, d)
        The length of each closed direction of the piece's main part; inf for an open one.
    stretch_ : ndarray of shape (n,)
        The largest factor by which lengths near the point are stretched or shrunk; 1 is true to length.
    offsets_ : ndarray of shape (n, D - ridge_.n_components)
        Where the point lies across the ridge, in a normal frame carried along it.
    reference_mode_ : int
    sound_ : bool
        True if every check passed. That is no proof: some wrong results pass.
    checks_ : dict of str to (float, float)
        Each check's value and limit. It fails if the value is above the limit. The checks are "voids", "isotropy",
        "noise", "bias", "folds" and "jumps", with "bridges" and "drift" for a curve and "strain" for a sheet.
    suggested_bandwidth_ : float or None
        If a check failed: a bandwidth at which every check passed, if one was found.
    notes_ : tuple of str
        At most three reasons to doubt the result, the main one first. `fit` gives each as a `RidgeWarning` too.

    See Also
    --------
    DensityRidge : The ridge alone.
    compare_embeddings : Other methods, scored alike.

    References
    ----------
    Myhre, Shaker, Kaba, Jenssen and Erdogmus (2016). Manifold unwrapping using density ridges. arXiv:1604.01602.

    Examples
    --------
    >>> from ridgeviz import RidgeUnwrapper, load_dataset
    >>> X = load_dataset("helix").points
    >>> model = RidgeUnwrapper(n_components=1).fit(X)
    >>> model.embedding_.shape, model.sound_
    ((2000, 1), True)
    >>> round(model.periods_.item())  # the helix is closed, and 51.99 long
    52
    """

    def __init__(
        self,
        n_components: int = 2,
        *,
        method: str = "global",
        bandwidth: float | str = "auto",
        solver: str = "scms",
        hessian: str = "log",
        debias: bool = True,
        reference_mode: int | None = None,
        n_jobs: int | None = None,
        sphere: bool = False,
    ):
        self.n_components = n_components
        self.method = method
        self.bandwidth = bandwidth
        self.solver = solver
        self.hessian = hessian
        self.debias = debias
        self.reference_mode = reference_mode
        self.n_jobs = n_jobs
        self.sphere = sphere

    def fit(
        self, X: ArrayLike, y: None = None, sample_weight: ArrayLike | None = None, *, progress: Progress = silent
    ) -> Self:
        """Find the ridge of X and lay it flat.

        Parameters
        ----------
        X : {array-like, sparse matrix} of shape (n, D)
        y : None
            Ignored, as by any transformer.
        sample_weight : array-like of shape (n,), optional
            A weight of 2 counts as a repeated row.
        progress : callable, optional
            Called with each stage's name, and the share of it that is done.

        Returns
        -------
        self
        """
        self._fit(X, sample_weight, progress, None)._judge(progress, None)
        for note in self.notes_:
            warnings.warn(note, RidgeWarning, stacklevel=2)
        return self

    def _fit(self, X: ArrayLike, sample_weight: ArrayLike | None, progress: Progress, cache: Cache | None) -> Self:
        """Fit without the verdict, for a caller that only needs paths or layers."""
        points = validation.check_data(self, X, fitting=True)
        method = validation.check_choice("method", self.method, OPTIONS["method"].choices)
        self._n_features_out = n_components = validation.check_dimension(self.n_components, points.shape[1])
        shared = {name: getattr(self, name) for name in ("bandwidth", "n_jobs", "sphere", *RIDGE_OPTIONS)}
        ridge_dim = 1 if method == "orthogonal" else n_components
        self.ridge_ = DensityRidge(ridge_dim, **shared)
        flat = FlatPlan(method, n_components, self._checked_reference())
        unwrapping = self.ridge_._fit(points, sample_weight, progress, cache, flat).unwrapping
        assert unwrapping is not None
        if hasattr(self, "feature_names_in_"):
            self.ridge_.feature_names_in_ = self.feature_names_in_
        ridge = self.ridge_._ridge
        landing = self.ridge_._landing
        rows = self.ridge_._rows
        self._unwrapping = unwrapping
        placement = unwrapping.flattening.placement if landing is ridge.fitted else unwrapping.place(landing)
        self._placement = placement
        self.embedding_ = unwrapping.layout(placement)[rows] * ridge.true_unit
        self._label(rows)
        self.stretch_ = unwrapping.stretch[placement.anchors[rows]]
        for stale in ("offsets_", "_checks"):
            self.__dict__.pop(stale, None)
        self.reference_mode_ = unwrapping.reference
        progress("Unwrapping", 1.0)
        return self

    @cached_property
    def _checks(self) -> list[Check]:
        with sparing_blas(self._unwrapping.ridge.frame.kept):
            return all_checks(self._unwrapping.flattening, Context(self.n_jobs))

    def _judge(self, progress: Progress, cache: Cache | None) -> Self:
        progress("Checking", 0.0)
        context = Context(self.n_jobs, progress, cache)
        self.checks_ = {check.name: (check.value, check.limit) for check in self._checks}
        self.sound_ = not any(check.fails for check in self._checks)
        automatic = partial(self.ridge_._automatic, context)
        self._fault, self.notes_ = judge(self._unwrapping, self._checks, automatic, context)
        self.suggested_bandwidth_ = self._fault.suggested_bandwidth if self._fault else None
        self.ridge_._judge(context)
        progress("Checking", 1.0)
        return self

    @cached_property
    def offsets_(self) -> Floats:
        # Computed on first use: it is dense and as wide as the data, which is costly for a large sparse matrix.
        frame = self._unwrapping.ridge.frame
        placed = self._placement
        starts = self.ridge_._landing.starts
        across = self._unwrapping.topology.offsets(starts, placed.anchors, placed.feet)[self.ridge_._rows]
        columns = [across * frame.unit]
        if frame.kept < self.n_features_in_:
            columns.append(frame.left_out(self.ridge_._training.points))
        return np.hstack(columns)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags

    def _checked_reference(self) -> int | None:
        if self.reference_mode is None:
            return None
        return validation.check_integer("reference_mode", self.reference_mode, 0)

    def _label(self, rows: Ints) -> None:
        """Number branches and pieces by falling weight, and give each piece its periods."""
        unwrapping = self._unwrapping
        placed = self._placement
        topology = unwrapping.topology
        fitted = unwrapping.flattening.placement
        weights = unwrapping.ridge.cloud.weights
        branches = _heaviest_first(group_sums(topology.branches[fitted.anchors], weights, topology.branches.max() + 1))
        pieces = _heaviest_first(group_sums(topology.part_pieces[fitted.parts], weights, len(topology.main_parts)))
        self.branch_labels_ = np.argsort(branches)[topology.branches[placed.anchors[rows]]]
        self.piece_labels_ = np.argsort(pieces)[topology.part_pieces[placed.parts[rows]]]
        mains = topology.main_parts[pieces[: self.piece_labels_.max() + 1]]
        self.periods_ = unwrapping.layout.periods[mains] * unwrapping.ridge.true_unit

    def fit_transform(
        self, X: ArrayLike, y: None = None, sample_weight: ArrayLike | None = None, *, progress: Progress = silent
    ) -> Floats:
        """Fit, and return `embedding_`.

        Parameters
        ----------
        X : {array-like, sparse matrix} of shape (n, D)
        y : None
            Ignored, as by any transformer.
        sample_weight : array-like of shape (n,), optional
            A weight of 2 counts as a repeated row.
        progress : callable, optional
            Called with each stage's name, and the share of it that is done.

        Returns
        -------
        ndarray of shape (n, d)
        """
        return self.fit(X, y, sample_weight, progress=progress).embedding_.copy()

    def transform(self, X: ArrayLike) -> Floats:
        """The flat coordinates of any points. No row's result depends on the others.

        Parameters
        ----------
        X : {array-like, sparse matrix} of shape (k, D)

        Returns
        -------
        ndarray of shape (k, d)
        """
        return self._embed(validation.check_data(self, X, fitting=False))

    def _embed(self, points: Matrix) -> Floats:
        """`transform` for our own arrays, which have no feature names and must not become data frames."""
        unwrapping = self._unwrapping
        ridge = self._unwrapping.ridge
        return unwrapping.layout(unwrapping.place(ridge.land(ridge.frame.inward(points)))) * ridge.true_unit

    def inverse_transform(self, X: ArrayLike) -> Floats:
        """The points on the ridge that have these flat coordinates.

        With "orthogonal" the ridge is the main curve, so only the first coordinate counts.

        Parameters
        ----------
        X : array-like of shape (k, d)

        Returns
        -------
        ndarray of shape (k, D)
        """
        check_is_fitted(self)
        flat = validation.check_points(X, "U", self._n_features_out)
        ridge = self._unwrapping.ridge
        return ridge.frame.outward(self._unwrapping.lift(flat / ridge.true_unit))

    def distance_from(self, x: ArrayLike) -> Floats:
        """The length along the ridge, of shape (n,), from the projection of `x` to the projection of each fitted row.

        It follows corners, junctions and loops, and crosses a gap between pieces in a straight line, so it is always
        finite. `trajectory` adds the branches and lineages.

        Parameters
        ----------
        x : array-like of shape (D,)

        Returns
        -------
        ndarray of shape (n,)
        """
        check_is_fitted(self)
        manifold = self._unwrapping.manifold
        ridge = self._unwrapping.ridge
        start = manifold.locate(ridge.land(self.ridge_._one_inward(x, "x")))
        return manifold.routes.distances(start, 0, self.ridge_._location, self.ridge_._rows) * ridge.true_unit

    def trajectory(self, root: ArrayLike) -> Trajectory:
        """Pseudotime, branches and lineages, as seen from a root.

        Pseudotime is `distance_from` the root, with two differences. It goes round a loop in one direction only. And it
        follows the arms of a fork in a thick cloud, even where the ridge itself does not fork. Only a curve branches,
        so with `n_components` above 1 there is one lineage.

        Parameters
        ----------
        root : array-like of shape (D,) or (k, D)
            One point, or a group such as the stem cells. If the group covers an end of the curve, that end is the root.
            Otherwise the root is the group's middle. `Dataset.find` gives the points of a named row or group.

        Returns
        -------
        Trajectory

        Examples
        --------
        >>> from ridgeviz import RidgeUnwrapper, load_dataset
        >>> X = load_dataset("spiral").points
        >>> model = RidgeUnwrapper(n_components=1).fit(X)
        >>> middle = X[abs(model.embedding_).argmin()]
        >>> model.trajectory(middle).parents.tolist()  # a branch to either side
        [-1, -1]
        """
        check_is_fitted(self)
        ridge = self._unwrapping.ridge
        rows = self.ridge_._rows
        path = trajectory(self._unwrapping.manifold, self._landed_root(root), self.ridge_._landing)
        pseudotime, lengths = path.pseudotime[rows] * ridge.true_unit, path.lengths * ridge.true_unit
        return Trajectory(pseudotime, path.branches[rows], path.parents, lengths, path.lineages[rows])

    def _landed_root(self, root: ArrayLike) -> Landing:
        if isinstance(root, str) or (np.ndim(root) == 0 and self.n_features_in_ > 1):
            raise InputError(
                f"{named('root')} is a point or a group of points, such as X[0] or X[stages == 'stem'], and not "
                f"{root!r}."
            )
        if np.ndim(root) == 2 and not np.shape(root)[0]:
            raise InputError(f"{named('root')} is an empty group. Give at least one point.")
        ridge = self._unwrapping.ridge
        if np.ndim(root) < 2:
            return ridge.land(self.ridge_._one_inward(root, "root"))
        if hasattr(root, "columns") and hasattr(self, "feature_names_in_"):  # a data frame, whose names must match
            validation.check_data(self, root, fitting=False)
        return ridge.land(ridge.frame.inward(validation.check_matrix(root, "root", self.n_features_in_)))


def _heaviest_first(masses: Floats) -> Ints:
    return np.argsort(-masses.astype(np.float32), kind="stable")  # rounded, so that equal masses tie
