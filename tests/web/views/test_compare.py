"""Compare, drawn with no server: what it computes first, what it claims, and what it writes out."""

import io
import json
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from ridgeviz import load_dataset
from ridgeviz.web.common.messages import CANCELLED
from ridgeviz.web.common.state import State, read_state
from ridgeviz.web.panels.drawing import Pending, Picture, Results
from ridgeviz.web.static_site.markup import markup
from ridgeviz.web.tasks import Request, compute
from ridgeviz.web.tasks.datasets import keep_upload
from ridgeviz.web.views import compare
from ridgeviz.web.views.compare.contest import DEFAULT_METHODS

SHEET = State("half-cylinder", size=150)


def drawn(state, failures=None):
    results, picture = Results(failures or {}), Picture()
    with suppress(Pending):
        compare.draw(state, results, picture)
    return picture, results.needed


def finished(state):
    while (found := drawn(state))[1]:
        compute(found[1][0])
    return found[0]


def text(picture, name):
    return markup(picture.props[name]["children"])


def downloaded(kind, state):
    return b"".join(compare.DOWNLOADS[kind](state, Results()))


def test_the_sides_come_first_and_nothing_is_claimed_of_a_method_that_has_not_finished():
    state, order = replace(SHEET, seed=1), []
    compute(Request.of("dataset", state))
    while (found := drawn(state))[1]:
        picture, (first, *_) = found
        assert "Of all" not in text(picture, "outcome")
        assert "1. " not in text(picture, "rivals")
        assert ("Isomap" in text(picture, "outcome")) == (("isomap", None) in order)
        order.append((read_state(first.query).rival, read_state(first.query).k))
        compute(first)
    assert order[:3] == [("global", None), ("isomap", 12), ("tsne", 15)]
    assert {name for name, _ in order[: len(DEFAULT_METHODS)]} == set(DEFAULT_METHODS)
    assert "Of all 7" in text(found[0], "outcome")


def test_the_other_methods_wait_only_until_both_sides_are_there():
    state = replace(SHEET, seed=3)
    compute(Request.of("dataset", state))
    for due in (["global", "isomap"], ["isomap"], ["tsne", "pca", "ltsa", "laplacian", "lle", "isomap"]):
        results = Results()
        compare.draw(state, results, Picture())
        assert [read_state(job["query"]).rival for job in results.jobs() if not job.get("waits")] == due
        compute(results.needed[0])


def test_cancel_keeps_every_result_and_starts_nothing():
    state = replace(SHEET, seed=2)
    compute(Request.of("dataset", state))
    for ready in (3, 4):  # during the first runs, and then during the searches
        for request in drawn(state)[1][:ready]:
            compute(request)
        before, waiting = drawn(state)
        after, needed = drawn(state, {request.key: CANCELLED for request in waiting})
        assert waiting
        assert not needed
        assert after.tiles.keys() == before.tiles.keys() >= {"global", "isomap", "tsne"}
        assert "did not finish" in text(after, "outcome")


def test_each_side_has_its_own_slider_and_either_can_be_any_method():
    picture = finished(replace(SHEET, left="tsne", right="global", left_at=5))
    assert (text(picture, "left-knob-label"), text(picture, "right-knob-label")) == ("Perplexity", "Bandwidth")
    knob = json.loads(picture.props["right-knob"]["data-knob"])
    assert knob["changes"][knob["at"]] == {"right_at": None}
    state = replace(SHEET, left="isomap", right="isomap", left_at=8, right_at=40)
    assert "The first setting" in text(finished(state), "outcome")
    scores = pd.read_csv(io.BytesIO(downloaded("scores", state)), index_col="method")
    assert scores.loc[["isomap", "isomap_right"], "neighbours"].tolist() == [8, 40]


def test_a_curve_is_the_same_cloud_for_every_method_in_the_colours_of_its_coordinate():
    tiles = finished(State("spiral", size=150)).tiles
    truth = load_dataset("spiral", size=150).truth[:, 0]
    for name in ("global", "pca"):
        assert np.array_equal(tiles[name]["points"], tiles["data"]["points"])
    assert np.corrcoef(tiles["global"]["shades"], truth)[0, 1] > 0.99 > np.corrcoef(tiles["pca"]["shades"], truth)[0, 1]


@pytest.mark.parametrize("pixels", [(), ("rivals",), ("ours",)])
def test_the_page_says_who_had_the_pixels_and_its_python_gives_its_scores(pixels):
    state = State("mnist-ones", size=150, pixels=pixels, k=12, right="pca")
    picture = finished(state)
    for side, who in (("left", "ours"), ("right", "rivals")):
        assert ("from the pixels" if who in pixels else "from 3 components") in text(picture, f"{side}-note")
    assert ("the pixels" in text(picture, "ranked-by")) == bool(pixels)
    lines = []
    exec(downloaded("py", state), {"print": lambda *values: lines.append(values[:3])})
    scores = pd.read_csv(io.BytesIO(downloaded("scores", state)))
    assert [line[0] for line in lines] == scores["method"].tolist()
    for line, row in zip(lines, scores.itertuples(), strict=True):
        if not (row.whitened and pixels == ("ours",)):  # the script says that these differ
            assert line[1:] == pytest.approx((row.local_score, row.global_score)), line[0]


def test_a_users_embedding_with_a_methods_name_stays_apart():
    roll = load_dataset("swiss-roll", size=150)
    frame = pd.DataFrame(np.hstack([roll.points, roll.truth]), columns=["x", "y", "z", "pca_1", "pca_2"])
    state = State(
        keep_upload("a.csv", frame.to_csv(index=False).encode()), columns="1-3", dim=2, own=("embedding1",), k=8
    )
    assert "Your pca" in text(finished(state), "rivals")
    table = pd.read_csv(io.BytesIO(downloaded("csv", state)))
    assert np.allclose(table[["own_pca_u1", "own_pca_u2"]], roll.truth)
    assert table["pca_u1"].mean() == pytest.approx(0, abs=1e-9)
    assert pd.read_csv(io.BytesIO(downloaded("scores", state)))["method"].is_unique


def test_a_link_of_version_2_keeps_its_count_its_enlarged_tile_and_its_lasso():
    state = read_state("v=2&dataset=spiral&size=150&k=8&large=mvu&lasso_on=truth&lasso=-1,-1,0,-1,0,1,-1,1")
    picture = finished(state)
    assert text(picture, "right-title") == "Maximum variance unfolding"
    assert set(pd.read_csv(io.BytesIO(downloaded("scores", state)))["neighbours"].dropna()) == {8}
    along = load_dataset("spiral", size=150).truth[:, 0]
    assert np.array_equal(picture.paints["chosen"], along < (along.min() + along.max()) / 2)
