"""A tab of Chromium on the app, with ways to read what it shows."""

import json
import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from urllib.parse import parse_qsl, urlsplit

import numpy as np
from playwright.sync_api import Browser, Request, sync_playwright

from tests.harness.servers import PATIENCE

SOFTWARE_WEBGL = ("--use-angle=swiftshader", "--enable-unsafe-swiftshader", "--disable-gpu-compositing")


def find_chromium() -> str | None:
    return next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)


@contextmanager
def chromium() -> Iterator[Browser]:
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=find_chromium(), args=SOFTWARE_WEBGL)


class Tab:
    """`faults` collects console errors, and requests to anywhere but the server, which are blocked.

    `requests` holds every URL that was asked for, and `orders` every job but the spare ones.
    """

    def __init__(self, browser: Browser, url: str, size: tuple[int, int] = (1366, 768), **options: Any):
        self.url, self.faults = url, list[str]()
        self.requests, self.orders = list[str](), list[dict[str, str]]()
        self.page = page = browser.new_page(
            viewport={"width": size[0], "height": size[1]}, **{"reduced_motion": "reduce"} | options
        )
        page.set_default_timeout(1000 * PATIENCE)
        page.on("console", lambda message: self.faults.append(message.text) if message.type == "error" else None)
        page.on("pageerror", lambda error: self.faults.append(f"{error}\n{error.stack}"))
        page.on("request", self._note)
        page.route(re.compile(f"^(?!{re.escape(url)}/|file:)"), self._block)

    def _note(self, request: Request) -> None:
        self.requests.append(request.url)
        if "_dash-update-component" in request.url and "cacheKey" not in request.url:
            source, *_ = json.loads(request.post_data or "")["inputs"]
            if source["id"].endswith("-order") and not source["value"].get("spare"):
                self.orders.append(source["value"])

    def _block(self, route: Any) -> None:
        self.faults.append(f"Outside request: {route.request.url}")
        route.abort()

    def open(self, address: str = "/") -> "Tab":
        self.page.goto(self.url + address)
        return self.settle()

    def go(self, address: str, *, wait: bool = True) -> "Tab":
        """Change the address without loading the page again, which is much quicker."""
        self.page.evaluate("async to => (await import('./assets/scripts/address.js')).go(to)", address)
        return self.settle() if wait else self

    def settle(self) -> "Tab":
        """Wait until nothing is being computed or drawn."""
        while not self.page.evaluate(_SETTLED):
            self.page.wait_for_function("document.body.dataset.activity === 'done'", polling=20)
        return self

    def done(self) -> "Tab":
        """As `settle`, for a page that has no server."""
        self.page.wait_for_function("document.body.dataset.activity === 'done'", polling=20)
        return self

    def until(self, **fields: str | None) -> "Tab":
        """Wait until the address has these fields, with None for any value, and the page has settled on it."""
        self.page.wait_for_function(_HAS_FIELDS, arg=fields, polling=20, timeout=15_000)
        return self.settle()

    def sketched(self) -> "Tab":
        """Bring the pointer to the slider, and wait until the page has every sketch."""
        self.page.mouse.move(*self.within("#field-h [role=slider]"))
        self.page.wait_for_function("document.body.dataset.sketches === 'all'", polling=100)
        return self

    @property
    def state(self) -> dict[str, str]:
        return dict(parse_qsl(urlsplit(self.page.evaluate("location.href")).query, keep_blank_values=True))

    @property
    def facts(self) -> dict[str, str]:
        pairs = "nodes => nodes.map(node => [node.dataset.fact, node.querySelector('b').textContent])"
        return dict(self.page.locator("[data-fact]:visible").evaluate_all(pairs))

    @property
    def message(self) -> str:
        return self.page.locator("#message").text_content() or ""

    def traces(self, graph: str) -> list[str]:
        names = "graph => graph.data.filter(trace => trace.visible !== false).map(trace => trace.name)"
        return self.page.locator(f"#{graph}").evaluate(names)

    def points(self, graph: str, trace: str = "ridge") -> np.ndarray:
        return np.array(self.page.locator(f"#{graph}").evaluate(_POINTS, trace), float).T

    def pixels(self, graph: str, trace: str = "ridge") -> np.ndarray:
        """Where in the window each point is drawn."""
        return np.array(self.page.locator(f"#{graph}").evaluate(_PIXELS, trace), float)[:, :2]

    def choose(self, field: str, label: str) -> "Tab":
        before = self.page.evaluate("location.href")
        self.page.locator(f"#field-{field}").click()
        self.page.get_by_role("option", name=label, exact=True).click()
        self.page.wait_for_function("before => location.href !== before", arg=before, timeout=15_000)
        return self.settle()

    def drag(self, *path: Any, steps: int = 6) -> None:
        self.page.mouse.move(*path[0])
        self.page.mouse.down()
        for place in path[1:]:
            self.page.mouse.move(*place, steps=steps)
        self.page.mouse.up()

    def within(self, selector: str, across: float = 0.5, down: float = 0.5) -> tuple[float, float]:
        box = self.page.locator(selector).bounding_box()
        assert box is not None
        return box["x"] + across * box["width"], box["y"] + down * box["height"]


_SETTLED = """async () => {
  const done = () => document.body.dataset.activity === "done";
  if (!done()) return false;
  await (await import("./assets/scripts/plots.js")).refresh();
  for (const _ of [1, 2]) await new Promise(requestAnimationFrame);
  return done();
}"""
_HAS_FIELDS = """fields => Object.entries(fields).every(([name, value]) =>
  new URLSearchParams(location.search).has(name, value ?? undefined))"""
_POINTS = """(graph, name) => {
  const trace = graph.data.find(each => each.name === name);
  const upright = /across/.test(graph.layout.xaxis?.title.text);
  return (upright ? [trace.y, trace.x] : [trace.x, trace.y, trace.z]).filter(Boolean).map(values => Array.from(values));
}"""
_PIXELS = """async (graph, name) => {
  const project = (await import("./assets/scripts/projection.js")).projector(graph);
  const trace = graph.data.find(each => each.name === name);
  return Array.from(trace.x, (_, at) => project(trace, at));
}"""
