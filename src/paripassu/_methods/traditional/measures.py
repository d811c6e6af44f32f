"""The assets that one risk needs by itself, under VaR, TVaR and the expected deficit."""

from functools import cached_property

import numpy as np

from paripassu._arrays import Floats
from paripassu._errors import InputError
from paripassu._joint.table import Table

_CANCELLED = 1e-4  # a mean under this part of the spread is lost among losses and gains


class Risk:
    """Each measure falls as its argument, the risk that is tolerated, rises from 0 to 1."""

    def __init__(self, table: Table) -> None:
        self.table = table

    @cached_property
    def _stop_loss(self) -> tuple[Floats, Floats]:
        """Amounts z, falling, and E[(X - z)+] at each. It is straight between atoms."""
        table = self.table
        if table.infinite_mean:
            raise InputError("the mean is infinite, so TVaR and the expected deficit are too")
        edges = np.concatenate([[min(table.lo[0], 0)], table.lo, table.hi])
        z = np.unique(edges[np.isfinite(edges)])[::-1].copy()
        return z, table.excess(z)

    @cached_property
    def _tail_sums(self) -> tuple[Floats, Floats]:
        """Probabilities of the worst outcomes, rising, and the expected loss in them."""
        table = self.table
        if table.infinite_mean:
            raise InputError("the mean is infinite, so TVaR and the expected deficit are too")
        return table.above[::-1].copy(), np.append(0, np.cumsum((table.p * table.x)[::-1]))

    def var(self, chance: float) -> float:
        """The least amount that is exceeded with at most this chance."""
        return float(self.table.quantile(np.array(1 - chance), np.array(chance)))

    def tvar(self, chance: float) -> float:
        """The mean of the worst outcomes that have this chance together."""
        return float(np.interp(chance, *self._tail_sums) / chance)

    def epd(self, ratio: float) -> float:
        """The assets that leave this share of the mean unpaid."""
        z, unpaid = self._stop_loss
        if (mean := self.table.mean) < 0:
            raise InputError("a mean is negative, so no share of it can be left unpaid")
        return float(np.interp(ratio * mean, unpaid, z))


def epd_ratio(table: Table, assets: float) -> float:
    """The share of the mean that the assets leave unpaid."""
    if not _CANCELLED * table.least_scale < table.mean < np.inf:
        raise InputError(
            "the expected deficit is a share of the mean, which must be finite and above 0"
        )
    return float(table.excess(np.array(assets))) / table.mean
