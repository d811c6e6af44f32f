"""Tables of simulated or observed years."""

import numpy as np

from paripassu._arrays import Floats, Ints
from paripassu._model.tables.scenarios import Plan, Scenarios
from paripassu._readers.choosing import Where
from paripassu._readers.codes import first_rows
from paripassu._readers.losses import Lines, Losses, account, read_losses
from paripassu._readers.occurrences import occurrences
from paripassu._readers.order import listing
from paripassu._readers.roles import find_years, loss_table
from paripassu._readers.table import FilePath, Table
from paripassu._readers.years import check_years, outcomes


def read_scenarios(
    path: FilePath,
    *,
    lines: Lines = None,
    years: int | None = None,
    where: Where = None,
    plan: Plan = None,
) -> Scenarios:
    """Read a wide table of outcomes, or a long year or period loss table.

    `lines` names the columns of losses, the column that holds each row's line, or some of the
    lines in that column. `years` is the number of years, counting those with no row.
    `where` keeps the rows with some values, as in {"PERSPCODE": "GR"}.
    `plan` maps lines to their planned premiums, net of expenses.
    The result's `notes` say how each column was read.
    """
    return scenarios_of(loss_table(path), lines, years, where)._planned(plan)


def scenarios_of(table: Table, lines: Lines, years: float | None, where: Where) -> Scenarios:
    check_years(years, whole=True)
    if lines is None or isinstance(lines, str) or table.having("loss"):
        find_years(table)
    yearly = table.find("period") or table.find("scenario")
    placed = table.find("date") or table.find("weight")
    sign = table.find("rate") or (not placed and table.find("event"))
    if sign and not yearly:
        raise table.error(
            f"it has a column {sign!r} and no column of years, so it lists events; "
            "read it with read_events"
        )
    losses = read_losses(table, lines, where, years, signed=True)
    summed = bool(yearly or (years and table.find("date")))
    if not summed:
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
    occurrence = occurrences(table, losses, outcome, yearly=summed)
    count, width = len(probability), len(losses.names)
    if losses.line is None:
        values = np.array([np.bincount(outcome, column, count) for column in losses.values.T]).T
    else:
        cell = outcome * width + losses.line
        values = np.bincount(cell, losses.values[:, 0], count * width).reshape(count, width)
        del cell
    named = table.find("event") or table.find("claim")
    largest = _largest_event(losses, outcome, occurrence, count) if named else None
    if yearly and not named and losses.line is None and np.bincount(outcome).max() > 1:
        table.notes.append(f"rows with the same {yearly} are added")
    if spreads := table.having("sd", "sd_independent", "sd_correlated"):
        table.notes.append(f"each event costs its mean, without the spread in {', '.join(spreads)}")
    notes = account(table, losses)
    model = Scenarios(losses.names, values, probability, table.stem, notes, largest)
    if named or (summed and table.find("date") and np.bincount(outcome).max() > 1):
        model._listing(listing(table, losses, outcome, occurrence))
    return model


def _largest_event(losses: Losses, outcome: Ints, occurrence: Ints, count: int) -> Floats:
    totals = np.bincount(occurrence, losses.values.sum(axis=1))
    largest = np.zeros(count)
    np.maximum.at(largest, outcome[first_rows(occurrence)], totals)
    return largest
