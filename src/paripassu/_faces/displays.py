"""Models as exhibits: a book's lines and treaties, and the lines of a set of scenarios."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from paripassu._arrays import TOTAL, Floats, with_total
from paripassu._exhibits.columns import AMOUNT, TEXT
from paripassu._exhibits.exhibit import Exhibit
from paripassu._exhibits.schema import Schema
from paripassu._model.book import Book
from paripassu._model.treaty import layer_words

_LINES = Schema("lines", {"losses": TEXT, "plan": AMOUNT, "note": TEXT}, digits=4)
_TREATIES = Schema("treaties", dict.fromkeys(("basis", "terms", "on"), TEXT))
_OUTCOMES = Schema("by_line", dict.fromkeys(("mean", "least", "largest", "plan"), AMOUNT))


def _layers(book: Book) -> Iterator[tuple[str, str, str, str]]:
    """For each layer: its treaty's name, the basis, the terms, and the lines that it protects."""
    for line in book.lines:
        for stage, treaty in line.treaties.items():
            basis = f"{stage}, ceded to" if treaty.side == "ceded" else stage
            yield from ((line.name, basis, layer_words(x), line.name) for x in treaty.layers)
    for cover in book.covers:
        basis = "occurrence" if cover.occurrence else "aggregate"
        lines = ", ".join(cover.lines or ["all lines"])
        yield from ((cover.name, basis, layer_words(x), lines) for x in cover.layers)


def portfolio_exhibit(book: Book) -> Exhibit:
    lines, view = book.lines, "" if book.view == "written" else f", {book.view}"
    columns = {"losses": np.array([line.gross.words() for line in lines], dtype=object)}
    plans = np.array([line.finances.plan for line in lines], dtype=float)
    if not np.isnan(plans).all():
        columns["plan"] = plans
    if any(line.note for line in lines):
        columns["note"] = np.array([line.note for line in lines], dtype=object)
    title = f"{book.name}{view}: {len(lines):,} {'lines' if len(lines) > 1 else 'line'}"
    remarks = [f"Group {name}: {', '.join(members)}" for name, members in book.groups]
    remarks += [repr(correlation)[1:-1] for correlation in book.correlations]
    remarks += book.note.splitlines()
    exhibit = _LINES.exhibit(title, {"line": book.names}, columns, remarks=remarks)
    if not (layers := list(_layers(book))):
        return exhibit
    names, *terms = np.array(layers, dtype=object).T
    treaties = _TREATIES.exhibit(
        "", {"treaty": names}, dict(zip(_TREATIES.types, terms, strict=True))
    )
    return replace(exhibit, summary=[*exhibit.panels, *treaties.panels])


def scenarios_exhibit(
    name: str,
    lines: Sequence[str],
    values: Floats,
    probability: Floats,
    plan: Sequence[float | None] | None,
    remarks: Sequence[str],
) -> Exhibit:
    rows = [(probability @ x, x.min(), x.max()) for x in (*values.T, values.sum(axis=1))]
    columns = dict(zip(("mean", "least", "largest"), np.array(rows).T, strict=True))
    if plan is not None:
        columns["plan"] = with_total(np.array(plan, dtype=float))
    title = f"{name}: {len(values):,} outcomes"
    return _OUTCOMES.exhibit(title, {"line": [*lines, TOTAL]}, columns, remarks=remarks)
