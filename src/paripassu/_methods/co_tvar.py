"""Co-TVaR: each line's mean in the worst outcomes of the total."""

import numpy as np

from paripassu._arrays import Floats
from paripassu._errors import InputError
from paripassu._joint.table import Table


def at_level(table: Table, p: float) -> Floats:
    """TVaR by cell. The cell at the quantile counts only as far as it is needed."""
    if p == 1:
        return np.where(np.arange(len(table)) == len(table) - 1, table.x, 0)
    return table.x * -np.diff(np.minimum(table.above / (1 - p), 1))


def for_assets(table: Table, assets: float) -> tuple[float, Floats]:
    """The level at which TVaR equals the assets, and the assets by cell."""
    if table.infinite_mean:
        raise InputError("the mean is infinite, so TVaR is too")
    if assets < table.mean * (1 - 1e-12) or assets > table.x[-1] * (1 + 1e-12):
        raise InputError(
            "no TVaR equals the assets: they must lie between the mean and the largest loss"
        )
    surplus = np.append(np.cumsum((table.p * (table.x - assets))[::-1])[::-1], 0)
    k = min(int((surplus[:-1] < 0).sum()), len(table) - 1)  # cells from k on count in full
    chance = np.where(np.arange(len(table)) >= k, table.p, 0)
    if k and surplus[k] > 0:
        chance[k - 1] = surplus[k] / (assets - table.x[k - 1])
    return float(1 - chance.sum()), chance * table.x / chance.sum()
