"""Each line's kind of risk, and the lines' shares of a statement. Both may need a gross mean."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from paripassu._arrays import Floats
from paripassu._joint.tolerance import TOLERANCE
from paripassu._model.book import Book, BookLine
from paripassu._model.checks import checked
from paripassu._model.risks import UNDERWRITING, Risk, named_reserve
from paripassu._solving.measures import line_means
from paripassu._solving.resolved import ResolvedBook


def gross_means(book: Book) -> Floats:
    """Of a book whose severities are known. A copula moves no mean."""
    gross = replace(book.gross, correlations=(), statement=None)
    return line_means(ResolvedBook(gross, gross, TOLERANCE))[0]


def risks_of(book: Book) -> list[Risk]:
    """As stated, or else as each line's events, premium, name and mean suggest."""
    names = set(book.names)
    risks = [_evident_risk(line, names) for line in book.lines]
    doubtful = [line for line, risk in zip(book.lines, risks, strict=True) if risk is None]
    means = iter(gross_means(book.only(doubtful)) if doubtful else ())
    return [risk or Risk("market" if next(means) < 0 else "premium") for risk in risks]


def _evident_risk(line: BookLine, names: Collection[str]) -> Risk | None:
    """None for a line that may expect a gain."""
    named, stated = named_reserve(line.name, names), line.finances.risk
    if stated:
        return named if named and stated == Risk("reserve") else stated
    if line.losses is not None and line.losses.events is not None:
        return Risk("catastrophe")
    if line.finances.premium is not None or line.inward_stage:
        return Risk("premium")
    if named:
        return named
    return None if line.losses is None or line.losses.gains else Risk("premium")


def shared_out(book: Book) -> Book:
    """With its statement's amounts entered in its underwriting lines: in proportion to their own
    premiums, or else to their expected gross losses, or else equally."""
    statement = book.statement
    if statement is None:
        return book
    lines = list(book.lines)
    if len(lines) > 1:
        kinds = (risk.kind for risk in risks_of(book))
        lines = [x for x, kind in zip(lines, kinds, strict=True) if kind in UNDERWRITING] or lines
    weights = np.ones(len(lines))
    if len(lines) > 1:
        premiums = statement.weights([line.finances for line in lines])
        sizes = np.array(premiums) if premiums else gross_means(book.only(lines)).clip(0)
        weights = sizes if 0 < sizes.sum() < np.inf else weights
    shares = dict(zip((x.name for x in lines), (weights / weights.sum()).tolist(), strict=True))

    def entered(line: BookLine) -> BookLine:
        if line.name in shares:
            return replace(
                line, finances=statement.entered(book.name, line.finances, shares[line.name])
            )
        return line

    return checked(replace(book, lines=tuple(map(entered, book.lines)), statement=None))
