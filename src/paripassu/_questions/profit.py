"""The year's underwriting result: premiums less expenses, reinsurance and losses."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from paripassu._arrays import TOTAL, Floats, with_total
from paripassu._engine.need import Need
from paripassu._errors import DataWarning, InputError, warn
from paripassu._joint.status import Level
from paripassu._model.clauses import as_swing
from paripassu._model.portfolio import Portfolio
from paripassu._model.statement import Statement
from paripassu._model.tables.scenarios import Scenarios
from paripassu._model.tables.tabular import first_few
from paripassu._model.value import flag, number
from paripassu._questions.price import plans_of
from paripassu._questions.reinsurance import layer_name
from paripassu._results import frame
from paripassu._solving import subject as subjects
from paripassu._solving.accuracy import TOLERANCE, ErrorReport, converge, tolerance
from paripassu._solving.figures import Estimate, each
from paripassu._solving.measures import (
    line_means,
    probabilities,
    quantiles,
    too_remote,
    total_moments,
)
from paripassu._solving.rating import rating_error
from paripassu._solving.subject import Model, Subject
from paripassu._solving.treaty_costs import fixed_premiums, warn_of_unpriced
from paripassu._terms.places import Place, is_reinsured, places, programme, with_layer
from paripassu._terms.ramp import ZERO, Ramp
from paripassu._terms.treaties import swing_premium

if TYPE_CHECKING:
    import pandas as pd

_EVEN = 1e-10  # a result within this part of the premium of 0 is no loss, whatever the rounding
_RARE = 1e-3  # a smaller chance of a loss is judged against this
_STAGES = ("occurrence", "", "aggregate", "")  # a step's words, by its stage's rank


@dataclass(frozen=True, eq=False)
class Accounts:
    """A book's statement. A year's shortfall is its `varying` amount less its `cushion`."""

    book: Portfolio | Scenarios
    statement: Statement
    tol: float

    @cached_property
    def _means(self) -> tuple[Floats, Floats, ErrorReport]:
        """By line: the net loss, and the loss that bears the loss expense."""
        net, accuracy = line_means(self.book, self.tol)
        if self.statement.on_net or not self.statement.loss_expense or not is_reinsured(self.book):
            return net, net, accuracy
        gross, own = line_means(self.book.gross, self.tol)
        return net, gross, accuracy | own

    @cached_property
    def _retro(self) -> tuple[float | None, Ramp]:
        """The whole book's premium in a year with no loss, and the rest as a ramp of the loss."""
        retro = self.statement.retro
        return swing_premium(retro) if retro else (self.statement.premium, ZERO)

    @cached_property
    def _ratios(self) -> Floats:
        """Each line's expenses, as a share of its premium."""
        if isinstance(self.book, Scenarios):
            return np.zeros(len(self.book.names))
        return np.array([line.expenses for line in self.book.lines])

    @cached_property
    def _premiums(self) -> Floats:
        """By line, in a year with no loss; NaN where there is none."""
        if (whole := self._retro[0]) is not None:
            return whole * self._shares(self.statement.weights)
        plans = plans_of(self.book)
        return np.nan * self._ratios if plans is None else plans / (1 - self._ratios)

    def _shares(self, weights: Any) -> Floats:
        """In proportion to the weights, or else to the expected gross losses, or else equal."""
        if weights is None or not np.sum(weights):
            weights = line_means(self.book.gross, self.tol)[0].clip(0)
        usable = 0 < np.sum(weights) < np.inf
        weights = np.array(weights, dtype=float) if usable else np.ones(len(weights))
        return weights / weights.sum()

    @cached_property
    def _fixed(self) -> tuple[Floats, Floats, Floats, ErrorReport]:
        """By line: the premium, expenses and treaty premiums of a year with no loss."""
        premium = np.nan_to_num(self._premiums)
        expenses = premium * self._ratios
        if self.statement.fixed_expense:
            expenses += self.statement.fixed_expense * self._shares(premium)
        return premium, expenses, *fixed_premiums(self.book, self.tol)

    def cushion(self, index: int | None = None) -> float:
        premium, expenses, treaties, _ = self._fixed
        return float(with_total(premium - expenses - treaties)[-1 if index is None else index])

    def break_even(self, index: int | None = None) -> float:
        """The varying amount above which the year is a loss."""
        return self.cushion(index) + _EVEN * float(np.abs(self._fixed[:3]).sum())

    def varying(self, index: int | None = None) -> Subject:
        rate, relief = self.statement.loss_expense, self._retro[1]
        if not relief.is_zero:
            if np.ptp(self._ratios):
                raise InputError("under a retro premium the lines must have one expense ratio")
            # The premium that the losses add relieves them, less its own expenses.
            gross, net = self._ratios[0] + rate, 1 - self._ratios[0]
        else:
            gross, net = (0.0, 1 + rate) if self.statement.on_net else (rate, 1.0)
        return subjects.combined_view(self.book, gross, net, relief, index, self.tol)

    def warn_of_gaps(self) -> None:
        """Of lines that expect a loss, and of treaties, that have no premium."""
        lacking = np.isnan(self._premiums) & (self._means[0] > 0)
        if names := list(itertools.compress(subjects.line_names(self.book), lacking)):
            warn(
                f"no premium or plan is given for {first_few(names, len(names))}, so it is 0",
                DataWarning,
            )
        warn_of_unpriced(self.book)

    def row(self, index: int | None, p: Floats) -> tuple[Floats, ErrorReport]:
        """The columns of `profit`, for one line or for the total."""
        at = -1 if index is None else index
        what = [*subjects.line_names(self.book), TOTAL][at]
        premium, expenses, treaties, loss, borne = (
            with_total(x)[at] for x in (*self._fixed[:3], *self._means[:2])
        )
        subject, cushion = self.varying(index), self.cushion(index)
        (mean, sd, *_), accuracy = total_moments(subject, self.tol, what)
        if rate := self.statement.loss_expense:
            expenses += rate * borne
        if not self._retro[1].is_zero:
            if loss == np.inf:
                raise InputError(
                    f"the expected loss of {what} is infinite; give its claims a limit"
                )
            added = ((1 + rate) * loss - mean) / (1 - self._ratios[0])
            premium, expenses = premium + added, expenses + added * self._ratios[0]
        even = self.break_even(index)
        inner = p[(p > 0) & (p < 1)]
        need = Need(
            tuple(inner.tolist()),
            (even,),
            1 - inner.max(initial=0.5),
            tail=min(self.tol, 1e-4) / 10,
        )

        def estimate(level: Level) -> Estimate[Floats]:
            table = subject.table(need, level)
            chance, tvar = table.sf(np.array(even)), table.tvar(p) - cushion
            var = quantiles(table, p) - cushion
            least = sd if sd < np.inf else abs(cushion)  # a shortfall may be near 0 by chance
            figures = {
                "p_loss": each(chance, _RARE, table.ripple(np.array(even))),
                "var": each(var, least, table.quantile_ripple(p)),
                "tvar": each(tvar, least),
            }
            found = np.append(chance, np.column_stack([var, tvar]))
            doubts = too_remote(table, Need(need.levels, least_sf=need.least_sf))
            return Estimate(found, figures, table.status, doubts)

        tails, own = converge(estimate, self.tol, what=what, levels=3)
        result = premium - expenses - treaties - loss  # so that rows and columns add up
        found = np.append([premium, expenses, treaties, loss, result, sd], tails)
        return found, accuracy | own

    @property
    def accuracy(self) -> ErrorReport:
        """Of what all the rows share."""
        return self._means[2] | self._fixed[3] | rating_error(self.book)


def _steps(book: Any, way: str) -> Iterator[tuple[str, Any]]:
    """The book with no treaty that it buys, and then with each added in turn."""
    acting = programme(book)
    bought = [
        x
        for x in sorted(places(book), key=lambda x: x.order)
        if x.stage.cover or book._view == "net" or not acting.is_assumed(x.treaty)
    ]
    steps: list[tuple[str, list[Place]]] = []
    for (name, rank), group in itertools.groupby(bought, lambda x: (x.treaty, x.stage.rank)):
        own = list(group)
        if way in ("top-down", "bottom-up"):
            steps += [(layer_name(x, False), [x]) for x in own[:: -1 if way == "top-down" else 1]]
        else:
            steps.append((f"{name} {_STAGES[rank]}".strip(), own))
    for k, name in enumerate(["gross", *(name for name, _ in steps)]):
        without = book
        later = (place for _, own in steps[k:] for place in own)
        for place in sorted(later, key=lambda x: -x.order):  # so that no place moves
            without = with_layer(without, place, None)
        yield name, without


def cedant(model: Model, tol: float) -> Portfolio | Scenarios:
    book = subjects.checked(model, tol)
    if getattr(book, "_view", "") == "ceded":
        raise InputError("profit is the cedant's; for the reinsurer's side, see layers")
    return book


def _statement(book: Any, retro: Any, fixed_expense: Any, loss_expense: Any) -> Statement:
    found: Statement = getattr(book, "_statement", Statement())
    if retro is not None:
        if is_reinsured(book):
            raise InputError("a retro premium cannot go with reinsurance; ask of the gross book")
        found = found._replace(retro=as_swing(retro, "retro"))
    if fixed_expense is not None:
        found = found._replace(fixed_expense=number(fixed_expense, "fixed_expense"))
    if loss_expense is not None:
        found = found._replace(loss_expense=number(loss_expense, "loss_expense"))
    return found


def profit(
    model: Model,
    *,
    p: Sequence[float] | float = (0.99, 0.995),
    steps: bool = False,
    retro: Sequence[float | None] | None = None,
    fixed_expense: float | None = None,
    loss_expense: float | None = None,
    tol: float = TOLERANCE,
) -> "pd.DataFrame":
    """By line, the year's `premium` less `expenses`, `reinsurance` and `loss`: its `mean` result.

    Then the `sd`, the chance `p_loss` that it is negative, and `var_p` and `tvar_p` of the
    shortfall, which is its negative. `reinsurance` is the treaties' fixed premiums, net of
    commission; `loss` is net, with their variable premiums. With `steps` the rows are instead the
    whole book, gross and then after each treaty. `retro` (basic, lcm, min, max), `fixed_expense`
    and `loss_expense` are as in a `pnl` statement, whose own they replace.
    """
    import pandas as pd

    book, tol = cedant(model, tol), tolerance(tol)
    levels = np.array(list(dict.fromkeys(probabilities(p).ravel().tolist())))
    statement = _statement(book, retro, fixed_expense, loss_expense)
    whole, names = Accounts(book, statement, tol), subjects.line_names(book)
    whole.warn_of_gaps()
    accuracy, total = whole.accuracy, whole.row(None, levels)
    if flag(steps, "steps"):
        *before, (last, _) = (
            _steps(book, statement.steps) if is_reinsured(book) else [("gross", book)]
        )
        accounts = [Accounts(one, statement, tol) for _, one in before]
        rows = [*(one.row(None, levels) for one in accounts), total]
        for one in accounts:
            accuracy |= one.accuracy
        index = pd.Index([*(name for name, _ in before), last], name="step")
    else:
        rows = [
            *([whole.row(k, levels) for k in range(len(names))] if names[1:] else [total]),
            total,
        ]
        index = pd.Index([*names, TOTAL], name="line")
    for _, own in {id(row): row for row in rows}.values():
        accuracy |= own
    columns = ["premium", "expenses", "reinsurance", "loss", "mean", "sd", "p_loss"]
    columns += [f"{kind}_{q:.15g}" for q in levels for kind in ("var", "tvar")]
    values = np.array([found for found, _ in rows]).T
    return frame(index, dict(zip(columns, values, strict=True)), accuracy.announce())
