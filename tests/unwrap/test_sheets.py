"""Sheets that are sparse, curved, bridged or closed, and distances along them."""

import numpy as np
import pytest
from scipy.spatial import Delaunay, KDTree

from benchmarks import cases
from ridgeviz import RidgeUnwrapper, load_dataset
from tests.harness import shapes

pytestmark = pytest.mark.filterwarnings("ignore::ridgeviz.RidgeWarning")


def noisy(points, noise):
    return points + np.random.default_rng(1).normal(0, noise, points.shape)


def neighbour_ratios(clean, flat):
    """The flat distance from each point to its tenth neighbour, over the true one."""
    distances, others = (each[:, 0] for each in KDTree(clean).query(clean, [11]))
    return np.linalg.norm(flat - flat[others], axis=1) / distances


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("name", ["sparse roll", "bowl", "split barrel", "sliding squares"])
def test_a_sheet_holds_together(name, seed):
    case = cases.CASES[name](seed)
    model = case.fit()
    assert case.score(model) > 0.97
    assert (model.sound_, model.periods_.shape, model.branch_labels_.max()) == (True, (1, 2), 0)


def test_a_bowl_is_not_turned_inside_out():
    data = load_dataset("sphere", size=2400, noise=0.02)
    kept = data.clean[:, 2] > -0.5
    flat, truth = RidgeUnwrapper().fit_transform(data.points[kept]), data.truth[kept]
    corners = np.arange(0, len(flat), 12)[Delaunay(truth[::12]).simplices]
    flat_sides, true_sides = (np.ptp(each[corners], axis=1).max(axis=1) for each in (flat, truth))
    corners = corners[flat_sides < 1.5 * true_sides]  # the others span the seam
    areas = np.linalg.det(flat[corners[:, 1:]] - flat[corners[:, :1]])
    assert abs(areas.sum()) > 0.98 * np.abs(areas).sum()


def test_a_flat_torus_has_both_its_periods():
    first, second = np.random.default_rng(0).uniform(0, 2 * np.pi, (2, 4000))
    model = RidgeUnwrapper().fit(noisy(np.c_[1.5 * shapes.circle(first), shapes.circle(second)], 0.03))
    assert model.periods_.tolist() == [pytest.approx([3 * np.pi, 2 * np.pi], rel=0.02)]
    assert shapes.over_floor(model.embedding_, np.c_[1.5 * first, second], 0.03, [3 * np.pi, 2 * np.pi]) < 1.5
    assert not model.notes_


def test_a_doughnut_closes_both_ways_and_is_reported_as_stretched():
    first, second = np.random.default_rng(0).uniform(0, 2 * np.pi, (2, 4000))
    clean = np.c_[(3 + np.cos(second))[:, None] * shapes.circle(first), np.sin(second)]
    model = RidgeUnwrapper().fit(noisy(clean, 0.03))
    assert 4 * np.pi < model.periods_[0, 0] < 8 * np.pi  # its inner and outer equators
    assert model.periods_[0, 1] == pytest.approx(2 * np.pi, rel=0.05)
    assert "stretched" in model.notes_[0]


@pytest.mark.parametrize(("opening", "cut"), [(0.2, True), (0.8, False)])
def test_a_cone_has_no_period_and_is_cut_open_if_it_is_too_steep_to_press_flat(opening, cut):
    rng = np.random.default_rng(0)
    slant, around = np.sqrt(rng.uniform(1, 9, (3000, 1))), shapes.circle(rng.uniform(0, 2 * np.pi, 3000))
    clean = slant * np.c_[opening * around, np.full(3000, np.sqrt(1 - opening**2))]
    model = RidgeUnwrapper().fit(noisy(clean, 0.003))
    ratios = neighbour_ratios(clean, model.embedding_)
    assert np.isinf(model.periods_).all()
    assert np.quantile(ratios, [0.1, 0.9]) == pytest.approx(1, abs=0.25)
    assert (ratios.max() > 5) == ("cut" in "".join(model.notes_)) == cut


def test_a_moebius_strip_has_no_period_and_does_not_pass_in_silence():
    rng = np.random.default_rng(0)
    around, across = rng.uniform(0, 2 * np.pi, 3000), rng.uniform(-0.6, 0.6, 3000)
    clean = np.c_[(2 + across * np.cos(around / 2))[:, None] * shapes.circle(around), across * np.sin(around / 2)]
    model = RidgeUnwrapper().fit(noisy(clean, 0.03))
    assert (model.periods_.tolist(), bool(model.notes_)) == ([[np.inf, np.inf]], True)
    assert np.median(neighbour_ratios(clean, model.embedding_)) == pytest.approx(1, abs=0.15)
    assert shapes.length(model.ridge_.geodesic([2, 0.5, 0], [2, -0.5, 0])) < 1.1


def test_distances_on_a_sheet_are_those_of_its_true_coordinates():
    X, truth = shapes.sample(shapes.roll, 2000, 0.2)
    found, wanted = RidgeUnwrapper().fit(X).distance_from(X[0]), np.linalg.norm(truth - truth[0], axis=1)
    assert found[0] == pytest.approx(0, abs=1e-6)
    assert np.quantile(found[wanted > 15] / wanted[wanted > 15], [0.05, 0.95]) == pytest.approx(1, abs=0.04)


def test_distances_on_a_sphere_pass_the_cut_in_its_flat_picture():
    data = load_dataset("sphere", noise=0.02)
    found = RidgeUnwrapper().fit(data.points).distance_from(data.clean[0])
    assert np.abs(found - np.arccos((data.clean @ data.clean[0]).clip(-1, 1))).max() < 0.12
