"""Ask a model every question that a report answers."""

import itertools
import math
import operator
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial, reduce
from typing import TypeVar

import numpy as np
import pandas as pd

from paripassu._arrays import Floats, with_total
from paripassu._errors import DataWarning, InputError, warn
from paripassu._faces.face import Model, resolved
from paripassu._model.distortions.distortion import Distortion
from paripassu._model.value import number
from paripassu._questions.bounds import bounds
from paripassu._questions.correlations import correlations
from paripassu._questions.describe import describe
from paripassu._questions.exceedance import exceedance
from paripassu._questions.layers import layers
from paripassu._questions.price import Pricing, pricing_of
from paripassu._questions.reinsurance import Reinsurance, reinsurance
from paripassu._report.accounts import LiveAccounts
from paripassu._report.blocks import shown
from paripassu._results import frame
from paripassu._solving.accounts import Accounts
from paripassu._solving.comparison import DISTORTIONS, compared, judged, premiums_by_method
from paripassu._solving.economy import Economy
from paripassu._solving.pricer import (
    Pricer,
    Standard,
    Target,
    converged_price,
    named_distortion,
    rule,
)
from paripassu._solving.pricing import BookPrice, price_of
from paripassu._solving.resolved import ResolvedBook
from paripassu._solving.returns import LineTerms
from paripassu._solving.slopes import SLOPE_TOLERANCE, Slopes
from paripassu._solving.technical import TechnicalAccounts, technical_accounts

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

    book: ResolvedBook
    terms: Terms
    economy: Economy
    units: str | None
    assumed: list[str]
    reinsured: bool
    price: BookPrice
    pricing: Pricing  # the same, as its result
    gross: Pricing | None  # before reinsurance: the pricing itself where there is none
    methods: pd.DataFrame | None
    technical: TechnicalAccounts | None  # if there is a page for the board
    accounts: LiveAccounts | None  # its figures, as cells
    prior: LiveAccounts | None
    plan: pd.DataFrame | None  # against each method's technical premium, with all its costs
    gross_plan: (
        pd.DataFrame | None
    )  # net of expenses and run-off, against the prices before reinsurance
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


def _unsplit_premium(price: BookPrice) -> float:
    pricer = Pricer(Standard(price.assets), price.distortion, None, None, price.book.tol)
    priced, accuracy = converged_price(price.book.in_total(), pricer, "the total alone")
    accuracy.announce()
    return float(priced.amounts["loss"].sum() + priced.amounts["margin"].sum())


def _bounds(gross: BookPrice, p: float | None) -> pd.DataFrame:
    """At `p` if the assets were set so, since a sample that is aimed there is already drawn."""
    return bounds(
        gross.book,
        assets=None if p else gross.assets,
        p=p,
        premium=gross.columns["premium"][-1],
        allocation="linear" if gross.allocation == "linear" else None,
        tol=gross.book.tol,
    )


def _gross_plans(gross: TechnicalAccounts) -> Floats:
    """What the underwriting lines' plans leave for the amounts that are priced."""
    left = [
        line.premium * (1 - line.expense_ratio) - line.fixed_expense - line.run_off_margin
        for line in gross.lines
    ]
    retro = gross.accounts.retro_premium * (1 - gross.accounts.expense_ratio)
    return np.where(gross.underwriting, left - retro, np.nan)


def _growth(gross: TechnicalAccounts) -> pd.DataFrame | None:
    """For 1% more claims in each planned line, or else for 1% larger ones, as `by` says."""
    price, plans = gross.priced, _gross_plans(gross)
    planned = np.flatnonzero(np.isfinite(plans))
    if not len(planned):
        return None
    if price.accuracy.sampled:  # each line would take several samples of the whole book
        raise InputError("this takes long where years are sampled; ask for the sensitivities apart")
    if len(planned) > _MOST_GROWN:
        raise InputError(f"over {_MOST_GROWN} lines have plans; ask for the sensitivities apart")
    slopes = Slopes(price.book, price.distortion, price.p, SLOPE_TOLERANCE)
    names = [price.book.names[row] for row in planned]
    kinds = ["count" if slopes.scales(name, "count") else "size" for name in names]
    rows, reports = zip(*map(slopes.of, names, kinds), strict=True)
    assets, premium, _ = np.array(rows).T
    columns = {"assets": assets, "premium": premium, "value": plans[planned] / 100 - premium}
    table = frame(names, columns, reduce(operator.or_, reports).announce())
    table.insert(0, "by", ["more claims" if kind == "count" else "larger claims" for kind in kinds])
    return table


def _prior(prior: ResolvedBook, terms: Terms, economy: Economy, price: BookPrice) -> LiveAccounts:
    """At this year's probability and return; or, with another target, by this year's distortion."""
    if price.book.known.correlations and not (prior.known.correlations or prior.listed):
        warn(f"the prior year, {prior.name}, has no correlations, and this year has", DataWarning)
    try:
        with warnings.catch_warnings(record=True) as caught:
            earlier = _at_same_return(economy.valued(prior), terms, price, terms.allocation)
            accounts = technical_accounts(earlier, economy)
            accounts.accuracy.announce()
    except InputError as error:
        raise InputError(f"the prior year, {prior.name}: {error}") from None
    for one in caught:
        warn(f"the prior year, {prior.name}: {one.message}", one.category)
    return LiveAccounts(accounts, inputs=False)


def _at_same_return(
    book: ResolvedBook, terms: Terms, price: BookPrice, allocation: str | None
) -> BookPrice:
    """A target return suits another book too; a target premium or loss ratio does not."""
    if terms.roe is None:
        return price_of(book, Standard(p=price.p), price.distortion, None, allocation)
    target = Target("roe", terms.roe)
    return price_of(book, Standard(p=price.p), terms.distortion, target, allocation)


def _plan(technical: TechnicalAccounts, methods: pd.DataFrame) -> pd.DataFrame:
    """The underwriting lines' premiums, against what each method's price would have them charge."""
    written, lines = technical.underwriting, LineTerms(*np.array(technical.lines).T)
    retro = lines.loss - technical.priced.columns["loss"][:-1]
    with np.errstate(divide="ignore", invalid="ignore"):
        premiums = {
            method: with_total(lines.premium_for(prices[:-1] + retro)[written])
            for method, prices in premiums_by_method(methods).items()
        }
    names = list(itertools.compress(technical.priced.book.names, written))
    plans = {"plan": with_total(lines.premium[written])}
    return judged(names, plans, premiums, methods.attrs["error"])


def _with_defaults(book: ResolvedBook, terms: Terms, assumed: list[str]) -> Terms:
    terms = replace(terms, distortion=named_distortion(book, terms.distortion))
    if terms.assets is None and terms.p is None:
        terms = replace(terms, p=0.995)
        assumed.append("No assets were given, so they are the 99.5% quantile of the total loss.")
    targets = terms.roe, terms.loss_ratio, terms.premium
    if isinstance(terms.distortion, str) and targets == (None, None, None):
        terms = replace(terms, roe=0.1)
        assumed.append("No target was given, so the price is set to earn 10% on capital.")
    return terms


def study(
    model: Model,
    terms: Terms,
    starting: Callable[[str], None],
    economy: Economy,
    prior: Model | None,
    units: str | None,
) -> Study:
    """`starting` is told of each question before it is asked."""
    book, assumed, omitted = resolved(model, terms.tol), list[str](), []
    earlier = None if prior is None else resolved(prior, terms.tol)
    terms, tol = _with_defaults(book, terms, assumed), book.tol
    targets = {"roe": terms.roe, "loss_ratio": terms.loss_ratio, "premium": terms.premium}
    chosen, target = rule(book, terms.distortion, **targets)
    if target and target.kind == "roe":
        target = Target("roe", economy.risk_return(target.value))
        terms = replace(terms, roe=target.value)
    friction = number(terms.frictional_cost, "frictional_cost")
    standard, accounts = Standard.of(terms.assets, terms.p), Accounts(book)
    price = price_of(economy.valued(book), standard, chosen, target, terms.allocation)
    pricing = pricing_of(price, friction, {})
    technical = before = None
    if accounts.has_plans or earlier is not None or economy != Economy():
        technical = technical_accounts(price, economy)
        technical.accuracy.announce()
    if earlier is not None:
        starting("The prior year")
        before = _prior(earlier, terms, economy, price)

    def tried(what: str, question: Callable[[], T]) -> T | None:
        starting(what)
        try:
            return question()
        except InputError as reason:
            omitted.append(f"{what}: {reason}.")
            return None

    def splits(
        priced: BookPrice, standard: Standard, methods: Sequence[str] | None
    ) -> pd.DataFrame:
        roe = terms.roe or float(priced.columns["roe"][-1])
        if not roe > 1e-9:
            raise InputError("the price earns no return on capital for other methods to match")
        # Lifted, the constant cost of capital would hang on the single worst scenario.
        return compared(priced.book, standard, roe, methods, "linear" if book.listed else None)

    methods = tried("The comparison of methods", lambda: splits(price, standard, None))
    reinsured, lines = bool(accounts.contracts.bought), len(book.names)
    unprotected = book.changed(book.known.unprotected) if reinsured else book
    gross_price: BookPrice | None = price
    gross = treaties = towers = plan = gross_plan = ranges = slopes = None
    moments = alone = net_alone = tied = None
    planned = accounts.has_plans and technical is not None and technical.underwriting.any()
    if planned and technical is not None and methods is not None:
        plan = tried("The plan", lambda: _plan(technical, methods))
    if reinsured:
        gross_price = tried(
            "The book before reinsurance",
            lambda: _at_same_return(economy.valued(unprotected), terms, price, price.allocation),
        )
    if basis := gross_price:
        gross = pricing_of(basis, 0, {}) if reinsured else pricing
        if reinsured:
            treaties = tried(
                "Reinsurance",
                lambda: reinsurance(
                    book, basis.distortion, p=basis.p, allocation=basis.allocation, tol=tol
                ),
            )
        if book.known.is_reinsured and book.known.view != "ceded":
            towers = tried("The programme", lambda: layers(book, basis.distortion, tol=tol))
        if planned and technical is not None:
            unprotected_accounts, gross_methods = technical, methods
            if reinsured:
                unprotected_accounts = technical_accounts(basis, economy)
                gross_methods = tried(
                    "The plan before reinsurance",
                    lambda: splits(basis, Standard(p=basis.p), DISTORTIONS),
                )
            if gross_methods is not None and gross_methods["premium"].notna().any():
                plans = {"plan": with_total(_gross_plans(unprotected_accounts))}
                premiums = premiums_by_method(gross_methods)
                gross_plan = judged(book.names, plans, premiums, gross_methods.attrs["error"])
            slopes = tried("Lines to grow and to shrink", lambda: _growth(unprotected_accounts))
        if lines > _MOST_ALONE:
            omitted.append(f"Each line alone: the book has over {_MOST_ALONE} lines.")
        else:
            moments = tried("Each line's loss", lambda: describe(unprotected, p=basis.p, tol=tol))
            if lines > 1:
                alone = tried("Stand-alone prices", partial(getattr, gross, "stand_alone"))
            if lines > 1 and basis.columns["roe"][-1] > 1e-9:
                ranges = tried("The range over every distortion", lambda: _bounds(basis, terms.p))
    if technical is not None and 1 < lines <= _MOST_ALONE:
        net_alone = tried("The diversification credit", lambda: pricing.stand_alone)
        if lines <= _MOST_CORRELATED and not book.known.correlations:
            tied = tried("Correlations", lambda: correlations(unprotected, tol=tol))
    return Study(
        book,
        terms,
        economy,
        units and units.strip(),
        assumed,
        reinsured,
        price,
        pricing,
        gross,
        methods,
        technical,
        None if technical is None else LiveAccounts(technical),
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
        tried("A check of the premium", lambda: _unsplit_premium(price)),
        omitted,
    )
