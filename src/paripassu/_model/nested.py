"""`sev agg.X` and `sev port.X`: a book's annual total as the size of one claim."""

from dataclasses import dataclass

from paripassu._model.book import Book
from paripassu._model.deferred import Pending, depth_after, pending_among


@dataclass(frozen=True)
class TotalOf(Pending):
    """Unless `signed`, a negative total counts as 0."""

    book: Book
    signed: bool
    depth: int
    steps: int = 1

    def __hash__(self) -> int:
        return hash(self.book.name)  # the book may hold other books, many times over


def total_of(book: Book, signed: bool) -> TotalOf:
    waiting = pending_among(losses.exposure for losses in book.modelled)
    return TotalOf(book, signed, depth_after(waiting))
