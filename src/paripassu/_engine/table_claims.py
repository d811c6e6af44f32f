"""A computed total, after its annual terms, as the one claim of a year."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from paripassu._arrays import Floats
from paripassu._engine.claims import Claims, Cloud
from paripassu._engine.ramp import Ramp
from paripassu._joint.shares import Dense
from paripassu._joint.table import ROUNDING, Table

_GAUSS = np.array([-1, 1]) / np.sqrt(12)


def _sharpened(table: Table) -> Table:
    """Filling a point's cell adds step^2 / 12 to the variance. Sheppard's rule undoes that."""
    with np.errstate(invalid="ignore"):
        width, p = table.hi - table.lo, table.p
        centred = np.abs(table.lo + width / 2 - table.x) < 1e-6 * width
        even = np.abs(np.diff(table.x) - width[1:]) + np.abs(np.diff(width)) < 1e-6 * width[1:]
    smooth = centred[1:] & centred[:-1] & even & (p[1:] < 2 * p[:-1]) & (p[:-1] < 2 * p[1:])
    flow = np.where(smooth, np.diff(p) / 24, 0)
    return replace(table, p=p - np.diff(flow, prepend=0, append=0))


class TableClaims(Claims):
    """Each amount is a ramp of the total, and divides among the lines as the total does."""

    def __init__(self, table: Table, ramps: Sequence[Ramp], tails: Floats, has_mgf: bool) -> None:
        """`tails` has the tail index of each of the table's columns."""
        knots = np.concatenate([ramp.knots for ramp in ramps])
        self._plain = table.cut_at(knots.max()).split(knots)
        table = _sharpened(table).cut_at(knots.max()).split(knots)
        shares = table.shares.dense()
        self.columns = np.flatnonzero(shares.any(axis=0))
        self.shares = np.broadcast_to(
            shares[:, self.columns], (len(ramps), len(table), len(self.columns))
        )
        self._table, self._ramps = table, ramps

        y = self._amounts(table.x)
        pays = y.any(axis=0) | self._amounts(table.hi).any(axis=0)
        flat = ~np.array([ramp.slope_at(table.x) for ramp in ramps]).any(axis=0)
        point = (table.lo == table.hi) | flat
        atoms = np.flatnonzero(point & y.any(axis=0))
        self.atoms = Cloud(y[:, atoms], table.p[atoms], atoms)
        self._cells = np.flatnonzero(~point & pays)
        self.continuous = len(self._cells) > 0
        self.paying = float(table.p[atoms].sum() + table.p[self._cells].sum())

        ends = np.concatenate([table.lo[pays], table.hi[pays], table.x[pays]])
        self.least = float(ramps[0](ends).min()) if len(ends) else 0.0
        self.most = float(ramps[0](ends).max()) if len(ends) else 0.0
        self._tails = np.full(len(self.columns), np.inf)
        if self.most == np.inf:
            self._tails, self.tail_index, self.has_mgf = tails[self.columns], tails.min(), has_mgf

    def _amounts(self, total: Floats) -> Floats:
        return np.array([ramp(total) for ramp in self._ramps])

    def as_table(self, width: int) -> Table | None:
        """The law of the one claim, which needs no transform. None if the map ever falls."""
        table, (ramp,) = self._plain, self._ramps
        if ramp.slopes.min() < 0 or abs(table.p.sum() - 1) > 1e-9:
            return None
        x, lo, hi = ramp(table.x), ramp(table.lo), ramp(table.hi)
        same = (lo == hi)[1:] & (lo == hi)[:-1] & (np.diff(x) <= ROUNDING * x[1:])
        starts = np.flatnonzero(np.append(True, ~same))
        parts = np.zeros((len(starts), width))
        parts[:, self.columns] = np.add.reduceat(self.shares[0] * table.p[:, None], starts)
        p = np.add.reduceat(table.p, starts)
        left = table.left_tail and replace(table.left_tail, x=ramp(table.left_tail.x))
        return Table(
            x[starts],
            p,
            lo[starts],
            hi[starts],
            Dense(parts / p[:, None]),
            infinite_mean=self.tail_index <= 1,
            least=float(ramp(table.least)),
            coarse_to=float(ramp(table.coarse_to)),
            unresolved=table.unresolved * (ramp.slopes[-1] > 0),
            left_tail=left,
        )

    @property
    def tails(self) -> Floats:
        return self._tails

    def nodes(self, top: float, breaks: Sequence[Floats]) -> Cloud:
        table, cells = self._table, self._cells
        lo, x, hi = table.lo[cells], table.x[cells], table.hi[cells]
        hi = np.where(np.isfinite(hi), hi, 2 * x - lo)
        rising = [(r, b) for r, b in zip(self._ramps, breaks, strict=True) if r.slopes.min() >= 0]
        edges = np.unique(np.concatenate([lo, hi, *(ramp.inverse(at) for ramp, at in rising)]))
        edges = edges[np.isfinite(edges)]
        middle, width = (edges[1:] + edges[:-1]) / 2, np.diff(edges)
        k = np.minimum(np.searchsorted(hi, middle), len(cells) - 1)
        inside = (lo[k] <= middle) & (middle <= hi[k])
        k, middle, width = np.repeat(k[inside], 2), middle[inside], width[inside]
        total = (middle[:, None] + width[:, None] * _GAUSS).ravel()
        # Within a cell the density is the straight line that has the cell's mean.
        centre, length = (lo + hi) / 2, hi - lo
        slope = np.clip(12 * (x - centre) / length, -2, 2) / length
        density = (table.p[cells] / length)[k] * (1 + slope[k] * (total - centre[k]))
        return Cloud(self._amounts(total), density * np.repeat(width / 2, 2), cells[k])
