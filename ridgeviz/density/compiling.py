"""Report the progress of numba's compiling, which happens once for each installation."""

from contextlib import AbstractContextManager
from typing import Any

from numba.core import event
from numba.extending import is_jitted

from ridgeviz.density import loops
from ridgeviz.types import Progress

COMPILING = "Compiling the kernels, once"


class _Counter(event.Listener):
    def __init__(self, progress: Progress):
        self._progress, self._all = progress, set(filter(is_jitted, vars(loops).values()))
        self._done: set[Any] = set()

    def on_start(self, started: event.Event) -> None:
        self._progress(COMPILING, len(self._done & self._all) / len(self._all))

    def on_end(self, ended: event.Event) -> None:
        self._done.add(ended.data["dispatcher"])


def compiling_reported(progress: Progress) -> AbstractContextManager[Any]:
    """Within this, `progress` hears of any compiling. Loading from the cache is not reported."""
    return event.install_listener("numba:compile", _Counter(progress))
