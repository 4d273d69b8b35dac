"""The exported site, opened from its folder."""

import numpy as np
import pytest
from playwright.sync_api import expect

from ridgeviz import RidgeUnwrapper, load_dataset
from ridgeviz.types import silent
from ridgeviz.web.site import export
from ridgeviz.web.views.lessons import LESSONS

pytestmark = pytest.mark.filterwarnings("ignore::ridgeviz.RidgeWarning")


def test_the_site_steps_slides_and_hovers_with_no_request_elsewhere(new_tab, private_cache, tmp_path):
    assert export(tmp_path, silent, datasets=("spiral", "helix"), lessons=2) == []
    tab = new_tab("http://no-server")
    tab.page.goto((tmp_path / "index.html").as_uri())
    for lesson in LESSONS[:2]:
        for stop in lesson.stops:
            expect(tab.page.locator("#lesson-says")).to_have_text(stop.says)
            expect(tab.done().page.locator("#lesson-title")).to_have_text(lesson.title)
            assert tab.traces("lesson-first")
            tab.page.keyboard.press("PageDown")

    tab.page.click("#lesson-link")
    expect(tab.page.locator("#space-note")).to_contain_text("Spiral")
    tab.done().page.click("[data-dataset=helix]")
    expect(tab.page.locator("#space-note")).to_contain_text("Helix")
    tab.done().page.locator("#stop").press("ArrowLeft")
    tab.page.wait_for_function("location.search.includes('h=')")
    model = RidgeUnwrapper(1, bandwidth=float(tab.state["h"])).fit(load_dataset("helix").points)
    assert np.allclose(tab.done().points("space"), model.ridge_.points_, atol=1e-3)
    tab.page.mouse.move(*tab.within("#flat", 0.55, 0.47))
    expect(tab.page.locator(".tip")).to_contain_text("Row")
    tab.drag(tab.within("#space"), tab.within("#space", 0.8))
    tab.page.wait_for_function("location.search.includes('camera=')")
    tab.page.click("#play")
    tab.page.wait_for_function("location.search.includes('t=2')")
    assert all(url.startswith(("file:", "data:", "blob:")) for url in tab.requests)
