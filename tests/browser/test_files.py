"""People's own files, through the page."""

import re
from pathlib import Path
from urllib.parse import urlencode

import numpy as np
import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect
from scipy.stats import spearmanr

from ridgeviz import load_analysis, load_dataset
from tests.data.test_globe import great_circle
from tests.data.writers import hdf5, picture, written, zipped

MARKUP = "<img src=x onerror=alert(1)>"


def upload(tab, path):
    before = tab.state.get("dataset")
    tab.page.set_input_files("#file-input", path)
    tab.page.wait_for_function("before => new URLSearchParams(location.search).get('dataset') != before", arg=before)
    return tab.settle()


def awkward_table(folder):
    points = load_dataset("half-cylinder", size=300).points
    rows = [
        ";".join([*(f"{x:.5f}".replace(".", ",") for x in row), f"<b>{at % 2}</b>"]) for at, row in enumerate(points)
    ]
    rows[7] = ";1,0;2,0;<b>0</b>"
    (path := folder / "<i>messung.txt").write_text("\r\n".join([f"Titel\r\n{MARKUP};y;z;$kind$", *rows]), "utf-16")
    return path


def test_a_file_is_previewed_and_its_text_stays_text(tab, tmp_path):
    page = upload(tab.go("/?size=600"), awkward_table(tmp_path)).page
    expect(page.locator("#file-name")).to_have_text("<i>messung.txt")
    expect(page.locator("#file-shape")).to_have_text("299 points in 3 dimensions")
    expect(page.locator("#file-table th.chosen")).to_have_text([MARKUP, "y", "z"])
    assert not [v["id"] for v in Axe().run(page).response["violations"] if v["impact"] in ("serious", "critical")]
    page.locator("#field-columns").get_by_label("z", exact=True).click()
    tab.until(columns="1-2").page.locator("#column-order button").click()
    tab.until(columns="2,1").page.get_by_label("Standardise").click()
    tab.until(standardize="1").page.click("#unwrap-file")
    tab.settle().page.click("#from-above")
    assert np.allclose(tab.until(above="1").points("space", "data").std(axis=0), 1, atol=0.01)
    expect(page.locator("#space .ytitle")).to_have_text(MARKUP)
    expect(page.locator("#verdict")).to_contain_text("1 of 300 rows")
    tab.choose("colour", "$kind$").go(f"/?{urlencode(tab.state)}&layers=ridge")
    page.mouse.move(*tab.pixels("flat")[8])
    expect(page.locator(".tip")).to_have_text("Row 10$kind$: <b>1</b>")
    expect(page.locator("#legend")).to_contain_text("<b>0</b>")
    assert page.locator("img[src=x]").count() == 0
    assert tab.go(f"/sweep?dataset={tab.state['dataset']}").page.locator("#rungs canvas").count() == 8


def test_cells_in_columns_are_ordered_by_their_time(tab, shared_data):
    upload(tab.go("/?size=600"), shared_data / "exp_train.txt").page.get_by_label("Transpose").click()
    pca = tab.until(transpose="1").page.get_by_role("textbox", name="PCA")
    pca.fill("3")
    pca.press("Enter")
    tab.until(pca="3").page.click("#unwrap-file")
    tab.settle().go(f"/?{urlencode(tab.state)}&dim=1")
    times = np.loadtxt(shared_data / "time_train.txt", usecols=1)
    assert abs(spearmanr(tab.points("flat")[:, 0], times).statistic) >= 0.92


def test_genes_labels_and_rows_of_a_wide_file_can_be_found(tab, tmp_path):
    spiral, page = load_dataset("spiral", size=200), tab.page
    genes = spiral.points @ np.random.default_rng(0).normal(size=(2, 300))
    days = [f"day {int(2 * length)}" for length in spiral.truth[:, 0]]
    rows = [f"cell{at},{day},{','.join(map(str, row))}" for at, (day, row) in enumerate(zip(days, genes, strict=True))]
    (path := tmp_path / "cells.csv").write_text(
        "\n".join([f"cell,day,{','.join(f'gene{at}' for at in range(300))}", *rows])
    )
    file = upload(tab.go("/?size=600"), path).state["dataset"]
    tab.go(f"/?dataset={file}&pca=2").page.click("#field-against")
    page.get_by_placeholder("Search").fill("gene287")
    page.get_by_role("option", name="gene287").click()
    expect(page.locator("#flat .ytitle")).to_have_text("gene287")
    assert np.allclose(tab.until(against="column:gene287").points("flat")[:, 1], genes[:, 287], atol=1e-4)

    legend = tab.go(f"/?dataset={file}&pca=2&colour=column2").page.locator("#legend button")
    expect(legend).to_have_text([f"day {day}" for day in range(14)])
    legend.nth(10).click()
    assert len(tab.until(only="10").points("flat", "chosen")) == days.count("day 10")
    legend.nth(10).click()
    page.click("#fold-find summary")
    page.get_by_role("textbox", name="Search").fill("CELL19")
    page.keyboard.press("Enter")
    expect(page.locator("#chosen-count")).to_have_text("11 of 200 rows")
    page.click("#fold-find summary")

    tab.settle().choose("dataset", "Spiral").choose("dataset", "cells.csv")
    assert (tab.state["dataset"], tab.state["pca"]) == (file, "2")


def test_a_dropped_file_that_is_damaged_gets_a_plain_error(tab):
    transfer = tab.go("/?size=600").page.evaluate_handle("""() => {
        const transfer = new DataTransfer();
        transfer.items.add(new File(["PK\\x03\\x04 torn"], "book.xlsx"));
        return transfer;
    }""")
    tab.page.dispatch_event("#space", "drop", {"dataTransfer": transfer})
    expect(tab.page.locator("#message")).to_contain_text("damaged")
    tab.faults[:] = [fault for fault in tab.faults if "400" not in fault]


def test_a_saved_analysis_opens_as_it_was_and_an_expired_link_says_so(tab):
    path = Path(__file__).parents[1] / "data" / "version1.ridgeviz"
    upload(tab.go("/?size=600"), path)
    assert np.allclose(tab.points("flat")[:, :1], load_analysis(path).result.embedding, atol=1e-5)
    assert "has expired" in tab.go(f"/?dataset=file-{'0' * 32}").message


def mesh(points):
    import trimesh

    return trimesh.Trimesh(points, [[0, 1, 2]], process=False).export(file_type="ply")


def cells(points):
    nodes = {"X": points[:, :2], "obsm/X_pca": points, "obs/_index": [f"c{row}" for row in range(len(points))]}
    return written(hdf5(nodes, {"encoding-type": "anndata"}))


def photographs(points):
    """A blob that goes once round."""
    turns, grid = (
        np.exp(2j * np.pi * np.arange(len(points)) / len(points)),
        np.add.outer(*np.outer([1, 1j], range(-8, 8))),
    )
    return zipped({f"{at}.png": picture(255 * np.exp(-(abs(grid - 4 * x) ** 2) / 12)) for at, x in enumerate(turns)})


@pytest.mark.parametrize(("content", "count"), [(mesh, 300), (cells, 300), (photographs, 72)])
def test_the_files_of_other_fields_are_drawn(tab, tmp_path, content, count):
    (path := tmp_path / "file").write_bytes(content(load_dataset("half-cylinder", size=count).points))
    upload(tab.go("/file"), path).page.click("#unwrap-file")
    flat = tab.settle().points("flat")
    assert len(flat) == count
    if content is photographs:
        assert abs(spearmanr(np.roll(flat[:, 0], -flat[:, 0].argmin() - 1)[:-1], range(count - 1))[0]) > 0.9
        assert tab.page.locator("#flat image").count() > 10
    else:
        assert sorted(np.ptp(flat, axis=0)) == pytest.approx([2, np.pi], rel=0.2)


def test_show_in_a_notebook_serves_the_page_under_a_hubs_prefix(new_tab, monkeypatch):
    from jupyter_client.manager import run_kernel

    monkeypatch.setenv("JUPYTERHUB_SERVICE_PREFIX", "/user/ada/")
    monkeypatch.setenv("RIDGEVIZ_SKETCH_SECONDS", "0")
    cell = """import pandas, ridgeviz
frame = pandas.DataFrame(ridgeviz.load_dataset("spiral", size=300).points, columns=["east", "north"]).assign(kind="a")
ridgeviz.show(frame)"""
    outputs = []
    with run_kernel() as kernel:
        assert kernel.execute_interactive(cell, output_hook=outputs.append, timeout=120)["content"]["status"] == "ok"
        shown = next(each["content"]["data"]["text/html"] for each in outputs if each["msg_type"] == "display_data")
        prefix, port, query = re.search(r'<iframe src="(/user/ada/proxy/(\d+))(/[^"]+)"', shown).groups()
        tab = new_tab(f"http://127.0.0.1:{port}{prefix}").open(
            query.replace("&amp;", "&")
        )  # it may ask for nothing else
        assert tab.settle().page.evaluate("space.layout.scene.xaxis.title.text") == "east"
        tab.page.click("#tab-file")
        expect(tab.page.locator("#file-table th")).to_have_text(["east", "north", "kind"])
        tab.page.click("#unwrap-file")
        assert len(tab.settle().points("flat")) == 300
        tab.page.goto("about:blank")


def test_degrees_go_on_a_globe_which_hides_its_far_side_and_takes_a_band(tab, tmp_path):
    upload(tab.go("/file"), great_circle(tmp_path / "quakes.csv"))
    expect(tab.page.locator("#file-notes")).to_contain_text("use “Globe”")
    tab.page.get_by_label("Globe").click()
    tab.until(globe="1").go(f"/?{urlencode(tab.state)}&layers=data,ridge,uncertainty&camera=2.6,0,0,0,0,0,0,0,1")
    assert {"globe", "graticule", "band"} <= set(tab.traces("space"))
    assert "km, or" in tab.facts["bandwidth"]
    expect(tab.page.locator("#verdict")).to_contain_text("The loop is found in 100%")
    points = tab.points("space", "data")
    tab.page.mouse.click(*tab.pixels("space", "data")[points[:, 0].argmax()])
    assert points[int(tab.until(pick=None).state["pick"]), 0] > 6000


def test_a_label_is_left_out_and_angles_are_chosen_with_a_click_each(tab):
    samples = Path(__file__).parents[1] / "data" / "samples"
    page = upload(tab.go("/?size=600"), samples / "cycling_codes.csv").page
    page.get_by_role("button", name="Leave out side").click()
    expect(page.locator("#file-shape")).to_have_text("72 points in 2 dimensions")
    upload(tab, samples / "dihedrals.csv")
    expect(page.locator("#file-notes")).to_contain_text("use “Angles”")
    for name, axes in (("phi", 3), ("psi", 4)):
        page.locator("#field-angles").get_by_text(name).click()
        expect(page.locator("#file-shape")).to_have_text(f"1,000 points in {axes} dimensions")
    upload(tab, samples / "distances.csv")
    expect(page.locator("#file-notes")).to_contain_text("use “Distances”")
    page.locator("#field-distances input").click()
    expect(page.locator("#file-notes")).to_contain_text("not Euclidean")
