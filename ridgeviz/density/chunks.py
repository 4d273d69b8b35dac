"""Run a compiled loop over chunks of points, on threads or on the joblib backend that the caller configured."""

from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import Any

import joblib
import numpy as np
from joblib.parallel import ThreadingBackend, get_active_backend
from numpy.typing import NDArray

from ridgeviz.density.arguments import Tree
from ridgeviz.types import Floats

Outputs = tuple[NDArray[Any], ...]
Report = Callable[[float], None]

SMALLEST = 128  # points: fewer do not repay starting a thread
LARGEST = 16_384  # points: bounds a chunk's memory, and the time between progress reports


def in_chunks(
    loop: str, tree: Tree, points: Floats, *options: Any, n_jobs: int | None, report: Report | None
) -> Outputs:
    """Return ``loops.<loop>(tree, points, *options)``, computed chunk by chunk. `n_jobs=None` uses every core."""
    threaded, n_jobs = isinstance(_backend(), ThreadingBackend), _job_count(n_jobs)
    workers = max(1, n_jobs if n_jobs > 0 else (_cores() if threaded else joblib.effective_n_jobs(-1)) + 1 + n_jobs)
    count = max(1, min(workers, len(points) // SMALLEST), -(-len(points) // LARGEST))
    chunks = np.array_split(points, count)

    def run(chunk: Floats) -> Outputs:
        return _call(loop, tree, chunk, *options)

    if count == 1 or workers == 1:
        return _join(map(run, chunks), len(points), report)
    if threaded:
        # joblib looks for results every 10 ms, which is longer than a small projection takes. The pool lives for one
        # call, because a process forked while a pool exists hangs on it.
        with ThreadPoolExecutor(workers) as pool:
            if count <= workers:  # this thread has no progress to report meanwhile, so it takes a chunk
                others = pool.map(run, chunks[1:])
                return _join([run(chunks[0]), *others], len(points), report)
            return _join(pool.map(run, chunks), len(points), report)
    calls = (joblib.delayed(_call)(loop, tree, chunk, *options) for chunk in chunks)
    return _join(parallel(n_jobs)(calls), len(points), report)


def parallel(n_jobs: int | None) -> joblib.Parallel:
    """On threads unless the caller configured a backend. Where that can, it gives each result as it comes, in order."""
    results = "generator" if _backend().supports_return_generator else "list"
    return joblib.Parallel(_job_count(n_jobs), prefer="threads", return_as=results)


def _backend() -> Any:
    return get_active_backend(prefer="threads")[0]


def _job_count(n_jobs: int | None) -> int:
    return n_jobs or get_active_backend()[1] or -1


@cache
def _cores() -> int:
    return int(joblib.cpu_count())


def _call(name: str, tree: Tree, *arguments: Any) -> Outputs:
    """Loops travel to other processes by name: a pickled one would be compiled again there."""
    from ridgeviz.density import loops

    return getattr(loops, name)(Tree(*map(_writable, tree)), *map(_writable, arguments))


def _writable(value: Any) -> Any:
    """Arrays from a memory map or another machine are read-only, for which numba would compile the loop again."""
    return np.require(value, requirements=["C", "W", "E"]) if isinstance(value, np.ndarray) else value


def _join(results: Iterable[Outputs], total: int, report: Report | None) -> Outputs:
    joined: Outputs = ()
    done = 0
    for parts in results:
        joined = joined or tuple(np.empty((total, *part.shape[1:]), part.dtype) for part in parts)
        for whole, part in zip(joined, parts, strict=True):
            whole[done : done + len(part)] = part
        done += len(parts[0])
        if report:
            report(done / max(total, 1))
    return joined
