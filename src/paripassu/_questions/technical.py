"""The premium that each line must charge, with expenses, reinsurance, interest and tax."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from paripassu._arrays import Floats, ratio, with_total
from paripassu._errors import DataWarning, InputError, warn
from paripassu._model.distortions.distortion import Distortion
from paripassu._model.portfolio import Portfolio
from paripassu._model.tables.scenarios import Scenarios
from paripassu._model.tables.tabular import first_few
from paripassu._model.value import number, one_of
from paripassu._notebook import results as notebook
from paripassu._questions.price import Pricing, grouping, plans_of, price
from paripassu._results import Allocation, frame
from paripassu._solving import subject as subjects
from paripassu._solving.accuracy import TOLERANCE, worst
from paripassu._solving.subject import Model
from paripassu._solving.treaty_costs import fixed_premiums, warn_of_unpriced

if TYPE_CHECKING:
    import pandas as pd

# A line is worth a remark if its share of the capital is this many times its share of the margin,
_CHEAP_CAPITAL = 1.5
_MUCH_CAPITAL = 0.1  # and such lines together hold this much of the capital
WHY_CHEAP = (
    "lines share the top layers of the assets by size, and capital there is seldom lost, so a "
    "large and nearly certain line holds much capital at a low return"
)


@dataclass(frozen=True)
class Economy:
    """The yearly rate of interest, and the rate of tax on the year's whole income."""

    interest: float = 0.0
    tax: float = 0.0

    @classmethod
    def of(cls, interest: Any, tax: Any) -> "Economy":
        return cls(_rate(interest, "interest", -0.5), _rate(tax, "tax", 0))

    def risk_return(self, roe: float) -> float:
        """The margin over the capital, both at the year's start, that earns `roe` after tax."""
        before_tax = number(roe, "roe") / (1 - self.tax)
        if before_tax < self.interest - 1e-15:
            raise InputError(
                f"capital earns {self.interest * (1 - self.tax):.2%} after tax with no risk at "
                f"all, so roe cannot be {roe:.2%}; raise it, or lower the interest"
            )
        return max(before_tax - self.interest, 0) / (1 + self.interest)

    def after_tax(self, risk_return: float) -> float:
        return (1 - self.tax) * (risk_return * (1 + self.interest) + self.interest)

    def discounts(self, book: Portfolio | Scenarios) -> Floats:
        """For each line, the value at the year's start of a loss of 1."""
        if isinstance(book, Scenarios):
            return np.full(len(book.names), 1 / (1 + self.interest))
        if not self.interest:
            return np.ones(len(book.lines))
        v = 1 / (1 + self.interest)
        return np.array([np.polyval([*line.payout[::-1], 0], v) for line in book.lines])

    def discounted(self, book: Portfolio | Scenarios) -> Portfolio | Scenarios:
        """The book whose amounts, after all treaties, are present values."""
        if not self.interest:
            return book
        if isinstance(book, Scenarios):
            return replace(book, values=book.values * self.discounts(book), largest_event=None)
        return book._valued(dict(zip(subjects.line_names(book), self.discounts(book), strict=True)))


def _rate(value: Any, what: str, least: float) -> float:
    if (rate := number(value, what, least)) >= 1:
        raise InputError(
            f"{what} must be a rate below 1, got {rate:g}; for {rate:g}%, write {rate / 100:g}"
        )
    return rate


class Account(NamedTuple):
    """The amounts of a line that add up over lines: numbers, arrays or a workbook's cells."""

    premium: Any  # as charged
    expenses: Any
    technical_premium: Any
    technical_expenses: Any
    treaty_premium: Any  # fixed, and net of commission
    mean: Any  # undiscounted
    loss: Any  # this and the rest are present values
    margin: Any
    capital: Any

    @classmethod
    def of(cls, premium: Any, expense_ratio: Any, **rest: Any) -> "Account":
        needed = (rest["loss"] + rest["margin"] + rest["treaty_premium"]) / (1 - expense_ratio)
        return cls(premium, premium * expense_ratio, needed, needed * expense_ratio, **rest)

    def figures(
        self, interest: Any, tax: Any, over: Callable[[Any, Any], Any] = ratio
    ) -> dict[str, Any]:
        """The columns of `technical`. `over` divides."""

        def earned(margin: Any) -> Any:
            return (1 - tax) * (over(margin * (1 + interest), self.capital) + interest)

        costs, needed = self.mean + self.treaty_premium, self.technical_premium
        return {
            "premium": self.premium,
            "technical_premium": needed,
            "rate_change": over(needed, self.premium) - 1,
            "combined_ratio": over(costs + self.expenses, self.premium),
            "target_combined_ratio": over(costs + self.technical_expenses, needed),
            "capital": self.capital,
            "roe": earned(self.premium - self.expenses - self.treaty_premium - self.loss),
            "required_roe": earned(self.margin),
        }


@dataclass(frozen=True, eq=False, repr=False)
class Technical(Allocation):
    """Each line's technical premium, and what the premium that it charges earns.

    `assets` are held at the year's start, after the expenses and the treaties' premiums are paid.
    """

    distortion: Distortion
    assets: float
    _pricing: Pricing  # of the present values
    _economy: Economy
    _account: Account  # by line
    _expense_ratios: Floats
    _remarks: tuple[str, ...]

    @property
    def by_group(self) -> "pd.DataFrame":
        """As `by_line`, with a row for each group of lines, then `total`."""
        index, summed = grouping(self._pricing._model)
        account = Account(*map(summed, self._account))
        return frame(index, account.figures(self._economy.interest, self._economy.tax), self.error)

    def _repr_html_(self) -> str:
        return notebook.html(self.by_line, self._title, self._remarks)


def equal_return(priced: Mapping[str, Floats]) -> Floats:
    """A price's capital, by line, shared as its margin is."""
    margin, capital = priced["margin"], priced["capital"]
    return (margin * (capital[-1] / margin[-1]) if margin[-1] > 0 else capital)[:-1]


def nearly_certain(pricing: Pricing) -> list[str]:
    """The lines that hold much of the capital at a low return, the largest first."""
    capital, whole = pricing._columns["capital"][:-1], pricing._columns["capital"][-1]
    cheap = (capital > 0) & (capital > _CHEAP_CAPITAL * equal_return(pricing._columns))
    if not capital[cheap].sum() > _MUCH_CAPITAL * whole > 0:
        return []
    return [pricing._names[k] for k in np.argsort(-capital) if cheap[k]]


def from_price(
    book: Portfolio | Scenarios, pricing: Pricing, economy: Economy, capital: str = "layers"
) -> Technical:
    """`pricing` is that of the book's present values."""
    priced, size = pricing._columns, len(pricing._names)
    expense_ratios = np.zeros(size)
    if isinstance(book, Portfolio) and book._view != "ceded":
        expense_ratios = np.array([line.expenses for line in book.lines])
    if isinstance(book, Portfolio) and book._statement.beyond_lines:
        warn(
            f"the technical premium leaves out the fixed and loss expenses and any retro premium "
            f"of {book.name}; profit counts them",
            DataWarning,
        )
    warn_of_unpriced(book)
    plans, (fixed, accuracy) = plans_of(book), fixed_premiums(book, pricing._tol)
    account = Account.of(
        np.full(size, np.nan) if plans is None else plans / (1 - expense_ratios),
        expense_ratios,
        treaty_premium=fixed,
        mean=priced["mean"][:-1] / economy.discounts(book),
        loss=priced["loss"][:-1],
        margin=priced["margin"][:-1],
        capital=priced["capital"][:-1] if capital == "layers" else equal_return(priced),
    )
    remarks = ["roe is expected at the premium charged; required_roe, at the technical premium"]
    if capital == "layers" and (certain := nearly_certain(pricing)):
        remarks.append(
            f"{first_few(certain, len(certain))}: {WHY_CHEAP}; the capital option equal_return "
            "shares it as the margin is shared"
        )
    title = (
        f"{book.name}: {pricing.distortion}, interest {100 * economy.interest:g}%, tax "
        f"{100 * economy.tax:g}%, assets {pricing.assets:,.7g} (p = {pricing.p:.6g})"
    )
    return Technical(
        title,
        pricing._names,
        Account(*map(with_total, account)).figures(economy.interest, economy.tax),
        worst(pricing.error, accuracy.announce()),
        pricing.distortion,
        pricing.assets,
        pricing,
        economy,
        account,
        expense_ratios,
        tuple(remarks),
    )


def technical(
    model: Model,
    distortion: Distortion | str = "wang",
    *,
    p: float,
    roe: float | None = None,
    interest: float = 0,
    tax: float = 0,
    allocation: str | None = None,
    capital: str = "layers",
    tol: float = TOLERANCE,
) -> Technical:
    """The premium at which each line pays its losses, expenses and treaties, and its capital.

    Premiums, expenses and the treaties' fixed premiums fall at the year's start, and losses as each
    line's `payout` says. Capital is held for the year, and in total earns `roe` after `tax`. It is
    shared by "layers" of the assets, as in `price`, or as the margin is, with "equal_return".
    """
    book, economy = subjects.checked(model), Economy.of(interest, tax)
    one_of("capital", capital, ("layers", "equal_return"))
    if p is None:
        raise InputError("give p, the probability that the assets suffice")
    target = None if roe is None else economy.risk_return(roe)
    valued = economy.discounted(book)
    pricing = price(valued, distortion, p=p, roe=target, allocation=allocation, tol=tol)
    return from_price(book, pricing, economy, capital)
