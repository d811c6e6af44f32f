"""Ask a model every question that a report answers."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeVar

import pandas as pd

from paripassu._errors import InputError
from paripassu._model.distortions.distortion import Distortion
from paripassu._model.portfolio import Portfolio
from paripassu._model.tables.scenarios import Scenarios
from paripassu._questions.common.pricer import Pricer, Standard
from paripassu._questions.common.subject import Model, checked, in_total
from paripassu._questions.compare import compare
from paripassu._questions.decisions import against_plan
from paripassu._questions.describe import describe
from paripassu._questions.exceedance import exceedance
from paripassu._questions.price import Pricing, plans_of, price, settled
from paripassu._questions.reinsurance import Reinsurance, reinsurance

T = TypeVar("T")
_MOST_ALONE = 200  # each line alone is a calculation of its own


@dataclass(frozen=True)
class Terms:
    """The arguments of `price`."""

    distortion: Distortion | str
    assets: float | None
    p: float | None
    roe: float | None
    loss_ratio: float | None
    premium: float | None
    allocation: str | None
    frictional_cost: float
    tol: float


@dataclass(frozen=True, eq=False)
class Study:
    """A result is None where it does not apply, or where `omitted` says why it is missing."""

    book: Portfolio | Scenarios
    terms: Terms
    assumed: list[str]
    reinsured: bool
    pricing: Pricing
    gross: Pricing | None  # before reinsurance: the pricing itself where there is none
    methods: pd.DataFrame | None
    plan: pd.DataFrame | None
    reinsurance: Reinsurance | None
    moments: pd.DataFrame | None
    alone: pd.DataFrame | None
    exceedance: pd.DataFrame | None
    unsplit_premium: float | None  # found again, without the split by line
    omitted: list[str]

    @property
    def decimals(self) -> int:
        """Enough to show four figures of the margin."""
        total = self.pricing.by_line.iloc[-1]
        size = max(total["margin"], total["premium"] / 1000) or self.pricing.assets
        return max(0, 3 - math.floor(math.log10(size)))


def _unsplit_premium(pricing: Pricing) -> float:
    pricer = Pricer(Standard(pricing.assets), pricing.distortion, None, None, pricing._tol)
    priced, verdict = settled(in_total(pricing._model, pricing._tol), pricer, "the total alone")
    verdict.announce()
    return float(priced.amounts["loss"].sum() + priced.amounts["margin"].sum())


def study(model: Model, terms: Terms) -> Study:
    book, assumed, omitted = checked(model), [], []
    if terms.assets is None and terms.p is None:
        terms = replace(terms, p=0.995)
        assumed.append("No assets were given, so they are the 99.5% quantile of the total loss.")
    named = getattr(book, "_distortions", {})
    family = isinstance(terms.distortion, str) and terms.distortion not in named
    if family and terms.roe is None and terms.loss_ratio is None and terms.premium is None:
        terms = replace(terms, roe=0.1)
        assumed.append("No target was given, so the price is set to earn 10% on capital.")
    pricing, tol = price(book, **vars(terms)), terms.tol

    def tried(what: str, question: Callable[[], T]) -> T | None:
        try:
            return question()
        except InputError as reason:
            omitted.append(f"{what}: {reason}.")
            return None

    def earned(one: Pricing) -> float:
        roe = terms.roe or float(one.by_line["roe"].iloc[-1])
        if not roe > 1e-9:
            raise InputError("the price earns no return on capital for other methods to match")
        return roe

    methods = tried(
        "The comparison of methods",
        lambda: compare(book, assets=terms.assets, p=terms.p, roe=earned(pricing), tol=tol),
    )
    reinsured = (
        isinstance(book, Portfolio)
        and book._view != "ceded"
        and book.gross != book._replace(_view="written")
    )
    gross: Pricing | None = pricing
    treaties = plan = moments = alone = None
    if reinsured:
        # A target return suits the gross book too; a target premium or loss ratio does not.
        g, allocation = terms.distortion if terms.roe else pricing.distortion, pricing.allocation
        gross = tried(
            "The book before reinsurance",
            lambda: price(
                book.gross, g, p=pricing.p, roe=terms.roe or None, allocation=allocation, tol=tol
            ),
        )
    if basis := gross:
        bare, (assets, p) = basis._model, (None, basis.p) if reinsured else (terms.assets, terms.p)
        if reinsured:
            treaties = tried(
                "Reinsurance",
                lambda: reinsurance(
                    book, basis.distortion, p=basis.p, allocation=allocation, tol=tol
                ),
            )
        if plans_of(bare) is not None:
            plan = tried(
                "The plan",
                lambda: against_plan(bare, assets=assets, p=p, roe=earned(basis), tol=tol),
            )
        if (lines := len(basis.by_line) - 1) > _MOST_ALONE:
            omitted.append(f"Each line alone: the book has over {_MOST_ALONE} lines.")
        else:
            moments = tried("Each line's loss", lambda: describe(bare, p=basis.p, tol=tol))
            alone = tried("Stand-alone prices", lambda: basis.stand_alone) if lines > 1 else None
    return Study(
        book,
        terms,
        assumed,
        reinsured,
        pricing,
        gross,
        methods,
        plan,
        treaties,
        moments,
        alone,
        tried("Return periods", lambda: exceedance(book, tol=tol)),
        tried("A check of the premium", lambda: _unsplit_premium(pricing)),
        omitted,
    )
