"""Background callbacks on Celery workers, through Redis: the server's side."""

import logging
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from dash import CeleryManager
from kombu.exceptions import OperationalError

from ridgeviz.web.common import limits
from ridgeviz.web.common.messages import Answer, Status
from ridgeviz.web.jobs import policy, work
from ridgeviz.web.jobs.celery import job_state
from ridgeviz.web.jobs.celery.task import QUEUE, SILENCE_SECONDS, celery, job_task
from ridgeviz.web.jobs.manager import PlainJobs
from ridgeviz.web.store.redis_store import reaching_redis
from ridgeviz.web.store.store import StoreError
from ridgeviz.web.store.stores import results

ATTEMPTS = 2  # a worker may die for reasons of its own; a job that kills two is to blame
PING_SECONDS = 2
UNREACHABLE = "The server cannot reach its job queue in Redis. Try again."
UNSERVED = "No worker took this job. Try again, or ask whoever runs the server to start one."


class BrokerJobs(PlainJobs, CeleryManager):
    def __init__(self) -> None:
        super().__init__(celery)
        self._polls: dict[str, threading.Event] = {}
        self._listener: threading.Thread | None = None

    def get_or_create_signing_secret(self, generate: Callable[[], bytes]) -> bytes:
        """Dash would keep the secret among Celery's results, which expire."""
        return results().secret(generate)

    def call_job_fn(self, key: str, job_fn: Callable[..., Answer], args: Any, context: Any) -> str:
        order = args[0]
        with suppress(StoreError):  # the first poll reports the failure
            job_state.create(key, order)
            job_state.drop_stale_waiting()
            if refusal := policy.turned_away(order, self):
                job_state.finish(key, refusal)
            else:
                _send(key, order, 1)
        return key

    def is_busy(self) -> bool:
        return job_state.is_busy()

    def waiting_count(self) -> int:
        return job_state.waiting_count()

    def claim_spare_place(self) -> bool:
        return job_state.mark(job_state.SPARE, only_if_new=True)

    def put_spare_jobs_aside(self) -> None:
        """A spare job sees this mark at its next heartbeat."""
        job_state.mark(job_state.ACTIVE)

    def get_progress(self, key: str) -> list[Status] | None:
        with suppress(StoreError):
            state = job_state.stamp(key, "polled")
            if "sent" not in state or not policy.shows_progress(state["order"], state["polled"] - state["sent"]):
                return None
            with reaching_redis() as redis:
                return [state["status"] or work.waiting(redis.zrank(job_state.WAITING, key) or 0)]
        return None

    def get_result(self, key: str, job: str | None) -> Any:
        if not (self._listener and self._listener.is_alive()):
            self._listener = threading.Thread(target=self._listen, daemon=True)
            self._listener.start()
        self._polls[key] = answered = threading.Event()
        try:
            answer = _answer(key)
            if not answer and answered.wait(policy.poll_seconds(self)):
                answer = _answer(key)
        except StoreError:
            answer = work.answer(None, UNREACHABLE)
        finally:
            self._polls.pop(key, None)
        return answer or self.UNDEFINED

    def _listen(self) -> None:
        """Wake each poll when its answer comes. One connection serves them all, however many wait."""
        with suppress(StoreError), reaching_redis() as redis, redis.pubsub(ignore_subscribe_messages=True) as channel:
            channel.subscribe(job_state.ANSWERS)
            while True:
                message = channel.get_message(timeout=10)
                poll = self._polls.get(message["data"].decode()) if message else None
                if poll:
                    poll.set()

    def job_running(self, job: str) -> bool:
        """Every job ends in an answer, so Dash should poll until it has one."""
        return True

    def terminate_job(self, job: str | None) -> None:
        with suppress(StoreError):
            job_state.forget(str(job))

    def trouble(self) -> str | None:
        if found := super().trouble():
            return found
        with suppress(OperationalError, OSError):
            if celery.control.ping(timeout=PING_SECONDS, limit=1):
                return None
        return "No Celery worker answers."

    def close(self) -> None:
        """There is nothing to close: the Celery workers run independently of the server."""


def _send(key: str, order: Any, attempt: int) -> None:
    job_state.stamp(key, "sent", attempt=attempt, status=None)
    with reaching_redis() as redis:
        redis.zadd(job_state.WAITING, {key: time.time()})
    _enqueue(key, order, attempt)


def _enqueue(key: str, order: Any, attempt: int) -> None:
    try:
        job_task.apply_async((key, attempt))
    except OperationalError:
        job_state.finish(key, work.answer(order, UNREACHABLE))


def _queue_is_empty() -> bool:
    with reaching_redis() as redis:
        return not redis.exists(QUEUE)


def _answer(key: str) -> Answer | None:
    """The job's answer, an error if it will never answer, or else None. A job whose worker died is sent again."""
    state = job_state.stamp(key, "polled")
    if not state or "answer" in state:
        return state.get("answer") or work.answer(None, work.DIED)
    if "sent" not in state:
        return work.answer(state["order"], UNREACHABLE)
    last_sign = max(state.get("taken", 0), state.get("heard", 0))
    if last_sign < state["sent"]:
        waited = state["polled"] - state["sent"]
        if waited > limits.JOB_SECONDS:
            return work.answer(state["order"], UNSERVED)
        if waited > SILENCE_SECONDS and _queue_is_empty():  # a worker has it, and has died or is still warming up
            _enqueue(key, state["order"], state["attempt"])
    elif state["polled"] - last_sign > SILENCE_SECONDS:
        logging.getLogger(__name__).error("A worker died during attempt %d at a job", state["attempt"])
        if state["attempt"] >= ATTEMPTS:
            return work.answer(state["order"], work.DIED)
        _send(key, state["order"], state["attempt"] + 1)
    return None
