"""What the stores of results and uploads share: checksummed arrays by key, never a pickle, within a size."""

import zipfile
from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np

from ridgeviz.common.errors import InputError
from ridgeviz.common.types import Arrays
from ridgeviz.web.store.packing import pack, unpack

LEAST_ROOM = 5e6  # bytes: a few ordinary results
FULL = "The server has no room for more uploads today. Try a smaller file, or ask whoever runs it."


class StoreError(InputError):
    """The store cannot be written or reached."""


class Store(ABC):
    """An entry that is missing or damaged, or was written under another key, reads as None.

    An entry lasts `seconds` at most. To stay within `size` bytes, the oldest entries are evicted. An entry younger than
    `safe_seconds` is never evicted: the new entry is refused instead.
    """

    def __init__(self, name: str, size: float, prefix: str = "", seconds: float | None = None, safe_seconds: float = 0):
        self._name = name
        self._size = size
        self._prefix = prefix
        self._seconds, self._safe_seconds = seconds, safe_seconds

    def get(self, key: str) -> Arrays | None:
        content = self._read(self._prefix + key)
        if not isinstance(content, bytes):
            return None
        try:
            arrays = unpack(content)
            return arrays if arrays.pop("_key") == self._prefix + key else None
        except (zipfile.BadZipFile, ValueError, KeyError, OSError, EOFError, TypeError, RuntimeError):
            return None

    def put(self, key: str, arrays: Arrays) -> None:
        content = pack(arrays | {"_key": np.array(self._prefix + key)})
        size = self.room()
        if len(content) > size / 2:  # a view needs two at once, and each would push the other out
            raise StoreError(
                self.trouble()
                or f"This takes {len(content) / 1e6:.3g} MB, and the server keeps no single one of its {self._name} "
                f"over {size / 2e6:.3g} MB. Try fewer points or columns."
            )
        self._write(self._prefix + key, content, size)

    def trouble(self) -> str | None:
        """Why the store cannot hold ordinary results, if it cannot."""
        room = self.room()
        if room < min(self._size, LEAST_ROOM):
            return f"The server's disk or Redis is full: it has room for {room / 1e6:.2g} MB of {self._name}."
        return None

    def room(self) -> float:
        """The bytes that it may use."""
        return self._size

    @abstractmethod
    def secret(self, generate: Callable[[], bytes]) -> bytes:
        """A value that every process of the server shares, and that does not expire."""

    @abstractmethod
    def _read(self, key: str) -> object: ...

    @abstractmethod
    def _write(self, key: str, content: bytes, size: float) -> None: ...
