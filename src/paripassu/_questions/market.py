"""Rate curves and the market's equilibrium, for two classes of risk."""

from dataclasses import dataclass, replace
from functools import cache
from html import escape
from typing import TYPE_CHECKING

import numpy as np

from paripassu._arrays import Floats
from paripassu._engine.pool import pooled
from paripassu._errors import InputError
from paripassu._methods.distortion import layer_split
from paripassu._methods.market import equilibrium
from paripassu._model.distortion import Distortion
from paripassu._model.value import one_of
from paripassu._questions import subject as subjects
from paripassu._questions.accuracy import TOLERANCE, Attempt, Figure, each, settle, tolerance
from paripassu._questions.results import frame
from paripassu._questions.subject import Model
from paripassu._questions.terms import Standard, depth_for, probability, rule

if TYPE_CHECKING:
    import pandas as pd

_MIXES = np.arange(21) / 20


@dataclass(frozen=True, eq=False, repr=False)
class Market:
    """`structure` is "full pooling", "partial pooling" or "two monoline insurers".

    The pool holds 1 - `t` of the first class and `t` of the second; `t` is 0 if there is no pool.
    `paid` is what each whole class then pays.
    """

    structure: str
    t: float
    paid: tuple[float, float]
    error: float
    _curves: Floats

    @property
    def rates(self) -> "pd.DataFrame":
        """By t: the pool's `assets`, and the rates of the `first`, the `second` and the `pool`."""
        import pandas as pd

        first, second, assets = self._curves.T
        pool = (1 - _MIXES) * first + _MIXES * second
        columns = {"assets": assets, "first": first, "second": second, "pool": pool}
        return frame(pd.Index(_MIXES, name="t"), columns, self.error)

    def _title(self) -> str:
        first, second = self.paid
        return f"{self.structure}, t = {self.t:.4f}; the classes pay {first:,.6g} and {second:,.6g}"

    def __repr__(self) -> str:
        return f"{self._title()}\n{self.rates.iloc[::2]}\nestimated error {self.error:.1g}"

    def _repr_html_(self) -> str:
        return f"<p>{escape(self._title())}</p>{self.rates.iloc[::2].to_html()}"


@dataclass
class _Pools:
    exact: bool = True
    exhausted: bool = False


def market(
    first: Model,
    second: Model,
    distortion: Distortion | str,
    *,
    p: float,
    standard: str = "var",
    tol: float = TOLERANCE,
) -> Market:
    """Whether two independent classes of risk pool, when buyers choose on price alone.

    Every insurer holds assets equal to the VaR or TVaR at `p` of its own total, and is priced by
    the distortion. A class's rate in a pool is its allocated premium over its weight there.
    """
    books, tol, p = (
        [subjects.checked(first), subjects.checked(second)],
        tolerance(tol),
        probability(p),
    )
    g, _ = rule(books[0], distortion)
    assert isinstance(g, Distortion)
    one_of("standard", standard, ("var", "tvar"))
    classes = [subjects.in_total(book, tol) for book in books]
    for book, subject in zip(books, classes, strict=True):
        if subject.tails()[0][0] <= 1:
            raise InputError(f"{book.name} has an infinite mean, so its rate in a pool is infinite")
    need = replace(Standard(p=p).need(depth_for(g, tol) / (1 - p or 1)), left=1.0)
    need = replace(need, tail=min(need.tail, tol))
    state = _Pools()

    def attempt(level: int) -> Attempt[Market]:
        own = [subject.table(replace(need, tail=need.tail / 100), level) for subject in classes]
        if g._jump > 0 and not all(table.bounded for table in own):
            raise InputError(f"the distortion {g} jumps at 0, so the rates need bounded losses")
        state.exact, state.exhausted = True, level >= 5

        @cache
        def rates(t: float) -> Floats:
            if t in (0, 1):
                table = own[int(t)]
            else:
                table, exact = pooled((own[0], own[1]), (1 - t, t), need, level, tol)
                state.exact &= exact
            assets = (
                Standard(p=p).amount(table)
                if standard == "var" or p == 1
                else float(table.tvar(np.array(p)))
            )
            table = table.cut_at(assets)
            q = table.p - np.diff(layer_split(g, table.below, table.above)[0])
            if 0 < t < 1:
                return np.append(
                    table.allocate(q * np.minimum(table.x, assets))[0] / (1 - t, t), assets
                )
            # A vanishing share of the other class is paid the same fraction as the one in the pool.
            paid = np.where(table.x > assets, assets / np.maximum(table.x, 1e-300), 1)
            found = [q @ (paid * table.x), own[1 - int(t)].mean * (q @ paid)]
            return np.array([*(found[::-1] if t else found), assets])

        curves = np.array([rates(t) for t in _MIXES.tolist()])
        structure, t = equilibrium(rates, _MIXES)
        paid = rates(t)[:2] if t else (curves[0, 0], curves[-1, 1])
        result = Market(structure, float(t), (float(paid[0]), float(paid[1])), 0.0, curves)
        return Attempt(result, {"rates": each(curves), "t": Figure(np.array(t), 1.0)})

    result, verdict = settle([*classes, state], attempt, tol)
    return replace(result, error=verdict.announce())
