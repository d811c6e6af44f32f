"""What each treaty recovers and costs, and the capital and premium that it saves."""

from collections.abc import Iterator
from dataclasses import dataclass
from html import escape
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from paripassu._arrays import Floats
from paripassu._engine.march import Need
from paripassu._errors import InputError
from paripassu._model.distortions.distortion import Distortion
from paripassu._model.line import Line
from paripassu._model.portfolio import Portfolio, as_portfolio
from paripassu._model.tables.scenarios import Scenarios
from paripassu._model.treaty import Layer, Treaty
from paripassu._questions.common import subject as subjects
from paripassu._questions.common.accuracy import (
    TOLERANCE,
    Attempt,
    Verdict,
    each,
    settle,
    tolerance,
)
from paripassu._questions.common.pricer import Pricer, Standard, exact_means, exhibit
from paripassu._questions.common.results import TOTAL, Allocation, _brief, frame, with_total
from paripassu._questions.common.subject import Model
from paripassu._questions.describe import line_means
from paripassu._questions.price import price, settled

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Reinsurance(Allocation):
    """A book before and after its reinsurance, under the `distortion` of the gross book.

    `by_line` has `gross_mean ceded_mean net_mean gross_premium net_premium gross_capital
    net_capital`. Ceded amounts are recoveries less reinstatement premiums.
    """

    distortion: Distortion
    _treaties: tuple[str, ...]
    _by_treaty: dict[str, Floats]

    @property
    def by_treaty(self) -> "pd.DataFrame":
        """A row for each layer and cover, then `total` for the whole programme.

        `recovery` and `reinstatement_premium` are expected amounts, `premium` is the treaty's
        price, and `cost` is both premiums less the recovery. `capital_saved` and `premium_saved`
        are what the book's capital and technical premium would rise by without that treaty alone,
        so they do not add up. `value` is `premium_saved` less `premium`.
        """
        import pandas as pd

        return frame(pd.Index([*self._treaties, TOTAL], name="treaty"), self._by_treaty, self.error)

    def __repr__(self) -> str:
        table = self.by_treaty.to_string(float_format=_brief, index_names=False)
        return f"{self._title}\n{table}\nestimated error {self.error:.1g}"

    def _repr_html_(self) -> str:
        table = self.by_treaty.to_html(float_format=_brief, index_names=False)
        return f"<p>{escape(self._title)}; estimated error {self.error:.1g}</p>{table}"


class _Contract(NamedTuple):
    name: str
    premium: float | None
    without: Portfolio  # the book that lacks it
    recovery: float
    reinstatement_premium: float
    verdict: Verdict


def _mean(line: Line, tol: float) -> tuple[float, Verdict]:
    means, verdict = line_means(as_portfolio(line), tol)
    return float(means.sum()), verdict


def _per_claim(line: Line, layer: Layer, tol: float) -> tuple[float, float, Verdict]:
    """An occurrence layer's expected recovery and reinstatement premium."""

    def ceded(layer: Layer) -> tuple[float, Verdict]:
        return _mean(line._replace(occurrence=Treaty(layer, "ceded"), aggregate=None), tol)

    net, verdict = ceded(layer)
    if not any(layer.reinstatements or ()):
        return net, 0.0, verdict
    recovery, own = ceded(layer._replace(premium=0.0))
    return recovery, recovery - net, verdict | own


def _annual(book: Portfolio, layer: Layer, tol: float) -> tuple[float, float, Verdict]:
    """The same for a layer of the book's total, which has no reinstatements."""
    subject = subjects.in_total(book, tol)
    low, high = layer.attachment, layer.attachment + layer.limit
    need = Need(amounts=(low,), highest_x=high if high < np.inf else low, tail=tol / 100)

    def attempt(level: int) -> Attempt[float]:
        table = subject.table(need, level)
        if high == np.inf:
            found = float(table.excess(np.array(low)))
        else:
            table = table.split([low, high])
            found = float(table.p @ np.clip(table.x - low, 0, layer.limit))
        return Attempt(layer.share * found, {"recovery": each(found, 1e-9 * low)})

    recovery, verdict = settle([subject], attempt, tol)
    return recovery, 0.0, verdict


def _line_contracts(book: Portfolio, index: int, tol: float) -> Iterator[_Contract]:
    line = book.lines[index]

    def swapped(other: Line) -> Portfolio:
        return book._replace(lines=(*book.lines[:index], other, *book.lines[index + 1 :]))

    first, second = line.occurrence, line.aggregate
    if first and second and "ceded" in (first.side, second.side):
        # The two stages together define one cession, so neither can be taken away alone.
        premiums = [layer.premium for layer in first.layers + second.layers]
        premium = None if None in premiums else sum(filter(None, premiums))
        recovery, verdict = _mean(line.ceded, tol)
        yield _Contract(line.name, premium, swapped(line.gross), recovery, 0.0, verdict)
        return
    for stage, treaty in (("occurrence", first), ("aggregate", second)):
        layers = treaty.layers if treaty else ()
        for layer in layers:
            rest = [other for other in layers if other is not layer]
            without = swapped(line._replace(**{stage: Treaty(rest) if rest else None}))
            terms = f"{layer.limit:,.10g} xs {layer.attachment:,.10g}"
            if stage == "occurrence":
                name, found = f"{line.name} {terms}", _per_claim(line, layer, tol)
            else:
                subject = as_portfolio(line._replace(aggregate=None))
                name, found = f"{line.name} aggregate {terms}", _annual(subject, layer, tol)
            yield _Contract(name, layer.premium, without, *found)


def _contracts(book: Portfolio, tol: float) -> Iterator[_Contract]:
    for index in range(len(book.lines)):
        yield from _line_contracts(book, index, tol)
    for index, cover in enumerate(book.covers):
        names = set(cover.lines or subjects.line_names(book))
        subject = book._replace(
            lines=tuple(line for line in book.lines if line.name in names),
            covers=tuple(x for x in book.covers[:index] if names.issuperset(x.lines or names)),
        )
        without = book._replace(covers=book.covers[:index] + book.covers[index + 1 :])
        found = _annual(subject, cover.layer, tol)
        yield _Contract(cover.name, cover.layer.premium, without, *found)


def reinsurance(
    model: Model,
    distortion: Distortion | str = "wang",
    *,
    p: float,
    roe: float | None = None,
    allocation: str | None = None,
    tol: float = TOLERANCE,
) -> Reinsurance:
    """Whether the treaties are worth their price.

    A family's name is calibrated to `roe` on the gross book and then held, while the assets follow
    each book's quantile at `p`. The error of a saving is relative to the book's total.
    """
    book, tol = subjects.checked(model), tolerance(tol)
    if isinstance(book, Scenarios) or book.gross == book._replace(_view="written"):
        raise InputError(f"{book.name} has no reinsurance")
    book = book.net
    gross = price(book.gross, distortion, p=p, roe=roe, allocation=allocation, tol=tol)
    net = price(book, gross.distortion, p=p, allocation=gross.allocation, tol=tol)
    before, after = gross._columns, net._columns
    contracts, verdict, bare = list(_contracts(book, tol)), Verdict(0.0), []
    for contract in contracts:
        columns = before
        if len(contracts) > 1:
            subject = subjects.in_total(contract.without, tol)
            pricer = Pricer(Standard(p=net.p), gross.distortion, None, None, tol)
            priced, own = settled(subject, pricer, f"without {contract.name}")
            columns = exhibit(priced.amounts, exact_means(subject, priced))
            verdict |= own
        bare.append(columns)
        verdict |= contract.verdict
    recovery, reinstatement, premium = (
        with_total(np.array([getattr(one, name) for one in contracts], dtype=float))
        for name in ("recovery", "reinstatement_premium", "premium")
    )
    capital_saved, premium_saved = (
        np.array([columns[name][-1] for columns in [*bare, before]]) - after[name][-1]
        for name in ("capital", "premium")
    )
    by_treaty = {
        "recovery": recovery,
        "reinstatement_premium": reinstatement,
        "premium": premium,
        "cost": premium + reinstatement - recovery,
        "capital_saved": capital_saved,
        "premium_saved": premium_saved,
        "value": premium_saved - premium,
    }
    with np.errstate(invalid="ignore"):  # both means may be infinite
        ceded = np.maximum(before["mean"] - after["mean"], 0)
    by_line = {
        "gross_mean": before["mean"],
        "ceded_mean": ceded,
        "net_mean": after["mean"],
        "gross_premium": before["premium"],
        "net_premium": after["premium"],
        "gross_capital": before["capital"],
        "net_capital": after["capital"],
    }
    return Reinsurance(
        f"{book.name}: reinsurance under {gross.distortion}, assets at p = {net.p:.6g}",
        subjects.line_names(book),
        by_line,
        max(gross.error, net.error, verdict.announce()),
        gross.distortion,
        tuple(contract.name for contract in contracts),
        by_treaty,
    )
