"""What a fitted ridge offers: bandwidths, the correction, tangents, paths and new points."""

import numpy as np
import pytest
from scipy.spatial import KDTree

from ridgeviz import DensityRidge, InputError, scan_bandwidth, suggest_dimension
from tests.harness import shapes


@pytest.fixture(scope="module")
def globe():
    return DensityRidge(2).fit(shapes.sample(shapes.sphere, 2000, 0.1)[0])


def off_sphere(points):
    return np.mean((np.linalg.norm(points, axis=1) - 1) ** 2)


@pytest.mark.parametrize("seed", range(3))
def test_the_correction_puts_a_noisy_sphere_back_at_its_radius(seed):
    X, _ = shapes.sample(shapes.sphere, 2000, 0.1, seed)
    assert (
        off_sphere(DensityRidge(2).fit_transform(X))
        <= 5e-4
        < off_sphere(DensityRidge(2, debias=False).fit_transform(X))
    )


def test_tangents_are_orthonormal_and_touch_the_sphere(globe):
    assert np.allclose(globe.tangents_.transpose(0, 2, 1) @ globe.tangents_, np.eye(2), atol=1e-6)
    assert np.abs(np.einsum("nij,ni->nj", globe.tangents_, globe.points_)).mean() < 0.06
    assert globe.converged_.all()


@pytest.mark.filterwarnings("ignore:The bandwidth is too large")
def test_the_knn_rule_is_the_mean_distance_to_the_twelfth_neighbour():
    X, _ = shapes.sample(shapes.roll, 800, 0.3)
    wanted = KDTree(X).query(X, 13)[0][:, -1].mean()
    assert DensityRidge(2, bandwidth="knn").fit(X).bandwidth_ == pytest.approx(wanted) == scan_bandwidth(X, 2).knn


def test_geodesics_on_the_sphere_are_great_circles(globe):
    ends = shapes.sphere(16, np.random.default_rng(1))[0].reshape(8, 2, 3)
    for a, b in ends:
        path = globe.geodesic(a, b)
        assert shapes.length(path) == pytest.approx(np.arccos(a @ b), rel=0.02)
        assert off_sphere(path) < 1e-3


def test_geodesics_on_the_roll_are_straight_in_the_flat():
    ridge = DensityRidge(2).fit(shapes.sample(shapes.roll, 2000, 0.3)[0])
    clean, truth = shapes.roll(10, np.random.default_rng(1))
    for a, b in np.argsort(truth[:, 0]).reshape(2, 5).T:
        wanted = np.linalg.norm(truth[a] - truth[b])
        assert shapes.length(ridge.geodesic(clean[a], clean[b])) == pytest.approx(wanted, rel=0.02)


def test_no_geodesic_joins_separate_pieces():
    X, _ = shapes.sample(shapes.wave, 400, 0.1)
    ridge = DensityRidge().fit(np.vstack([X, X + np.array([0, 10])]))
    with pytest.raises(InputError, match="separate pieces"):
        ridge.geodesic(X[0], X[0] + [0, 10])


@pytest.mark.parametrize("solver", ["scms", "rkf45"])
def test_a_trace_runs_from_the_point_to_the_ridge_and_on_to_its_mode(solver):
    X, _ = shapes.sample(shapes.wave, 500, 0.15)
    ridge = DensityRidge(solver=solver).fit(X)
    to_ridge, to_mode = ridge.trace(X[3])
    assert np.allclose([to_ridge[0], to_ridge[-1], to_mode[0]], [X[3], ridge.points_[3], ridge.points_[3]], atol=1e-3)
    assert np.allclose(to_mode[-1], ridge.modes_[ridge.labels_[3]], atol=0.02)


def test_new_points_drop_onto_tangents_and_those_past_the_edge_are_flagged():
    X, _ = shapes.sample(shapes.sphere, 4000, 0.04)
    new, _ = shapes.sample(shapes.sphere, 600, 0.1, seed=1)
    feet, outside = DensityRidge(2).fit(X[X[:, 2] > 0]).project_on_tangents(new)
    assert not outside[new[:, 2] > 0.1].any()
    assert outside[new[:, 2] < -0.25].mean() > 0.98
    assert off_sphere(feet[~outside]) < off_sphere(new) / 10


def test_the_orthogonal_ridges_of_a_gaussian_are_its_axes():
    X = np.random.default_rng(0).normal(0, [3, 1], (4000, 2))
    first, second = DensityRidge(bandwidth=2).fit(X).orthogonal_ridges(X[np.abs(X).max(axis=1) < 1])
    assert np.abs(first[:, 1]).max() < 0.1 < first[:, 0].std()
    assert np.median(np.abs(second[:, 0])) < 0.2 < second[:, 1].std()


@pytest.mark.parametrize(
    ("shape", "noise", "columns", "dim"),
    [
        (shapes.trefoil, 0.1, None, 1),
        (shapes.roll, 0.3, None, 2),
        (shapes.s_sheet, 0.03, 20, 2),
        (shapes.bent_slab, 0.04, None, 3),
    ],
)
def test_the_suggested_dimension_is_the_true_one(shape, noise, columns, dim):
    assert suggest_dimension(shapes.sample(shape, 2000, noise, columns=columns)[0]) == dim
