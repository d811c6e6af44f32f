"""Models as tables: a book's lines and treaties, and the lines of a set of scenarios."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from paripassu import _rounding as rounding
from paripassu._model.treaty import layer_words
from paripassu._notebook import markup
from paripassu._notebook.markup import Column


def _treaties(book: Any) -> Iterator[tuple[str, str, str, str]]:
    """For each layer: its treaty's name, the basis, the terms, and the lines that it protects."""
    for line in book.lines:
        for basis in ("occurrence", "aggregate"):
            if treaty := getattr(line, basis):
                kind = basis + ", ceded to" * (treaty.side == "ceded")
                yield from ((line.name, kind, layer_words(x), line.name) for x in treaty.layers)
    for cover in book.covers:
        basis = "occurrence" if cover.occurrence else "aggregate"
        lines = ", ".join(cover.lines or ["all lines"])
        yield from ((cover.name, basis, layer_words(x), lines) for x in cover.layers)


def portfolio(book: Any) -> str:
    lines, view = book.lines, "" if book.view == "written" else f", {book.view}"
    plans = np.array([line.finances.plan for line in lines], dtype=float)
    money = rounding.money_format({"plan": plans}, 4)
    columns = [Column("losses", [line.gross.words() for line in lines], True)]
    if not np.isnan(plans).all():
        columns.append(Column("plan", rounding.cells("plan", plans, money)))
    if any(line.note for line in lines):
        columns.append(Column("note", [line.note for line in lines], True))
    tables = [markup.table([Column("line", [line.name for line in lines], True)], columns)]
    if layers := list(_treaties(book)):
        headings = ("treaty", "basis", "terms", "on")
        cells = zip(*layers, strict=True)
        first, *rest = (Column(x, own, True) for x, own in zip(headings, cells, strict=True))
        tables.append(markup.table([first], rest))
    title = f"{book.name}{view}: {len(lines):,} line{'s' * (len(lines) > 1)}"
    remarks = [f"Group {name}: {', '.join(members)}" for name, members in book.groups]
    remarks += [repr(correlation)[1:-1] for correlation in book.correlations]
    return markup.exhibit(title, tables, [*remarks, *book.note.splitlines()])


def scenarios(table: Any, notes: Sequence[str]) -> str:
    losses = [*table.values.T, table.values.sum(axis=1)]
    rows = [(table.probability @ x, x.min(), x.max()) for x in losses]
    figures = dict(zip(("mean", "least", "largest"), np.array(rows).T, strict=True))
    if table.plan is not None:
        plans = np.array(table.plan, dtype=float)
        figures["plan"] = np.append(plans, plans.sum())
    money = rounding.money_format(figures)
    columns = [Column(name, rounding.cells(name, x, money)) for name, x in figures.items()]
    shown = markup.table([Column("line", [*table.names, "total"], True)], columns)
    return markup.exhibit(f"{table.name}: {len(losses[0]):,} outcomes", [shown], notes)
