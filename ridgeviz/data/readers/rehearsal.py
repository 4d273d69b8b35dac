"""Try some reading in a forked process first, since a loop inside a C library cannot be interrupted from Python."""

import faulthandler
import os
import signal
from collections.abc import Callable

LEAST_SECONDS = 3  # of CPU time, so that the limit does not depend on the machine's load
BYTES_PER_SECOND = 1e6  # an undamaged file is read several times faster than this
WAITING_FACTOR = 20  # wall-clock limit = this * CPU limit, since a fork can inherit a lock that is never released

_file_bytes: int | None = None  # set in the fork alone


def survives(read: Callable[[], object], file_bytes: int) -> bool:
    """Whether `read` returns or raises, without crashing or exceeding its CPU time limit.

    The result is also True if only the wall-clock limit is reached, and on Windows, which cannot fork.
    """
    global _file_bytes
    if not hasattr(os, "fork"):
        return True
    child = os.fork()
    if child == 0:
        try:
            _file_bytes = file_bytes
            faulthandler.disable()
            for each in (signal.SIGPROF, signal.SIGALRM, signal.SIGINT):
                signal.signal(each, signal.SIG_DFL)
            allow_time_for(0)
            read()
        finally:
            os._exit(0)
    return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) in (0, -signal.SIGALRM)


def allow_time_for(unpacked_bytes: int) -> None:
    """In the fork, restart the time limits, with extra time for the bytes that have been unpacked so far."""
    if _file_bytes is not None:
        seconds = LEAST_SECONDS + (_file_bytes + unpacked_bytes) / BYTES_PER_SECOND
        signal.setitimer(signal.ITIMER_PROF, seconds)
        signal.setitimer(signal.ITIMER_REAL, WAITING_FACTOR * seconds)
