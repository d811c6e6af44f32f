"""Each layer of a book, in the order written, and the book with one of them changed."""

import itertools
from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple, TypeVar

from paripassu._model.treaty import Layer, Stages
from paripassu._terms.treaties import Programme, Stage, Term, programme_of

Book = TypeVar("Book")  # a Portfolio, or scenarios
_KINDS = {0: "occurrence", 2: "aggregate"}  # a line's treaties, by their stages' rank


class Place(NamedTuple):
    treaty: str  # the line's or the cover's name
    number: int  # counted from 1 among the layers of that name
    position: int  # counted from 0 in its own treaty or cover
    order: int  # among the programme's terms, which are in the order in which they act
    stage: Stage
    term: Term
    layer: Layer

    @property
    def title(self) -> str:
        return f"layer {self.number} of {self.treaty}"


def programme(book: Any) -> Programme:
    return programme_of(getattr(book, "lines", ()), getattr(book, "covers", ()))


def is_reinsured(book: Any) -> bool:
    lines = getattr(book, "lines", ())
    return bool(getattr(book, "covers", ())) or any(x.occurrence or x.aggregate for x in lines)


def places(book: Any) -> list[Place]:
    """Each line's layers in turn, then each cover's."""
    if not is_reinsured(book):
        return []
    written = {(x.name, False): k for k, x in enumerate(book.lines)}
    written |= {(x.name, True): len(book.lines) + k for k, x in enumerate(book.covers)}
    acting = enumerate((stage, term) for stage in programme(book).stages for term in stage.terms)
    numbers, positions, found = Counter[str](), Counter[tuple[str, int]](), []
    for order, (stage, term) in sorted(
        acting, key=lambda x: written[x[1][1].treaty, x[1][0].cover]
    ):
        assert term.layer is not None
        numbers[name := term.treaty] += 1
        position = positions[name, stage.rank]
        positions[name, stage.rank] += 1
        found.append(Place(name, numbers[name], position, order, stage, term, term.layer))
    return found


def treaty_premiums(book: Any) -> Iterator[tuple[str, float | None]]:
    """The treaty's name and the fixed premium, if it has one, of each layer that the book buys."""
    view, acting = getattr(book, "_view", ""), programme(book)
    for stage in acting.stages if view != "ceded" else ():
        sold = acting.ceded_per_event if stage.per_event else acting.ceded_per_year
        if stage.cover or view == "net" or not stage.lines <= sold:
            yield from ((term.treaty, term.fixed) for term in stage.terms)


def _changed(stages: Stages, position: int, layer: Layer | None) -> Stages:
    count = itertools.count()
    layers = ([layer if next(count) == position else x for x in stage] for stage in stages)
    return tuple(kept for stage in layers if (kept := tuple(filter(None, stage))))


def with_layer(book: Book, place: Place, layer: Layer | None) -> Book:
    """The book with another layer in this place, or with none."""
    whole: Any = book

    def treaty(old: Any) -> Any:
        stages = _changed(old._stages, place.position, layer)
        return old._replace(_stages=stages) if stages else None

    if place.stage.cover:
        covers = (treaty(x) if x.name == place.treaty else x for x in whole.covers)
        return whole._replace(covers=tuple(filter(None, covers)))
    kind = _KINDS[place.stage.rank]
    lines = (
        x._replace(**{kind: treaty(getattr(x, kind))}) if x.name == place.treaty else x
        for x in whole.lines
    )
    return whole._replace(lines=tuple(lines))


def unquoted(book: Any) -> list[Place]:
    """The layers whose premium is a distortion's price, in the order in which they act."""
    treaties = [x for line in book.lines for x in (line.occurrence, line.aggregate) if x]
    if not any(layer.priced_by for x in (*treaties, *book.covers) for layer in x.layers):
        return []
    return sorted((x for x in places(book) if x.layer.priced_by), key=lambda x: x.order)
