"""Try some reading in a forked process first, since a loop inside a C library cannot be interrupted from Python."""

import faulthandler
import os
import signal
from collections.abc import Callable

LEAST_SECONDS = 3  # of processor time, so that a busy machine changes nothing
BYTES_PER_SECOND = 1e6  # several times slower than any sound file is read
WAITING_FACTOR = 20  # a fork can inherit a lock that no one will release, so there is a limit by the clock too

_file_bytes: int | None = None  # set in the fork alone


def survives(read: Callable[[], object], file_bytes: int) -> bool:
    """Whether `read` returns or raises in good time. Windows cannot fork, and there it is taken to."""
    global _file_bytes
    if not hasattr(os, "fork"):
        return True
    if not (child := os.fork()):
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
    """In the fork, start the time limit anew, for a file that has unpacked to so much by now."""
    if _file_bytes is not None:
        seconds = LEAST_SECONDS + (_file_bytes + unpacked_bytes) / BYTES_PER_SECOND
        signal.setitimer(signal.ITIMER_PROF, seconds)
        signal.setitimer(signal.ITIMER_REAL, WAITING_FACTOR * seconds)
