"""The pnl and xpnl statements: a premium, less a source of loss, less expenses."""

import math
from collections.abc import Sequence
from typing import TypeVar

from paripassu._errors import InputError
from paripassu._language.reinsurance import read_swing
from paripassu._language.scope import Scope
from paripassu._language.syntax import Tree, branches
from paripassu._model.clauses import Swing, as_swing
from paripassu._model.line_arguments import expense_ratio
from paripassu._model.portfolio import Portfolio
from paripassu._model.statement import Statement
from paripassu._model.treaty import Cover, Layer, Treaty
from paripassu._model.value import number, one_of
from paripassu._terms.places import is_reinsured

T = TypeVar("T", Treaty, Cover)


def read_result(
    scope: Scope, tree: Tree, closing: list[Tree], book: Portfolio, whole: bool
) -> Portfolio:
    """The source `book` as the cedant has it. If `whole`, that source was a port."""
    word, name, charge = tree.children[:3]
    parts = scope.once(closing)
    costs = _costs(scope, parts.get("costs"))
    steps = "treaties" if word == "xpnl" else ""
    if "peel" in parts:
        if not steps:
            raise scope.error(parts["peel"], "peel goes with xpnl, which shows the steps")
        with scope.at(way := parts["peel"].children[1]):
            steps = one_of("peel", str(way), ("top-down", "bottom-up"))
    with scope.at(charge):
        premium, retro = _premium(scope, charge, book, costs)
    own = [line._premium or 0.0 for line in book.lines]
    weights: tuple[float, ...] | None = (1.0,) if len(own) == 1 else None
    if all(own) or (any(own) and charge.children[0] in ("inherit", "derive")):
        weights = tuple(x / sum(own) for x in own)
    statement = Statement(premium, weights, retro, costs["fixed"], costs["loss"], whole, steps)
    premiums: dict[str, float | None] = dict.fromkeys(line.name for line in book.lines)
    if weights and premium is not None:
        premiums = {
            name: premium * x if x else None for name, x in zip(premiums, weights, strict=True)
        }
    lines = []
    for line in book.lines:
        with scope.at(parts.get("costs", tree)):
            ratio = expense_ratio(line.expenses + costs["premium"])
        charged = premiums[line.name]
        plan = None if charged is None or statement.beyond_lines else charged * (1 - ratio)
        lines.append(line._replace(_premium=charged, expenses=ratio, plan=plan))
    with scope.at(tree.children[-1]):
        book = _as_ceded(book._replace(lines=tuple(lines)), premium, premiums)
    return book._replace(name=str(name), _statement=statement)


def _costs(scope: Scope, tree: Tree | None) -> dict[str, float]:
    costs = dict.fromkeys(("fixed", "premium", "loss"), 0.0)
    for cost in branches(tree) if tree else ():
        amount, word, _ = cost.children
        kind = "premium" if word.type == "PREMIUM" else str(word)
        with scope.at(cost):
            costs[one_of("expense", kind, costs)] += number(scope.number(amount), "an expense")
            expense_ratio(costs["premium"])
    return costs


def _premium(
    scope: Scope, charge: Tree, book: Portfolio, costs: dict[str, float]
) -> tuple[float | None, Swing | None]:
    first = charge.children[0]
    if first == "retro":
        if is_reinsured(book):
            raise InputError("a retro premium cannot go with reinsurance; remove one of them")
        return None, as_swing(read_swing(scope, charge.children[1]), "retro")
    if first not in ("inherit", "derive"):
        return math.fsum(number(x, "premium") for x in scope.vector(first)), None
    if all(line._premium is None for line in book.lines):
        raise InputError(
            f"{book.name} has no premium to {first}; give it one, as in 2 claims 90 premium, "
            "or state the amount here"
        )
    own = math.fsum(line._premium or 0.0 for line in book.lines)
    if first == "inherit":
        return own, None
    if costs["loss"]:
        raise InputError("derive cannot load for a loss expense; state the premium, or inherit it")
    return (own + costs["fixed"]) / (1 - costs["premium"]), None


def _placed(layer: Layer, base: float | None) -> Layer:
    """A layer whose deposit, rate and swing were written for 100% of it."""
    share, (kind, amount) = layer.share, vars(layer).get("_quote", ("", 0.0))
    if swing := layer.swing:
        most = swing.most * share if share else 0.0
        return layer._replace(
            swing=Swing(swing.basic * share, swing.lcm, swing.least * share, most)
        )
    if kind == "rate":
        if base is None:
            raise InputError(
                "the base of a rate is not known: give every line a premium, and state the "
                "premium of each occurrence layer; or use deposit"
            )
        amount = number(amount * base, "the premium left for an aggregate layer's rate")
    return layer._replace(premium=share * amount) if kind else layer


def _all_placed(treaty: T, base: float | None) -> T:
    stages = tuple(tuple(_placed(x, base) for x in stage) for stage in treaty._stages)
    return treaty._replace(_stages=stages)


def _less(base: float | None, treaties: Sequence[Treaty | Cover]) -> float | None:
    """What the premiums of these treaties leave."""
    layers = [layer for treaty in treaties for layer in treaty.layers]
    if base is None or any(layer.priced_by for layer in layers):
        return None
    return base - math.fsum(
        min(max(x.swing.basic, x.swing.least), x.swing.most) if x.swing else x.premium or 0.0
        for x in layers
    )


def _as_ceded(
    book: Portfolio, premium: float | None, premiums: dict[str, float | None]
) -> Portfolio:
    """The book net of every treaty, each with its premium for the share placed."""

    def bought(treaty: Treaty | None, base: float | None) -> Treaty | None:
        return treaty and _all_placed(treaty, base)._replace(side="net")

    def subject(names: Sequence[str] | None) -> float | None:
        own = [premiums[name] for name in names or ()]
        return premium if not names else None if None in own else math.fsum(filter(None, own))

    lines = [x._replace(occurrence=bought(x.occurrence, premiums[x.name])) for x in book.lines]
    covers = [_all_placed(x, subject(x.lines)) if x.occurrence else x for x in book.covers]

    def left(names: Sequence[str] | None) -> float | None:
        """A premium less those of the occurrence layers that cover only these lines."""
        among = set(names or premiums)
        own = [x.occurrence for x in lines if x.occurrence and x.name in among]
        wide = [x for x in covers if x.occurrence and among >= set(x.lines or premiums)]
        return _less(subject(names), [*own, *wide])

    return book._replace(
        lines=tuple(
            x._replace(aggregate=bought(x.aggregate, left([x.name]))) if x.aggregate else x
            for x in lines
        ),
        covers=tuple(x if x.occurrence else _all_placed(x, left(x.lines)) for x in covers),
    )
