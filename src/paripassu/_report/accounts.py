"""The technical premium's figures as live cells, for any set of lines."""

import math
import operator
import re
from collections.abc import Sequence
from typing import NamedTuple

from paripassu._arrays import TOTAL
from paripassu._model.portfolio import Portfolio
from paripassu._model.tables.scenarios import Scenarios
from paripassu._questions.technical import Account, Technical, equal_return
from paripassu._report.live import Live, total

NOTHING = Live(math.nan)
_RESERVES = re.compile(r"(^|[\W_])reserves?$", re.IGNORECASE)
_OF_PREMIUM = ("premium", "expense_ratio", "rate_change", "combined_ratio", "target_combined_ratio")


def reserves_of(book: Portfolio | Scenarios) -> list[str]:
    """The lines that are named as reserves, and have no premium."""
    if isinstance(book, Scenarios):
        return list(filter(_RESERVES.search, book.names))
    return [x.name for x in book.lines if x._premium is None and _RESERVES.search(x.name)]


class Row(NamedTuple):
    name: str
    lines: tuple[str, ...]
    subtotal: bool = False


class Accounts:
    """Each figure is made once, so that a workbook has one cell for it and others refer to that."""

    def __init__(self, technical: Technical, *, inputs: bool = True) -> None:
        economy, amounts = technical._economy, technical._account._asdict()
        self.names = tuple(technical._names)
        self.reserves = frozenset(reserves_of(technical._pricing._model))
        self.interest, self.tax = Live(economy.interest), Live(economy.tax)
        self._known: dict[tuple[str, ...], dict[str, Live]] = {}
        equal = equal_return(technical._pricing._columns)
        for k, name in enumerate(self.names):
            ratio = Live(float(technical._expense_ratios[k]), input=inputs)
            fixed = ("treaty_premium", "mean", "loss", "margin", "capital")
            account = Account.of(
                Live(float(amounts["premium"][k]), input=inputs),
                ratio,
                **{key: Live(float(amounts[key][k])) for key in fixed},
            )
            self._known[name,] = self._figures(account, Live(float(equal[k])), ratio)

    def _figures(self, account: Account, equal: Live, expense_ratio: Live) -> dict[str, Live]:
        found = account._asdict() | account.figures(self.interest, self.tax, operator.truediv)
        shared = account._replace(capital=equal).figures(self.interest, self.tax, operator.truediv)
        found |= {
            "equal_capital": equal,
            "equal_roe": shared["roe"],
            "expense_ratio": expense_ratio,
        }
        if account.capital.value <= 0:  # a return on that would have the wrong sign
            found |= {"roe": NOTHING, "required_roe": NOTHING}
        return found | ({} if equal.value > 0 else {"equal_roe": NOTHING})

    def of(self, lines: Sequence[str]) -> dict[str, Live]:
        """The columns of `technical` and the amounts behind them, for these lines together."""
        if (key := tuple(name for name in lines if (name,) in self._known)) not in self._known:
            sums = {
                field: total(self._known[name,][field] for name in key)
                for field in (*Account._fields, "equal_capital")
            }
            equal, ratio = sums.pop("equal_capital"), sums["expenses"] / sums["premium"]
            self._known[key] = self._figures(Account(**sums), equal, ratio)
        return self._known[key]

    def for_board(self, lines: Sequence[str]) -> dict[str, Live]:
        """As `of`, but premiums and their ratios are of the new business alone."""
        written = [x for x in lines if x not in self.reserves and (x,) in self._known]
        own = self.of(written) if written else dict.fromkeys(_OF_PREMIUM, NOTHING)
        return self.of(lines) | {key: own[key] for key in _OF_PREMIUM}


def board_rows(*years: Accounts) -> list[Row]:
    """Each line of new business; then their sum and all the reserves, if there are both."""
    names = tuple(dict.fromkeys(name for year in years for name in year.names))
    reserves = tuple(x for x in names if any(x in year.reserves for year in years))
    written = tuple(x for x in names if x not in reserves)
    if not (written and reserves):
        return [*(Row(x, (x,)) for x in names), Row(TOTAL, names)]
    sums = [Row("New business", written, True), Row("Reserves", reserves, True)]
    return [*(Row(x, (x,)) for x in written), *sums, Row(TOTAL, names)]
