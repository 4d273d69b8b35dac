"""What our two background callback managers share.

Dash polls for a job's result. A poll here waits a moment for it, so that a result arrives as soon as it exists and a
long job costs few requests. A job is named by Dash's key for it, which is random and signed.
"""

import os
import secrets
from collections.abc import Callable
from typing import Any

POLL_SECONDS = 0.4
CROWDED_POLL_SECONDS = 2  # while jobs wait for a core: the polls of a whole class would take time from them
QUIET_SECONDS = 1  # since the last real job, before the server has time to spare


class PlainJobs:
    """Comes before one of Dash's managers among the base classes. Jobs are plain functions of one JSON value."""

    def make_job_fn(self, fn: Callable[..., Any], progress: bool, key: str | None = None) -> Callable[..., Any]:
        return fn

    def build_cache_key(self, *arguments: Any, **options: Any) -> str:
        return f"{os.getpid()}-{secrets.token_hex(16)}"

    def get_updated_props(self, key: str) -> dict[str, Any]:
        return {}
