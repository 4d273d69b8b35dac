import sys
import time

import cvxpy
import numpy as np
import pytest
from scipy.spatial.distance import pdist, squareform
from scipy.special import rel_entr
from sklearn import manifold

from ridgeviz import Outcome, RidgeUnwrapper, compare_embeddings
from ridgeviz.common.errors import InputError
from ridgeviz.compare import landmark_isomap, local_linear, mvu, scores, tsne
from ridgeviz.compare.agreement import agreement, kind_of
from ridgeviz.compare.methods import METHODS, OWN_DISTANCES
from ridgeviz.compare.outcome import badness
from ridgeviz.data.builtin.catalogue import load_dataset

SHEET = load_dataset("half-cylinder", size=250, noise=0.02)


def test_error_ignores_rigid_motion_and_scale_only_on_request():
    moved = SHEET.truth @ [[0.6, 0.8], [0.8, -0.6]] + 7
    assert scores.align(moved, SHEET.truth) == pytest.approx(SHEET.truth)
    assert scores.truth_error(1.5 * moved, SHEET.truth) == pytest.approx(0.5)
    assert scores.truth_error(1.5 * moved, SHEET.truth, rescale=True) == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("cut", [0, 1.234, 5])
def test_a_closed_direction_may_be_cut_anywhere(cut):
    truth = np.random.default_rng(0).uniform(0, [10, 2], (900, 2))
    opened = np.column_stack([truth[:, 1], -((truth[:, 0] - cut) % 10)])
    assert scores.truth_error(opened, truth, periods=[10, np.inf]) < 1e-9
    assert scores.truth_error(np.abs(opened + 5), truth, periods=[10, np.inf]) > 0.3


def test_neighbourhood_scores_match_their_definitions():
    points, shadow = SHEET.points, SHEET.points[:, :2]
    assert scores.trustworthiness(points, shadow) == pytest.approx(
        manifold.trustworthiness(points, shadow, n_neighbors=12)
    )
    assert scores.continuity(points, shadow) == pytest.approx(manifold.trustworthiness(shadow, points, n_neighbors=12))
    assert scores.distortion(points, 1.25 * points) == pytest.approx(0.25)
    assert scores.distortion(points, 1.25 * points, rescale=True) == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("name", ["half-cylinder", "hemisphere"])
def test_mvu_solves_the_semidefinite_programme(name):
    points = load_dataset(name, size=40).points
    edges = mvu.incidence(points, 5).toarray()
    lengths = np.linalg.norm(edges @ points, axis=1)
    gram = cvxpy.Variable((40, 40), PSD=True)
    kept = cvxpy.sum(cvxpy.multiply(edges @ gram, edges), axis=1) <= lengths**2
    best = cvxpy.Problem(cvxpy.Maximize(cvxpy.trace(gram)), [kept, cvxpy.sum(gram) == 0]).solve(cvxpy.CLARABEL)
    layout = mvu.unfold(points, 5, 2)
    assert np.sum(layout**2) == pytest.approx(best, rel=0.002)
    assert np.linalg.norm(layout @ layout.T - gram.value) < 0.02 * np.linalg.norm(gram.value)
    assert (np.linalg.norm(edges @ layout, axis=1) < 1.01 * lengths).all()


@pytest.mark.parametrize("name", [name for name in METHODS if name != "umap"])
def test_each_method_lays_out_a_sheet(name):
    outcome = compare_embeddings(SHEET.points, 2, methods=[name], truth=SHEET.truth, n_neighbors=12)[0]
    assert outcome.embedding.shape == (250, 2)
    assert outcome.trustworthiness > 0.7
    if name in {"global", "isomap", "mvu", "ridge-isomap"}:
        assert outcome.error < 0.15
    copy = Outcome.from_arrays(outcome.to_arrays())
    np.testing.assert_equal(vars(copy), vars(outcome))


def test_a_tree_is_measured_along_its_skeleton_and_as_the_verdict_measures_it():
    X = load_dataset("tree").points
    (outcome,), model = compare_embeddings(X, 1, methods=["global"]), RidgeUnwrapper(1).fit(X)
    assert outcome.tears < 2 < scores.folds_and_tears(X, outcome.embedding)[1]
    assert outcome.folds == pytest.approx(model.checks_["folds"][0], rel=0.1)


@pytest.mark.parametrize(("name", "is_told"), [("tree", True), ("pentagon", True), ("spiral", False)])
def test_own_distances_are_told_of_and_do_not_reach_the_ranking(name, is_told):
    X = load_dataset(name, size=600).points
    (ours,) = compare_embeddings(X, 1, methods=["global"])
    (plain,) = compare_embeddings(X, 1, methods=[], embeddings={"plain": ours.embedding})
    assert (OWN_DISTANCES in ours.message) == is_told
    assert badness(ours) == badness(plain)


def test_folds_and_tears_tell_each_other_apart():
    truth = np.random.default_rng(0).uniform(-1, 1, (900, 2))
    assert scores.folds_and_tears(truth, 3 * truth[:, ::-1]) == pytest.approx((1, 1))
    folds, tears = scores.folds_and_tears(truth, np.column_stack([abs(truth[:, 0]), truth[:, 1]]))
    assert folds > 3 > tears
    cut = np.column_stack([truth[:, 0] % 2, truth[:, 1]])
    assert scores.folds_and_tears(truth, cut)[1] > 1.3
    ring = np.column_stack([np.cos(np.pi * truth[:, 0]), np.sin(np.pi * truth[:, 0]), np.pi * truth[:, 1]])
    assert scores.folds_and_tears(ring, cut, np.array([2, np.inf])) == pytest.approx((1, 1), abs=0.01)


def test_a_short_cut_does_not_fool_the_ranking():
    roll = load_dataset("swiss-roll", size=1500, noise=0.6)
    pca, isomap, ours = compare_embeddings(roll.points, 2, methods=["pca", "isomap", "global"], n_neighbors=8)
    assert pca.distortion < isomap.distortion
    assert ours.folds * ours.tears < 1.1 < 3 < isomap.folds * isomap.tears < pca.folds * pca.tears


def test_seconds_are_processor_time(monkeypatch):
    monkeypatch.setattr(manifold.Isomap, "fit_transform", lambda self, points: time.sleep(0.5) or points[:, :2])
    assert compare_embeddings(SHEET.points, 2, methods="isomap", n_neighbors=12)[0].seconds < 0.4


def test_agreement_knows_an_order_from_an_angle():
    rng = np.random.default_rng(0)
    degrees = rng.uniform(0, 360, 500)
    ring = np.column_stack([np.cos(np.radians(degrees)), np.sin(np.radians(degrees))]) + rng.normal(0, 0.02, (500, 2))
    assert (kind_of(ring, degrees), kind_of(SHEET.points, SHEET.truth[:, 0])) == ("angle", "order")
    assert agreement((degrees[:, None] + 100) % 360, degrees, "angle") > 0.95
    assert agreement(ring, degrees, "angle") > 0.99
    assert agreement(np.abs(degrees[:, None] - 180), degrees, "angle") < 0.8
    assert agreement(SHEET.truth @ [[0.6, 0.8], [0.8, -0.6]], np.exp(SHEET.truth[:, 0]), "order") > 0.99
    assert agreement(ring, degrees // 90, "label") > 0.9 > 0.3 > agreement(ring, rng.integers(4, size=500), "label")


@pytest.mark.parametrize("name", ["isomap", "lle", "ltsa", "laplacian", "mvu"])
@pytest.mark.parametrize("truth", [SHEET.truth, None])
def test_the_best_neighbour_count_is_kept(name, truth):
    def run(count):
        return compare_embeddings(SHEET.points, 2, methods=[name], truth=truth, n_neighbors=count)[0]

    kept, in_full = run(None), {count: run(count) for count in METHODS[name].counts}
    assert badness(kept) == pytest.approx(min(map(badness, in_full.values())), abs=0.003)
    assert kept.embedding == pytest.approx(in_full[kept.neighbours].embedding, abs=1e-6)


@pytest.mark.parametrize(("size", "columns", "dim", "count"), [(150, 3, 2, 12), (600, 3, 2, 15), (400, 30, 1, 20)])
@pytest.mark.parametrize(
    ("method", "ours"), [("ltsa", local_linear.align_tangents), ("standard", local_linear.embed_linearly)]
)
def test_ltsa_and_lle_are_scikit_learns_to_a_millionth(method, ours, size, columns, dim, count):
    points = np.pad(load_dataset("half-cylinder", size=size, noise=0.02).points, ((0, 0), (0, columns - 3)))
    theirs = manifold.LocallyLinearEmbedding(n_neighbors=count, n_components=dim, method=method, random_state=0)
    assert np.abs(ours(points, dim, count).T @ theirs.fit_transform(points)) == pytest.approx(np.eye(dim), abs=1e-6)


@pytest.mark.parametrize(("size", "tolerance"), [(landmark_isomap.LANDMARKS, 1e-6), (150, 0.02), (900, 0.02)])
def test_landmarks_give_isomaps_layout(size, tolerance):
    points = load_dataset("half-cylinder", size=size).points
    theirs = manifold.Isomap(n_neighbors=10).fit_transform(points)
    assert scores.truth_error(landmark_isomap.lay_out(points, 2, 10), theirs) < tolerance


def test_a_whitened_method_is_scored_after_its_best_affine_map():
    roll = load_dataset("swiss-roll", size=1200, noise=0.02)
    (found,) = compare_embeddings(roll.points, 2, methods=["ltsa"], truth=roll.truth, n_neighbors=12)
    (as_given,) = compare_embeddings(roll.points, 2, methods=[], truth=roll.truth, embeddings={"": found.embedding})
    assert found.whitened
    assert found.error < 0.05 < 0.3 < as_given.error
    assert found.local_score > as_given.local_score + 0.15
    assert found.distortion < as_given.distortion / 2


@pytest.mark.parametrize(
    ("name", "dim", "perplexity"), [("swiss-roll", 2, 15), ("hemisphere", 2, 40), ("helix", 1, 15)]
)
def test_tsne_reaches_scikit_learns_divergence_and_local_score(name, dim, perplexity):
    points = load_dataset(name, size=400).points
    theirs = manifold.TSNE(dim, perplexity=perplexity, random_state=0).fit(points)
    (found,) = compare_embeddings(points, dim, methods=["tsne"], n_neighbors=perplexity)
    (wanted,) = compare_embeddings(points, dim, methods=[], embeddings={"theirs": theirs.embedding_})
    assert found.local_score == pytest.approx(wanted.local_score, abs=0.03)

    # The divergence of their layout under our affinities is the one that they report, so the affinities agree too.
    affinities = tsne._affinities(points, perplexity)

    def divergence(layout):
        kernel = squareform(1 / (1 + pdist(layout, "sqeuclidean")))
        joint = kernel[affinities.row, affinities.col] / kernel.sum()
        return 2 * rel_entr(affinities.data, joint).sum()

    assert divergence(theirs.embedding_) == pytest.approx(theirs.kl_divergence_, abs=0.03)
    assert divergence(tsne.embed(points, dim, perplexity)) < 1.1 * divergence(theirs.embedding_)


def test_a_failure_spoils_no_other_method(monkeypatch):
    def fail(*_):
        raise RuntimeError("no convergence")

    monkeypatch.setitem(sys.modules, "umap", None)
    monkeypatch.setattr("ridgeviz.compare.tsne.embed", fail)
    apart = np.vstack([SHEET.points, SHEET.points + 100])
    isomap, umap, failed, pca = compare_embeddings(apart, 2, methods=["isomap", "umap", "tsne", "pca"])
    assert "disconnected" in isomap.message
    assert "[umap]" in umap.message
    assert "no convergence" in failed.message
    assert pca.embedding.shape == (500, 2)
    assert Outcome.from_arrays(isomap.to_arrays()) == isomap


def test_repeated_rows_share_a_place():
    (outcome,) = compare_embeddings(np.tile(SHEET.points, (3, 1)), 2, methods=["ltsa"], n_neighbors=12)
    assert "500 repeated rows" in outcome.message
    assert (outcome.embedding[:250] == outcome.embedding[500:]).all()


def test_a_quadratic_method_refuses_large_data():
    outcome = compare_embeddings(np.zeros((10_001, 2)), 1, methods=["isomap"])[0]
    assert outcome.embedding is None
    assert "at most 10,000" in outcome.message


@pytest.mark.parametrize(
    ("options", "cause"),
    [({"methods": ["som"]}, "som"), ({"truth": [1, 2]}, "2 rows"), ({"n_neighbors": 0}, "n_neighbors")],
)
def test_bad_arguments_are_named(options, cause):
    with pytest.raises(InputError, match=cause):
        compare_embeddings(SHEET.points, 2, **options)
