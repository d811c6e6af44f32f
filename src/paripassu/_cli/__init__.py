"""The `paripassu` command: how it starts, speaks and ends."""

import gc
import os
import shlex
import sys
import warnings
from collections.abc import Sequence
from functools import partial
from typing import Any

from paripassu._collector import paused
from paripassu._errors import AccuracyWarning, DataWarning, InputError, Mention, Message


def _as_option(mention: Mention) -> str:
    """The library's `years=` is the command's `--years`."""
    argument, value = mention.argument, mention.value
    if value is None:
        return f"--{argument}"
    if mention.line:
        return f"--scale-{argument} {mention.line}={value:g}"
    if argument == "where":
        column, labels = value
        return "--where " + shlex.quote(f"{column}={','.join(labels)}")
    return f"--{argument} {value if isinstance(value, str) else format(value, 'g')}"


def say(message: str) -> None:
    """Tell the user something that is not a result."""
    print(Message(message).worded(_as_option), file=sys.stderr)


def _show(said: set[str], warning: Warning, *details: Any, **more: Any) -> None:
    """Once, however many of a command's questions give it."""
    if str(warning) not in said:
        said.add(str(warning))
        say("warning: " + (warning.args[0] if isinstance(warning, DataWarning) else str(warning)))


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
        say("error: " + error.message)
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
