"""The entries of the accounts that vary with the year's loss: loss expenses and retro premiums."""

from dataclasses import dataclass

import numpy as np

from paripassu._arrays import Floats
from paripassu._model.book import Book, BookLine
from paripassu._model.clauses.effect import RunningTotal
from paripassu._model.clauses.swing import Swing
from paripassu._model.ramp import IDENTITY, layer
from paripassu._terms.ledger import Ledger, unless_one
from paripassu._terms.treaties import Stage, Term


def has_varying_entries(book: Book) -> bool:
    varying = (line.finances.loss_expense or line.finances.retro for line in book.lines)
    return book.view != "ceded" and any(varying)


@dataclass(frozen=True)
class _SignedRetro:
    """What a retro adds to its fixed premium, or takes off it in a year with a gain."""

    terms: Swing
    in_order = False

    def __call__(self, amounts: Floats, running_total: RunningTotal) -> Floats:
        basic, lcm, least, most = self.terms
        return np.clip(basic + lcm * amounts, least, most) - self.terms.fixed


def _may_gain(line: BookLine) -> bool:
    """A table of years is worked out one by one in any case."""
    return line.losses is None or bool(line.losses.gains)


def retro_stages(book: Book) -> list[Stage]:
    """What a retro premium adds in a year relieves its lines as a cover would."""
    statements: dict[tuple[str, float], dict[str, Swing]] = {}
    for line in book.lines:
        if retro := line.finances.retro:
            statements.setdefault((retro.statement, retro.terms.lcm), {})[line.name] = retro.terms
    stages = []
    for (_, lcm), parts in statements.items():
        basic, _, least, most = np.sum(list(parts.values()), axis=0).tolist()
        terms = Swing(basic, lcm, least, most)
        if lcm and terms.fixed > least and any(_may_gain(book.line(name)) for name in parts):
            # A ramp cannot bend below zero.
            term = Term(terms.added, IDENTITY, function=_SignedRetro(terms))
        elif terms.added.is_zero:
            continue
        else:
            term = Term(layer(np.inf, 0), terms.added)
        stages.append(Stage(frozenset(parts), (term,), per_event=False, cover=True))
    return stages


def bears_expense_on_gross(book: Book, line: BookLine) -> bool:
    """Whether its loss expense is a share of a gross loss that reinsurance reduces."""
    if line.finances.loss_expense_on_net or (line.inward_stage and book.view == "written"):
        return False
    return bool(line.treaties) or any(line.name in (x.lines or book.names) for x in book.covers)


def with_varying_entries(ledger: Ledger, book: Book) -> Ledger:
    """The ledger of each line's net loss and loss expense, less what a retro adds to its premium
    net of expenses."""
    retros = retro_stages(book)
    relieved = {name for stage in retros for name in stage.lines}
    factors, gross_factors = {}, {}
    for line in book.lines:
        rate, expenses = line.finances.loss_expense, line.finances.expenses
        if line.name in relieved:
            of_gross, of_net = expenses + rate, 1 - expenses
        elif rate and bears_expense_on_gross(book, line):
            of_gross, of_net = rate, 1.0
        else:
            of_gross, of_net = 0.0, 1 + rate
        factors[line.name] = of_net * ledger.view.factor(line.name)
        gross_factors[line.name] = of_gross / of_net
    ledger = ledger.with_stages([*ledger.stages, *retros]).viewed(factors=unless_one(factors))
    if not any(gross_factors.values()):
        return ledger
    return ledger.viewed(gross=1.0, gross_factors=unless_one(gross_factors))
