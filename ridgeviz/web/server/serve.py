"""Serve the app with waitress until Ctrl-C or SIGTERM, and leave no process behind."""

import gc
import logging
import os
import re
import signal
import socket
import sys
import threading
import webbrowser
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import psutil
import waitress

from ridgeviz.common.errors import InputError
from ridgeviz.common.wording import named
from ridgeviz.data.tables.limits import UPLOAD
from ridgeviz.web.common import limits
from ridgeviz.web.jobs.local.processes import POOL
from ridgeviz.web.server.host_check import path_prefix

THREADS = 128  # each running or waiting job keeps one busy with a poll, most of the time
HEAD_START_SECONDS = 8  # the longest delay in starting a job process; the first job or sketch starts it at once
CONNECTIONS = 1000
OWN_FILES = 80  # file descriptors reserved for the stores, Redis, the jobs' pipes and uploads in progress


def serve(host: str, port: int, open_browser: bool, file: str | Path | None = None, prefix: str | None = None) -> None:
    """With a file, the page opens on it."""
    listener = _listen(host, port)
    prefix = path_prefix(prefix)
    if host in ("0.0.0.0", "::", ""):
        name = "localhost"
    elif ":" in host:
        name = f"[{host}]"
    else:
        name = host

    def announce(path: str) -> None:
        url = f"http://{name}:{listener.getsockname()[1]}{prefix}{path[1:]}"
        print(f"ridgeviz is at {url} (Ctrl-C stops it)", file=sys.stderr, flush=True)
        if open_browser:
            threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()

    _serve(listener, prefix, name if open_browser else None, file, announce)


def serve_caller() -> None:
    """Serve for `show`, which reads the port and the prefix from our output.

    If the calling process dies, our standard input closes, and the server stops.
    """
    listener = _listen("127.0.0.1", 0)
    port = listener.getsockname()[1]
    hub = os.environ.get("JUPYTERHUB_SERVICE_PREFIX")
    prefix = path_prefix(f"{hub.rstrip('/')}/proxy/{port}" if hub else "/")

    def end_with_caller() -> None:
        os.read(0, 1)
        signal.raise_signal(signal.SIGTERM)

    def announce(path: str) -> None:
        print(port, prefix, flush=True)
        threading.Thread(target=end_with_caller, daemon=True).start()

    # JupyterHub's proxy passes on the hub's host name, which we do not know, so by default any name is accepted.
    # The Host check guards against a browser on this machine, and on a hub no visitor's browser runs here.
    _serve(listener, prefix, None if hub else "localhost", None, announce)


def _listen(host: str, port: int) -> socket.socket:
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except (OSError, OverflowError) as error:
        cause = str(getattr(error, "strerror", None) or error).partition(" (")[0]
        raise InputError(
            f"Cannot listen on {host}, port {port}: {cause}. Choose another {named('port')} or {named('host')}."
        ) from None


def _serve(
    listener: socket.socket, prefix: str, own_host: str | None, file: str | Path | None, announce: Callable[[str], None]
) -> None:
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with suppress(KeyboardInterrupt), listener:
            if not limits.BROKER:
                _warm(at_once=file is not None)
            _run(listener, prefix, own_host, file, announce)
    finally:
        _end_children()


def _warm(*, at_once: bool) -> None:
    """Start the first job process.

    The page opens on a picture from the cache, or on the bare cloud, so the start waits until that is drawn.
    """
    delay = 0 if at_once else HEAD_START_SECONDS
    timer = threading.Timer(delay, POOL.warm)
    timer.daemon = True
    timer.start()


def _run(
    listener: socket.socket, prefix: str, own_host: str | None, file: str | Path | None, announce: Callable[[str], None]
) -> None:
    gc.disable()  # loading makes many objects, and no garbage
    # These load slowly, so they wait until the jobs' first process is loading too.
    from ridgeviz.data.readers.dispatch import file_content
    from ridgeviz.web.server.app import create_app
    from ridgeviz.web.server.routes import opening_address

    path = (
        "/" if file is None else opening_address(Path(file).absolute().name, file_content(file, UPLOAD), preview=False)
    )
    app, jobs = create_app(prefix, own_host)
    gc.freeze()
    gc.enable()
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    server = waitress.create_server(
        app.server,
        sockets=[listener],
        threads=THREADS,
        connection_limit=_connection_limit(),
        outbuf_overflow=1 << 26,  # a larger response is buffered in a temporary file
        asyncore_use_poll=True,
        max_request_body_size=UPLOAD.file_bytes + 1,
        ident="ridgeviz",
    )
    announce(path)
    try:
        server.run()
    finally:
        jobs.close()


def _connection_limit() -> int:
    """The most connections that still leave `OWN_FILES` file descriptors free.

    macOS allows 256 open files, unless a process asks for more.
    """
    if sys.platform == "win32":
        return CONNECTIONS // 2  # its select() takes 512 sockets
    import resource

    soft, hard = (limit if limit >= 0 else sys.maxsize for limit in resource.getrlimit(resource.RLIMIT_NOFILE))
    with suppress(OSError, ValueError):
        wanted = max(soft, min(hard, 4 * CONNECTIONS))
        resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, resource.getrlimit(resource.RLIMIT_NOFILE)[1]))
        soft = wanted
    return max(min(soft - OWN_FILES, CONNECTIONS), 10)


def _end_children() -> None:
    """End the jobs' processes, even in mid-compilation. A browser that we opened is left running."""
    for child in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            if re.search(r"multiprocessing\.(forkserver|spawn)", " ".join(child.cmdline())):
                child.kill()
