"""`DensityRidge`: the ridge as a scikit-learn estimator, in the data's own coordinates."""

import warnings
from functools import cached_property
from typing import Any, Self, cast

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, OneToOneFeatureMixin, TransformerMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from ridgeviz.bandwidth.choose import Choice, choose_bandwidth
from ridgeviz.checks.of_ridge import ridge_checks, unconverged_note, wrong_size
from ridgeviz.common.context import Cache, Context
from ridgeviz.common.errors import InputError, RidgeWarning
from ridgeviz.common.types import Floats, Ints, Mask, Matrix, Progress, silent
from ridgeviz.density.neighbours import Neighbours
from ridgeviz.estimators import validation
from ridgeviz.estimators.pickling import Restorable, Training
from ridgeviz.estimators.steps import Fit, FlatPlan, RidgePlan, fit_steps
from ridgeviz.graph.feet import Location
from ridgeviz.graph.out_of_sample import project_on_tangents
from ridgeviz.manifold.geodesics import geodesics
from ridgeviz.manifold.mesh import ridge_mesh
from ridgeviz.ridge.modes import climb_stepwise
from ridgeviz.ridge.ridge import Ridge
from ridgeviz.uncertainty import bootstrap
from ridgeviz.uncertainty.bootstrap import Feature

LOG_RANGE = 700  # the exponential of more than this overflows


class DensityRidge(Restorable, OneToOneFeatureMixin, TransformerMixin, BaseEstimator):
    """The ridge of a Gaussian kernel density: the smooth manifold that noisy points scatter about.

    Parameters
    ----------
    n_components : int, default=1
        The ridge's dimension d: 1 for a curve, 2 for a surface, up to the data's D.
    bandwidth : float, "auto" or "knn", default="auto"
        The kernel's standard deviation in data units. "auto" gives each place the bandwidth that held-out points
        support there, or one bandwidth for all places if that is enough. "knn" takes the mean distance to the 12th
        neighbour, as the paper does. A number is used everywhere, as given.
    solver : {"scms", "rkf45"}, default="scms"
        Subspace constrained mean shift, or the paper's Runge-Kutta-Fehlberg flow.
    hessian : {"log", "density"}, default="log"
        Whose Hessian gives the tangents: the log density's or, as in the paper, the density's.
    debias : bool, default=True
        Correct the smoothing bias, which pulls the ridge to the inside of bends, and find the ridge within the leading
        principal axes: at most 20, and none that holds only noise. With False there is one bandwidth, and `points_` is
        what `project_to_ridge` gives.
    tol : float, default=1e-4
        A point stops when its step, or its estimated remaining distance to the ridge, is under this many bandwidths.
    max_iter : int, default=200
        The most steps that a point takes.
    n_jobs : int, optional
        How many threads, or workers of the configured joblib backend. The default is all.
    sphere : bool, default=False
        The points lie on a sphere about zero, as `read_dataset` gives them with `globe`. Keep the ridge on it.

    Attributes
    ----------
    bandwidth_ : float
        The median of `local_bandwidths_`. The density, its modes and their basins are those at this bandwidth.
    local_bandwidths_ : ndarray of shape (n,)
        The bandwidth at each row.
    inlier_weights_ : ndarray of shape (n,)
        The probability that the row scatters about the ridge: near 1 for most, and near 0 for clutter.
    points_ : ndarray of shape (n, D)
        Each row on the ridge, clutter included.
    tangents_ : ndarray of shape (n, D, d)
        Orthonormal columns.
    converged_ : ndarray of shape (n,)
        Whether the point stopped at a place where the density is at a maximum along every normal.
    density_ : ndarray of shape (n,)
        The kernel density on the uncorrected ridge.
    modes_ : ndarray of shape (m, D)
        The density's maxima, largest basin first. They lie on the uncorrected ridge.
    labels_ : ndarray of shape (n,)
        Each row's basin, as an index into `modes_`.
    n_iter_ : int
        The most steps that any point took.
    notes_ : tuple of str
        Reasons to doubt the result, such as a bandwidth that is plainly wrong. `fit` gives each as a
        `RidgeWarning` too.

    See Also
    --------
    RidgeUnwrapper : Lays the ridge flat.

    References
    ----------
    Ozertem and Erdogmus (2011). Locally defined principal curves and surfaces. JMLR 12.

    Myhre, Shaker, Kaba, Jenssen and Erdogmus (2016). Manifold unwrapping using density ridges. arXiv:1604.01602.

    Examples
    --------
    >>> from ridgeviz import DensityRidge, load_dataset
    >>> X = load_dataset("spiral").points
    >>> ridge = DensityRidge(n_components=1).fit(X)
    >>> ridge.points_.shape, ridge.tangents_.shape
    ((1000, 2), (1000, 2, 1))
    >>> vertices, segments = ridge.mesh()
    >>> len(vertices) - len(segments)  # a path, with no loop
    1
    """

    def __init__(
        self,
        n_components: int = 1,
        *,
        bandwidth: float | str = "auto",
        solver: str = "scms",
        hessian: str = "log",
        debias: bool = True,
        tol: float = 1e-4,
        max_iter: int = 200,
        n_jobs: int | None = None,
        sphere: bool = False,
    ):
        self.n_components = n_components
        self.bandwidth = bandwidth
        self.solver = solver
        self.hessian = hessian
        self.debias = debias
        self.tol = tol
        self.max_iter = max_iter
        self.n_jobs = n_jobs
        self.sphere = sphere

    def fit(
        self, X: ArrayLike, y: None = None, sample_weight: ArrayLike | None = None, *, progress: Progress = silent
    ) -> Self:
        """Find the ridge of X's density, and its modes.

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
        self._fit(X, sample_weight, progress, None)
        self._judge(Context(self.n_jobs, progress))
        for note in self.notes_:
            warnings.warn(note, RidgeWarning, stacklevel=2)
        return self

    def _fit(
        self,
        X: ArrayLike,
        sample_weight: ArrayLike | None,
        progress: Progress,
        cache: Cache | None,
        flat: FlatPlan | None = None,
    ) -> Fit:
        """Fit, without setting `notes_`. With `flat`, the fit goes on to lay the ridge flat."""
        points = validation.check_data(self, X, fitting=True)
        count, columns = points.shape
        projector = validation.check_projector(
            columns, self.n_components, self.solver, self.hessian, self.tol, self.max_iter
        )
        bandwidth = validation.check_bandwidth(self.bandwidth)
        debias = validation.check_flag("debias", self.debias)
        context = Context(validation.check_jobs(self.n_jobs), progress, cache)
        weights = validation.check_weights(sample_weight, count)
        sphere = validation.check_sphere(points, self.sphere)
        fit = fit_steps(points, weights, RidgePlan(projector, bandwidth, debias, sphere), flat, context)
        self._training = Training(points.copy(), weights.copy())
        self._choice, self.bandwidth_, self._manifold, self._basins, _ = fit
        ridge = self._ridge
        landing, rows = ridge.land_rows(points)
        self._landing, self._rows = landing, rows
        for stale in ("points_", "tangents_", "inlier_weights_", "_location"):
            self.__dict__.pop(stale, None)
        self.converged_ = landing.converged[rows]
        self.local_bandwidths_ = self.bandwidth_ * landing.scales[rows]
        self.density_ = np.exp(self._normalised(ridge.log_density(landing)).clip(-LOG_RANGE, LOG_RANGE))[rows]
        self.modes_ = ridge.frame.outward(self._basins.modes)
        self.labels_ = self._basins.of(landing)[rows]
        self.n_iter_ = ridge.most_steps
        return fit

    def _automatic(self, context: Context) -> Choice:
        """The automatic bandwidth. If the fit was given another bandwidth, the search runs on the first call."""
        if self._choice is None:
            self._choice = choose_bandwidth(self._ridge.cloud, self._ridge.dim, context)
        return self._choice

    def _judge(self, context: Context) -> None:
        """Set `notes_`. A bandwidth is plainly wrong if its ridge fails a check and it is far from the "auto" one."""
        notes = unconverged_note(self._ridge)
        faults = [] if self.bandwidth == "auto" else [check for check in ridge_checks(self._manifold) if check.fails]
        if faults:
            size = wrong_size(self.bandwidth_, self._automatic(context).bandwidth)
            if size:
                notes.insert(0, f'The bandwidth is too {size}: {faults[0].finding}. Try "auto".')
        self.notes_ = tuple(notes)

    # Computed on first use: these two are dense and as wide as the data, which is costly for a large sparse matrix.
    @cached_property
    def points_(self) -> Floats:
        return self._ridge.frame.outward(self._manifold.points(self._landing))[self._rows]

    @cached_property
    def tangents_(self) -> Floats:
        return self._ridge.frame.directions_outward(self._manifold.tangents(self._landing))[self._rows]

    @cached_property
    def inlier_weights_(self) -> Floats:
        weights = self._manifold.inlier_weights
        if self._landing is not self._ridge.fitted:  # a row of sample weight 0 copies its nearest fitted point
            weights = weights[Neighbours(self._ridge.fitted.starts).nearest(self._landing.starts)[1]]
        return weights[self._rows]

    @cached_property
    def _location(self) -> Location:
        return self._manifold.locate(self._landing)

    @property
    def _ridge(self) -> Ridge:
        return self._manifold.ridge

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags

    def fit_transform(
        self, X: ArrayLike, y: None = None, sample_weight: ArrayLike | None = None, *, progress: Progress = silent
    ) -> Floats:
        """Fit, and return `points_`.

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
        ndarray of shape (n, D)
        """
        return self.fit(X, y, sample_weight, progress=progress).points_.copy()

    def transform(self, X: ArrayLike) -> Floats:
        """Move any points onto the ridge.

        Parameters
        ----------
        X : {array-like, sparse matrix} of shape (k, D)

        Returns
        -------
        ndarray of shape (k, D)
        """
        return self._project(validation.check_data(self, X, fitting=False))

    def _project(self, points: Matrix) -> Floats:
        """`transform` for our own arrays, which have no feature names and must not become data frames."""
        ridge = self._ridge
        return ridge.frame.outward(self._manifold.points(ridge.land(ridge.frame.inward(points))))

    def project_on_tangents(self, X: ArrayLike) -> tuple[Floats, Mask]:
        """Project points onto the nearest tangent space, which is quicker than `transform` and less exact.

        Parameters
        ----------
        X : {array-like, sparse matrix} of shape (k, D)

        Returns
        -------
        points : ndarray of shape (k, D)
        outside : ndarray of shape (k,)
            True for a point past the ridge's edge or over a hole, which has no ridge beneath it.
        """
        starts = self._inward(X)
        feet, outside = project_on_tangents(self._manifold.graph, starts)
        return self._ridge.frame.outward(feet), outside

    def score_samples(self, X: ArrayLike) -> Floats:
        """The log of the kernel density at each point.

        If the fit dropped principal axes, this is log f(y) - r^2 / (2 h^2). Here f is the density on the kept axes, y
        is the point's projection on them, r is its distance from them, and h is the bandwidth.

        Parameters
        ----------
        X : {array-like, sparse matrix} of shape (k, D)

        Returns
        -------
        ndarray of shape (k,)
        """
        points = validation.check_data(self, X, fitting=False)
        frame = self._ridge.frame
        log_density = self._ridge.density.look(frame.inward(points)).log_density
        return self._normalised(log_density - frame.squared_heights(points) / 2)

    def geodesic(self, a: ArrayLike, b: ArrayLike) -> Floats:
        """The shortest path on the ridge between the projections of two points.

        Parameters
        ----------
        a, b : array-like of shape (D,)

        Returns
        -------
        ndarray of shape (k, D)

        References
        ----------
        Dollár, Rabaud and Belongie (2007). Non-isometric manifold learning: analysis and an algorithm. ICML.
        """
        starts = np.vstack([self._one_inward(a, "a"), self._one_inward(b, "b")])
        location = self._manifold.locate(self._ridge.land(starts))
        return self._ridge.frame.outward(geodesics(self._manifold, location, 0, np.array([1]))[0])

    def mesh(self) -> tuple[Floats, Ints]:
        """The ridge as a shape: segments for a curve, and triangles for a surface.

        Holes stay open, and a closed ridge is closed. The boundary lies where the density along the ridge has fallen
        to half, so that noise adds no length or area. A surface has at most 1,500 vertices.
        Returns
        -------
        vertices : ndarray of shape (v, D)
        cells : ndarray of shape (c, d + 1)
            Each segment or triangle, as indices into `vertices`.
        """
        check_is_fitted(self)
        ridge = self._ridge
        if ridge.dim > 2:
            raise InputError(f"A mesh is a curve or a surface, and this ridge has {ridge.dim} dimensions.")
        vertices, cells = ridge_mesh(self._manifold)
        return ridge.frame.outward(vertices), cells

    def uncertainty(
        self, n_resamples: int = 50, level: float = 0.9, random_state: Any = 0, *, progress: Progress = silent
    ) -> Floats:
        """A bootstrap radius for each point of the ridge, which holds the share `level` of the refitted ridges.

        The ridge is refitted with random weights, at the same bandwidths. So the radius shows sampling variability,
        point by point. It does not cover the bias of a bandwidth that is too wide, which every refit shares.

        Parameters
        ----------
        n_resamples : int, default=50
        level : float, default=0.9
            The share of the refitted ridges that stay within the radius, at the point and just beside it.
        random_state : int, Generator, RandomState or None, default=0
        progress : callable, optional
            Called with the stage's name, and the share of it that is done.

        Returns
        -------
        ndarray of shape (n,)
            A radius about each of `points_`, in data units.

        References
        ----------
        Chen, Genovese and Wasserman (2015). Asymptotic theory for density ridges. Annals of Statistics 43(5).

        Examples
        --------
        >>> import numpy as np
        >>> from ridgeviz import DensityRidge, load_dataset
        >>> ridge = DensityRidge().fit(load_dataset("spiral", noise=0.08).points)
        >>> bool(np.median(ridge.uncertainty()) < 0.08 / 2)
        True
        """
        check_is_fitted(self)
        seeds = validation.check_seeds(n_resamples, random_state)
        ridge = self._ridge
        radii = bootstrap.radii(
            self._manifold, seeds, validation.check_share("level", level), Context(self.n_jobs, progress)
        )
        if self._landing is not ridge.fitted:  # a row of sample weight 0 copies its nearest fitted point
            radii = radii[Neighbours(ridge.fitted.points).nearest(self._landing.points)[1]]
        return radii[self._rows] * ridge.frame.unit

    def stability(self, n_resamples: int = 50, random_state: Any = 0, *, progress: Progress = silent) -> list[Feature]:
        """Each loop and each arm of a curve, with the share of the refitted ridges that have it too.

        Parameters
        ----------
        n_resamples : int, default=50
        random_state : int, Generator, RandomState or None, default=0
        progress : callable, optional
            These three are as for `uncertainty`.

        Returns
        -------
        list of Feature
            The loops, then the arms. It is empty for a plain path, and for a ridge that is not a curve.

        Examples
        --------
        >>> from ridgeviz import DensityRidge, load_dataset
        >>> ridge = DensityRidge().fit(load_dataset("pentagon").points)
        >>> [(feature.kind, feature.share) for feature in ridge.stability(10)]
        [('loop', 1.0)]
        """
        check_is_fitted(self)
        seeds = validation.check_seeds(n_resamples, random_state)
        ridge = self._ridge
        is_curve = ridge.dim == 1 and ridge.frame.kept > 1
        if not is_curve:
            return []
        found = bootstrap.stability(self._manifold, seeds, Context(self.n_jobs, progress))
        return [feature._replace(points=ridge.frame.outward(feature.points)) for feature in found]

    def trace(self, x: ArrayLike) -> tuple[Floats, Floats]:
        """The path from one point to the ridge, and the path from there along it to its mode.

        Parameters
        ----------
        x : array-like of shape (D,)

        Returns
        -------
        to_ridge, to_mode : ndarray of shape (k, D)
        """
        start = self._one_inward(x, "x")
        ridge = self._ridge
        to_ridge = ridge.projector.path(ridge.density_at(ridge.scales_at(start)[0]), start)
        to_mode = np.vstack(
            [to_ridge[-1:], *(points for _, points in climb_stepwise(ridge.density, to_ridge[-1:], self.solver))]
        )
        corrected = self._manifold.points(ridge.land(np.vstack([start, to_mode[1:]])))
        if ridge.debiased:  # the modes are those of the density, so the path leaves the corrected ridge at its end
            to_ridge, to_mode = np.vstack([to_ridge[:-1], corrected[:1]]), np.vstack([corrected, to_mode[-1:]])
        return ridge.frame.outward(to_ridge), ridge.frame.outward(to_mode)

    def orthogonal_ridges(self, X: ArrayLike | None = None) -> Floats:
        """The points (by default those fitted) on the uncorrected curve along each of the leading eigenvectors.

        Parameters
        ----------
        X : {array-like, sparse matrix} of shape (k, D), optional

        Returns
        -------
        ndarray of shape (min(D, 3), k, D)
        """
        check_is_fitted(self)
        ridge = self._ridge
        rows = self._ridge.cloud.rows
        starts = ridge.fitted.starts[rows[rows >= 0]] if X is None else self._inward(X)
        walks = ridge.projector.onto_orthogonal_curves(ridge.density, starts, range(3))
        return np.stack([ridge.frame.outward(walk.points) for walk in walks])

    def _inward(self, X: ArrayLike) -> Floats:
        points = validation.check_data(self, X, fitting=False)
        return self._ridge.frame.inward(points)

    def _one_inward(self, x: ArrayLike, name: str) -> Floats:
        check_is_fitted(self)
        if hasattr(x, "iloc") and hasattr(self, "feature_names_in_"):  # a row of a pandas frame, whose names must match
            validation.check_data(self, x if np.ndim(x) == 2 else cast(Any, x).to_frame().T, fitting=False)
        return self._ridge.frame.inward(validation.check_point(x, name, self.n_features_in_))

    def _normalised(self, log_density: Floats) -> Floats:
        frame = self._ridge.frame
        return log_density - frame.kept * np.log(np.sqrt(2 * np.pi) * frame.unit)
