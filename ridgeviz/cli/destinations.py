"""Where the commands write: standard output, or a file that appears whole or not at all."""

import os
import signal
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from ridgeviz.common.atomic_write import atomic_write
from ridgeviz.common.errors import InputError


def extension(destination: str | None) -> str:
    return Path(destination or "").suffix.lower()


def check_destinations(sources: Iterable[str | None], *destinations: str | None) -> None:
    """Before any work is done, refuse a destination that cannot be written, or is an input or another output."""
    inputs = [Path(source) for source in sources if source and Path(source).is_file()]
    outputs: list[Path] = []
    for name in destinations:
        if name is None or name == "-" or Path(name).is_char_device() or Path(name).is_fifo():
            continue
        path = Path(name).resolve()
        # On a disk that ignores case, two names may be one file. Of files that do not exist yet, that cannot be asked.
        is_input = path.exists() and any(map(path.samefile, inputs))
        if is_input or any(str(path).casefold() == str(other).casefold() for other in outputs):
            raise InputError(f"Writing {name!r} would overwrite the input or the other output. Choose another name.")
        if path.is_dir():
            raise InputError(f"Cannot write {name!r}: it is a folder. Name a file.")
        if not path.parent.is_dir() or not os.access(path.parent, os.W_OK):
            raise InputError(f"Cannot write {name!r}: its folder does not exist, or is read-only.")
        outputs.append(path)


def write(chunks: Iterable[bytes], destination: str | None) -> None:
    if destination is None or destination == "-":
        sys.stdout.buffer.writelines(chunks)
        sys.stdout.buffer.flush()
        return
    with writing(destination) as stream:
        stream.writelines(chunks)


@contextmanager
def writing(destination: str) -> Iterator[BinaryIO]:
    # While writing, SIGTERM raises SystemExit so that a half-written file is removed. At other times it keeps its usual
    # handler, because a compiler that is running could swallow the exception.
    previous = signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        with atomic_write(destination) as stream:
            yield stream
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"Cannot write {destination!r}: {error.strerror or error}.") from error
    finally:
        signal.signal(signal.SIGTERM, previous)
