"""Cache numba's machine code, so that each installation compiles once, and report the progress of compiling."""

from collections.abc import Callable
from contextlib import AbstractContextManager, suppress
from typing import Any

import numba
from numba.core import event
from numba.core.compiler import Compiler
from numba.extending import is_jitted

from ridgeviz.common.resources import cache_folder
from ridgeviz.common.types import Progress

COMPILING = "Compiling the kernels, once"


def cached(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """`numba.njit` with a cache: in numba's usual folders, or else in ours, or none if no folder is writable."""

    def decorate(function: Callable[..., Any]) -> Any:
        with suppress(RuntimeError):  # numba raises this if none of its cache folders is writable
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
    """Keep only the options that the installed numba has. They are undocumented, and affect only speed."""
    known = getattr(getattr(numba.core, "cpu", None), "CPUTargetOptions", None)
    return {name: value for name, value in options.items() if hasattr(known, name)}


class InlinedOnly(Compiler):
    """A compiler for functions that are always inlined, which skips optimising them and making their own machine code.

    That saves a third of the compile time. It relies on numba's private names, and compiles as usual without them.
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
            library._optimize_final_module = keep_for_linking
            self.state.library = library
        return super().define_pipelines()


class _Counter(event.Listener):
    def __init__(self, progress: Progress):
        from ridgeviz.density import compiled_loops

        self._progress = progress
        self._all = list(filter(is_jitted, vars(compiled_loops).values()))

    def on_start(self, started: event.Event) -> None:
        self._progress(COMPILING, sum(bool(function.signatures) for function in self._all) / len(self._all))

    def on_end(self, ended: event.Event) -> None:
        pass


def compiling_reported(progress: Progress) -> AbstractContextManager[Any]:
    """A context manager that reports any compiling to `progress`. Loading from the cache is not reported."""
    return event.install_listener("numba:compile", _Counter(progress))
