"""The command line. Nothing heavy is imported until the arguments are understood, so that help is quick."""

import os
import sys
from collections.abc import Sequence

from ridgeviz.cli.arguments import as_flag, parse
from ridgeviz.common.errors import InputError, message_of
from ridgeviz.common.wording import worded

BAD_INPUT = 2
#: As a shell reports a command that SIGINT or SIGPIPE ended.
INTERRUPTED, PIPE_CLOSED = 130, 141


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status."""
    arguments = parse(sys.argv[1:] if argv is None else argv)
    try:
        from ridgeviz.cli import commands

        getattr(commands, arguments.command)(arguments)
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or Python complains as it flushes on exit
        return PIPE_CLOSED
    except (InputError, OSError) as error:
        return _fail(worded(message_of(error), as_flag))
    except MemoryError:
        return _fail("Out of memory. Use fewer points, or fewer coordinates (--pca).")
    return 0


def _fail(message: str) -> int:
    print(f"ridgeviz: error: {message}", file=sys.stderr)
    return BAD_INPUT
