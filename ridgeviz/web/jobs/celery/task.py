"""A job on a Celery worker. It sends a heartbeat, and stops if it is cancelled or abandoned.

A spare (low-priority) job also stops when an ordinary job arrives.
"""

import os
import socket
import threading
import time
from contextlib import suppress
from typing import Any

from celery import Celery

from ridgeviz.common.errors import InputError
from ridgeviz.web.common import limits, machine
from ridgeviz.web.common.messages import Status
from ridgeviz.web.jobs import policy, work
from ridgeviz.web.jobs.celery import job_state
from ridgeviz.web.store.redis_store import in_redis, reaching_redis
from ridgeviz.web.store.store import StoreError

BEAT_SECONDS = 0.2
SILENCE_SECONDS = 6  # a job not heard from for this long has died
GRACE_SECONDS = 2  # for a job to stop by itself, before its process is ended

QUEUE = "ridgeviz"  # the list in Redis that holds the jobs

celery = Celery("ridgeviz", broker=limits.BROKER, backend=limits.BROKER)
celery.conf.update(
    accept_content=["json"],
    task_ignore_result=True,
    task_default_queue=QUEUE,
    task_publish_retry=False,
    worker_concurrency=limits.RUNNING_JOBS or machine.cores(),
    worker_prefetch_multiplier=1,
    task_acks_late=True,  # so that a busy worker holds no job that an idle one could run
    broker_connection_retry_on_startup=True,
)

# Renew this job's claim on its machine's memory, or grant a new one if it fits beside the other live claims.
_CLAIM = """
local now = tonumber(redis.call('time')[1])
redis.call('zremrangebyscore', KEYS[1], 0, now - ARGV[4])
local entry, others = ARGV[1] .. ' ' .. ARGV[2], 0
if not redis.call('zscore', KEYS[1], entry) then
    for _, each in ipairs(redis.call('zrange', KEYS[1], 0, -1)) do others = others + string.match(each, '%d+') end
    if others > 0 and others + ARGV[1] > tonumber(ARGV[3]) then return 0 end
end
redis.call('zadd', KEYS[1], now, entry)
return 1
"""
_CLAIMS = in_redis(f"memory:{socket.gethostname()}")


@celery.task(name="ridgeviz.job")
def job_task(key: str, attempt: int) -> None:
    state = job_state.stamp(key, "taken", during=attempt)
    if not state or "answer" in state:
        return
    try:
        run = _Run(key, state["order"], attempt)
    except InputError as error:
        job_state.finish(key, work.refusal(state["order"], error))
        return
    with reaching_redis() as redis:
        ours, others = redis.pipeline().zrem(job_state.WAITING, key).exists(job_state.WAITING, _CLAIMS).execute()
    if not ours:  # it was queued twice, and the other copy came first
        return
    try:
        answer = run.compute(alone=not others)
    finally:
        run.end()
    if answer:
        job_state.finish(key, answer)


class _Run:
    def __init__(self, key: str, order: Any, attempt: int):
        self._key = key
        self._order = order
        self._attempt = attempt
        self._is_spare = policy.is_spare(order)
        self._memory = int(work.memory_needed(order))
        self._status = work.status("Starting")
        self._admitted = threading.Event()
        self._unwanted = threading.Event()
        self._ended = threading.Event()
        self._watcher = threading.Thread(target=self._watch, daemon=True)

    def compute(self, *, alone: bool) -> Any:
        """The answer, or None if the job was stopped."""
        self._beat()
        self._watcher.start()
        while not (self._unwanted.is_set() or self._admitted.wait(BEAT_SECONDS)):
            self._status = work.status("Waiting for the server's memory")
        if self._unwanted.is_set():
            return None
        return work.run_unless_cancelled(self._report, self._order, alone)

    def end(self) -> None:
        self._ended.set()
        with reaching_redis() as redis:
            if self._watcher.is_alive():
                self._watcher.join()
            redis.zrem(_CLAIMS, f"{self._memory} {self._key}")
            if self._is_spare:
                redis.delete(job_state.SPARE)

    def _report(self, status: Status) -> None:
        self._status = status
        if self._unwanted.is_set():
            raise work.Cancelled

    def _beat(self) -> None:
        state = job_state.stamp(self._key, "heard", during=self._attempt, status=self._status)
        if not state:
            self._unwanted.set()
        elif state["heard"] - state.get("polled", state["sent"]) > policy.ABANDONED_SECONDS:
            job_state.forget(self._key)
        elif self._is_spare and job_state.is_busy():
            job_state.finish(self._key, policy.gave_way(self._order))
            self._unwanted.set()
        job_state.mark(job_state.SPARE if self._is_spare else job_state.ACTIVE)
        with reaching_redis() as redis:
            if redis.eval(_CLAIM, 1, _CLAIMS, self._memory, self._key, int(machine.job_memory()), SILENCE_SECONDS):
                self._admitted.set()

    def _watch(self) -> None:
        """If the job is overdue, or has to stop and does not, end its process. Celery then starts another."""
        deadline = time.monotonic() + limits.JOB_SECONDS
        while not self._ended.wait(BEAT_SECONDS):
            with suppress(StoreError):
                self._beat()
                if time.monotonic() > deadline:
                    job_state.finish(self._key, work.answer(self._order, work.OVERDUE))
                    self._unwanted.set()
            if self._unwanted.is_set() and not self._ended.wait(GRACE_SECONDS):
                os._exit(1)
