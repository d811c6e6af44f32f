"""How each cell of a table divides among the lines.

A line's share of a cell is E[X_i; cell] / E[X; cell]. Methods only ever ask for sums of amounts
times shares, so a source of shares need not hold a lines-by-cells array.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import accumulate, pairwise
from typing import Protocol

import numpy as np

from paripassu._arrays import Floats, Ints

# Stands for the mean of a cell whose total is 0 while its lines' amounts are not. Their shares of
# it are then huge, and any weight times that mean still divides rightly.
NOTHING = -1e-100
FEW_LINES = 4  # whose shares cost less to hold outright than to work out for each question


class Shares(Protocol):
    def allocate(self, amounts: Floats) -> Floats:
        """Divide (k, cells) amounts among the lines, giving (k, lines)."""

    def dense(self) -> Floats:
        """Every share, as (cells, lines)."""


@dataclass(frozen=True, eq=False)
class Dense:
    """Shares held outright."""

    matrix: Floats

    @classmethod
    def of(cls, parts: Floats) -> "Dense":
        """From (cells, lines) amounts. A cell with no loss has no shares."""
        total = parts.sum(axis=1, keepdims=True)
        return cls(parts / np.where(total == 0, 1, total))

    @classmethod
    def of_means(cls, x: Floats, means: Floats) -> tuple[Floats, "Dense"]:
        """From totals and (cells, lines) means. A total of 0 may become `NOTHING`."""
        x = np.where((x == 0) & means.any(axis=1) & (means.shape[1] > 1), NOTHING, x)
        return x, cls(means / np.where(x == 0, 1, x)[:, None])

    def allocate(self, amounts: Floats) -> Floats:
        return amounts @ self.matrix

    def dense(self) -> Floats:
        return self.matrix


@dataclass(frozen=True, eq=False)
class Inherited:
    """Cell j has the shares of the parent's cell `index[j]`."""

    parent: Shares
    index: Ints
    parent_cells: int

    def allocate(self, amounts: Floats) -> Floats:
        gathered = np.zeros((len(amounts), self.parent_cells))
        for sums, row in zip(gathered, amounts, strict=True):
            np.add.at(sums, self.index, row)
        return self.parent.allocate(gathered)

    def dense(self) -> Floats:
        return self.parent.dense()[self.index]


def _narrow(shares: Shares) -> bool:
    return isinstance(shares, Dense) and shares.matrix.shape[1] <= FEW_LINES


def inherited(parent: Shares, index: Ints, parent_cells: int) -> Shares:
    """As `Inherited`, but never a chain of them."""
    if _narrow(parent):
        return Dense(parent.dense().take(index, axis=0))
    if isinstance(parent, Inherited):
        return Inherited(parent.parent, parent.index[index], parent.parent_cells)
    return Inherited(parent, index, parent_cells)


@dataclass(frozen=True, eq=False)
class Joined:
    """The cells of several sources, one after another."""

    sources: Sequence[Shares]
    cells: Sequence[int]

    def allocate(self, amounts: Floats) -> Floats:
        pieces = (amounts[:, a:b] for a, b in pairwise(accumulate(self.cells, initial=0)))
        return reduce(np.add, (s.allocate(a) for s, a in zip(self.sources, pieces, strict=True)))

    def dense(self) -> Floats:
        return np.concatenate([source.dense() for source in self.sources])


def in_turn(sources: Sequence[Shares], cells: Sequence[int]) -> Shares:
    whole = Joined(sources, cells)
    return Dense(whole.dense()) if all(map(_narrow, sources)) else whole
