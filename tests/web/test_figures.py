import numpy as np
import pytest
from ridgeviz.web.tasks.truth import true_distance
from scipy.spatial import KDTree

from ridgeviz import analyse_dataset, load_dataset
from ridgeviz.ridge.graph import norms
from ridgeviz.web.figures.unrolling import unrolling
from ridgeviz.web.views.lessons import LESSONS


@pytest.mark.parametrize("name", ["spiral", "swiss-roll", "helix"])
def test_unrolling_keeps_lengths_on_the_way_and_ends_flat(name):
    data = load_dataset(name, noise=0)
    frames = unrolling(data.clean, data.truth, bend=True)
    distances, others = KDTree(data.truth).query(data.truth, [8])
    for frame in frames:
        assert np.quantile(np.abs(norms(frame - frame[others[:, 0]]) / distances[:, 0] - 1), 0.8) < 0.1
    assert np.allclose(np.ptp(frames[-1], axis=0)[: data.dim], np.ptp(data.truth, axis=0))
    assert np.allclose(np.ptp(frames[-1], axis=0)[data.dim :], 0)


def test_the_true_length_goes_round_the_hole():
    data = load_dataset("swiss-roll-hole", noise=0)
    rows = KDTree(data.truth).query([[15, 10.5], [75, 10.5]])[1]
    straight = norms(np.diff(data.truth[rows], axis=0))[0]
    assert 1.02 * straight < true_distance(data, *data.points[rows]) < 1.06 * straight
    assert true_distance(load_dataset("swiss-roll"), *data.points[rows]) == pytest.approx(straight, rel=1e-3)


def test_the_true_length_on_the_tree_passes_its_junctions():
    tree = load_dataset("tree")
    assert true_distance(tree, np.array([0, -2.0]), np.array([-1.5, 0.5])) == pytest.approx(1 + 1.5 * 2**0.5, abs=0.01)
    assert true_distance(tree, np.array([-1, 0.0]), np.array([0.6, -0.35])) == pytest.approx(2**0.5 + 0.885, abs=0.01)


@pytest.mark.parametrize("changes", LESSONS[-1].stops.values())
def test_each_failure_in_the_last_lesson_is_reported_as_it_says(changes):
    data = load_dataset(changes.get("dataset", "swiss-roll"), size=changes.get("size"), noise=changes.get("noise"))
    assert analyse_dataset(data, dim=changes.get("dim")).result.notes
