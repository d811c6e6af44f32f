"""Scrambled Sobol' points, and a quick search among many knots."""

import numpy as np
from numpy.typing import NDArray

from paripassu._arrays import Floats, Ints
from paripassu._engine.cache import cached

SEED = 20_260_101  # fixed, so that a model always gives the same figures
_BITS = 32
_MOST_DIMENSIONS = 1024  # further coordinates matter little, and are plainly random
_BUCKETS = 2**16


def generator(*numbers: int) -> np.random.Generator:
    return np.random.default_rng([SEED, *numbers])


def _net(dimensions: int, size: int, stream: int) -> NDArray[np.uint32]:
    from scipy.stats.qmc import Sobol

    points = Sobol(dimensions, bits=_BITS, seed=generator(stream)).random_base2(
        size.bit_length() - 1
    )
    return np.ascontiguousarray((points * 2.0**_BITS).astype(np.uint32).T)


class Net:
    """`size` points, a power of 2. Each net has a digital shift of its own, which makes its error
    independent of the others' that share its scramble."""

    def __init__(self, dimensions: int, size: int, scramble: int, rng: np.random.Generator) -> None:
        wide = min(max(1 << (dimensions - 1).bit_length(), 4), _MOST_DIMENSIONS)
        wide = dimensions if dimensions * size > 2**18 and dimensions < wide else wide
        long = max(size, 2**14 // wide)
        key = "net", SEED, wide, long, scramble
        self._points = cached(key, lambda: _net(wide, long, scramble))[:dimensions, :size]
        self._shift = rng.integers(2**_BITS, size=(len(self._points), 1), dtype=np.uint32)
        self._rng, self._extra = rng, dimensions - len(self._points)

    def uniforms(self, points: slice = slice(None)) -> Floats:
        """(dimensions, points), strictly between 0 and 1."""
        u = (self._points[:, points] ^ self._shift) + 0.5
        u *= 2.0**-_BITS
        if self._extra:
            return np.vstack([u, self._rng.random((self._extra, u.shape[1])).clip(2.0**-_BITS)])
        return u


class Lookup:
    """The last of some increasing knots at or below each value; 0 for a value below them all."""

    def __init__(self, knots: Floats) -> None:
        self._knots, self._next = knots, np.append(knots[1:], np.inf)
        self._low = float(knots[0])
        self._buckets = min(_BUCKETS, 16 * len(knots))
        self._scale = self._buckets / (float(knots[-1]) - self._low or 1)
        counts = np.bincount(self._bucket(knots), minlength=self._buckets + 1)
        self._guide = np.maximum(np.cumsum(counts) - counts - 1, 0)

    def _bucket(self, values: Floats) -> Ints:
        return ((values - self._low) * self._scale).clip(0, self._buckets).astype(np.intp)

    def __call__(self, values: Floats) -> Ints:
        index = self._guide.take(self._bucket(values))
        index += values >= self._next.take(index)
        if len(late := np.flatnonzero(values >= self._next.take(index))):
            index[late] = np.searchsorted(self._knots, values[late], side="right") - 1
        return index
