"""The lattice for the part of the claims on which annual terms act."""

import numpy as np

from paripassu._arrays import Floats
from paripassu._engine.atoms import common_step
from paripassu._engine.claims import Claims
from paripassu._engine.cumulant import cumulant
from paripassu._engine.lattice import Cut
from paripassu._engine.plane import plane_transform
from paripassu._engine.point_claims import PointClaims
from paripassu._engine.ramp import Ramp
from paripassu._engine.tree import Compound, Mixture, Node, Plane, Sum, streams, support

_POINTS, _MOST_POINTS = 256, 4096
# Spreading rings below the least amount, further with each claim. What passes the lattice's lower
# end wraps to its upper end, and there it looks like a tail that no tilt can hold.
_ROOM_BELOW = 16


def _second(node: Node) -> Node:
    """The tree of the second amount alone, fit only for planning."""
    match node:
        case Compound():
            return Compound(node.count, tuple((_points(c), scale) for c, scale in node.streams))
        case Sum():
            return Sum(tuple(map(_second, node.parts)))
        case Mixture():
            return Mixture(tuple(map(_second, node.parts)), node.weights)
    raise TypeError("a plane inside a plane must be tabulated first")


def _points(claims: Claims) -> Claims:
    cloud = claims.whole.where(claims.whole.w > 1e-18 * claims.paying)
    return PointClaims(cloud.y[1][None, :, None], cloud.w, np.zeros(1, dtype=np.intp))


def plane_over(inner: Node, ramp: Ramp, level: int, depth: float) -> tuple[Plane, bool]:
    """The plane, and whether its lattice holds every value of the second amount exactly."""
    every = list(streams(inner))
    alone = _second(inner)
    largest = max(claims.most for claims in streams(alone))
    if largest == 0:
        return Plane(inner, ramp, 1.0, -2, 8), True
    k = cumulant(alone, Cut(0, largest), plane_transform)
    low, high = k.range(k.zero, min(max(16 - np.log(depth), 33), 70))
    low, high = max(low, 0), min(high, support(inner, 1)[1])

    atoms: Floats = np.concatenate([claims.atoms.y[1] for claims in every])
    discrete = not any(
        c.continuous and c.nodes(np.inf, [np.zeros(0)] * 2).y[1].any() for c in every
    )
    step = common_step(atoms)
    exact = bool(discrete and step and (high - low) / step < _MOST_POINTS - 8)
    if not exact or step is None:
        narrowest = np.diff(ramp.knots).min(initial=np.inf)
        points = np.clip(12 * (high - low) / narrowest, _POINTS, 2 * _POINTS) * 2**level
        step = (high - low) / (min(points, _MOST_POINTS) - _ROOM_BELOW - 12)
        # With the ramp's knots and the layer's limit on the lattice, the error falls steadily.
        for marks in (
            np.append(ramp.knots, atoms.max(initial=0)),
            ramp.knots,
            atoms.max(initial=0),
        ):
            if step < (unit := common_step(np.atleast_1d(marks)) or 0) and np.any(marks):
                step = unit / round(unit / step)
                break
    first = int(low // step) - (4 if exact else _ROOM_BELOW)
    size = -(-(int(high // step) + 8 - first) // 32) * 32
    return Plane(inner, ramp, float(step), first, size), exact
