"""The figures of one estimate of an answer, and how their errors are measured."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

import numpy as np

from paripassu._arrays import Floats
from paripassu._joint.status import Status
from paripassu._joint.table import ROUNDING

T = TypeVar("T")
_STANDARD_ERRORS = 4.0  # Student's t at 99.5%, both sides, for the spread of eight replicates


def _least_step(values: Floats) -> Floats:
    """Between (replicates, values) that differ, or 0. A quantile among atoms may be a whole step
    out though only one replicate dissents. Of over three distinct values, the spread is greater."""
    ordered = np.sort(values, axis=0)
    steps = np.diff(ordered, axis=0)
    real = steps > ROUNDING * np.abs(ordered[1:])
    return np.where(real.any(axis=0), steps.min(axis=0, where=real, initial=np.inf), 0)


@dataclass(frozen=True, eq=False)
class Figure:
    """Values to be judged. Errors count relative to `scale`; with `summed`, so does their sum's."""

    values: Floats
    scale: Floats | float
    summed: bool = False
    slack: Floats | float = 0.0  # an error that the values may have even if they do not move
    joint: bool = False  # the values err together, so are unlikely all to stand still by chance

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

    def noise(self, replicates: Sequence["Figure"]) -> float:
        """The largest sampling error, from the spread of each value between replicates."""
        values = np.array([one.values for one in replicates])
        if self.summed:
            values = np.column_stack([values, np.where(np.isfinite(values), values, 0).sum(axis=1)])
        with np.errstate(invalid="ignore"):
            spread = values.std(axis=0, ddof=1) / np.sqrt(len(values))
            error = np.maximum(_STANDARD_ERRORS * spread, _least_step(values))
        same = (values == values[0]).all(axis=0) | np.isnan(values).all(axis=0)
        return float(self._scaled(np.where(same, 0, error)).max(initial=0))

    @property
    def unseen(self) -> float:
        return self._relative(self.slack) if np.any(self.slack) else 0.0


Figures = Mapping[str, Figure]


def each(values: Any, floor: Floats | float = 0.0, slack: Floats | float = 0.0) -> Figure:
    """Every value against its own size."""
    values = np.asarray(values, dtype=float)
    return Figure(values, np.maximum(np.abs(values), floor), slack=slack)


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
