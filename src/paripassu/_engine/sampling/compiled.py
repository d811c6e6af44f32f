"""Numba compiles the sampler's inner loops, which then leave the interpreter to other threads.

Numba is loaded at a loop's first call, so a model that is not sampled never waits for it. It keeps
the machine code on disk until the loop's own file changes, so a loop calls nothing from another.
"""

import threading
from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

F = TypeVar("F", bound=Callable[..., Any])
_LOADING = threading.Lock()


def _machine_code(loop: Callable[..., Any]) -> Callable[..., Any]:
    import numba

    try:
        return numba.njit(loop, nogil=True, error_model="numpy", cache=True)
    except RuntimeError:  # no folder can be written, so each process compiles for itself
        return numba.njit(loop, nogil=True, error_model="numpy")


def compiled(loop: F) -> F:
    """Indices are not checked. Arithmetic is IEEE's, in the order written."""
    made: list[Callable[..., Any]] = []

    @wraps(loop)
    def run(*arguments: Any) -> Any:
        if not made:
            with _LOADING:
                made[:] = made or [_machine_code(loop)]
        return made[0](*arguments)

    return cast(F, run)
