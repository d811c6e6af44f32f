"""The premiums of layers that are priced by a distortion, found before any other question."""

from collections.abc import Callable
from functools import partial

from paripassu._engine.cache import cached
from paripassu._engine.solve import Solver
from paripassu._joint.status import Level
from paripassu._model.portfolio import Portfolio
from paripassu._reinsured.fair import quoted
from paripassu._solving.accuracy import ErrorReport, converge
from paripassu._solving.figures import Estimate, each
from paripassu._solving.layer_law import LayerLaw, unseen, valuation
from paripassu._terms.places import places, unquoted, with_layer

_FINER = 0.5  # of a question's tolerance, which the premium's error may take


def rated(book: Portfolio, tol: float, layer_loss: Callable[..., Solver]) -> Portfolio:
    """The book with those premiums, each to `tol` or with a warning.

    They are found in the order in which the layers act, since an earlier layer's reinstatement
    premiums may be part of a later one's loss. A what-if makes a new book, which is priced anew.
    """
    done = vars(book).get("_rated")
    if (done and done[0] <= tol and done[1] == book._view) or not (waiting := unquoted(book)):
        return book
    accuracy, before = ErrorReport(0.0), book
    for place in waiting:
        # Its bends must not depend on a premium from before.
        book = with_layer(book, place, place.layer._replace(premium=None))
        place = next(x for x in places(book) if x.order == place.order)
        subject = layer_loss(book, place.order, tol)
        key = "rol by", subject.ledger.pruned(), place.layer, place.title, tol
        premium, own = cached(key, partial(_premium, LayerLaw(subject, place, tol)))
        book = with_layer(book, place, quoted(place, premium))
        accuracy |= own if own.error > tol else ErrorReport(own.error, (), own.sampled)
    if book != before:
        accuracy.announce()
    return book._replace(
        _rated=(tol, book._view, ErrorReport(accuracy.error, (), accuracy.sampled))
    )


def rating_error(book: object) -> ErrorReport:
    """Of the premiums that `rated` found, for the tables that show them."""
    return vars(book).get("_rated", [ErrorReport(0.0)])[-1]


def _premium(law: LayerLaw) -> tuple[float, ErrorReport]:
    g = law.place.layer.priced_by
    assert g is not None

    def estimate(level: Level) -> Estimate[float]:
        table = law.table(level, g)
        premium = valuation(table, g).stated_premium(law.place.layer)
        figures = {"the premium": each(premium, law.floor)}
        return Estimate(premium, figures, table.status, unseen(law, table, g))

    return converge(estimate, max(law.tol * _FINER, 1e-12), what=law.place.title)
