"""Which of a book's layers it buys, and which it sells."""

from typing import NamedTuple

from paripassu._model.book import Book
from paripassu._terms.places import Place, places


class Contracts(NamedTuple):
    """A layer that is in neither list is the cedant's own, below an inward contract."""

    bought: list[Place]
    sold: list[Place]


def contracts_of(book: Book) -> Contracts:
    """As written, a line that is `ceded to` a treaty sells it. The net view is the cedant's, who
    buys every layer. The ceded view is an amount of loss, and has no accounts."""
    contracts = Contracts([], [])
    if book.view == "ceded":
        return contracts
    inward = {x.name: x.inward_stage for x in book.lines if book.view == "written"}
    for place in places(book):
        sold_at = None if place.stage.cover else inward.get(place.treaty)
        if place.basis == sold_at:
            contracts.sold.append(place)
        elif sold_at != "aggregate":
            contracts.bought.append(place)
    return contracts
