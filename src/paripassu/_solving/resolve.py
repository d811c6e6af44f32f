"""The one place where a model needs numbers before it has a meaning."""

from dataclasses import replace
from functools import partial
from typing import Any

from paripassu._engine.cache import cached
from paripassu._engine.solve import copula_from_pearson
from paripassu._errors import DataWarning, InputError, warn
from paripassu._joint.tolerance import TOLERANCE
from paripassu._model.book import Book, BookLine
from paripassu._model.checks import checked
from paripassu._model.correlation import Correlation, copula_matrix, with_copula
from paripassu._model.deferred import completed
from paripassu._model.nested import TotalOf
from paripassu._model.severities.severity import Severity
from paripassu._model.treaty_prices import charged
from paripassu._solving.kinds import shared_out
from paripassu._solving.nested import TABULATION_TOL, TotalAsSeverity, total_as_severity
from paripassu._solving.rating import rated
from paripassu._solving.resolved import ResolvedBook
from paripassu._terms.ledger import Ledger, ledger_of


def resolve(book: Book, tol: float) -> ResolvedBook:
    """With its nested severities, its statement's shares, its copulas' own matrices, and the
    premiums of the layers that distortions price."""
    given = stated(book)
    inherited = max((losses.severity_error for losses in given.modelled), default=0.0)
    return rated(ResolvedBook(given, _with_copulas(given), tol, inherited=inherited))


def resolve_like(original: ResolvedBook, book: Book) -> ResolvedBook:
    """Another book, to the same tolerance and with its amounts valued in the same way."""
    return replace(
        resolve(book, original.tol),
        discounts=original.discounts,
        with_entries=original.with_entries,
        offsets=original.offsets,
    )


def stated(book: Book) -> Book:
    """The book with every line complete in itself, as an edit needs it."""
    if any(losses.is_pending for losses in book.modelled):
        book = checked(replace(book, lines=tuple(map(_with_severities, book.lines))))
    return charged(shared_out(book))


def with_totals(pending: Any) -> tuple[Any, float]:
    """A value that waits for the totals of other books, and their largest relative error."""
    totals: dict[TotalOf, TotalAsSeverity] = {}

    def severity(total: TotalOf) -> Severity:
        if total not in totals:
            totals[total] = cached(total, partial(_tabulated, total))
        return totals[total].severity

    value = completed(pending, severity)
    for total, tabulated in totals.items():
        if tabulated.lost_gains:
            warn(
                f"negative totals of {total.book.name} become 0, which adds "
                f"{tabulated.lost_gains:.4g} to the mean claim; ssev keeps them",
                DataWarning,
            )
    return value, max((tabulated.error for tabulated in totals.values()), default=0.0)


def _tabulated(total: TotalOf) -> TotalAsSeverity:
    inner = replace(resolve(total.book, TOLERANCE), tol=TABULATION_TOL)
    return total_as_severity(inner, total.signed)


def _with_severities(line: BookLine) -> BookLine:
    if line.losses is None or not line.losses.is_pending:
        return line
    try:
        exposure, error = with_totals(line.losses.exposure)
        losses = replace(line.losses, exposure=exposure, severity_error=error).checked()
    except InputError as error:
        raise InputError(f"{line.name}: {error}") from None
    return replace(line, losses=losses)


def _with_copulas(book: Book) -> Book:
    """Pearson's correlations give way to the copula's own, which depend on the lines' laws."""

    def gross_ledger(row: str) -> Ledger:
        names = book.lines_called(row)
        part = book.only([line for line in book.lines if line.name in names]).gross
        inner = (x for x in book.correlations if book.tied_by(x) <= set(names))
        return ledger_of(replace(part, correlations=tuple(map(converted, inner))))

    def converted(correlation: Correlation) -> Correlation:
        if copula_matrix(correlation) is not None:
            return correlation
        rows = tuple(map(gross_ledger, correlation.lines))
        make = partial(copula_from_pearson, rows, correlation.matrix, correlation.t)
        return with_copula(correlation, cached(("pearson", correlation, rows), make))

    if not book.correlations:
        return book
    return replace(book, correlations=tuple(map(converted, book.correlations)))
