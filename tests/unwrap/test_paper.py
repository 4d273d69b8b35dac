"""The paper's methods against the oracles in paper.py, closely enough that "global" would fail."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import orthogonal_procrustes
from scipy.spatial.distance import pdist

from ridgeviz import RidgeUnwrapper, load_dataset
from ridgeviz.unwrap.ours import choose
from tests.harness import oracle, paper

pytestmark = pytest.mark.filterwarnings("ignore::ridgeviz.RidgeWarning")

CURVE, CURVE_H = load_dataset("arc", size=250, noise=0.15).points, 0.3
DOME, DOME_H = load_dataset("hemisphere", size=600, noise=0.03).points, 0.19


def unwrap(X, dim, h, method, **options):
    return RidgeUnwrapper(dim, bandwidth=h, method=method, debias=False, **options).fit(X)


def misfit(found, wanted):
    """The root mean square distance, once they are turned and moved onto each other."""
    found, wanted = found - found.mean(axis=0), wanted - wanted.mean(axis=0)
    return np.sqrt(np.mean(np.sum((found @ orthogonal_procrustes(found, wanted)[0] - wanted) ** 2, axis=1)))


def signed_length_errors(X, model):
    """In bandwidths: the coordinates from the modes, less Algorithm 1's lengths signed by the side on the arc."""
    ridge, rows = model.ridge_, slice(None, None, 3)
    lengths, reached = paper.algorithm_1(X, CURVE_H, ridge.points_[rows])
    np.testing.assert_allclose(reached, ridge.modes_[ridge.labels_[rows]], atol=0.02 * CURVE_H)
    origins = model.transform(ridge.modes_)[:, 0]
    direction = np.sign(np.corrcoef(np.arctan2(*ridge.modes_.T), origins)[0, 1])
    sides = direction * np.sign(np.arctan2(*ridge.points_[rows].T) - np.arctan2(*reached.T))
    return abs((model.embedding_[:, 0] - origins[ridge.labels_])[rows] - sides * lengths) / CURVE_H


@pytest.mark.parametrize("solver", ["scms", "rkf45"])
def test_on_a_curve_charts_are_the_signed_lengths_of_algorithm_1_translated_by_algorithm_2(solver):
    model = unwrap(CURVE, 1, CURVE_H, "charts", solver=solver)
    ridge = model.ridge_
    assert len(ridge.modes_) > 2
    assert signed_length_errors(CURVE, model).max() < 0.02
    translations = paper.algorithm_2(ridge.points_, ridge.modes_, model.reference_mode_)
    assert misfit(model.transform(ridge.modes_), translations[:, None]) < 0.02 * CURVE_H


def test_where_the_flow_leaves_a_rough_curve_charts_follow_it_and_global_does_not():
    X = load_dataset("arc", size=200, noise=0.3).points
    assert signed_length_errors(X, unwrap(X, 1, CURVE_H, "charts")).max() < 0.03
    assert signed_length_errors(X, unwrap(X, 1, CURVE_H, "global")).max() > 0.2


def test_algorithm_1_follows_the_chosen_solver(monkeypatch):
    from ridgeviz.ridge.projection import Projector

    dimensions, flow = [], Projector.flow
    monkeypatch.setattr(Projector, "flow", lambda self, *given: dimensions.append(self.dim) or flow(self, *given))
    unwrap(CURVE, 1, CURVE_H, "charts")
    assert not dimensions
    unwrap(CURVE, 1, CURVE_H, "charts", solver="rkf45")
    assert 0 in dimensions  # the whole gradient, which leads to the modes


def test_the_second_orthogonal_coordinate_is_the_length_from_the_second_curve_to_the_mode():
    X = load_dataset("crescent", size=300).points
    model = unwrap(X, 2, 0.7, "orthogonal")
    on_second = model.ridge_.orthogonal_ridges(X[:60])[1]
    gradients = oracle.log_density_terms(X, 0.7, on_second)[1]
    along_first = np.einsum("nd,nd->n", gradients, paper.tangents(X, 0.7, 1, on_second)[:, :, 0])
    assert np.median(abs(along_first)) < 1e-3
    lengths, modes = paper.algorithm_1(X, 0.7, on_second)
    found = abs(model.embedding_[:60, 1] - model.transform(modes)[:, 1])
    assert np.quantile(abs(found - lengths), 0.9) < 0.03
    assert lengths.mean() > 0.2


def papers_layout(ridge, reference):
    """Equation 8's chart of each basin, carried to the reference by Algorithm 3 and back out by Algorithm 4."""
    flat = np.empty((len(DOME), 2))
    for basin, mode in enumerate(ridge.modes_):
        path = np.vstack([paper.finely(DOME, DOME_H, 2, ridge.geodesic(ridge.modes_[reference], mode)), mode])
        path = path[-1:] if basin == reference else path
        along = paper.tangents(DOME, DOME_H, 2, path)
        along[0] = paper.tangents(DOME, DOME_H, 2, ridge.modes_[[reference]])[0]
        chart = paper.algorithm_3(ridge.points_[ridge.labels_ == basin] - mode, along[::-1]) @ along[0]
        flat[ridge.labels_ == basin] = chart + paper.algorithm_4(path, along)
    return flat


def test_on_a_dome_charts_are_those_of_algorithms_3_and_4_from_the_chosen_reference():
    ours = unwrap(DOME, 2, DOME_H, "global")
    heights = ours.ridge_.modes_[:, 2]
    references = int(heights.argmax()), int(heights.argmin())
    layouts = [papers_layout(ours.ridge_, reference) for reference in references]
    for reference, wanted, other in zip(references, layouts, layouts[::-1], strict=True):
        found = unwrap(DOME, 2, DOME_H, "charts", reference_mode=reference).embedding_
        assert misfit(found, wanted) < 0.025
        assert min(misfit(found, other), misfit(ours.embedding_, wanted)) > 0.08


def test_charts_take_nothing_from_the_global_layout(monkeypatch):
    before, lay = unwrap(DOME, 2, DOME_H, "charts").embedding_, choose.lay_by_tangents

    def spoiled(manifold):
        atlas = lay(manifold)[0]
        return replace(atlas, positions=atlas.positions * [1, 0.3])

    monkeypatch.setattr(choose, "lay_by_tangents", lambda manifold: lay(manifold)._replace(atlas=spoiled(manifold)))
    monkeypatch.setattr(choose, "lay_by_distances", spoiled)
    np.testing.assert_allclose(pdist(unwrap(DOME, 2, DOME_H, "charts").embedding_), pdist(before))


def test_charts_close_round_a_cylinder():
    rng = np.random.default_rng(0)
    angles, heights = rng.uniform(0, [2 * np.pi, 2], (1500, 2)).T
    X = np.column_stack([np.cos(angles), np.sin(angles), heights]) + 0.03 * rng.normal(size=(1500, 3))
    periods = RidgeUnwrapper(method="charts", bandwidth=0.15).fit(X).periods_
    assert periods.tolist() == [[pytest.approx(2 * np.pi, rel=0.05), np.inf]]
