"""Serve the app with waitress until Ctrl-C or SIGTERM, and leave no process behind."""

import logging
import signal
import socket
import sys
import threading
import webbrowser
from contextlib import suppress
from pathlib import Path

import psutil
import waitress

from ridgeviz.data.limits import UPLOAD
from ridgeviz.errors import InputError
from ridgeviz.web.jobs.processes import start_warming
from ridgeviz.web.jobs.store import DiskStore, broker_url, results

THREADS = 64  # each running or waiting job keeps one busy with a poll, most of the time


def serve(host: str, port: int, open_browser: bool, file: str | Path | None = None) -> None:
    """With a file, the page opens on it."""
    listener = _listen(host, port)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with suppress(KeyboardInterrupt), listener:
            if not broker_url():
                start_warming()
            _run(listener, open_browser, file)
    finally:
        _end_children()


def _listen(host: str, port: int) -> socket.socket:
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except (OSError, OverflowError) as error:
        cause = str(getattr(error, "strerror", None) or error).partition(" (")[0]
        raise InputError(f"Cannot listen on {host}, port {port}: {cause}. Choose another --port or --host.") from None


def _run(listener: socket.socket, open_browser: bool, file: str | Path | None) -> None:
    # These load slowly, so they wait until the fork server is loading too.
    from ridgeviz.data.readers import file_content
    from ridgeviz.web.app import create_app
    from ridgeviz.web.routes import opening_address

    path = "/" if file is None else opening_address(Path(file).name, file_content(file, UPLOAD), preview=False)
    app, jobs = create_app()
    if isinstance(store := results(), DiskStore):
        store.tidy()
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    server = waitress.create_server(
        app.server,
        sockets=[listener],
        threads=THREADS,
        connection_limit=500,
        asyncore_use_poll=True,
        max_request_body_size=UPLOAD.file_bytes + 1,
        ident="ridgeviz",
    )
    host, port = listener.getsockname()[:2]
    host = "localhost" if host in ("0.0.0.0", "::") else f"[{host}]" if ":" in host else host
    url = f"http://{host}:{port}{path}"
    print(f"ridgeviz is at {url} (Ctrl-C stops it)", file=sys.stderr, flush=True)
    if open_browser:
        threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
    try:
        server.run()
    finally:
        jobs.close()


def _end_children() -> None:
    """End the fork server, even in mid-compilation, and its jobs. A browser that we opened is the user's."""
    for child in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            if "multiprocessing.forkserver" in " ".join(child.cmdline()):
                child.kill()
