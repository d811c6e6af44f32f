"""A data file as whichever model its columns describe."""

from typing import TYPE_CHECKING

from paripassu._errors import InputError
from paripassu._model.tables.scenarios import Scenarios
from paripassu._readers.choosing import Where
from paripassu._readers.events import events_of
from paripassu._readers.losses import Lines
from paripassu._readers.roles import loss_table
from paripassu._readers.scenarios import scenarios_of
from paripassu._readers.table import FilePath, Table

if TYPE_CHECKING:
    from paripassu._model.portfolio import Portfolio


def read_model(
    path: FilePath,
    *,
    lines: Lines = None,
    years: float | None = None,
    rates: FilePath | None = None,
    where: Where = None,
    kind: str | None = None,
) -> "Portfolio | Scenarios":
    """Read a file as events or as scenarios; `kind` overrules what its columns suggest."""
    if kind not in (None, "events", "scenarios"):
        raise InputError(f"kind must be 'events' or 'scenarios', got {kind!r}")
    if kind == "scenarios" and rates is not None:
        raise InputError("rates= belongs to a table of events, not to scenarios")
    table = loss_table(path)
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
            f"column {sign!r} suggests a listing of claims; give years= for the time that it "
            "covers, or kind='scenarios' if it is a table of outcomes"
        )
    if sign or table.find("event") or table.having("sd"):
        return "events"
    if years is not None:
        raise table.error(
            f"nothing shows whether its rows are claims or years with a loss in {years:g} years; "
            "give kind='events' or kind='scenarios'"
        )
    return "scenarios"
