"""Thirty visitors move the bandwidth slider for a minute, with local jobs and then with Celery. Needs redis-server."""

import tempfile
import time
import warnings
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from functools import cache, partial

import numpy as np

from benchmarks.report import Report
from ridgeviz import RidgeUnwrapper, load_dataset
from ridgeviz.types import Floats
from tests.harness.servers import Redis, Server, Service, Worker
from tests.harness.visitor import Visitor, flat_points

VISITORS, SECONDS = 30, 60
SAMPLES = 10  # seeds that the visitors share, so that some moves find the cache and most do not
STOPS = [float(f"{10**power:.3g}") for power in np.arange(-0.1, 0.5, 0.02)]  # the slider's, about the automatic value
THINKING = (1.0, 4.0)  # seconds between moves
HASTY = 0.25  # the share of moves that follow another before it has been answered

#: The seed and bandwidth asked for, the seconds until the picture came, whether it was cached, and its points.
Move = tuple[int, float, float, bool, Floats]


def visit(url: str, number: int) -> list[Move]:
    visitor, rng, seed = Visitor(url), np.random.default_rng(number), number % SAMPLES
    moves, until = [], time.monotonic() + SECONDS
    while time.monotonic() < until:
        time.sleep(rng.uniform(*THINKING))
        if rng.uniform() < HASTY:
            visitor.order({"task": "unwrap", "query": f"seed={seed}&h={rng.choice(STOPS)}"})
        h, began, ordered = rng.choice(STOPS), time.perf_counter(), visitor.orders
        picture = visitor.see(f"seed={seed}&h={h}")
        moves.append((seed, h, time.perf_counter() - began, visitor.orders == ordered, flat_points(picture)))
    return moves


@cache
def wanted(seed: int, h: float) -> Floats:
    return RidgeUnwrapper(bandwidth=h).fit_transform(load_dataset("swiss-roll", seed=seed).points)


def trial(report: Report, *, celery: bool) -> None:
    with ExitStack() as running:
        environment = {"RIDGEVIZ_CACHE": running.enter_context(tempfile.TemporaryDirectory())}
        services: list[Service] = []
        if celery:
            redis = running.enter_context(Redis())
            services += [running.enter_context(Worker(redis, name, **environment)) for name in "ab"]
            environment["RIDGEVIZ_BROKER"] = redis.url
        services.append(server := running.enter_context(Server(**environment)))
        Visitor(server.url).see("")
        with ThreadPoolExecutor(VISITORS) as pool:  # any error in a visit ends the benchmark
            moves = [move for visited in pool.map(partial(visit, server.url), range(VISITORS)) for move in visited]
        left = sum(len(service.stop()) for service in services)
        tracebacks = sum(service.log.count("Traceback") for service in services)
    mode = "Celery" if celery else "local"
    for name, chosen in (("all", moves), ("new", [move for move in moves if not move[3]])):
        median, slow = np.quantile([move[2] for move in chosen], [0.5, 0.95])
        report.say(f"{mode}, {name}: {len(chosen)} moves, median {median:.2f} s, 95th percentile {slow:.2f} s")
    wrong = sum(not np.allclose(points, wanted(seed, h), atol=1e-3) for seed, h, _, _, points in moves)
    for name, count in (("wrong or stale pictures", wrong), ("errors logged", tracebacks), ("processes left", left)):
        report.at_most(f"{mode}, {name}", count, 0)


def main() -> int:
    report = Report()
    warnings.simplefilter("ignore")
    trial(report, celery=False)
    trial(report, celery=True)
    return report.status


if __name__ == "__main__":
    raise SystemExit(main())
