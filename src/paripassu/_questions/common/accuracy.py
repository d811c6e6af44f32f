"""Refine until the figures stop moving, and say so when they do not."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Generic, TypeVar

import numpy as np

from paripassu._arrays import Floats
from paripassu._errors import AccuracyWarning, InputError, warn
from paripassu._joint.status import SCRAMBLES, Level, Status
from paripassu._model.tables.tabular import first_few
from paripassu._model.value import number
from paripassu._questions.common.progress import progress

T = TypeVar("T")
TOLERANCE = 1e-4
_ROUNDING, QUADRATURE = 1e-12, 1e-9  # no figure is claimed to be closer than these
_SAFETY = 1.5
_HOPELESS = 0.5  # an error this large that is not falling will not be refined away
_BUDGET = "the figure did not settle within the grid's budget of memory and time"
_DEAR = 0.08  # a grid that costs more of the budget is made only for a real doubt
_SAMPLED_REACH = 5e-5  # a sample seldom does better
_STILL = 0.2  # of the tolerance: a figure that moves less leaves no such doubt
_MOST_LEVELS = 10
_MOST_SHOWN = 6  # complaints in one warning, and figures in one complaint
_STANDARD_ERRORS = 4.0  # Student's t at 99.5%, both sides, for the spread of eight scrambles
_SAMPLING_PART = 0.95  # of the tolerance; the rest is left to the grid
# Each doubling of the points divides the sampling error by about 2 to this power, and at best by 2.
_GAIN = 0.65
_LONGEST_STRIDE = 4  # doublings at a time, since a few points may mislead
_OUT_OF_REACH = 1  # doublings beyond the budget; for more, it is not worth spending
_SPARED = 4  # doublings that are then left
# From this level, a sample that must still halve its error so often starts again with a focus.
_FOCUS_FROM, _WORTH_FOCUS = 4, 1.0
_LOPSIDED, _FOCUS_POWER, _LEAST_FOCUS = 0.6, 1.3, 0.1  # of a quantile's noise, over the greatest
_BAR = 100  # steps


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
        same = (values == values[0]).all(axis=0) | np.isnan(values).all(axis=0)
        return self._scaled(np.where(same, 0, _STANDARD_ERRORS * spread))

    def noise(self, scrambles: Sequence["Figure"]) -> float:
        noises = self.noises(scrambles)
        return float(noises.sum() if self.summed else noises.max(initial=0))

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
class Attempt(Generic[T]):
    result: T
    figures: Figures
    status: Status  # of all that they were computed from
    # Errors that refinement cannot see: the figure, a bound on its error, and the cause.
    doubts: Sequence[tuple[str, float, str]] = field(default=())


class Estimate(float):
    """An estimated error, which knows the lines that were sampled."""

    sampled: tuple[str, ...] = ()


def sampled_in(error: float) -> tuple[str, ...]:
    return getattr(error, "sampled", ())


def worst(*errors: float) -> float:
    """The error of a result that is made of others."""
    return Verdict(max(errors), (), frozenset().union(*map(sampled_in, errors))).announce()


@dataclass(frozen=True)
class Verdict:
    """The estimated error of some figures, and what to say of those that miss the tolerance."""

    error: float
    complaints: tuple[tuple[str, str], ...] = ()  # the figures, and what is wrong with them
    sampled: frozenset[str] = frozenset()
    start: Level = Level()  # noqa: RUF009 - the first grid, with the points that it took

    def __or__(self, other: "Verdict") -> "Verdict":
        said = self.complaints + other.complaints
        return Verdict(
            max(self.error, other.error),
            said,
            self.sampled | other.sampled,
            self.start,
        )

    def announce(self) -> float:
        said, by_cause = list(dict.fromkeys(self.complaints)), defaultdict(list)
        for figures, cause in said[:_MOST_SHOWN]:
            by_cause[cause].append(figures)
        shown = [f"{'; '.join(figures)} {cause}" for cause, figures in by_cause.items()]
        if said[_MOST_SHOWN:]:
            shown.append(f"and {len(said) - _MOST_SHOWN} more")
        if shown:
            warn("; ".join(shown), AccuracyWarning)
        if not self.sampled:
            return self.error
        error = Estimate(self.error)
        error.sampled = tuple(sorted(self.sampled))
        return error


def tolerance(tol: Any) -> float:
    tol = number(tol, "tol", 0, 0.5, above=True)
    if tol < _ROUNDING:
        raise InputError(f"tol must be {_ROUNDING:g} or more, got {tol:g}")
    return tol


def judge(errors: Mapping[str, float], tol: float, cause: str, what: str = "") -> Verdict:
    over = sorted((name for name in errors if errors[name] > tol), key=lambda name: -errors[name])
    missed = ", ".join(
        f"{name} (estimated error {error:.{2 if error < 2 * tol else 1}g})"
        for name, error in errors.items()
        if name in over[:_MOST_SHOWN]
    )
    if closer := over[_MOST_SHOWN:]:
        missed += f" and {len(closer)} more that are closer"
    complaint = f"{what}: " * bool(what) + missed, f"may miss the tolerance of {tol:g}: {cause}"
    said = (complaint,) if missed else ()
    return Verdict(max(errors.values(), default=0.0), said)


def _focus(figures: Figures, scrambles: Sequence[Figures]) -> tuple[tuple[float, float], ...]:
    """For a `Level`, if some quantiles are much noisier than others."""
    noise = defaultdict[float, float](float)
    for name, figure in figures.items():
        if figure.at is not None:
            for p, own in zip(figure.at, figure.noises([x[name] for x in scrambles]), strict=True):
                noise[float(p)] = max(noise[float(p)], min(float(own), 1.0))
    most = max(noise.values(), default=0)
    if min(noise.values(), default=0) >= _LOPSIDED * most:
        return ()
    return tuple(
        (p, round(max((x / most) ** _FOCUS_POWER, _LEAST_FOCUS), 2)) for p, x in noise.items()
    )


def _sampled(
    attempt: Callable[[Level], Attempt[T]], level: Level, tol: float, what: str
) -> tuple[Level, Attempt[T], dict[str, float]]:
    """The first grid with enough points, or with the budget's; and each figure's sampling error."""
    with progress("", _BAR) as advance:
        now, shown = attempt(level), 0
        while now.status.sampled:
            each = [attempt(level._replace(scramble=k)).figures for k in range(SCRAMBLES)]
            noise = {name: x.noise([own[name] for own in each]) for name, x in now.figures.items()}
            error, room = max(noise.values(), default=0), now.status.doublings
            halvings = float(np.log2(np.clip(error / (_SAMPLING_PART * tol), 1, 1e9)))
            room -= _SPARED * (halvings / _GAIN > room + _OUT_OF_REACH)
            more = min(int(np.ceil(halvings)), _LONGEST_STRIDE, room)
            if more <= 0:
                return level, now, noise
            if not level.focus and level.sample >= _FOCUS_FROM and halvings > _WORTH_FOCUS:
                level = level._replace(focus=_focus(now.figures, each))
            done = int(_BAR / 2 ** min(np.ceil(halvings / _GAIN), room))
            words = f"sampling {what or 'years'}: error {error:.1e}; a larger tol is quicker"
            advance(words, done - shown)
            level, shown = level._replace(sample=level.sample + more), done
            now = attempt(level)
    return level, now, dict.fromkeys(now.figures, 0.0)


def settle(
    attempt: Callable[[Level], Attempt[T]],
    tol: float,
    *,
    what: str = "",
    levels: int = 2,
    start: Level = Level(),  # noqa: B008
) -> tuple[T, Verdict]:
    """Try grid after grid, at least `levels` of them unless the first is exact.

    Each level halves the step, and the error falls about fourfold, so the change from the level
    before overstates it. A change may be small by chance, so a part of the last counts too; and
    one that has not fallen may be far from the end, so it counts four times. What is sampled starts
    with the points of `start`, and gains more on the first grid. Where a grid in two dimensions
    does not settle, a sample may do better.
    """
    level, now, noise = _sampled(attempt, start, tol, what)
    last: Attempt[T] | None = None
    before: dict[str, float] = {}
    while True:
        errors = dict.fromkeys(now.figures, max(_ROUNDING, now.status.floor))
        if now.status.exact:
            break
        if last is not None:
            moved = {name: figure.moved(last.figures[name]) for name, figure in now.figures.items()}
            stuck = {name for name in before if moved[name] > max(0.7 * before[name], noise[name])}
            dear = now.status.cost > _DEAR
            for name, change in moved.items():
                earlier = before.get(name, 0) / (
                    16 if now.figures[name].joint else 12 if dear else 4
                )
                change = 4 * change if name in stuck else max(change, earlier)
                grid = max(_SAFETY * max(change, now.figures[name].unseen), QUADRATURE)
                errors[name] = float(np.hypot(grid, noise[name]))
            before = moved
            # No grid takes away the sampling error.
            aims = {name: max(tol, QUADRATURE, 2 * x * (x > tol)) for name, x in noise.items()}
            enough = level.grid + 1 >= levels or (dear and max(moved.values()) < _STILL * tol)
            if enough and all(errors[name] <= aims[name] for name in errors):
                break
            hopeless = level.grid > 2 and any(errors[name] > _HOPELESS for name in stuck)
            if hopeless or now.status.exhausted or level.grid + 1 >= _MOST_LEVELS:
                break
        last, level = now, level._replace(grid=level.grid + 1)
        now = attempt(level)
        if now.status.sampled and not last.status.sampled:  # a finer lattice failed
            return settle(attempt, tol, what=what, levels=levels)
    planar = now.status.planar and start.planar
    if planar and max(noise.values()) <= max(tol, _SAMPLED_REACH) < max(errors.values()):
        other = settle(attempt, tol, what=what, levels=levels, start=Level(planar=False))
        if other[1].error < max(errors.values()):
            return other
    cause = _BUDGET if tol >= QUADRATURE else "quadrature is no closer"
    if sampled := now.status.sampled:
        cause = (
            f"{first_few(sorted(sampled), len(sampled))} had to be sampled, and the budget ran out"
        )
    verdict = replace(
        judge(errors, tol, cause, what), sampled=sampled, start=level._replace(grid=0)
    )
    if inherited := now.status.inherited:
        verdict |= judge({"a severity": inherited}, tol, "it is itself a computed total", what)
    for name, error, cause in now.doubts:
        verdict |= judge({name: error}, tol, cause, what)
    return now.result, verdict
