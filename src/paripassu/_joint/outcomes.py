"""The joint table of listed outcomes."""

from dataclasses import dataclass

import numpy as np

from paripassu._arrays import Floats, Ints
from paripassu._joint.table import Table, runs


@dataclass(frozen=True, eq=False)
class _RowShares:
    """Shares read from the rows where they lie, so that the table is never copied or sorted."""

    values: Floats
    cell: Ints  # of each row
    weight: Floats  # the row's probability over its cell's expected amount

    def allocate(self, amounts: Floats) -> Floats:
        return (np.take(amounts, self.cell, axis=1) * self.weight) @ self.values

    def dense(self) -> Floats:
        columns = [np.bincount(self.cell, self.weight * line) for line in self.values.T]
        return np.array(columns).T


def tabulate(values: Floats, probability: Floats) -> Table:
    """From (rows, lines) losses. Equal totals merge, weighted by probability."""
    if not probability.all():
        values, probability = values[probability > 0], probability[probability > 0]
    totals = values @ np.ones(values.shape[1])
    order = np.argsort(totals)
    ordered = totals[order]
    starts = runs(ordered)
    cell = np.empty(len(totals), dtype=np.intp)
    if len(starts) == len(totals):
        x, p = ordered, probability[order]
        cell[order] = starts
        mass = probability * totals
    else:
        x, p = ordered[starts], np.add.reduceat(probability[order], starts)
        cell[order] = np.repeat(np.arange(len(x)), np.diff(starts, append=len(totals)))
        mass = (p * x)[cell]
    weight = probability / np.where(mass > 0, mass, np.inf)
    return Table(x, p, x, x, _RowShares(values, cell, weight), least=x[0])
