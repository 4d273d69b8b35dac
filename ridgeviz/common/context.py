"""What a fit works with besides its data: threads, a progress report, and a cache of its stages."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ridgeviz.common.types import Arrays, Progress, silent


class Cache(Protocol):
    """Stores the stages of a fit, for reuse when a change of settings does not affect them. It may evict any entry."""

    def get(self, key: str) -> Arrays | None: ...

    def put(self, key: str, arrays: Arrays) -> None: ...


@dataclass(frozen=True)
class Context:
    """None of these changes a result."""

    n_jobs: int | None = None
    progress: Progress = silent
    cache: Cache | None = None

    def remembered(self, inputs: tuple[object, ...], compute: Callable[[], Arrays]) -> Arrays:
        """Return what `compute` returns, from the cache if it has run on these inputs before."""
        if self.cache is None:
            return compute()
        digest = hashlib.sha256()
        for part in inputs:
            if isinstance(part, np.ndarray):
                digest.update(np.ascontiguousarray(part).data)
            digest.update(repr(part.shape if isinstance(part, np.ndarray) else part).encode())
        key = digest.hexdigest()
        arrays = self.cache.get(key)
        if arrays is None:
            arrays = compute()
            self.cache.put(key, arrays)
        return arrays
