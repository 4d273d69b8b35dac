"""Reuse of the stages of a fit that a change of settings does not touch."""

import hashlib
from collections.abc import Callable
from typing import Protocol

import numpy as np

from ridgeviz.types import Arrays


class Stages(Protocol):
    """A cache of stage results. It may forget anything at any time."""

    def get(self, key: str) -> Arrays | None: ...

    def put(self, key: str, arrays: Arrays) -> None: ...


def remembered(stages: Stages | None, inputs: tuple[object, ...], compute: Callable[[], Arrays]) -> Arrays:
    """Return what `compute` returns, from the cache if it has run on these inputs before."""
    if stages is None:
        return compute()
    digest = hashlib.sha256()
    for part in inputs:
        if isinstance(part, np.ndarray):
            digest.update(np.ascontiguousarray(part).data)
        digest.update(repr(part.shape if isinstance(part, np.ndarray) else part).encode())
    key = digest.hexdigest()
    arrays = stages.get(key)
    if arrays is None:
        arrays = compute()
        stages.put(key, arrays)
    return arrays
