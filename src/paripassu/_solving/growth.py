"""`scaled`, with the figures that it needs from the engine."""

from typing import Any

from paripassu._joint.tolerance import TOLERANCE
from paripassu._model import edits
from paripassu._model.book import Book
from paripassu._model.value import number
from paripassu._solving.kinds import gross_means
from paripassu._solving.resolve import resolve, stated
from paripassu._terms.places import places, with_layer


def scaled_book(book: Book, name: str, *, count: Any = 1, size: Any = 1, losses: Any = 1) -> Book:
    """More business in one line, at the same rates; and then dearer claims, at the same prices."""
    losses = number(losses, "losses", above=True)
    grown = edits.grown_line(stated(book), name, gross_means, count=count, size=size)
    return grown if losses == 1 else edits.dearer(_with_prices_fixed(grown, name), name, losses)


def _with_prices_fixed(book: Book, name: str) -> Book:
    """Each `rol by` over this line gives way to the premium that it has now."""
    waiting = [x for x in places(book) if x.layer.priced_by and name in x.stage.lines]
    if waiting:
        priced = {place.order: place.layer for place in places(resolve(book, TOLERANCE).known)}
        for place in waiting:
            book = with_layer(book, place, priced[place.order])
    return book
