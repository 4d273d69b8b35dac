"""An earlier release, to measure beside this checkout. It needs the repository's history."""

import io
import subprocess
import tarfile
from pathlib import Path

from tests.harness.servers import ROOT, Server

RELEASE_1 = "47de5d0"
RELEASE_2 = "e08c6b0"
RELEASE_3 = "1230394"
LAST_RELEASE = RELEASE_3


def unpack(commit: str, folder: Path) -> Path:
    archive = subprocess.run(["git", "archive", commit], cwd=ROOT, check=True, capture_output=True).stdout
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
    return folder


def serve(root: Path, cache: Path, **environment: str) -> Server:
    """A server of that checkout, with its results and its compiled kernels in a folder of its own.

    It works in that folder. Started in its own, release 3 would give its jobs to the code that is installed.
    """
    cache.mkdir(parents=True, exist_ok=True)
    folders = {"RIDGEVIZ_CACHE": str(cache / "results"), "NUMBA_CACHE_DIR": str(cache / "kernels")}
    return Server(root=cache, PYTHONPATH=str(root), **folders, **environment)
