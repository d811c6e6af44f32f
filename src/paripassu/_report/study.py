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
from paripassu._questions.bounds import bounds
from paripassu._questions.common.pricer import Pricer, Standard
from paripassu._questions.common.subject import Model, checked, in_total
from paripassu._questions.compare import compared
from paripassu._questions.decisions import against_plan
from paripassu._questions.describe import describe
from paripassu._questions.exceedance import exceedance
from paripassu._questions.price import Pricing, plans_of, price, settled
from paripassu._questions.reinsurance import Reinsurance, reinsurance
from paripassu._questions.sensitivities import growth

T = TypeVar("T")
_MOST_ALONE = 200  # each line alone is a calculation of its own
_MOST_GROWN = 30  # and each line's growth is several of the whole book
QUESTIONS = 11  # the most that a study asks, after the price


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
    bounds: pd.DataFrame | None
    growth: pd.DataFrame | None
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


def _bounds(gross: Pricing) -> pd.DataFrame:
    return bounds(
        gross._model,
        assets=gross.assets,
        premium=gross.by_line["premium"].iloc[-1],
        allocation="linear" if gross.allocation == "linear" else None,
        tol=gross._tol,
    )


def _growth(gross: Pricing) -> pd.DataFrame:
    planned = list(gross.by_line["plan"].iloc[:-1].dropna().index)
    if len(planned) > _MOST_GROWN:
        raise InputError(f"over {_MOST_GROWN} lines have plans; ask for the sensitivities apart")
    return growth(gross._model, gross.distortion, gross.p, planned)


def study(model: Model, terms: Terms, starting: Callable[[str], None]) -> Study:
    """`starting` is told of each question before it is asked."""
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
        starting(what)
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

    # Lifted, the constant cost of capital would hang on the single worst scenario.
    for_ccoc = "linear" if isinstance(book, Scenarios) else None
    methods = tried(
        "The comparison of methods",
        lambda: compared(book, terms.assets, terms.p, earned(pricing), None, tol, for_ccoc),
    )
    reinsured = (
        isinstance(book, Portfolio)
        and book._view != "ceded"
        and book.gross != book._replace(_view="written")
    )
    gross: Pricing | None = pricing
    treaties = plan = ranges = slopes = moments = alone = None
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
            slopes = tried("Lines to grow and to shrink", lambda: _growth(basis))
        if (lines := len(basis.by_line) - 1) > _MOST_ALONE:
            omitted.append(f"Each line alone: the book has over {_MOST_ALONE} lines.")
        else:
            moments = tried("Each line's loss", lambda: describe(bare, p=basis.p, tol=tol))
            alone = tried("Stand-alone prices", lambda: basis.stand_alone) if lines > 1 else None
            if lines > 1 and basis.by_line["roe"].iloc[-1] > 1e-9:
                ranges = tried("The range over every distortion", lambda: _bounds(basis))
    return Study(
        book,
        terms,
        assumed,
        reinsured,
        pricing,
        gross,
        methods,
        plan,
        ranges,
        slopes,
        treaties,
        moments,
        alone,
        tried("Return periods", lambda: exceedance(book, tol=tol)),
        tried("A check of the premium", lambda: _unsplit_premium(pricing)),
        omitted,
    )
