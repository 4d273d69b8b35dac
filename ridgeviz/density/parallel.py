"""Run a compiled loop over chunks of points, on threads or on the joblib backend that the caller configured."""

from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, nullcontext
from functools import cache
from typing import Any

import joblib
import numpy as np
from joblib.parallel import ThreadingBackend, get_active_backend
from numpy.typing import NDArray
from threadpoolctl import ThreadpoolController

from ridgeviz.common.types import Floats
from ridgeviz.density.loop_types import FEW_AXES, Tree

Outputs = tuple[NDArray[Any], ...]
Report = Callable[[float], None]

SMALLEST = 1000  # coordinates in a chunk: with fewer, starting a thread costs more than it saves
LARGEST = 16_384  # points: bounds a chunk's memory, and the time between progress reports


def in_chunks(
    loop: str, tree: Tree, points: Floats, *options: Any, n_jobs: int | None, report: Report | None
) -> Outputs:
    """Return ``compiled_loops.<loop>(tree, points, *options)``, chunk by chunk. `n_jobs=None` uses every core."""
    threaded = isinstance(_backend(), ThreadingBackend)
    n_jobs = _job_count(n_jobs)
    if n_jobs > 0:
        workers = n_jobs
    else:  # as in joblib, -1 means every core, and -2 all but one
        available = _cores() if threaded else joblib.effective_n_jobs(-1)
        workers = max(1, available + 1 + n_jobs)
    fewest_chunks = -(-len(points) // LARGEST)  # rounded up
    count = max(1, min(workers, points.size // SMALLEST), fewest_chunks)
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
    """A `joblib.Parallel` on threads, unless the caller configured another backend.

    If the backend supports it, the results are yielded in order as they become ready.
    """
    results = "generator" if _backend().supports_return_generator else "list"
    return joblib.Parallel(_job_count(n_jobs), prefer="threads", return_as=results)


def sparing_blas(axes: int) -> AbstractContextManager[Any]:
    """Keep BLAS to one thread while working on points with few axes.

    Their matrix products are small, and after each one BLAS's idle threads spin on the cores that the loops need.
    """
    return _thread_pools().limit(limits=1, user_api="blas") if axes <= FEW_AXES else nullcontext()


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


def _backend() -> Any:
    return get_active_backend(prefer="threads")[0]


def _job_count(n_jobs: int | None) -> int:
    return n_jobs or get_active_backend()[1] or -1


@cache
def _cores() -> int:
    return int(joblib.cpu_count())


def _call(name: str, tree: Tree, *arguments: Any) -> Outputs:
    """Run the loop of this name. Other processes are sent the name, since they would compile a pickled loop again."""
    from ridgeviz.density import compiled_loops

    return getattr(compiled_loops, name)(Tree(*map(_writable, tree)), *map(_writable, arguments))


def _writable(value: Any) -> Any:
    """Copy a read-only array, as from a memory map or another machine: numba would compile the loop again for it."""
    return np.require(value, requirements=["C", "W", "E"]) if isinstance(value, np.ndarray) else value


def _join(results: Iterable[Outputs], total: int, report: Report | None) -> Outputs:
    joined: Outputs = ()
    done = 0
    for parts in results:
        if not joined:
            joined = tuple(np.empty((total, *part.shape[1:]), part.dtype) for part in parts)
        for whole, part in zip(joined, parts, strict=True):
            whole[done : done + len(part)] = part
        done += len(parts[0])
        if report:
            report(done / max(total, 1))
    return joined
