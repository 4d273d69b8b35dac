"""The mesh, the points, the coordinates, distances and geodesics all describe one ridge, at any number of points."""

import numpy as np
import pytest

from benchmarks import drawings
from benchmarks.cases import DRAWINGS
from ridgeviz import DensityRidge, RidgeUnwrapper, load_dataset
from ridgeviz.common.geometry import drop_on_segments
from tests.harness import shapes

pytestmark = pytest.mark.filterwarnings("ignore::ridgeviz.RidgeWarning")


def share_on_the_mesh(ridge):
    vertices, segments = ridge.mesh()
    distances = drop_on_segments(ridge.points_[:, None], *vertices[segments.T])[1].min(axis=1)
    return np.mean(distances < 0.1 * ridge.local_bandwidths_)


def sharpest_turn(ridge, first, last):
    """In degrees, from one of the line's segments to the next."""
    steps = np.diff(ridge.geodesic(first, last)[1:-1], axis=0) @ [1, 1j]
    return np.degrees(np.abs(np.angle(steps[1:] / steps[:-1])).max())


@pytest.mark.parametrize("name", ["spiral", "pentagon", "tree", "crescent", "ripples"])
def test_a_curves_points_lie_on_its_mesh(name):
    assert share_on_the_mesh(DensityRidge().fit(load_dataset(name).points)) > 0.9


def test_the_faces_lie_on_one_round_line(shared_data):
    model = RidgeUnwrapper(1).fit(load_dataset("frey-faces").points)
    ridge, along = model.ridge_, model.embedding_[:, 0]
    assert share_on_the_mesh(ridge) > 0.9
    assert (model.branch_labels_.max(), np.ptp(ridge.local_bandwidths_)) == (0, 0)
    assert sharpest_turn(ridge, ridge.points_[along.argmin()], ridge.points_[along.argmax()]) < 25


def test_the_spirals_tight_end_stays_round():
    ridge = DensityRidge().fit(load_dataset("spiral").points)
    assert sharpest_turn(ridge, [0, 0], [2, 0]) < 25


@pytest.mark.parametrize("name", ["vee", "needle", "saw", "triangle", "square", "starfish"])
def test_corners_keep_their_lengths(name):
    drawing = drawings.draw(DRAWINGS[name][0], 1500, DRAWINGS[name][1], seed=2)
    vertices, segments = DensityRidge().fit(drawing.points).mesh()
    length = np.linalg.norm(np.subtract(*vertices[segments.T]), axis=1).sum()
    assert length == pytest.approx(drawing.lengths.sum(), rel=0.05)


def test_points_outside_a_bend_do_not_pile_up_on_the_lines_vertices():
    along = RidgeUnwrapper(1).fit_transform(load_dataset("crescent").points)[:, 0]
    assert len(np.unique(along.round(9))) > 0.99 * len(along)


@pytest.mark.parametrize(
    ("name", "tolerance"), [("helix", 0.02), ("tree", 0.02), ("swiss-roll-hole", 0.06), ("sphere", 0.04)]
)
def test_a_distance_is_the_length_of_the_geodesic(name, tolerance):
    data = load_dataset(name)
    model = RidgeUnwrapper(data.dim).fit(data.points)
    distances = model.distance_from(data.points[0])
    for row in np.argsort(distances)[200::200]:
        length = shapes.length(model.ridge_.geodesic(data.points[0], data.points[row]))
        assert length == pytest.approx(distances[row], rel=tolerance)


@pytest.mark.parametrize(("n", "columns"), [(3000, None), (30_000, None), (30_000, 50)])
@pytest.mark.parametrize("arms", [3, 4])
def test_more_points_lose_no_arm(arms, n, columns):
    drawing = drawings.draw(drawings.star(*np.arange(arms) * 360 / arms), n, 0.1, columns=columns)
    assert RidgeUnwrapper(1).fit(drawing.points).branch_labels_.max() + 1 == arms


@pytest.mark.parametrize(("name", "least"), [("heart", 0.7), ("graves", 0.85)])
def test_clusters_are_joined_as_their_neighbours_go_and_not_where_they_are_nearest(shared_data, name, least):
    if not (path := shared_data / "trajectories" / f"{name}.npz").is_file():
        pytest.skip(f"RIDGEVIZ_DATA has no trajectories/{name}.npz")
    with np.load(path) as file:
        X, truth, root = file["X"].astype(float), file["truth"], int(file["root"])
    assert drawings.order(RidgeUnwrapper(1).fit(X).distance_from(X[root]), truth) > least
