"""numba's compiling, which happens once for each installation: where it is kept, and how far it has come."""

from collections.abc import Callable
from contextlib import AbstractContextManager, suppress
from typing import Any

import numba
from numba.core import event
from numba.core.compiler import Compiler
from numba.extending import is_jitted

from ridgeviz.resources import cache_folder
from ridgeviz.types import Progress

COMPILING = "Compiling the kernels, once"


def cached(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """`numba.njit`, with the result kept in numba's own places, or else in our cache folder, or else not at all."""

    def decorate(function: Callable[..., Any]) -> Any:
        with suppress(RuntimeError):  # which is how numba says that it can write nowhere
            return numba.njit(cache=True, **options)(function)
        config: Any = numba.config
        usual = config.CACHE_DIR
        try:
            config.CACHE_DIR = str(cache_folder() / "kernels")
            return numba.njit(cache=True, **options)(function)
        except (RuntimeError, OSError):
            return numba.njit(**options)(function)
        finally:
            config.CACHE_DIR = usual

    return decorate


def if_known(**options: Any) -> dict[str, Any]:
    """Those of numba's undocumented options that this numba has. They only save time."""
    known = getattr(getattr(numba.core, "cpu", None), "CPUTargetOptions", None)
    return {name: value for name, value in options.items() if hasattr(known, name)}


class InlinedOnly(Compiler):
    """For a function that is only ever inlined. numba would optimise it and make its machine code, to no purpose.

    Leaving that out saves a third of the time. It relies on numba's private names, and does nothing without them.
    """

    def define_pipelines(self) -> Any:
        library = self.state.targetctx.codegen().create_library(self.state.func_id.func_qualname)

        def keep_for_linking() -> None:
            library._finalized = True
            library._get_module_for_linking()  # which keeps a copy for the callers
            library._finalized = False
            for function in library._final_module.functions:
                if not function.is_declaration:
                    function.linkage = "available_externally"

        needed = ("_optimize_final_module", "_get_module_for_linking", "_shared_module", "_final_module", "_finalized")
        if all(hasattr(library, name) for name in needed):
            library._optimize_final_module, self.state.library = keep_for_linking, library
        return super().define_pipelines()


class _Counter(event.Listener):
    def __init__(self, progress: Progress):
        from ridgeviz.density import loops

        self._progress, self._all = progress, list(filter(is_jitted, vars(loops).values()))

    def on_start(self, started: event.Event) -> None:
        self._progress(COMPILING, sum(bool(function.signatures) for function in self._all) / len(self._all))

    def on_end(self, ended: event.Event) -> None:
        pass


def compiling_reported(progress: Progress) -> AbstractContextManager[Any]:
    """Within this, `progress` hears of any compiling. Loading from the cache is not reported."""
    return event.install_listener("numba:compile", _Counter(progress))
