"""Work that questions share: the least recently used goes first, so that memory stays bounded."""

import math
import threading
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

import cachetools
import numpy as np

T = TypeVar("T")
_MOST_BYTES = 320 * 2**20
_LEAST_BYTES = 2**17  # an entry counts as this at least, for what it works out after it is stored
_DEPTH = 10  # of the attributes and items that are searched for arrays
_ARRAYLESS = (str, float, int, type, type(None))


def _bytes(value: Any, depth: int = _DEPTH) -> int:
    if isinstance(value, np.ndarray):
        return value.nbytes
    parts = value.values() if isinstance(value, dict) else value
    if not isinstance(value, dict | list | tuple):
        parts = getattr(value, "__dict__", {}).values()
    return sum([_bytes(x, depth - 1) for x in parts if depth and not isinstance(x, _ARRAYLESS)])


def _size(value: Any) -> float:
    """Infinite for what would crowd out half of the rest, so that it is not kept."""
    size = _bytes(value) + _LEAST_BYTES
    return size if size < _MOST_BYTES / 2 else math.inf


@cachetools.cached(
    cachetools.LRUCache(_MOST_BYTES, _size), key=lambda key, make: key, lock=threading.Lock()
)
def _kept(key: Hashable, make: Callable[[], Any]) -> Any:
    return make()


def cached(key: Hashable, make: Callable[[], T]) -> T:
    """`make` must give the same whenever the key is equal, and nobody may change what it gives."""
    return _kept(key, make)


def clear() -> None:
    _kept.cache_clear()
