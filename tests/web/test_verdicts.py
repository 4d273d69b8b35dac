"""The verdict on the page: it follows the picture, lists its checks, and marks the points concerned."""

import numpy as np
import pytest

from ridgeviz import RidgeUnwrapper, analysis, load_dataset
from ridgeviz.saved import read_analysis
from ridgeviz.web.callbacks import draw
from ridgeviz.web.drawing import Results
from ridgeviz.web.jobs import work
from ridgeviz.web.messages import CHECKING
from ridgeviz.web.scenes import scene_of
from ridgeviz.web.state import read_state
from ridgeviz.web.tasks import Request, compute
from ridgeviz.web.views.explore import DOWNLOADS

pytestmark = pytest.mark.filterwarnings("ignore::ridgeviz.RidgeWarning")


def ask(query):
    return draw({"view": "explore", "query": query})


def shown_verdict(reply):
    return str(reply["props"]["verdict"]["children"])


def test_the_picture_does_not_wait_for_the_verdict_and_one_job_gives_both(monkeypatch):
    query, judge, meanwhile, stages = "dataset=spiral&size=310", analysis.judge, [], []

    def judge_after_a_look(model, **options):
        meanwhile.append(ask(query))
        return judge(model, **options)

    monkeypatch.setattr(analysis, "judge", judge_after_a_look)
    (job,) = ask(query)["needed"]
    compute(Request.read(job), lambda stage, _: stages.append(stage))
    (early,), late = meanwhile, ask(query)
    assert (early["drawn"], early["needed"], late["needed"], stages[-1]) == (True, [job], [], CHECKING)
    assert "Checking the fit" in shown_verdict(early)
    assert "No fault found" in shown_verdict(late)
    assert str(early["figures"]) == str(late["figures"])


def test_a_busy_server_skips_a_new_fits_verdict_but_never_one_whose_picture_has_since_been_evicted(monkeypatch):
    order = {"task": "verdict", "query": "dataset=spiral&size=315"}
    first = work.as_received(order)
    assert (work.is_late_verdict(first), work.picture_alone(first)["task"]) == (False, "unwrap")
    compute(Request.read(work.picture_alone(first)))
    second = work.as_received(order)
    monkeypatch.setattr(work.results(), "get", lambda key: None)
    assert (work.is_late_verdict(second), work.picture_alone(second)["task"]) == (True, "verdict")


def test_a_verdict_that_was_cancelled_leaves_the_picture_and_claims_nothing():
    query = "dataset=spiral&size=320"
    compute(Request.of("unwrap", read_state(query)))
    reply = draw({"query": query, "failures": {Request.of("verdict", read_state(query)).key: "Cancelled."}})
    assert (reply["drawn"], reply["needed"]) == (True, [])
    assert "Not checked" in shown_verdict(reply)


def test_a_check_marks_the_points_concerned_and_the_download_has_every_check():
    state = read_state("dataset=ripples&size=1000&h=0.3&check=bias")
    compute(Request.of("verdict", state))
    scene = scene_of(state, Results())[0]
    assert np.quantile(scene.dataset.clean[scene.chosen, 0], 0.25) > 4  # the small waves
    saved = read_analysis(b"".join(DOWNLOADS["ridgeviz"](state, Results()))).result
    model = RidgeUnwrapper(1, bandwidth=0.3).fit(load_dataset("ripples", size=1000).points)
    assert (saved.sound, saved.notes, saved.checks) == (False, model.notes_, model.checks_)
