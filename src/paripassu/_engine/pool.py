"""The joint table of two independent totals, each scaled."""

from dataclasses import replace

import numpy as np

from paripassu._engine.grow import added, once
from paripassu._engine.march import March, Need
from paripassu._engine.ramp import IDENTITY
from paripassu._engine.solver import POINTS, accuracy
from paripassu._engine.table_claims import TableClaims
from paripassu._engine.total import Columns, Total
from paripassu._joint.shares import Dense
from paripassu._joint.table import Table


def pooled(
    tables: tuple[Table, Table], scales: tuple[float, float], need: Need, level: int, tol: float
) -> tuple[Table, bool]:
    """The table, and whether it is exact."""
    parts = []
    for column, (table, scale) in enumerate(zip(tables, scales, strict=True)):
        own = replace(table, shares=Dense(np.tile(np.eye(2)[column], (len(table), 1))))
        tails = np.full(2, 1 if table.infinite_mean else np.inf)
        parts.append(once(TableClaims(own, [IDENTITY * scale], tails, True)))
    total = Total(added(parts), Columns(2, {}, 2), 1e-30)
    return March(total, need, POINTS << level, accuracy(tol, level)).table(), total.exact
