"""The Celery worker's entry: ``celery -A ridgeviz.worker worker``, with RIDGEVIZ_BROKER set."""

from ridgeviz.web.jobs import preload  # noqa: F401
from ridgeviz.web.jobs.celery_task import celery

__all__ = ["celery"]
