"""A data file as whichever model its columns describe."""

from collections.abc import Mapping
from typing import Any

from paripassu._errors import InputError, mention
from paripassu._model.book import Book
from paripassu._model.tables.tabular import first_few
from paripassu._readers.choosing import Where
from paripassu._readers.events import events_of
from paripassu._readers.line_columns import LINES, lists_lines
from paripassu._readers.lines import lines_of
from paripassu._readers.losses import Lines
from paripassu._readers.roles import loss_table
from paripassu._readers.scenarios import scenarios_of
from paripassu._readers.table import FilePath, Table
from paripassu._readers.vocabulary import LOSS_TABLES


def read_model(
    path: FilePath,
    *,
    lines: Lines = None,
    years: float | None = None,
    rates: FilePath | None = None,
    where: Where = None,
    kind: str | None = None,
    matrix: Mapping[str, Any] | None = None,
) -> Book:
    """Read a file as events, scenarios or lines; `kind` overrules what its columns suggest.

    `matrix` holds the arguments of `lines_of`.
    """
    if kind not in (None, "events", "scenarios", "lines"):
        raise InputError(f"kind must be 'events' or 'scenarios' or 'lines', got {kind!r}")
    if kind == "scenarios" and rates is not None:
        raise InputError(mention("rates") + " belongs to a table of events, not to scenarios")
    matrix = matrix or {}
    table = Table(path, LOSS_TABLES, matrix.get("correlation"))
    picked = {"lines": lines, "years": years, "rates": rates, "where": where}
    of_losses = [name for name, value in picked.items() if value is not None]
    if kind == "lines" or (not (kind or years or rates) and lists_lines(table)):
        if of_losses:
            raise table.error(
                "it has a row for each line, so " + mention(of_losses[0]) + " does not apply"
            )
        return lines_of(table.read_as(LINES), **matrix)
    if matrix.keys() - {"inherited"}:
        found = first_few(table.roles, len(table.roles), 20)
        raise table.error(
            "a correlation matrix goes with a table of lines, which has the columns 'line', "
            f"'premium' and 'loss_ratio' (or 'mean'), and 'cv' (or 'sd'); it has {found}"
        )
    table = loss_table(table)
    if (kind or ("events" if rates is not None else _kind(table, years))) == "events":
        return events_of(table, lines, years, rates, where)
    return scenarios_of(table, lines, years, where)


def _kind(table: Table, years: float | None) -> str:
    if table.find("rate") and not table.find("period"):
        return "events"
    if table.find("scenario") or (table.having("weight") and not table.find("event")):
        return "scenarios"
    sign = table.find("claim") or table.find("date")
    if table.find("period") and not table.find("claim"):
        return "scenarios"
    if sign and years is None:
        raise table.error(
            f"column {sign!r} suggests a listing of claims; give "
            + mention("years")
            + " for the time that it covers, or "
            + mention("kind", "scenarios")
            + " if it is a table of outcomes"
        )
    if sign or table.find("event") or table.having("sd"):
        return "events"
    if years is not None:
        raise table.error(
            f"nothing shows whether its rows are claims or years with a loss in {years:g} years; "
            "give " + mention("kind", "events") + " or " + mention("kind", "scenarios")
        )
    return "scenarios"
