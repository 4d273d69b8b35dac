"""Whatever happens to the jobs, the picture is that of the settings beside it."""

import signal

import numpy as np
import pytest
from playwright.sync_api import expect

from ridgeviz import RidgeUnwrapper, load_dataset
from tests.harness.servers import Server, wait_for

pytestmark = pytest.mark.filterwarnings("ignore::ridgeviz.RidgeWarning")

SLOW = "/?size=1000000&solver=rkf45"


def assert_true_to_its_address(tab):
    h, seed = float(tab.state["h"]), int(tab.state["seed"])
    wanted = RidgeUnwrapper(bandwidth=h).fit_transform(load_dataset("swiss-roll", size=900, seed=seed).points)
    assert tab.facts["bandwidth"] == tab.page.locator("#bandwidth-value").text_content() == f"{h:.3g}"
    assert np.allclose(tab.points("flat"), wanted, atol=1e-3)
    assert not tab.message


def test_after_bursts_in_two_tabs_each_shows_its_last_move(tab, new_tab):
    tabs = [tab.go("/?size=900&seed=1"), new_tab().open("/?size=900&seed=2")]
    rng = np.random.default_rng(0)
    for _ in range(2):
        for share in rng.uniform(0.35, 0.6, 5):
            for each in tabs:
                each.page.mouse.click(*each.within("#field-h .dash-slider-track", share + 0.03 * tabs.index(each)))
        for each in tabs:
            for _ in range(4):
                each.page.locator("#field-h [role=slider]").press("ArrowLeft")
        for each in tabs:
            assert_true_to_its_address(each.settle())


def test_a_cached_result_starts_no_job(tab):
    slider = tab.go("/?size=900&seed=3&h=2").page.locator("#field-h [role=slider]")
    slider.press("ArrowRight")
    tab.until(h="2.09").orders.clear()
    slider.press("ArrowLeft")
    assert_true_to_its_address(tab.until(h="2"))
    assert not tab.orders


def test_cancel_ends_the_job_and_restores_the_settings(tab, server):
    tab.go("/?size=900&seed=3&h=2").go(SLOW, wait=False)
    expect(tab.page.locator("#stage")).to_have_text("Projecting")
    tab.page.click("#cancel")
    assert "Cancelled" in tab.settle().message
    tab.page.click("#dismiss")
    assert_true_to_its_address(tab)
    wait_for(lambda: not server.jobs("running"), "the job to end", 10)


def test_a_job_that_dies_gives_a_message_and_can_be_tried_again(tab, server):
    tab.go("/?size=60000&solver=rkf45&seed=9", wait=False)
    expect(tab.page.locator("#stage")).to_have_text("Projecting")
    server.signal_jobs(signal.SIGKILL)
    assert "stopped unexpectedly" in tab.settle().message
    expect(tab.page.locator("#busy")).to_be_hidden()
    tab.page.click("#retry")
    expect(tab.page.locator("#stage")).to_be_visible()
    assert not tab.go("/?size=900").message


def test_an_overdue_job_and_a_stopped_server_leave_no_spinner(new_tab):
    with Server(RIDGEVIZ_JOB_SECONDS="1") as server:
        tab = new_tab(server.url).open(SLOW)
        assert "limit of 1 seconds" in tab.message
        assert not server.stop()
        assert "does not answer" in tab.go("/?seed=77").message
    tab.faults.clear()  # the browser logs each refused connection
