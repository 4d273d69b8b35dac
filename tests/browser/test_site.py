"""The exported site, opened from its folder."""

import numpy as np
import pytest
from playwright.sync_api import expect

from ridgeviz import RidgeUnwrapper, load_dataset
from ridgeviz.common.types import silent
from ridgeviz.web.static_site.site import export
from ridgeviz.web.views.lessons import LESSONS

pytestmark = pytest.mark.filterwarnings("ignore::ridgeviz.RidgeWarning")

PAINTED = "canvas => canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height).data.some(Boolean)"


@pytest.fixture(scope="module")
def site(private_cache, tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    assert export(folder, silent, datasets=("spiral", "helix"), lessons=2, compared_points=200) == []
    return folder


def test_the_front_page_is_an_article_whose_pictures_open_their_scenes(new_tab, site):
    tab = new_tab("http://no-server")
    tab.page.goto((site / "index.html").as_uri())
    pictures = tab.done().page.locator("#article .card")
    assert pictures.count() == 4 * tab.page.locator("#article h3").count() == 12
    assert all(picture.locator("canvas").evaluate(PAINTED) for picture in pictures.all())
    assert not any("plotly" in url for url in tab.requests if url.startswith("file:"))
    caption = pictures.nth(7).locator("b").text_content()
    pictures.nth(7).click()
    expect(tab.page.get_by_role("button", name="Basins", exact=True)).to_have_attribute("aria-pressed", "true")
    assert f"h = {float(tab.done().facts['bandwidth']):.2g}" == caption
    assert {"ground", "modes", "flow"} <= set(tab.traces("space"))
    for name, trace in (("Geodesic", "path"), ("Ridge", "uncorrected")):
        tab.page.get_by_role("button", name=name, exact=True).click()
        tab.page.wait_for_function("name => space.data?.some(trace => trace.name === name)", arg=trace)
    tab.done().page.click("#from-above")
    tab.page.wait_for_function("space.data && !space.layout.scene")


def test_compare_has_a_picture_for_each_rival_and_each_stop_of_its_sliders(new_tab, site):
    tab = new_tab("http://no-server")
    tab.page.goto((site / "compare.html").as_uri())
    expect(tab.done().page.locator("#outcome")).to_contain_text("Of all 7")
    assert all(canvas.evaluate(PAINTED) for canvas in tab.page.locator("canvas.tile").all())
    tab.page.click("#rival-tsne button")
    for slider, note in (("Perplexity", "#right-note"), ("Bandwidth", "#left-note"), ("Noise", "#left-note")):
        before = tab.page.locator(note).text_content()
        track = tab.page.get_by_role("slider", name=slider)
        track.press("Home" if track.input_value() != "0" else "End")
        expect(tab.page.locator(note)).not_to_have_text(before)
    expect(tab.page.locator("#right-title")).to_have_text("Isomap")
    tab.page.click("[data-dataset=helix]")
    expect(tab.page.locator("#cloud-note")).to_have_text("Helix")


def test_a_link_to_a_lesson_on_the_front_page_still_opens_it(new_tab, site):
    tab = new_tab("http://no-server")
    tab.page.goto(f"{(site / 'index.html').as_uri()}?v=2&lesson=2&knob=1")
    expect(tab.page.locator("#lesson-says")).to_have_text(LESSONS[1].stops[1].says)


def test_a_picture_that_failed_to_load_hides_the_one_before_and_is_asked_for_again(new_tab, site):
    tab, script = new_tab("http://no-server"), site / "pictures" / "lesson-2.js"
    tab.page.goto(f"{(site / 'learn.html').as_uri()}?lesson=1&knob={len(LESSONS[0].stops) - 1}")
    tab.done()
    away = script.rename(script.with_suffix(".away"))
    try:
        tab.page.keyboard.press("PageDown")
        expect(tab.page.locator("#trouble")).to_contain_text("did not load")
        expect(tab.page.locator("#lesson-title")).to_be_hidden()
    finally:
        away.rename(script)
    tab.page.keyboard.press("PageDown")
    expect(tab.page.locator("#lesson-title")).to_have_text(LESSONS[1].title)
    tab.faults.clear()  # the browser reports the missing file


def test_the_site_steps_slides_and_hovers_with_no_request_elsewhere(new_tab, site):
    tab = new_tab("http://no-server")
    tab.page.goto((site / "learn.html").as_uri())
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
