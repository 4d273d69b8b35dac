"""The page in a real browser, beside earlier releases: launching, moving the slider, and Compare's first table."""

import shutil
import tempfile
import time
from contextlib import ExitStack, suppress
from pathlib import Path
from statistics import median

import numpy as np
import psutil
from playwright.sync_api import Browser

from benchmarks.releases import RELEASE_1, RELEASE_3, serve, unpack
from benchmarks.report import Report
from tests.harness.browser import Tab, chromium
from tests.harness.servers import ROOT

LAUNCHES, MOVES = 3, 8
CACHED = 0.47  # the share of the track that each move returns to
PAUSE_MS = 700  # between moves, as a hand would
DRAG_STEPS, DRAG_STEP_MS = 100, 60

#: Times a release of the mouse until its picture has been painted, and a move until its sketch has. Release 1 has no
#: sketches, and is done when it has its picture.
STOPWATCH = """() => {
  let released, moved;
  const painted = async () => { for (const _ of [1, 2]) await new Promise(requestAnimationFrame); };
  window.sketches = [];
  addEventListener("pointerup", (event) => (released = event.timeStamp), true);
  addEventListener("pointermove", (event) => (moved = event.timeStamp), true);
  const line = document.getElementById("sketch-line");
  new MutationObserver(async () => {
    const { stale, activity } = document.body.dataset;
    if (line ? stale : activity !== "done") return;
    if (line) await (await import("./assets/scripts/plots.js")).refresh();
    await painted();
    window.elapsed = (performance.now() - released) / 1000;
  }).observe(document.body, { attributeFilter: [line ? "data-stale" : "data-activity"] });
  if (line) new MutationObserver(async () => {
    const [since, caption] = [moved, line.textContent];
    await painted();
    window.sketches.push([caption, (performance.now() - since) / 1000]);
  }).observe(line, { childList: true });
}"""
ALL_COMPARED = "rivals.querySelector('canvas') && !rivals.textContent.includes('Computing')"
BOTH_SIDES = "['left', 'right'].every(side => document.getElementById(`${side}-note`)?.textContent)"


def slide(tab: Tab, share: float, *, rests: bool = False) -> float:
    """Drag the bandwidth to a share of its track, and return the seconds from release to picture.

    If the hand `rests` before it lets go, the page can begin on that bandwidth.
    """
    page = tab.page
    end = tab.within("#field-h .dash-slider-track", share)
    page.mouse.move(*tab.within("#field-h [role=slider]"))
    page.wait_for_timeout(PAUSE_MS)
    page.evaluate("window.elapsed = null")
    page.mouse.down()
    page.mouse.move(*end, steps=3)
    if rests:
        page.wait_for_timeout(PAUSE_MS)
    page.mouse.up()
    seconds = float(page.wait_for_function("window.elapsed", polling=100).json_value())
    tab.done()
    return seconds


def release_times(tabs: list[Tab], moves: int) -> list[list[float]]:
    """For each tab, the median times of a new bandwidth in passing, of one after a rest, and of a cached one.

    The tabs take turns, so that all see the same machine.
    """
    for tab in tabs:
        tab.page.evaluate(STOPWATCH)
        slide(tab, CACHED)
    # Every third stop of the slider has a sketch, whose result is cached too. The new bandwidths lie between those.
    times = [
        [
            [slide(tab, share + 0.01), slide(tab, CACHED), slide(tab, share + 0.02, rests=True), slide(tab, CACHED)]
            for tab in tabs
        ]
        for share in 0.38 + 0.03 * np.arange(moves)
    ]
    return np.median(times, axis=0)[:, [0, 2, 1]].tolist()


def slow_drag(tab: Tab) -> tuple[int, float, float]:
    """Over the middle of the track. Returns how many pictures it showed, and their median and longest times."""
    tab.page.mouse.move(*tab.within("#field-h [role=slider]"))
    tab.page.mouse.down()
    tab.page.evaluate("window.sketches = []")
    for step in range(DRAG_STEPS):
        tab.page.mouse.move(*tab.within("#field-h .dash-slider-track", 0.25 + 0.5 * step / DRAG_STEPS))
        tab.page.wait_for_timeout(DRAG_STEP_MS)
    sketches = dict(tab.page.evaluate("window.sketches"))
    tab.page.mouse.up()
    return len(sketches), median(sketches.values()), max(sketches.values())


def launch(browser: Browser, root: Path, cache: Path) -> tuple[float, float, float]:
    """Seconds to the first points on the screen, to the first result, and until plotly has drawn that."""
    began = time.time()
    with serve(root, cache) as server:
        tab = Tab(browser, server.url).open()
        ready = time.time()
        flags = tab.page.evaluate("({ ...document.body.dataset })")
        tab.page.close()
    pictured = float(flags.get("pictured", 1000 * ready)) / 1000
    return float(flags.get("clouded", 1000 * pictured)) / 1000 - began, pictured - began, ready - began


def launches(report: Report, browser: Browser, versions: list[tuple[Path, Path]]) -> None:
    """Ours, release 1 and release 3 take turns. Each turn has empty caches for its first launch."""
    times = [
        [[launch(browser, root, cache / str(turn)) for root, cache in versions] for _ in range(2)]
        for turn in range(LAUNCHES)
    ]
    first, later = np.median(times, axis=0)
    for which, (now, oldest, last), target in (("first", first, 2 / 3), ("later", later, 1 / 2)):
        what = f"{which} launch to a result, {now[1]:.1f} s, over release 1's {oldest[1]:.1f} s"
        report.at_most(what, now[1] / oldest[1], target)
        report.say(f"plotly has drawn it after {now[2]:.1f} s; release 3 takes {last[1]:.1f} s and {last[2]:.1f} s")
    cloud, picture = first[0, 0], later[2, 1]
    report.at_most(f"first launch to the cloud, {cloud:.1f} s, over release 3's later one", cloud / picture, 1)


def processor_seconds() -> float:
    """Used so far by every process that this one started: servers, jobs and the browser."""
    total = 0.0
    for process in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            total += sum(process.cpu_times()[:4])  # its own, and its ended children's
    return total


def cost_of_a_move(browser: Browser, root: Path, cache: Path, seed: int) -> float:
    """The median processor time of a drag to a new bandwidth, with the sketches there and no other tab open."""
    with serve(root, cache) as server:
        tab = Tab(browser, server.url).open(f"/?seed={seed}").sketched()
        tab.page.evaluate(STOPWATCH)
        costs = []
        for share in 0.39 + 0.03 * np.arange(MOVES):
            before = processor_seconds()
            slide(tab, share)
            tab.page.wait_for_timeout(PAUSE_MS)  # for whatever a release does after it has answered
            costs.append(processor_seconds() - before)
        tab.page.close()
    return median(costs)


def move_costs(report: Report, browser: Browser, versions: list[tuple[Path, Path]]) -> None:
    costs = [[cost_of_a_move(browser, root, cache / "0", seed) for root, cache in versions] for seed in (1, 2)]
    now, then = np.mean(costs, axis=0)
    report.at_most(f"the processor time of a move, {now:.2f} s, over release 3's {then:.2f} s", now / then, 0.55)


def compare_times(browser: Browser, root: Path, cache: Path, stages: list[str]) -> list[float]:
    """Seconds from opening Compare until each of these conditions holds, with compiled kernels and no result stored."""
    shutil.rmtree(cache / "results", ignore_errors=True)
    with serve(root, cache) as server:
        tab = Tab(browser, server.url).open()
        began, times = time.perf_counter(), []
        tab.go("/compare", wait=False)
        for stage in stages:
            tab.page.wait_for_function(stage, polling=100, timeout=400_000)
            times.append(time.perf_counter() - began)
        tab.page.close()
        return times


def comparisons(report: Report, browser: Browser, release: Path, folder: Path) -> None:
    """Beside release 3's first full table. The first turn only compiles."""
    times = [
        compare_times(browser, ROOT, folder / "now", [BOTH_SIDES, ALL_COMPARED])
        + compare_times(browser, release, folder / "then", [ALL_COMPARED])
        for _ in range(1 + LAUNCHES)
    ]
    pair, table, then = np.median(times[1:], axis=0)
    for what, now, target in (("ours and Isomap", pair, 0.1), ("the default table", table, 0.25)):
        report.at_most(f"Compare: {what}, {now:.1f} s, over release 3's table, {then:.0f} s", now / then, target)


def main() -> int:
    report = Report()
    with chromium() as browser, tempfile.TemporaryDirectory() as name, ExitStack() as running:
        folder = Path(name)
        versions = [(ROOT, folder / "now"), (unpack(RELEASE_1, folder / "release"), folder / "then")]
        last = unpack(RELEASE_3, folder / "release 3"), folder / "last"
        launches(report, browser, [*versions, last])
        move_costs(report, browser, [versions[0], last])
        comparisons(report, browser, last[0], folder / "compare")
        tabs = [Tab(browser, running.enter_context(serve(root, cache / "0")).url).open() for root, cache in versions]
        tabs[0].sketched()
        (fresh, rested, cached), (old_fresh, old_rested, old_cached) = release_times(tabs, MOVES)
        for how, now, then in (("in passing", fresh, old_fresh), ("after a rest", rested, old_rested)):
            report.at_most(f"a new bandwidth {how}, {now:.2f} s, over release 1's {then:.2f} s", now / then, 1)
        report.say(f"a cached one takes {cached:.2f} s")
        # Against our own cached time, making that quicker would count as a miss.
        report.at_most(f"in passing, over release 1's cached {old_cached:.2f} s", fresh / old_cached, 2)
        count, usual, longest = slow_drag(tabs[0])
        report.at_least("pictures in a slow drag", count, 12)
        report.say(f"the median of those takes {usual:.3f} s")
        report.at_most(
            f"the slowest, {longest:.3f} s, over release 1's cached {old_cached:.2f} s", longest / old_cached, 0.5
        )
        fresh, _, cached = release_times([tabs[0].open("/?size=100000").sketched()], 3)[0]
        report.say(f"100,000 points: new {fresh:.2f} s, cached {cached:.2f} s")
    return report.status


if __name__ == "__main__":
    raise SystemExit(main())
