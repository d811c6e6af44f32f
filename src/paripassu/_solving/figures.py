"""The figures of one estimate of an answer, and how their errors are measured."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

import numpy as np

from paripassu._arrays import Floats
from paripassu._joint.status import Status
from paripassu._joint.table import ROUNDING

T = TypeVar("T")
_SIGN_ROUNDS = 3  # of a search that seldom moves after the first
_STANDARD_ERRORS = 4.0  # Student's t at 99.5%, both sides, for the spread of eight scrambles


def _greatest_sum(gaps: Floats) -> float:
    """The sum of several errors' sizes is one of their sums with signs. From (scrambles, values)
    gaps, this is the greatest norm of such a sum: less than the sum of the norms, unless the values
    all err together. The search starts from the signs in each scramble."""
    signs = np.sign(gaps)
    for _ in range(_SIGN_ROUNDS):
        signs = np.sign(signs @ gaps.T @ gaps)
    return float(np.linalg.norm(signs @ gaps.T, axis=1).max())


def _least_step(values: Floats) -> Floats:
    """Between (scrambles, values) that differ, or 0. A quantile among atoms may be a whole step out
    though only one scramble dissents. Of more than three distinct values, the spread is greater."""
    ordered = np.sort(values, axis=0)
    steps = np.diff(ordered, axis=0)
    real = steps > ROUNDING * np.abs(ordered[1:])
    return np.where(real.any(axis=0), steps.min(axis=0, where=real, initial=np.inf), 0)


@dataclass(frozen=True, eq=False)
class Figure:
    """Values to be judged. Errors count relative to `scale`; with `summed` they add up first."""

    values: Floats
    scale: Floats | float
    summed: bool = False
    slack: Floats | float = 0.0  # an error that the values may have even if they do not move
    joint: bool = False  # the values err together, so are unlikely all to stand still by chance
    at: Floats | None = None  # the probabilities, if each value is of the tail beyond a quantile

    def _scaled(self, change: Floats | float) -> Floats:
        with np.errstate(invalid="ignore", divide="ignore"):
            change = np.where(change == 0, 0, change / np.asarray(self.scale))
        return np.nan_to_num(change, nan=np.inf, posinf=np.inf)

    def _relative(self, change: Floats | float) -> float:
        change = self._scaled(change)
        return float(change.sum() if self.summed else change.max(initial=0))

    def moved(self, other: "Figure") -> float:
        same = (self.values == other.values) | (np.isnan(self.values) & np.isnan(other.values))
        with np.errstate(invalid="ignore"):
            return self._relative(np.where(same, 0, np.abs(self.values - other.values)))

    def noises(self, scrambles: Sequence["Figure"]) -> Floats:
        """Each value's sampling error, from the spread of the same figure between scrambles."""
        values = np.array([one.values for one in scrambles])
        with np.errstate(invalid="ignore"):
            spread = values.std(axis=0, ddof=1) / np.sqrt(len(values))
            error = np.maximum(_STANDARD_ERRORS * spread, _least_step(values))
        same = (values == values[0]).all(axis=0) | np.isnan(values).all(axis=0)
        return self._scaled(np.where(same, 0, error))

    def noise(self, scrambles: Sequence["Figure"]) -> float:
        noises = self.noises(scrambles)
        if not self.summed or not 0 < noises.sum() < np.inf:
            return float(noises.max(initial=0))
        values = np.array([one.values[noises > 0] for one in scrambles])
        gaps = values - values.mean(axis=0)
        return _greatest_sum(gaps * (noises[noises > 0] / np.linalg.norm(gaps, axis=0)))

    @property
    def unseen(self) -> float:
        return self._relative(self.slack) if np.any(self.slack) else 0.0


Figures = Mapping[str, Figure]


def each(
    values: Any, floor: Floats | float = 0.0, slack: Floats | float = 0.0, at: Floats | None = None
) -> Figure:
    """Every value against its own size."""
    values = np.asarray(values, dtype=float)
    return Figure(values, np.maximum(np.abs(values), floor), slack=slack, at=at)


def lines(values: Floats, floor: float = 0.0) -> Figure:
    """The lines' errors together, against the total."""
    return Figure(
        values,
        max(abs(float(values[np.isfinite(values)].sum())), floor),
        True,
        joint=len(values) > 1,
    )


@dataclass(frozen=True, eq=False)
class Estimate(Generic[T]):
    result: T
    figures: Figures
    status: Status  # of all that they were computed from
    # Errors that refinement cannot see: the figure, a bound on its error, and the cause.
    doubts: Sequence[tuple[str, float, str]] = field(default=())
