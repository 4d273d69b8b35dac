"""The verdict on the page: it comes with the picture in one job, lists its checks, and marks the points concerned."""

import base64

import numpy as np
import pytest

from ridgeviz import RidgeUnwrapper, load_dataset
from ridgeviz.analysis import fitting
from ridgeviz.analysis.saved import read_analysis
from ridgeviz.estimators import inspection
from ridgeviz.web.common.state import read_state
from ridgeviz.web.panels.drawing import Results
from ridgeviz.web.panels.scenes import scene_of
from ridgeviz.web.server.callbacks import draw
from ridgeviz.web.tasks import Request, compute
from ridgeviz.web.views.explore import DOWNLOADS

pytestmark = pytest.mark.filterwarnings("ignore::ridgeviz.RidgeWarning")


def ask(query):
    return draw({"view": "explore", "query": query})


def shown_verdict(reply):
    return str(reply["props"]["verdict"]["children"])


def run_jobs(query):
    """Returns the jobs' tasks and the picture."""
    tasks = []
    while (reply := ask(query))["needed"]:
        assert not reply["drawn"]
        tasks += [job["task"] for job in reply["needed"]]
        for job in reply["needed"]:
            compute(Request.read(job))
    return tasks, reply


@pytest.mark.parametrize("shown", ["show=ridge", "show=basins", "show=geodesic", "layers=geodesics,flow&pick=3"])
def test_one_move_is_one_job_and_one_fit_that_gives_the_picture_with_its_verdict(monkeypatch, shown):
    query, fit, fits = f"dataset=spiral&size={300 + len(shown)}&{shown}", fitting.fit, []
    run_jobs(query)
    monkeypatch.setattr(fitting, "fit", lambda *given, **more: fits.append(given) or fit(*given, **more))
    tasks, reply = run_jobs(f"{query}&h=0.3")
    assert (len(tasks), len(fits), reply["drawn"]) == (1, 1, True)
    assert "No fault found" in shown_verdict(reply)


def test_a_layer_is_computed_only_once_it_is_shown(monkeypatch):
    monkeypatch.setattr(inspection, "flow_lines", lambda _: pytest.fail("No flow is shown."))
    assert run_jobs("dataset=spiral&size=320")[0] == ["fit"]
    assert run_jobs("dataset=spiral&size=320&layers=ridge,geodesics")[0] == ["layer"]


def test_a_blank_page_gets_the_noisy_cloud_before_any_job():
    reply = draw({"view": "explore", "query": "dataset=helix&size=333", "blank": True})
    drawn = reply["cloud"]["figure"]["data"][0]
    points = np.column_stack([np.frombuffer(base64.b64decode(drawn[axis]["bdata"]), "<f4") for axis in "xyz"])
    assert np.allclose(points, load_dataset("helix", size=333).points, atol=1e-5)
    assert ask("dataset=helix&size=333")["cloud"] is None


def test_a_check_marks_the_points_concerned_and_the_download_has_every_check():
    state = read_state("dataset=ripples&size=1000&h=0.3&check=bias")
    compute(Request.of("fit", state))
    scene = scene_of(state, Results())[0]
    assert np.quantile(scene.dataset.clean[scene.chosen, 0], 0.25) > 4  # the small waves
    saved = read_analysis(b"".join(DOWNLOADS["ridgeviz"](state, Results()))).result
    model = RidgeUnwrapper(1, bandwidth=0.3).fit(load_dataset("ripples", size=1000).points)
    assert (saved.sound, saved.notes, saved.checks) == (False, model.notes_, model.checks_)
