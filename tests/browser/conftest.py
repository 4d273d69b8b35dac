import pytest
from playwright.sync_api import expect

from tests.harness.browser import Tab, chromium, find_chromium
from tests.harness.servers import Server

expect.set_options(timeout=30_000)

COARSE = {"device_scale_factor": 0.5}  # a quarter of the pixels, each of which costs without a graphics card


@pytest.fixture(scope="session")
def browser(require):
    require(find_chromium(), "Chromium")
    with chromium() as opened:
        yield opened


@pytest.fixture(scope="session")
def server(browser, private_cache):
    with Server(RIDGEVIZ_SKETCH_SECONDS="0") as started:  # they would take a core from the other tests
        yield started
        assert "Traceback" not in started.log


@pytest.fixture(scope="session")
def lasting_tab(browser, server):
    return Tab(browser, server.url, **COARSE).open()


@pytest.fixture
def tab(lasting_tab):
    """One tab serves many tests, since loading the page takes seconds without a graphics card."""
    for record in (lasting_tab.faults, lasting_tab.orders, lasting_tab.requests):
        record.clear()
    lasting_tab.page.mouse.move(0, 0)
    yield lasting_tab
    assert not lasting_tab.faults


@pytest.fixture
def new_tab(browser, server):
    tabs = []

    def make(url=server.url, **options):
        tabs.append(Tab(browser, url, **COARSE | options))
        return tabs[-1]

    yield make
    for each in tabs:
        each.page.close()
    assert not [fault for each in tabs for fault in each.faults]
