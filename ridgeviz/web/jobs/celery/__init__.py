"""Jobs on Celery workers."""
