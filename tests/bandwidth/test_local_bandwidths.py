"""The automatic bandwidth follows the data, stays one where one serves, and is followed by all that uses the ridge."""

import numpy as np
import pytest
from scipy.spatial import KDTree

from benchmarks.detail import egg_box, two_rings
from ridgeviz import DensityRidge, RidgeUnwrapper, RidgeWarning, load_dataset, scan_bandwidth
from ridgeviz.data.builtin.shapes import RIPPLES
from ridgeviz.data.tables.globe import on_globe
from tests.harness import shapes

pytestmark = pytest.mark.filterwarnings("ignore::ridgeviz.RidgeWarning")

WAVES = KDTree(RIPPLES.embed(np.linspace(0, RIPPLES.length, 100_000)[:, None]))


@pytest.fixture(scope="module")
def ripples():
    data = load_dataset("ripples")
    return data, RidgeUnwrapper(1).fit(data.points)


def noise_at(points):
    return 0.16 * (1 - points[:, 0] / 10)


def off_waves(points):
    """The mean distance from the true curve, in the noise of each place."""
    return np.mean(WAVES.query(points)[0] / noise_at(points))


@pytest.mark.parametrize(("size", "seed"), [(1000, 1), (2000, 0), (6000, 2)])
@pytest.mark.parametrize("name", ["swiss-roll", "helix", "hemisphere", "arc", "crescent"])
def test_where_one_bandwidth_serves_it_is_exactly_one(name, size, seed):
    data = load_dataset(name, size=size, seed=seed)
    ridge = DensityRidge(data.dim).fit(data.points)
    assert ridge.local_bandwidths_.tolist() == [ridge.bandwidth_] * size


def test_the_bandwidth_shrinks_with_the_waves_and_the_ridge_keeps_them_all(ripples):
    data, model = ripples
    ridge = model.ridge_
    assert np.corrcoef(np.log(ridge.local_bandwidths_), np.log(noise_at(data.clean)))[0, 1] > 0.9
    assert ridge.bandwidth_ == np.median(ridge.local_bandwidths_) == scan_bandwidth(data.points, 1).auto
    assert off_waves(ridge.points_) < 0.3
    assert abs(np.polyfit(data.truth[:, 0], model.embedding_[:, 0], 1)[0]) == pytest.approx(1, abs=0.04)
    assert (model.sound_, model.branch_labels_.max()) == (True, 0)


@pytest.mark.parametrize(
    "options",
    [{"bandwidth": 0.1}, {"bandwidth": "knn"}, {"debias": False}, {"method": "charts"}, {"method": "orthogonal"}],
)
def test_a_given_bandwidth_and_the_papers_methods_use_one(options):
    ridge = RidgeUnwrapper(1, **options).fit(load_dataset("ripples", size=800).points).ridge_
    assert ridge.local_bandwidths_.tolist() == [ridge.bandwidth_] * 800


def test_one_bandwidth_for_data_that_need_several_is_reported():
    with pytest.warns(RidgeWarning, match='misses detail.*Try "auto", which gives each place its own'):
        model = RidgeUnwrapper(1, bandwidth=0.25).fit(load_dataset("ripples").points)
    assert not model.sound_


def test_new_points_the_mesh_the_inverse_and_geodesics_follow_it(ripples):
    data, model = ripples
    ridge, new = model.ridge_, load_dataset("ripples", size=500, seed=1).points
    assert off_waves(ridge.transform(new)) < 0.3
    assert np.array_equal(ridge.transform(new[7:8]), ridge.transform(new)[7:8])
    assert off_waves(ridge.mesh()[0]) < 0.3
    missed = np.linalg.norm(model.inverse_transform(model.embedding_) - ridge.points_, axis=1)
    assert np.quantile(missed / ridge.local_bandwidths_, 0.99) < 0.05
    first, last = data.clean[data.truth.argmin()], data.clean[data.truth.argmax()]
    assert shapes.length(ridge.geodesic(first, last)) == pytest.approx(np.ptp(data.truth), rel=0.04)


def test_the_bootstrap_follows_it(ripples):
    data, model = ripples
    radii, along = model.ridge_.uncertainty(10) / noise_at(data.clean), data.clean[:, 0]
    assert 0.1 < np.median(radii[along < 3]) < 1
    assert 0.1 < np.median(radii[along > 8.5]) < 1


def test_on_the_globe_it_follows_the_data_too():
    data = load_dataset("ripples")

    def on_globe(points):
        east, north = points.T / 10
        return 6371 * np.c_[np.cos(north)[:, None] * shapes.circle(east), np.sin(north)]

    ridge = DensityRidge(sphere=True).fit(on_globe(data.points))
    x, y, z = ridge.points_.T / 6371
    assert np.linalg.norm(ridge.points_, axis=1) == pytest.approx(6371)
    assert off_waves(10 * np.c_[np.arctan2(y, x), np.arcsin(z)]) < 0.35


@pytest.mark.parametrize("counts", [(1500, 500), (500, 1500)])
@pytest.mark.parametrize("ratio", [6, 25])
def test_a_small_ring_beside_a_large_one_closes_too(ratio, counts):
    model = RidgeUnwrapper(1).fit(two_rings(ratio, counts).points)
    assert np.sort(model.periods_[:, 0]) == pytest.approx([2 * np.pi / ratio, 2 * np.pi], rel=0.04)


def test_a_surface_keeps_its_small_bumps():
    surface = egg_box()
    ridge = DensityRidge(2).fit(surface.points)
    assert ridge.local_bandwidths_.max() > 2 * ridge.local_bandwidths_.min()
    assert surface.noise_left(ridge.points_) < 0.5
    assert (
        surface.noise_left(DensityRidge(2, bandwidth=ridge.local_bandwidths_.max()).fit(surface.points).points_) > 0.7
    )


def test_moving_turning_scaling_reordering_and_weighting_change_it_only_as_they_should():
    X, rng = load_dataset("ripples", size=900).points, np.random.default_rng(0)
    counts, order, turn = rng.integers(1, 3, 900), rng.permutation(900), np.array([[0.6, 0.8], [0.8, -0.6]])
    weighted = DensityRidge().fit(X, sample_weight=counts)
    moved = DensityRidge().fit(1000 * (X[order] @ turn + 50).repeat(counts[order], axis=0))
    assert np.ptp(weighted.local_bandwidths_) > 0
    for name, factor in (("local_bandwidths_", 1000), ("inlier_weights_", 1)):
        wanted = factor * getattr(weighted, name)[order].repeat(counts[order])
        assert getattr(moved, name) == pytest.approx(wanted, rel=1e-3, abs=1e-2)


@pytest.mark.parametrize(("size", "seed"), [(1500, 0), (1500, 5), (6000, 7)])
def test_no_kernel_shrinks_into_noise_that_lies_along_one_normal_only(size, seed):
    """A track on the globe has two normals, and noise along the one that is level."""
    rng = np.random.default_rng(seed)
    along = rng.uniform(size=size)
    degrees = np.c_[130 + 30 * along + rng.normal(0, 0.7, size), 25 + 28 * along**1.5 + rng.normal(0, 0.7, size)]
    ridge = DensityRidge(1, sphere=True).fit(on_globe(degrees, ("longitude", "latitude")))
    assert ridge.local_bandwidths_.min() > 100  # kilometres, where the noise is 70
