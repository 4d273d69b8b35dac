"""The local and the global score, against their definitions and on embeddings that are broken on purpose."""

import numpy as np
import pytest
from scipy.sparse.csgraph import floyd_warshall
from scipy.spatial.distance import cdist
from scipy.stats import spearmanr

from ridgeviz import compare_embeddings, load_dataset
from ridgeviz.compare import scores
from ridgeviz.compare.flaws import find_flaws
from ridgeviz.compare.outcome import badness, score_rows
from ridgeviz.compare.ranks import Ranks
from ridgeviz.data.writers.export import table_csv

ROLL = load_dataset("swiss-roll", size=1200, noise=0.1)
RNG = np.random.default_rng(0)
TORN = ROLL.truth + np.where(ROLL.truth[:, :1] < 30, [150, 0], 0)
LAYOUTS = {
    "true": ROLL.truth,
    "torn": TORN,
    "folded": np.abs(ROLL.truth - [45, 0]),
    "rounded": np.round(ROLL.truth / 20),
    "collapsed": np.zeros((1200, 2)),
    "shuffled": RNG.permutation(ROLL.truth),
}


def slow_local_score(points, layout):
    count = len(points)
    orders = [np.argsort(cdist(table, table), axis=1)[:, 1:] for table in (points, layout)]
    area = 0
    for size in range(1, count - 1):
        kept = np.mean(
            [len(set(first[:size]) & set(second[:size])) / size for first, second in zip(*orders, strict=True)]
        )
        area += ((count - 1) * kept - size) / (count - 1 - size) / size
    return area / sum(1 / size for size in range(1, count - 1))


def slow_global_score(points, layout):
    lengths = cdist(points, points)
    graph = np.zeros_like(lengths)
    for row, near in enumerate(np.argsort(lengths, axis=1)[:, 1:7]):
        graph[row, near] = lengths[row, near]
    while np.isinf(along := floyd_warshall(graph, directed=False)).any():
        link = np.unravel_index(np.where(np.isinf(along), lengths, np.inf).argmin(), lengths.shape)
        graph[link] = lengths[link]
    pairs = np.triu_indices(len(points), 1)
    return spearmanr(along[pairs], cdist(layout, layout)[pairs])[0]


@pytest.mark.parametrize(("name", "size"), [("swiss-roll", 150), ("moons", 120), ("helix", 90), ("spiral", 12)])
@pytest.mark.parametrize("columns", [0, 200])
def test_each_score_equals_its_definition(name, size, columns):
    points = load_dataset(name, size=size).points
    layout = np.tanh(points[:, :-1] / points.std())
    points = np.pad(points, ((0, 0), (0, columns)))
    ranks = Ranks(points)
    assert ranks.local_score(layout) == pytest.approx(slow_local_score(points, layout), abs=1e-9)
    # A path is summed from both of its ends here, and rounding may part those two equal lengths.
    assert ranks.global_score(layout) == pytest.approx(slow_global_score(points, layout), abs=1e-5)


def test_a_sample_of_the_points_gives_nearly_the_scores_of_all(monkeypatch):
    def both():
        return [score(TORN) for ranks in [Ranks(ROLL.points)] for score in (ranks.local_score, ranks.global_score)]

    sampled = both()
    monkeypatch.setattr(scores, "MAX_QUERIES", 1200)
    assert sampled == pytest.approx(both(), abs=0.01)


@pytest.mark.parametrize("order", ["as drawn", "along the roll"])
def test_broken_embeddings_score_as_they_deserve_in_any_order_of_the_rows(order):
    rows = np.arange(1200) if order == "as drawn" else np.argsort(ROLL.truth[:, 0])
    outcomes = compare_embeddings(ROLL.points[rows], 2, methods=[], embeddings={k: x[rows] for k, x in LAYOUTS.items()})
    true, torn, folded, rounded, collapsed, shuffled = outcomes
    assert (collapsed.local_score, collapsed.global_score) == (0, 0)
    assert 0 <= shuffled.local_score < 0.01
    assert 0 <= shuffled.global_score < 0.03
    assert true.global_score > 0.99 > 0.8 > torn.global_score
    assert true.local_score - 0.05 < torn.local_score
    assert max(folded.local_score, rounded.local_score) < true.local_score - 0.15
    assert min(outcomes, key=badness) is true
    numbers = [
        cell for line in table_csv(score_rows(outcomes)).decode().splitlines()[1:] for cell in line.split(",")[1:]
    ]
    assert max(map(len, numbers)) < 25
    assert rounded.tears == scores.WORST_RATIO


def test_a_grid_with_repeated_rows_scores_one_against_itself_at_any_scale():
    grid = np.tile(np.indices((15, 12)).reshape(2, -1).T.astype(float), (2, 1))
    assert Ranks(grid).local_score(4 * grid) == pytest.approx(1)


def test_folds_and_tears_are_found_where_they_are():
    assert not any(map(len, find_flaws(ROLL.truth, 3 * ROLL.truth[:, ::-1])))
    folds, tears = find_flaws(ROLL.truth, TORN)
    assert (len(folds), len(tears) > 10) == (0, True)
    assert np.abs(ROLL.truth[tears, 0] - 30).max() < 4
    folds, tears = find_flaws(ROLL.truth, LAYOUTS["folded"])
    assert len(folds) > 900
    assert not len(tears)
    assert ((ROLL.truth[folds, 0] > 45).sum(axis=1) == 1).all()
