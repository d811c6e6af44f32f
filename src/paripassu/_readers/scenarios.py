"""Tables of simulated or observed years."""

import numpy as np

from paripassu._arrays import Floats, Ints
from paripassu._model.tables.scenarios import Scenarios
from paripassu._readers.losses import Lines, Losses, read_losses
from paripassu._readers.table import FilePath, Table
from paripassu._readers.years import check_years, distinct, first_rows, outcomes, repeats


def read_scenarios(path: FilePath, *, lines: Lines = None, years: int | None = None) -> Scenarios:
    """Read a wide table of outcomes, or a long year or period loss table.

    `lines` names the columns of losses, the column that holds each row's line, or some of the
    lines in that column. `years` is the number of years, counting those with no row.
    The result's `notes` say which columns were used.
    """
    return scenarios_of(Table(path), lines, years)


def scenarios_of(table: Table, lines: Lines, years: float | None) -> Scenarios:
    check_years(years, whole=True)
    yearly = table.find("period") or table.find("scenario")
    placed = table.find("date") or table.find("weight")
    sign = table.find("rate") or (not placed and table.find("event"))
    if sign and not yearly:
        raise table.error(
            f"it has a column {sign!r} and no column of years, so it lists events; "
            "read it with read_events"
        )
    losses = read_losses(table, lines)
    if not yearly and not (years and table.find("date")):
        if losses.line is not None:
            raise table.error(
                "each row is one line's loss, but no column says which year it is in; name that "
                "column 'year', or read a listing of claims with read_events and years="
            )
        if date := table.find("date"):
            table.warn(
                f"each row is taken for a whole outcome; if the rows are claims, years= adds them "
                f"up by the year of {date!r}"
            )
    outcome, probability = outcomes(table, years)
    count, width = len(probability), len(losses.names)
    if losses.line is None:
        values = np.array([np.bincount(outcome, column, count) for column in losses.values.T]).T
    else:
        cell = outcome * width + losses.line
        values = np.bincount(cell, losses.values[:, 0], count * width).reshape(count, width)
    largest = _largest_event(table, losses, outcome, count)
    if yearly and largest is None and losses.line is None and np.bincount(outcome).max() > 1:
        table.notes.append(f"rows with the same {yearly} are added")
    if sd := table.find("sd"):
        table.notes.append(f"each event costs its mean, without the spread in {sd}")
    return Scenarios(losses.names, values, probability, table.stem, table.account(), largest)


def occurrences(table: Table, losses: Losses, outcome: Ints) -> Ints:
    """Number the occurrences of events: rows of one year with one event or claim go together."""
    event, claim = table.use("event", "event"), table.find("claim")
    if not event and not claim:
        return np.arange(len(table))
    if not event:
        table.mark(str(claim), "event")
    codes, _ = table.labels(event or str(claim), blanks=bool(event and claim))
    codes = np.where(codes < 0, codes.max() + 1 + np.arange(len(table)), codes)
    together = distinct(outcome, codes)
    if claim or not table.find("period"):
        return together
    # A catalogue's event can strike twice in a year, and then a line has two rows for it.
    return distinct(
        together, repeats(together if losses.line is None else distinct(together, losses.line))
    )


def _largest_event(table: Table, losses: Losses, outcome: Ints, count: int) -> Floats | None:
    if not (table.find("event") or table.find("claim")):
        return None
    occurrence = occurrences(table, losses, outcome)
    totals = np.bincount(occurrence, losses.values.sum(axis=1))
    largest = np.zeros(count)
    np.maximum.at(largest, outcome[first_rows(occurrence)], totals)
    return largest
