"""How a layer's price follows its lines: their premiums, and their growth."""

import math
from collections.abc import Collection
from dataclasses import replace
from typing import Any

from paripassu._model.book import Book, BookLine
from paripassu._model.clauses import SwingRates, swing_on
from paripassu._model.treaty import Contract, Cover, Layer, Treaty, with_layers
from paripassu._model.value import number


def follows_premium(layer: Layer) -> bool:
    return layer.rate is not None or layer._swing_rates is not None


def is_free(layer: Layer) -> bool:
    """A layer with no price costs nothing in a statement, and only there."""
    return layer._free


def at_price(layer: Layer, premium: float | None) -> Layer:
    """The layer at a premium that follows nothing."""
    return layer._replace(premium=premium, rate=None, priced_by=None)


def repriced(layer: Layer, factor: float) -> Layer:
    """The layer at so many times its price, which then follows nothing."""
    return grown(layer, factor)._replace(rate=None, _swing_rates=None)


def on_line(layer: Layer) -> Layer:
    """The layer, known to have been quoted as a rate on line."""
    return layer._replace(_on_line=True)


def grown(layer: Layer, factor: float) -> Layer:
    """With each price that is stated in money multiplied, as its subject has been."""
    premium = layer.premium and layer.premium * factor
    return layer._replace(premium=premium, swing=layer.swing and layer.swing.times(factor))


def as_in_statement(contract: Contract, aggregate: bool) -> Contract:
    """A statement gives a deposit, a rate and a swing for 100% of the layer, and the base of an
    aggregate layer's rate is what the occurrence layers leave of the premium. Every treaty is
    bought."""

    def placed(layer: Layer) -> Layer:
        share, rates = layer.share, layer._swing_rates
        return (layer if layer._on_line else grown(layer, share))._replace(
            rate=layer.rate and layer.rate * share,
            _swing_rates=rates and SwingRates(*(rate and rate * share for rate in rates)),
            _free=not (layer._has_premium or layer.swing),
            _rated_on_net=aggregate and follows_premium(layer),
        )

    contract = with_layers(contract, placed)
    return contract._replace(side="net") if isinstance(contract, Treaty) else contract


def charged(book: Book) -> Book:
    """The book with each `rate`, and each swing in per cent, turned into money.

    Treaties are taken in the order in which they act. Once a line has sold one, what it is paid
    for that is its premium.
    """
    if book.statement or not any(map(follows_premium, book.layers)):
        return book
    premiums = {line.name: line.finances.subject_premium or 0.0 for line in book.lines}
    inuring: list[tuple[Collection[str], float]] = []  # occurrence layers' lines, and their price

    def priced(contract: Contract, names: Collection[str], per_event: bool) -> Contract:
        subject = math.fsum(premiums[name] for name in names)
        left = subject
        if any(layer._rated_on_net for layer in contract.layers):
            left -= math.fsum(price for lines, price in inuring if set(lines) <= set(names))
        contract = with_layers(
            contract, lambda x: _on_premium(x, left if x._rated_on_net else subject)
        )
        if per_event:
            inuring.append((names, _stated_price(contract)))
        return contract

    def priced_line(line: BookLine, stage: str) -> BookLine:
        if stage not in line.treaties:
            return line
        treaty: Any = priced(line.treaties[stage], [line.name], stage == "occurrence")
        if stage == line.inward_stage and book.view == "written":
            premiums[line.name] = _stated_price(treaty) or premiums[line.name]
        return replace(line, **{stage: treaty})

    lines = [priced_line(line, "occurrence") for line in book.lines]
    covers = [priced(x, x.lines or book.names, True) if x.occurrence else x for x in book.covers]
    lines = [priced_line(line, "aggregate") for line in lines]
    covers = [x if x.occurrence else priced(x, x.lines or book.names, False) for x in covers]
    return replace(book, lines=tuple(lines), covers=tuple(covers))


def _stated_price(contract: Treaty | Cover) -> float:
    """Of a year with no loss, before commission."""
    return math.fsum(x.swing.fixed if x.swing else x.premium or 0.0 for x in contract.layers)


def _on_premium(layer: Layer, subject_premium: float) -> Layer:
    if not follows_premium(layer):
        return layer
    number(subject_premium, "the premium left for an aggregate layer's rate")
    if layer.swing and layer._swing_rates:
        return layer._replace(swing=swing_on(layer.swing, layer._swing_rates, subject_premium))
    return layer._replace(premium=layer.rate and layer.rate * subject_premium)
