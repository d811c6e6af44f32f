"""Bodoff's percentile layer: each layer of assets goes to the outcomes that reach it."""

import numpy as np

from paripassu._arrays import Floats
from paripassu._joint.table import Table
from paripassu._methods.distortion import by_alpha, layer_widths


def for_assets(table: Table, assets: float) -> Floats:
    """The assets by cell."""
    return by_alpha(table, layer_widths(np.minimum(table.x, assets), assets))
