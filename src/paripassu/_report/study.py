"""A model and its price, with the answers that the report's sections have asked for so far."""

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, wraps
from typing import Any, TypeVar

from paripassu._errors import DataWarning, InputError, warn
from paripassu._faces.face import Model, resolved
from paripassu._model.distortions.distortion import Distortion
from paripassu._model.value import number
from paripassu._questions.price import pricing_of
from paripassu._report.accounts import LiveAccounts
from paripassu._report.blocks import shown
from paripassu._solving.accounts import Accounts
from paripassu._solving.economy import Economy
from paripassu._solving.pricer import Standard, Target, named_distortion, rule
from paripassu._solving.pricing import BookPrice, price_of
from paripassu._solving.resolved import ResolvedBook
from paripassu._solving.technical import TechnicalAccounts, technical_accounts

T = TypeVar("T")
QUESTIONS = 18  # the most that a report asks, after the price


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


class Study:
    """What every section starts from. Its other questions are functions marked `@question`.

    Prices are of present values. The losses and the reinsurance are undiscounted. `starting` is
    told of each question before it is asked.
    """

    def __init__(
        self,
        model: Model,
        terms: Terms,
        economy: Economy,
        prior: Model | None,
        units: str | None,
        starting: Callable[[str], None],
    ) -> None:
        self.book = book = resolved(model, terms.tol)
        self.economy, self.units, self._starting = economy, units and units.strip(), starting
        self.omitted: list[str] = []  # why some questions have no answer
        self._answers: dict[Callable[..., Any], Any] = {}
        earlier = None if prior is None else resolved(prior, terms.tol)

        terms, self.assumed = _with_defaults(book, terms)
        targets = {"roe": terms.roe, "loss_ratio": terms.loss_ratio, "premium": terms.premium}
        chosen, target = rule(book, terms.distortion, **targets)
        if target and target.kind == "roe":
            target = Target("roe", economy.risk_return(target.value))
            terms = replace(terms, roe=target.value)
        friction = number(terms.frictional_cost, "frictional_cost")
        self.terms, self.standard = terms, Standard.of(terms.assets, terms.p)
        self.price = price_of(economy.valued(book), self.standard, chosen, target, terms.allocation)
        self.pricing = pricing_of(self.price, friction, {})  # the same, as its result

        accounts = Accounts(book)
        self.reinsured, self.has_plans = bool(accounts.contracts.bought), accounts.has_plans
        self.technical: TechnicalAccounts | None = None  # if there is a page for the board
        if self.has_plans or earlier is not None or economy != Economy():
            self.technical = technical_accounts(self.price, economy)
            self.technical.accuracy.announce()
        self.prior = None if earlier is None else self._prior(earlier)

    def answer(self, what: str, ask: Callable[["Study"], T | None]) -> T | None:
        if ask not in self._answers:
            self._starting(what)
            try:
                self._answers[ask] = ask(self)
            except InputError as reason:
                self._answers[ask] = None
                self.omitted.append(f"{what}: {reason}.")
        return self._answers[ask]

    @cached_property
    def accounts(self) -> LiveAccounts | None:
        """The figures of `technical`, as cells."""
        return None if self.technical is None else LiveAccounts(self.technical)

    @cached_property
    def unprotected(self) -> ResolvedBook:
        return self.book.changed(self.book.known.unprotected) if self.reinsured else self.book

    @property
    def planned(self) -> TechnicalAccounts | None:
        """`technical`, if there are plans and underwriting lines to judge."""
        if self.has_plans and self.technical is not None and self.technical.underwriting.any():
            return self.technical
        return None

    @cached_property
    def decimals(self) -> int:
        """Enough to show four figures of the margin."""
        total = self.pricing.by_line.iloc[-1]
        size = max(total["margin"], total["premium"] / 1000) or self.pricing.assets
        return max(0, 3 - math.floor(math.log10(size)))

    @property
    def title(self) -> str:
        return f"{self.book.name}: {'board pack' if self.accounts else 'capital study'}"

    @property
    def return_name(self) -> str:
        """With interest or tax, a price's margin over its capital is not the board's return."""
        return "Required return" if self.economy == Economy() else "Margin on capital"

    def money(self, amount: float) -> str:
        return shown(amount, "amount", self.decimals, self.sampling_error * abs(amount))

    @cached_property
    def sampling_error(self) -> float:
        """The largest relative error of the price's amounts; 0 if nothing was sampled."""
        return max(self.price.accuracy.doubt(x, 1) for x in ("loss", "margin", "capital", "assets"))

    @property
    def resolution(self) -> float:
        """A relative difference of prices that is smaller than this may not be real."""
        return max(self.terms.tol, self.sampling_error)

    def at_same_return(self, book: ResolvedBook, allocation: str | None) -> BookPrice:
        """A target return suits another book too; a target premium or loss ratio does not."""
        valued, standard = self.economy.valued(book), Standard(p=self.price.p)
        if self.terms.roe is None:
            return price_of(valued, standard, self.price.distortion, None, allocation)
        target = Target("roe", self.terms.roe)
        return price_of(valued, standard, self.terms.distortion, target, allocation)

    def _prior(self, prior: ResolvedBook) -> LiveAccounts:
        """At this year's probability and return; or, with another target, by its distortion."""
        self._starting("The prior year")
        which = f"the prior year, {prior.name}"
        if self.book.known.correlations and not (prior.known.correlations or prior.listed):
            warn(f"{which}, has no correlations, and this year has", DataWarning)
        try:
            with warnings.catch_warnings(record=True) as caught:
                earlier = self.at_same_return(prior, self.terms.allocation)
                accounts = technical_accounts(earlier, self.economy)
                accounts.accuracy.announce()
        except InputError as error:
            raise InputError(f"{which}: {error}") from None
        for one in caught:
            warn(f"{which}: {one.message}", one.category)
        return LiveAccounts(accounts, inputs=False)


Question = Callable[[Study], T | None]


def question(what: str) -> Callable[[Question[T]], Question[T]]:
    """Marks a function that a study works out once, and that gives None where it does not apply.

    If it raises InputError it gives None too, and the report says why `what` was left out.
    """

    def remembered(ask: Question[T]) -> Question[T]:
        return wraps(ask)(lambda study: study.answer(what, ask))

    return remembered


def _with_defaults(book: ResolvedBook, terms: Terms) -> tuple[Terms, list[str]]:
    """The terms, and what was assumed."""
    assumed = []
    terms = replace(terms, distortion=named_distortion(book, terms.distortion))
    if terms.assets is None and terms.p is None:
        terms = replace(terms, p=0.995)
        assumed.append("No assets were given, so they are the 99.5% quantile of the total loss.")
    targets = terms.roe, terms.loss_ratio, terms.premium
    if isinstance(terms.distortion, str) and targets == (None, None, None):
        terms = replace(terms, roe=0.1)
        assumed.append("No target was given, so the price is set to earn 10% on capital.")
    return terms, assumed
