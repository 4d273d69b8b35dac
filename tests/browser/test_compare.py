"""Compare, in the browser."""

import numpy as np
from playwright.sync_api import expect

COMPARE = "/compare?dataset=half-cylinder&size=250&k=12"
PAINTED = "canvas => canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height).data.some(Boolean)"
FIRST_SAMPLE = """async id => {
  const tiles = await import("./assets/scripts/tiles.js");
  return tiles.surfaces().find(({ node }) => node.id === id).locate(0);
}"""
FOLD_PIXELS = """canvas => {
  const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
  return data.filter((red, at) => at % 4 === 0 && red === 0xe0 && data[at + 1] === 0x48).length;
}"""


def test_hover_and_lasso_are_linked_and_outlast_a_change_of_rival(tab):
    canvases = tab.go(COMPARE).page.locator("canvas.tile")
    assert canvases.count() == 3 + 8
    assert all(canvas.evaluate(PAINTED) for canvas in canvases.all())
    tab.page.mouse.move(*tab.page.evaluate(FIRST_SAMPLE, "left-tile")[:2])
    expect(tab.page.locator(".ring")).to_have_count(canvases.count())
    tab.orders.clear()
    tab.drag(*(tab.within("#right-tile", *corner) for corner in ((0.01, 0.01), (0.5, 0.01), (0.5, 0.99), (0.01, 0.99))))
    chosen = tab.page.locator("#chosen-count").text_content()
    assert 100 < int(chosen.split()[0]) < 150
    tab.page.click("#rival-pca > :first-child")
    expect(tab.page.locator("#right-title")).to_have_text("PCA")
    expect(tab.page.locator("#right-knob")).to_be_hidden()
    tab.page.get_by_label("Show LLE in the first panel").click()
    expect(tab.page.locator("#left-title")).to_have_text("LLE")
    expect(tab.page.locator("#chosen-count")).to_have_text(chosen)
    tab.page.click("#score-table summary")
    for sign, order in ((1, "ascending"), (-1, "descending")):
        tab.page.click("#sort-error")
        expect(tab.page.locator("th:has(#sort-error)")).to_have_attribute("aria-sort", order)
        errors = np.array(tab.page.locator("#scores tbody td:nth-child(2)").all_text_contents(), float)
        assert (sign * np.diff(errors) >= 0).all()
    tab.page.click("#score-table summary")
    assert not tab.orders


def test_sliders_move_their_own_side_and_another_method_is_one_click_away(tab):
    tab.go(COMPARE).page.get_by_role("slider", name="Neighbours").press("ArrowRight")
    tab.until(right_at="15").page.get_by_role("slider", name="Bandwidth").press("ArrowRight")
    assert tab.until(left_at=None).page.locator("#left-knob-value").text_content() == tab.state["left_at"]
    tab.page.get_by_role("button", name="+ Maximum variance unfolding").click()
    expect(tab.until(right="mvu").page.locator("#right-note")).to_contain_text("error")
    assert "right_at" not in tab.state
    expect(tab.page.locator("#outcome")).to_contain_text("Of all 8")


def test_dragging_the_noise_folds_isomap_while_the_ridge_holds(tab):
    tab.go("/compare?size=1500&k=12", wait=False)
    for share, noise in ((0.2, "0.2"), (0.6, "0.6")):
        expect(tab.page.locator("#noise-knob-value")).not_to_be_empty()
        tab.drag(tab.within("#noise-knob input", 0.4), tab.within("#noise-knob input", share))
        tab.page.wait_for_function("noise => location.search.includes(`noise=${noise}`)", arg=noise)
        tab.page.wait_for_function("!document.body.dataset.stale && outcome.textContent.includes('Isomap')")
        expect(tab.page.locator("#left-flaws")).to_contain_text("no folds")
        assert ("no folds" in tab.page.locator("#right-flaws").text_content()) == (noise == "0.2")
    tab.page.locator("#cancel").dispatch_event("click")
    assert tab.settle().page.locator("#right-tile").evaluate(FOLD_PIXELS) > 500
    assert tab.page.locator("#left-tile").evaluate(FOLD_PIXELS) == 0


def test_a_method_that_fails_says_so_in_its_own_panel(tab):
    tab.go("/compare?dataset=helix&size=300&k=3")
    expect(tab.page.locator("#right-says")).to_contain_text("disconnected")
    assert tab.page.locator("#rival-pca canvas").evaluate(PAINTED)
