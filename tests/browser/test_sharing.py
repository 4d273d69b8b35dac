"""Links and downloads."""

import io
import runpy

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

from ridgeviz import load_analysis


def download(tab, label, folder):
    with tab.page.expect_download() as event:
        tab.page.click("#downloads summary")
        tab.page.get_by_text(label).click()
    event.value.save_as(path := folder / event.value.suggested_filename)
    return path


def test_back_and_a_copied_link_give_the_same_picture(tab, new_tab):
    first = tab.go("/?dataset=spiral&size=300").points("flat")
    tab.page.locator("#field-dim").get_by_label("2").click()
    tab.until(dim="2").page.click("#rule-knn")
    last = tab.until(h="knn").points("flat")
    tab.page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    tab.page.click("#copy-link")
    link = tab.page.evaluate("navigator.clipboard.readText()")
    assert "v=1" in link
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

    alone = new_tab("http://no-server")
    alone.page.goto(download(tab, "Figure (HTML)", tmp_path).as_uri())
    alone.page.wait_for_selector("#space .gl-container canvas:visible")
    assert np.allclose(alone.points("flat"), drawn)
