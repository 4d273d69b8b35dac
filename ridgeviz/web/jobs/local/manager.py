"""Background callbacks as processes on this machine, with results in diskcache.

Dash's own manager forks the threaded server, kills inside SQLite transactions, runs any number of jobs, and says
nothing when one dies. This one uses warm processes, admits jobs by cores and memory, and always answers.
"""

import logging
import os
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import takewhile
from typing import Any

import psutil
from dash import DiskcacheManager
from dash.background_callback.managers import BaseBackgroundCallbackManager

from ridgeviz.common.errors import InputError
from ridgeviz.web.common import limits, machine
from ridgeviz.web.common.messages import Answer, Status
from ridgeviz.web.jobs import policy, work
from ridgeviz.web.jobs.local.processes import CANCEL, GRACE_SECONDS, POOL, JobProcess
from ridgeviz.web.jobs.manager import PlainJobs
from ridgeviz.web.store.disk_store import DiskStore
from ridgeviz.web.store.stores import results, uploads

WATCH_SECONDS = 0.05  # between checks of whether a job that reports nothing was cancelled
SWEEP_SECONDS = 60  # between rounds of deleting what has expired

_log = logging.getLogger(__name__)


@dataclass(eq=False)
class _Job:
    order: Any
    memory: float = 0
    status: Status | None = None  # None until it leaves the queue
    answer: Answer | None = None
    cancelled: bool = False
    ordered: float = field(default_factory=time.monotonic)
    polled: float = field(default_factory=time.monotonic)
    finished: threading.Event = field(default_factory=threading.Event)

    def finish(self, answer: Answer | None) -> None:
        self.answer = self.answer or answer
        self.finished.set()

    def cancel(self) -> None:
        self.cancelled = not self.answer
        self.finish(policy.gave_way(self.order))


class LocalJobs(PlainJobs, DiskcacheManager):
    def __init__(self) -> None:
        # Dash's initialiser would open a second cache, for pickled answers. Ours come through a pipe.
        BaseBackgroundCallbackManager.__init__(self, None)
        self._jobs: dict[str, _Job] = {}  # in the order in which they came, until their answers are fetched
        self._running: set[_Job] = set()
        self._active = 0.0  # when an ordinary job was last ordered
        self._admitting = threading.Lock()
        self._closed = threading.Event()
        threading.Thread(target=self._keep_house, daemon=True).start()

    def get_or_create_signing_secret(self, generate: Callable[[], bytes]) -> bytes:
        return results().secret(generate)

    def call_job_fn(self, key: str, job_fn: Callable[..., Answer], args: Any, context: Any) -> str:
        job = _Job(args[0])
        try:
            job.memory = work.memory_needed(job.order)
        except InputError as error:
            job.finish(work.refusal(job.order, error))
        with self._admitting:
            if not job.answer and (refusal := policy.turned_away(job.order, self)):
                job.finish(refusal)
            self._jobs[key] = job
        self._admit()
        return key

    def _unanswered(self) -> list[_Job]:
        return [job for job in list(self._jobs.values()) if not job.answer]

    def _waiting(self) -> list[_Job]:
        return [job for job in self._unanswered() if not job.status]

    def is_busy(self) -> bool:
        is_recent = time.monotonic() - self._active < policy.QUIET_SECONDS
        return is_recent or not all(policy.is_spare(job.order) for job in self._unanswered())

    def waiting_count(self) -> int:
        return len(self._waiting())

    def claim_spare_place(self) -> bool:
        return not self._unanswered()

    def put_spare_jobs_aside(self) -> None:
        self._active = time.monotonic()
        for job in self._unanswered():
            if policy.is_spare(job.order):
                job.cancel()

    def _admit(self) -> None:
        """Start the waiting jobs that fit in memory.

        Small jobs may overtake one that does not fit, as long as they leave enough of the total memory for it.
        """
        with self._admitting:
            free = machine.job_memory() - sum(job.memory for job in self._running)
            reserved = 0.0  # for the first job that did not fit, and the jobs that have overtaken it
            for job in self._waiting():
                if len(self._running) >= machine.running_jobs():
                    return
                if job.memory > min(free, machine.job_memory() - reserved):
                    reserved = reserved or job.memory
                    continue
                free -= job.memory
                job.status = work.status("Starting")
                if reserved:
                    reserved += job.memory
                self._running.add(job)
                threading.Thread(target=self._supervise, args=(job,), daemon=True).start()

    def _supervise(self, job: _Job) -> None:
        process = None
        reusable = False
        try:
            process = POOL.take()
            reusable = job.cancelled or self._follow(job, process)
        except (EOFError, OSError) as error:
            cause = f"its process ended with status {process.close()}" if process else str(error)
            if not self._closed.is_set():
                _log.error("A job could not %s: %s", "finish" if process else "start", cause)
            job.finish(work.answer(job.order, work.DIED if process else f"The server cannot start a job ({cause})."))
        finally:
            job.finish(work.answer(job.order, work.DIED))
            if process:
                POOL.give_back(process, reusable)
            with self._admitting:
                self._running.remove(job)
            self._admit()

    def _follow(self, job: _Job, process: JobProcess) -> bool:
        """Run the job, and return whether its process can be reused."""
        process.pipe.send((job.order, self._unanswered() == [job]))
        deadline = time.monotonic() + limits.JOB_SECONDS
        cancel_sent = False
        while True:
            if job.cancelled and not cancel_sent:
                process.pipe.send(CANCEL)
                deadline = time.monotonic() + GRACE_SECONDS
                cancel_sent = True
            if time.monotonic() > deadline:
                job.finish(work.answer(job.order, work.OVERDUE))
                return False
            if process.pipe.poll(WATCH_SECONDS):
                status, answer = process.pipe.recv()
                if status is None:
                    break
                job.status = status
        job.finish(answer)
        return True

    def get_progress(self, key: str) -> list[Status] | None:
        job = self._jobs.get(key)
        if job is None or not policy.shows_progress(job.order, time.monotonic() - job.ordered):
            return None
        if job.status is None:
            earlier = list(takewhile(lambda other: other is not job, self._waiting()))
            return [work.waiting(len(earlier) + sum(not other.answer for other in list(self._running)))]
        return [job.status if POOL.is_warm else work.warming() or job.status]

    def get_result(self, key: str, job: str | None) -> Any:
        found = self._jobs.get(key)
        if found is None:
            return self.UNDEFINED if self.job_running(key) else work.answer(None, work.DIED)
        found.polled = time.monotonic()
        if not found.finished.wait(policy.poll_seconds(self)):
            return self.UNDEFINED
        self._jobs.pop(key, None)
        return found.answer

    def job_running(self, job: str) -> bool:
        """Under a server with several processes, a poll may reach one that did not start the job. It polls again."""
        owner = int(job.partition("-")[0])
        return job in self._jobs or (owner != os.getpid() and psutil.pid_exists(owner))

    def terminate_job(self, job: str | None) -> None:
        if found := self._jobs.pop(job or "", None):
            found.cancel()

    def warm(self) -> None:
        POOL.warm()

    def trouble(self) -> str | None:
        if failure := POOL.failure:
            POOL.warm()  # so that a later check can pass
            return f"No process can be started for jobs: {failure}."
        return super().trouble()

    def _keep_house(self) -> None:
        """Cancel abandoned jobs, and delete expired uploads, whether or not anyone visits."""
        stores = [store for store in (uploads(), results()) if isinstance(store, DiskStore)]
        stores[0].sweep()
        while not self._closed.wait(min(SWEEP_SECONDS, limits.UPLOAD_SECONDS)):
            for name, job in list(self._jobs.items()):
                if time.monotonic() - job.polled > policy.ABANDONED_SECONDS:
                    self.terminate_job(name)
            for store in stores:
                with suppress(InputError):
                    store.sweep()

    def close(self) -> None:
        self._closed.set()
        for name in list(self._jobs):
            self.terminate_job(name)
        POOL.close()
