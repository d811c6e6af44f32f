"""Myers and Read (2001): assets that give every line the same marginal default value."""

import numpy as np

from paripassu._arrays import Floats
from paripassu._errors import InputError
from paripassu._joint.table import ROUNDING, Table
from paripassu._methods.traditional.measures import epd_ratio


def for_assets(table: Table, assets: float) -> tuple[float, Floats]:
    """The EPD ratio d, and by cell E[X | X > a] - d E[X] / P(X > a). The table is cut at a."""
    default = table.x > assets + ROUNDING * abs(assets)
    if not default.any():
        raise InputError("no outcome exceeds the assets, so there is no default to share")
    if table.p[default].sum() <= table.depth:
        raise InputError("default is too remote to compute; lower the assets")
    ratio = epd_ratio(table, assets)
    return ratio, table.p * table.x * (np.where(default, 1, 0) - ratio) / table.p[default].sum()
