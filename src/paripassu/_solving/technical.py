"""Each line's account at the premium that it charges, and at the premium that it needs."""

import itertools
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from paripassu._arrays import Floats
from paripassu._errors import DataWarning, warn
from paripassu._model.book import Book
from paripassu._model.edits import charging
from paripassu._model.risks import UNDERWRITING, Risk
from paripassu._model.tables.tabular import first_few
from paripassu._model.treaty_prices import follows_premium, repriced
from paripassu._solving.accounts import Accounts
from paripassu._solving.accuracy import ErrorReport
from paripassu._solving.economy import Economy
from paripassu._solving.kinds import risks_of
from paripassu._solving.pricing import BookPrice
from paripassu._solving.returns import Account, LineTerms
from paripassu._solving.run_off import RunOff
from paripassu._terms.places import places, with_layer

_BUMP = 1e-3  # treaty premiums are straight in the premium, so the step need not be small
_MOST_STEPS = 25
_EXACT = 1e-11  # relatively, for a premium that rests on exact figures


@dataclass(frozen=True, eq=False)
class TechnicalAccounts:
    """`priced` is the price of the book's present values, as `Economy.valued` gives them."""

    priced: BookPrice
    economy: Economy
    accounts: Accounts
    risks: list[Risk]
    lines: list[LineTerms]
    accuracy: ErrorReport

    @property
    def underwriting(self) -> np.ndarray:
        return np.array([risk.kind in UNDERWRITING for risk in self.risks])

    @property
    def run_off(self) -> RunOff:
        return RunOff(self.priced, self.risks, self.economy)

    def by_line(self, capital: Floats) -> Account:
        """With an array for each amount."""
        accounts = (
            Account.of(risk.kind, line._replace(capital=held))
            for risk, line, held in zip(self.risks, self.lines, capital.tolist(), strict=True)
        )
        return Account(*np.array(list(accounts)).T)


def technical_accounts(priced: BookPrice, economy: Economy) -> TechnicalAccounts:
    accounts, risks = Accounts(priced.book, priced.distortion), risks_of(priced.book.known)
    accounts.warn_of_unpriced()
    rates = _Rates(priced, economy, accounts, risks)
    terms, accuracy = rates.at_technical_premiums()
    lines = [LineTerms(*row) for row in np.array(terms).T.tolist()]
    accuracy |= priced.accuracy | accounts.accuracy
    return TechnicalAccounts(priced, economy, accounts, risks, lines, accuracy)


@dataclass(eq=False)
class _Rates:
    """The book at other premiums. Here a `LineTerms` has an array for each amount."""

    priced: BookPrice
    economy: Economy
    accounts: Accounts
    risks: list[Risk]

    @cached_property
    def _underwriting(self) -> np.ndarray:
        return np.array([risk.kind in UNDERWRITING for risk in self.risks])

    def _losses(self, priced: BookPrice) -> dict[str, Floats]:
        return {
            "mean": priced.columns["mean"][:-1] / self.economy.discounts(priced.book),
            "loss": priced.columns["loss"][:-1],
            "margin": priced.columns["margin"][:-1],
            "run_off_margin": RunOff(priced, self.risks, self.economy).margins(),
        }

    def _charging(self, premiums: Floats) -> Book:
        """The book in which each underwriting line has this premium, where that is a number."""
        accounts, book = self.accounts, self.accounts.book.known
        changed = self._underwriting & np.isfinite(premiums)
        amounts = dict(zip(book.names, premiums.clip(0).tolist(), strict=True))
        for place in accounts.contracts.sold:
            row = book.names.index(place.treaty)
            if changed[row] and accounts.fixed_premium[row]:
                factor = amounts[place.treaty] / accounts.fixed_premium[row]
                book = with_layer(book, place, repriced(place.layer, factor))
        direct = itertools.compress(book.names, changed & ~accounts.inward)
        return charging(book, {name: amounts[name] for name in direct})

    def _layer_premiums(self, book: Book) -> dict[int, float]:
        stated = {x.order: x.term.fixed for x in places(book) if x.term.fixed is not None}
        return self.accounts.layer_premiums | stated

    def _ceded_ratios(self, premiums: Floats) -> Floats:
        ratios, names = np.zeros(len(premiums)), self.accounts.book.names
        following = [x for x in self.accounts.contracts.bought if follows_premium(x.layer)]
        if following:
            low, high = (self._layer_premiums(self._charging(premiums * x)) for x in (1, 1 + _BUMP))
        for place in following:
            subject = np.isin(names, list(place.stage.lines)) & self._underwriting
            if rise := _BUMP * np.nansum(premiums[subject]):
                ratios[subject] += (high[place.order] - low[place.order]) / rise
        return ratios

    def _as_planned(self) -> LineTerms:
        accounts, losses = self.accounts, self._losses(self.priced)
        premium = np.where(self._underwriting, accounts.premium, np.nan_to_num(accounts.premium))
        ceded = self._ceded_ratios(np.where(premium > 0, premium, np.abs(losses["loss"])))
        return LineTerms(
            premium=premium,
            expense_ratio=accounts.expense_ratio,
            ceded_ratio=ceded,
            fixed_expense=accounts.fixed_expense,
            fixed_treaty_premium=accounts.treaty_premium - ceded * np.nan_to_num(premium),
            capital=self.priced.columns["capital"][:-1],
            treaty_change=self._unless_hopeless(accounts.expense_ratio + ceded),
            price_change=np.zeros(len(ceded)),
            mean_change=np.zeros(len(ceded)),
            **losses,
        )

    def _unless_hopeless(self, spent: Floats) -> Floats:
        """NaN where expenses and treaties take all of any premium, and otherwise 0."""
        hopeless = self._underwriting & (spent > 1 - 1e-9)
        if names := list(itertools.compress(self.accounts.book.names, hopeless)):
            warn(
                f"expenses and treaties take all of any premium of {first_few(names, len(names))}, "
                "so there is no technical premium",
                DataWarning,
            )
        return np.where(hopeless, np.nan, 0)

    def _at(self, planned: LineTerms, premiums: Floats) -> tuple[LineTerms, ErrorReport]:
        """What has changed, if the treaties' terms are those of these premiums."""
        accounts, book = self.accounts, self._charging(premiums)
        other = self.priced.book.changed(book)
        if other.ledger.programme == self.priced.book.ledger.programme:  # so the losses stay
            paid = accounts.by_line(accounts.contracts.bought, self._layer_premiums(book))
            return self._paying(planned, premiums, paid), ErrorReport(0.0)
        priced, accounts = self.priced.of(other), Accounts(other, self.priced.distortion)
        moved = planned._replace(**self._losses(priced))
        price = moved.loss + moved.margin + moved.run_off_margin
        with np.errstate(invalid="ignore"):
            terms = self._paying(planned, premiums, accounts.treaty_premium)._replace(
                price_change=price - planned.loss - planned.margin - planned.run_off_margin,
                mean_change=np.nan_to_num(moved.mean - planned.mean),
            )
        return terms, priced.accuracy | accounts.accuracy

    def _paying(self, planned: LineTerms, premiums: Floats, paid: Floats) -> LineTerms:
        """`paid` is each line's treaty premium, at these premiums."""
        straight = planned.fixed_treaty_premium + planned.ceded_ratio * premiums
        with np.errstate(invalid="ignore"):
            change = np.where(np.isfinite(straight), paid - straight, planned.treaty_change)
        return planned._replace(treaty_change=change)

    def at_technical_premiums(self) -> tuple[LineTerms, ErrorReport]:
        """A slide, a reinstatement premium or a share of a cover may move with the premiums, so
        they are found together, with the distortion held."""
        planned, contracts = self._as_planned(), self.accounts.contracts
        if not (contracts.sold or any(follows_premium(x.layer) for x in contracts.bought)):
            return planned, ErrorReport(0.0)
        with np.errstate(divide="ignore", invalid="ignore"):
            first = planned.premium_for(planned.loss + planned.margin)
        sought = self._underwriting & np.isfinite(first) & (first > 0)
        tried: dict[bytes, tuple[float, Floats, LineTerms, ErrorReport]] = {}

        def shortfalls(multiples: Floats) -> Floats:
            """Of premiums that are these multiples of the first guess."""
            if (key := multiples.tobytes()) not in tried:
                premiums = first.copy()
                premiums[sought] *= multiples
                terms, accuracy = self._at(planned, premiums)
                with np.errstate(divide="ignore", invalid="ignore"):
                    needed = terms.premium_for(terms.loss + terms.margin)
                short = needed[sought] / first[sought] - multiples
                tried[key] = float(np.abs(short).max(initial=0)), short, terms, accuracy
            return tried[key][1]

        start, aim = np.ones(sought.sum()), max(self.priced.accuracy.error / 20, _EXACT)
        if np.abs(shortfalls(start)).max(initial=0) > aim:
            from scipy import optimize

            with suppress(optimize.NoConvergence):
                optimize.broyden1(
                    shortfalls, start, alpha=1, f_tol=aim, maxiter=_MOST_STEPS, line_search=None
                )
        error, _, terms, accuracy = min(tried.values(), key=lambda trial: trial[0])
        sampling = self.priced.accuracy.error if self.priced.accuracy.sampled else 0.0
        if error > max(self.priced.book.tol, aim, sampling):
            warn(
                "the treaties' terms move with the premiums, and no premiums earn exactly the "
                f"required returns; these are within {error:.2%}. That happens where a few "
                "outcomes change their order",
                DataWarning,
            )
        return terms, accuracy | ErrorReport(error)
