"""Where results and uploads are kept: checksummed arrays, on disk or in Redis, and never a pickle."""

import hashlib
import os
import shutil
import sqlite3
import warnings
import zipfile
from abc import ABC, abstractmethod
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import diskcache
import numpy as np
from diskcache.core import MODE_PICKLE

from ridgeviz.errors import InputError
from ridgeviz.resources import cache_folder
from ridgeviz.types import Arrays
from ridgeviz.web import limits
from ridgeviz.web.jobs.packing import pack, unpack

RESULT_SECONDS = 24 * 3600  # in Redis, which has no bound of ours on its size


class StoreError(InputError):
    """The store cannot be written or reached."""


class Store(ABC):
    """Arrays by key. Whatever is missing, damaged or another key's reads as None."""

    def __init__(self, prefix: str, seconds: float | None):
        self._prefix, self._seconds = prefix, seconds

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
        self._write(self._prefix + key, pack(arrays | {"_key": np.array(self._prefix + key)}))

    @abstractmethod
    def _read(self, key: str) -> object: ...

    @abstractmethod
    def _write(self, key: str, content: bytes) -> None: ...


class _NoPickles(diskcache.Disk):
    """diskcache would unpickle whatever its database marks as a pickle (CVE-2025-69872)."""

    def fetch(self, mode: int, filename: str | None, value: object, read: bool) -> object:
        return None if mode == MODE_PICKLE else super().fetch(mode, filename, value, read)

    def get(self, key: object, raw: bool) -> object:
        return super().get(key, raw) if raw else None


_DISK_ERRORS = (OSError, sqlite3.Error, diskcache.Timeout)


class DiskStore(Store):
    def __init__(self, name: str, size: int, prefix: str = "", seconds: float | None = None):
        super().__init__(prefix, seconds)
        self._name, self._size = name, size
        self._opened: tuple[tuple[int, int], diskcache.Cache] | None = None

    def open(self) -> diskcache.Cache:
        """The cache, opened anew after a fork or if its folder was deleted, and emptied if it is damaged."""
        folder = cache_folder() / self._name
        with suppress(FileNotFoundError):
            if self._opened and self._opened[0] == _identity(folder):
                return self._opened[1]
        try:
            opened = self._create(folder)
        except sqlite3.DatabaseError as error:
            self._discard(error)
            opened = self._create(folder)
        self._opened = (_identity(folder), opened)
        return opened

    def tidy(self) -> None:
        """Remove the files that jobs left when they were killed in mid-write."""
        with suppress(*_DISK_ERRORS), warnings.catch_warnings(action="ignore"):
            self.open().check(fix=True)

    def close(self) -> None:
        """A SQLite connection must not be open across a fork."""
        if self._opened:
            self._opened[1].close()
        self._opened = None

    def _create(self, folder: Path) -> diskcache.Cache:
        folder.mkdir(mode=0o700, exist_ok=True)
        return diskcache.Cache(str(folder), timeout=10, disk=_NoPickles, size_limit=self._size)

    def _discard(self, error: Exception) -> None:
        if getattr(error, "sqlite_errorname", "").startswith(("SQLITE_CORRUPT", "SQLITE_NOTADB")):
            self._opened = None
            shutil.rmtree(cache_folder() / self._name, ignore_errors=True)

    def _read(self, key: str) -> object:
        try:
            return self.open().get(key)
        except _DISK_ERRORS as error:
            self._discard(error)
            return None

    def _write(self, key: str, content: bytes) -> None:
        try:
            self.open().set(key, content, expire=self._seconds)
        except _DISK_ERRORS as error:
            self._discard(error)
            cause = getattr(error, "strerror", None) or str(error) or "it is locked"
            raise StoreError(
                f"The server's cache cannot be written ({cause}). Free some disk space, or set RIDGEVIZ_CACHE."
            ) from error


def _identity(folder: Path) -> tuple[int, int]:
    return os.getpid(), (folder / diskcache.core.DBNAME).stat().st_ino


class RedisStore(Store):
    def _read(self, key: str) -> object:
        return ask_redis("get", key)

    def _write(self, key: str, content: bytes) -> None:
        ask_redis("set", key, content, ex=self._seconds)


def broker_url() -> str | None:
    return os.environ.get("RIDGEVIZ_BROKER") or None


def ask_redis(command: str, key: str, *arguments: Any, **options: Any) -> Any:
    import redis

    try:
        return getattr(_redis(broker_url()), command)(f"ridgeviz:{key}", *arguments, **options)
    except redis.RedisError as error:
        raise StoreError(f"The server's Redis is full or out of reach ({type(error).__name__}). Try again.") from error


@cache
def _redis(url: str) -> Any:
    import redis

    return redis.Redis.from_url(url, socket_connect_timeout=3, socket_timeout=30)


@cache
def _code_version() -> str:
    """Any change to the code sets the old results aside."""
    sources = sorted(Path(__file__).parents[2].rglob("*.py"))
    return hashlib.sha256(b"".join(source.read_bytes() for source in sources)).hexdigest()[:16]


@cache
def results() -> Store:
    prefix = f"result:{_code_version()}:"
    return RedisStore(prefix, RESULT_SECONDS) if broker_url() else DiskStore("results", limits.RESULT_BYTES, prefix)


@cache
def uploads() -> Store:
    """Uploads are kept apart, so that no flood of results pushes them out."""
    if broker_url():
        return RedisStore("upload:", limits.UPLOAD_SECONDS)
    return DiskStore("uploads", limits.UPLOAD_BYTES, seconds=limits.UPLOAD_SECONDS)
