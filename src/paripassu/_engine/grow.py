"""From a portfolio to a tree.

Lines are split into independent groups. A group under one cover is tabulated and mapped; a group
that shares a driver is a mixture over the driver's values, given which it splits further.
"""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from paripassu._engine import tree
from paripassu._engine.claims import Claims
from paripassu._engine.dependence import State, connected, open_links, quadrature
from paripassu._engine.listed import listed_pairs
from paripassu._engine.march import Need
from paripassu._engine.ramp import IDENTITY, ZERO, Ramp
from paripassu._engine.scaling import scales_whole, times_driver
from paripassu._engine.second_axis import plane_over
from paripassu._engine.sources import Sources
from paripassu._engine.table_claims import TableClaims
from paripassu._engine.terms import Recipe, Unavailable, recipe, two_sums
from paripassu._engine.total import Total
from paripassu._engine.tree import Compound, Mixture, Node, Sum
from paripassu._joint.table import Table
from paripassu._model.counts.count import Poisson, Tabulated
from paripassu._model.counts.mixing import GammaMixed
from paripassu._model.driver import Driver
from paripassu._model.line import Line

ONCE = Tabulated((1,), (1.0,))


@dataclass(frozen=True, eq=False)
class Span:
    """A cover: the lines that it spans, and its recovery as a ramp of their sum."""

    name: str
    lines: frozenset[str]
    recovery: Ramp


@dataclass(frozen=True, eq=False)
class Group:
    lines: Sequence[Line]
    covers: Sequence[Span]  # narrower first
    state: State
    view: str

    def part(self, lines: Sequence[Line]) -> "Group":
        names = {line.name for line in lines}
        return replace(self, lines=lines, covers=[c for c in self.covers if c.lines <= names])

    @property
    def reinsured(self) -> bool:
        return bool(self.covers) or any(line.occurrence or line.aggregate for line in self.lines)


def once(claims: Claims) -> Node:
    return Compound(ONCE, ((claims, 1.0),)) if claims.paying > 0 else Sum(())


def added(parts: Sequence[Node]) -> Node:
    parts = [part for part in parts if not (isinstance(part, Sum) and not part.parts)]
    # Planes go last: by then the others have narrowed the band of frequencies that matter.
    parts.sort(key=lambda part: isinstance(part, tree.Plane))
    return parts[0] if len(parts) == 1 else Sum(tuple(parts))


@dataclass
class Grower:
    """Grows the tree for one level of refinement."""

    sources: Sources
    level: int
    need: Need
    tabulate: Callable[[Node, Need], Table]
    moments_only: bool = False
    work: int = 0  # besides the windows'
    refined: bool = False  # whether the tree would differ at another level
    fixed: bool = True  # whether it would be the same for another need

    def mapped(self, node: Node, *ramps: Ramp) -> Node:
        """A node's total, mapped, as the single claim of a year."""
        if not tree.streams(node) or all(ramp.is_zero for ramp in ramps):
            return Sum(())
        knots = np.concatenate([ramp.knots[1:] for ramp in ramps])
        reach = float(np.nan_to_num(ramps[0].inverse(self.need.highest_x), posinf=0))
        need = replace(
            self.need,
            highest_x=max(knots.max(initial=0), reach),
            amounts=(*knots.tolist(), *self.need.amounts),
            tail=self.need.tail / 4,
            left=self.need.left * 1e-12 if self.need.left < 1 else 1,
        )
        self.fixed = False
        tails = tree.tail_indices(node, self.sources.columns.width)
        has_mgf = all(claims.has_mgf for claims in tree.streams(node))
        return once(TableClaims(self.tabulate(node, need), ramps, tails, has_mgf))

    def plane(self, inner: Node, ramp: Ramp) -> Node:
        if not tree.streams(inner):
            return inner
        plane = plane_over(inner, ramp, self.level, self.need.tail * self.need.least_sf)
        self.refined |= not plane.axis.exact
        self.fixed = False
        return plane

    def split(self, group: Group) -> list[Group]:
        """The group's independent parts."""
        ties = [
            [link.driver.name for link in open_links(line, group.state)]
            + [cover for cover in group.covers if line.name in cover.lines]
            + ([self.sources.events[line.name]] if line.events is not None else [])
            for line in group.lines
        ]
        return [group.part([group.lines[k] for k in members]) for members in connected(ties)]

    def grow(self, group: Group) -> Node:
        return added([self._tied(part) for part in self.split(group)])

    def _tied(self, group: Group) -> Node:
        if group.covers and len(group.covers[-1].lines) == len(group.lines):
            recovery, inner = group.covers[-1].recovery, replace(group, covers=group.covers[:-1])
            if group.view != "ceded":
                return self.mapped(self.grow(inner), IDENTITY - recovery)
            if not inner.reinsured:
                return self.mapped(self.grow(replace(inner, view="net")), recovery)
        if any(open_links(line, group.state) for line in group.lines):
            closed = self._shared_gamma(group) or self._scaled_whole(group)
            return closed or self.over_driver(group, self.grow)
        if group.covers:
            return self._under_cover(group)
        return self._with_own_terms(group)

    def over_driver(self, group: Group, grow: Callable[[Group], Node]) -> Node:
        """The mixture over the values of the driver that ties most lines, closed forms last."""
        links = [link for line in group.lines for link in open_links(line, group.state)]
        uses = Counter(link.driver.name for link in links)
        driver = max(
            (link.driver for link in links), key=lambda d: (d.family != "gamma", uses[d.name])
        )
        values, weights = np.array(driver.values), np.array(driver.probabilities)
        if driver.family:
            values, weights = quadrature(driver, self._sharpness(group, driver), self.level)
            self.refined = True
        parts = [
            grow(replace(group, state={**group.state, driver.name: k})) for k in values.tolist()
        ]
        return Mixture(tuple(parts), tuple(weights.tolist()))

    def _sharpness(self, group: Group, driver: Driver) -> float:
        places = []
        for k in (1, 1 + driver.cv):
            state = {**group.state, driver.name: k}
            parts = [self.sources.compound([x], [[IDENTITY]], state, 0) for x in group.lines]
            if not tree.streams(node := added(parts)):
                return 0.0
            total = Total(node, self.sources.alone, 0)
            cumulant = total.cumulant(total.centre)
            middle = cumulant.slope[cumulant.zero]
            places.append((middle, (middle - cumulant.range(cumulant.zero, 2)[0]) / 2))
        return float((places[1][0] - places[0][0]) / (places[0][1] + 1e-300))

    def _shared_gamma(self, group: Group) -> Node | None:
        """Poisson counts under one gamma driver are one negative binomial count."""
        links = [open_links(line, group.state) for line in group.lines]
        recipes = {line.name: recipe(line, group.view) for line in group.lines}
        if group.covers or not all(
            own == [line.counts_by] and own[0].driver.family == "gamma" and line._count.is_poisson
            and own[0].driver.name == links[0][0].driver.name and recipes[line.name].per_claim
            for line, own in zip(group.lines, links, strict=True)
        ):  # fmt: skip
            return None
        driver = links[0][0].driver
        driven, steady = [], []
        for part in self.split(replace(group, state={**group.state, driver.name: 1.0})):
            ramps = [[recipes[line.name].first] for line in part.lines]
            weight = open_links(part.lines[0], group.state)[0].weight
            for compound, _ in tree.compounds(
                self.sources.compound(part.lines, ramps, part.state, self.level)
            ):
                driven += [(claims, weight) for claims, _ in compound.streams]
                steady += [(claims, 1 - weight) for claims, _ in compound.streams if weight < 1]
        counts = ((GammaMixed(1.0, driver.cv), driven), (Poisson(1.0), steady))
        return added([Compound(count, tuple(streams)) for count, streams in counts if streams])

    def _scaled_whole(self, group: Group) -> Node | None:
        link = group.lines[0].sizes_by
        if not link or not link.driver.family or link.driver.name in group.state or group.covers:
            return None
        if self.moments_only or not all(scales_whole(line, link) for line in group.lines):
            return None
        node = self.grow(replace(group, state={**group.state, link.driver.name: 1.0}))
        if not tree.streams(node):
            return node
        self.refined, self.fixed = True, False
        need = replace(
            self.need, amounts=tuple(x / 2 for x in self.need.amounts), tail=self.need.tail / 100
        )
        table = times_driver(self.tabulate(node, need), link, self.level)
        tails = tree.tail_indices(node, self.sources.columns.width)
        has_mgf = link.driver.family == "gamma" and tree.support(node)[1] < np.inf
        return once(TableClaims(table, [IDENTITY], tails, has_mgf))

    def _with_own_terms(self, group: Group) -> Node:
        """One line, or lines that share events."""
        recipes = [recipe(line, group.view) for line in group.lines]
        special = [k for k, one in enumerate(recipes) if not one.per_claim]

        def compound(ramps: Sequence[Sequence[Ramp]]) -> Node:
            return self.sources.compound(group.lines, ramps, group.state, self.level)

        if not special:
            return compound([[one.first] for one in recipes])
        own = recipes[special[0]]
        if len(recipes) > 1:
            if len(special) > 1 or (own.second is not None and own.last is not None):
                raise Unavailable(
                    f"{', '.join(line.name for line in group.lines)} share events, so only one of "
                    "them may have annual terms or an aggregate treaty, and not both"
                )
            if own.last is not None:
                own = two_sums(ZERO, own.first, own.last, keep_apart=True)
                recipes[special[0]] = own
        if own.second is None:
            node = compound([[one.first] for one in recipes])
        else:
            node = compound([[r.first, r.second or ZERO] for r in recipes])
            if any(claims.most > 0 for claims in tree.streams(node)):
                node = self.plane(node, own.annual)
            else:  # the layer takes every claim whole
                node = self.mapped(compound([[r.second or ZERO] for r in recipes]), own.annual)
        return node if own.last is None else self.mapped(node, own.last)

    def _under_cover(self, group: Group) -> Node:
        """A cover whose subject is not independent of the rest of what is wanted."""
        cover = group.covers[-1]
        inner = replace(group, covers=group.covers[:-1])
        ramp = cover.recovery if group.view == "ceded" else IDENTITY - cover.recovery
        return self.plane(self.pairs(inner, cover.lines, group.view == "ceded"), ramp)

    def pairs(self, group: Group, subject: frozenset[str], ceded: bool) -> Node:
        """A tree of two amounts: what is not subject to a cover, and what is.

        If `ceded`, the first amount is what the lines' own treaties recover.
        """
        view = "net" if ceded else group.view

        def both(line: Line, kept: Ramp, recovered: Ramp) -> list[Ramp]:
            if line.name in subject:
                return [recovered if ceded else ZERO, kept]
            return [recovered if ceded else kept, ZERO]

        parts = []
        for part in self.split(group):
            line, *others = part.lines
            recipes = [recipe(one, view) for one in part.lines]
            if not part.covers and all(one.per_claim for one in recipes):
                ramps = [
                    both(x, r.first, IDENTITY - r.first)
                    for x, r in zip(part.lines, recipes, strict=True)
                ]
                parts.append(self.sources.compound(part.lines, ramps, part.state, self.level))
            elif not ceded and len({one.name in subject for one in part.lines}) == 1:
                parts.append(self.mapped(self.grow(part), *both(line, IDENTITY, ZERO)))
            elif ceded and not others and not part.covers:
                parts.append(self._recoveries_and_net(part, recipes[0], line.name in subject))
            else:
                raise Unavailable(
                    f"the {'ceded ' * ceded}distribution of "
                    f"{', '.join(x.name for x in part.lines)} "
                    "is not supported: annual terms or a second cover act inside a cover"
                )
        return added(parts)

    def _recoveries_and_net(self, group: Group, net: Recipe, covered: bool) -> Node:
        (line,) = group.lines
        if not covered:
            return self.mapped(self.grow(group), IDENTITY, ZERO)
        if line.occurrence is None and net.last is not None:
            gross = self.sources.compound([line], [[IDENTITY]], group.state, self.level)
            return self.mapped(gross, IDENTITY - net.last, net.last)
        return once(listed_pairs(self.sources, line, group.state, self.level))
