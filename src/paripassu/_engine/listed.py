"""Joint laws of two amounts that no transform gives, found by listing every outcome."""

import numpy as np

from paripassu._engine import tree
from paripassu._engine.atoms import Lister, Outcomes, TooManyAtoms
from paripassu._engine.claims import Claims
from paripassu._engine.dependence import State
from paripassu._engine.point_claims import PointClaims
from paripassu._engine.ramp import IDENTITY, layer
from paripassu._engine.sources import Sources
from paripassu._engine.terms import Unavailable, annual_recovery, cession, passed_on, written_side
from paripassu._engine.tree import Node
from paripassu._model.line import Line


def listed(node: Node, what: str) -> Outcomes:
    """Every outcome of a tree of two amounts."""
    every = tree.streams(node)
    try:
        if not any(claims.continuous for claims in every):
            return Lister({c: c.atoms for c in every}, 0, 1e-17, 3e7).outcomes(node, 2)
    except TooManyAtoms:
        pass
    raise Unavailable(f"{what} is supported only for a few discrete claims")


def listed_pairs(sources: Sources, line: Line, state: State, level: int) -> Claims:
    """A line's recoveries and its net amount, as the two amounts of one claim."""
    assert line.occurrence is not None
    what = f"the ceded distribution of {line.name} under both its own terms and a cover"
    layers = line.occurrence.layers
    subject, recovery = cession(layers), IDENTITY
    if any(one._annual for one in layers):
        if len(layers) > 1:
            raise Unavailable(f"{what} is supported for one per-claim layer only")
        subject, recovery = layer(layers[0].limit, layers[0].attachment), annual_recovery(layers[0])
    ramps = [[IDENTITY - subject, subject]]
    found = listed(sources.compound([line], ramps, state, level), what)
    gross, amount = found.y.sum(axis=1), recovery(found.y[:, 1])
    if line.occurrence.side == "net":
        amount = gross - amount
    amount = passed_on(line)(amount)
    net = amount if written_side(line) == "net" else gross - amount
    parts = np.maximum([gross - net, net], 0)[:, :, None]
    parts[parts < 1e-12 * gross[:, None]] = 0
    return PointClaims(parts, found.p, np.array([sources.own[line.name].start]))
