"""A store in a folder, through diskcache."""

import io
import logging
import os
import shutil
import sqlite3
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple, TypeVar

import diskcache
from diskcache.core import MODE_PICKLE

from ridgeviz.common.resources import cache_folder
from ridgeviz.web.store.store import FULL, Store, StoreError

T = TypeVar("T")

SPARE_BYTES = 5e6  # left free on the disk, for the database's journal
_ERRORS = (OSError, sqlite3.Error, diskcache.Timeout)
_SECRET = "secret"
#: diskcache's own eviction removes ten entries per write: too few if they are small, too many if they are large.
_SETTINGS = {"cull_limit": 0, "sqlite_wal_autocheckpoint": 100, "sqlite_journal_size_limit": 500_000}


class _NoPickles(diskcache.Disk):
    """diskcache would unpickle whatever its database marks as a pickle (CVE-2025-69872)."""

    def fetch(self, mode: int, filename: str | None, value: object, read: bool) -> object:
        return None if mode == MODE_PICKLE else super().fetch(mode, filename, value, read)

    def get(self, key: object, raw: bool) -> object:
        return super().get(key, raw) if raw else None


class DiskStore(Store):
    """diskcache holds files open for each thread that uses it. So one thread of ours reads, and one writes."""

    _opened: tuple[tuple[int, int], diskcache.Cache] | None = None
    _threads: dict[tuple[int, str], ThreadPoolExecutor] | None = None  # by process and role

    def secret(self, generate: Callable[[], bytes]) -> bytes:
        def shared(cache: diskcache.Cache) -> bytes:
            cache.add(_SECRET, generate())
            return bytes(cache[_SECRET] or generate())

        with suppress(*_ERRORS):  # if the cache is broken, a single process still works with an unshared secret
            return self._on("writer", shared)
        return generate()

    def sweep(self) -> None:
        """Delete what has expired, and the files that jobs left when they were killed in mid-write."""

        def delete(cache: diskcache.Cache) -> None:
            with cache.transact():  # so that no file is being written
                cache.expire()
                known = {entry.file for entry in _entries(cache)}
                for path in Path(cache.directory).glob("*/*/*.val"):
                    if path not in known:
                        path.unlink(missing_ok=True)

        with suppress(*_ERRORS):
            self._on("writer", delete)

    def close(self) -> None:
        """Neither a thread nor a SQLite connection may be carried across a fork."""
        for (process, _), thread in (self._threads or {}).items():
            if process == os.getpid():
                if self._opened:
                    thread.submit(self._opened[1].close)
                thread.shutdown()
        self._opened = self._threads = None

    def _read(self, key: str) -> object:
        try:
            return self._on("reader", lambda cache: cache.get(key))
        except _ERRORS as error:
            logging.getLogger(__name__).error("The cache cannot be read: %r", error)
            return None

    def room(self) -> float:
        """The store's size limit, or less if the disk has too little free space."""
        with suppress(*_ERRORS):
            in_use = self._on("reader", lambda cache: cache.volume())
            return float(min(self._size, max(in_use + shutil.disk_usage(cache_folder()).free - SPARE_BYTES, 0)))
        return self._size

    def _write(self, key: str, content: bytes, size: float) -> None:
        def write(cache: diskcache.Cache) -> None:
            with cache.transact():  # so that two processes do not both take the same room
                cache.delete(key)
                self._make_room(cache, size - len(content))
                cache.set(key, content, expire=self._seconds)

        def write_on_a_full_disk(cache: diskcache.Cache) -> None:
            """A transaction frees its files only at its end, and a quota does not show as a lack of free space."""
            self._make_room(cache, min(size, cache.volume()) - 2 * len(content))
            write(cache)

        try:
            try:
                self._on("writer", write)
            except (OSError, sqlite3.OperationalError):
                self._on("writer", write_on_a_full_disk)
        except _ERRORS as error:
            cause = getattr(error, "strerror", None) or str(error) or "it is locked"
            logging.getLogger(__name__).error("The cache cannot be written: %r", error)
            raise StoreError(
                f"The server's cache cannot be written ({cause}). Check its disk, or set RIDGEVIZ_CACHE."
            ) from error

    def _make_room(self, cache: diskcache.Cache, volume: float) -> None:
        """Delete the oldest entries until at most `volume` bytes are in use.

        If entries that are too recent to evict make that impossible, delete none and raise `StoreError`.
        """
        if cache.volume() > volume:
            cache.expire()
        excess = cache.volume() - volume
        if excess <= 0:
            return
        doomed = []
        safe_expiry = time.time() - self._safe_seconds + (self._seconds or 0)
        for entry in _entries(cache):
            is_too_recent = self._safe_seconds and (entry.expiry or 0) > safe_expiry
            if entry.key != _SECRET and not is_too_recent:
                doomed.append(entry.key)
                excess -= entry.size
                if excess <= 0:
                    break
        if excess > 0 and self._safe_seconds:
            raise StoreError(FULL)
        for key in doomed:
            cache.delete(key)

    def _on(self, role: str, use: Callable[[diskcache.Cache], T]) -> T:
        def run() -> T:
            try:
                return use(self._open())
            except sqlite3.DatabaseError as error:
                if not getattr(error, "sqlite_errorname", "").startswith(("SQLITE_CORRUPT", "SQLITE_NOTADB")):
                    raise
                self._opened = None
                shutil.rmtree(cache_folder() / self._name, ignore_errors=True)
                return use(self._open())

        self._threads = threads = self._threads or {}
        name = (os.getpid(), role)
        if name not in threads:
            threads.setdefault(name, ThreadPoolExecutor(1, f"{self._name} {role}"))
        return threads[name].submit(run).result()

    def _open(self) -> diskcache.Cache:
        """The cache, opened anew after a fork or if its folder was deleted."""
        folder = cache_folder() / self._name
        with suppress(FileNotFoundError):
            if self._opened and self._opened[0] == _identity(folder):
                return self._opened[1]
        folder.mkdir(mode=0o700, exist_ok=True)
        opened = diskcache.Cache(str(folder), timeout=30, disk=_NoPickles, size_limit=self._size, **_SETTINGS)
        self._opened = (_identity(folder), opened)
        return opened


class _Entry(NamedTuple):
    key: str
    size: int
    expiry: float | None
    file: Path | None  # None for a small value, which is kept in the database


def _entries(cache: diskcache.Cache) -> Iterator[_Entry]:
    """The oldest first. No file is read."""
    for key in filter(None, cache):
        value, expiry = cache.get(key, read=True, expire_time=True)
        if isinstance(value, io.BufferedReader):
            with value:
                yield _Entry(key, os.fstat(value.fileno()).st_size, expiry, Path(value.name))
        else:
            yield _Entry(key, len(value) if isinstance(value, bytes) else 0, expiry, None)


def _identity(folder: Path) -> tuple[int, int]:
    return os.getpid(), (folder / diskcache.core.DBNAME).stat().st_ino
