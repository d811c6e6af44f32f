"""A pause in garbage collection while a very large book is built."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

_MANY = 2000  # lines


@contextmanager
def paused_for(lines: int) -> Iterator[None]:
    """Every object made for a line stays in use, so searching them again and again is wasted."""
    pause = lines > _MANY and gc.isenabled()
    if pause:
        gc.disable()
    try:
        yield
    finally:
        if pause:
            gc.enable()
