"""At the first launch, compile the large kernels in processes of their own, while all else loads and compiles."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial

import numpy as np

from ridgeviz.common.resources import FORKS
from ridgeviz.density import compiled_loops
from ridgeviz.density.loop_types import PROJECT, Rule, Tree
from ridgeviz.density.numba_cache import compiling_reported
from ridgeviz.web.store.store import StoreError
from ridgeviz.web.store.stores import results

BEHIND_THE_PAGE = 10  # niceness: the server and the browser get the cores first, so the page stays responsive
_POINT = np.zeros((1, 2))
_TREE = Tree(_POINT, np.zeros(1), np.zeros(1, np.intp), np.ones(1, np.intp), _POINT, _POINT)


class _NotCompiled(BaseException):
    pass


def report(stage: str, done: float) -> None:
    """Write the progress of compiling to the store, where the server reads it."""
    with suppress(StoreError):
        results().put("warming", {"stage": np.array(stage), "done": np.array(done)})


@contextmanager
def compiling_ahead() -> Iterator[None]:
    if not FORKS or _is_compiled() or not compiled_loops.CAN_BE_KEPT:
        yield
        return
    with _meanwhile(partial(_compile_large_kernels, parent=os.getpid())):
        yield
        compiled_loops.cover(_TREE, _TREE.start, np.ones(1))
        compiled_loops.smallest(_POINT, 1)
        compiled_loops.split(_POINT, 1)


@contextmanager
def _meanwhile(work: Callable[[], object]) -> Iterator[None]:
    """Do some compiling in a fork, and wait for it at the end. Whatever it fails at is compiled on first use."""
    helper = os.fork()
    if helper == 0:
        try:
            os.nice(BEHIND_THE_PAGE)
            work()
        finally:
            os._exit(0)
    yield
    os.waitpid(helper, 0)


def _compile_large_kernels(parent: int) -> None:
    def report_or_end(stage: str, done: float) -> None:
        if os.getppid() != parent:
            raise SystemExit
        report(stage, done)

    with compiling_reported(report_or_end):
        compiled_loops.compile_shared_parts(_TREE)
    with _meanwhile(partial(compiled_loops.average, _TREE, _POINT)), compiling_reported(report_or_end):
        _walk()


def _walk() -> None:
    compiled_loops.walk(_TREE, _POINT, Rule(PROJECT, 0, 1, False, 0.0, 0), np.eye(2))


def _is_compiled() -> bool:
    def stop(stage: str, done: float) -> None:
        raise _NotCompiled

    with suppress(_NotCompiled), compiling_reported(stop):
        _walk()
        return True
    return False
