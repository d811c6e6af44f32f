"""Results as tables, rounded as the command rounds them."""

import weakref
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from paripassu import _rounding as rounding
from paripassu._notebook import markup
from paripassu._notebook.markup import Column

if TYPE_CHECKING:
    import pandas as pd

_MOST_ACROSS = 12  # columns of figures that fit a screen
_MOST_COLUMNS = 40  # beyond this, pandas' own abridged display is the better
_MOST_ROWS = 10_000  # and beyond this, it is much the quicker
_COMPARED = ("margin", "premium", "capital", "roe")


def displayed(table: "pd.DataFrame") -> "pd.DataFrame":
    """The same plain DataFrame, which now shows rounded. One made from it shows as pandas likes."""
    own = weakref.ref(table)

    def show() -> str | None:
        found = own()
        if found is None or found.empty or found.columns.nlevels > 1:
            return None
        if len(found) > _MOST_ROWS or found.shape[1] > _MOST_COLUMNS:
            return None
        return html(found)

    object.__setattr__(table, "_repr_html_", show)
    return table


def html(table: "pd.DataFrame", title: str = "", remarks: Iterable[str] = ()) -> str:
    error = table.attrs.get("error", np.nan)
    last = [
        f"estimated error {error:.0e}{rounding.sampling(table.attrs.get('sampled', ()))}"
    ] * bool(error == error)
    last = rounding.roe_remarks(table.columns) + last
    if _is_comparison(table):
        notes = table["note"].groupby("method", sort=False).first()
        return markup.exhibit(title, _wide(table), [*grouped(notes.items()), *last])
    return markup.exhibit(title, [_plain(table)], [*remarks, *last])


def grouped(notes: Iterable[tuple[object, str]]) -> list[str]:
    """Each note once, after the names that it is about."""
    names: dict[str, list[str]] = {}
    for name, note in notes:
        names.setdefault(note, []).append(str(name))
    return [f"{', '.join(own)}: {note}" for note, own in names.items() if note]


def _plain(table: "pd.DataFrame") -> str:
    index, values = table.index, {str(name): x.to_numpy() for name, x in table.items()}
    levels = [index.get_level_values(k).to_numpy() for k in range(index.nlevels)]
    keys = [
        Column(str(name or ""), rounding.labels(x), rounding.is_text(x))
        for name, x in zip(index.names, levels, strict=True)
    ]
    money, columns = rounding.money_format(values), []
    for name, x in values.items():
        group, heading = rounding.heading(name)
        columns.append(Column(heading, rounding.cells(name, x, money), rounding.is_text(x), group))
    return markup.table(keys, columns)


def _is_comparison(table: "pd.DataFrame") -> bool:
    """Whether this is still the whole of what `compare` gave."""
    if table.index.names != ["method", "line"] or {*_COMPARED, "parameter", "note"} - {*table}:
        return False
    return table.shape[1] == 9 and len(table) == np.prod(table.index.levshape)


def _wide(table: "pd.DataFrame") -> Iterator[str]:
    """A row a method and a column a line, in as many tables as a screen needs."""
    methods, lines = (table.index.unique(level) for level in ("method", "line"))
    grids = {
        name: table[name].unstack("line").loc[methods, lines].to_numpy()
        for name in (*_COMPARED, "parameter")
    }
    money = rounding.money_format({"premium": grids["premium"]}, 5)

    def run(name: str, headings: Sequence[str], columns: Iterable[np.ndarray]) -> list[Column]:
        return [
            Column(heading, rounding.cells(name, x, money), group=name)
            for heading, x in zip(headings, columns, strict=True)
        ]

    keys = [Column("method", list(methods), True)]
    parameter = Column("parameter", rounding.cells("parameter", grids["parameter"][:, 0], ""))
    if len(lines) > _MOST_ACROSS:
        yield markup.table(keys, [parameter])
        for name in _COMPARED:
            yield markup.table([Column("line", list(lines), True)], run(name, methods, grids[name]))
        return
    runs, together = [run(x, lines, grids[x].T) for x in _COMPARED], _MOST_ACROSS // len(lines)
    for first in range(0, len(runs), together):
        figures = [column for one in runs[first : first + together] for column in one]
        yield markup.table(keys, [parameter] * (first == 0) + figures)
