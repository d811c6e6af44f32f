"""Results as tables, rounded as the command rounds them."""

import weakref
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from paripassu._exhibits import to_html
from paripassu._exhibits.columns import Column, key
from paripassu._exhibits.exhibit import Exhibit, Panel, grouped
from paripassu._exhibits.schema import Schema
from paripassu._rounding import type_of

if TYPE_CHECKING:
    import pandas as pd

_MOST_ACROSS = 12  # columns of figures that fit a screen
_MOST_COLUMNS = 40  # beyond this, pandas' own abridged display is the better
_MOST_ROWS = 10_000  # and beyond this, it is much the quicker
_COMPARED = ("margin", "premium", "capital", "roe")
_DIFFERENCES = {"capital_saved", "size_value", "loss_on_line"}  # their tables have fewer digits


def displayed(table: "pd.DataFrame") -> "pd.DataFrame":
    """The same plain DataFrame, which now shows rounded. One made from it shows as pandas likes."""
    reference = weakref.ref(table)

    def show() -> str | None:
        frame = reference()
        if frame is None or frame.empty or frame.columns.nlevels > 1:
            return None
        if len(frame) > _MOST_ROWS or frame.shape[1] > _MOST_COLUMNS:
            return None
        return html(frame)

    object.__setattr__(table, "_repr_html_", show)
    return table


def html(table: "pd.DataFrame", title: str = "", remarks: Iterable[str] = ()) -> str:
    types = {str(name): type_of(str(name), values.to_numpy()) for name, values in table.items()}
    digits = 4 if _DIFFERENCES & types.keys() else 6
    exhibit = Schema("", types, digits=digits).of_frame(title, table)
    if _is_comparison(table):
        remarks = grouped(table["note"].groupby("method", sort=False).first().items())
        exhibit = replace(exhibit, summary=list(_wide(table, exhibit)))
    if "roe" in types and "required_roe" not in types:
        remarks = [*remarks, "roe is the required return on capital"]
    return to_html.render(exhibit.with_remarks(remarks))


def _is_comparison(table: "pd.DataFrame") -> bool:
    """Whether this is still the whole of what `compare` gave."""
    if table.index.names != ["method", "line"] or {*_COMPARED, "parameter", "note"} - {*table}:
        return False
    return table.shape[1] == 9 and len(table) == np.prod(table.index.levshape)


def _wide(table: "pd.DataFrame", exhibit: Exhibit) -> Iterator[Panel]:
    """A row a method and a column a line, in as many tables as a screen needs."""
    methods, lines = (table.index.unique(level) for level in ("method", "line"))
    types = {column.name: column.type for column in exhibit.columns}
    grids = {
        name: table[name].unstack("line").loc[methods, lines].to_numpy()
        for name in (*_COMPARED, "parameter")
    }

    def group(name: str, headings: Iterable[str], grid: np.ndarray) -> list[Column]:
        return [
            Column(name, values, replace(types[name], heading=heading, group=name))
            for heading, values in zip(headings, grid.T, strict=True)
        ]

    def panel(rows: Column, columns: list[Column]) -> Panel:
        return Panel([rows], columns, [grids["premium"]], digits=5)

    parameter = Column("parameter", grids["parameter"][:, 0], types["parameter"])
    if len(lines) > _MOST_ACROSS:
        yield panel(key("method", methods), [parameter])
        for name in _COMPARED:
            yield panel(key("line", lines), group(name, methods, grids[name].T))
        return
    together = _MOST_ACROSS // len(lines)
    for first in range(0, len(_COMPARED), together):
        columns = [parameter] if first == 0 else []
        for name in _COMPARED[first : first + together]:
            columns += group(name, lines, grids[name])
        yield panel(key("method", methods), columns)
