"""Scrambled Sobol' points, and a quick search among many knots."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from paripassu._arrays import Floats, Ints

SEED = 20_260_101  # fixed, so that a model always gives the same figures
_BITS = 32
_MOST_DIMENSIONS = 1024  # further coordinates matter little, and are plainly random
_BUCKETS = 2**17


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
    dimensions: int, size: int, rng: np.random.Generator, chunk: int = 2**30
) -> Iterator[Floats]:
    """`size` points, a power of 2, as (dimensions, points) chunks strictly between 0 and 1.

    Each coordinate's digits are mixed by a random triangular matrix and shifted (Matousek).
    """
    own, bits = min(dimensions, _MOST_DIMENSIONS), size.bit_length() - 1
    plain = _directions(1 << (own - 1).bit_length(), -(-bits // 4) * 4)[:bits, :own]
    digits = (np.uint32(1) << np.arange(_BITS - 1, _BITS - 1 - bits, -1, dtype=np.uint32))[:, None]
    drawn = rng.integers(2**_BITS, size=(bits + 1, own), dtype=np.uint32)
    columns = drawn[1:] & (digits - np.uint32(1)) | digits
    mixed = np.bitwise_xor.reduce(np.where(plain[:, None] & digits, columns, np.uint32(0)), axis=1)
    first = _span(mixed[: chunk.bit_length() - 1])
    for shift in _span(mixed[chunk.bit_length() - 1 :]).T ^ drawn[0]:
        u = (first ^ shift[:, None]) + 0.5
        u *= 2.0**-_BITS
        if dimensions > own:
            u = np.vstack([u, rng.random((dimensions - own, u.shape[1])).clip(2.0**-_BITS)])
        yield u


class Lookup:
    """The last of some increasing knots at or below each value; 0 for a value below them all."""

    def __init__(self, knots: Floats, low: float = -np.inf, high: float = np.inf) -> None:
        """The search is quick from `low` to `high`."""
        self._knots, self._next = knots, np.append(knots[1:], np.inf)
        self._low = max(float(knots[0]), low)
        self._buckets = min(_BUCKETS, 4 * len(knots))
        self._scale = self._buckets / (max(min(float(knots[-1]), high) - self._low, 0) or 1)
        counts = np.bincount(self._bucket(knots), minlength=self._buckets + 1)
        self._guide = np.maximum(np.cumsum(counts) - counts - 1, 0)

    def _bucket(self, values: Floats) -> Ints:
        place = values - self._low
        place *= self._scale
        return place.clip(0, self._buckets, out=place).astype(np.intp)

    def __call__(self, values: Floats) -> Ints:
        index = self._guide.take(self._bucket(values))
        index += values >= self._next.take(index)
        if len(late := np.flatnonzero(values >= self._next.take(index))):
            index[late] = np.searchsorted(self._knots, values[late], side="right") - 1
        return index
