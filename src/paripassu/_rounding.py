"""Columns' types from their names, for a notebook, which is handed bare DataFrames and arrays."""

from collections.abc import Mapping

import numpy as np

from paripassu._exhibits import rounding
from paripassu._exhibits.columns import TEXT, Column, ColumnType, Kind
from paripassu._exhibits.exhibit import sampling

__all__ = ["cells", "money_format", "sampling", "type_of"]

_NAMES = {
    Kind.PERCENTAGE: "loss_ratio roe required_roe rate_change combined_ratio target_combined_ratio",
    Kind.RATIO: "cv skew leverage reluctance alpha beta t",
    Kind.RATE: "share loss_on_line rol technical_rol",
    Kind.PROBABILITY: "sf gsf p_attach p_exhaust p_loss",
    Kind.SMALL_RATIO: "epd",
    Kind.PARAMETER: "parameter",
}
_KINDS = {name: kind for kind, names in _NAMES.items() for name in names.split()}


def type_of(name: str, values: np.ndarray) -> ColumnType:
    if values.dtype.kind not in "fiu":
        return TEXT
    kind = _KINDS.get(name, Kind.AMOUNT)
    stem, _, ending = name.rpartition("_")
    if ending in ("before", "after", "change") and name != "rate_change":
        return ColumnType(kind, ending, group=stem)
    if stem in ("gross", "ceded", "net"):
        return ColumnType(kind, stem, group=ending)
    if stem in ("count", "size"):
        group = "1% more claims" if stem == "count" else "1% larger claims"
        return ColumnType(kind, ending, group)
    return ColumnType(kind)


def money_format(amounts: Mapping[str, np.ndarray], digits: int = 6) -> str:
    return rounding.amount_format(amounts.values(), digits)


def cells(name: str, values: np.ndarray, money: str) -> list[str]:
    return rounding.cells(Column(name, values, type_of(name, values)), money)
