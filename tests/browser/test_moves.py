"""One move of the slider is one job and one draw, and no sketch is fitted for a hand that is elsewhere."""

import numpy as np
import pytest
from playwright.sync_api import expect

from ridgeviz import RidgeUnwrapper, load_dataset
from tests.harness.servers import Server

pytestmark = pytest.mark.filterwarnings("ignore::ridgeviz.RidgeWarning")

COUNT_DRAWS = """() => {
  window.draws = [];
  window.react ??= Plotly.react;
  Plotly.react = (graph, ...rest) => draws.push(graph.id) && react(graph, ...rest);
}"""
SIZES = "[...document.querySelectorAll('#pair .graph')].map(graph => [graph.clientWidth, graph.clientHeight])"


def test_the_painter_shows_a_move_until_the_pointer_enters(tab):
    tab.go("/?size=900&seed=5&h=2").page.evaluate(COUNT_DRAWS)
    tab.orders.clear()
    tab.page.locator("#field-h [role=slider]").press("ArrowRight")
    expect(tab.until(h="2.09").page.locator(".stand-in")).to_have_count(2)
    assert ([order["task"] for order in tab.orders], tab.page.evaluate("draws")) == (["fit"], [])
    painted = tab.pixels("flat")
    wanted = RidgeUnwrapper(bandwidth=2.09).fit_transform(load_dataset("swiss-roll", size=900, seed=5).points)
    assert np.allclose(tab.points("flat"), wanted, atol=1e-3)
    tab.page.mouse.move(*painted[8])
    expect(tab.page.locator("#flat .stand-in")).to_have_count(0)
    expect(tab.page.locator(".tip")).to_contain_text("Row 9")
    assert tab.page.evaluate("draws") == ["flat"]
    assert np.allclose(tab.pixels("flat"), painted, atol=0.5)


@pytest.mark.parametrize(("dataset", "bandwidths"), [("spiral", (0.03, 0.3, 1.5)), ("swiss-roll", (0.3, 2, 6))])
def test_no_verdict_resizes_a_plot_or_draws_it_twice(tab, dataset, bandwidths):
    sizes = tab.go(f"/?dataset={dataset}&size=900").page.evaluate(SIZES)
    for h in bandwidths:
        tab.page.evaluate(COUNT_DRAWS)
        assert tab.go(f"/?dataset={dataset}&size=900&h={h}").page.evaluate(SIZES) == sizes
        draws = tab.page.evaluate("draws")
        assert len(draws) == len(set(draws))


def test_sketches_wait_for_the_hand_or_an_idle_machine_and_come_nearest_first(new_tab):
    with Server() as server:
        tab, asked = new_tab(server.url), []

        def as_if_busy(route):
            """The server's answer while its machine has other work."""
            if "unasked=true" in route.request.url:
                return route.fulfill(json={"needed": []})
            asked.append(float(route.request.url.partition("&h=")[2].partition("&")[0]))
            return route.continue_()

        tab.page.route("**/sketch?*", as_if_busy)
        with tab.page.expect_request("**/sketch?*unasked=true"):
            tab.open("/?dataset=spiral&size=210")
        assert not asked
        tab.page.mouse.move(*tab.within("#label-h"))
        tab.page.wait_for_function("document.body.dataset.sketches > 4")
        assert (np.diff(np.abs(np.log(np.array(asked) / float(tab.facts["bandwidth"])))) > -0.02).all()
        tab.page.close()
