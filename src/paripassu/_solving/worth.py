"""What a whole book needs and is worth under a distortion that is held."""

from typing import Any, NamedTuple

import numpy as np

from paripassu._model.distortions.distortion import Distortion
from paripassu._model.portfolio import Portfolio
from paripassu._model.tables.scenarios import Scenarios
from paripassu._questions.price import plans_of
from paripassu._solving import subject as subjects
from paripassu._solving.accuracy import ErrorReport
from paripassu._solving.pricer import Priced, Pricer, Standard, converged_price, rule
from paripassu._terms.places import treaty_premiums


class Worth(NamedTuple):
    assets: float
    premium: float  # technical
    treaty_premium: float
    plan: float

    @classmethod
    def of(cls, book: Portfolio | Scenarios, priced: Priced) -> "Worth":
        plans = plans_of(book)
        return cls(
            priced.assets,
            float(priced.amounts["loss"].sum() + priced.amounts["margin"].sum()),
            sum(premium or 0.0 for _, premium in treaty_premiums(book)),
            0.0 if plans is None else float(np.nansum(plans)),
        )

    @property
    def capital(self) -> float:
        return self.assets - self.premium

    @property
    def cost(self) -> float:
        return self.premium + self.treaty_premium

    @property
    def value(self) -> float:
        return self.plan - self.cost


def held(
    book: Portfolio | Scenarios, distortion: Any, standard: Standard, roe: Any, tol: float
) -> tuple[Distortion, ErrorReport]:
    """The distortion as it is given, or the family's that earns `roe` on this book."""
    chosen, target = rule(book, distortion, roe=roe)
    if isinstance(chosen, Distortion):
        return chosen, ErrorReport(0.0)
    pricer = Pricer(standard, chosen, target, None, tol)
    priced, accuracy = converged_price(subjects.in_total(book, tol), pricer, "calibration")
    return priced.distortion, accuracy
