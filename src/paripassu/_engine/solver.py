"""The engine's one entry: a portfolio's joint table or moments, at a level of refinement."""

from collections.abc import Hashable
from dataclasses import replace

import numpy as np

from paripassu._arrays import Floats
from paripassu._collector import paused_for
from paripassu._engine import tree
from paripassu._engine.band_claims import BandClaims
from paripassu._engine.covered import covered_line
from paripassu._engine.grow import ONCE, Group, Grower, Span
from paripassu._engine.march import March, Need
from paripassu._engine.moments import Moments
from paripassu._engine.ramp import IDENTITY
from paripassu._engine.sources import Sources
from paripassu._engine.table_claims import TableClaims
from paripassu._engine.terms import cession, recipe
from paripassu._engine.tilt import Tilt
from paripassu._engine.total import Columns, Total
from paripassu._engine.tree import Node
from paripassu._joint.table import Table
from paripassu._model.portfolio import Portfolio

POINTS = 2048  # in a window, at the first level; each level doubles them
MOST_LEVELS = 10
_INNER_POINTS = 2**18  # in an exact lattice whose outcomes go on to be claims
# The budget: no level is started that would hold more bytes, or transform more points, than this.
_MOST_BYTES, _MOST_WORK = 2**30, 8e7


def accuracy(tol: float, level: int) -> float:
    """How far below a probability the rounding noise must be."""
    return max(min(tol, 1e-4) / 100 / 2**level, 1e-9)


class Solver:
    def __init__(
        self, book: Portfolio, tol: float, *, split: str = "line", only: str | None = None
    ) -> None:
        """`split` sets the columns, as for `Sources`. `only` picks one line's own amount."""
        every = frozenset(line.name for line in book.lines) if book.covers else frozenset()
        covers = [
            Span(cover.name, frozenset(cover.lines or every), cession((cover.layer,)))
            for cover in book.covers
        ]
        self._group = Group(book.lines, covers, {}, book._view)
        self._only = None
        if only is not None:
            names = next((c.lines for c in reversed(covers) if only in c.lines), {only})
            self._group = self._group.part([line for line in book.lines if line.name in names])
            if len(names) > 1:
                (self._only,) = (line for line in book.lines if line.name == only)
        covered = {name for cover in covers for name in cover.lines}
        lines = self._group.lines
        plain = {
            x.name for x in lines if split == "row" and recipe(x, book._view).per_claim
        } - covered
        self.sources = Sources(lines, split, plain)
        self._tol = tol
        self._fixed: Total | None = None
        self._totals: dict[Hashable, Total] = {}
        self._means: Floats | None = None
        self.exact = True  # whether the last result would be the same at any level
        self.floor = 0.0  # the error that an exact result may have from the FFT's rounding
        self.exhausted = False  # whether the next level would exceed the budget
        self._work = self._bytes = 0
        self._last_work = 0

    def _tabulate(self, total: Total, need: Need, level: int) -> Table:
        match total.node:
            case tree.Compound(count, ((TableClaims() as claims, 1.0),)) if count is ONCE:
                if (table := claims.as_table(total.columns.width)) is not None:
                    return table
        march = March(total, need, POINTS << level, accuracy(self._tol, level))
        table = march.table()
        self.exact &= total.exact
        self.floor = max(self.floor, 1e-8 * bool(march.windows))
        self._work += march.work
        self._bytes += sum(window.bytes for window in march.windows)
        return table

    def _total(self, node: Node, need: Need, columns: Columns | None = None) -> Total:
        """A tree that every level grows alike keeps its atoms and cumulants."""
        floor = min(need.tail * need.least_sf * 1e-10, 1e-30)
        floor = 1e-30 if floor > 1e-36 else max(floor, 1e-250)
        if columns is None:
            return Total(node, self.sources.columns, floor)
        key, total = (tree.signature(node), floor), Total(node, columns, floor, _INNER_POINTS)
        if key[0] is not None and all(isinstance(claims, BandClaims) for claims in total.streams):
            return self._totals.setdefault(key, total)
        return total

    def _grower(self, need: Need, level: int) -> Grower:
        columns = self.sources.columns
        inner = Columns(columns.lines, {}, columns.lines)
        self.exact, self._work, self._bytes = True, 0, 0

        def tabulate(node: Node, need: Need) -> Table:
            return self._tabulate(self._total(node, need, inner), need, level)

        return Grower(self.sources, level, need, tabulate)

    def _grow(self, grower: Grower) -> Node:
        node = (
            covered_line(grower, self._group, self._only)
            if self._only
            else grower.grow(self._group)
        )
        self._work += grower.work
        self.exact &= not (grower.refined or self.sources.refined)
        return node

    def total(self, need: Need, level: int) -> Total:
        grower = self._grower(need, level)
        if self._fixed is not None and need.tail * need.least_sf > 1e-20:
            return self._fixed
        total = self._total(self._grow(grower), need)
        if grower.fixed and self.exact:
            self._fixed = total
        return total

    def _spent(self, level: int) -> None:
        growth = min(max(self._work / (self._last_work or np.inf), 2), 4)
        self._last_work = self._work
        over = self._work * growth > _MOST_WORK or 2 * self._bytes > _MOST_BYTES
        self.exhausted = level + 1 >= MOST_LEVELS or (over and level > 0)

    def table(self, need: Need, level: int) -> Table:
        need = replace(need, tail=need.tail / 4**level)
        with paused_for(len(self._group.lines)):
            table = self._tabulate(self.total(need, level), need, level)
        self._spent(level)
        return table

    def _flat(self, level: int, tail: float) -> Node:
        """The tree, with its planes tabulated."""
        grower = self._grower(Need(tail=tail), level)
        grower.moments_only = True

        def flat(node: Node) -> Node:
            match node:
                case tree.Sum() | tree.Mixture():
                    return replace(node, parts=tuple(map(flat, node.parts)))
                case tree.Plane():
                    return grower.mapped(node, IDENTITY)
            return node

        node = self._fixed.node if self._fixed else flat(self._grow(grower))
        self._spent(level)
        return node

    def moments(self, level: int) -> Moments:
        """Closed forms, but for the totals on which annual terms act."""
        node = self._flat(level, 1e-10 / 300**level)
        return tree.moments_of(node).by_column(self.sources.columns.lines)

    def tilt(self, level: int) -> Tilt:
        node = self._flat(level, 1e-30 / 100**level)
        self.exact &= not any(claims.continuous for claims in tree.streams(node))
        self.exhausted |= level >= 6
        return Tilt(node, self.sources.columns.lines, level)

    @property
    def per_claim(self) -> bool:
        """Whether the total is a plain sum of claims, with no annual terms."""
        group = self._group
        return not group.covers and all(recipe(x, group.view).per_claim for x in group.lines)

    def means(self) -> Floats | None:
        """By column, if they need no table. That is known once a table has been made."""
        if self._fixed is not None and self._means is None:
            self._means = (
                tree.moments_of(self._fixed.node).by_column(self.sources.columns.lines).means
            )
        return self._means

    def tails(self) -> tuple[Floats, bool]:
        """Each column's tail index, and whether the total has a moment generating function."""
        node = self.total(Need(), 0).node
        links = [link for x in self._group.lines for link in (x.counts_by, x.sizes_by) if link]
        wide = (
            any(link.driver.family == "lognorm" for link in links)
            and tree.support(node)[1] == np.inf
        )
        has_mgf = all(claims.has_mgf for claims in tree.streams(node)) and not wide
        return tree.tail_indices(node, self.sources.columns.lines), has_mgf
