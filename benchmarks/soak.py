"""A hundred visitors for three minutes, with 256 open files, a store that fills, and a worker killed half way.

It runs with local jobs and with Celery. Needs redis-server, and Linux.
"""

import io
import os
import tempfile
import time
import warnings
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from functools import cache, partial
from pathlib import Path

import numpy as np
import psutil
from redis import Redis as Client

from benchmarks.report import Report
from ridgeviz import RidgeUnwrapper, load_dataset
from ridgeviz.common.geometry import norms
from ridgeviz.common.types import Floats
from ridgeviz.web.jobs.work import DIED
from tests.harness.servers import Redis, Server, Service, Worker
from tests.harness.visitor import Visitor, flat_points

VISITORS, SECONDS, OPEN_FILES, PROCESSES = 100, 180, 256, 4
SAMPLES, POINTS, BANDWIDTHS = 10, 700, np.round(np.linspace(1.6, 2.6, 21), 2)
STORE_MB, RESULT_MB = 20, 0.5  # the limit, and the largest result

#: The seed and the bandwidth asked for, and the picture's points or the reason why there is none.
Move = tuple[int, float, Floats | str]


@cache
def sample(seed: int) -> Floats:
    return load_dataset("swiss-roll", size=POINTS, seed=seed).points


@cache
def wanted(seed: int, h: float) -> Floats:
    return norms(RidgeUnwrapper(bandwidth=h).fit_transform(sample(seed)))


def visit(url: str, number: int) -> list[Move]:
    """Every fourth visitor works on an upload, and so would notice its loss."""
    visitor, rng, seed = Visitor(url), np.random.default_rng(number), number % SAMPLES
    np.save(content := io.BytesIO(), sample(seed))
    source = f"size={POINTS}&seed={seed}" if number % 4 else visitor.upload("roll.npy", content.getvalue()) + "&dim=2"
    moves, until = list[Move](), time.monotonic() + SECONDS
    while time.monotonic() < until:
        time.sleep(rng.uniform(1, 4))
        if rng.uniform() < 0.25:
            visitor.order({"task": "fit", "query": f"{source}&h={rng.choice(BANDWIDTHS)}"})
        picture = visitor.see(f"{source}&h={(h := float(rng.choice(BANDWIDTHS)))}")
        moves.append((seed, h, picture.get("error") or flat_points(picture)))
    return moves


def stored_mb(folder: Path, redis: Redis | None) -> float:
    if redis:
        with Client.from_url(redis.url) as client:
            keys = list(client.scan_iter("ridgeviz:result:*", 1000))
            return sum(client.strlen(key) for key in keys) / 1e6
    size = 0
    for inner, _, names in os.walk(folder / "results"):
        with suppress(FileNotFoundError):  # evicted meanwhile
            size += sum(Path(inner, name).stat().st_size for name in names if name.endswith((".val", ".db")))
    return size / 1e6


def census(services: list[Service]) -> tuple[int, int]:
    """The processes, and their open files apart from visitors' connections."""
    processes, files = [process for service in services for process in service.processes()], 0
    for process in processes:
        with suppress(psutil.Error):
            sockets = process.net_connections("tcp")
            ports = {each.laddr for each in sockets if each.status == "LISTEN"}
            files += process.num_fds() - sum(each.laddr in ports for each in sockets)
    return len(processes), files


def soak(report: Report, mode: str) -> None:
    with ExitStack() as running, ThreadPoolExecutor(VISITORS) as pool:
        folder = Path(running.enter_context(tempfile.TemporaryDirectory()))
        settings = {
            "RIDGEVIZ_CACHE": str(folder),
            "RIDGEVIZ_RESULTS_MB": str(STORE_MB),
            "RIDGEVIZ_JOBS": str(PROCESSES),
        }
        redis, workers = None, []
        if mode == "Celery":
            redis = running.enter_context(
                Redis("--maxmemory", f"{3 * STORE_MB}mb", "--maxmemory-policy", "volatile-ttl")
            )
            workers = [running.enter_context(Worker(redis, name, PROCESSES // 2, **settings)) for name in "ab"]
            settings["RIDGEVIZ_BROKER"] = redis.url
        server = running.enter_context(Server(open_files=OPEN_FILES, **settings))
        Visitor(server.url).see(f"size={POINTS}")
        services: list[Service] = [server, *workers[1:]]  # those that will not be killed
        visits = [pool.submit(partial(visit, server.url, number)) for number in range(VISITORS)]
        began, sizes, counts, killed = time.monotonic(), [], [], False
        while not all(each.done() for each in visits):
            time.sleep(2)
            sizes.append(stored_mb(folder, redis))
            counts.append(census(services))
            if not killed and time.monotonic() - began > SECONDS / 2:
                (workers[0] if workers else server.jobs()[0]).kill()
                killed = True
        moves = [move for each in visits for move in each.result()]  # any error in a visit ends the benchmark
        left = sum(len(service.stop()) for service in services)
        tracebacks = sum(service.log.count("Traceback") for service in services)
    reasons = Counter(seen for *_, seen in moves if isinstance(seen, str))
    pictures = [(seed, h, seen) for seed, h, seen in moves if not isinstance(seen, str)]
    report.say(f"{mode}: {len(pictures)} pictures, and these reasons: {dict(reasons)}")
    early, late = (np.max(part, axis=0) for part in np.array_split(counts, 2))
    report.say(f"{mode}: at most {early[0]} processes and {early[1]} open files in the first half")
    report.at_least(f"{mode}, the store's largest size in MB", max(sizes), 0.9 * STORE_MB)
    for name, count, most in (
        ("the store's largest size in MB", max(sizes), STORE_MB + RESULT_MB),
        ("wrong or stale pictures", sum(not np.allclose(norms(x), wanted(s, h), atol=1e-3) for s, h, x in pictures), 0),
        ("reasons other than the one job that was killed", reasons.total() - min(reasons[DIED], not redis), 0),
        ("more processes in the second half", late[0] - early[0], 0),
        ("open files in the second half, over the first's", late[1] / early[1], 1.1),
        ("tracebacks", tracebacks, 0),
        ("processes left", left, 0),
    ):
        report.at_most(f"{mode}, {name}", count, most)


def main() -> int:
    report = Report()
    warnings.simplefilter("ignore")
    for mode in ("local", "Celery"):
        soak(report, mode)
    return report.status


if __name__ == "__main__":
    raise SystemExit(main())
