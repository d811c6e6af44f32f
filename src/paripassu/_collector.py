"""Pauses in garbage collection, while many objects are made that all stay in use."""

import gc
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext

_MANY = 2000  # lines


@contextmanager
def paused() -> Iterator[None]:
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def paused_for(lines: int) -> AbstractContextManager[None]:
    """For a very large book, whose objects would be searched again and again."""
    return paused() if lines > _MANY else nullcontext()
