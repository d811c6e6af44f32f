"""Run recorded arithmetic on short blocks of years, which stay in the nearest cache."""

from typing import NamedTuple

import numpy as np

from paripassu._arrays import Floats, Ints, Numbers
from paripassu._engine.sampling.compiled import compiled

_BLOCK = 256  # years
STRIDE = _BLOCK + 8  # between registers, so that they do not fall on the same lines of the cache
# What a step does. The first three fetch: a year's total, a claim's size, an entry for its slice.
TOTAL, SIZE, ENTRY, ADD, SUBTRACT, MULTIPLY, RATIO, CUT, CLEAN, GATHER = range(10)


class Replay(NamedTuple):
    code: Numbers  # for each step: what it does, and where its result and its operands start
    numbers: Floats
    each: int  # so many steps are done for each claim
    cleared: int  # so many registers start a year at 0
    registers: int
    results: Ints  # their registers

    def __call__(self, size: Floats, index: Ints, entries: Floats, totals: Floats) -> Floats:
        """(results, years), from (claims, years) sizes and slices, (slices, columns) entries and
        (rows, years) totals."""
        return _run(*self, size, index, entries, totals)


@compiled
def _run(
    code: Numbers,
    numbers: Floats,
    each: int,
    cleared: int,
    registers: int,
    results: Ints,
    size: Floats,
    index: Ints,
    entries: Floats,
    totals: Floats,
) -> Floats:
    claims, years = size.shape
    out, x = np.empty((len(results), years)), np.empty(registers * STRIDE)
    for first in range(0, years, _BLOCK):
        start, block = np.uintp(first), np.uintp(min(_BLOCK, years - first))
        x[: cleared * STRIDE] = 0
        for claim in range(claims + 1):
            for step in range(each) if claim < claims else range(each, len(code)):
                does, to, a, b = code[step, 0], code[step, 1], code[step, 2], code[step, 3]
                number = numbers[step, 0]
                if does == MULTIPLY:
                    for i in range(block):
                        x[to + i] = x[a + i] * x[b + i]
                elif does == GATHER:
                    for i in range(block):
                        x[to + i] += x[a + i]
                elif does == ADD:
                    for i in range(block):
                        x[to + i] = x[a + i] + x[b + i]
                elif does == SUBTRACT:
                    for i in range(block):
                        x[to + i] = x[a + i] - x[b + i]
                elif does == CUT:
                    low, high, by = numbers[step, 1], numbers[step, 2], numbers[step, 3]
                    for i in range(block):
                        own = x[a + i] + number
                        own = own if own > low else low
                        x[to + i] = by * (own if own < high else high)
                elif does == RATIO:
                    for i in range(block):
                        x[to + i] = x[a + i] / (x[b + i] if x[b + i] != 0 else 1.0)
                elif does == CLEAN:
                    for i in range(block):
                        x[to + i] = x[a + i] if abs(x[a + i]) >= number * abs(x[b + i]) else 0.0
                elif does == ENTRY:
                    for i in range(block):
                        x[to + i] = entries[np.uintp(index[claim, start + i]), np.uintp(number)]
                elif does == SIZE:
                    for i in range(block):
                        x[to + i] = size[claim, start + i]
                else:
                    for i in range(block):
                        x[to + i] = totals[np.uintp(number), start + i]
        for row, register in enumerate(results):
            for i in range(block):
                out[row, start + i] = x[np.uintp(register * STRIDE) + i]
    return out
