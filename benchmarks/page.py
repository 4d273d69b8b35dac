"""The page in a real browser: launching, following the slider, and 100,000 points."""

import tempfile
import time
from statistics import median

from playwright.sync_api import Browser

from benchmarks.report import Report
from tests.harness.browser import Tab, chromium
from tests.harness.servers import Server

MOVES = 12
PAUSE_MS = 700  # between moves, as a hand would

#: Times a release of the mouse to the frame after the page has drawn its result.
STOPWATCH = """() => {
  addEventListener("pointerup", (event) => (window.released = event.timeStamp), true);
  new MutationObserver(async () => {
    if (document.body.dataset.activity !== "done") return;
    await new Promise(requestAnimationFrame);
    window.elapsed = (performance.now() - window.released) / 1000;
  }).observe(document.body, { attributeFilter: ["data-activity"] });
}"""


def slide(tab: Tab, share: float) -> float:
    """Drag the bandwidth to a share of its track, and return the seconds from release to picture."""
    page = tab.page
    page.mouse.move(*tab.within("#field-h [role=slider]"))
    page.mouse.down()
    page.mouse.move(*tab.within("#field-h .dash-slider-track", share), steps=3)
    page.wait_for_timeout(PAUSE_MS)
    page.evaluate("window.elapsed = null")
    page.mouse.up()
    return float(page.wait_for_function("window.elapsed", polling=100).json_value())


def fresh_and_cached(tab: Tab, moves: int) -> tuple[float, float]:
    """Alternate between a new bandwidth and one that is in the cache, so that both see the same machine."""
    tab.page.evaluate(STOPWATCH)
    slide(tab, 0.3)
    times = [(slide(tab, 0.42 + 0.0125 * move), slide(tab, 0.3)) for move in range(moves)]
    return median(fresh for fresh, _ in times), median(cached for _, cached in times)


def launch(browser: Browser, **environment: str) -> float:
    began = time.perf_counter()
    with Server(**environment) as server:
        tab = Tab(browser, server.url).open()
        seconds = time.perf_counter() - began
        tab.page.close()
    return seconds


def main() -> int:
    report = Report()
    with chromium() as browser, tempfile.TemporaryDirectory() as folder:
        empty = {"RIDGEVIZ_CACHE": f"{folder}/results", "NUMBA_CACHE_DIR": f"{folder}/kernels"}
        report.say(f"first launch to first picture: {launch(browser, **empty):.1f} s")
        report.say(f"second launch to first picture: {launch(browser, **empty):.1f} s")
        with Server(**empty) as server:
            tab = Tab(browser, server.url).open()
            fresh, cached = fresh_and_cached(tab, MOVES)
            report.at_most(f"2,000 points, new {fresh:.2f} s over cached {cached:.2f} s", fresh / cached, 2)
            fresh, cached = fresh_and_cached(tab.open("/?size=100000"), 3)
            report.say(f"100,000 points: new {fresh:.2f} s, cached {cached:.2f} s")
    return report.status


if __name__ == "__main__":
    raise SystemExit(main())
