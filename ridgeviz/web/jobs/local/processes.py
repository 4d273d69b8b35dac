"""The processes that jobs run in. This module is light, so that they can start to load before all else does.

On Linux they are forked from one warm process. Elsewhere each is spawned and loads for itself, which takes seconds, so
a few are kept warm.
"""

import multiprocessing
import os
import signal
import threading
from contextlib import suppress
from importlib import import_module
from multiprocessing.connection import Connection
from typing import Any

import psutil

from ridgeviz.common.resources import FORKS, child_environment

LARGEST_KEPT = 500e6  # bytes
REPLY_SECONDS = 10  # after which an idle process counts as hung
_PRELOAD = "ridgeviz.web.jobs.local.preload"

#: How long a cancelled job has to stop by itself. After that, it is quicker to kill it and start a new process.
GRACE_SECONDS = 0.5 if FORKS else 3.0
_KEPT_WARM = 0 if FORKS else 2  # one for a job, and one for the job that interrupts it

_CONTEXT: Any = multiprocessing.get_context("forkserver" if FORKS else "spawn")
if FORKS:
    _CONTEXT.set_forkserver_preload([_PRELOAD])

#: What the server may send, besides a job.
PING, CANCEL = "ping", "cancel"


class JobProcess:
    """A process that runs one job after another until it is killed. Reusing it is quicker than a fresh fork."""

    def __init__(self) -> None:
        os.environ.update(child_environment())  # multiprocessing takes no environment of its own
        self.pipe, far_end = multiprocessing.Pipe()
        with far_end:
            self._process = _CONTEXT.Process(target=_serve_jobs, args=(far_end,), daemon=True)
            self._process.start()
        try:
            self.pipe.recv()  # the process sends this once it has loaded everything
        except EOFError:
            raise OSError(f"a new process ended with status {self.close()}") from None

    def is_fit(self) -> bool:
        """Whether it is alive, and uses less than `LARGEST_KEPT` bytes of memory."""
        try:
            return self._process.is_alive() and psutil.Process(self._process.pid).memory_info().rss < LARGEST_KEPT
        except (psutil.Error, OSError):
            return False

    def replies(self) -> bool:
        """Whether it answers a ping. One that was killed seems alive until its memory has been freed."""
        try:
            self.pipe.send(PING)
            return self.pipe.poll(REPLY_SECONDS) and self.pipe.recv() is None
        except (EOFError, OSError):
            return False

    def close(self) -> int:
        """End it, and return its exit status."""
        self._process.kill()
        self._process.join()
        self.pipe.close()
        return int(self._process.exitcode)


class Pool:
    """Warm processes. One is started at a time, since the first may have to compile the kernels for the others."""

    def __init__(self) -> None:
        self._idle: list[JobProcess] = []
        self._changed = threading.Condition()
        self._count = self._wanted = 0  # the number of processes, and of jobs that wait for one
        self._starting = self._closed = False
        self.is_warm = False
        #: Why the last process did not start, if it did not.
        self.failure: OSError | None = None

    def warm(self) -> None:
        """Start a process in the background if one is lacking."""
        with self._changed:
            lacking = self._wanted > len(self._idle) or self._count < max(_KEPT_WARM, 1) or self.failure
            if lacking and not (self._starting or self._closed):
                self._starting = True
                threading.Thread(target=self._start, daemon=True).start()

    def _start(self) -> None:
        process, failure = None, None
        try:
            process = JobProcess()
        except (OSError, EOFError) as error:
            failure = error if isinstance(error, OSError) else OSError("the process that jobs are forked from ended")
        with self._changed:
            self._starting = False
            self.failure = failure
            self._changed.notify_all()
            if process:
                self._count += 1
                self.is_warm = True
                self.give_back(process, True)

    def take(self) -> JobProcess:
        """A live process: the first to be free or started."""
        while True:
            process = self._next_idle()
            if process.replies():
                return process
            self.give_back(process, False)

    def _next_idle(self) -> JobProcess:
        with self._changed:
            self._wanted += 1
            try:
                while not self._idle:
                    self.warm()
                    self._changed.wait()
                    if not self._idle and (self.failure or self._closed):
                        raise self.failure or OSError("the server is stopping")
                return self._idle.pop()
            finally:
                self._wanted -= 1

    def give_back(self, process: JobProcess, reusable: bool) -> None:
        with self._changed:
            if reusable and not self._closed and process.is_fit():
                self._idle.append(process)
                self._changed.notify_all()
            else:
                process.close()
                self._count -= 1
            self.warm()

    def close(self) -> None:
        with self._changed:
            self._closed = True
            self._changed.notify_all()
            while self._idle:
                self._idle.pop().close()


POOL = Pool()


def _serve_jobs(pipe: Connection) -> None:
    """Run jobs as the server sends them. For each job:

    1. Receive (order, whether it is the only job).
    2. Send (status, None) as the job progresses, and stop if CANCEL arrives.
    3. Send (None, answer). The answer is None if the job was cancelled.

    Between jobs, reply to PING with None, and ignore a CANCEL that came too late.
    """
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the server, which ends its jobs
    threading.Thread(target=_die_with_server, daemon=True).start()
    import_module(_PRELOAD)
    from ridgeviz.web.jobs import work

    def report(status: object) -> None:
        if pipe.poll():
            raise work.Cancelled
        pipe.send((status, None))

    with suppress(EOFError, ConnectionError):
        pipe.send(None)
        while True:
            heard = pipe.recv()
            if heard == PING:
                pipe.send(None)
            elif heard != CANCEL:
                pipe.send((None, work.run_unless_cancelled(report, *heard)))


def _die_with_server() -> None:
    if server := multiprocessing.parent_process():
        server.join()
        os._exit(1)
