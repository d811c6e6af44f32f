"""Reserves, and the margin for holding capital against them until they are paid."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from paripassu._arrays import Floats
from paripassu._model.risks import UNDERWRITING, Risk
from paripassu._solving.economy import Economy
from paripassu._solving.pricing import BookPrice


@dataclass(frozen=True, eq=False)
class RunOff:
    """`priced` is the price of the book's present values."""

    priced: BookPrice
    risks: Sequence[Risk]
    economy: Economy

    @cached_property
    def reserves(self) -> list[int]:
        return [row for row, risk in enumerate(self.risks) if risk.kind == "reserve"]

    def _carrying_cost(self, rows: list[int]) -> float:
        """Of a unit of these reserves for a year: their margin over their discounted mean."""
        margin, mean = (float(self.priced.columns[x][rows].sum()) for x in ("margin", "mean"))
        return margin / mean if mean else 0.0

    def _years_carried(self, row: int, first_year: int) -> float:
        """A line's discounted mean, with each payment times its years as a reserve."""
        payout = self.priced.book.known.lines[row].finances.payout
        weighted = [years * share for years, share in enumerate(payout, first_year)]
        duration = self.economy.present_value(weighted) / self.economy.present_value(payout)
        return float(self.priced.columns["mean"][row]) * duration if duration else 0.0

    def margins(self) -> Floats:
        """By line: what the new business pays for the reserves that it will leave."""
        of_line: dict[str | None, list[int]] = {}
        for row in self.reserves:
            of_line.setdefault(self.risks[row].of, []).append(row)
        margins = np.zeros(len(self.risks))
        for row, name in enumerate(self.priced.book.names):
            if name in of_line and self.risks[row].kind in UNDERWRITING:
                margins[row] = self._carrying_cost(of_line[name]) * self._years_carried(row, 0)
        return margins

    def risk_margins(self) -> Floats:
        """For each reserve."""
        return np.array(
            [self._carrying_cost([x]) * self._years_carried(x, 1) for x in self.reserves]
        )
