"""A quick search among many knots, and the straight pieces between them."""

from collections.abc import Sequence

import numpy as np

from paripassu._arrays import Floats, Ints, Numbers
from paripassu._engine.sampling.compiled import compiled

_BUCKETS, _BUCKETS_A_KNOT = 2**21, 3  # in all, at most; and for each knot
_NEXT, _KNOT, _VALUE, _SLOPE = range(4)  # side by side, so that one fetch from memory has them all


@compiled
def _buckets(x: Floats, low: float, scale: float, last: int, roots: bool) -> Ints:
    found = np.empty(len(x), dtype=np.intp)
    for i in range(len(x)):
        key = np.sqrt(np.sqrt(max(x[i], 0.0))) if roots else x[i]
        place = (key - low) * scale
        found[i] = np.int32(min(place, last) if place > 0 else 0)
    return found


@compiled
def _guide(bucket: Ints, sizes: Ints, buckets: int) -> Numbers:
    """For each row and bucket, the last knot in an earlier bucket; or else the row's first."""
    guide, start = np.empty((len(sizes), buckets + 1), dtype=np.uint32), 0
    for row, size in enumerate(sizes):
        guide[row] = 0
        for k in range(start + 1, start + size):
            guide[row, bucket[k] + 1] += 1
        guide[row, 0] = start
        for b in range(buckets):
            guide[row, b + 1] += guide[row, b]
        start += size
    return guide


@compiled
def _search(x: Floats, rows: Ints, index: Ints, guide: Numbers, pieces: Floats) -> Floats:
    """Turns each bucket in `index` to a piece. Short passes keep many fetches under way at once."""
    low, found = np.empty(len(x), dtype=np.uint32), np.empty(len(x))
    for i in range(len(x)):
        low[i] = guide[np.uintp(rows[i]), np.uintp(index[i])]
    for i in range(len(x)):
        low[i] += x[i] >= pieces[low[i], _NEXT]
    for i in range(len(x)):
        k = np.uintp(low[i])
        k += np.uintp(x[i] >= pieces[k, _NEXT])
        if x[i] >= pieces[k, _NEXT]:
            high = np.uintp(guide[rows[i], index[i] + 1])
            while k < high:
                middle = (k + high) >> np.uintp(1)
                if x[i] >= pieces[middle, _NEXT]:
                    k = middle + np.uintp(1)
                else:
                    high = middle
        index[i] = k
        found[i] = pieces[k, _VALUE] + pieces[k, _SLOPE] * (x[i] - pieces[k, _KNOT])
    return found


class Lookup:
    """The last of some increasing knots at or below each x; the first for an x below them all. The
    knots may be in several rows, one after another, and each x then names its row."""

    def __init__(
        self,
        knots: Floats,
        values: Floats | float = 0.0,
        slopes: Floats | float = 0.0,
        *,
        sizes: Sequence[int] | Ints | None = None,
        usual: float = np.inf,
        chances: bool = False,
    ) -> None:
        """`sizes` are those of the rows. The search is quick up to `usual` either side of 0, and
        with `chances` among knots that crowd toward 0."""
        sizes = np.array([len(knots)] if sizes is None else sizes, dtype=np.intp)
        self._pieces = np.empty((len(knots), 4))
        self._pieces[:, _KNOT], self._pieces[:, _VALUE] = knots, values
        self._pieces[:, _SLOPE], self._pieces[:-1, _NEXT] = slopes, knots[1:]
        self._pieces[np.cumsum(sizes) - 1, _NEXT] = np.nan  # which no x reaches
        ends = np.clip([knots.min(), knots.max()], -usual, usual) ** (0.25 if chances else 1)
        last = min(_BUCKETS, _BUCKETS_A_KNOT * len(knots)) // len(sizes)
        self._spacing = float(ends[0]), last / float(ends[1] - ends[0] or 1), last, chances
        self._guide = _guide(_buckets(knots, *self._spacing), sizes, last + 1)

    def __call__(self, x: Floats, row: Ints | int = 0) -> tuple[Floats, Ints]:
        """The values at x, each on the straight piece from its knot; and the knots' numbers."""
        rows = row if np.shape(row) == x.shape else np.full(x.shape, row, dtype=np.intp)
        index = _buckets(x.ravel(), *self._spacing)
        found = _search(x.ravel(), np.ravel(rows), index, self._guide, self._pieces)
        return found.reshape(x.shape), index.reshape(x.shape)
