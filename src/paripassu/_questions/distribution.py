"""The distribution of a model's total."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from paripassu._arrays import Floats
from paripassu._engine.need import Need
from paripassu._errors import InputError
from paripassu._joint.shares import NOTHING
from paripassu._joint.status import Level, Status
from paripassu._joint.table import Table
from paripassu._model.portfolio import Portfolio
from paripassu._model.tables.scenarios import Scenarios
from paripassu._model.value import number
from paripassu._questions.common import subject as subjects
from paripassu._questions.common.accuracy import (
    QUADRATURE,
    TOLERANCE,
    Verdict,
    judge,
    settle,
    tolerance,
)
from paripassu._questions.common.detail import REMOTE_GAIN, SHOWN, detailed, shown
from paripassu._questions.common.figures import Attempt, Figure, each
from paripassu._questions.common.results import frame
from paripassu._questions.common.subject import Model, Subject

if TYPE_CHECKING:
    import pandas as pd

_USUAL = np.array([0.5, 0.9, 0.99, 0.999])
_USUAL_NEED = Need(levels=tuple(_USUAL.tolist()), least_sf=1e-3, tail=1e-5)
_REMOTE = 1e-30  # smaller probabilities are judged against this, and not against themselves
_OWN_GRID = "the given step and size are too coarse or too short; leave them out"


def probabilities(p: Any) -> Floats:
    array = _array(p, "p")
    for bad in array[(array < 0) | (array > 1)][:1]:
        hint = f"; for {bad:g}% write {bad / 100:g}" if 1 < bad <= 100 else ""
        raise InputError(f"p must be from 0 to 1, got {bad:g}{hint}")
    return array


def _array(values: Any, what: str) -> Floats:
    try:
        array = np.asarray(values, dtype=float)
    except (TypeError, ValueError, OverflowError):
        array = np.array(np.nan)
    if np.isnan(array).any():
        raise InputError(f"{what} must be a number or an array of numbers, got {values!r:.60}")
    return array


def need_for_levels(p: Floats, tol: float) -> Need:
    inner = p[(p > 0) & (p < 1)]
    return Need(
        tuple(inner.tolist()), least_sf=1 - inner.max(initial=0.5), tail=min(tol, 1e-4) / 10
    )


def moments_settled(
    subject: Subject,
    tol: float,
    what: str = "",
    skewness: bool = False,
    beside: tuple[float, ...] = (),
    start: Level = Level(),  # noqa: B008
) -> tuple[Floats, Verdict]:
    """The mean, SD, CV and skewness of the total. The CV is of the mean's size, and the
    skewness is judged only if it is wanted. `beside` and `start` name a sample that is at hand."""
    signed = isinstance(subject, subjects.Solver) and any(x.signed for x in subject.ledger.sources)

    def attempt(level: Level) -> Attempt[Floats]:
        found = subject.moments(level, beside)
        mean, sd = np.float64(found.mean), np.sqrt(max(found.variance, 0))
        sd = np.float64(0) if sd < 1e-13 * abs(mean) else sd
        with np.errstate(divide="ignore", invalid="ignore"):
            cv, skew = (np.inf, np.inf) if sd == np.inf else (sd / abs(mean), found.third / sd**3)
        skew = np.nan if sd == 0 else skew
        cv = np.nan if sd < np.inf and (not mean or (signed and abs(mean) < 1e-12 * sd)) else cv
        least = sd if signed and sd < np.inf else 0.0
        figures = {"mean": each(mean, least), "sd": each(sd)}
        if skewness:
            figures["skew"] = each(skew, 1.0)
        # Even a closed form rests on a severity's quadrature.
        floor = QUADRATURE if isinstance(subject, subjects.Solver) else 0.0
        return Attempt(np.array([mean, sd, cv, skew]), figures, found.status | Status(floor=floor))

    return settle(attempt, tol, what=what, start=start)


@dataclass(frozen=True, eq=False, repr=False)
class Distribution:
    """The law of a total. Each method takes a number or an array, and refines as far as it must.

    `error` is the estimate for the moments and the usual quantiles. Any other figure that misses
    the tolerance gives its own warning.
    """

    mean: float
    cv: float
    error: float
    _model: Portfolio | Scenarios
    _tol: float
    _grid: tuple[float | None, int | None] | None
    _cache: dict[Any, Any] = field(default_factory=dict)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_cache": {}}

    def __repr__(self) -> str:
        figures = f"mean {self.mean:,.6g}, cv {self.cv:.6g}, estimated error {self.error:.1g}"
        return f"<Distribution of {self._model.name}: {figures}>"

    def _own_table(self) -> Table:
        if "own" not in self._cache:
            assert self._grid is not None and isinstance(self._model, Portfolio)
            self._cache["own"] = subjects.solver(self._model, TOLERANCE, "line").on_grid(
                *self._grid
            )
        return self._cache["own"]

    def _usual_tables(self) -> dict[Level, Table]:
        """These serve most questions. Only the latest of any others are kept."""
        if "usual" not in self._cache:
            self._cache["subject"] = subject = subjects.in_total(self._model, self._tol)
            self._cache["usual"] = {Level(): subject.table(_USUAL_NEED, Level())}
        return self._cache["usual"]

    def _settled(
        self, need: Need, figures: Callable[[Table], dict[str, Figure]]
    ) -> tuple[dict[str, Figure], Verdict]:
        usual, asked = self._usual_tables(), need
        subject: Subject = self._cache["subject"]
        if need is _USUAL_NEED or _covers(usual[Level()], need):
            tables, need = usual, _USUAL_NEED
        else:
            if self._cache.get("other", (None,))[0] != need:
                self._cache["other"] = need, {}
            tables = self._cache["other"][1]

        def attempt(level: Level) -> Attempt[dict[str, Figure]]:
            if level not in tables:
                tables[level] = subject.table(need, level)
            found = figures(table := tables[level])
            return Attempt(found, found, table.status, too_remote(table, asked))

        found, verdict = settle(attempt, self._tol, levels=3)
        if self._grid is None:
            return found, verdict
        own = figures(self._own_table())
        errors = {name: found[name].moved(own[name]) + verdict.error for name in found}
        return own, judge(errors, self._tol, _OWN_GRID)

    def _ask(self, name: str, need: Need, answer: Callable[[Table], Figure]) -> Any:
        found, verdict = self._settled(need, lambda table: {name: answer(table)})
        verdict.announce()
        values = found[name].values
        return values if values.ndim else float(values)

    def _at(self, x: Floats, low: bool, high: bool) -> Need:
        finite = x[np.isfinite(x) & (x > min(self._usual_tables()[Level()].least, 0))]
        return Need(
            amounts=tuple(finite.tolist()) if low else (),
            highest_x=finite.max(initial=0) if high else 0,
            tail=min(self._tol, 1e-4) / 10,
        )

    def cdf(self, x: ArrayLike) -> Any:
        """P(X <= x)."""
        at = _array(x, "x")
        need = self._at(at, True, False)
        return self._ask("cdf", need, lambda table: each(table.cdf(at), _REMOTE, table.ripple(at)))

    def sf(self, x: ArrayLike) -> Any:
        """P(X > x)."""
        at = _array(x, "x")
        need = self._at(at, True, True)
        return self._ask("sf", need, lambda table: each(table.sf(at), _REMOTE, table.ripple(at)))

    def quantile(self, p: ArrayLike) -> Any:
        """The least x with P(X <= x) >= p."""
        at = probabilities(p)
        need = need_for_levels(at, self._tol)
        return self._ask(
            "quantile", need, lambda t: each(quantiles(t, at), t.least_scale, t.quantile_ripple(at))
        )

    def tvar(self, p: ArrayLike) -> Any:
        """The mean of the worst 1 - p of outcomes."""
        at = probabilities(p)
        return self._ask(
            "tvar",
            need_for_levels(np.maximum(at, 0.5), self._tol),
            lambda table: each(table.tvar(at), table.least_scale),
        )

    def lev(self, a: ArrayLike) -> Any:
        """E[min(X, a)]."""
        at = _array(a, "a")
        finite = np.where(np.isfinite(at), at, 0)

        def answer(table: Table) -> Figure:
            limited = np.where(at <= min(table.least, 0), at, table.limited_mean(finite))
            return each(np.where(at == np.inf, self.mean, limited), table.least_scale)

        return self._ask("lev", self._at(at, True, self.cv == np.inf), answer)

    def epd(self, a: ArrayLike) -> Any:
        """E[(X - a)+] / E[X]: the part of the loss that assets a leave unpaid."""
        if (self.mean <= 0 or np.isnan(self.cv)) and self._usual_tables()[Level()].signed:
            raise InputError(
                f"epd is a share of the mean, which is {self.mean:,.6g}; the unpaid amount is "
                "mean - lev(a)"
            )
        at = _array(a, "a")
        finite = np.where(np.isfinite(at), at, 0)

        def answer(table: Table) -> Floats:
            unpaid = (
                np.ones(at.shape)
                if self.mean == np.inf
                else table.excess(finite) / (self.mean or 1)
            )
            return np.where(at == np.inf, 0, unpaid)

        return self._ask("epd", self._at(at, False, True), lambda t: each(answer(t), _REMOTE))

    def to_frame(self) -> "pd.DataFrame":
        """Indexed by x: `p`, `sf`, and each line's kappa, E[line | total = x], under its name.

        Where the law is continuous, a row stands for a narrow cell around x: `p` is the cell's
        probability, and `sf` is P(X > x) at x itself. Cells are narrower where the law needs it.
        """
        import pandas as pd

        if self._grid is None:
            table, verdict = detailed(self._model, self._tol, SHOWN)
            keep = shown(table)
        else:
            table, verdict = self._own_table(), self._usual()
            keep = np.isfinite(table.hi)
        kappa = table.shares.dense() * table.x[:, None]
        sf = table.above[1:] + table.p * table.upper_part
        names = list(subjects.line_names(self._model))
        for taken in {"p", "sf"}.intersection(names):
            free = f"{taken}_kappa"
            while free in names:
                free += "_"
            names[names.index(taken)] = free
        columns = {"p": table.p, "sf": sf} | dict(zip(names, kappa.T, strict=True))
        x = np.where(table.x == NOTHING, 0, table.x)
        return frame(pd.Index(x, name="x"), columns, verdict.announce())[keep]

    def _usual(self) -> Verdict:
        def figures(table: Table) -> dict[str, Figure]:
            least = table.least_scale
            return {
                "mean": each(table.mean, least),
                "quantile": each(table.quantile(_USUAL), least, table.quantile_ripple(_USUAL)),
                "tvar": each(table.tvar(_USUAL), least),
            }

        found, verdict = self._settled(_USUAL_NEED, figures)
        if self._grid is not None:
            return verdict
        drift = {"mean": found["mean"].moved(each(self.mean))}
        return verdict | judge(drift, self._tol, "the grid's mean differs from the exact one")


def quantiles(table: Table, p: Floats) -> Floats:
    """At p = 0, the least possible loss."""
    return np.where(p == 0, table.least, table.quantile(p))


def _lowest(table: Table, need: Need) -> float:
    """The lowest amount above the least total that a question looks at."""
    places = np.concatenate([need.amounts, table.quantile(np.array(need.levels))])
    return float(places[places > table.least].min(initial=np.inf))


def _covers(table: Table, need: Need) -> bool:
    deep = min(need.least_sf, float(table.sf(np.array(need.highest_x))))
    high = deep >= _USUAL_NEED.least_sf or 0 < table.unresolved <= need.tail * deep / 300
    return _lowest(table, need) >= table.coarse_to and (high or table.hi[-1] == table.lo[-1] == 0)


def too_remote(table: Table, need: Need) -> list[tuple[str, float, str]]:
    """Both grids may stop short of the question, and agree for that reason alone."""
    doubts = []
    beyond = table.depth > need.least_sf or table.lo[-1] < need.highest_x
    if table.depth > _REMOTE * 1e-4 and beyond:
        doubts.append(("the far tail", 1.0, "it lies beyond the outcomes that could be resolved"))
    lowest, zero = _lowest(table, need), table.cdf(np.array(0.0))
    if table.signed:
        if table.least == -np.inf and lowest < 0 and table.cdf(np.array(lowest)) < REMOTE_GAIN:
            doubts.append(("the largest gains", 1.0, "they are too rare to be resolved"))
        return doubts
    typical = table.quantile(np.array((9 + zero) / 10))
    if lowest < _REMOTE * typical and table.cdf(typical * 1e-25) > zero + 1e-12:
        doubts.append(("the lowest amounts", 1.0, f"they are under {_REMOTE:g} of a typical loss"))
    return doubts


def distribution(
    model: Model, *, tol: float = TOLERANCE, step: float | None = None, size: int | None = None
) -> Distribution:
    """The distribution of the model's total.

    The grid is chosen and refined for each question. If `step` or `size` is given, the figures come
    from that one grid, from 0 up, and warn where they differ from the refined ones.
    """
    book, tol, grid = subjects.checked(model, tol), tolerance(tol), None
    if step is not None or size is not None:
        if isinstance(book, Scenarios):
            raise InputError("scenarios are exact and use no grid; leave out step and size")
        points = None if size is None else number(size, "size", 4, 2**24)
        if points is not None and points != int(points):
            raise InputError(f"size must be a whole number of points, got {points:g}")
        grid = (
            None if step is None else number(step, "step", above=True),
            None if points is None else int(points),
        )
    (mean, _, cv, _), verdict = moments_settled(subjects.in_total(book, tol), tol)
    result = Distribution(float(mean), float(cv), 0.0, book, tol, grid)
    return replace(result, error=(verdict | result._usual()).announce())
