"""The technical premium's figures as live cells, for any set of lines."""

import math
import operator
from collections.abc import Sequence
from typing import NamedTuple

from paripassu._arrays import TOTAL
from paripassu._model.risks import UNDERWRITING
from paripassu._report.live import Live, total
from paripassu._solving.cheap_capital import equal_return
from paripassu._solving.returns import OF_PREMIUM, Account, LineTerms
from paripassu._solving.technical import TechnicalAccounts

NOTHING = Live(math.nan)
_SUBTOTALS = {"reserve": "Reserves", "market": "Investments", "other": "Other risks"}
_OF_ALL = (
    "earned",
    "margin",
    "capital",
    "any_mean",
    "equal_capital",
)  # the rest are underwriting's


class Row(NamedTuple):
    name: str
    lines: tuple[str, ...]
    subtotal: bool = False


class LiveAccounts:
    """Each figure is made once, so that a workbook has one cell for it and others refer to that."""

    def __init__(self, technical: TechnicalAccounts, *, inputs: bool = True) -> None:
        self.names = technical.priced.book.names
        self.kinds = {x: risk.kind for x, risk in zip(self.names, technical.risks, strict=True)}
        self.interest, self.tax = Live(technical.economy.interest), Live(technical.economy.tax)
        self._known: dict[tuple[str, ...], dict[str, Live]] = {}
        equal = equal_return(technical.priced.columns).tolist()
        for name, terms, equal_capital in zip(self.names, technical.lines, equal, strict=True):
            editable = inputs and self.kinds[name] in UNDERWRITING
            cells = LineTerms(*map(Live, terms))._replace(
                premium=Live(terms.premium, input=editable),
                expense_ratio=Live(terms.expense_ratio, input=editable),
            )
            account = Account.of(self.kinds[name], cells, Live(0.0))
            losses = {
                "any_mean": cells.mean,
                "loss": cells.loss,
                "price_change": cells.price_change,
            }
            amounts = account._asdict() | losses | {"equal_capital": Live(equal_capital)}
            ratio = account.expenses / cells.premium if terms.fixed_expense else cells.expense_ratio
            self._known[name,] = self._figures([name], amounts, ratio)

    @property
    def underwriting(self) -> list[str]:
        return [name for name in self.names if self.kinds[name] in UNDERWRITING]

    @property
    def not_underwriting(self) -> list[str]:
        return [name for name in self.names if self.kinds[name] not in UNDERWRITING]

    def _figures(
        self, lines: Sequence[str], amounts: dict[str, Live], expense_ratio: Live
    ) -> dict[str, Live]:
        account, equal = Account(*(amounts[x] for x in Account._fields)), amounts["equal_capital"]
        figures = amounts | account.figures(self.interest, self.tax, operator.truediv)
        shared = account._replace(capital=equal).figures(self.interest, self.tax, operator.truediv)
        figures |= {"equal_roe": shared["roe"], "expense_ratio": expense_ratio}
        if not any(self.kinds[name] in UNDERWRITING for name in lines):
            figures |= dict.fromkeys((*OF_PREMIUM, "expense_ratio"), NOTHING)
        if account.capital.value <= 0:  # a return on that would have the wrong sign
            figures |= {"roe": NOTHING, "required_roe": NOTHING}
        return figures | ({} if equal.value > 0 else {"equal_roe": NOTHING})

    def of(self, lines: Sequence[str]) -> dict[str, Live]:
        """The columns of `technical` and the amounts behind them, for these lines together."""
        key = tuple(name for name in lines if name in self.kinds)
        if key not in self._known:
            written = [name for name in key if self.kinds[name] in UNDERWRITING]
            sums = {
                amount: total(
                    self._known[name,][amount] for name in (key if amount in _OF_ALL else written)
                )
                for amount in (
                    *Account._fields,
                    "any_mean",
                    "loss",
                    "price_change",
                    "equal_capital",
                )
            }
            self._known[key] = self._figures(key, sums, sums["expenses"] / sums["premium"])
        return self._known[key]


def board_rows(*years: LiveAccounts) -> list[Row]:
    """Each underwriting line; then, if there are other risks, their sum and each other kind."""
    kinds = {name: kind for year in reversed(years) for name, kind in year.kinds.items()}
    names = tuple(dict.fromkeys(name for year in years for name in year.names))
    written = tuple(name for name in names if kinds[name] in UNDERWRITING)
    if not written or written == names:
        return [*(Row(x, (x,)) for x in names), Row(TOTAL, names)]
    sums = [Row("New business", written, True)]
    for kind, title in _SUBTOTALS.items():
        if lines := tuple(name for name in names if kinds[name] == kind):
            sums.append(Row(title, lines, True))
    return [*(Row(x, (x,)) for x in written), *sums, Row(TOTAL, names)]
