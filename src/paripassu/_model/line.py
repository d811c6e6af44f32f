"""One line of business: its claims, its reinsurance and its ties to the rest of the book."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from paripassu._model.adjust import APPROXIMATIONS, Picks, fitted, picked
from paripassu._model.band import Band
from paripassu._model.counts.count import Count, Poisson
from paripassu._model.counts.frequency import Frequency
from paripassu._model.driver import Driver, Link, as_link
from paripassu._model.exposure import Exposure, gains_of, same_length
from paripassu._model.line_arguments import (
    expense_ratio,
    exposure_amounts,
    floor_effect,
    line_name,
    payout_pattern,
    refuse_wholly_negative,
    row_names,
)
from paripassu._model.tables.events import EventTable
from paripassu._model.treaty import Layer, Surplus, Treaty, as_treaty
from paripassu._model.value import (
    LARGEST,
    ArgumentError,
    Value,
    flag,
    number,
    numbers,
    one_of,
)

if TYPE_CHECKING:
    from paripassu._model.portfolio import Portfolio

_POISSON, _FIXED = Frequency("poisson"), Frequency("fixed")
Reinsurance = Treaty | Layer | Sequence[Layer] | None
Tie = Driver | tuple[Driver, float] | None


class Line(Value):
    """A line of business: a number of claims, each limited, then reinsured.

        Line("Motor", claims=10, severity=Severity("lognorm", mean=50, cv=2), limit=100,
             frequency=Frequency("gamma", 0.3))

    The exposure is `claims`, `loss`, or `premium` and `loss_ratio`; losses are after the limit
    and attachment, and before reinsurance. Lists for these, `limit`, `attachment` or `severity`
    make the rows of a profile, named by `ids`, which share one count.

    A negative claim pays nothing, unless the line is `signed` and has no limit or attachment; a
    discrete severity with negative values makes it so.

    With an `attachment`, `claims` counts those that exceed it, unless `conditional` is false.
    `deductible` is "ordinary", "franchise", or "disappearing" with `vanishes_at`.
    `frequency` is Poisson by default. `occurrence` and `aggregate` take a Treaty, or Layers that
    the line is net of. `counts_by` and `sizes_by` take a Driver or (Driver, weight).
    `picks` is (layer tops, expected losses), `approximate` names a law to replace the total, and
    `plan` is the planned premium net of expenses, by default `premium` less `expenses`, which is a
    share of it. `payout` is the shares of the loss paid at the ends of years 1, 2, and so on.
    """

    name: str
    plan: float | None
    expenses: float
    payout: tuple[float, ...]
    note: str
    signed: bool
    occurrence: Treaty | None
    aggregate: Treaty | None
    counts_by: Link | None
    sizes_by: Link | None
    events: EventTable | None
    _exposure: Exposure | None
    _frequency: Frequency
    _picks: Picks | None
    _approximation: str | None
    _premium: float | None
    _row_names: Any
    _view: str
    _bands: tuple[Band, ...]
    _gains: tuple[Band, ...]  # of the sizes of the negative claims
    _floored: float  # the share of the mean that comes of taking negative claims for 0
    _tabulation_error: float  # of a severity that is another model's total
    _count: Count
    _program: str | None
    _distortions: Mapping[str, Any]

    _uncompared = ("_bands", "_gains", "_floored", "_count", "_program", "_distortions")

    def __init__(
        self,
        name: str,
        *,
        claims: ArrayLike | None = None,
        loss: ArrayLike | None = None,
        premium: ArrayLike | None = None,
        loss_ratio: ArrayLike | None = None,
        severity: Any = None,
        frequency: Frequency | str | None = None,
        limit: ArrayLike | None = None,
        attachment: ArrayLike | None = None,
        conditional: bool = True,
        deductible: str = "ordinary",
        vanishes_at: ArrayLike | None = None,
        ids: ArrayLike | None = None,
        picks: tuple[ArrayLike, ArrayLike] | None = None,
        approximate: str | None = None,
        events: EventTable | None = None,
        occurrence: Reinsurance = None,
        aggregate: Reinsurance = None,
        counts_by: Tie = None,
        sizes_by: Tie = None,
        plan: float | None = None,
        expenses: float = 0,
        payout: ArrayLike | None = None,
        note: str = "",
        signed: bool = False,
    ) -> None:
        frequency = Frequency(frequency) if isinstance(frequency, str) else frequency
        if not isinstance(frequency, Frequency | None):
            raise ArgumentError(f"frequency must be a Frequency, got {frequency!r:.60}")
        if approximate is not None:
            one_of("approximation", approximate, APPROXIMATIONS, "approximate")
        self._set(name=line_name(name), note=str(note), events=events, _view="written")
        self._set(_frequency=frequency or _POISSON, _exposure=None, _premium=None, _picks=None)
        self._set(_approximation=None if approximate == "exact" else approximate)
        self._set(_program=None, _distortions={}, _row_names=(name,), signed=False, _gains=())
        self._set(_floored=0.0, _tabulation_error=0.0)
        if events is not None:
            others = (claims, loss, loss_ratio, severity, frequency, limit, attachment)
            if any(x is not None for x in (*others, vanishes_at, ids, picks, approximate)):
                raise ArgumentError("an event table gives the claims and their sizes by itself")
            if not isinstance(events, EventTable):
                raise ArgumentError("events must be a table from read_events", "events")
            self._set(_premium=None if premium is None else number(premium, "premium"))
        else:
            premiums = None if premium is None else numbers(premium, "premium")
            least = -LARGEST if flag(signed, "signed") else 0
            amounts, in_money = exposure_amounts(
                claims, loss, premiums, loss_ratio, self._frequency, least
            )
            terms = (limit, attachment, deductible, vanishes_at, flag(conditional, "conditional"))
            exposure = Exposure(amounts, in_money, severity, *terms, bool(signed))
            self._set(signed=exposure.signed)
            if limit is None and attachment is None and not self.signed:
                refuse_wholly_negative(exposure)
            rows = len(exposure.claims)
            if rows > 1 and self._frequency._table:
                raise ArgumentError(
                    "a tabulated count cannot be shared among rows; give one limit and one "
                    "severity, which may be a mixture with weights"
                )
            self._set(_exposure=exposure, _row_names=row_names(ids, rows))
            if premiums is not None:
                each = same_length(premiums=premiums, rows=exposure.claims)[0]
                self._set(_premium=float(each.sum()))
        if picks is not None:
            if not isinstance(picks, tuple | list) or len(picks) != 2:
                raise ArgumentError("picks must be (layer tops, expected losses)", "picks")
            self._set(_picks=tuple(tuple(numbers(x, "picks").tolist()) for x in picks))
        self._set(expenses=expense_ratio(expenses), payout=payout_pattern(payout))
        if plan is None and self._premium is not None:
            plan = self._premium * (1 - self.expenses)
        self._set(plan=None if plan is None else number(plan, "plan"))
        self._set(occurrence=as_treaty(occurrence, "occurrence"))
        self._set(aggregate=as_treaty(aggregate, "aggregate"))
        self._set(counts_by=as_link(counts_by, "counts_by"), sizes_by=as_link(sizes_by, "sizes_by"))
        self._resolve()

    def _resolve(self) -> "Line":
        """Work out the bands and the count of a line that is still being built."""
        self._check_surplus()
        if self._exposure is None:
            assert self.events is not None
            if self._approximation:
                raise ArgumentError("an event table cannot be approximated", "approximate")
            return self._set(_bands=(), _count=Poisson(float(self.events.rate.sum())))
        n = float(self._exposure.claims.sum())
        count = self._frequency._count(n)
        bands = self._exposure.bands(count.mean / n if self._frequency.base_mean else 1)
        gains = gains_of(bands) if self.signed else ()
        plain = not (self.signed or self._exposure.conditional)
        floored = floor_effect(bands) if plain else 0.0
        if self._picks:
            bands = picked(bands, gains, count, self._picks)
        if self._approximation:
            if self.occurrence or self.counts_by or self.sizes_by:
                raise ArgumentError(
                    "an approximated line has no single claims to reinsure or to drive; "
                    "remove the approximation",
                    "approximate",
                )
            law = fitted(bands, gains, count, self._approximation)
            bands = Exposure(np.ones(1), False, law, None, None, "ordinary", None, False).bands()
            count, gains = _FIXED._count(1), gains_of(bands) if self.signed else ()
            floored += 0.0 if self.signed else floor_effect(bands)
            self._set(_row_names=(self.name,))
        self._set(_bands=bands, _gains=gains, _floored=floored, _count=count)
        self._check_drivers()
        return self

    def _amended(self, **changes: Any) -> "Line":
        """With other treaties, drivers or finances. Only an approximation changes the claims."""
        line = self._replace(**changes)
        if self._approximation or line._approximation:
            return line._resolve()
        line._check_surplus()
        line._check_drivers()
        return line

    def _check_surplus(self) -> None:
        if not self.occurrence or not any(isinstance(x, Surplus) for x in self.occurrence.layers):
            return
        if self._exposure is None or self._exposure.limits.max() == np.inf:
            where = "an event"
            if self._exposure is not None:
                where = f"row {self._row_names[self._exposure.limits.argmax()]}"
            raise ArgumentError(
                f"a surplus shares each claim by its row's limit, and {where} of {self.name} has "
                "none; give every row a limit, or cede a fixed share",
                "occurrence",
            )

    def _check_drivers(self) -> None:
        if self.counts_by and not self._count.is_mixed_poisson:
            for k in self.counts_by.driver.values or (1e30,):
                self._count.thinned(self.counts_by.factor(k))
        if self.sizes_by and not self._count.is_mixed_poisson:
            assert self._exposure is not None
            if self._exposure.conditional and self._exposure.attachments.any():
                raise ArgumentError(
                    "larger sizes send more claims past the attachment, which needs a Poisson or "
                    "mixed count; or count ground-up claims (! after the severity)",
                    "sizes_by",
                )

    @property
    def gross(self) -> "Line":
        """The line before reinsurance."""
        return self._replace(occurrence=None, aggregate=None, _view="written", _program=None)

    @property
    def ceded(self) -> "Line":
        """The line's recoveries, less its reinstatement premiums."""
        return self._replace(_view="ceded", _program=None)

    @property
    def net(self) -> "Line":
        """Gross less ceded."""
        return self._replace(_view="net", _program=None)

    def without(self, name: str) -> "Portfolio":
        """Always an error, as for any book of one line: nothing would be left."""
        return self._book().without(name)

    def plus(self, line: "Line | Portfolio") -> "Portfolio":
        """A portfolio of this line and another."""
        return self._book().plus(line)

    def scaled(self, name: str | None = None, *, count: float = 1, size: float = 1) -> "Line":
        """The line with `count` times the claims, each `size` times as large.

        Limits and deductibles scale with the sizes, and the plan with both; treaties do not.
        """
        if name is not None:
            one_of("line", name, [self.name])
        count, size = number(count, "count"), number(size, "size", above=True)
        if count != 1 and self._frequency.family in ("fixed", "discrete"):
            raise ArgumentError(
                f"{self.name} has a fixed or tabulated count, which cannot be scaled; "
                f"use size={count:g} to scale its losses"
            )
        return self._scaled(count, size)

    def _scaled(self, count: float, size: float, shift: float = 0) -> "Line":
        line = self._replace(_program=None)
        for money in ("plan", "_premium"):
            if (amount := getattr(self, money)) is not None:
                line._set(**{money: amount * count * size})
        if self._picks:
            tops, losses = self._picks
            line._set(
                _picks=(tuple(x * size for x in tops), tuple(x * size * count for x in losses))
            )
        if self.events is not None:
            line._set(events=self.events.scaled(count, size))
        if self._exposure is not None:
            line._set(_exposure=self._exposure.scaled(count, size, shift))
        return line._resolve()

    def _book(self) -> "Portfolio":
        from paripassu._model.portfolio import as_portfolio  # which imports this module

        return as_portfolio(self)

    def _words(self) -> str:
        words = [f"{self._count.mean:,.6g} claim{'s' * (self._count.mean != 1)}"]
        if self._exposure is None:
            words.append(f"from {len(self.events or ()):,} events")
        elif self._approximation:
            words = [f"approximated by {self._bands[0].law!r}"]
        else:
            terms = self._exposure
            if len(terms.claims) > 1:
                words.append(f"{len(terms.claims):,} rows")
            elif terms.attachments[0] or terms.limits[0] < np.inf:
                words.append(f"{terms.limits[0]:g} xs {terms.attachments[0]:g}")
            laws = [law for one in terms.severities for law in one._laws]
            words.append(repr(laws[0]) if len(laws) == 1 else f"{len(laws)} severities")
            words.append(self._frequency._words())
        for stage, treaty in (("occurrence", self.occurrence), ("aggregate", self.aggregate)):
            words += [f"{stage} {treaty._words()}"] if treaty else []
        for what, link in (("counts", self.counts_by), ("sizes", self.sizes_by)):
            words += [f"{what} by {link.driver.name}"] if link else []
        return ", ".join(words)

    def __repr__(self) -> str:
        view = "" if self._view == "written" else f" ({self._view})"
        return f"<Line {self.name}{view}: {self._words()}>"

    def _repr_html_(self) -> str:
        return self._book()._repr_html_()
