"""The picture follows the slider while it is dragged."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

from ridgeviz import RidgeUnwrapper, load_dataset
from tests.harness.servers import Server

pytestmark = pytest.mark.filterwarnings("ignore::ridgeviz.RidgeWarning")

POINTS = load_dataset("spiral", size=200).points
PAINTED = "[...document.querySelectorAll('canvas.sketch')].map(canvas => canvas.toDataURL()).join()"
COVERED = """canvas => {
  const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
  return data.filter((alpha, at) => at % 4 === 3 && alpha > 150).length / (data.length / 4);
}"""


def assert_exact(tab):
    model = RidgeUnwrapper(1, bandwidth=float(tab.settle().state["h"])).fit(POINTS)
    assert np.allclose(tab.points("space")[:, :2], model.ridge_.points_, atol=1e-3)
    assert tab.facts["bandwidth"] == tab.state["h"] == tab.page.locator("#bandwidth-value").text_content()
    expect(tab.page.locator("canvas.sketch")).to_have_count(0)
    expect(tab.page.locator("#sketch-line")).to_be_hidden()


def test_a_drag_shows_labelled_sketches_with_no_server_and_a_release_the_exact_result(new_tab):
    with Server() as server:
        tab = new_tab(server.url).open("/?dataset=spiral&size=200").sketched()
        page, captions, pictures = tab.page, set(), set()
        assert len(tab.orders) == 1  # the sketches' jobs were all spare ones
        track = page.locator("#field-h .dash-slider-track").evaluate("node => getComputedStyle(node).backgroundImage")
        grades = re.findall(r"rgb\([^)]*\)", track)
        assert grades[0] == grades[-1] != grades[len(grades) // 2]  # good in the middle, and at neither end
        page.route("**/sketch?*", lambda route: route.fulfill(json={"needed": []}))
        page.mouse.move(*tab.within("#field-h [role=slider]"))
        page.mouse.down()
        for share in np.arange(0.29, 0.75, 0.03):
            page.mouse.move(*tab.within("#field-h .dash-slider-track", share))
            page.evaluate("new Promise(requestAnimationFrame)")
            if page.locator("#sketch-line").is_visible():
                captions.add(page.locator("#sketch-line").text_content())
                pictures.add(page.evaluate(PAINTED))
                assert not tab.facts
        assert len(captions) == len(pictures) >= 12
        for caption in sorted(captions)[::5]:
            h, modes = caption.replace(":", "").split()[1:3]
            assert len(RidgeUnwrapper(1, bandwidth=float(h)).fit(POINTS).ridge_.modes_) == int(modes)
        page.mouse.up()
        assert_exact(tab.until(h=None))
        page.unroute("**/sketch?*")

        for shares in np.random.default_rng(0).uniform(0.3, 0.7, (2, 4)):
            for share in shares:
                tab.drag(
                    tab.within("#field-h [role=slider]"), tab.within("#field-h .dash-slider-track", share), steps=3
                )
            assert_exact(tab)
        start = tab.within("#field-h [role=slider]")
        tab.drag(start, tab.within("#field-h .dash-slider-track", 0.1), start)
        assert_exact(tab)

        tab.go("/?dataset=half-cylinder&size=200")  # a first drag, with no sketch fetched ahead
        page.mouse.move(*tab.within("#field-h [role=slider]"))
        page.mouse.down()
        page.mouse.move(*tab.within("#field-h .dash-slider-track", 0.6))
        expect(page.locator("#sketch-line")).to_be_visible()
        assert page.locator("#space canvas.sketch").evaluate(COVERED) > 0.05  # by the surface
        page.mouse.up()
        assert "Traceback" not in server.log
        page.close()
