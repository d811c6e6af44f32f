"""Work that questions share: the least recently used goes first, so that memory stays bounded."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

import numpy as np

T = TypeVar("T")
_MOST_BYTES = 96 * 2**20
_LEAST_BYTES = 2**17  # an entry counts as this at least, for what it works out after it is stored
_DEPTH = 6  # of the attributes and items that are searched for arrays
_ARRAYLESS = (str, float, int, type, type(None))

_entries: OrderedDict[Hashable, tuple[Any, int]] = OrderedDict()
_held = 0
_lock = threading.Lock()


def _bytes(value: Any, depth: int = _DEPTH) -> int:
    if isinstance(value, np.ndarray):
        return value.nbytes
    parts = value if isinstance(value, list | tuple) else getattr(value, "__dict__", {}).values()
    return sum([_bytes(x, depth - 1) for x in parts if depth and not isinstance(x, _ARRAYLESS)])


def cached(key: Hashable, make: Callable[[], T]) -> T:
    """`make` must give the same whenever the key is equal, and nobody may change what it gives."""
    global _held
    with _lock:
        if (found := _entries.get(key)) is not None:
            _entries.move_to_end(key)
            return found[0]
    value = make()
    size = _bytes(value) + _LEAST_BYTES
    with _lock:
        if size < _MOST_BYTES / 2 and key not in _entries:
            _entries[key] = value, size
            _held += size
            while _held > _MOST_BYTES:
                _held -= _entries.popitem(last=False)[1][1]
    return value


def clear() -> None:
    global _held
    with _lock:
        _entries.clear()
        _held = 0
