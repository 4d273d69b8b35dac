"""Public files that we may not ship: found on this machine, or else downloaded once."""

import hashlib
import os
import time
from contextlib import suppress
from dataclasses import dataclass
from http.client import HTTPException
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import urlopen

from ridgeviz.common.atomic_write import atomic_write
from ridgeviz.common.errors import InputError
from ridgeviz.common.resources import cache_folder


@dataclass(frozen=True)
class RemoteFile:
    """A file known by its checksum, and the addresses that serve it."""

    name: str
    size: int
    sha256: str
    mirrors: tuple[str, ...]
    #: Seconds of silence after which a mirror is abandoned. The whole download may take 3 * timeout.
    timeout: float = 10

    def matches(self, content: bytes) -> bool:
        return hashlib.sha256(content).hexdigest() == self.sha256


def fetch(remote: RemoteFile) -> bytes:
    """Return the file's bytes from RIDGEVIZ_DATA, from the cache, or from the first mirror that has them."""
    cached = cache_folder() / remote.name
    folder = os.environ.get("RIDGEVIZ_DATA")
    failures = []
    for path in [Path(folder) / remote.name, cached] if folder else [cached]:
        with suppress(OSError):
            content = path.read_bytes()
            if remote.matches(content):
                return content
            failures.append(f"the copy in {path.parent} has the wrong checksum")
    for address in remote.mirrors:
        try:
            content = _download(address, remote)
        except (OSError, HTTPException) as error:
            failures.append(f"{urlsplit(address).hostname}: {getattr(error, 'reason', error)}")
            continue
        with suppress(OSError), atomic_write(cached) as stream:  # a full cache only costs another download
            stream.write(content)
        return content
    raise InputError(
        f"{remote.name} is not on this machine and could not be downloaded ({'; '.join(dict.fromkeys(failures))}). "
        f"Get it from {remote.mirrors[0]} and put it in {cached.parent}, or in a folder that RIDGEVIZ_DATA names."
    )


def _download(address: str, remote: RemoteFile) -> bytes:
    deadline = time.monotonic() + 3 * remote.timeout
    content = bytearray()
    with urlopen(address, timeout=remote.timeout) as response:
        while len(content) <= remote.size and (block := response.read1(1 << 16)):
            content += block
            if time.monotonic() > deadline:
                raise TimeoutError("too slow")
    if not remote.matches(bytes(content)):
        raise OSError("wrong checksum")
    return bytes(content)
