"""Scrambled Sobol' points, and a quick search among many knots."""

from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from paripassu._arrays import Floats, Ints, entries

SEED = 20_260_101  # fixed, so that a model always gives the same figures
_BITS = 32
_MOST_DIMENSIONS = 1024  # further coordinates matter little, and are plainly random
_BUCKETS = 2**20  # in all, at most


def generator(*numbers: int) -> np.random.Generator:
    return np.random.default_rng([SEED, *numbers])


@lru_cache(maxsize=64)
def _directions(dimensions: int, bits: int) -> NDArray[np.uint32]:
    """Sobol's direction numbers, as (bits, dimensions): SciPy's points come in Gray code order."""
    from scipy.stats.qmc import Sobol

    sequence, found = Sobol(dimensions, bits=_BITS, scramble=False), []
    for k in range(bits):
        sequence.fast_forward(2 ** (k + 1) - 1 - sequence.num_generated)
        found.append(sequence.random(1)[0] * 2.0**_BITS)
    return np.array(found, dtype=np.uint32).reshape(bits, dimensions)


def _span(directions: NDArray[np.uint32]) -> NDArray[np.uint32]:
    """Every sum of the directions, digit by digit: (dimensions, points)."""
    points = np.zeros((directions.shape[1], 2 ** len(directions)), dtype=np.uint32)
    for k, direction in enumerate(directions):
        np.bitwise_xor(points[:, : 2**k], direction[:, None], out=points[:, 2**k : 2 ** (k + 1)])
    return points


def net(
    dimensions: int, size: int, rng: np.random.Generator, chunk: int = 2**30, again: bool = False
) -> Iterator[Floats]:
    """`size` points, a power of 2, as (dimensions, points) chunks strictly between 0 and 1; or with
    `again`, the next `size` points. Each chunk is one slab of the first coordinate.

    Each coordinate's digits are mixed by a random triangular matrix and shifted (Matousek).
    """
    own, bits = min(dimensions, _MOST_DIMENSIONS), size.bit_length() - 1 + again
    plain = _directions(1 << (own - 1).bit_length(), bits + bits % 2)[:bits, :own]
    digits = (np.uint32(1) << np.arange(_BITS - 1, _BITS - 1 - bits, -1, dtype=np.uint32))[:, None]
    drawn = rng.integers(2**_BITS, size=(_BITS + 1, own), dtype=np.uint32)
    columns = drawn[1 : bits + 1] & (digits - np.uint32(1)) | digits
    mixed = np.bitwise_xor.reduce(np.where(plain[:, None] & digits, columns, np.uint32(0)), axis=1)
    start, mixed = (drawn[0] ^ mixed[-1], mixed[:-1]) if again else (drawn[0], mixed)
    slabs = max(size.bit_length() - chunk.bit_length(), 0)
    first, rest = _span(mixed[slabs:]), rng.spawn(2)[again] if dimensions > own else rng
    for shift in _span(mixed[:slabs]).T ^ start:
        u = (first ^ shift[:, None]).astype(float)
        u += 0.5
        u *= 2.0**-_BITS
        if dimensions > own:
            u = np.vstack([u, rest.random((dimensions - own, u.shape[1])).clip(2.0**-_BITS)])
        yield u


class Lookup:
    """The last of some increasing knots at or below each value; the first for a value below them
    all. The knots may be in several rows, one after another, and each value then names its row."""

    def __init__(
        self,
        knots: Floats,
        low: float = -np.inf,
        high: float = np.inf,
        sizes: Sequence[int] | Ints | None = None,
    ) -> None:
        """The search is quick from `low` to `high`. `sizes` are those of the rows."""
        sizes = np.array([len(knots)] if sizes is None else sizes)
        row, ends = np.repeat(np.arange(len(sizes)), sizes), np.cumsum(sizes)
        self._next = np.append(knots[1:], np.inf)
        self._next[ends - 1] = np.inf
        self._most, self._span = float(knots.max()), float(np.ptp(knots)) + 1
        self._keys, self._low = knots + self._span * row, max(float(knots.min()), low)
        self._buckets = min(_BUCKETS, 4 * len(knots)) // len(sizes)
        self._scale = self._buckets / (max(min(self._most, high) - self._low, 0) or 1)
        counts = np.bincount(self._bucket(knots, row), minlength=(self._buckets + 1) * len(sizes))
        before = (np.cumsum(counts) - counts - 1).reshape(len(sizes), -1)
        self._guide = np.maximum(before, (ends - sizes)[:, None]).ravel()

    def _bucket(self, values: Floats, row: Ints | int) -> Ints:
        place = values - self._low
        place *= self._scale
        bucket = place.clip(0, self._buckets, out=place).astype(np.intp)
        if np.ndim(row) or row:
            bucket += row * (self._buckets + 1)
        return bucket

    def __call__(self, values: Floats, row: Ints | int = 0) -> Ints:
        """`row` has the shape of the values, or of their last axis."""
        index = entries(self._guide, self._bucket(values, row))
        index += values >= entries(self._next, index)
        if len(late := np.flatnonzero(values >= entries(self._next, index))):
            rows = row.take(late, mode="wrap") if isinstance(row, np.ndarray) else row
            keys = np.minimum(values.take(late), self._most) + self._span * rows
            index.put(late, np.searchsorted(self._keys, keys, side="right") - 1)
        return index
