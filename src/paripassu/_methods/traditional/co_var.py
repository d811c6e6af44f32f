"""Co-VaR: each line's mean, given that the total equals the assets."""

import numpy as np

from paripassu._arrays import Floats
from paripassu._errors import InputError
from paripassu._joint.table import ROUNDING, Table


def for_assets(table: Table, assets: float) -> Floats:
    """The assets by cell. Between two outcomes, or two cells' means, both count."""
    cells, atoms = np.zeros(len(table)), table.lo == table.hi
    equal = np.flatnonzero(atoms & (np.abs(table.x - assets) <= ROUNDING * abs(assets)))
    if len(equal):
        cells[equal[0]] = assets
        return cells
    if not table.lo[0] <= assets <= (table.hi[-1] if table.bounded else table.lo[-1]):
        raise InputError("the total is never near the assets, so no line has a mean there")
    # Within a density, a neighbouring atom says nothing of the lines' shares.
    within = ((table.lo <= assets) & (assets <= table.hi)).any()
    usable = np.flatnonzero(~atoms) if within else np.arange(len(table))
    k = int(np.searchsorted(table.x[usable], assets))
    if not 0 < k < len(usable):
        cells[usable[min(k, len(usable) - 1)]] = assets
        return cells
    low, high = table.x[pair := usable[k - 1 : k + 1]]
    cells[pair] = np.array([low * (high - assets), high * (assets - low)]) / (high - low)
    return cells
