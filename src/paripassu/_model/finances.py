"""What a line charges and spends, and when its losses are paid."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from paripassu._model.clauses.swing import Swing
from paripassu._model.value import ArgumentError, number, numbers, shares


class Retro(NamedTuple):
    """A line's part of a premium that follows the year's loss of all its statement's lines."""

    statement: str
    terms: Swing  # its amounts add up over those lines


@dataclass(frozen=True)
class Finances:
    premium: float | None = None
    stated_plan: float | None = None  # net of expenses
    expenses: float = 0.0  # a share of the premium
    payout: tuple[float, ...] = (1.0,)
    fixed_expense: float = 0.0
    loss_expense: float = 0.0  # a share of the year's gross loss, or else of its net loss
    loss_expense_on_net: bool = False
    retro: Retro | None = None  # `premium` is then that of a year with no loss

    @property
    def plan(self) -> float | None:
        """The premium charged, less the expenses that are a share of it."""
        if self.stated_plan is None and self.premium is not None:
            return self.premium * (1 - self.expenses)
        return self.stated_plan

    @property
    def charged(self) -> float | None:
        if self.stated_plan is None:
            return self.premium
        return self.stated_plan / (1 - self.expenses)

    @property
    def subject_premium(self) -> float | None:
        """What a treaty's `rate` is a share of."""
        return self.stated_plan if self.premium is None else self.premium

    def grown(self, factor: float) -> "Finances":
        """Of so many times the business. Fixed expenses stay."""
        retro = self.retro and self.retro._replace(terms=self.retro.terms.times(factor))
        return replace(
            self,
            premium=self.premium and self.premium * factor,
            stated_plan=self.stated_plan and self.stated_plan * factor,
            retro=retro,
        )

    def charging(self, amount: float) -> "Finances":
        """The same business at another rate."""
        if self.charged:
            return replace(self.grown(amount / self.charged), retro=self.retro)
        return replace(self, premium=amount, stated_plan=None)


def finances_of(
    premium: float | None = None, plan: Any = None, expenses: Any = 0, payout: Any = None
) -> Finances:
    stated_plan = None if plan is None else number(plan, "plan")
    premium = None if premium is None else number(premium, "premium")
    return Finances(premium, stated_plan, expense_ratio(expenses), payout_pattern(payout))


def expense_ratio(expenses: Any) -> float:
    ratio = number(expenses, "expenses")
    if ratio >= 1:
        raise ArgumentError(
            f"expenses must be a share of the premium, below 1, got {ratio:g}; "
            f"for {ratio:g}%, write {ratio / 100:g}",
            "expenses",
        )
    return ratio


def payout_pattern(payout: Any) -> tuple[float, ...]:
    if payout is None:
        return (1.0,)
    paid = numbers(payout, "payout")
    try:
        return tuple(shares(paid, len(paid), "payout's shares").tolist())
    except ArgumentError as error:
        raise ArgumentError(str(error), "payout") from None
