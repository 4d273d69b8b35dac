"""The server's two stores, on disk or in Redis."""

import hashlib
from functools import cache
from pathlib import Path

from ridgeviz.web.common import limits
from ridgeviz.web.store.disk_store import DiskStore
from ridgeviz.web.store.redis_store import RESULT_SECONDS, RedisStore
from ridgeviz.web.store.store import Store


@cache
def results() -> Store:
    """The keys include a hash of the package's source, so any change to the code invalidates the old results."""
    sources = sorted(Path(__file__).parents[2].rglob("*.py"))
    prefix = f"result:{hashlib.sha256(b''.join(source.read_bytes() for source in sources)).hexdigest()[:16]}:"
    if limits.BROKER:
        return RedisStore("results", limits.RESULT_BYTES, prefix, RESULT_SECONDS)
    return DiskStore("results", limits.RESULT_BYTES, prefix)


@cache
def uploads() -> Store:
    """Uploads are kept apart, so that no flood of results pushes them out."""
    kind = RedisStore if limits.BROKER else DiskStore
    prefix = "upload:" if limits.BROKER else ""
    return kind("uploads", limits.UPLOAD_BYTES, prefix, limits.UPLOAD_SECONDS, limits.UPLOAD_SAFE_SECONDS)
