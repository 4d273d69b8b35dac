"""Start ridgeviz, Redis and Celery workers as their users would, and end them again."""

import os
import re
import signal
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Self, TypeVar

import psutil

ROOT = Path(__file__).parents[2]
PATIENCE = 180  # seconds: enough to compile the kernels on a busy machine

T = TypeVar("T")


def wait_for(find: Callable[[], T | None], what: str, seconds: float = PATIENCE) -> T:
    deadline = time.monotonic() + seconds
    while not (found := find()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"Waited {seconds} s for {what}")
        time.sleep(0.02)
    return found


class Service:
    """A command in a session of its own, so that all its processes can be found, even orphans."""

    def __init__(self, command: Sequence[str], ready: str, root: Path = ROOT, /, **environment: str):
        self._folder = tempfile.TemporaryDirectory()
        self._log = Path(self._folder.name, "log")
        with self._log.open("wb") as log:
            self.process = subprocess.Popen(
                command, cwd=root, env=os.environ | environment, stdout=log, stderr=log, start_new_session=True
            )
        try:
            wait_for(lambda: re.search(ready, self.log) or self.process.poll() is not None, f"{command} to start")
            if not (announcement := re.search(ready, self.log)):
                raise RuntimeError(f"{command} ended at once:\n{self.log}")
        except BaseException:
            self.kill()
            raise
        self.announcement = announcement

    @property
    def log(self) -> str:
        return self._log.read_text(errors="replace")

    def processes(self) -> list[psutil.Process]:
        found = []
        for process in psutil.process_iter():
            with suppress(OSError, psutil.Error):
                if os.getsid(process.pid) == self.process.pid and process.status() != psutil.STATUS_ZOMBIE:
                    found.append(process)
        return found

    def stop(self, how: signal.Signals = signal.SIGTERM) -> list[psutil.Process]:
        """Signal the main process, and return the processes that outlive it."""
        self.process.send_signal(how)
        with suppress(TimeoutError):
            wait_for(lambda: not self.processes(), "its processes to end", 15)
        return self.processes()

    def kill(self) -> None:
        for process in self.processes():
            with suppress(psutil.Error):
                process.kill()
        self.process.wait()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.kill()
        self._folder.cleanup()


class Server(Service):
    """`root` is the checkout to run, and `open_files` its limit on those."""

    def __init__(self, *arguments: str, root: Path | str = ROOT, open_files: int | str = 0, **environment: str):
        command = [sys.executable, "-m", "ridgeviz", *arguments, "--port", "0", "--no-browser"]
        command = ["sh", "-c", f'ulimit -n {open_files}; exec "$@"', "sh", *command] if open_files else command
        super().__init__(command, r"is at (http://[\d.:]+)(\S+) ", Path(root), **environment)
        self.url, self.opening = self.announcement.groups()

    def jobs(self, status: str | None = None) -> list[psutil.Process]:
        """The processes that were forked or spawned for jobs, or those of them with a status."""
        found = []
        for process in self.processes():
            with suppress(psutil.Error):
                line, is_child = str(process.cmdline()), process.ppid() == self.process.pid
                is_job = "spawn_main" in line or ("forkserver" in line and not is_child)
                if is_job and status in (None, process.status()):
                    found.append(process)
        return found

    def signal_jobs(self, how: signal.Signals, status: str | None = None) -> None:
        for job in self.jobs(status):
            with suppress(psutil.NoSuchProcess):
                job.send_signal(how)


class Redis(Service):
    def __init__(self, *options: str) -> None:
        with socket.create_server(("127.0.0.1", 0)) as probe:
            port = probe.getsockname()[1]
        command = ["redis-server", "--bind", "127.0.0.1", "--port", str(port), "--save", "", *options]
        super().__init__(command, "Ready to accept")
        self.url = f"redis://127.0.0.1:{port}/0"


class Worker(Service):
    def __init__(self, redis: Redis, name: str, processes: int | str = 1, **environment: str):
        options = ["--concurrency", str(processes), "--hostname", name, "--loglevel", "info", "--without-mingle"]
        command = [sys.executable, "-m", "celery", "-A", "ridgeviz.worker", "worker", *options]
        super().__init__(command, r" ready\.", RIDGEVIZ_BROKER=redis.url, **environment)
