"""The processes that jobs run in. This module is light, so that the fork server can start before all else loads."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import Any

import psutil

LARGEST_KEPT = 700_000_000  # bytes

_CAN_FORK = "forkserver" in multiprocessing.get_all_start_methods()

CONTEXT: Any = multiprocessing.get_context("forkserver" if _CAN_FORK else "spawn")
if _CAN_FORK:
    CONTEXT.set_forkserver_preload(["ridgeviz.web.jobs.preload"])


def start_warming() -> None:
    """Have the fork server load and compile now, rather than when the first job comes."""
    if _CAN_FORK:
        from multiprocessing import forkserver

        forkserver.ensure_running()


class JobProcess:
    """A process that runs one job after another until it is killed. A used one is quicker than a fresh fork."""

    def __init__(self, job_fn: Callable[..., Any]):
        self.pipe, far_end = multiprocessing.Pipe()
        with far_end:
            self._process = CONTEXT.Process(target=_serve_jobs, args=(job_fn, far_end), daemon=True)
            self._process.start()

    def is_fit(self) -> bool:
        """Whether it is alive, and has not grown so much that its memory is better given back."""
        try:
            return self._process.is_alive() and psutil.Process(self._process.pid).memory_info().rss < LARGEST_KEPT
        except psutil.Error:
            return False

    def kill(self) -> None:
        self._process.kill()

    def close(self) -> None:
        self.kill()
        self._process.join()
        self.pipe.close()


def _serve_jobs(job_fn: Callable[..., Any], pipe: Connection) -> None:
    """Hear an order and whether it is the only one. Send (status, None) as the job goes on.

    At its end send (None, answer), hear whether the server is idle, and send None when free again.
    """
    from joblib import parallel_config

    from ridgeviz.web.tasks import finish_leftovers

    def finish_politely(idle: bool) -> None:
        if sys.platform == "linux":  # where each thread has its own priority
            os.nice(19)
        finish_leftovers(idle=idle)

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the server, which ends its jobs
    threading.Thread(target=_die_with_server, daemon=True).start()
    with suppress(EOFError, ConnectionError):
        while True:
            order, alone = pipe.recv()
            with parallel_config(n_jobs=-1 if alone else 1):  # threads only cost time where jobs share the cores
                pipe.send((None, job_fn(lambda status: pipe.send((status, None)), order)))
            finisher = threading.Thread(target=finish_politely, args=(pipe.recv(),))
            finisher.start()
            finisher.join()
            pipe.send(None)


def _die_with_server() -> None:
    if server := multiprocessing.parent_process():
        server.join()
        os._exit(1)
