"""What each treaty recovers and costs, and the capital and premium that it saves."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from paripassu._arrays import TOTAL, Floats, with_total
from paripassu._errors import InputError
from paripassu._joint.status import Level
from paripassu._model.distortions.distortion import Distortion
from paripassu._model.portfolio import Portfolio
from paripassu._model.tables.scenarios import Scenarios
from paripassu._model.treaty import Surplus
from paripassu._notebook import results as notebook
from paripassu._questions.price import price
from paripassu._results import Allocation, briefly, frame
from paripassu._solving import subject as subjects
from paripassu._solving.accuracy import TOLERANCE, ErrorReport, converge, tolerance, worst
from paripassu._solving.figures import Estimate, each
from paripassu._solving.layer_law import REMOTE, LayerLaw
from paripassu._solving.measures import line_means
from paripassu._solving.pricer import (
    Pricer,
    Standard,
    converged_price,
    exact_means,
    price_columns,
    resolved,
)
from paripassu._solving.rating import rating_error
from paripassu._solving.subject import Model
from paripassu._terms.places import Place, is_reinsured, places, programme, with_layer
from paripassu._terms.treaties import term_of

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Reinsurance(Allocation):
    """A book before and after its reinsurance, under the `distortion` of the gross book.

    `by_line` has `gross_mean ceded_mean net_mean gross_premium net_premium gross_capital
    net_capital`. Ceded amounts are net of reinstatement premiums, and of other variable ones.
    """

    distortion: Distortion
    _treaties: tuple[str, ...]
    _by_treaty: dict[str, Floats]

    @property
    def by_treaty(self) -> "pd.DataFrame":
        """A row for each layer and cover, then `total` for the whole programme.

        `recovery` and `reinstatement_premium` are expected amounts. Under a slide, a profit
        commission or a swing, so is `variable_premium`, which includes the reinstatements.
        `premium` is the cost of a year with no loss, net of commission, and `cost` is all premiums
        less the recovery. `capital_saved` and `premium_saved`
        are what the book's capital and technical premium would rise by without that treaty alone,
        so they do not add up. `value` is `premium_saved` less `premium`.
        """
        import pandas as pd

        return frame(pd.Index([*self._treaties, TOTAL], name="treaty"), self._by_treaty, self.error)

    def __repr__(self) -> str:
        table = self.by_treaty.to_string(float_format=briefly, index_names=False)
        return f"{self._title}\n{table}\nestimated error {self.error:.1g}"

    def _repr_html_(self) -> str:
        return notebook.html(self.by_treaty, self._title)


class _Contract(NamedTuple):
    name: str
    premium: float | None
    without: Portfolio | Scenarios  # the book that lacks it
    recovery: float
    variable_premium: float
    reinstatement_premium: float
    accuracy: ErrorReport


def _expected(law: LayerLaw) -> tuple[float, float, float, ErrorReport]:
    """A layer's mean recovery, its variable premium, and the part of that which reinstates."""
    term = law.place.term
    reinstating = term_of(law.place.layer._replace(slide=None, pc=None, swing=None)).payback

    def estimate(level: Level) -> Estimate[Floats]:
        found, status = law.means([term.recovery, term.payback, reinstating], level)
        return Estimate(
            found, {"recovery": each(found, max(np.abs(found).max(), law.floor))}, status
        )

    (recovery, variable, reinstatement), accuracy = converge(estimate, law.tol)
    return float(recovery), float(variable), float(reinstatement), accuracy


def layer_name(place: Place, alone: bool) -> str:
    layer, name = place.layer, place.treaty
    extent = f"{layer.limit:,.10g} xs {layer.attachment:,.10g}"
    extent = layer._extent() if isinstance(layer, Surplus) else extent
    if place.stage.cover:
        return name if alone else f"{name} {extent}"
    return f"{name}{' aggregate' * (not place.stage.per_event)} {extent}"


def _contracts(book: Any, tol: float) -> Iterator[_Contract]:
    acting, listed, seen = programme(book), places(book), Counter[str]()
    sizes = Counter(place.treaty for place in listed if place.stage.cover)
    # Two treaties that together define one cession cannot be taken away alone.
    paired = {
        x.name for x in book.lines if x.occurrence and x.aggregate and acting.is_assumed(x.name)
    }
    for place in listed:
        if place.stage.cover or place.treaty not in paired:
            seen[name := layer_name(place, sizes[place.treaty] == 1)] += 1
            name += f" ({seen[name]})" * (seen[name] > 1)
            law = LayerLaw(subjects.layer_loss(book, place.order, tol), place, tol)
            yield _Contract(name, place.term.fixed, with_layer(book, place, None), *_expected(law))
        elif place.number == 1:
            own = [x.term.fixed for x in listed if x.treaty == place.treaty and not x.stage.cover]
            premium = None if None in own else sum(filter(None, own))
            row = list(subjects.line_names(book)).index(place.treaty)
            means, accuracy = line_means(book._replace(covers=()).ceded, tol)
            bare = book.lines[row]._replace(occurrence=None, aggregate=None)
            without = book._replace(lines=(*book.lines[:row], bare, *book.lines[row + 1 :]))
            yield _Contract(place.treaty, premium, without, means[row], 0.0, 0.0, accuracy)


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
    book, tol = subjects.checked(model, tol), tolerance(tol)
    if not is_reinsured(book):
        raise InputError(f"{book.name} has no reinsurance")
    book, distortion = subjects.checked(book.net, tol), resolved(book, distortion)
    gross = price(book.gross, distortion, p=p, roe=roe, allocation=allocation, tol=tol)
    net = price(book, gross.distortion, p=p, allocation=gross.allocation, tol=tol)
    before, after = gross._columns, net._columns
    contracts, accuracy, bare = list(_contracts(book, tol)), rating_error(book), []
    for contract in contracts:
        columns = before
        if len(contracts) > 1:
            subject = subjects.in_total(contract.without, tol)
            pricer = Pricer(Standard(p=net.p), gross.distortion, None, None, tol)
            priced, own = converged_price(subject, pricer, f"without {contract.name}")
            columns = price_columns(priced.amounts, exact_means(subject, priced))
            accuracy |= own
        bare.append(columns)
        accuracy |= contract.accuracy
    recovery, variable, reinstatement, premium = (
        with_total(np.array([getattr(one, name) for one in contracts], dtype=float))
        for name in ("recovery", "variable_premium", "reinstatement_premium", "premium")
    )
    capital_saved, premium_saved = (
        np.array([columns[name][-1] for columns in [*bare, before]]) - after[name][-1]
        for name in ("capital", "premium")
    )
    by_treaty = {
        "recovery": recovery,
        "reinstatement_premium": reinstatement,
        "variable_premium": variable,
        "premium": premium,
        "cost": premium + variable - recovery,
        "capital_saved": capital_saved,
        "premium_saved": premium_saved,
        "value": premium_saved - premium,
    }
    if not any(x.layer.slide or x.layer.pc or x.layer.swing for x in places(book)):
        del by_treaty["variable_premium"]
    with np.errstate(invalid="ignore"):  # both means may be infinite
        ceded = before["mean"] - after["mean"]
        ceded[np.abs(ceded) < REMOTE * np.abs(before["mean"])] = 0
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
        f"{book.name}: reinsurance under {gross.distortion}, assets at p = {net.p:.6g}; "
        "ceded figures are net of reinstatement premiums",
        subjects.line_names(book),
        by_line,
        worst(gross.error, net.error, accuracy.announce()),
        gross.distortion,
        tuple(contract.name for contract in contracts),
        by_treaty,
    )
