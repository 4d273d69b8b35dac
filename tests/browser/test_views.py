"""Sweep, Compare and Learn, and what holds for every view."""

from urllib.parse import urlencode

import numpy as np
import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from ridgeviz.compare.methods import METHODS
from ridgeviz.web.views.lessons import LESSONS

COMPARE = "/compare?dataset=half-cylinder&size=250&k=12"
PAINTED = "canvas => canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height).data.some(Boolean)"


def compared(tab, address):
    """UMAP, where it is installed, compiles for a minute. The others must not wait for it."""
    tab.go(address, wait=False)
    tab.page.wait_for_function(
        """count => !document.body.dataset.stale &&
          document.querySelectorAll("#rivals figure:not(#rival-umap, #rival-truth) canvas").length === count""",
        arg=len(METHODS) - 1,
    )
    tab.page.locator("#cancel").dispatch_event("click")
    return tab.settle()


def test_the_sweep_fills_in_and_opens_a_result(tab):
    tab.go("/?dataset=spiral&size=400&more=1").page.click("#tab-sweep")
    cards = tab.settle().page.locator("#rungs .card")
    assert all(canvas.evaluate(PAINTED) for canvas in tab.page.locator("#rungs canvas").all())
    assert tab.page.locator("#rungs canvas").count() == 8
    grades = tab.page.locator("#rungs .grade").all_text_contents()
    assert (len(grades), grades[4], grades[-1]) == (8, "good", "too large")
    assert tab.traces("mode-tree")
    tab.page.click("#measures summary")
    modes = tab.settle().points("curve-modes", "modes")
    assert len(modes) == cards.count() == 8
    assert modes[0, 1] > modes[4, 1] > modes[-1, 1]
    assert tab.points("curve-distance", "corrected")[5, 1] < tab.points("curve-distance", "uncorrected")[5, 1]
    assert tab.page.locator("#curve-score .annotation-text").all_text_contents() == ["auto", "knn"]
    expect(tab.page.locator("#rungs .auto")).to_contain_text(f"{modes[4, 0]:g} · auto")

    cards.nth(3).click()
    assert tab.until(h=f"{modes[3, 0]:g}").facts["modes"] == f"{modes[3, 1]:g}"
    tab.page.go_back()
    tab.page.wait_for_selector("#curve-modes .point")
    tab.settle().page.mouse.move(*tab.pixels("curve-modes", "modes")[5], steps=3)
    tab.page.wait_for_selector("#curve-modes .hovertext")
    tab.page.mouse.click(*tab.pixels("curve-modes", "modes")[5])
    assert tab.until(h=f"{modes[5, 0]:g}").facts["modes"] == f"{modes[5, 1]:g}"
    tab.page.locator("#measures").evaluate("fold => (fold.open = false)")


def test_table_1_is_a_preset(tab):
    tab.go("/sweep?dataset=spiral&size=400").page.locator("#measures").evaluate("fold => (fold.open = true)")
    tab.page.click("#ladder-table1")
    rows = tab.until(ladder="table1").page.locator("#table1 tbody tr").all()
    paper, plain, corrected = (np.array(row.locator("td").all_text_contents(), float) for row in rows)
    assert paper[0] == 0.0103
    assert plain.argmin() == paper.argmin()
    assert (corrected[2:] < plain[2:]).all()
    tab.page.click("#measures summary")


def test_compare_sorts_and_marks_a_sample_in_every_panel(tab):
    compared(tab, COMPARE)
    canvases = tab.page.locator("#rivals canvas")
    assert all(canvas.evaluate(PAINTED) for canvas in canvases.all())
    tab.page.mouse.move(*tab.within("#rival-truth canvas"))
    expect(tab.page.locator(".ring")).to_have_count(canvases.count())
    tab.orders.clear()
    for sign, order in ((1, "ascending"), (-1, "descending")):
        tab.page.click("#sort-error")
        expect(tab.page.locator("th:has(#sort-error)")).to_have_attribute("aria-sort", order)
        errors = np.array(tab.page.locator("#scores tbody td:nth-child(4)").all_text_contents(), float)
        assert (sign * np.diff(errors) >= 0).all()
    tab.page.get_by_label("Enlarge PCA").click()
    expect(tab.page.locator("#rival-pca")).to_have_class("panel large")
    tab.page.wait_for_function("document.querySelector('#rival-pca canvas').width > 800")
    tab.drag(
        *(tab.within("#rival-pca canvas", *corner) for corner in ((0.02, 0.02), (0.5, 0.02), (0.5, 0.98), (0.02, 0.98)))
    )
    assert 100 < int(tab.page.locator("#chosen-count").text_content().split()[0]) < 150
    table = tab.page.request.get(f"{tab.url}/download/compare.csv?{urlencode(tab.state)}").text().splitlines()
    assert len(table) == 251
    assert {"row", "global_u1", "isomap_u2"} <= set(table[0].split(","))
    assert all("rival=umap" in order["query"] for order in tab.orders)


def test_a_method_that_fails_says_so_in_its_own_panel(tab):
    tab.go("/compare?dataset=helix&size=300&k=3", wait=False)
    expect(tab.page.locator("#rival-isomap")).to_contain_text("disconnected")
    expect(tab.page.locator("#rival-pca canvas")).to_be_visible(timeout=60_000)


def test_page_down_goes_through_every_step_of_every_lesson_and_each_changes_the_figure(tab):
    tab.go("/learn")
    drawn = "graph => JSON.stringify(graph.data.map(trace => Array.from(trace.x)))"
    steps = [(number, knob) for number, lesson in enumerate(LESSONS, 1) for knob in range(len(lesson.stops))]
    before = tab.page.locator("#lesson-first").evaluate(drawn)
    tab.page.locator("#field-knob [role=slider]").focus()
    for number, knob in steps[1:]:
        if number % 2:
            tab.page.keyboard.press("PageDown")
        else:  # the button on the screen does the same
            tab.page.click("#lesson-next")
        tab.until(knob=str(knob), **({"lesson": str(number)} if number > 1 else {}))
        assert tab.page.title().startswith(f"Lesson {number}: {LESSONS[number - 1].title}")
        assert not tab.message
        assert tab.page.evaluate("document.querySelector('main').scrollHeight <= innerHeight")
        now = tab.page.locator("#lesson-first").evaluate(drawn)
        assert now != before
        before = now
    tab.go("/learn?lesson=3&knob=0").page.keyboard.press("PageUp")
    tab.until(lesson="2", knob=str(len(LESSONS[1].stops) - 1)).page.click("#lesson-link")
    assert tab.until(dataset="spiral").facts["bandwidth"] == "1.2"
    assert tab.page.title().startswith("Explore: Spiral")


@pytest.mark.parametrize(
    "address", ["/?dataset=mnist-ones&size=500", "/sweep?dataset=spiral&size=400", COMPARE, "/learn"]
)
def test_each_view_fits_the_window_and_is_accessible(tab, address):
    (compared(tab, address) if address == COMPARE else tab.go(address))
    fits = "[...document.querySelectorAll('html, main')].every(node => node.scrollHeight <= node.clientHeight)"
    assert tab.page.evaluate(fits)
    folds = tab.page.locator("#controls details")
    folds.evaluate_all("folds => folds.forEach(fold => (fold.open = true))")
    try:
        for scheme in ("dark", "light"):
            tab.page.emulate_media(color_scheme=scheme)
            found = Axe().run(tab.settle().page).response["violations"]
            assert not [(v["id"], v["nodes"][0]["html"]) for v in found if v["impact"] in ("serious", "critical")]
        tab.page.set_viewport_size({"width": 390, "height": 844})
        assert tab.settle().page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    finally:
        tab.page.set_viewport_size({"width": 1366, "height": 768})
        folds.evaluate_all("folds => folds.forEach(fold => (fold.open = false))")
