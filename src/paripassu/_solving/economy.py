"""Interest and tax: present values, and the return that capital needs before tax."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from paripassu._arrays import Floats
from paripassu._errors import InputError
from paripassu._model.value import number
from paripassu._solving.accounts import Accounts
from paripassu._solving.resolved import ResolvedBook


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
        before_tax = roe / (1 - self.tax)
        if before_tax < self.interest - 1e-15:
            raise InputError(
                f"capital earns {self.interest * (1 - self.tax):.2%} after tax with no risk at "
                f"all, so roe cannot be {roe:.2%}; raise it, or lower the interest"
            )
        return max(before_tax - self.interest, 0) / (1 + self.interest)

    def after_tax(self, risk_return: float) -> float:
        return (1 - self.tax) * (risk_return * (1 + self.interest) + self.interest)

    def present_value(self, payments: Sequence[float]) -> float:
        """Of amounts that are paid at the ends of years 1, 2, and so on."""
        return float(np.polyval([*payments[::-1], 0], 1 / (1 + self.interest)))

    def discounts(self, book: ResolvedBook) -> Floats:
        """For each line, the value at the year's start of a loss of 1."""
        if not self.interest:
            return np.ones(len(book.names))
        return np.array([self.present_value(line.finances.payout) for line in book.known.lines])

    def valued(self, book: ResolvedBook) -> ResolvedBook:
        """The present value of what the premiums must pay for, after the treaties."""
        outgo = Accounts(book).outgo
        if not self.interest:
            return outgo
        discounts = zip(book.names, self.discounts(book).tolist(), strict=True)
        return replace(outgo, discounts=dict(discounts))


def _rate(value: Any, what: str, least: float) -> float:
    if (rate := number(value, what, least)) >= 1:
        raise InputError(
            f"{what} must be a rate below 1, got {rate:g}; for {rate:g}%, write {rate / 100:g}"
        )
    return rate
