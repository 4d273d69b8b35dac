import io

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect
from scipy.spatial.distance import cdist

from ridgeviz import RidgeUnwrapper, load_dataset

pytestmark = pytest.mark.filterwarnings("ignore::ridgeviz.RidgeWarning")


FAR_SIDE_FIRST = """async () => {
  const { data } = Object.values(space._fullLayout.scene._scene.traces).find(({ data }) => data.name === "surface");
  const project = (await import("/assets/scripts/projection.js")).projector(space);
  return project(data, data.i[0])[2] > 1.1 * project(data, data.i.at(-1))[2];
}"""


def clear_of_modes(tab, graph, rows):
    """The first of these rows that is drawn apart from every mode and every other point."""
    points = tab.pixels(graph, "data" if graph == "space" else "ridge")
    is_clear = np.sort(cdist(points[rows], points), axis=1)[:, 1] > 4.5
    if "modes" in tab.traces(graph):
        is_clear &= cdist(points[rows], tab.pixels(graph, "modes")).min(axis=1) > 12
    row = rows[np.argmax(is_clear)]
    return int(row), points[row]


@pytest.mark.parametrize(
    ("title", "name"),
    [
        ("Spiral", "spiral"),
        ("Helix", "helix"),
        ("Swiss roll", "swiss-roll"),
        ("Hemisphere", "hemisphere"),
        ("MNIST ones", "mnist-ones"),
        ("Frey faces", "frey-faces"),
    ],
)
def test_each_dataset_is_drawn_as_the_library_unwraps_it(tab, request, title, name):
    if name == "frey-faces":
        request.getfixturevalue("shared_data")
    tab.go("/?dataset=arc&size=100&more=1").choose("dataset", title)
    data = load_dataset(name)
    model = RidgeUnwrapper(data.dim).fit(data.points)
    assert np.allclose(tab.points("flat")[:, : data.dim], model.embedding_, atol=1e-3)
    assert np.allclose(tab.points("space")[:, : len(data.axes)], model.ridge_.points_, atol=1e-3)
    assert tab.facts["modes"] == str(len(model.ridge_.modes_))
    assert tab.facts["bandwidth"] == f"{model.ridge_.bandwidth_:.3g}"


def test_the_scrubber_moves_the_points_with_no_request(tab):
    tab.go("/?size=600")
    ridge, data = tab.points("space"), tab.points("space", "data")
    tab.requests.clear()
    tab.drag(tab.within("#time"), tab.within("#time", -0.05))
    assert np.allclose(tab.until(t="0").points("space"), data, atol=1e-4)
    assert {"surface", "grid"}.isdisjoint(tab.traces("space"))
    tab.page.click("#play")
    tab.until(t="2")
    flat = tab.points("space")
    assert np.ptp(flat[:, 2]) < 1e-3
    for trace in ("surface", "grid"):
        assert np.nanmax(np.abs(tab.points("space", trace)[:, 2] - flat[0, 2])) < 1e-3
    assert np.allclose(np.ptp(flat[:, :2], axis=0), np.ptp(tab.points("flat"), axis=0), rtol=1e-3)
    tab.page.click("#reset-view")
    assert np.allclose(tab.settle().points("space"), ridge)
    assert not tab.requests


def test_layers_and_colours_start_no_new_fit(tab):
    tab.go("/?dataset=spiral&seed=4&above=1")
    tab.page.click("#fold-layers summary")
    tab.orders.clear()
    layers = {
        "True manifold": "truth",
        "Tangent frames": "frames",
        "Basin charts": "charts",
        "Geodesics": "geodesics",
        "Flow lines": "flow",
        "Orthogonal ridges": "orthogonal",
        "Density contours": "contours",
    }
    for label, trace in layers.items():
        assert trace not in tab.traces("space")
        tab.page.get_by_label(label).click()
        tab.page.wait_for_function("name => location.search.includes(name)", arg=trace)
        assert trace in tab.settle().traces("space")
    tab.page.get_by_label("Density height").click()
    tab.page.wait_for_function("location.search.includes('height')")
    assert "height" in tab.settle().traces("flat")
    tab.page.click("#fold-layers summary")
    shades = "graph => Array.from(graph.data.find(trace => trace.name === 'ridge').marker.color).join()"
    seen = set()
    for label in ("Basin", "Density", "Piece", "Stretch", "Offset from the ridge"):
        tab.choose("colour", label)
        expect(tab.page.locator("#legend")).to_contain_text(label)
        left, right = (tab.page.locator(graph).evaluate(shades) for graph in ("#space", "#flat"))
        assert left == right
        seen.add(left)
    assert len(seen) >= 4
    # The tree of modes gives the basins their lasting colours.
    assert {order["task"] for order in tab.orders} == {"layer", "modes"}


def test_clicks_show_a_path_then_a_geodesic_and_choose_the_reference(tab):
    tab.go("/?v=1&noise=0.3&method=charts")
    order = np.argsort(tab.points("flat")[:, 0])
    first, place = clear_of_modes(tab, "space", order[200:])
    tab.page.mouse.click(*place)
    assert {"to-ridge", "path", "picked"} <= set(tab.until(pick=str(first)).traces("space"))
    assert cdist(tab.points("space", "path")[-1:], tab.points("space", "modes")).min() < 0.2

    second, place = clear_of_modes(tab, "flat", order[1400:])
    tab.page.mouse.click(*place)
    assert "path" in tab.until(pick=f"{first},{second}").traces("flat")
    assert "straight line" in tab.page.locator("#space-key").text_content()
    assert float(tab.facts["geodesic"]) == pytest.approx(float(tab.facts["true length"]), rel=0.02)
    assert float(tab.facts["straight line"]) < 0.7 * float(tab.facts["geodesic"])

    tab.page.mouse.click(*tab.pixels("flat", "modes")[3])
    assert np.array_equal(tab.until(ref="3").points("space", "reference")[0], tab.points("space", "modes")[3])


def test_hovering_marks_the_point_in_the_other_view_with_its_image(tab):
    tab.go("/?dataset=mnist-ones&size=500")
    row, place = clear_of_modes(tab, "flat", np.arange(500))
    tab.page.mouse.move(*place)
    expect(tab.page.locator(".tip")).to_contain_text(f"Row {row + 1}")
    tab.page.wait_for_function("document.querySelector('.tip img').naturalWidth === 28")
    ring = tab.page.locator(".ring").first.bounding_box()
    assert np.allclose([ring["x"] + 8, ring["y"] + 8], tab.pixels("space", "data")[row], atol=1)
    assert tab.page.locator("#flat image").count() > 10
    assert tab.go("/?dataset=mnist-ones&size=500&pick=1,2").page.locator("[data-strip=geodesic] img").count() > 5


def test_a_lasso_marks_counts_lists_and_downloads_its_rows(tab):
    tab.go("/?size=600&h=1.9")
    left, top = tab.within("#flat", 0.22, 0.3)
    right, bottom = tab.within("#flat", 0.94, 0.6)
    y = tab.pixels("flat")[:, 1]
    tab.drag((left, top), (right, top), (right, bottom), (left, bottom), (left, top + 5))
    tab.until(lasso=None)
    marked = cdist(tab.points("space"), tab.points("space", "chosen")).min(axis=1) == 0
    assert marked[(y > top + 3) & (y < bottom - 3)].all()
    assert not marked[(y < top - 3) | (y > bottom + 3)].any()
    assert "pick" not in tab.state
    expect(tab.page.locator("#chosen-count")).to_have_text(f"{marked.sum()} of 600 rows")
    expect(tab.page.locator("#selection tbody th").first).to_have_text(str(marked.argmax() + 1))
    with tab.page.expect_download() as download:
        tab.page.get_by_text("Download them").click()
    assert np.array_equal(
        np.genfromtxt(download.value.path(), delimiter=",", names=True)["row"] - 1, marked.nonzero()[0]
    )
    tab.page.click("#clear")
    assert "chosen" not in tab.settle().traces("space")


def test_a_geodesic_shows_through_every_layer_of_the_roll(tab):
    tab.go("/?v=1&pick=222,284")
    pixels = np.array(Image.open(io.BytesIO(tab.page.screenshot(scale="css"))).convert("RGB")).astype(int)
    path = tab.pixels("space", "path")
    x, y = ((path[1:] + path[:-1]) / 2).astype(int).T
    assert (
        np.mean(np.abs(pixels[y, x] - (0xE0, 0x48, 0x0F)).max(axis=1) < 40) > 0.8
    )  # the rest is under marks, or between pixels


def test_a_geodesic_leaves_the_map_at_one_side_of_a_seam_and_comes_back_at_the_other(tab):
    ridge, flat = tab.go("/?dataset=sphere").points("space"), tab.points("flat")
    first, second = np.unravel_index(np.where(cdist(ridge, ridge) < 1, cdist(flat, flat), 0).argmax(), (2000, 2000))
    tab.go(f"/?dataset=sphere&pick={first},{second}")
    seam, crossings = tab.points("flat", "seam"), tab.points("flat", "crossings")
    assert len(crossings) == 2
    assert np.nanmin(cdist(crossings, seam), axis=1).max() < 0.15
    assert cdist(crossings, crossings).max() > 4


def test_play_parts_the_two_sides_of_a_seam(tab):
    def parting(time):
        seam = tab.go(f"/?dataset=sphere&t={time}").points("space", "seam")
        seam = seam[~np.isnan(seam[:, 0])][:-1]
        return np.median(np.sort(cdist(seam, seam), axis=1)[:, 1])

    assert parting(1) == 0
    assert parting(1.3) > 0.05


def test_a_click_makes_a_root_and_the_tree_grows_from_it(tab):
    tab.go("/?dataset=tree&size=600&above=1")
    data = load_dataset("tree", size=600)
    row, place = clear_of_modes(tab, "space", np.argsort(-data.points[:, 0]))
    tab.page.mouse.click(*place)
    tab.until(pick=str(row)).page.click("#make-root")
    wanted = RidgeUnwrapper(1).fit(data.points).distance_from(data.points[row])
    assert np.abs(tab.until(root=str(row)).points("flat")[:, 0] - wanted).mean() < 0.15
    expect(tab.page.locator("#legend")).to_contain_text("Distance from a root")
    row, place = clear_of_modes(tab, "space", np.argsort(data.points[:, 1]))
    tab.page.mouse.click(*place)
    assert np.allclose(tab.until(root=str(row)).points("space", "root"), data.points[row], atol=1e-5)


def test_the_verdict_has_a_button_that_applies_its_suggestion(tab):
    expect(tab.go("/?dataset=spiral&size=400&h=1.5").page.locator("#verdict")).to_contain_text("too large")
    tab.page.click("#apply-suggestion")
    expect(tab.page.locator("#verdict p b")).to_have_text("No fault found.")
    assert float(tab.settle().facts["error"]) < 0.1


def test_the_checks_unfold_and_a_click_marks_the_points_concerned(tab):
    page = tab.go("/?dataset=ripples&size=800&h=0.3").page
    expect(page.locator("[data-check=bias]")).to_be_hidden()
    page.click("#checks summary")
    page.click("#checks .failed[data-check=bias]")
    tab.until(check="bias")
    assert 80 < int(page.inner_text("#chosen-count").split()[0]) < 600
    page.click("[data-check=bias]")
    expect(page.locator("#chosen-count")).to_have_count(0)
    assert "check" not in tab.state


def test_on_a_phone_the_slider_and_the_picture_are_on_screen_together(new_tab):
    tab = new_tab(size=(390, 844)).open("/?size=600")
    slider, space, flat = (tab.page.locator(name).bounding_box() for name in ("#control-h", "#space", "#flat"))
    assert space["y"] + space["height"] < flat["y"] + 0.8 * flat["height"] < slider["y"] < 844 - 60


def test_fresh_points_land_or_fall_off(tab):
    tab.go("/?dataset=hemisphere&size=800")
    for control in ("#fold-layers summary", "#drop-points", "#fold-layers summary"):
        tab.page.click(control)
    landed, fallen = (tab.until(drop="1").points("space", trace) for trace in ("landed", "fallen"))
    assert np.abs(np.linalg.norm(landed, axis=1) - 1).mean() < 0.05
    assert len(fallen) == int(tab.facts["fell off"]) > 0
    assert fallen[:, 2].max() < 0.1


def test_the_camera_stays_through_changes_and_a_reload(new_tab):
    tab = new_tab().open("/?size=600")

    def camera():
        return np.array(
            tab.page.evaluate("async () => (await import('/assets/scripts/projection.js')).cameraOf(space)")
        )

    for end, change in [((0.95, 0.6), "Basin"), ((1.05, 0.3), "Density")]:  # the second turn ends outside the plot
        before = camera()
        tab.drag(tab.within("#space", 0.75), tab.within("#space", *end))
        turned = (tab.settle(), camera())[1]
        assert np.abs(turned - before).max() > 0.2
        assert tab.page.evaluate(FAR_SIDE_FIRST)
        tab.choose("colour", change).page.locator("#field-h [role=slider]").press("ArrowLeft")
        tab.until(h=None)
        assert np.allclose(camera(), turned, atol=0.02)
    assert "pick" not in tab.state
    tab.page.reload()
    assert np.allclose((tab.settle(), camera())[1], turned, atol=0.02)


def test_a_large_dataset_is_drawn_as_a_sample(tab):
    tab.go("/?size=30000")
    expect(tab.page.locator("#space-note")).to_contain_text("10,000 of 30,000 points")
    with tab.page.expect_download() as download:
        tab.page.click("#downloads summary")
        tab.page.get_by_text("Coordinates (CSV)").click()
    assert len(download.value.path().read_text().splitlines()) == 30_001


def test_without_webgl_the_views_are_flat(new_tab):
    tab = new_tab()
    tab.page.add_init_script("""
        const original = HTMLCanvasElement.prototype.getContext;
        HTMLCanvasElement.prototype.getContext = function (kind, ...rest) {
          return kind.includes("webgl") ? null : original.call(this, kind, ...rest);
        };""")
    tab.open("/?size=600")
    expect(tab.page.locator("#no-webgl")).to_be_visible()
    expect(tab.page.locator("#space-note")).to_contain_text("first 2 principal components")
    assert tab.page.locator("#flat .scatterlayer .point").count() >= 600
