"""Links and downloads."""

import io
import runpy
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

from ridgeviz import load_analysis, load_dataset
from tests.browser.test_files import upload


def download(tab, label, folder):
    with tab.page.expect_download() as event:
        tab.page.click("#downloads summary")
        tab.page.get_by_text(label).click()
    event.value.save_as(path := folder / event.value.suggested_filename)
    return path


def test_back_and_a_copied_link_give_the_same_picture(tab, new_tab):
    first = tab.go("/?dataset=spiral&size=300").points("flat")
    tab.page.locator("#field-dim").get_by_label("2").click()
    tab.until(dim="2")
    for control in ("#fold-method summary", "#rule-knn", "#fold-method summary"):
        tab.page.click(control)
    last = tab.until(h="knn").points("flat")
    tab.page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    tab.page.click("#copy-link")
    link = tab.page.evaluate("navigator.clipboard.readText()")
    assert "v=3" in link
    assert np.array_equal(new_tab().open(link.removeprefix(tab.url)).points("flat"), last)
    for _ in range(2):
        tab.page.go_back()
    assert np.array_equal(tab.settle().points("flat"), first)
    expect(tab.page.locator("#field-dim").get_by_label("1")).to_be_checked()


def test_a_damaged_link_gives_a_message_and_the_defaults(new_tab):
    tab = new_tab().open("/?dataset=spiral&h=<b>wide</b>")
    assert "link is damaged" in tab.message
    assert "<b>wide</b>" in tab.message
    expect(tab.page.locator("#space-note")).to_contain_text("Swiss roll")


def test_a_bad_typed_value_is_refused_and_undone(tab):
    tab.go("/?dataset=spiral&size=300").page.click("#fold-sample summary")
    size = tab.page.get_by_role("textbox", name="Points")
    size.fill("99999999")
    size.press("Enter")
    expect(tab.page.locator("#message")).to_contain_text("from 20 to 1,000,000")
    expect(size).to_have_value("300")
    size.fill("250")
    size.press("Enter")
    assert len(tab.until(size="250").points("flat")) == 250
    tab.page.click("#fold-sample summary")


@pytest.mark.filterwarnings("ignore::ridgeviz.RidgeWarning")
def test_every_download_holds_what_is_drawn(tab, new_tab, tmp_path):
    drawn = tab.go("/?size=700&h=2.2&method=charts&debias=0").points("flat")
    table = np.genfromtxt(download(tab, "Coordinates (CSV)", tmp_path), delimiter=",", names=True)
    assert np.allclose(np.c_[table["u1"], table["u2"]], drawn, atol=1e-3)
    assert np.allclose(runpy.run_path(download(tab, "Python code", tmp_path))["coordinates"], drawn, atol=1e-3)
    assert np.allclose(load_analysis(download(tab, "Analysis, to", tmp_path)).result.embedding, drawn, atol=1e-3)

    ply = download(tab, "Ridge as a mesh", tmp_path).read_text().partition("end_header\n")[2].splitlines()
    vertices = tab.points("space", "surface")
    assert np.allclose(np.loadtxt(ply[: len(vertices)])[:, :3], vertices, atol=1e-3)
    assert np.loadtxt(ply[len(vertices) :])[:, 1:].max() == len(vertices) - 1

    pixels = np.array(Image.open(io.BytesIO(download(tab, "Figure (PNG)", tmp_path).read_bytes())).convert("RGB"))
    for half in np.array_split(pixels, 2, axis=1):
        assert (np.ptp(half, axis=2) > 60).sum() > 10_000  # coloured points


def test_the_html_download_plays_and_slides_with_no_server(tab, new_tab, tmp_path):
    drawn = tab.go("/?dataset=spiral&size=210").points("flat")
    alone = new_tab("http://no-server")
    alone.page.goto(download(tab, "Figure (HTML)", tmp_path).as_uri())
    assert np.allclose(alone.done().points("flat"), drawn)
    alone.page.locator("#stop").press("ArrowRight")
    alone.page.wait_for_function("location.search.includes('h=')")
    bandwidth = alone.done().facts["bandwidth"]
    assert np.allclose(alone.points("flat"), tab.go(f"/?dataset=spiral&size=210&h={bandwidth}").points("flat"))
    alone.page.click("#play")
    alone.page.wait_for_function("location.search.includes('t=2')")


def test_quotes_and_control_characters_in_a_file_spoil_no_figure(tab, tmp_path):
    points = load_dataset("spiral", size=200).points
    rows = [f"{x},{y},kind\x07{row % 2}" for row, (x, y) in enumerate(points)]
    (tmp_path / "odd.csv").write_text("\n".join(['"5"" disk",y\x01,kind', *rows]))
    dataset = upload(tab.go("/?size=600"), tmp_path / "odd.csv").state["dataset"]
    tab.go(f"/?dataset={dataset}&above=1&colour=column:kind")
    texts = set(ElementTree.parse(download(tab, "Figure (SVG)", tmp_path)).getroot().itertext())
    assert {'5" disk', "kind 1"} <= texts
    assert Image.open(download(tab, "Figure (PNG)", tmp_path)).width > 1000


def test_a_figure_has_its_size_its_text_as_text_and_neither_time_nor_verdict(tab, tmp_path):
    tab.go("/?v=1&size=600&layers=data,ridge,modes,axes")
    svg = ElementTree.parse(download(tab, "Figure (SVG)", tmp_path)).getroot()
    texts = {"".join(node.itertext()) for node in svg.findall(".//{*}text")}
    assert (svg.get("width"), svg.get("height")) == ("180mm", "90mm")
    assert {"Data and ridge", "Unwrapped", "mode", "kernel", "x", "y", "z", "length along", "True coordinate"} <= texts
    assert not [text for text in texts if "fault" in text or "time" in text]

    for control in ("#downloads summary", "#figure-kernel"):
        tab.page.click(control)
    tab.page.select_option("#figure-panels", "first")
    tab.page.fill("#figure-width", "88.9")
    tab.page.click("#downloads summary")
    texts = set(ElementTree.parse(download(tab, "Figure (SVG)", tmp_path)).getroot().itertext())
    assert {"Data and ridge", "kernel", "Unwrapped"} & texts == {"Data and ridge"}
    picture = Image.open(download(tab, "Figure (PNG)", tmp_path))
    assert (picture.width, round(picture.info["dpi"][0])) == (1050, 300)
    tab.open()  # which resets the options
