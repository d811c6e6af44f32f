"""Year tables beside modelled lines. Each of their lines then has a model of its own."""

from dataclasses import replace

from paripassu._model.book import Book, BookLine
from paripassu._model.line_arguments import line_of_total
from paripassu._model.severities.severity import Severity
from paripassu._model.tables.years import TableColumn


def with_column(line: BookLine, column: TableColumn) -> BookLine:
    law = Severity.discrete(column.totals, column.table.probability)
    losses = line_of_total(line.name, law).losses
    assert losses is not None
    return replace(line, losses=replace(losses, years=column))


def as_lines(book: Book) -> Book:
    """With its tables' columns as modelled lines."""
    columns = {
        name: TableColumn(table, index)
        for table in book.tables
        for index, name in enumerate(table.names)
    }
    lines = (x if x.losses else with_column(x, columns[x.name]) for x in book.lines)
    return replace(book, lines=tuple(lines), tables=(), note="\n".join(book.notes))
