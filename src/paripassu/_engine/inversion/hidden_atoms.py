"""Atoms that annual terms make of continuous claims.

Claims within a layer are all kept at its attachment while the year's cover lasts, so a total has
atoms that no list of the claims' own atoms shows. They lie at the multiples of some unit. A lattice
that holds those multiples puts each atom in one cell, from which it can be taken out again.
"""

import numpy as np

from paripassu._arrays import Floats
from paripassu._engine.claims.base import Claims
from paripassu._engine.inversion.atoms import log_chance
from paripassu._engine.transform import tree
from paripassu._engine.transform.lattice import common_step, on_lattice
from paripassu._joint.table import runs

_LEAST_CELLS = 4  # in a unit


def _levels(claims: Claims) -> Floats:
    """The first amounts that many continuous claims share."""
    if not claims.continuous:
        return np.zeros(0)
    u = np.sort(claims.nodes(np.inf, [np.zeros(0)] * 2).y[0])
    starts = runs(u)
    return u[starts[np.diff(starts, append=len(u)) > 2]]


def spike_units(node: tree.Node) -> list[float]:
    """Units at whose multiples there may be such atoms, the most inclusive first."""
    pairs = [p for p in tree.two_sums_in(node) if not p.axis.exact and not p.ramp.slopes.all()]
    levels = [_levels(claims) for pair in pairs for claims in tree.streams(pair)]
    if not any(map(len, levels)):
        return []
    every = tree.streams(node)
    flats = [pair.ramp.values[pair.ramp.slopes == 0] for pair in pairs]
    atoms = [claims.atoms.y[0] for claims in every]
    units = []
    for amounts in (levels + flats + atoms, levels + flats, levels):
        values = np.concatenate(amounts)
        if values.any() and (unit := common_step(values, 2**12)):
            off = {c: c.whole.w @ ~on_lattice(c.whole.y[0], unit) for c in every}
            if log_chance(node, off) > -37:
                units.append(unit)
    return units


def aligned(step: float, units: list[float]) -> tuple[float, float]:
    """A step near this one, and the unit that it divides; 0 if no unit is wide enough."""
    for unit in units:
        if (cells := unit // step) >= _LEAST_CELLS:
            return unit / cells, unit
    return step, 0.0
