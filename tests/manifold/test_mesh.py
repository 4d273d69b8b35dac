import numpy as np
import pytest
from scipy.spatial import KDTree

from ridgeviz import DensityRidge, InputError, load_dataset
from ridgeviz.data.builtin import shapes

pytestmark = pytest.mark.filterwarnings("ignore::ridgeviz.RidgeWarning")

ROLL = 21 * shapes.SWISS_ROLL.profile.length


def size_of(vertices, cells):
    sides = vertices[cells[:, 1:]] - vertices[cells[:, :1]]
    return np.sqrt(np.linalg.det(sides @ sides.transpose(0, 2, 1)).clip(0)).sum() / sides.shape[1]


def sides_of(cells):
    return cells[:, [[0, 1], [1, 2], [2, 0]]].reshape(-1, 2)


def euler_number(vertices, cells):
    if cells.shape[1] == 2:
        return len(vertices) - len(cells)
    return len(vertices) - len(np.unique(np.sort(sides_of(cells)), axis=0)) + len(cells)


@pytest.mark.parametrize(
    ("name", "options", "size", "euler"),
    [
        ("swiss-roll", {}, ROLL, 1),
        ("swiss-roll", {"size": 500}, ROLL, 1),
        ("swiss-roll-hole", {"size": 25_000}, ROLL - 360, 0),
        ("half-cylinder", {"noise": 0.16}, 2 * np.pi, 1),
        ("hemisphere", {"noise": 0}, 2 * np.pi, 1),
        ("sphere", {}, 4 * np.pi, 2),
        ("spiral", {"noise": 0.15}, shapes.SPIRAL.length, 1),
        ("helix", {}, shapes.HELIX.length, 0),
        ("pentagon", {}, shapes.PENTAGON.length, 0),
        ("tree", {}, 13.93, 1),
    ],
)
def test_the_mesh_has_the_shapes_size_and_its_holes(name, options, size, euler):
    data = load_dataset(name, seed=3, **options)
    ridge = DensityRidge(data.dim).fit(data.points)
    vertices, cells = ridge.mesh()
    assert cells.shape[1] == data.dim + 1
    assert size_of(vertices, cells) == pytest.approx(size, rel=0.07)
    assert euler_number(vertices, cells) == euler
    assert np.median(KDTree(ridge.points_).query(vertices)[0]) < 0.2 * ridge.bandwidth_


def test_a_torus_in_many_dimensions_is_watertight_and_faces_one_way():
    rng = np.random.default_rng(0)
    around, tube = rng.uniform(0, 2 * np.pi, (2, 4000))
    torus = np.column_stack([(3 + np.cos(tube))[:, None] * shapes.circle(around), np.sin(tube)])
    points = torus @ np.linalg.qr(rng.normal(size=(12, 12)))[0][:3] + rng.normal(0, 0.05, (4000, 12))
    vertices, cells = DensityRidge(2).fit(points).mesh()
    assert size_of(vertices, cells) == pytest.approx(12 * np.pi**2, rel=0.05)
    sides = set(map(tuple, sides_of(cells)))
    assert len(sides) == 3 * len(cells)
    assert sides == {side[::-1] for side in sides}


@pytest.mark.parametrize("dim", [1, 2])
def test_data_on_a_grid_that_fill_their_space_get_a_mesh_with_no_overlap(dim):
    grid = np.stack(np.meshgrid(*[np.arange(30.0)] * dim), axis=-1).reshape(-1, dim)
    assert size_of(*DensityRidge(dim, bandwidth=1.5).fit(grid).mesh()) == pytest.approx(30**dim, rel=0.05)


def test_a_volume_has_no_mesh():
    with pytest.raises(InputError, match="has 3 dimensions"):
        DensityRidge(3).fit(load_dataset("sphere", size=100).points).mesh()
