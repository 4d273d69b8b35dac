"""What our two background callback managers share.

Dash polls for a job's result. A poll here waits a moment for it, so that a result arrives as soon as it exists and a
long job costs few requests. A job is named by Dash's key for it, which is random and signed.
"""

import os
import secrets
from collections.abc import Callable
from typing import Any

import numpy as np

from ridgeviz.web.store.store import StoreError
from ridgeviz.web.store.stores import results


class PlainJobs:
    """A mixin, listed before Dash's manager in the base classes. Jobs are plain functions of one JSON value."""

    def make_job_fn(self, fn: Callable[..., Any], progress: bool, key: str | None = None) -> Callable[..., Any]:
        return fn

    def build_cache_key(self, *arguments: Any, **options: Any) -> str:
        return f"{os.getpid()}-{secrets.token_hex(16)}"

    def get_updated_props(self, key: str) -> dict[str, Any]:
        return {}

    def warm(self) -> None:
        """Get ready for jobs, which are about to come."""

    def trouble(self) -> str | None:
        """Why jobs cannot run, if they cannot."""
        try:
            for end in os.pipe():
                os.close(end)
            results().put("health", {"well": np.array(True)})
        except (OSError, StoreError) as error:
            return str(error)
        return results().trouble()
