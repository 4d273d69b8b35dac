"""Ridge, Basins, Geodesic and Unwrapped: each is one click away, and can be seen."""

import io

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

from ridgeviz import load_dataset
from ridgeviz.web.static_site.site import DATASETS
from tests.harness.browser import Tab

ORANGE, SEAM = (0xE0, 0x48, 0x0F), (0xA3, 0x15, 0x9B)  # the light scheme's --mark and --seam


def press(tab, name):
    tab.page.get_by_role("button", name=name, exact=True).click()
    expect(tab.page.get_by_role("button", name=name, exact=True)).to_have_attribute("aria-pressed", "true")
    return tab.settle()


def seen(tab, graph, trace, colour):
    """The share of a line's length that has its colour on the screen, give or take a pixel."""
    pixels = np.array(Image.open(io.BytesIO(tab.page.screenshot(scale="css"))).convert("RGB")).astype(int)
    line = tab.pixels(graph, trace)
    middles = (line[1:] + line[:-1]) / 2
    x, y = middles[np.isfinite(middles[:, 0])].round().astype(int).T
    misses = [np.abs(pixels[y + down, x + across] - colour).max(axis=1) for across in (-1, 0, 1) for down in (-1, 0, 1)]
    return np.mean(np.min(misses, axis=0) < 45)


@pytest.fixture(scope="module")
def sharp_tab(browser, server):
    """Thin lines need every pixel."""

    tab = Tab(browser, server.url).open()
    yield tab
    tab.page.close()
    assert not tab.faults


@pytest.mark.parametrize("name", DATASETS)
def test_each_main_dataset_has_a_3d_view_and_each_of_the_four_in_one_click(sharp_tab, request, name):
    if name == "frey-faces":
        request.getfixturevalue("shared_data")
    tab = sharp_tab.go(f"/?dataset={name}")
    assert tab.points("space").shape[1] == 3
    assert {"uncorrected", "kernel"} <= set(tab.traces("space"))
    sentences = {tab.page.text_content("#explore-says")}
    width = tab.page.locator("#flat").bounding_box()["width"]

    assert {"modes", "flow"} <= set(press(tab, "Basins").traces("space"))
    assert tab.page.locator("#legend .swatch").count() == 0
    sentences.add(tab.page.text_content("#explore-says"))

    facts = press(tab, "Geodesic").facts
    assert float(facts["geodesic"]) > 1.2 * float(facts["straight line"])
    assert seen(tab, "space", "path", ORANGE) > 0.85
    assert seen(tab, "flat", "path", ORANGE) > 0.85
    sentences.add(tab.page.text_content("#explore-says"))

    assert press(tab, "Unwrapped").page.locator("#flat").bounding_box()["width"] > 1.3 * width
    sentences.add(tab.page.text_content("#explore-says"))
    assert len(sentences) == 4
    assert "path" not in press(tab, "Ridge").traces("space")


def test_a_geodesic_is_not_hidden_inside_its_own_curve(sharp_tab):
    assert seen(sharp_tab.go("/?v=2&dataset=helix&pick=520,23"), "space", "path", ORANGE) > 0.85


@pytest.mark.parametrize("name", ["sphere", "torus"])
def test_the_seams_can_be_seen_in_both_views(sharp_tab, name):
    tab = sharp_tab.go(f"/?dataset={name}")
    assert seen(tab, "space", "seam", SEAM) > 0.8
    assert seen(tab, "flat", "seam", SEAM) > 0.9


def test_an_end_of_the_geodesic_moves_by_a_drag_a_click_or_a_key(tab):
    tab.go("/?dataset=half-cylinder&size=600&show=geodesic")
    start, end = tab.pixels("flat", "picked")
    tab.drag(start, start + 0.3 * (end - start))
    dragged = tab.until(pick=None).pixels("flat", "picked")
    assert np.allclose(dragged, [start + 0.3 * (end - start), end], atol=15)
    assert "lasso" not in tab.state

    before = tab.state["pick"]
    places = tab.pixels("flat")
    place = places[np.linalg.norm(places - (end + 0.25 * (start - end)), axis=1).argmin()]
    tab.page.mouse.click(*place)
    tab.page.wait_for_function("before => !location.search.includes(before)", arg=before)
    assert np.allclose(tab.settle().pixels("flat", "picked"), [dragged[0], place], atol=5)

    before = tab.state["pick"]
    key, sign = ("ArrowUp", -1) if place[1] > places[:, 1].mean() else ("ArrowDown", 1)
    tab.page.get_by_role("button", name="Move end").press(key)
    tab.page.wait_for_function("before => !location.search.includes(before)", arg=before)
    assert 5 < sign * (tab.settle().pixels("flat", "picked")[1, 1] - place[1]) < 50


def test_the_view_from_above_is_one_click_away_and_back(tab):
    ridge = tab.go("/?dataset=spiral&size=400").points("space")
    assert ridge[:, 2].mean() > tab.points("space", "data")[:, 2].mean()  # the ridge is on the crest
    tab.page.click("#from-above")
    assert np.allclose(tab.until(above="1").points("space"), ridge[:, :2])
    tab.page.click("#from-above")
    tab.page.wait_for_function("!location.search.includes('above')")
    assert "ground" in tab.settle().traces("space")


def test_the_kernel_under_the_pointer_lights_the_next_layer_only_if_it_reaches_it(tab):
    lit = """places => {
      const context = document.querySelector("canvas.kernel").getContext("2d");
      const opacity = ([x, y]) => context.getImageData(x * devicePixelRatio, y * devicePixelRatio, 1, 1).data[3];
      return places.map(place => opacity(place) > 40);
    }"""
    data = load_dataset("swiss-roll", size=800)
    row = np.linalg.norm(data.truth - [15, 10], axis=1).argmin()
    reaches = []
    for h in (1.4, 3.5):
        tab.go(f"/?size=800&h={h}").page.mouse.move(*tab.pixels("flat")[row])
        expect(tab.page.locator(".tip")).to_contain_text(f"Row {row + 1}")
        is_lit = np.array(tab.page.evaluate(lit, tab.pixels("flat").tolist()))
        reaches.append(np.sum(is_lit & (np.abs(data.truth[:, 0] - 15) > 25)))
        tab.page.mouse.move(0, 0)
    assert reaches[0] == 0
    assert reaches[1] > 10


def test_a_fault_is_named_in_the_picture_and_clutter_is_marked(tab):
    tab.go("/?dataset=spiral&size=600&h=0.03&above=1")
    expect(tab.page.locator("#space .annotation-text")).to_have_text("the kernel is narrower than the noise")
    assert "clutter" in tab.traces("space")


def test_pictures_are_large_enough_to_read_and_lie_beneath_every_line(tab):
    tab.go("/?dataset=mnist-ones&show=geodesic")
    pictures = tab.page.locator("#flat .layer-subplot image, #flat .layer-below image")
    assert pictures.count() == tab.page.locator("#flat image").count() > 40
    assert pictures.first.bounding_box()["width"] > 32
