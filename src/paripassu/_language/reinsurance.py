"""The reinsurance clauses and the cover statement."""

import itertools
import math
from typing import Any

from paripassu._language.scope import Scope
from paripassu._language.syntax import Node, Token, Tree, branches
from paripassu._language.tokens import COUNTS
from paripassu._model.treaty import Cover, Layer, Treaty
from paripassu._model.value import unknown

MOST_LAYERS = 1_000
MOST_REINSTATEMENTS = 1_000


def read_treaty(scope: Scope, tree: Tree, premium: float | None) -> Treaty:
    """A line's treaty; `premium` is what a `rate` applies to."""
    clauses = branches(tree)
    if clauses[0].data == "tower":
        steps = read_tower(scope, clauses[0])
        with scope.at(clauses[0]):
            layers = [Layer(*step) for step in zip(*steps, strict=True)]
    else:
        starts = [i for i, clause in enumerate(clauses) if clause.data == "layer"]
        groups = [clauses[i:j] for i, j in itertools.pairwise([*starts, None])]
        for clause in clauses:
            if clause.children[0] == "on":
                raise scope.error(clause, "on goes with a cover statement, which spans lines")
        layers = [_layer(scope, group, premium) for group in groups]
    with scope.at(tree):
        return Treaty(layers, str(tree.children[1]))


def read_tower(scope: Scope, tree: Tree) -> tuple[list[float], list[float]]:
    """The limits and the attachments between a tower's breaks."""
    breaks = scope.vector(tree.children[1])
    limits = [high - low for low, high in itertools.pairwise(breaks)]
    if not 0 < len(limits) <= MOST_LAYERS or not all(limit > 0 for limit in limits):
        raise scope.error(tree, f"a tower needs from 2 to {MOST_LAYERS + 1:,} breaks, increasing")
    return limits, breaks[:-1]


def read_cover(scope: Scope, tree: Tree, premiums: dict[str, float | None]) -> Cover:
    """A cover, given the premium of each line of its portfolio."""
    clauses = branches(tree)
    names = None
    for clause in clauses:
        if clause.children[0] == "on":
            names = [str(name) for name in clause.children[1:]]
            for name in (name for name in clause.children[1:] if name not in premiums):
                raise scope.error(name, str(unknown("line", name, premiums)))
    subject = [premiums[name] for name in names or premiums]
    premium = None if None in subject else math.fsum(filter(None, subject))
    with scope.at(tree):
        return Cover(str(tree.children[1]), _layer(scope, clauses, premium), names)


def _layer(scope: Scope, clauses: list[Tree], subject: float | None) -> Layer:
    head, *rest = clauses
    limit_node, _, attachment_node = head.children[-3:]
    limit, share = scope.number(limit_node), 1.0
    places: dict[str, Node] = {"limit": limit_node, "attachment": attachment_node}
    if len(head.children) == 5:
        places["share"] = part = head.children[0]
        share = scope.number(part)
        if head.children[1] == "po" and not scope.is_percentage(part):
            if not 0 <= share <= limit < math.inf:
                raise scope.error(
                    part, "an amount before po is part of a finite limit; write a share as 60% po"
                )
            share = share / limit if limit else 1
    terms = scope.once([clause for clause in rest if clause.data == "term"])
    given: dict[str, Any] = {
        name: scope.number(terms[name].children[1]) for name in ("aad", "agglimit") if name in terms
    }
    prices = [name for name in terms if name in ("deposit", "rol", "rate")]
    if len(prices) > 1:
        raise scope.error(terms[prices[1]], "give a layer one premium: a deposit, rol or rate")
    for name in prices:
        base = {"deposit": 1, "rol": limit * share, "rate": subject}[name]
        if base is None:
            raise scope.error(
                terms[name], "a rate needs a subject premium; give one, or a plan, or use deposit"
            )
        given["premium"], places["premium"] = (
            base * scope.number(terms[name].children[1]),
            terms[name],
        )
    more = [clause for clause in rest if clause.data == "reinstated"]
    if "reinstatements" in terms:
        given["reinstatements"] = _reinstatements(scope, terms["reinstatements"], more)
    elif more:
        raise scope.error(more[0], "write reinstatements before the first of these")
    with scope.at(head, terms | places):
        return Layer(limit, scope.number(attachment_node), share=share, **given)


def _reinstatements(scope: Scope, clause: Tree, more: list[Tree]) -> list[float]:
    rates: list[float] = []
    for group in [*branches(clause), *more]:
        if clause.children[0] == "no":
            raise scope.error(group, "this layer has no reinstatements; remove one or the other")
        if group.data != "reinstated":
            rates += scope.vector(group)
            count = 0.0
        elif isinstance(word := group.children[0], Token) and word.type == "COUNT":
            count = COUNTS.index(word) + 1
        else:
            count = scope.number(word)
        if not 0 <= count <= MOST_REINSTATEMENTS - len(rates) or count % 1:
            raise scope.error(
                group,
                f"a layer takes a whole number of reinstatements, up to {MOST_REINSTATEMENTS:,}",
            )
        if count:
            rates += [scope.number(group.children[2]) if group.children[1] == "at" else 0] * int(
                count
            )
    return rates
