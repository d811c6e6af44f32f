"""Refine until the figures stop moving, and say so when they do not."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Generic, Protocol, TypeVar

import numpy as np

from paripassu._arrays import Floats
from paripassu._errors import AccuracyWarning, InputError, warn
from paripassu._model.value import number

T = TypeVar("T")
TOLERANCE = 1e-4
_ROUNDING, QUADRATURE = 1e-12, 1e-9  # no figure is claimed to be closer than these
_SAFETY = 1.5
_HOPELESS = 0.5  # an error this large that is not falling will not be refined away
_BUDGET = "the figure did not settle within the grid's budget of memory and time"


@dataclass(frozen=True, eq=False)
class Figure:
    """Values to be judged. Errors count relative to `scale`; with `summed` they add up first."""

    values: Floats
    scale: Floats | float
    summed: bool = False
    slack: Floats | float = 0.0  # an error that the values may have even if they do not move
    joint: bool = False  # the values err together, so are unlikely all to stand still by chance

    def _relative(self, change: Floats | float) -> float:
        with np.errstate(invalid="ignore", divide="ignore"):
            change = np.where(change == 0, 0, change / np.asarray(self.scale))
        change = np.nan_to_num(change, nan=np.inf, posinf=np.inf)
        return float(change.sum() if self.summed else change.max(initial=0))

    def moved(self, other: "Figure") -> float:
        same = (self.values == other.values) | (np.isnan(self.values) & np.isnan(other.values))
        with np.errstate(invalid="ignore"):
            return self._relative(np.where(same, 0, np.abs(self.values - other.values)))

    @property
    def unseen(self) -> float:
        return self._relative(self.slack) if np.any(self.slack) else 0.0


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
class Attempt(Generic[T]):
    result: T
    figures: Mapping[str, Figure]
    # Errors that refinement cannot see: the figure, a bound on its error, and the cause.
    doubts: Sequence[tuple[str, float, str]] = field(default=())


@dataclass(frozen=True)
class Verdict:
    """The estimated error of some figures, and what to say of those that miss the tolerance."""

    error: float
    complaints: tuple[str, ...] = ()

    def __or__(self, other: "Verdict") -> "Verdict":
        return Verdict(max(self.error, other.error), self.complaints + other.complaints)

    def announce(self) -> float:
        shown = list(self.complaints[:6])
        if len(self.complaints) > 6:
            shown.append(f"and {len(self.complaints) - 6} more")
        if shown:
            warn("; ".join(shown), AccuracyWarning)
        return self.error


def tolerance(tol: Any) -> float:
    tol = number(tol, "tol", 0, 0.5, above=True)
    if tol < _ROUNDING:
        raise InputError(f"tol must be {_ROUNDING:g} or more, got {tol:g}")
    return tol


def judge(errors: Mapping[str, float], tol: float, cause: str, what: str = "") -> Verdict:
    missed = [
        f"{name} (estimated error {error:.1g})" for name, error in errors.items() if error > tol
    ]
    lead = f"{what}: " if what else ""
    said = (
        (f"{lead}{', '.join(missed)} may miss the tolerance of {tol:g}: {cause}",) if missed else ()
    )
    return Verdict(max(errors.values(), default=0.0), said)


class Refinable(Protocol):
    exact: bool  # whether the last answer would be the same at any level of refinement
    exhausted: bool  # whether another level would exceed the budget


@dataclass
class Progress:
    """Stands for a subject where each attempt makes its own."""

    exact: bool = True
    exhausted: bool = False


def settle(
    subjects: Sequence[Refinable],
    attempt: Callable[[int], Attempt[T]],
    tol: float,
    *,
    what: str = "",
    levels: int = 2,
) -> tuple[T, Verdict]:
    """Try level after level, at least `levels` of them unless the first is exact.

    Each level halves the step, and the error falls about fourfold, so the change from the level
    before overstates it. A change may be small by chance, so a part of the last counts too; and
    one that has not fallen may be far from the end, so it counts four times.
    """
    last: Attempt[T] | None = None
    before: dict[str, float] = {}
    level = 0
    while True:
        now = attempt(level)
        floor = max(_ROUNDING, *(getattr(subject, "floor", 0) for subject in subjects))
        errors = dict.fromkeys(now.figures, floor)
        if all(subject.exact for subject in subjects):
            break
        if last is not None:
            moved = {name: figure.moved(last.figures[name]) for name, figure in now.figures.items()}
            stuck = {name for name in before if moved[name] > 0.7 * before[name]}
            for name, change in moved.items():
                earlier = before.get(name, 0) / (16 if now.figures[name].joint else 4)
                change = 4 * change if name in stuck else max(change, earlier)
                errors[name] = max(_SAFETY * max(change, now.figures[name].unseen), QUADRATURE)
            before = moved
            if max(errors.values(), default=0) <= max(tol, QUADRATURE) and level + 1 >= levels:
                break
            hopeless = level > 2 and any(errors[name] > _HOPELESS for name in stuck)
            if hopeless or any(s.exhausted and not s.exact for s in subjects):
                break
        last, level = now, level + 1
    verdict = judge(errors, tol, _BUDGET if tol >= QUADRATURE else "quadrature is no closer", what)
    for name, error, cause in now.doubts:
        verdict |= judge({name: error}, tol, cause, what)
    return now.result, verdict
