"""The processes that jobs run in. This module is light, so that the fork server can start before all else loads."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable
from multiprocessing.connection import Connection
from typing import Any

_CAN_FORK = "forkserver" in multiprocessing.get_all_start_methods()

CONTEXT: Any = multiprocessing.get_context("forkserver" if _CAN_FORK else "spawn")
if _CAN_FORK:
    CONTEXT.set_forkserver_preload(["ridgeviz.web.jobs.preload"])


def start_warming() -> None:
    """Have the fork server load and compile now, rather than when the first job comes."""
    if _CAN_FORK:
        from multiprocessing import forkserver

        forkserver.ensure_running()


def run_in_child(job_fn: Callable[..., Any], order: Any, sender: Connection) -> None:
    """Send (status, None) as the job goes on, and (None, answer) at its end."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the server, which ends its jobs
    threading.Thread(target=_die_with_server, daemon=True).start()
    sender.send((None, job_fn(lambda status: sender.send((status, None)), order)))


def _die_with_server() -> None:
    if server := multiprocessing.parent_process():
        server.join()
        os._exit(1)
