"""Scrambled Sobol' points."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from paripassu._arrays import Floats

SEED = 20_260_101  # fixed, so that a model always gives the same figures
BITS = 32
_MOST_DIMENSIONS = 1024  # further coordinates matter little, and are plainly random
Digits = NDArray[np.uint32]  # coordinates, times 2 to the power `BITS`


def generator(*numbers: int) -> np.random.Generator:
    return np.random.default_rng([SEED, *numbers])


@lru_cache(maxsize=64)
def _directions(dimensions: int, bits: int) -> Digits:
    """Sobol's direction numbers, as (bits, dimensions): SciPy's points come in Gray code order."""
    from scipy.stats.qmc import Sobol

    sequence, found = Sobol(dimensions, bits=BITS, scramble=False), []
    for k in range(bits):
        sequence.fast_forward(2 ** (k + 1) - 1 - sequence.num_generated)
        found.append(sequence.random(1)[0] * 2.0**BITS)
    return np.array(found, dtype=np.uint32).reshape(bits, dimensions)


def _span(directions: Digits) -> Digits:
    """Every sum of the directions, digit by digit: (dimensions, points)."""
    points = np.zeros((directions.shape[1], 2 ** len(directions)), dtype=np.uint32)
    for k, direction in enumerate(directions):
        np.bitwise_xor(points[:, : 2**k], direction[:, None], out=points[:, 2**k : 2 ** (k + 1)])
    return points


def net(
    dimensions: int, size: int, rng: np.random.Generator, chunk: int = 2**30, again: bool = False
) -> Iterator[Digits]:
    """`size` points, a power of 2, as (dimensions, points) chunks; or with `again`, the next `size`
    points. Each chunk is one slab of the first coordinate.

    Each coordinate's digits are mixed by a random triangular matrix and shifted (Matousek).
    """
    own, bits = min(dimensions, _MOST_DIMENSIONS), size.bit_length() - 1 + again
    plain = _directions(1 << (own - 1).bit_length(), bits + bits % 2)[:bits, :own]
    digits = (np.uint32(1) << np.arange(BITS - 1, BITS - 1 - bits, -1, dtype=np.uint32))[:, None]
    drawn = rng.integers(2**BITS, size=(BITS + 1, own), dtype=np.uint32)
    columns = drawn[1 : bits + 1] & (digits - np.uint32(1)) | digits
    mixed = np.bitwise_xor.reduce(np.where(plain[:, None] & digits, columns, np.uint32(0)), axis=1)
    start, mixed = (drawn[0] ^ mixed[-1], mixed[:-1]) if again else (drawn[0], mixed)
    slabs = max(size.bit_length() - chunk.bit_length(), 0)
    first, rest = _span(mixed[slabs:]), rng.spawn(2)[again] if dimensions > own else rng
    for shift in _span(mixed[:slabs]).T ^ start:
        found = first ^ shift[:, None]
        if dimensions > own:
            shape = dimensions - own, found.shape[1]
            found = np.vstack([found, rest.integers(2**BITS, size=shape, dtype=np.uint32)])
        yield found


def uniform(digits: Digits) -> Floats:
    """Strictly between 0 and 1."""
    return (digits + 0.5) * 2.0**-BITS
