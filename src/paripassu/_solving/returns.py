"""The arithmetic of a technical premium and a return, on numbers or on a workbook's cells."""

from collections.abc import Callable
from typing import Any, NamedTuple

from paripassu._arrays import ratio
from paripassu._model.risks import UNDERWRITING

# The figures that only underwriting has.
OF_PREMIUM = (
    "premium",
    "technical_premium",
    "rate_change",
    "combined_ratio",
    "target_combined_ratio",
    "run_off_margin",
)


class LineTerms(NamedTuple):
    """What a line's account is made from. `loss`, `margin` and `capital` are present values."""

    premium: Any  # as charged; for a line that is not underwriting, any plan that it has
    expense_ratio: Any
    ceded_ratio: Any  # the share of a change in the premium that is ceded, net of commission
    fixed_expense: Any
    fixed_treaty_premium: Any  # what does not follow the premium
    mean: Any
    loss: Any
    margin: Any
    capital: Any
    run_off_margin: Any = 0.0
    # What else is different once every line charges its technical premium.
    treaty_change: Any = 0.0  # in its share of covers that are rated on several lines' premiums
    price_change: Any = 0.0  # in the loss and the margins, through a slide or the like
    mean_change: Any = 0.0

    def premium_for(self, price: Any) -> Any:
        """What the line must charge, if this is its loss and margin together."""
        fixed = self.fixed_expense + self.fixed_treaty_premium + self.treaty_change
        needed = price + self.run_off_margin + self.price_change + fixed
        return needed / (1 - self.expense_ratio - self.ceded_ratio)


class Account(NamedTuple):
    """Amounts that add up over lines. All but the last three are of underwriting alone."""

    premium: Any
    expenses: Any
    treaty_premium: Any
    mean: Any
    technical_premium: Any
    technical_expenses: Any
    technical_treaty_premium: Any
    technical_mean: Any
    run_off_margin: Any
    earned: Any  # the margin at the premium charged
    margin: Any  # required
    capital: Any

    @classmethod
    def of(cls, kind: str, line: LineTerms, zero: Any = 0.0) -> "Account":
        treaty_premium = line.fixed_treaty_premium + line.ceded_ratio * line.premium
        expenses = line.fixed_expense + line.expense_ratio * line.premium
        earned = line.premium - expenses - treaty_premium - line.loss - line.run_off_margin
        if kind == "reserve":  # it is carried at its technical value
            earned = line.margin - line.fixed_treaty_premium
        if kind not in UNDERWRITING:
            return cls._make([*[zero] * (len(cls._fields) - 3), earned, line.margin, line.capital])
        needed = line.premium_for(line.loss + line.margin)
        return cls(
            premium=line.premium,
            expenses=expenses,
            treaty_premium=treaty_premium,
            mean=line.mean,
            technical_premium=needed,
            technical_expenses=line.fixed_expense + line.expense_ratio * needed,
            technical_treaty_premium=(
                line.fixed_treaty_premium + line.treaty_change + line.ceded_ratio * needed
            ),
            technical_mean=line.mean + line.mean_change,
            run_off_margin=line.run_off_margin,
            earned=earned,
            margin=line.margin,
            capital=line.capital,
        )

    def figures(
        self, interest: Any, tax: Any, over: Callable[[Any, Any], Any] = ratio
    ) -> dict[str, Any]:
        """The columns of `technical`. `over` divides."""

        def after_tax(margin: Any) -> Any:
            return (1 - tax) * (over(margin * (1 + interest), self.capital) + interest)

        costs = self.mean + self.treaty_premium + self.expenses
        target = self.technical_mean + self.technical_treaty_premium + self.technical_expenses
        return {
            "premium": self.premium,
            "technical_premium": self.technical_premium,
            "rate_change": over(self.technical_premium, self.premium) - 1,
            "combined_ratio": over(costs, self.premium),
            "target_combined_ratio": over(target, self.technical_premium),
            "capital": self.capital,
            "roe": after_tax(self.earned),
            "required_roe": after_tax(self.margin),
            "run_off_margin": self.run_off_margin,
        }
