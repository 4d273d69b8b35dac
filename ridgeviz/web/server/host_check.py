"""WSGI middleware that checks the Host header and removes a proxy's path prefix."""

import ipaddress
import os
import re
from collections.abc import Callable, Collection, Iterable
from typing import Any
from urllib.parse import unquote, urlsplit

from werkzeug.utils import redirect
from werkzeug.wrappers import Response

from ridgeviz.common.errors import InputError
from ridgeviz.common.wording import named

Wsgi = Callable[[dict[str, Any], Any], Iterable[bytes]]

REFUSED = "This server does not answer to that host name. Whoever runs it can add the name to RIDGEVIZ_HOSTS."


def path_prefix(given: str | None = None) -> str:
    """The path that the page is reached at, with a slash at each end."""
    if given is None:
        given = os.environ.get("RIDGEVIZ_PREFIX", "")
    prefix = f"/{given.strip('/')}/".replace("//", "/")
    if not re.fullmatch(r"/[\w/.~@%+-]*", prefix, re.ASCII):
        raise InputError(f"{named('prefix')} or RIDGEVIZ_PREFIX takes a path such as /class/ridgeviz/, not {prefix!r}.")
    return prefix


def host_names(own: str | None = None) -> list[str] | None:
    """The host names accepted besides local ones, or None to accept any.

    `own` is the host name at which we open a browser ourselves.
    """
    listed = os.environ.get("RIDGEVIZ_HOSTS", "").replace(",", " ").split()
    if "*" in listed or not (listed or own):
        return None
    names = [_name(each.removeprefix("*") if each.startswith("*.") else each) for each in listed]
    for given, name in zip(listed, names, strict=True):
        if not re.fullmatch(r"[\w.:-]+", name, re.ASCII):
            raise InputError(
                f"RIDGEVIZ_HOSTS has {given!r}, which no request could match. It takes names such as example.org, "
                "*.example.org for all names under one, or * for any."
            )
    return [*names, _name(own or "localhost")]


def gated(app: Wsgi, prefix: str, hosts: Collection[str] | None) -> Wsgi:
    """Some proxies take the prefix off a request's path, and some do not. Both are served."""
    bare = unquote(prefix, "latin-1").removesuffix("/")  # as WSGI gives paths

    def gate(environ: dict[str, Any], start_response: Any) -> Iterable[bytes]:
        # Another site can point its own name at 127.0.0.1, and then read a local server through the visitor's browser.
        if hosts is not None and not _is_accepted(_name(environ.get("HTTP_HOST", "localhost")), hosts):
            return Response(REFUSED, 400, mimetype="text/plain")(environ, start_response)
        path = environ.get("PATH_INFO", "")
        if bare and path == bare:
            query = environ.get("QUERY_STRING")
            return redirect(f"{prefix}?{query}" if query else prefix)(environ, start_response)
        if path.startswith(f"{bare}/"):
            environ = environ | {"PATH_INFO": path[len(bare) :]}
        return app(environ, start_response)

    return gate


def _name(host: str) -> str:
    """The host's name in lower case, without the port. It is empty if the host is malformed or has a user name."""
    if "@" in host:
        return ""
    try:
        return (urlsplit(host if "//" in host else f"//{host}").hostname or "").rstrip(".")
    except ValueError:
        return ""


def _matches(name: str, host: str) -> bool:
    """A `host` that starts with a dot matches every name that ends with it."""
    if host.startswith("."):
        return name.endswith(host)
    return name != "" and name == host


def _is_accepted(name: str, hosts: Collection[str]) -> bool:
    if name == "localhost" or any(_matches(name, host) for host in hosts):
        return True
    try:
        return ipaddress.ip_address(name).is_loopback
    except ValueError:
        return name.endswith(".localhost")
