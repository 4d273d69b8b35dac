"""Sweep and Learn, and what holds for every view."""

import numpy as np
import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from ridgeviz.web.views.lessons import LESSONS

COMPARE = "/compare?dataset=half-cylinder&size=250&k=12"
PAINTED = "canvas => canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height).data.some(Boolean)"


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
    assert not tab.go("/sweep?dataset=spiral&size=400&ladder=table1&h=0.3").page.locator(".stand-in").count()
    tab.page.click("#measures summary")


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
    tab.go(address)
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
