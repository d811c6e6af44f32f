"""A year's total as a function of a normal score, so that one coordinate draws it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtri

from paripassu._arrays import Floats, Ints
from paripassu._engine.sampling.members import OwnYears
from paripassu._engine.sampling.points import Lookup
from paripassu._joint.table import Table
from paripassu._terms.accounts import Amounts, Events, Unit

FARTHEST = 30.0  # normal score; a chance of 1e-197
_APART = 2 * FARTHEST + 1  # the scores of one law from the next one's, in a family


def _scores(p: Floats) -> Floats:
    """At the edges of cells with these chances, each from the tail that keeps its digits."""
    p = p / p.sum()
    below, above = np.append(0, np.cumsum(p)), np.append(np.cumsum(p[::-1])[::-1], 0)
    z = np.where(below < 0.5, ndtri(below.clip(0, 1)), -ndtri(above.clip(0, 1)))
    return np.maximum.accumulate(z.clip(-FARTHEST, FARTHEST))


@dataclass(frozen=True, eq=False)
class Curve:
    """Straight within each cell. It may hold a law for each number of large claims."""

    starts: Floats  # scores
    lo: Floats
    slope: Floats
    laws: int = 1

    @classmethod
    def of(cls, laws: Sequence[tuple[Floats, Floats, Floats]]) -> "Curve":
        """From each law's cells: their lower ends, upper ends and chances."""
        columns = []
        for k, (lo, hi, p) in enumerate(laws):
            z = _scores(p)
            slope = np.divide(hi - lo, np.diff(z), out=np.zeros(len(p)), where=np.diff(z) > 0)
            columns.append([z[:-1] + k * _APART, lo, slope])
        return cls(*np.concatenate(columns, axis=1), len(laws))  # type: ignore[call-arg]

    @cached_property
    def _cell(self) -> Lookup:
        return Lookup(self.starts)

    def at(self, z: Floats, given: Ints | int = 0) -> tuple[Floats, Ints]:
        """The amounts, and their cells."""
        z = z.clip(1e-9 - FARTHEST, FARTHEST - 1e-9)
        if self.laws > 1:
            z += np.minimum(given, self.laws - 1) * _APART
        cell = self._cell(z)
        z -= self.starts.take(cell)
        z *= self.slope.take(cell)
        return z + self.lo.take(cell), cell

    def spread(self, given: int = 0) -> float:
        """How far the amount rises for each unit of score, on the way to its upper tail."""
        return float(np.diff(self.at(np.array([0.0, 2.5]), given)[0])[0] / 2.5)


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

    def events(self, total: Floats, cell: Ints) -> list[Events]:
        if self.years is not None:
            return list(self.years.events(cell))
        return [Events(self.parts(total, cell), None, self.limit, bulk=True)]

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
    curve = Curve.of([(lo, hi, table.p)])
    return Annual(units, curve, float(table.hi[-1]), tails, has_mgf, chances, lean, rest)
