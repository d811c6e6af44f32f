"""Event and year loss tables in a program, inline or in files."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from paripassu._arrays import Floats
from paripassu._errors import DataWarning, InputError, warn
from paripassu._language.scope import Scope
from paripassu._language.syntax import Token, Tree, branches, quoted
from paripassu._model.line import Line
from paripassu._model.severities.severity import Severity
from paripassu._model.tables.events import EventTable, event_table, merged
from paripassu._model.value import numbers, shares, unknown

_WHERE = re.compile(r'where=\{(".*?"): (".*?"|\[.*?\])\}')


@dataclass(frozen=True)
class Years:
    """A line's loss in each year. Lines that list the same `years` move together."""

    years: tuple[str, ...]
    losses: Floats
    probabilities: Floats
    independent: bool

    def line(self, name: str) -> Line:
        sizes = Severity.discrete(self.losses, self.probabilities)
        return Line(name, claims=1, severity=sizes, frequency="fixed")

    def matching(self, other: "Years") -> Floats | None:
        """The losses in the order of another table, if it has the same years and chances."""
        position = {year: i for i, year in enumerate(self.years)}
        if position.keys() != set(other.years):
            return None
        order = [position[year] for year in other.years]
        same = np.allclose(self.probabilities[order], other.probabilities, rtol=1e-9, atol=0)
        return self.losses[order] if same else None


def read_tables(scope: Scope, clauses: list[Tree]) -> EventTable | Years:
    """The sum of a line's tables."""
    for clause in clauses:
        if clause.children[0] != clauses[0].children[0]:
            raise scope.error(clause, "a line takes event tables or year tables, not both")
    if clauses[0].children[0] == "yelt":
        total, *rest = (_years(scope, clause) for clause in clauses)
        for clause, years in zip(clauses[1:], rest, strict=True):
            if (losses := years.matching(total)) is None or years.independent != total.independent:
                raise scope.error(clause, "a line's year tables must list the same years alike")
            total = replace(total, losses=total.losses + losses)
        return total
    tables = []
    for index, clause in enumerate(clauses):
        for table in read_units(scope, clause).values():
            if table.independent and len(clauses) > 1:  # its ids must not meet the others'
                table = replace(table, ids=np.char.add(table.ids, f" (table {index + 1})"))
            tables.append(table)
    with scope.at(clauses[-1]):
        return merged(tables)


def _parts(scope: Scope, clause: Tree) -> tuple[dict[str, Tree], Token | None, list[Tree]]:
    """A table's options, and its file or its rows."""
    given = [part for part in branches(clause) if part.data == "option"]
    options = scope.once([part for part in given if part.children[0] != "where"])
    options |= {str(part.children[0]): part for part in given}
    files = [x for x in clause.children if isinstance(x, Token) and x.type == "STRING"]
    rows = [part for part in branches(clause) if part.data != "option"]
    allowed = {"unit", "independent"} | (
        {"years"} if files or clause.children[0] == "yelt" else set()
    )
    allowed |= {"where"} if files else set()
    if clause.children[0] == "elt":
        allowed |= {"no2u", "rates"} if files else {"no2u"}
    for name in sorted(options.keys() - allowed):
        raise scope.error(options[name], f"{name} does not apply to this kind of table; remove it")
    return options, files[0] if files else None, rows


def _where(scope: Scope, clause: Tree) -> dict[str, list[Any]]:
    """The values that each `where` asks of its column."""
    found: dict[str, list[Any]] = {}
    for option in branches(clause):
        if option.children[0] == "where":
            _, column, _, *cells = option.children
            if quoted(column) in found:
                raise scope.error(option, f"{column} is given twice; list its values in [ ]")
            found[quoted(column)] = [
                scope.number(cell) if cell.type == "VARIABLE" else quoted(cell)
                for cell in cells
                if cell.type not in ("LSQB", "RSQB")
            ]
    return found


@contextmanager
def _in_our_words() -> Iterator[None]:
    """A reader's example of `where=` becomes the program's own clause."""
    try:
        yield
    except InputError as error:
        if not _WHERE.search(str(error)):
            raise
        raise InputError(
            _WHERE.sub(lambda m: f"where {m[1]} = " + m[2].replace('", "', '" "'), str(error))
        ) from None


def _year_count(scope: Scope, options: dict[str, Tree]) -> Any:
    if "years" not in options:
        return None
    years = scope.number(options["years"].children[1])
    if not 1 <= years <= 10_000_000 or years % 1:
        raise scope.error(options["years"], "years must be a whole number from 1 to 10,000,000")
    return int(years)


def _rows(
    scope: Scope, rows: list[Tree], widths: tuple[int, ...], form: str
) -> tuple[list[str], Any]:
    """The ids of inline rows, and their other columns."""
    for row in rows:
        if row.data != "row" or len(row.children) - 2 not in widths:
            raise scope.error(row, f"write the rows as {form}")
        if len(row.children) != len(rows[0].children):
            raise scope.error(row, "every row needs as many columns as the first")
    ids = [
        quoted(x) if isinstance(x, Token) and x.type == "STRING" else f"{scope.number(x):.17g}"
        for x in (row.children[1] for row in rows)
    ]
    return ids, np.array([[scope.number(x) for x in row.children[2:-1]] for row in rows]).T


def read_units(scope: Scope, clause: Tree) -> dict[str, EventTable]:
    """An `elt`'s table for each of its units."""
    options, file, rows = _parts(scope, clause)
    independent = "independent" in options
    if file is None:
        form = "[[id rate mean] ...], with max after the mean, or max and two SDs"
        ids, columns = _rows(scope, rows, (3, 4, 6), form)
        kept = columns[:3] if "no2u" in options else columns
        with scope.at(clause):
            return {"": event_table(ids, *kept, independent=independent, source="elt")}
    from paripassu._readers.events import tables_of
    from paripassu._readers.roles import loss_table

    rates = scope.path(options["rates"].children[1]) if "rates" in options else None
    years, where = _year_count(scope, options), _where(scope, clause)
    with scope.at(file), _in_our_words():
        table = loss_table(scope.path(file))
        tables, notes = tables_of(table, None, years, rates, where, independent=independent)
    scope.notes += notes
    if "unit" in options:
        name = quoted(options["unit"].children[1])
        if name not in tables and len(tables) > 1:
            raise scope.error(options["unit"], str(unknown("unit", name, tables)))
        tables = {name: tables[name] if name in tables else merged(tables)}
    return {name: one.certain() if "no2u" in options else one for name, one in tables.items()}


def _warn_of_gaps(ids: list[str]) -> None:
    years = [int(year) for year in ids if year.isdecimal() and len(year) < 18]
    if len(years) == len(ids) and (span := max(years) - min(years) + 1) > len(ids):
        warn(
            f"a yelt lists {len(ids):,} of the {span:,} years from {min(years)} to {max(years)}, "
            f"and only those count; if the others had no loss, add `years {span}`",
            DataWarning,
        )


def _years(scope: Scope, clause: Tree) -> Years:
    options, file, rows = _parts(scope, clause)
    count = _year_count(scope, options)
    ids, weights = None, None
    with scope.at(clause), _in_our_words():
        if file is not None:
            from paripassu._readers.scenarios import read_scenarios

            table = read_scenarios(scope.path(file), years=count, where=_where(scope, clause))
            scope.notes += table.notes
            losses, weights = table.values.sum(axis=1), table.probability
            if "unit" in options and len(table.names) > 1:
                name = quoted(options["unit"].children[1])
                if name not in table.names:
                    raise unknown("unit", name, table.names)
                losses = table.values[:, table.names.index(name)]
        elif rows[0].data != "row":
            losses = numbers(scope.vector(rows[0]), "losses")
        else:
            ids, columns = _rows(scope, rows, (2, 3), "[[year loss] ...], or with a probability")
            position = {year: i for i, year in enumerate(dict.fromkeys(ids))}
            losses = np.bincount([position[year] for year in ids], numbers(columns[0], "losses"))
            if len(columns) == 2:
                if len(position) < len(ids) or count:
                    raise scope.error(clause, "with probabilities, list every year exactly once")
                weights = columns[1]
            elif not count:
                _warn_of_gaps(list(position))
            ids = list(position)
        ids = ids or [str(year + 1) for year in range(len(losses))]
        if file is None and count:
            if count < len(ids):
                raise scope.error(options["years"], f"the table already lists {len(ids)} years")
            scope.spend(clause, count)
            listed = set(ids)
            ids += [y for y in map(str, range(1, count + 1)) if y not in listed][: count - len(ids)]
            losses = np.append(losses, np.zeros(count - len(losses)))
        return Years(tuple(ids), losses, shares(weights, len(ids)), "independent" in options)
