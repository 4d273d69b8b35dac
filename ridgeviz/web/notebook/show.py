"""`show`: the page, on data from Python. The server is a process of its own, which ends with this one."""

import atexit
import os
import subprocess
import sys
import threading
import webbrowser
from contextlib import suppress
from html import escape
from http.client import HTTPConnection
from typing import Any
from urllib.parse import quote

from ridgeviz.common.errors import InputError
from ridgeviz.common.resources import child_environment
from ridgeviz.data.memory import FROM_PYTHON, file_of, is_anndata_object, table_of
from ridgeviz.data.tables.column_roles import default_columns
from ridgeviz.data.tables.dataset import Dataset
from ridgeviz.data.tables.limits import UPLOAD

_server: tuple[subprocess.Popen[str], int, str] | None = None  # with its port and its path prefix


def show(data: Any, *, block: bool | None = None, height: int = 760) -> str:
    """Open the page on some data: inline in a notebook, and otherwise in a browser.

    Parameters
    ----------
    data : Dataset, array-like of shape (n, D), sparse matrix, AnnData, or pandas or polars DataFrame
        A frame's columns of numbers are the coordinates, and any column can colour the plots. An AnnData is read as its
        file would be. The limits are those of an upload.
    block : bool, optional
        Whether to serve until Ctrl-C. By default this is true in a script, since the server stops when the script
        ends, and false in a notebook or at an interactive prompt.
    height : int, default=760
        The height of the page in a notebook, in pixels.

    Returns
    -------
    str
        The page's address. On JupyterHub it is a path on the hub, which needs jupyter-server-proxy.

    Examples
    --------
    >>> import ridgeviz
    >>> ridgeviz.show(ridgeviz.load_dataset("helix").points)  # doctest: +SKIP
    """
    if not (isinstance(data, Dataset) or is_anndata_object(data)) and not default_columns(table_of(data)):
        raise InputError("The data have no column of numbers.")
    content = file_of(data)
    UPLOAD.check_file(len(content))
    process, port, prefix = _running_server()
    query = _upload(port, (data.name[:80] if isinstance(data, Dataset) else "data") + FROM_PYTHON, content)
    origin = f"http://127.0.0.1:{port}" if prefix == "/" else ""
    address = f"{origin}{prefix}?{query}"
    in_notebook = _in_notebook()
    if in_notebook:
        frame = f'<iframe src="{escape(address)}" title="ridgeviz" width="100%" height="{int(height)}" '
        frame += 'style="border: 0" allow="clipboard-write"></iframe>'
        sys.modules["IPython.display"].display({"text/html": frame, "text/plain": address}, raw=True)
    else:
        print(f"ridgeviz is at {address}", file=sys.stderr, flush=True)
        threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
    if block is None:
        is_interactive = in_notebook or hasattr(sys, "ps1") or sys.flags.interactive
        block = not is_interactive
    if block:
        print("Ctrl-C stops it.", file=sys.stderr, flush=True)
        with suppress(KeyboardInterrupt):
            process.wait()
        _stop(process)
    return address


def _in_notebook() -> bool:
    return "IPython" in sys.modules and hasattr(sys.modules["IPython"].get_ipython(), "kernel")


def _running_server() -> tuple[subprocess.Popen[str], int, str]:
    """The server's process, port and path prefix. It is started if it is not running.

    It cannot be a thread: the job processes would run the caller's script again, and Ctrl-C could not reach it.
    """
    global _server
    if _server is None or _server[0].poll() is not None:
        process = subprocess.Popen(
            [sys.executable, "-c", "from ridgeviz.web.server.serve import serve_caller; serve_caller()"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            env=os.environ | child_environment(),
            start_new_session=True,  # so that interrupting a notebook's cell does not stop the server
        )
        atexit.register(_stop, process)
        announced = next(iter(process.stdout or ()), "").split()
        if not announced:
            raise RuntimeError("The page's server did not start. Run the command ridgeviz to see why.")
        _server = process, int(announced[0]), announced[1]
    return _server


def _stop(process: subprocess.Popen[str]) -> None:
    """Closing the server's standard input is not enough: any fork of this process holds that pipe open too."""
    process.terminate()
    process.wait()
    for stream in filter(None, (process.stdin, process.stdout)):
        stream.close()


def _upload(port: int, name: str, content: bytes) -> str:
    """Return the query that shows the data."""
    connection = HTTPConnection("127.0.0.1", port, timeout=120)
    try:
        connection.request("POST", "/upload", content, {"X-File-Name": quote(name)})
        response = connection.getresponse()
        text = response.read().decode()
    finally:
        connection.close()
    if response.status != 200:
        raise InputError(text)
    return text.partition("?")[2]
