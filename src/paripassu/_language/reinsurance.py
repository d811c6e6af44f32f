"""The reinsurance clauses and the cover statement."""

import functools
import itertools
import math
from typing import Any

from paripassu._language.lists import known_lines
from paripassu._language.scope import Scope
from paripassu._language.syntax import Node, Token, Tree, branches
from paripassu._language.tokens import COUNTS
from paripassu._model.treaty import Cover, Layer, Surplus, Treaty
from paripassu._model.treaty_prices import on_line

MOST_LAYERS = 1_000
MOST_REINSTATEMENTS = 1_000
_EXTENTS = ("layer", "tower", "surplus")
_PRICES = ("deposit", "rol", "rate")
_OF_A_COVER = {"on": "on", "losses": "losses only"}


def read_treaty(scope: Scope, tree: Tree, has_premium: bool) -> Treaty:
    """A line's treaty. A `rate` needs the line to have a premium or a plan."""
    for clause in _cover_clauses(tree):
        words = _OF_A_COVER[clause.children[0]]
        raise scope.error(clause, f"{words} goes with a cover statement, which spans lines")
    return _treaty(scope, tree, has_premium, str(tree.children[1]))


def read_tower(scope: Scope, tree: Tree) -> tuple[list[float], list[float]]:
    """The limits and the attachments between a tower's breaks."""
    breaks = scope.vector(tree.children[1])
    limits = [high - low for low, high in itertools.pairwise(breaks)]
    if not 0 < len(limits) <= MOST_LAYERS or not all(limit > 0 for limit in limits):
        raise scope.error(tree, f"a tower needs from 2 to {MOST_LAYERS + 1:,} breaks, increasing")
    return limits, breaks[:-1]


def read_cover(scope: Scope, tree: Tree, premiums: dict[str, bool]) -> Cover:
    """A cover, given whether each line of its portfolio has a premium."""
    own, name = scope.once(_cover_clauses(tree)), tree.children[1]
    if "losses" in own and (more := own["losses"].children[2:]):
        raise scope.error(more[0], "name all the cover's lines before losses only")
    names = known_lines(scope, own["on"].children[1:], premiums) if "on" in own else None
    has_premium = all(premiums[name] for name in names or premiums)
    treaty, occurrence = _treaty(scope, tree, has_premium, "net"), tree.children[2] == "occurrence"
    with scope.at(tree, {"lines": own.get("on", tree)}):
        return Cover(str(name), treaty, names, occurrence=occurrence, losses_only="losses" in own)


def _cover_clauses(tree: Tree) -> list[Tree]:
    return [x for x in branches(tree) if x.data == "term" and x.children[0] in _OF_A_COVER]


def _treaty(scope: Scope, tree: Tree, has_premium: bool, side: str) -> Treaty:
    """The layers, in the stages that `then` separates."""
    written: list[list[list[Tree]]] = [[]]
    others = _cover_clauses(tree)
    for part in tree.children[2:]:
        if part == "then":
            written.append([])
        elif isinstance(part, Tree) and part.data in _EXTENTS:
            written[-1].append([part])
        elif isinstance(part, Tree) and part not in others:
            written[-1][-1].append(part)
    stages: list[list[Layer]] = []
    for groups in written:
        stages.append([])
        for head, *rest in groups:
            stages[-1] += (layers := _layers(scope, head, rest, has_premium))
            if sum(map(len, stages)) > MOST_LAYERS:
                raise scope.error(head, f"a treaty may have at most {MOST_LAYERS:,} layers")
            with scope.at(head):  # the caret goes under the layer that overlaps the one before
                Treaty(stages[-1][-len(layers) - 1 :])
    return functools.reduce(Treaty.then, stages[1:], Treaty(stages[0], side))


def _layers(scope: Scope, head: Tree, rest: list[Tree], has_premium: bool) -> list[Layer]:
    """A layer or a surplus; or a tower, each of whose layers takes all the terms."""
    terms = scope.once([clause for clause in rest if clause.data == "term"])
    given = _terms(scope, terms, rest)
    if not (has_premium or scope.in_result):
        _refuse_shares_of_premium(scope, terms, given)
    places: dict[str, Node] = dict(terms)
    places["premium"] = places["priced_by"] = next((terms[x] for x in _PRICES if x in terms), head)
    if head.data == "tower":
        for name in terms.keys() & {"deposit", "rate", "swing"}:
            raise scope.error(terms[name], f"a {name} is for one layer; list them with and")
        with scope.at(head, places):
            return [
                on_line(Layer(limit, attachment, **given, **_premium(scope, terms, limit)))
                for limit, attachment in zip(*read_tower(scope, head), strict=True)
            ]
    first, _, second = head.children[-3:]
    kind, limit = (Surplus, math.inf) if head.data == "surplus" else (Layer, scope.number(first))
    places |= {"limit": first, "attachment": second, "retention": first, "lines": second}
    share = 1.0
    if len(head.children) > 4:
        places["share"] = part = head.children[0]
        share = scope.number(part)
        if head.children[1] == "po" and not scope.is_percentage(part):
            if not 0 <= share <= limit < math.inf:
                raise scope.error(
                    part, "an amount before po is part of a finite limit; write a share as 60% po"
                )
            share = share / limit if limit else 1
    given |= _premium(scope, terms, limit * share)
    with scope.at(head, places):
        layer = kind(scope.number(first), scope.number(second), share=share, **given)
    return [on_line(layer) if "rol" in terms else layer]


def _refuse_shares_of_premium(scope: Scope, terms: dict[str, Tree], given: dict[str, Any]) -> None:
    if "rate" in terms:
        raise scope.error(
            terms["rate"], "a rate needs a subject premium; give one, or a plan, or use deposit"
        )
    if any(isinstance(amount, str) for amount in given.get("swing", ())):
        raise scope.error(
            terms["swing"],
            "a swing in per cent needs a subject premium; give one, or a plan, or use amounts",
        )


def _premium(scope: Scope, terms: dict[str, Tree], placed: float) -> dict[str, Any]:
    """The price of a layer whose limit, for the share placed, is `placed`."""
    prices = [name for name in terms if name in _PRICES]
    if len(prices) > 1:
        raise scope.error(terms[prices[1]], "give a layer one premium: a deposit, rol or rate")
    if not prices:
        return {}
    name, clause = prices[0], terms[prices[0]]
    if clause.children[1] == "by":
        return {"priced_by": scope.find("distortion", clause.children[-1])}
    amount = scope.number(clause.children[-1])
    if name != "rol":
        return {"rate" if name == "rate" else "premium": amount}
    if not math.isfinite(placed):
        raise scope.error(clause, "a rate on line needs a limit; use deposit or rate")
    return {"premium": placed * amount}


def _terms(scope: Scope, terms: dict[str, Tree], clauses: list[Tree]) -> dict[str, Any]:
    """A layer's arguments, other than its extent and its premium."""
    given: dict[str, Any] = {}
    for name in terms.keys() & {"aad", "agglimit", "cede"}:
        given[name] = scope.number(terms[name].children[1])
    for name in terms.keys() & {"pc", "corridor"}:
        given[name] = [scope.number(node) for node in terms[name].children[1::2]]
    if "swing" in terms:
        given["swing"] = read_swing(scope, terms["swing"].children[1])
    further: dict[Tree, list[Tree]] = {}  # each `and 2 at 50%` continues the latest of these terms
    for clause in clauses:
        if clause in (terms.get("reinstatements"), terms.get("slide")):
            further[clause] = []
        elif clause.data == "pair":
            if not further:
                raise scope.error(clause, "write reinstatements or slide before the first of these")
            further[next(reversed(further))].append(clause)
    if first := terms.get("reinstatements"):
        given["reinstatements"] = _reinstatements(scope, first, further[first])
    if first := terms.get("slide"):
        given["slide"] = [_slide_point(scope, x) for x in [*branches(first), *further[first]]]
    return given


def read_swing(scope: Scope, tree: Tree) -> list[float | str | None]:
    """The basic premium, the loss conversion multiplier, the minimum and the maximum. An amount
    that is a percentage stays one, as text."""
    stated: dict[str, float | str] = {}
    for word, node in zip(tree.children[::2], tree.children[1::2], strict=True):
        amount = scope.number(node)
        stated[word] = f"{100 * amount:.15g}%" if word != "lcm" and scope.is_share(node) else amount
    return [stated.get(word) for word in ("basic", "lcm", "min", "max")]


def _slide_point(scope: Scope, pair: Tree) -> tuple[float, float]:
    if pair.children[1] != "at" or pair.children[0] in COUNTS:
        raise scope.error(pair, "a slide lists commissions at loss ratios, as in 35% at 55%")
    return scope.number(pair.children[0]), scope.number(pair.children[2])


def _reinstatements(scope: Scope, clause: Tree, more: list[Tree]) -> list[float]:
    rates: list[float] = []
    for group in [*branches(clause), *more]:
        if clause.children[0] == "no":
            raise scope.error(group, "this layer has no reinstatements; remove one or the other")
        if group.data != "pair":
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
