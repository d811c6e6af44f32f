"""Models from users' data files."""

from paripassu._faces.modelled import Portfolio
from paripassu._faces.scenarios import Plan, Scenarios, scenarios_face
from paripassu._readers.choosing import Where
from paripassu._readers.events import events_of
from paripassu._readers.line_columns import LINES
from paripassu._readers.lines import lines_of
from paripassu._readers.losses import Lines
from paripassu._readers.matrices import RESERVE_CORRELATION
from paripassu._readers.roles import loss_table
from paripassu._readers.scenarios import scenarios_of
from paripassu._readers.table import FilePath, Table


def read_lines(
    path: FilePath,
    *,
    correlation: FilePath | None = None,
    reserve_correlation: float = RESERVE_CORRELATION,
    repair: bool = False,
) -> Portfolio:
    """Read a row for each line: its name, `premium` and `loss_ratio` (or `mean`), `cv` (or `sd`).

    Other columns are `distribution`, `expense_ratio`, `group`, `pay_1` and so on, `reserve` and
    `reserve_cv`. A reserve is a further line, `<name> reserves`. `correlation` is a file, a
    DataFrame or a sheet's name; a workbook's sheet "correlation" is found by itself. `repair` takes
    the nearest valid matrix in place of an invalid one. The book's `note` says how it was read.
    """
    table = Table(path, LINES, correlation if isinstance(correlation, str) else None)
    return Portfolio._of(lines_of(table, correlation, reserve_correlation, repair))


def read_events(
    path: FilePath,
    *,
    lines: Lines = None,
    years: float | None = None,
    rates: FilePath | None = None,
    where: Where = None,
) -> Portfolio:
    """Read an event loss table or a claims listing as a portfolio whose lines share events.

    `lines` names the columns of losses, the column that holds each row's line, or some of the
    lines in that column. `years` makes each row of a listing an event of rate 1 / years.
    `rates` is a file with each event's rate, or with a row for each of its occurrences in `years`
    years. `where` keeps the rows with some values, as in {"PERSPCODE": "GR"}.
    The portfolio's `note` says how each column was read.
    """
    return Portfolio._of(events_of(loss_table(path), lines, years, rates, where))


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
    return scenarios_face(scenarios_of(loss_table(path), lines, years, where), plan)
