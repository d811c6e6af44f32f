"""What each treaty recovers and costs, and the capital and premium that it saves."""

import itertools
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from paripassu._arrays import Floats
from paripassu._engine.need import Need
from paripassu._errors import InputError
from paripassu._joint.status import Level
from paripassu._model.distortions.distortion import Distortion
from paripassu._model.line import Line
from paripassu._model.portfolio import Portfolio, as_portfolio
from paripassu._model.tables.scenarios import Scenarios
from paripassu._model.treaty import Layer, Stages, Surplus, Treaty
from paripassu._notebook import results as notebook
from paripassu._questions.common import subject as subjects
from paripassu._questions.common.accuracy import (
    TOLERANCE,
    Attempt,
    Verdict,
    each,
    settle,
    tolerance,
    worst,
)
from paripassu._questions.common.pricer import Pricer, Standard, exact_means, exhibit
from paripassu._questions.common.results import TOTAL, Allocation, _brief, frame, with_total
from paripassu._questions.common.subject import Model
from paripassu._questions.describe import line_means
from paripassu._questions.price import price, settled
from paripassu._terms.treaties import Term, programme_of

if TYPE_CHECKING:
    import pandas as pd

_REMOTE = 1e-9  # a recovery under this part of the layer's top is judged against that part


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
        return notebook.html(self.by_treaty, self._title)


class _Contract(NamedTuple):
    name: str
    premium: float | None
    without: Portfolio  # the book that lacks it
    recovery: float
    reinstatement_premium: float
    verdict: Verdict


def expected(book: Portfolio, index: int, term: Term, tol: float) -> tuple[float, float, Verdict]:
    """A term's mean recovery and variable premium."""
    subject = subjects.layer_loss(book, index, tol)
    ramps = term.recovery, term.payback
    knots = np.concatenate([ramp.knots for ramp in ramps])
    need = Need(amounts=tuple(knots[knots > 0].tolist()), highest_x=knots.max(), tail=tol / 100)

    def attempt(level: Level) -> Attempt[Floats]:
        if term.annual:
            table = subject.table(need, level).split(knots)
            endless = [table.infinite_mean and ramp.slopes[-1] for ramp in ramps]
            found = np.where(endless, np.inf, [table.p @ ramp(table.x) for ramp in ramps])
            status = table.status
        else:
            moments = subject.moments(level)
            found, status = np.array([term.recovery(moments.mean), 0.0]), moments.status
        floor = max(np.abs(found).max(), _REMOTE * term.each.knots[-1])
        return Attempt(found, {"recovery": each(found, floor)}, status)

    (recovery, payback), verdict = settle(attempt, tol)
    return float(recovery), float(payback), verdict


def _less(stages: Stages, index: int) -> Stages:
    """Without one layer, counted through all the stages."""
    place = itertools.count()
    kept = (tuple(layer for layer in stage if next(place) != index) for stage in stages)
    return tuple(stage for stage in kept if stage)


def _swapped(book: Portfolio, line: Line) -> Portfolio:
    return book._replace(lines=tuple(line if x.name == line.name else x for x in book.lines))


def _layers(book: Portfolio) -> Iterator[tuple[str, tuple[str, int, int], Portfolio]]:
    """In the order written: each layer's name, its place, and the book that lacks it."""
    for line in book.lines:
        for rank, kind in ((0, "occurrence"), (2, "aggregate")):
            treaty = getattr(line, kind)
            for k, layer in enumerate(treaty.layers if treaty else ()):
                stages = _less(treaty._stages, k)
                rest = Treaty(layer)._replace(_stages=stages) if stages else None
                name = f"{line.name}{' aggregate' * bool(rank)} {_extent(layer)}"
                yield name, (line.name, rank, k), _swapped(book, line._replace(**{kind: rest}))
    for cover in book.covers:
        for k, layer in enumerate(cover.layers):
            covers = [
                x._replace(_stages=_less(x._stages, k)) if x is cover else x for x in book.covers
            ]
            without = book._replace(covers=tuple(x for x in covers if x._stages))
            name = cover.name + f" {_extent(layer)}" * (len(cover.layers) > 1)
            yield name, (cover.name, 1 if cover.occurrence else 3, k), without


def _extent(layer: Layer) -> str:
    plain = f"{layer.limit:,.10g} xs {layer.attachment:,.10g}"
    return layer._extent() if isinstance(layer, Surplus) else plain


def _contracts(book: Portfolio, tol: float) -> Iterator[_Contract]:
    programme, places, counts = programme_of(book.lines, book.covers), {}, Counter[object]()
    ranks = [stage.rank for stage in programme.stages for _ in stage.terms]
    for index, (rank, term) in enumerate(zip(ranks, programme.terms, strict=True)):
        places[term.treaty, rank, counts[term.treaty, rank]] = index, term
        counts[term.treaty, rank] += 1
    # Two treaties that together define one cession cannot be taken away alone.
    paired = {
        x.name: x
        for x in book.lines
        if x.occurrence and x.aggregate and programme.is_assumed(x.name)
    }
    for name, (treaty, rank, k), without in _layers(book):
        if rank % 2 or treaty not in paired:
            index, term = places[treaty, rank, k]
            yield _Contract(name, term.fixed, without, *expected(book, index, term, tol))
        elif (rank, k) == (0, 0):
            line = paired[treaty]
            fixed = [term.fixed for term in programme_of([line]).terms]
            premium = None if None in fixed else sum(filter(None, fixed))
            means, verdict = line_means(as_portfolio(line.ceded), tol)
            yield _Contract(treaty, premium, _swapped(book, line.gross), means.sum(), 0.0, verdict)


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
        ceded = before["mean"] - after["mean"]
        ceded[np.abs(ceded) < _REMOTE * np.abs(before["mean"])] = 0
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
        worst(gross.error, net.error, verdict.announce()),
        gross.distortion,
        tuple(contract.name for contract in contracts),
        by_treaty,
    )
