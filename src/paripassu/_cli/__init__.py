"""The `paripassu` command: how it starts, speaks and ends."""

import gc
import os
import re
import shlex
import sys
import warnings
from collections.abc import Sequence
from functools import partial
from typing import Any

from paripassu._collector import paused
from paripassu._errors import AccuracyWarning, DataWarning, InputError

_KEYWORD = re.compile(r"(?<![\w'\"=-])(lines|years|rates|kind|allocation|where)=(?:'(\w+)'|(\d+))?")
_WHERE = re.compile(r'where=\{"(.*?)": \[?"(.*?)"\]?\}')


def _where(example: re.Match[str]) -> str:
    return "--where " + shlex.quote(example[1] + "=" + example[2].replace('", "', ","))


def _in_options(message: object) -> str:
    """The library's `years=` is the command's `--years`. Quoted program text is left alone."""
    first, *rest = str(message).split("\n")
    first = _WHERE.sub(_where, first)
    first = _KEYWORD.sub(lambda m: f"--{m[1]} {m[2] or m[3] or ''}".rstrip(), first)
    return "\n".join([first.replace("read_events and ", "--kind events and "), *rest])


def say(message: object) -> None:
    """Tell the user something that is not a result."""
    print(_in_options(message), file=sys.stderr)


def _show(said: set[str], warning: Warning, *details: Any, **more: Any) -> None:
    """Once, however many of a command's questions give it."""
    if str(warning) not in said:
        said.add(str(warning))
        say(f"warning: {warning}")


def _run(arguments: Sequence[str] | None) -> int:
    with paused():
        import click

        from paripassu._cli.commands import paripassu

        if arguments is None:  # the process is ours, and its modules need never be searched
            gc.freeze()
    try:
        listed = list(sys.argv[1:] if arguments is None else arguments)
        with paripassu.make_context("paripassu", listed) as context:
            paripassu.invoke(context)
    except click.exceptions.Exit as stop:
        return stop.exit_code
    except click.ClickException as error:
        error.show()
        return error.exit_code
    return 0


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command and give its exit status."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", AccuracyWarning)
            warnings.simplefilter("always", DataWarning)
            warnings.showwarning = partial(_show, set())
            status = _run(arguments)
        sys.stdout.flush()
    except InputError as error:
        say(f"error: {error}")
        return 2
    except KeyboardInterrupt:
        return 130
    except OSError as error:
        # Python flushes standard output again as it exits, and would complain.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(error, BrokenPipeError):
            return 141
        say(f"error: {error}")
        return 1
    except MemoryError:
        say("error: out of memory; try a larger --tol")
        return 1
    return status
