"""Background callbacks as processes on this machine, with results in diskcache.

Dash's own manager forks the threaded server, kills inside SQLite transactions, runs any number of jobs, and says
nothing when one dies. This one forks from a warm, single-threaded process, queues jobs, and always answers.

A spare job runs only on a quiet server, one at a time, in a process of its own that the next real job kills.
"""

import os
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import takewhile
from typing import Any

import psutil
from dash import DiskcacheManager
from dash.background_callback.managers import BaseBackgroundCallbackManager

from ridgeviz.density.compiling import COMPILING
from ridgeviz.web import limits
from ridgeviz.web.jobs import work
from ridgeviz.web.jobs.manager import CROWDED_POLL_SECONDS, POLL_SECONDS, QUIET_SECONDS, PlainJobs
from ridgeviz.web.jobs.processes import JobProcess
from ridgeviz.web.jobs.store import DiskStore, results
from ridgeviz.web.messages import Answer, Status

ABANDONED_SECONDS = 90  # without a poll; a browser lets a hidden tab poll once a minute
QUICK_SECONDS = 0.3  # before a job reports its progress, which costs the page a render
LEFTOVER_SECONDS = 10  # that a job may go on after it has answered


@dataclass
class _Job:
    order: Any
    status: Status | None = None  # None until it leaves the queue
    answer: Answer | None = None
    process: JobProcess | None = None
    cancelled: bool = False
    ordered: float = field(default_factory=time.monotonic)
    polled: float = field(default_factory=time.monotonic)
    finished: threading.Event = field(default_factory=threading.Event)
    lock: threading.Lock = field(default_factory=threading.Lock)  # so that no cancel kills the process's next job

    def finish(self, answer: Answer | None) -> None:
        with self.lock:
            self.answer, self.process = self.answer or answer, None
        self.finished.set()

    def cancel(self) -> None:
        with self.lock:
            self.cancelled = not self.answer
            if self.process:
                self.process.kill()


class LocalJobs(PlainJobs, DiskcacheManager):
    def __init__(self) -> None:
        # Dash's initialiser would open a second cache, for pickled answers. Ours come through a pipe.
        BaseBackgroundCallbackManager.__init__(self, None)
        self._jobs: dict[str, _Job] = {}
        self._pool = ThreadPoolExecutor(limits.RUNNING_JOBS, "job")
        self._idle: dict[bool, list[JobProcess]] = {False: [], True: []}  # by whether they are for spare jobs
        self._spare: _Job | None = None
        self._active = 0.0  # when a real job was last ordered
        self._admitting = threading.Lock()
        self._warm = False

    def get_or_create_signing_secret(self, generate: Callable[[], bytes]) -> bytes:
        store = results()
        assert isinstance(store, DiskStore)
        with suppress(Exception):  # with a broken cache, one process can do without sharing it
            store.open().add(self.SIGNING_SECRET_KEY, generate())
            return store.open()[self.SIGNING_SECRET_KEY] or generate()
        return generate()

    def call_job_fn(self, key: str, job_fn: Callable[..., Answer], args: Any, context: Any) -> str:
        for name, job in list(self._jobs.items()):
            if time.monotonic() - job.polled > ABANDONED_SECONDS:
                self.terminate_job(name)
        self._jobs[key] = job = _Job(args[0])
        with self._admitting:
            if refusal := self._admit(job):
                job.finish(refusal)
            else:
                self._pool.submit(self._supervise, job, job_fn)
        return key

    def _admit(self, job: _Job) -> Answer | None:
        """Make room for a job, or give its answer if there is none."""
        spare = self._spare if self._spare and not self._spare.finished.is_set() else None
        if work.is_spare(job.order):
            if spare or self.is_busy():
                return work.gave_way(job.order)
            self._spare = job
            return None
        self._active = time.monotonic()
        if spare:
            spare.cancel()
        full = len(self._jobs) > limits.RUNNING_JOBS + limits.WAITING_JOBS
        return work.answer(job.order, work.BUSY) if full else None

    def is_busy(self) -> bool:
        running = any(not (job.finished.is_set() or work.is_spare(job.order)) for job in list(self._jobs.values()))
        return running or time.monotonic() - self._active < QUIET_SECONDS

    def _supervise(self, job: _Job, job_fn: Callable[..., Answer]) -> None:
        spare, process, reusable = work.is_spare(job.order), None, False
        try:
            if not job.cancelled:
                job.status = work.status("Starting")
                job.process = process = self._idle_process(spare) or JobProcess(job_fn)
                self._warm = True
                reusable = self._follow(job, process)
        except (EOFError, OSError):
            pass
        finally:
            job.finish(work.gave_way(job.order) if spare and job.cancelled else work.answer(job.order, work.DIED))
            if process and reusable and process.is_fit():
                self._idle[spare].append(process)
            elif process:
                process.close()

    def _idle_process(self, spare: bool) -> JobProcess | None:
        with suppress(IndexError):
            while not (process := self._idle[spare].pop()).is_fit():
                process.close()
            return process
        return None

    def _follow(self, job: _Job, process: JobProcess) -> bool:
        """Run the job, and say whether its process came through."""
        process.pipe.send((job.order, all(other is job or other.answer for other in list(self._jobs.values()))))
        deadline, answer = time.monotonic() + limits.JOB_SECONDS, None
        while not (answer or job.cancelled):
            if not process.pipe.poll(max(deadline - time.monotonic(), 0)):
                job.finish(work.answer(job.order, work.OVERDUE))
                return False
            status, answer = process.pipe.recv()
            job.status = status or job.status
        job.finish(answer)
        none_waits = all(other.status or other.answer for other in list(self._jobs.values()))
        process.pipe.send(none_waits and not work.is_spare(job.order))
        return not job.cancelled and process.pipe.poll(LEFTOVER_SECONDS) and process.pipe.recv() is None

    def get_progress(self, key: str) -> list[Status] | None:
        job = self._jobs.get(key)
        if job is None or work.is_spare(job.order) or time.monotonic() - job.ordered < QUICK_SECONDS:
            return None
        if job.status is None:
            earlier = takewhile(lambda other: other is not job, list(self._jobs.values()))
            return [work.waiting(sum(not other.answer for other in earlier))]
        if not self._warm:
            done = (results().get("warming") or {}).get("done", 1.0)
            return [work.status(COMPILING, float(done)) if done < 1 else job.status]
        return [job.status]

    def get_result(self, key: str, job: str | None) -> Any:
        if (found := self._jobs.get(key)) is None:
            return self.UNDEFINED if self.job_running(key) else work.answer(None, work.DIED)
        found.polled = time.monotonic()
        crowded = len(self._jobs) > limits.RUNNING_JOBS
        if not found.finished.wait(CROWDED_POLL_SECONDS if crowded else POLL_SECONDS):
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

    def close(self) -> None:
        for name in list(self._jobs):
            self.terminate_job(name)
        self._pool.shutdown(wait=False, cancel_futures=True)
        while process := self._idle_process(False) or self._idle_process(True):
            process.close()
