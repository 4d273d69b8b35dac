"""What a newcomer meets: the introduction, the few facts, the keyboard, and a drag that comes early."""

import numpy as np
from playwright.sync_api import expect

from ridgeviz.data.builtin.catalogue import BUILTINS

RECORD_TIMES = """window.times = [];
  setInterval(() => document.querySelector("#time") && times.push(document.querySelector("#time").valueAsNumber), 30)"""


def tab_to(tab, selector):
    """Press Tab until the focus is there."""
    for _ in range(80):
        tab.page.keyboard.press("Tab")
        if tab.page.evaluate("selector => document.activeElement.matches(selector)", selector):
            return tab.page.keyboard
    raise AssertionError(f"Tab never reaches {selector}")


def test_a_first_visit_plays_once_from_the_cloud(new_tab):
    tab = new_tab(reduced_motion="no-preference")
    tab.page.add_init_script(RECORD_TIMES)
    tab.open()
    tab.page.wait_for_function("Math.min(...times) < 0.2 && Math.max(...times) > 1.8 && times.at(-1) === 1")
    tab.open().page.wait_for_timeout(500)
    assert set(tab.page.evaluate("times")) == {1}


def test_the_cloud_is_there_before_any_job_and_the_progress_hides_no_words(new_tab):
    tab = new_tab()
    tab.page.route("**/_dash-update-component?*cacheKey*", lambda route: None)  # no job ever answers
    tab.page.goto(f"{tab.url}/?seed=404")
    expect(tab.page.locator("#busy")).to_be_visible()
    painted = "canvas => canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height).data.some(Boolean)"
    assert tab.page.locator("#space canvas.sketch").evaluate(painted)
    expect(tab.page.locator("#about")).to_be_visible()
    about, busy = (tab.page.locator(each).bounding_box() for each in ("#about", "#busy"))
    assert about["y"] + about["height"] < busy["y"]


def test_with_reduced_motion_it_opens_still_on_a_few_facts(new_tab):
    tab = new_tab()
    tab.page.add_init_script(RECORD_TIMES)
    assert tab.open().facts.keys() == {"bandwidth", "error"}
    assert set(tab.page.evaluate("times")) == {1}
    assert "modes" not in tab.traces("space")
    for folded in ("#fold-lineages", "#fold-find", "#control-against"):
        expect(tab.page.locator(folded)).to_be_hidden()
    tab.page.click("#more-facts")
    assert {"modes", "pieces", "converged"} <= tab.until(more="1").facts.keys()


def test_a_link_of_version_1_keeps_its_defaults_through_a_change(tab):
    tab.go("/?v=1&dataset=spiral&size=300").choose("colour", "Basin")
    assert tab.state["v"] == "3"
    assert "ground" not in tab.traces("space")
    assert "modes" in tab.traces("space")
    assert "converged" in tab.facts


def test_a_drag_counts_before_plotly_has_loaded(new_tab):
    tab, held = new_tab(), []
    tab.page.route("**/*plotly*.js*", held.append)
    tab.page.goto(f"{tab.url}/?size=600", wait_until="commit")
    tab.page.wait_for_function("document.body?.dataset.pictured")
    tab.drag(tab.within("#space"), tab.within("#space", 0.8))
    camera = np.array(tab.state["camera"].split(","), float)
    tab.page.route("**/*plotly*.js*", lambda route: route.continue_())
    for route in held:
        route.continue_()
    shown = tab.settle().page.evaluate("async () => (await import('/assets/scripts/projection.js')).cameraOf(space)")
    assert np.allclose(shown, camera, atol=0.02)


def test_a_whole_visit_with_the_keyboard_alone(new_tab):
    tab = new_tab().open("/?dataset=arc&size=300")
    for field, typed in (("dataset", "Spiral"), ("colour", "Basin")):
        tab_to(tab, f"#field-{field}").press("Enter")
        option = tab.page.get_by_role("option", name=typed, exact=True)
        expect(option).to_be_visible()
        for _ in range(2 * len(BUILTINS)):
            if option.evaluate("node => node.contains(document.activeElement)"):
                break
            tab.page.keyboard.press("ArrowDown")
            tab.page.wait_for_timeout(50)
        tab.page.keyboard.press("Enter")
        tab.until(**{field: typed.lower()})
    tab_to(tab, "#field-h [role=slider]").press("ArrowRight")
    tab.until(h=None)
    tab_to(tab, "#play").press("Enter")
    tab.until(t="2")
    tab_to(tab, "#downloads summary").press("Enter")
    with tab.page.expect_download() as download:
        tab_to(tab, "[data-download=csv]").press("Enter")
    assert download.value.path().read_text().startswith("u1,")
    tab_to(tab, "#tab-learn").press("Enter")
    tab.settle().page.keyboard.press("PageDown")
    tab.until(knob="1")
