"""The server's two stores, on disk or in Redis."""

import hashlib
from functools import cache
from pathlib import Path

from ridgeviz.web import limits
from ridgeviz.web.jobs.disk_store import DiskStore
from ridgeviz.web.jobs.redis_store import RESULT_SECONDS, RedisStore
from ridgeviz.web.jobs.store import Store


@cache
def results() -> Store:
    """Keyed by the code too, so that any change to it sets the old results aside."""
    sources = sorted(Path(__file__).parents[2].rglob("*.py"))
    prefix = f"result:{hashlib.sha256(b''.join(source.read_bytes() for source in sources)).hexdigest()[:16]}:"
    if limits.BROKER:
        return RedisStore("results", limits.RESULT_BYTES, prefix, RESULT_SECONDS)
    return DiskStore("results", limits.RESULT_BYTES, prefix)


@cache
def uploads() -> Store:
    """Uploads are kept apart, so that no flood of results pushes them out."""
    kind, prefix = (RedisStore, "upload:") if limits.BROKER else (DiskStore, "")
    return kind("uploads", limits.UPLOAD_BYTES, prefix, limits.UPLOAD_SECONDS, limits.UPLOAD_SAFE_SECONDS)
