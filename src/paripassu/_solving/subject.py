"""One face for both kinds of model: those that need a grid, and tables of scenarios."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from paripassu._arrays import Floats
from paripassu._engine.claims.moments import Moments
from paripassu._engine.need import Need
from paripassu._engine.plan.groups import independent
from paripassu._engine.solve import ledger_of
from paripassu._errors import DataWarning, InputError, warn
from paripassu._joint.outcomes import tabulate
from paripassu._joint.status import Level, combined
from paripassu._joint.table import Table
from paripassu._model.line import Line
from paripassu._model.portfolio import Portfolio, as_portfolio
from paripassu._model.tables.scenarios import Scenarios
from paripassu._model.tables.tabular import first_few
from paripassu._reinsured.years import ReinsuredScenarios
from paripassu._solving.accuracy import TOLERANCE, ErrorReport, converge, tolerance
from paripassu._solving.figures import Estimate, Figure
from paripassu._solving.nested import Solver
from paripassu._solving.rating import rated
from paripassu._terms.ledger import Ledger
from paripassu._terms.ramp import Ramp, layer
from paripassu._terms.treaties import Stage, Term

Model = Line | Portfolio | Scenarios
_SLIGHT = 1e-7  # a factor that leaves a line in a total, but too small to move it


class Subject(Protocol):
    def means(self) -> Floats | None:
        """By column, if they need no table."""

    def table(self, need: Need, level: Level) -> Table: ...

    def moments(self, level: Level, beside: tuple[float, ...] = ()) -> Moments: ...

    def tails(self) -> tuple[Floats, bool]:
        """Each column's tail index, and whether the total has a moment generating function."""


class _Listed:
    def __init__(self, values: Floats, probability: Floats) -> None:
        self._values, self._probability = values, probability

    @cached_property
    def _table(self) -> Table:
        return tabulate(self._values, self._probability)

    def means(self) -> None:
        return None

    def table(self, need: Need, level: Level) -> Table:
        return self._table

    def moments(self, level: Level, beside: tuple[float, ...] = ()) -> Moments:
        p, totals = self._probability, self._values.sum(axis=1)
        means, gap = p @ self._values, totals - p @ totals
        covariances = (p * gap) @ self._values - (p @ gap) * means
        return Moments(np.arange(len(means)), means, covariances, float(p @ gap**3))

    def tails(self) -> tuple[Floats, bool]:
        return np.full(self._values.shape[1], np.inf), True


def checked(model: Any, tol: Any = TOLERANCE) -> Portfolio | Scenarios:
    """The model as a book, in which every layer that a distortion prices has its premium."""
    if isinstance(model, Scenarios):
        return model
    if isinstance(model, Line | Portfolio):
        tol = tolerance(tol)
        return rated(_floors_told(as_portfolio(model), tol), tol, _layer_solver)
    hint = {
        "str": "; use build(text), load(path) or example(name)",
        "DataFrame": "; use scenarios(frame)",
    }.get(type(model).__name__, "")
    raise InputError(
        f"expected a Line, a Portfolio or scenarios, got a {type(model).__name__}{hint}"
    )


def _floors_told(book: Portfolio, tol: float) -> Portfolio:
    """Warn of lines whose negative claims count as 0, once for all that is asked of the book."""
    told = vars(book).get("_floors_told", np.inf)
    if not (lines := [line for line in book.lines if tol < line._floored <= told]):
        return book
    warn(
        f"{first_few([line.name for line in lines], len(lines))}: negative claims count as 0, "
        f"which makes {'up to ' * (len(lines) > 1)}{100 * max(x._floored for x in lines):.3g}% of "
        "the mean; write ssev (signed=True) to keep them",
        DataWarning,
    )
    return book._replace(_floors_told=tol)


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


def _ledger(book: Portfolio, tol: float) -> Ledger:
    """A book that a question has changed, or wants more closely, is rated again."""
    return ledger_of(rated(book, tol, _layer_solver))


def solver(book: Portfolio, tol: float, split: str) -> Solver:
    return Solver(_ledger(book, tol), line_names(book), tol, split)


def by_line(model: Portfolio | Scenarios, tol: float) -> Subject:
    if isinstance(model, Scenarios):
        return _Listed(model.values, model.probability)
    return solver(model, tol, "line")


def in_total(model: Portfolio | Scenarios, tol: float) -> Subject:
    if isinstance(model, Scenarios):
        return _Listed(model.values.sum(axis=1, keepdims=True), model.probability)
    return solver(model, tol, "total")


def alone(model: Portfolio | Scenarios, index: int, tol: float) -> Subject:
    """One line's own amount."""
    if isinstance(model, Scenarios):
        return _Listed(model.values[:, index : index + 1], model.probability)
    if not model.covers:
        return solver(model._replace(lines=model.lines[index : index + 1]), tol, "total")
    ledger = _ledger(model, tol).viewed(only=model.lines[index].name)
    return Solver(ledger, line_names(model), tol, "total")


def combined_view(
    model: Portfolio | Scenarios,
    gross: float,
    net: float,
    relief: Ramp,
    index: int | None,
    tol: float,
) -> Subject:
    """So much of the gross amount and so much of the net, in total or for one line. The net is
    first relieved of a ramp of its total, which the lines share as they would a cover."""
    names = line_names(model)
    if isinstance(model, Scenarios):
        totals = model.values.sum(axis=1, keepdims=True)
        kept = 1 - relief(totals[:, 0])[:, None] / np.where(totals == 0, 1, totals)
        values = gross * model.gross.values + net * kept * model.values
        own = values.sum(axis=1) if index is None else values[:, index]
        return _Listed(own[:, None], model.probability)
    if index is not None and not model.covers and relief.is_zero:
        model, index = model._replace(lines=model.lines[index : index + 1]), None
    ledger = _ledger(model, tol)
    if not relief.is_zero:
        cover = Stage(ledger.names, (Term(layer(np.inf, 0), relief),), per_event=False, cover=True)
        ledger = ledger.with_stages([*ledger.stages, cover])
    if not ledger.stages:
        gross, net = 0.0, gross + net
    only = None if index is None else names[index]
    return Solver(
        ledger.viewed(gross=gross, passed=net, only=only), line_names(model), tol, "total"
    )


def layer_loss(
    book: Portfolio | Scenarios, index: int, tol: float, split: str = "total"
) -> Subject:
    """A year's loss to one of the programme's terms, at 100% and before its annual terms."""
    if isinstance(book, Portfolio):
        return _layer_solver(book, index, tol, split)
    assert isinstance(book, ReinsuredScenarios)
    losses = book._terms.layer_loss(index)
    return _Listed(
        losses.sum(axis=1, keepdims=True) if split == "total" else losses, book.probability
    )


def _layer_solver(book: Portfolio, index: int, tol: float, split: str = "total") -> Solver:
    return Solver(ledger_of(book).of_layer(index), line_names(book), tol, split)


def covariances(model: Portfolio | Scenarios, tol: float) -> tuple[Floats, ErrorReport]:
    """Of each pair of lines, whatever ties them."""
    if isinstance(model, Scenarios):
        gap = model.values - model.probability @ model.values
        return gap.T @ (gap * model.probability[:, None]), ErrorReport(0.0)
    names, ledger = line_names(model), _ledger(model, tol)
    found, accuracy = np.zeros((len(names), len(names))), ErrorReport(0.0)
    for group in independent(ledger, ()):
        own = [name for name in names if name in group.names]
        places = [names.index(name) for name in own]
        # Each line's covariance with a total in which one line all but alone counts.
        scales = np.where(np.eye(len(own)), 1, _SLIGHT)
        factors = scales * [ledger.view.factor(name) for name in own]
        rows = [
            Solver(group.viewed(factors=tuple(zip(own, x, strict=True))), own, tol)
            for x in factors.tolist()
        ]

        def estimate(
            level: Level, rows: list[Solver] = rows, scales: Floats = scales
        ) -> Estimate[Floats]:
            moments = [row.moments(level) for row in rows]
            matrix = np.array([one.covariances for one in moments]) / scales
            matrix = (matrix + matrix.T) / 2
            sds = np.sqrt(np.abs(np.diag(matrix)))
            figures = {"covariance": Figure(matrix, np.outer(sds, sds))}
            return Estimate(matrix, figures, combined(one.status for one in moments))

        found[np.ix_(places, places)], more = converge(estimate, tol)
        accuracy |= more
    return found, accuracy
