"""The Celery worker's entry: ``celery -A ridgeviz.worker worker``, with RIDGEVIZ_BROKER set."""

from ridgeviz.web.jobs.celery.task import celery

__all__ = ["celery"]
