"""Where the shipped files and the cache live, and how other processes are started."""

import os
import sys
from pathlib import Path

import platformdirs

_PACKAGE = Path(__file__).resolve().parents[1]
#: Whether to fork. Windows cannot, and on macOS a fork is unsafe after numerical or network code has run.
FORKS = sys.platform == "linux" and os.environ.get("RIDGEVIZ_START_METHOD") != "spawn"


def shipped(folder: str) -> Path:
    """Return "assets" or "datasets": inside the package when installed, beside it in a checkout."""
    installed = _PACKAGE / folder
    return installed if installed.is_dir() else _PACKAGE.parent / folder


def cache_folder() -> Path:
    """Return the cache folder, made private to the user if it is new."""
    folder = Path(os.environ.get("RIDGEVIZ_CACHE") or platformdirs.user_cache_dir("ridgeviz"))
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    return folder


def child_environment() -> dict[str, str]:
    """Environment variables that give a child Python this one's import path, with the standard library first.

    By default Python would search the working folder first, where a user's random.py breaks NumPy. That folder is kept
    only if this package lies in it, so that the child does not run another copy that is installed.
    """
    standard = Path(os.__file__).parent
    own = [Path(folder).resolve() for folder in sys.path]
    folders = [
        standard,
        *(folder for folder in own if folder != Path.cwd() or folder == _PACKAGE.parent),
        _PACKAGE.parent,
    ]
    return {"PYTHONSAFEPATH": "1", "PYTHONPATH": os.pathsep.join(map(str, folders))}
