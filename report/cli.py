"""The entry point: runs one command, and writes its outcome. A command's module is imported only to run it."""

import gc
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from io import StringIO, TextIOWrapper

from flake8_variance.errors import VarianceError, printable
from flake8_variance.front.request import analysis_limits

from .arguments import parse_arguments
from .formats.escaping import utf8
from .outcome import TROUBLE, Outcome, write_file

_INTERRUPTED, _PIPE_CLOSED = 130, 141


def main(argv: Sequence[str] | None = None) -> int:
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is None:  # it was closed before we started
            setattr(sys, name, StringIO())
        elif isinstance(stream, TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        status = _run(sys.argv[1:] if argv is None else argv)
        sys.stdout.flush()
    except KeyboardInterrupt:
        print("\nvariance-report: interrupted", file=sys.stderr)
        return _INTERRUPTED
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # or Python would fail again when it flushes at exit
        if isinstance(error, BrokenPipeError):
            return _PIPE_CLOSED
        print(f"variance-report: error: {printable(str(error))}", file=sys.stderr)
        return TROUBLE
    return status


def _run(argv: Sequence[str]) -> int:
    arguments = parse_arguments(argv)
    try:
        with analysis_limits():
            outcome: Outcome = import_module(f".commands.{arguments.command}", __package__).run(arguments)
            gc.freeze()  # a last collection of all that was built would take a tenth of the run
        if getattr(arguments, "output", None) not in (None, "-"):
            write_file(
                arguments.output, utf8(outcome.output) if isinstance(outcome.output, str) else outcome.output
            )
        elif isinstance(outcome.output, str):
            sys.stdout.write(outcome.output)
        elif hasattr(sys.stdout, "buffer"):
            sys.stdout.buffer.write(outcome.output)
    except VarianceError as error:
        print("variance-report: error:", "\n".join(map(printable, str(error).split("\n"))), file=sys.stderr)
        return TROUBLE
    sys.stdout.flush()
    for note in outcome.notes:
        print(printable(note), file=sys.stderr)
    return outcome.status
