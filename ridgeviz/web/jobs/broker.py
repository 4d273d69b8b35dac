"""Background callbacks on Celery workers, through Redis.

A running job writes its status to a key that soon expires, so a job whose worker was killed is one whose key has gone.
The page's polls keep a second key alive in the same way, and a job that is no longer wanted stops. So does a spare
job, as soon as a real one is ordered.
"""

import json
import os
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from celery import Celery
from dash import CeleryManager
from kombu.exceptions import OperationalError

from ridgeviz.web import limits
from ridgeviz.web.jobs import work
from ridgeviz.web.jobs.manager import POLL_SECONDS, QUIET_SECONDS, PlainJobs
from ridgeviz.web.jobs.store import StoreError, ask_redis, broker_url
from ridgeviz.web.messages import Answer, Status
from ridgeviz.web.tasks import finish_leftovers

BEAT_SECONDS = 0.5
SILENCE_SECONDS = 6  # a job not heard from for this long has died
ABANDONED_SECONDS = 90
UNREACHABLE = "The server cannot reach its job queue. Try again."
UNSERVED = "No worker took this job. Try again, or ask whoever runs the server to start one."

celery = Celery("ridgeviz", broker=broker_url(), backend=broker_url())
celery.conf.update(
    accept_content=["json"],
    task_ignore_result=True,
    task_default_queue="ridgeviz",
    task_publish_retry=False,
    worker_prefetch_multiplier=1,
    task_acks_late=True,  # so that a busy worker holds no job that an idle one could run
    broker_connection_retry_on_startup=True,
)


class _Unwanted(BaseException):
    """Not an Exception, so that it passes the handlers that turn a failure into a message."""


def _set(kind: str, key: str, value: Any, seconds: int, **options: Any) -> Any:
    return ask_redis("set", f"{kind}:{key}", json.dumps(value), ex=seconds, **options)


def _get(kind: str, key: str) -> Any:
    return json.loads(ask_redis("get", f"{kind}:{key}") or "null")


def _is_busy() -> bool:
    return bool(_get("active", "") or ask_redis("zcard", "waiting"))


def _must_stop(key: str, order: Any) -> bool:
    """Whether a job is no longer wanted, or is a spare one that has to give way. That one is answered here."""
    if work.is_spare(order) and _is_busy():
        _set("answer", key, work.gave_way(order), ABANDONED_SECONDS)
        return True
    return not _get("wanted", key)


@celery.task(name="ridgeviz.job")
def job_task(key: str, order: Any) -> None:
    if not _get("wanted", key):
        return
    status, ended, spare = [work.status("Starting")], threading.Event(), work.is_spare(order)
    _set("status", key, status[0], SILENCE_SECONDS)
    _set("started", key, True, int(limits.JOB_SECONDS) + ABANDONED_SECONDS)
    ask_redis("zrem", "waiting", key)

    def set_progress(now: Status) -> None:
        status[0] = now
        if _must_stop(key, order):
            raise _Unwanted

    threading.Thread(target=_beat, args=(key, order, status, ended), daemon=True).start()
    try:
        with suppress(_Unwanted):
            _set("answer", key, work.run_job(set_progress, order), ABANDONED_SECONDS)
    finally:
        ended.set()
        if spare:
            ask_redis("delete", "spare:")
    finish_leftovers(idle=not spare and not ask_redis("zcard", "waiting"))


def _beat(key: str, order: Any, status: list[Status], ended: threading.Event) -> None:
    """Report that the job lives. If it is overdue, or must stop and does not, end its process."""
    deadline = time.monotonic() + limits.JOB_SECONDS
    while not ended.wait(BEAT_SECONDS):
        with suppress(StoreError):
            _set("status", key, status[0], SILENCE_SECONDS)
            _set("spare" if work.is_spare(order) else "active", "", True, QUIET_SECONDS)
            if overdue := time.monotonic() > deadline:
                _set("answer", key, work.answer(order, work.OVERDUE), ABANDONED_SECONDS)
            if overdue or (_must_stop(key, order) and not ended.wait(2 * BEAT_SECONDS)):
                os._exit(1)


class BrokerJobs(PlainJobs, CeleryManager):
    def __init__(self) -> None:
        super().__init__(celery)

    def call_job_fn(self, key: str, job_fn: Callable[..., Answer], args: Any, context: Any) -> str:
        with suppress(StoreError):  # the first poll says so
            _set("wanted", key, work.answer(args[0], None), ABANDONED_SECONDS)
            ask_redis("zremrangebyscore", "waiting", 0, time.time() - limits.JOB_SECONDS)
            if not work.is_spare(args[0]):
                _set("active", "", True, QUIET_SECONDS)
            elif self.is_busy() or not _set("spare", "", True, QUIET_SECONDS, nx=True):
                _set("answer", key, work.gave_way(args[0]), ABANDONED_SECONDS)
                return key
            if ask_redis("zcard", "waiting") >= limits.WAITING_JOBS:
                _set("answer", key, work.answer(args[0], work.BUSY), ABANDONED_SECONDS)
                return key
            ask_redis("zadd", "waiting", {key: time.time()})
            with suppress(OperationalError):
                job_task.delay(key, args[0])
        return key

    def is_busy(self) -> bool:
        return _is_busy()

    def get_progress(self, key: str) -> list[Status] | None:
        with suppress(StoreError):
            return [_get("status", key) or work.waiting(ask_redis("zrank", "waiting", key) or 0)]
        return None

    def get_result(self, key: str, job: str | None) -> Any:
        try:
            answer = self._await(key)
        except StoreError:
            return work.answer(None, UNREACHABLE)
        return self.UNDEFINED if answer is None else answer

    def _await(self, key: str) -> Answer | None:
        if not ask_redis("expire", f"wanted:{key}", ABANDONED_SECONDS):
            return work.answer(None, work.DIED)
        until = time.monotonic() + POLL_SECONDS
        while not (answer := _get("answer", key)) and time.monotonic() < until:
            time.sleep(0.015 if _get("started", key) else 0.1)  # many who wait must not take the workers' time
        if answer:
            return answer
        queued, started = ask_redis("zscore", "waiting", key), _get("started", key)
        if started and not _get("status", key):
            return _get("answer", key) or work.answer(_get("wanted", key), work.DIED)
        if not started and time.time() - (queued or 0) > limits.JOB_SECONDS:
            return work.answer(_get("wanted", key), UNSERVED)
        return None

    def job_running(self, job: str) -> bool:
        """Every job ends in an answer, so Dash should poll until it has one."""
        return True

    def terminate_job(self, job: str | None) -> None:
        with suppress(StoreError):
            ask_redis("delete", f"wanted:{job}")
            ask_redis("zrem", "waiting", str(job))

    def close(self) -> None:
        """The workers are not ours to end."""
