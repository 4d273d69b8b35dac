"""Thirty visitors move the bandwidth slider for a minute: on release 3, with local jobs, and with Celery.

All have equally many processes for jobs. The three take turns, since a machine's speed can drift by more than
they differ. Needs redis-server.
"""

import json
import tempfile
import time
import warnings
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.releases import RELEASE_3, unpack
from benchmarks.report import Report
from ridgeviz import RidgeUnwrapper, load_dataset
from ridgeviz.common.geometry import norms
from ridgeviz.common.types import Floats
from tests.harness.servers import ROOT, Redis, Server, Service, Worker
from tests.harness.visitor import Visitor, flat_points

VISITORS, SECONDS, TURNS = 30, 60, 3
PROCESSES = 4
SAMPLES = 10  # seeds that the visitors share, so that some moves find the cache and most do not
STOPS = [float(f"{10**power:.3g}") for power in np.arange(-0.1, 0.5, 0.02)]  # the slider's, about the automatic value
THINKING = (1.0, 4.0)  # seconds between moves
IDLE_SECONDS = 1.1  # that the page waits before it asks for a sketch
HASTY = 0.25  # the share of moves that follow another before it has been answered

#: The seed and bandwidth, the seconds until the picture and its verdict came, whether it was cached, and its points.
Move = tuple[int, float, float, bool, Floats]


def awaited(visitor: Visitor, query: str) -> tuple[dict[str, Any], bool]:
    """The picture once its verdict is there too, and whether it was cached.

    Release 3's page also asks for the picture as soon as its job reaches the stage "Checking". Ours has no such stage.
    """
    question, was_cached = {"view": "explore", "query": query}, True
    while (picture := visitor.ask(question))["needed"]:
        visitor.order(picture["needed"][0])
        visitor.stages.clear()
        was_cached, is_drawn = False, picture["drawn"]
        while visitor.poll() is None:
            is_drawn = is_drawn or ("Checking" in visitor.stages and visitor.ask(question)["drawn"])
    return picture, was_cached


def idle(visitor: Visitor, seed: int, seconds: float, sketched: set[float]) -> None:
    """Between two moves, ask for sketches as the page does while the hand is at the slider."""
    until, wait = time.monotonic() + seconds, IDLE_SECONDS
    while time.monotonic() + wait < until and (missing := [h for h in STOPS[::3] if h not in sketched]):
        time.sleep(wait)
        content = visitor.fetch(f"/sketch?seed={seed}&h={missing[0]}")[1]
        sketch: dict[str, Any] = json.loads(content) if content.startswith(b"{") else {"figures": None}
        wait = 0 if "figures" in sketch else IDLE_SECONDS
        sketched.update(missing[:1] * ("figures" in sketch))
        if sketch.get("needed"):
            visitor.order(sketch["needed"][0] | {"spare": True})
            wait = IDLE_SECONDS * visitor.wait().get("gaveWay", False)
    time.sleep(max(until - time.monotonic(), 0))


def visit(url: str, number: int) -> list[Move]:
    visitor, rng, seed = Visitor(url), np.random.default_rng(number), number % SAMPLES
    moves, sketched, until = [], set[float](), time.monotonic() + SECONDS
    while time.monotonic() < until:
        idle(visitor, seed, rng.uniform(*THINKING), sketched)
        if rng.uniform() < HASTY:
            for job in visitor.ask({"view": "explore", "query": f"seed={seed}&h={rng.choice(STOPS)}"})["needed"]:
                visitor.order(job)
        h, began = rng.choice(STOPS), time.perf_counter()
        picture, was_cached = awaited(visitor, f"seed={seed}&h={h}")
        moves.append((seed, h, time.perf_counter() - began, was_cached, flat_points(picture)))
    return moves


@cache
def wanted(seed: int, h: float) -> Floats:
    return RidgeUnwrapper(bandwidth=h).fit_transform(load_dataset("swiss-roll", seed=seed).points)


def trial(report: Report, mode: str, root: Path) -> Floats:
    """Returns the median and the 95th percentile of the seconds taken by a move that needs a job."""
    with ExitStack() as running:
        environment = {"RIDGEVIZ_CACHE": running.enter_context(tempfile.TemporaryDirectory()), "PYTHONPATH": str(root)}
        environment["RIDGEVIZ_JOBS"] = str(PROCESSES)
        services: list[Service] = []
        if mode == "Celery":
            redis = running.enter_context(Redis())
            services += [running.enter_context(Worker(redis, name, PROCESSES // 2, **environment)) for name in "ab"]
            environment["RIDGEVIZ_BROKER"] = redis.url
        services.append(
            server := running.enter_context(Server(root=environment["RIDGEVIZ_CACHE"], **environment))
        )  # as in `serve`
        for seed in range(SAMPLES):  # a page opens on the automatic bandwidth
            Visitor(server.url).see(f"seed={seed}")
        with ThreadPoolExecutor(VISITORS) as pool:  # any error in a visit ends the benchmark
            moves = [move for visited in pool.map(partial(visit, server.url), range(VISITORS)) for move in visited]
        left = sum(len(service.stop()) for service in services)
        tracebacks = sum(service.log.count("Traceback") for service in services)
    for name, chosen in (("all", moves), ("needing a job", [move for move in moves if not move[3]])):
        median, slow = np.quantile([move[2] for move in chosen], [0.5, 0.95])
        report.say(f"{mode}, {name}: {len(chosen)} moves, median {median:.2f} s, 95th percentile {slow:.2f} s")
    if root == ROOT:
        # The page may turn the coordinates about their origin, to keep the direction of the automatic result.
        wrong = sum(not np.allclose(norms(points), norms(wanted(seed, h)), atol=1e-3) for seed, h, *_, points in moves)
        for name, count in (
            ("wrong or stale pictures", wrong),
            ("errors logged", tracebacks),
            ("processes left", left),
        ):
            report.at_most(f"{mode}, {name}", count, 0)
    return np.array([median, slow])


def main() -> int:
    report = Report()
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as folder:
        modes = {"release 3": unpack(RELEASE_3, Path(folder)), "local": ROOT, "Celery": ROOT}
        turns = [[trial(report, mode, root) for mode, root in modes.items()] for _ in range(TURNS)]
    then, now, celery = np.mean(turns, axis=0)
    for name, local, remote in zip(("median", "95th percentile"), now / then, celery / now, strict=True):
        report.at_most(f"the {name} with local jobs, over release 3's", local, 0.65 if name == "median" else 1)
        report.at_most(f"the {name} on Celery, over that with local jobs", remote, 1.3)
    return report.status


if __name__ == "__main__":
    raise SystemExit(main())
