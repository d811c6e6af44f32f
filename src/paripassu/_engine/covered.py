"""One line's own amount under a cover, which depends on the rest of the cover's subject."""

from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from paripassu._arrays import Floats
from paripassu._engine import tree
from paripassu._engine.claims import Claims
from paripassu._engine.dependence import open_links
from paripassu._engine.grow import ONCE, Group, Grower, once
from paripassu._engine.listed import listed
from paripassu._engine.march import Need
from paripassu._engine.point_claims import PointClaims, pooled
from paripassu._engine.ramp import IDENTITY, Ramp
from paripassu._engine.table_claims import TableClaims
from paripassu._engine.terms import Unavailable
from paripassu._engine.tree import Compound, Node, Sum
from paripassu._joint.table import Table
from paripassu._model.line import Line

_ONE = np.zeros(1, dtype=np.intp)
_PAIRS = 100_000  # of cells, at the first level


def _share(own: Floats, rest: Floats, recovery: Ramp, ceded: bool) -> Floats:
    subject = own + rest
    recovered = recovery(subject) / np.where(subject > 0, subject, 1)
    return own * (recovered if ceded else 1 - recovered)


def _points(y: Floats, p: Floats, *, continuous: bool) -> Node:
    return once(PointClaims(y[None, :, None], p, _ONE, continuous=continuous))


def _coarse(table: Table, mass: Floats, width: float) -> tuple[Floats, Floats]:
    """Two points with the mean and variance of the mass in each stretch of normal score."""
    if not width:
        return table.x[mass > 0], mass[mass > 0]
    score = np.where(table.below[1:] < 0.5, ndtri(table.below[1:]), -ndtri(table.above[:-1]))
    heavy = table.p > 0.1 * width * np.minimum(table.below[1:], table.above[:-1])
    heavy &= table.lo == table.hi  # such an atom stands alone
    new = np.diff(np.floor(score.clip(-6, 8) / width), prepend=-np.inf) != 0
    new |= np.abs(np.diff(mass / table.p, prepend=0)) > 0.5 * width
    starts = np.flatnonzero(new | heavy | np.roll(heavy, 1))
    p = np.add.reduceat(mass, starts)
    mean = np.add.reduceat(mass * table.x, starts) / np.where(p > 0, p, 1)
    gap = table.x - np.repeat(mean, np.diff(starts, append=len(table)))
    p, mean, square, low = (
        v[p > 0] for v in (p, mean, np.add.reduceat(mass * gap**2, starts), table.x[starts])
    )
    sd = np.minimum(np.sqrt(square / p), mean - low)
    return np.column_stack([mean - sd, mean + sd]).ravel(), np.repeat(p / 2, 2)


def _touched(grower: Grower, own: Table, rest: Table, recovery: Ramp, ceded: bool) -> list[Claims]:
    """The line's amounts in the years that reach the cover: the atoms, and then the others."""
    level = grower.level
    own_atoms, rest_atoms = ((t.lo == t.hi)[:-1].all() for t in (own, rest))
    exact = bool(own_atoms and rest_atoms and len(own) * len(rest) <= _PAIRS << 2 * level)
    attachment, few = float(recovery.inverse(0.0)), own_atoms and len(own) < 5000
    x, p = _coarse(own, own.p * rest.sf(attachment - own.x), 0 if few else 0.04 / 2**level)
    r, q = _coarse(rest, rest.p, 0 if exact else (0.02 if few else 0.08) / 2**level)
    # Each own amount meets the top of the rest, as far down as takes it into the cover.
    reaching = np.maximum(rest.sf(attachment - x), q[-1])
    above = np.append(np.cumsum(q[::-1])[::-1], 0)
    first = np.searchsorted(-above[1:-1], -reaching * (1 - 1e-9), side="right")
    counts = len(r) - first
    i = np.repeat(np.arange(len(x)), counts)
    j = np.arange(len(i)) - np.repeat(np.cumsum(counts) - counts - first, counts)
    y = _share(x[i], np.maximum(r[j], attachment - x[i]), recovery, ceded)
    w = (p / reaching)[i] * np.minimum(q[j], reaching[i] - above[j + 1]).clip(0)
    grower.refined |= not exact
    grower.work += 3 * len(y)
    # When the line is the whole subject, a stretch of its amounts may all come to the same.
    atom = exact | ((r[j] == 0) & (recovery.slope_at(x)[i] == (0 if ceded else 1)))
    found: list[Claims] = []
    for chosen, continuous in ((atom, False), (~atom, True)):
        amounts, chances = y[None, chosen], w[chosen]
        if not exact and len(chances):
            amounts, chances = pooled(amounts, chances, 2e-4 / 2**level)
        found.append(PointClaims(amounts[:, :, None], chances, _ONE, continuous=continuous))
    return found


def _independent(grower: Grower, own: Node, others: Node, recovery: Ramp, ceded: bool) -> Node:
    """The years below the cover keep the line's own cells; the others come from pairs of cells."""
    table = grower.tabulate(own, replace(grower.need, tail=grower.need.tail / 4))
    rest = grower.tabulate(others, Need(highest_x=recovery.knots[-1], tail=1e-4))
    table = table.split(recovery.inverse(0.0) - rest.x[(rest.lo == rest.hi) & (rest.p > 1e-4)])
    streams = _touched(grower, table, rest, recovery, ceded)
    if not ceded:
        if not table.bounded:
            last = max(streams, key=lambda claims: claims.most)
            last.most, last.tail_index = np.inf, float(tree.tail_indices(own, 1)[0])
        untouched = table.p * rest.cdf(recovery.inverse(0.0) - table.x)
        if untouched.any():
            kept = replace(table, p=untouched).take(np.flatnonzero(untouched))
            streams.append(TableClaims(kept, [IDENTITY], np.full(1, np.inf), True))
    paying = tuple((claims, 1.0) for claims in streams if claims.paying > 0)
    return Compound(ONCE, paying) if paying else Sum(())


def covered_line(grower: Grower, group: Group, line: Line) -> Node:
    """`group` holds the lines of the widest cover on `line`."""
    cover, ceded = group.covers[-1], group.view == "ceded"
    inner = replace(group, covers=group.covers[:-1], view="net" if ceded else group.view)
    what = f"the distribution of {line.name} alone under {cover.name}"
    if any(line.name in other.lines for other in inner.covers):
        raise Unavailable(f"{what} is not supported, because a second cover acts on the line")
    if ceded and (line.occurrence or line.aggregate):
        raise Unavailable(f"{what} is not supported for a line with treaties of its own")
    (tied,) = (part for part in grower.split(inner) if any(x is line for x in part.lines))
    if len(tied.lines) > 1 and any(open_links(x, group.state) for x in tied.lines):
        return grower.over_driver(
            tied, lambda g: covered_line(grower, replace(group, state=g.state), line)
        )
    grower.fixed = False
    others = [one for one in group.lines if one is not line]
    if len(tied.lines) > 1:
        found = listed(grower.pairs(inner, frozenset(x.name for x in others), False), what)
        return _points(
            _share(found.y[:, 0], found.y[:, 1], cover.recovery, ceded), found.p, continuous=False
        )
    own = grower.grow(tied)
    if not tree.streams(own):
        return own
    return _independent(grower, own, grower.grow(inner.part(others)), cover.recovery, ceded)
