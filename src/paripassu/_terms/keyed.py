"""Equality by a key that is worked out once, for values that are looked up again and again."""

from collections.abc import Hashable
from functools import cached_property


class Keyed:
    @cached_property
    def _key(self) -> Hashable:
        raise NotImplementedError

    @cached_property
    def _hash(self) -> int:
        return hash(self._key)

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        return self is other or (isinstance(other, type(self)) and self._key == other._key)
