"""The upload dialog in a real browser, on a page that holds nothing else."""

import io
import json
import os
import shutil
import threading
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from axe_playwright_python.sync_playwright import Axe
from dash import Dash, Input, Output, html
from playwright.sync_api import expect, sync_playwright
from werkzeug.serving import make_server

from ridgeviz import InputError, read_dataset
from ridgeviz.resources import shipped
from ridgeviz.web.upload import callbacks, layout
from ridgeviz.web.upload.uploads import Uploads

PATIENCE = 20_000


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    chromium = shutil.which("chromium")
    if not chromium:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not installed")
    assets, kept = tmp_path_factory.mktemp("assets"), {}
    for path in shipped("assets").glob("upload.*"):
        shutil.copy(path, assets)
    uploads = Uploads(SimpleNamespace(get=kept.get, put=kept.__setitem__))
    app = Dash(__name__, assets_folder=str(assets))
    app.layout = html.Main([layout.controls(), html.P(id="opened")])
    callbacks.register(app, uploads)
    app.clientside_callback("o => JSON.stringify(o)", Output("opened", "children"), Input(layout.OPENED, "data"))
    server = make_server("127.0.0.1", 0, app.server, threaded=True)
    threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        yield SimpleNamespace(browser=browser, url=f"http://127.0.0.1:{server.port}/", uploads=uploads, kept=kept)
    server.shutdown()


@pytest.fixture
def dialog(site):
    page, errors = site.browser.new_page(viewport={"width": 1366, "height": 768}), []
    page.route(
        lambda url: not url.startswith(site.url), lambda route: (errors.append(route.request.url), route.abort())
    )
    page.on("console", lambda message: message.type == "error" and errors.append(message.text))
    page.on("pageerror", errors.append)
    page.goto(site.url)
    page.get_by_text("Open your own file…").click()
    yield page
    page.close()
    assert not errors


def give(page, name, content):
    with page.expect_file_chooser() as chooser:
        page.get_by_text("Drop a file here").click()
    chooser.value.set_files({"name": name, "mimeType": "application/octet-stream", "buffer": content})


def says(page, text):
    expect(page.locator("#upload-messages")).to_contain_text(text, timeout=PATIENCE)


def opened(page):
    page.get_by_role("button", name="Unwrap").click()
    expect(page.locator("#opened")).to_contain_text("upload-")
    expect(page.locator("#upload-dialog")).to_be_hidden()
    return json.loads(page.locator("#opened").inner_text())


def test_a_public_file_whose_points_are_columns(site, dialog, shared_data):
    path = shared_data / "exp_train.txt"
    give(dialog, path.name, path.read_bytes())
    says(dialog, "use “Points are columns”")
    dialog.get_by_text("Points are columns", exact=True).click()
    dialog.get_by_label("Principal components").fill("3")
    says(dialog, "356 points in 3 dimensions")
    found = site.uploads.load(opened(dialog)["dataset"])
    np.testing.assert_allclose(found.points, read_dataset(path, transpose=True, pca=3).points, atol=1e-9)


def test_an_ambiguity_is_settled_columns_are_picked_and_names_stay_text(site, dialog):
    give(dialog, "<b>a.csv", b"x;<img src=x>;z\n1.234;5;1\n987;6;7\n2.500;9;3\n12;2;8\n")
    says(dialog, "Set “Decimal mark”")
    expect(dialog.get_by_role("button", name="Unwrap")).to_be_disabled()
    dialog.get_by_text("If the file was misread").click()
    dialog.locator("#upload-decimal").get_by_text("comma").click()
    says(dialog, "<b>a.csv: 4 points in 3 dimensions")
    violations = Axe().run(dialog, "#upload-dialog").response["violations"]
    assert not [found["id"] for found in violations if found["impact"] in ("serious", "critical")]
    dialog.locator("#upload-columns").get_by_text("<img src=x>").click()
    says(dialog, "in 2 dimensions")
    dataset_id = opened(dialog)["dataset"]
    assert site.uploads.load(dataset_id).points.tolist() == [[1234, 1], [987, 7], [2500, 3], [12, 8]]
    site.kept.clear()
    with pytest.raises(InputError, match="expired"):
        site.uploads.load(dataset_id)


def test_a_variable_is_chosen_and_then_a_saved_analysis_is_opened(dialog):
    stream = io.BytesIO()
    np.savez(stream, first=np.eye(5), second=np.eye(6))
    give(dialog, "two.npz", stream.getvalue())
    says(dialog, "several arrays")
    dialog.locator("#upload-key").get_by_text("second").click()
    says(dialog, "6 points")
    give(dialog, "mine.ridgeviz", (Path(__file__).parents[1] / "data/version1.ridgeviz").read_bytes())
    says(dialog, "120 points in 2 dimensions, with the settings")
    assert opened(dialog)["settings"]["bandwidth"] == 0.3
