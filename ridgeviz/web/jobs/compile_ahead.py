"""At the first launch, compile the large kernels in a process of its own, while all else loads and compiles."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import numpy as np

from ridgeviz.density import loops
from ridgeviz.density.arguments import PROJECT, Rule, Tree
from ridgeviz.density.compiling import compiling_reported
from ridgeviz.web.jobs.processes import FORKS
from ridgeviz.web.jobs.store import StoreError
from ridgeviz.web.jobs.stores import results

_POINT = np.zeros((1, 2))
_TREE = Tree(_POINT, np.zeros(1), np.zeros(1, np.intp), np.ones(1, np.intp), _POINT, _POINT)


class _NotCompiled(BaseException):
    pass


def report(stage: str, done: float) -> None:
    """Where the server looks for the progress."""
    with suppress(StoreError):
        results().put("warming", {"stage": np.array(stage), "done": np.array(done)})


@contextmanager
def compiling_ahead() -> Iterator[None]:
    if not FORKS or _is_compiled() or not loops.CAN_BE_KEPT:
        yield
        return
    parent = os.getpid()
    if not (helper := os.fork()):

        def report_or_end(stage: str, done: float) -> None:
            if os.getppid() != parent:
                raise SystemExit
            report(stage, done)

        try:
            with compiling_reported(report_or_end):
                _walk()
                loops.average(_TREE, _POINT)  # which shares most of its parts
        finally:
            os._exit(0)
    yield
    loops.cover(_TREE, _TREE.start, 1.0)
    loops.smallest(_POINT, 1)
    os.waitpid(helper, 0)


def _walk() -> None:
    loops.walk(_TREE, _POINT, Rule(PROJECT, 0, 1, False, 0.0, 0), np.eye(2))


def _is_compiled() -> bool:
    def stop(stage: str, done: float) -> None:
        raise _NotCompiled

    with suppress(_NotCompiled), compiling_reported(stop):
        _walk()
        return True
    return False
