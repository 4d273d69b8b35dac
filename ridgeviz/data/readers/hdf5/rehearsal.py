"""Try some reading in another process first, since a loop inside a C library cannot be interrupted from Python."""

import faulthandler
import os
import pickle
import signal
import subprocess
import sys
from collections.abc import Callable
from functools import partial
from typing import NoReturn

from ridgeviz.common.resources import FORKS, child_environment

LEAST_SECONDS = 3  # of CPU time, so that the limit does not depend on the machine's load
BYTES_PER_SECOND = 1e6  # an undamaged file is read several times faster than this
WAITING_FACTOR = 20  # wall-clock limit = this * CPU limit, since a fork can inherit a lock that is never released

_file_bytes: int | None = None  # set in the other process alone


def survives(read: Callable[[], object], file_bytes: int) -> bool:
    """Whether `read`, which must be picklable, returns or raises without crashing or exceeding its CPU time limit.

    The result is also True if only the wall-clock limit is reached, and on Windows, which has no such timers.
    """
    if not hasattr(signal, "setitimer"):
        return True
    rehearsal = partial(_rehearse, read, file_bytes)
    if FORKS:
        child = os.fork()
        if child == 0:
            rehearsal()
        status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    else:
        command = [sys.executable, "-P", "-c", "import pickle, sys; pickle.load(sys.stdin.buffer)()"]
        environment = os.environ | child_environment()
        status = subprocess.run(command, input=pickle.dumps(rehearsal), env=environment, capture_output=True).returncode
    return status >= 0 or status == -signal.SIGALRM  # a crash and a time limit both end it by a signal


def _rehearse(read: Callable[[], object], file_bytes: int) -> NoReturn:
    global _file_bytes
    try:
        _file_bytes = file_bytes
        faulthandler.disable()
        for each in (signal.SIGPROF, signal.SIGALRM, signal.SIGINT):
            signal.signal(each, signal.SIG_DFL)
        allow_time_for(0)
        read()
    finally:
        os._exit(0)


def allow_time_for(unpacked_bytes: int) -> None:
    """In the other process, restart the time limits, with extra time for the bytes that have been unpacked so far."""
    if _file_bytes is not None:
        seconds = LEAST_SECONDS + (_file_bytes + unpacked_bytes) / BYTES_PER_SECOND
        signal.setitimer(signal.ITIMER_PROF, seconds)
        signal.setitimer(signal.ITIMER_REAL, WAITING_FACTOR * seconds)
