"""One face for both kinds of model: those that need a grid, and tables of scenarios."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from paripassu._arrays import Floats
from paripassu._engine.march import Need
from paripassu._engine.moments import Moments
from paripassu._engine.solver import Solver
from paripassu._errors import InputError
from paripassu._joint.outcomes import tabulate
from paripassu._joint.table import Table
from paripassu._model.line import Line
from paripassu._model.portfolio import Portfolio, as_portfolio
from paripassu._model.tables.scenarios import Scenarios
from paripassu._questions.common.accuracy import Refinable

Model = Line | Portfolio | Scenarios


class Subject(Refinable, Protocol):
    def means(self) -> Floats | None:
        """By column, if they need no table."""

    def table(self, need: Need, level: int) -> Table: ...

    def moments(self, level: int) -> Moments: ...

    def tails(self) -> tuple[Floats, bool]:
        """Each column's tail index, and whether the total has a moment generating function."""


class _Listed:
    exact, exhausted = True, True

    def __init__(self, values: Floats, probability: Floats) -> None:
        self._values, self._probability = values, probability

    @cached_property
    def _table(self) -> Table:
        return tabulate(self._values, self._probability)

    def means(self) -> None:
        return None

    def table(self, need: Need, level: int) -> Table:
        return self._table

    def moments(self, level: int) -> Moments:
        p, totals = self._probability, self._values.sum(axis=1)
        means, gap = p @ self._values, totals - p @ totals
        covariances = (p * gap) @ self._values - (p @ gap) * means
        return Moments(np.arange(len(means)), means, covariances, float(p @ gap**3))

    def tails(self) -> tuple[Floats, bool]:
        return np.full(self._values.shape[1], np.inf), True


def checked(model: Any) -> Portfolio | Scenarios:
    if isinstance(model, Scenarios):
        return model
    if isinstance(model, Line | Portfolio):
        return as_portfolio(model)
    hint = {
        "str": "; use build(text), load(path) or example(name)",
        "DataFrame": "; use scenarios(frame)",
    }.get(type(model).__name__, "")
    raise InputError(
        f"expected a Line, a Portfolio or scenarios, got a {type(model).__name__}{hint}"
    )


def line_names(model: Portfolio | Scenarios) -> Sequence[str]:
    return model.names if isinstance(model, Scenarios) else [line.name for line in model.lines]


def means_of(subject: Subject, table: Table) -> Floats:
    """Each column's mean: by formula if there is one, else from the subject's table."""
    means = subject.means()
    return table.allocate(table.p * table.x)[0] if means is None else means


def require_moment(model: Portfolio | Scenarios, tails: Floats, order: float, what: str) -> None:
    for name, index in zip(line_names(model), tails, strict=True):
        if index <= order:
            raise InputError(
                f"{what} is infinite: the tail of {name} falls as a power of {index:.4g}; "
                "give its claims a limit"
            )


def by_line(model: Portfolio | Scenarios, tol: float) -> Subject:
    if isinstance(model, Scenarios):
        return _Listed(model.values, model.probability)
    return Solver(model, tol)


def in_total(model: Portfolio | Scenarios, tol: float) -> Subject:
    if isinstance(model, Scenarios):
        return _Listed(model.values.sum(axis=1, keepdims=True), model.probability)
    return Solver(model, tol, split="total")


def alone(model: Portfolio | Scenarios, index: int, tol: float) -> Subject:
    """One line's own amount."""
    if isinstance(model, Scenarios):
        return _Listed(model.values[:, index : index + 1], model.probability)
    if model.covers:
        return Solver(model, tol, split="total", only=model.lines[index].name)
    return Solver(model._replace(lines=model.lines[index : index + 1]), tol, split="total")
