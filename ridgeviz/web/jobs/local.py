"""Background callbacks as processes on this machine, with results in diskcache.

Dash's own manager forks the threaded server, kills inside SQLite transactions, runs any number of jobs, and says
nothing when one dies. This one forks from a warm, single-threaded process, queues jobs, and always answers.
"""

import multiprocessing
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

from ridgeviz.web import limits
from ridgeviz.web.jobs import work
from ridgeviz.web.jobs.manager import POLL_SECONDS, PlainJobs
from ridgeviz.web.jobs.processes import CONTEXT, run_in_child
from ridgeviz.web.jobs.store import DiskStore, results

ABANDONED_SECONDS = 90  # without a poll; a browser lets a hidden tab poll once a minute


@dataclass
class _Job:
    order: Any
    status: work.Status | None = None  # None until it leaves the queue
    answer: work.Answer | None = None
    process: Any = None
    cancelled: bool = False
    polled: float = field(default_factory=time.monotonic)
    finished: threading.Event = field(default_factory=threading.Event)


class LocalJobs(PlainJobs, DiskcacheManager):
    def __init__(self) -> None:
        # Dash's initialiser would open a second cache, for pickled answers. Ours come through a pipe.
        BaseBackgroundCallbackManager.__init__(self, None)
        self._jobs: dict[str, _Job] = {}
        self._pool = ThreadPoolExecutor(limits.RUNNING_JOBS, "job")
        self._warm = False

    def get_or_create_signing_secret(self, generate: Callable[[], bytes]) -> bytes:
        store = results()
        assert isinstance(store, DiskStore)
        with suppress(Exception):  # with a broken cache, one process can do without sharing it
            store.open().add(self.SIGNING_SECRET_KEY, generate())
            return store.open()[self.SIGNING_SECRET_KEY] or generate()
        return generate()

    def call_job_fn(self, key: str, job_fn: Callable[..., work.Answer], args: Any, context: Any) -> str:
        for name, job in list(self._jobs.items()):
            if time.monotonic() - job.polled > ABANDONED_SECONDS:
                self.terminate_job(name)
        self._jobs[key] = job = _Job(args[0])
        if len(self._jobs) > limits.RUNNING_JOBS + limits.WAITING_JOBS:
            job.answer = work.answer(job.order, work.BUSY)
            job.finished.set()
        else:
            self._pool.submit(self._supervise, job, job_fn)
        return key

    def _supervise(self, job: _Job, job_fn: Callable[..., work.Answer]) -> None:
        if job.cancelled:
            return
        job.status, error = work.status("Starting"), work.DIED
        try:
            receiver, sender = multiprocessing.Pipe(duplex=False)
            with receiver:
                with sender:
                    process = CONTEXT.Process(target=run_in_child, args=(job_fn, job.order, sender), daemon=True)
                    process.start()
                job.process, self._warm, deadline = process, True, time.monotonic() + limits.JOB_SECONDS
                while not (job.cancelled or job.answer):
                    if not receiver.poll(max(deadline - time.monotonic(), 0)):
                        error = work.OVERDUE
                        break
                    job.status, job.answer = receiver.recv()
        except (EOFError, OSError):
            pass
        finally:
            job.answer = job.answer or work.answer(job.order, error)
            job.finished.set()
            if job.process:
                job.process.kill()
                job.process.join()

    def get_progress(self, key: str) -> list[work.Status] | None:
        if (job := self._jobs.get(key)) is None:
            return None
        if job.status is None:
            return [
                work.waiting(
                    sum(
                        not other.answer
                        for other in takewhile(lambda other: other is not job, list(self._jobs.values()))
                    )
                )
            ]
        if not self._warm:
            done = (results().get("warming") or {}).get("done", 1.0)
            return [work.status("Compiling the kernels, once", float(done)) if done < 1 else job.status]
        return [job.status]

    def get_result(self, key: str, job: str | None) -> Any:
        if (found := self._jobs.get(key)) is None:
            return self.UNDEFINED if self.job_running(key) else work.answer(None, work.DIED)
        found.polled = time.monotonic()
        if not found.finished.wait(POLL_SECONDS):
            return self.UNDEFINED
        self._jobs.pop(key, None)
        return found.answer

    def job_running(self, job: str) -> bool:
        """Under a server with several processes, a poll may reach one that did not start the job. It polls again."""
        owner = int(job.partition("-")[0])
        return job in self._jobs or (owner != os.getpid() and psutil.pid_exists(owner))

    def terminate_job(self, job: str | None) -> None:
        if found := self._jobs.pop(job or "", None):
            found.cancelled = True
            if found.process:
                found.process.kill()

    def close(self) -> None:
        for name in list(self._jobs):
            self.terminate_job(name)
        self._pool.shutdown(wait=False, cancel_futures=True)
