"""Two long tables as people see them, with the lines across the page."""

import numpy as np

from paripassu._exhibits.columns import AMOUNT, Column, ColumnType, Kind, across, key
from paripassu._exhibits.exhibit import Exhibit, Panel

_DIGITS = 5
_MOST_LINES_WITH_TOTAL = 3  # counting the total, whose premium is the same under every method
_MOST_LINES_ACROSS = 12
_LAYERS_SHOWN = 15


def _grids(exhibit: Exhibit) -> tuple[list[str], dict[str, np.ndarray]]:
    """The lines, with the total last, and each column as an array with a column for each line."""
    lines = list(dict.fromkeys(exhibit["line"]))
    return lines, {x.name: x.values.reshape(-1, len(lines)) for x in exhibit.columns}


def of_methods(comparison: Exhibit) -> list[Panel]:
    """A row a method; or, where the lines are many, a column a method."""
    lines, grids = _grids(comparison)
    methods = key("method", comparison["method"][:: len(lines)])
    parameter = Column("parameter", grids["parameter"][:, 0], ColumnType(Kind.PARAMETER))
    many_lines = len(lines) > _MOST_LINES_ACROSS
    returns = ColumnType(Kind.PERCENTAGE, optional=not many_lines)
    types = {"margin": AMOUNT, "premium": AMOUNT, "capital": AMOUNT, "roe": returns}
    scale, columns = [grids["premium"]], []
    if many_lines:
        for name, shown_as in types.items():
            columns += across(name, methods.values, grids[name].T, shown_as)
        return [Panel([methods], [parameter]), Panel([key("line", lines)], columns, scale, _DIGITS)]
    for name, shown_as in types.items():
        with_total = name == "premium" and len(lines) <= _MOST_LINES_WITH_TOTAL
        shown = lines if with_total else lines[:-1]
        columns += across(name, shown, grids[name][:, : len(shown)], shown_as)
    return [Panel([methods], [parameter, *columns], scale, _DIGITS)]


def of_layers(by_layer: Exhibit, assets: float) -> list[Panel]:
    """A few layers, evenly spread up to the assets."""
    lines, grids = _grids(by_layer)
    x = by_layer["x"][:: len(lines)]
    rows, caption = np.arange(len(x)), ""
    if len(x) > _LAYERS_SHOWN:
        marks = np.linspace(0, assets, _LAYERS_SHOWN)
        rows = np.unique(np.searchsorted(x, marks, side="right") - 1)
        caption = f"{len(rows)} of {len(x):,} layers; --format csv gives them all"
    of_total, of_lines = [], []
    for column in by_layer.columns:
        grid = grids[column.name][rows]
        if column.name in ("sf", "gsf", "roe"):
            of_total.append(Column(column.name, grid[:, -1], column.type))
        elif column.name in ("kappa", "alpha", "beta"):  # their totals are x and 1
            of_lines += across(column.name, lines[:-1], grid[:, :-1], column.type)
        else:
            of_lines += across(column.name, lines, grid, column.type)
    return [Panel([Column("x", x[rows], AMOUNT)], of_total + of_lines, [x[rows]], _DIGITS, caption)]
