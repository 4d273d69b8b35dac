"""The command line. Nothing heavy is imported until the arguments are understood, so that help is quick."""

import os
import signal
import sys
from collections.abc import Sequence
from typing import NoReturn

from ridgeviz.cli.arguments import parse
from ridgeviz.errors import InputError

BAD_INPUT = 2
#: As a shell reports a command that SIGINT, SIGPIPE or SIGTERM ended.
INTERRUPTED, PIPE_CLOSED, TERMINATED = 130, 141, 143


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status."""
    arguments = parse(sys.argv[1:] if argv is None else argv)
    previous = signal.signal(signal.SIGTERM, _terminate)
    try:
        from ridgeviz.cli import commands

        getattr(commands, arguments.command)(arguments)
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or Python complains as it flushes on exit
        return PIPE_CLOSED
    except (InputError, OSError) as error:
        return _fail(str(error))
    except MemoryError:
        return _fail("Out of memory. Use fewer points, or fewer coordinates (--pca).")
    finally:
        signal.signal(signal.SIGTERM, previous)
    return 0


def _terminate(*_: object) -> NoReturn:
    """Leave by an exception, so that a half-written output file is removed."""
    raise SystemExit(TERMINATED)


def _fail(message: str) -> int:
    print(f"ridgeviz: error: {message}", file=sys.stderr)
    return BAD_INPUT
