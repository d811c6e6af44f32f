"""Bodoff's percentile layer: each layer of assets goes to the outcomes that reach it."""

from paripassu._arrays import Floats
from paripassu._joint.table import Table
from paripassu._methods.distortion import by_alpha, layer_widths, refuse_perfect_hedge


def for_assets(table: Table, assets: float) -> Floats:
    """The assets by cell. A gain reaches no layer."""
    refuse_perfect_hedge(table)
    return by_alpha(table, layer_widths(table.x.clip(0, assets), assets))
