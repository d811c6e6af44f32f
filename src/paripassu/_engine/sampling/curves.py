"""A year's total as a function of a normal score, so that one coordinate draws it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.special import ndtri

from paripassu._arrays import Floats, Ints
from paripassu._engine.sampling.members import OwnYears
from paripassu._engine.sampling.points import Lookup
from paripassu._joint.table import Table
from paripassu._terms.accounts import Amounts, Events, Unit

FARTHEST = 30.0  # normal score; a chance of 1e-197
_USUAL = 6.0  # the scores among which a search is quick


def _scores(p: Floats) -> Floats:
    """At the edges of cells with these chances, each from the tail that keeps its digits."""
    p = p / p.sum()
    below, above = np.append(0, np.cumsum(p)), np.append(np.cumsum(p[::-1])[::-1], 0)
    z = ndtri(np.minimum(below, above)) * np.where(below < above, 1, -1)
    return np.maximum.accumulate(z.clip(-FARTHEST, FARTHEST))


class Curve:
    """Straight within each cell, given the cells' ends and chances."""

    def __init__(self, lo: Floats, hi: Floats, p: Floats) -> None:
        z = _scores(p)
        self.lo, self._starts = lo, z[:-1]
        self._slope = np.divide(hi - lo, np.diff(z), out=np.zeros(len(p)), where=np.diff(z) > 0)
        self._cell = Lookup(self._starts, -_USUAL, _USUAL)

    def at(self, z: Floats, given: Ints | int = 0) -> tuple[Floats, Ints]:
        """The amounts, and their cells."""
        z = z.clip(1e-9 - FARTHEST, FARTHEST - 1e-9)
        cell = self._cell(z)
        z -= self._starts.take(cell)
        z *= self._slope.take(cell)
        return z + self.lo.take(cell), cell


class Curves(Curve):
    """A curve for each number of large claims, made when it is first wanted."""

    def __init__(self, make: Callable[[int], Curve], laws: int) -> None:
        self._law, self._last, self.lo = cache(make), laws - 1, np.zeros(1)

    def at(self, z: Floats, given: Ints | int = 0) -> tuple[Floats, Ints]:
        if not self._last or not isinstance(given, np.ndarray):
            return self._law(min(int(np.max(given)), self._last)).at(z)
        amounts, cells = np.empty(len(z)), np.empty(len(z), dtype=np.intp)
        for n in np.flatnonzero(np.bincount(given)).tolist():
            own = np.flatnonzero(given == n)
            amounts[own], cells[own] = self.at(z[own], n)
        return amounts, cells


@dataclass(frozen=True, eq=False)
class Annual:
    """A total that enters the year whole, and divides among its units as it is expected to."""

    units: Sequence[Unit]
    curve: Curve
    most: float
    tails: Floats  # each unit's tail index
    has_mgf: bool = True
    chances: Floats | None = None  # of its cells, if they are all atoms
    # Each unit's part is the total times `lean`, plus `rest`; both are (units, cells).
    lean: Floats | None = None
    rest: Floats | None = None
    limit: float = np.inf  # of the rows that it comes from, for a surplus
    source: int | None = None  # whose number of large claims it depends on
    years: OwnYears | None = None  # one for each of its cells, if its claims are wanted
    leads: bool = True  # whether it moves the amount that is wanted as much as any other
    finished: bool = False  # whether the programme has acted on it already

    def spread(self, given: int) -> float:
        """How far the amount rises for each unit of score, on the way to its upper tail."""
        return float(np.diff(self.curve.at(np.array([0.0, 2.5]), given)[0])[0] / 2.5)

    def events(self, total: Floats, cell: Ints) -> list[Events]:
        if self.years is not None:
            return list(self.years.events(cell))
        return [Events(self.parts(total, cell), None, self.limit, True, self.source is None)]

    def parts(self, total: Floats, cell: Ints) -> Amounts:
        if self.lean is None:
            return {self.units[0]: total}
        parts = self.lean.take(cell, axis=1) * total
        if self.rest is not None:
            parts += self.rest.take(cell, axis=1)
        return dict(zip(self.units, parts, strict=True))


def annual_of(table: Table, units: Sequence[Unit], tails: Floats, has_mgf: bool) -> Annual:
    far = np.isinf(table.hi)
    lo, hi = np.where(far, table.x, table.lo), np.where(far, table.x, table.hi)
    lean = rest = None
    if len(units) > 1:
        lean = np.ascontiguousarray(table.shares.dense().T)
        if lean.min() < -1e-6:  # near a total of 0, shares of it would magnify any error
            kappa, size = lean * table.x, np.abs(lean)
            lean = size / np.maximum(size.sum(axis=0), 1e-300)
            rest = kappa - lean * table.x
    chances = table.p if (lo == hi).all() else None
    curve = Curve(lo, hi, table.p)
    return Annual(units, curve, float(table.hi[-1]), tails, has_mgf, chances, lean, rest)
