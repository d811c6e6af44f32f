"""Ask a model every question that a report answers."""

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np
import pandas as pd

from paripassu._errors import DataWarning, InputError, warn
from paripassu._model.distortions.distortion import Distortion
from paripassu._model.portfolio import Portfolio
from paripassu._model.tables.scenarios import Scenarios
from paripassu._questions.against_plan import judged
from paripassu._questions.bounds import bounds
from paripassu._questions.compare import DISTORTIONS, compared
from paripassu._questions.correlations import correlations
from paripassu._questions.describe import describe
from paripassu._questions.exceedance import exceedance
from paripassu._questions.layers import layers
from paripassu._questions.price import Pricing, plans_of, price
from paripassu._questions.reinsurance import Reinsurance, reinsurance
from paripassu._questions.sensitivities import growth
from paripassu._questions.technical import Economy, Technical, from_price
from paripassu._report.accounts import Accounts, reserves_of
from paripassu._report.blocks import shown
from paripassu._solving.pricer import Pricer, Standard, converged_price
from paripassu._solving.subject import Model, checked, in_total
from paripassu._terms.places import is_reinsured

T = TypeVar("T")
_MOST_ALONE = 200  # each line alone is a calculation of its own
_MOST_GROWN = 30  # and each line's growth is several of the whole book
_MOST_CORRELATED = 25  # lines that a heat map has room for
QUESTIONS = 16  # the most that a study asks, after the price


@dataclass(frozen=True)
class Terms:
    """The arguments of `price`. In a study, `roe` is before tax, and beyond the interest."""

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
    """A result is None where it does not apply, or where `omitted` says why it is missing.

    Prices are of present values. The losses and the reinsurance are undiscounted.
    """

    book: Portfolio | Scenarios
    terms: Terms
    economy: Economy
    units: str | None
    assumed: list[str]
    reinsured: bool
    pricing: Pricing
    gross: Pricing | None  # before reinsurance: the pricing itself where there is none
    methods: pd.DataFrame | None
    technical: Technical | None  # if there is a page for the board
    accounts: Accounts | None  # its figures, as cells
    prior: Accounts | None
    plan: pd.DataFrame | None  # against each method's technical premium, with all its costs
    gross_plan: pd.DataFrame | None  # net of expenses, against the prices before reinsurance
    bounds: pd.DataFrame | None
    growth: pd.DataFrame | None
    reinsurance: Reinsurance | None
    layers: pd.DataFrame | None
    moments: pd.DataFrame | None
    alone: pd.DataFrame | None  # before reinsurance
    net_alone: pd.DataFrame | None
    correlations: pd.DataFrame | None
    exceedance: pd.DataFrame | None
    unsplit_premium: float | None  # found again, without the split by line
    omitted: list[str]

    @property
    def decimals(self) -> int:
        """Enough to show four figures of the margin."""
        total = self.pricing.by_line.iloc[-1]
        size = max(total["margin"], total["premium"] / 1000) or self.pricing.assets
        return max(0, 3 - math.floor(math.log10(size)))

    @property
    def title(self) -> str:
        return f"{self.book.name}: {'board pack' if self.accounts else 'capital study'}"

    @property
    def uncorrelated(self) -> bool:
        if self.correlations is None:
            return False
        return not (np.abs(np.triu(self.correlations.to_numpy(), 1)) > self.terms.tol).any()

    @property
    def return_name(self) -> str:
        """With interest or tax, a price's margin over its capital is not the board's return."""
        return "Required return" if self.economy == Economy() else "Margin on capital"

    def money(self, amount: float) -> str:
        return shown(amount, "amount", self.decimals)


def _unsplit_premium(pricing: Pricing) -> float:
    pricer = Pricer(Standard(pricing.assets), pricing.distortion, None, None, pricing._tol)
    priced, verdict = converged_price(
        in_total(pricing._model, pricing._tol), pricer, "the total alone"
    )
    verdict.announce()
    return float(priced.amounts["loss"].sum() + priced.amounts["margin"].sum())


def _bounds(gross: Pricing, p: float | None) -> pd.DataFrame:
    """At `p` if the assets were set so, since a sample that is aimed there is already drawn."""
    return bounds(
        gross._model,
        assets=None if p else gross.assets,
        p=p,
        premium=gross.by_line["premium"].iloc[-1],
        allocation="linear" if gross.allocation == "linear" else None,
        tol=gross._tol,
    )


def _growth(gross: Pricing) -> pd.DataFrame | None:
    lines = gross.by_line["plan"].iloc[:-1].drop(reserves_of(gross._model))
    if not (planned := list(lines.dropna().index)):
        return None
    if gross.sampled:  # each line would take several samples of the whole book
        raise InputError("this takes long where years are sampled; ask for the sensitivities apart")
    if len(planned) > _MOST_GROWN:
        raise InputError(f"over {_MOST_GROWN} lines have plans; ask for the sensitivities apart")
    return growth(gross._model, gross.distortion, gross.p, planned)


def _prior(
    prior: Portfolio | Scenarios, terms: Terms, economy: Economy, pricing: Pricing
) -> Accounts:
    """At this year's probability and return; or, with another target, by this year's distortion."""
    if getattr(pricing._model, "correlations", ()) and getattr(prior, "correlations", None) == ():
        warn(f"the prior year, {prior.name}, has no correlations, and this year has", DataWarning)
    g = pricing.distortion if terms.roe is None else terms.distortion
    held = {"roe": terms.roe, "allocation": terms.allocation, "tol": terms.tol}
    try:
        with warnings.catch_warnings(record=True) as caught:
            earlier = price(economy.discounted(prior), g, p=pricing.p, **held)  # type: ignore[arg-type]
    except InputError as error:
        raise InputError(f"the prior year, {prior.name}: {error}") from None
    for one in caught:
        warn(f"the prior year, {prior.name}: {one.message}", one.category)
    return Accounts(from_price(prior, earlier, economy), inputs=False)


def _plan(technical: Technical, methods: pd.DataFrame) -> pd.DataFrame:
    account, kept = technical._account, 1 - technical._expense_ratios
    return judged(methods, account.premium, lambda bare: (bare + account.treaty_premium) / kept)


def study(
    model: Model,
    terms: Terms,
    starting: Callable[[str], None],
    economy: Economy,
    prior: Model | None,
    units: str | None,
) -> Study:
    """`starting` is told of each question before it is asked."""
    book, assumed, omitted = checked(model, terms.tol), [], []
    earlier = None if prior is None else checked(prior)
    if terms.assets is None and terms.p is None:
        terms = replace(terms, p=0.995)
        assumed.append("No assets were given, so they are the 99.5% quantile of the total loss.")
    named = getattr(book, "_distortions", {})
    family = isinstance(terms.distortion, str) and terms.distortion not in named
    if family and terms.roe is None and terms.loss_ratio is None and terms.premium is None:
        terms = replace(terms, roe=0.1)
        assumed.append("No target was given, so the price is set to earn 10% on capital.")
    if terms.roe is not None:
        terms = replace(terms, roe=economy.risk_return(terms.roe))
    valued, plans = economy.discounted(book), plans_of(book)
    pricing, tol = price(valued, **vars(terms)), terms.tol
    technical = before = None
    if plans is not None or earlier is not None or economy != Economy():
        technical = from_price(book, pricing, economy)
    if earlier is not None:
        starting("The prior year")
        before = _prior(earlier, terms, economy, pricing)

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
        lambda: compared(valued, terms.assets, terms.p, earned(pricing), None, tol, for_ccoc),
    )
    reinsured = is_reinsured(book) and getattr(book, "_view", "") != "ceded"
    gross: Pricing | None = pricing
    treaties = towers = plan = gross_plan = ranges = slopes = moments = alone = net_alone = tied = (
        None
    )
    lines = len(pricing._names)
    if plans is not None and technical is not None and methods is not None:
        plan = tried("The plan", lambda: _plan(technical, methods))
    if reinsured:
        # A target return suits the gross book too; a target premium or loss ratio does not.
        g, allocation = terms.distortion if terms.roe else pricing.distortion, pricing.allocation
        gross = tried(
            "The book before reinsurance",
            lambda: price(
                economy.discounted(book.gross),
                g,
                p=pricing.p,
                roe=terms.roe or None,
                allocation=allocation,
                tol=tol,
            ),
        )
    if basis := gross:
        bare = basis._model
        if reinsured:
            treaties = tried(
                "Reinsurance",
                lambda: reinsurance(
                    book, basis.distortion, p=basis.p, allocation=allocation, tol=tol
                ),
            )
            towers = tried("The programme", lambda: layers(book, basis.distortion, tol=tol))
        if plans is not None:
            splits = methods
            if reinsured:
                splits = tried(
                    "The plan before reinsurance",
                    lambda: compared(
                        bare, None, basis.p, earned(basis), DISTORTIONS, tol, for_ccoc
                    ),
                )
            if splits is not None and splits["premium"].notna().any():
                gross_plan = judged(splits, plans)
            slopes = tried("Lines to grow and to shrink", lambda: _growth(basis))
        if lines > _MOST_ALONE:
            omitted.append(f"Each line alone: the book has over {_MOST_ALONE} lines.")
        else:
            nominal = book.gross if reinsured else book
            moments = tried("Each line's loss", lambda: describe(nominal, p=basis.p, tol=tol))
            alone = tried("Stand-alone prices", lambda: basis.stand_alone) if lines > 1 else None
            if lines > 1 and basis.by_line["roe"].iloc[-1] > 1e-9:
                ranges = tried("The range over every distortion", lambda: _bounds(basis, terms.p))
    if technical is not None and 1 < lines <= _MOST_ALONE:
        net_alone = tried("The diversification credit", lambda: pricing.stand_alone)
        if lines <= _MOST_CORRELATED and not getattr(book, "correlations", ()):
            tied = tried(
                "Correlations", lambda: correlations(book.gross if reinsured else book, tol=tol)
            )
    return Study(
        book,
        terms,
        economy,
        units and units.strip(),
        assumed,
        reinsured,
        pricing,
        gross,
        methods,
        technical,
        None if technical is None else Accounts(technical),
        before,
        plan,
        gross_plan,
        ranges,
        slopes,
        treaties,
        towers,
        moments,
        alone,
        net_alone,
        tied,
        tried("Return periods", lambda: exceedance(book, tol=tol)),
        tried("A check of the premium", lambda: _unsplit_premium(pricing)),
        omitted,
    )
