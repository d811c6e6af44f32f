"""Parts of a model that must wait for the engine, such as a severity that is a book's total."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from paripassu._errors import InputError

_MOST_STEPS, _MOST_DEPTH = 100_000, 40


class Pending:
    """A value that is not known until the book is resolved."""

    depth: int  # of the steps that wait for one another
    steps: int


@dataclass(frozen=True)
class Deferred(Pending):
    """A call, some of whose arguments are pending."""

    function: Callable[..., Any]
    arguments: tuple[Any, ...]
    depth: int
    steps: int


def pending_among(values: Iterable[Any]) -> list[Pending]:
    """The pending values, and the pending items of those that are lists."""
    lists = (value if isinstance(value, list | tuple) else [value] for value in values)
    return [item for items in lists for item in items if isinstance(item, Pending)]


def depth_after(waiting: Iterable[Pending]) -> int:
    depth = 1 + max((value.depth for value in waiting), default=0)
    if depth > _MOST_DEPTH:
        raise InputError(
            f"a total that is used as a severity may go through at most {_MOST_DEPTH} steps of "
            "scaling, mixing and nesting"
        )
    return depth


def when_known(function: Callable[..., Any], *arguments: Any) -> Any:
    """The function's result; or, if an argument is pending, the call to be made later."""
    waiting = pending_among(arguments)
    if not waiting:
        return function(*arguments)
    steps = 1 + sum(value.steps for value in waiting)
    if steps > _MOST_STEPS:
        raise InputError(f"a severity may be made of at most {_MOST_STEPS:,} totals and steps")
    return Deferred(function, tuple(map(_immutable, arguments)), depth_after(waiting), steps)


def _immutable(argument: Any) -> Any:
    if isinstance(argument, np.ndarray):
        return tuple(argument.tolist())
    return tuple(argument) if isinstance(argument, list) else argument


def completed(value: Any, work_out: Callable[[Any], Any]) -> Any:
    """The value, with every call made. `work_out` gives what the calls were waiting for."""
    if isinstance(value, Deferred):
        return value.function(*(completed(argument, work_out) for argument in value.arguments))
    if isinstance(value, tuple):
        return tuple(completed(item, work_out) for item in value)
    return work_out(value) if isinstance(value, Pending) else value
