"""How finely a result was asked for, and how far it could still be refined."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import reduce
from typing import NamedTuple

REPLICATES = 8  # independent sets of points behind a sampled result
QUADRATURE = 1e-9  # no figure that rests on a severity's quadrature is claimed to be closer


class Level(NamedTuple):
    """Each `grid` halves the steps, and each `sample` doubles the points of whatever is sampled.
    `replicate` picks one of the sets of points; without it they are pooled. With `resort`, what
    is awkward for a transform is sampled. With `held`, a sample is the model's own, whatever the
    question, and `sample` can only make it smaller."""

    grid: int = 0
    sample: int = 0
    replicate: int | None = None
    resort: bool = False
    held: bool = False


@dataclass(frozen=True)
class Status:
    exact: bool = True  # whether every level would give the same
    exhausted: bool = False  # whether the next grid would exceed the budget
    floor: float = 0.0  # an error that no level would show, such as the FFT's rounding
    sampled: frozenset[str] = frozenset()  # lines
    depth: float = 0.0  # the chance of the worst years, which are not resolved
    doublings: int = 64  # of the sample, that the budget has room for
    inherited: float = 0.0  # the error of a severity or a premium that was itself computed
    cost: float = 0.0  # of the next grid, as a part of the budget
    awkward: bool = False  # whether it took a grid in two dimensions, or a mixture of combs
    held: bool = False  # whether it rests on a sample of fixed size, which is not refined

    def __or__(self, other: "Status") -> "Status":
        """Of what is computed from both."""
        return Status(
            self.exact and other.exact,
            self.exhausted or other.exhausted,
            max(self.floor, other.floor),
            self.sampled | other.sampled,
            max(self.depth, other.depth),
            min(self.doublings, other.doublings),
            max(self.inherited, other.inherited),
            max(self.cost, other.cost),
            self.awkward or other.awkward,
            self.held or other.held,
        )


EXACT, REFINABLE = Status(), Status(exact=False)


def combined(parts: Iterable[Status]) -> Status:
    return reduce(Status.__or__, parts, EXACT)
