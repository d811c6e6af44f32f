"""Year tables in a program, and the scenarios that several of them make."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from paripassu._arrays import Floats
from paripassu._errors import DataWarning, InputError, warn
from paripassu._language.scope import Scope
from paripassu._language.syntax import Tree, quoted
from paripassu._language.tables import in_our_words, read_rows, read_where, table_parts, year_count
from paripassu._model.line import Line
from paripassu._model.portfolio import Portfolio
from paripassu._model.severities.severity import Severity
from paripassu._model.tables.scenarios import Scenarios
from paripassu._model.value import numbers, shares, unknown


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


def read_years(scope: Scope, clauses: list[Tree], occurrence: Tree | None) -> Years:
    """The sum of a line's year tables. `occurrence` is its clause that needs single events."""
    if occurrence:
        raise scope.error(occurrence, "a year table has no claims; use aggregate")
    total, *rest = (_years(scope, clause) for clause in clauses)
    for clause, years in zip(clauses[1:], rest, strict=True):
        if (losses := years.matching(total)) is None or years.independent != total.independent:
            raise scope.error(clause, "a line's year tables must list the same years alike")
        total = replace(total, losses=total.losses + losses)
    return total


def read_year_units(scope: Scope, clause: Tree) -> dict[str, Years]:
    raise scope.error(clause, "write agg Name before yelt")


def _warn_of_gaps(ids: list[str]) -> None:
    years = [int(year) for year in ids if year.isdecimal() and len(year) < 18]
    if len(years) == len(ids) and (span := max(years) - min(years) + 1) > len(ids):
        warn(
            f"a yelt lists {len(ids):,} of the {span:,} years from {min(years)} to {max(years)}, "
            f"and only those count; if the others had no loss, add `years {span}`",
            DataWarning,
        )


def _years(scope: Scope, clause: Tree) -> Years:
    options, file, rows = table_parts(scope, clause)
    count = year_count(scope, options)
    ids, weights = None, None
    with scope.at(clause), in_our_words():
        if file is not None:
            from paripassu._readers.scenarios import read_scenarios

            table = read_scenarios(scope.path(file), years=count, where=read_where(scope, clause))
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
            ids, columns = read_rows(
                scope, rows, (2, 3), "[[year loss] ...], or with a probability"
            )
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


def as_modelled(book: Portfolio, years: Mapping[str, Years | None]) -> Portfolio | Scenarios:
    """Lines that share years are a table of scenarios, which can hold nothing else."""
    tables = [t for line in book.lines if (t := years[line.name]) and not t.independent]
    if len(tables) < 2:
        return book
    columns = [table.matching(tables[0]) for table in tables]
    plain = len(tables) == len(book.lines) and not book.covers
    for line, table in zip(book.lines, tables, strict=False):
        plain = plain and line == table.line(line.name)._replace(note=line.note)
    if not plain or any(column is None for column in columns):
        raise InputError(
            "year tables in one portfolio move together, so they must list the same years and "
            "have no other lines or clauses beside them; write `yelt independent` if unrelated"
        )
    names = tuple(line.name for line in book.lines)
    notes = tuple(dict.fromkeys(x for line in book.lines for x in line.note.splitlines()))
    return Scenarios(names, np.array(columns).T, tables[0].probabilities, book.name, notes)
