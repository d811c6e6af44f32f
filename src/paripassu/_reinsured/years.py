"""Year tables with treaties and covers, which act on the listed years exactly."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields, replace
from functools import cached_property, reduce
from typing import Any

import numpy as np

from paripassu._arrays import Floats, Ints
from paripassu._errors import InputError
from paripassu._model.line import Reinsurance
from paripassu._model.tables.scenarios import Scenarios
from paripassu._model.treaty import Cover, Surplus, Treaty, as_treaty
from paripassu._model.value import ArgumentError, Value, one_of
from paripassu._reinsured.fair import Valuation, quoted
from paripassu._terms.accounts import Amounts, Events, Losses, evaluate
from paripassu._terms.ledger import VIEWS, Ledger
from paripassu._terms.places import programme, unquoted, with_layer

NO_EVENTS = (
    "has only annual totals, with no single claims or events; use an aggregate layer, or a table "
    "with a row for each event and a column of their ids"
)


class Treaties(Value):
    """One line of a year table, and its own reinsurance."""

    name: str
    occurrence: Treaty | None
    aggregate: Treaty | None

    def __init__(self, name: str, occurrence: Any = None, aggregate: Any = None) -> None:
        self._set(name=name, occurrence=as_treaty(occurrence, "occurrence"))
        self._set(aggregate=as_treaty(aggregate, "aggregate"))


@dataclass(frozen=True)
class Terms:
    """Gross tables of the same outcomes, side by side, and the programme on their lines."""

    tables: tuple[Scenarios, ...]  # each lists events of its own, if any
    lines: tuple[Treaties, ...]
    covers: tuple[Cover, ...]
    view: str = "written"

    def _replace(self, **changes: Any) -> "Terms":
        return replace(self, **changes)

    def check(self) -> None:
        source = {name: table for table in self.tables for name in table.names}
        for k, line in enumerate(self.lines):
            if line.occurrence and source[line.name]._occurrences is None:
                raise ArgumentError(f"{line.name} {NO_EVENTS}", f"line {k}")
            if line.occurrence and any(isinstance(x, Surplus) for x in line.occurrence.layers):
                raise ArgumentError(
                    f"a surplus shares each claim by its row's limit, and the year table of "
                    f"{line.name} has none; cede a fixed share",
                    f"line {k}",
                )
        for k, cover in enumerate(self.covers):
            place = f"cover {k}"
            if any(cover.name == other.name for other in self.covers[:k]):
                raise ArgumentError(f"two covers are called {cover.name}; rename one", place)
            names = [one_of("line", name, source, place) for name in cover.lines or source]
            for name in names if cover.occurrence else ():
                if source[name]._occurrences is None:
                    raise ArgumentError(
                        f"{cover.name} is on each event, but {name} {NO_EVENTS}", place
                    )
                if source[name] is not source[names[0]]:
                    raise ArgumentError(
                        f"{cover.name} is on each event, but {names[0]} and {name} come from "
                        "separate tables, whose events cannot be matched; read both as units of "
                        "one table",
                        place,
                    )

    def losses(self) -> Losses:
        by_event = {x for stage in programme(self).stages if stage.per_event for x in stage.lines}
        lists = []
        for table in self.tables:
            listed = None if by_event.isdisjoint(table.names) else table._occurrences
            amounts, year = (
                (table.values, None) if listed is None else (listed.amounts, listed.year)
            )
            units = ((name, 0) for name in table.names)
            lists.append(Events(dict(zip(units, amounts.T, strict=True)), year))
        return Losses(len(self.tables[0].probability), lists)

    def _columns(self, amounts: Amounts) -> Floats:
        nothing = np.zeros(len(self.tables[0].probability))
        return np.array([amounts.get((line.name, 0), nothing) for line in self.lines]).T

    def values(self) -> Floats:
        return self._columns(VIEWS[self.view].amounts(programme(self), self.losses()))

    def layer_loss(self, order: int) -> Floats:
        """Each year's loss to one term by line, at 100% and before its annual terms."""
        ledger = Ledger((), programme(self), VIEWS[self.view]).of_layer(order)
        return self._columns(ledger.view.amounts(ledger.programme, self.losses()))

    def largest_event(self) -> Floats | None:
        """In each year; nothing where an aggregate layer leaves an event no amount of its own."""
        acting, view = programme(self), VIEWS[self.view]
        if len(self.tables) > 1 or not all(stage.per_event for stage in acting.stages):
            return None
        (gross,) = (losses := self.losses()).events
        (left,) = evaluate(acting, losses, written=view.written, by_event=True).events
        amounts = view.gross * sum(gross.amounts.values()) + view.passed * sum(
            left.amounts.values()
        )
        assert gross.year is not None
        return largest_in_year(gross.year, np.asarray(amounts), losses.years)

    def priced(self) -> "Terms":
        """With the premium of each layer that a distortion prices, on these years."""
        terms = self
        for place in unquoted(self):
            losses = terms.layer_loss(place.order).sum(axis=1)
            order = np.argsort(losses)
            above = np.append(np.cumsum(self.tables[0].probability[order][::-1])[::-1], 0)
            assert place.layer.priced_by is not None
            value = Valuation.of(losses[order], above / above[0], place.layer.priced_by)
            terms = with_layer(terms, place, quoted(place, value.stated_premium(place.layer)))
        return terms


def largest_in_year(year: Ints, amounts: Floats, years: int) -> Floats:
    largest = np.zeros(years)
    np.maximum.at(largest, year, amounts)
    return largest


class ReinsuredScenarios(Scenarios):
    """Scenarios whose `values` are after their treaties and covers. `reinsure` makes them."""

    _terms: Terms
    _program: str | None
    _distortions: Mapping[str, Any]

    def __new__(cls, *terms: Terms, **given: Any) -> Any:
        """A copy with other values, as `dataclasses.replace` makes, is a plain table of them."""
        return Scenarios(**given) if "values" in given else super().__new__(cls)

    def __init__(self, terms: Terms, **kept: Any) -> None:
        """`kept` are the attributes that no amount depends on, such as the name."""
        vars(self).update({"_program": None, "_distortions": {}} | kept, _terms=terms)
        whole = {field.name: getattr(self.gross, field.name) for field in fields(Scenarios)}
        names = tuple(line.name for line in terms.lines)
        own: dict[str, Any] = {
            "names": names,
            "values": terms.values(),
            "largest_event": terms.largest_event(),
        }
        own |= {"plan": None} if terms.view == "ceded" else {}
        super().__init__(**whole | own)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, ReinsuredScenarios) and self._terms == other._terms

    def __hash__(self) -> int:
        return hash(self._terms)

    def _words(self) -> list[str]:
        rows = [f"the {self._view} view"] * (self._view != "written")
        for line in self.lines:
            treaties = (("occurrence", line.occurrence), ("aggregate", line.aggregate))
            rows += [f"{line.name}: {kind} {x._words()}" for kind, x in treaties if x]
        return [*rows, *(repr(cover)[1:-1] for cover in self.covers)]

    def __repr__(self) -> str:
        return "\n  ".join([super().__repr__(), *self._words()])

    def _repr_html_(self) -> str:
        return replace(self, notes=(*self._words(), *self.notes))._repr_html_()

    @property
    def lines(self) -> tuple[Treaties, ...]:
        """Each line's `name`, and its `occurrence` and `aggregate` treaties."""
        return self._terms.lines

    @property
    def covers(self) -> tuple[Cover, ...]:
        return self._terms.covers

    @property
    def _view(self) -> str:
        return self._terms.view

    def _replace(self, **changes: Any) -> Scenarios:
        """With other `lines` or `covers`, at the premiums that they have."""
        return _modelled(replace(self._terms, **changes), _distortions=self._distortions)

    def _edited(self, **changes: Any) -> Scenarios:
        (terms := replace(self._terms, **changes)).check()
        return _modelled(terms.priced(), _distortions=self._distortions)

    def _noted(self, **kept: Any) -> "ReinsuredScenarios":
        copy = object.__new__(type(self))
        vars(copy).update(vars(self) | kept)
        return copy

    @cached_property
    def gross(self) -> Scenarios:
        """The table before reinsurance."""
        return _side_by_side(self._terms)

    @property
    def net(self) -> Scenarios:
        """Gross less ceded."""
        return self._edited(view="net")

    @property
    def ceded(self) -> Scenarios:
        """The recoveries, net of reinstatement premiums."""
        return self._edited(view="ceded")

    def without(self, name: str) -> Scenarios:
        """The same outcomes less one line, which also leaves its covers; or less that cover."""
        one_of("line", name, [*self.names, *(cover.name for cover in self.covers)])
        if name not in self.names:
            return self._edited(covers=tuple(x for x in self.covers if x.name != name))
        if len(self.names) == 1:
            raise InputError(f"{self.name}: {name!r} is the only line, so nothing would be left")
        tables = [x.without(name) if name in x.names else x for x in self._tables_but(name)]
        covers = [
            cover._replace(lines=cover.lines and tuple(x for x in cover.lines if x != name))
            for cover in self.covers
            if cover.lines != (name,)
        ]
        lines = tuple(line for line in self.lines if line.name != name)
        return self._edited(tables=tuple(tables), lines=lines, covers=tuple(covers))

    def _tables_but(self, name: str) -> list[Scenarios]:
        return [table for table in self._terms.tables if table.names != (name,)]

    def scaled(self, name: str, *, count: float = 1, size: float = 1) -> Scenarios:
        """The same outcomes with one line's gross losses multiplied by `size`. Treaties stay."""
        self._column(name)
        tables = (
            x.scaled(name, count=count, size=size) if name in x.names else x
            for x in self._terms.tables
        )
        return self._edited(tables=tuple(tables))

    def plus(self, line: Scenarios) -> Scenarios:
        """The same outcomes with more lines. Covers on all lines take them."""
        self.gross.plus(line)  # which checks it
        added, ours = _terms_of(line), self._terms
        if added.view not in ("written", ours.view):
            raise InputError(f"add {line.name} as written, then take the {added.view} view")
        theirs = tuple(cover._replace(lines=cover.lines or line.names) for cover in added.covers)
        return self._edited(
            tables=ours.tables + added.tables,
            lines=ours.lines + added.lines,
            covers=theirs + ours.covers,
        )

    def _resampled(self, rows: Ints, probability: Floats) -> Scenarios:
        tables = (table._resampled(rows, probability) for table in self._terms.tables)
        return self._edited(tables=tuple(tables))


def _side_by_side(terms: Terms) -> Scenarios:
    """The gross table, with its lines in the order written."""
    whole = reduce(Scenarios.plus, terms.tables)
    order = [whole.names.index(line.name) for line in terms.lines]
    if order == sorted(order):
        return whole
    names = tuple(line.name for line in terms.lines)
    plan = whole.plan and tuple(whole.plan[k] for k in order)
    return replace(whole, names=names, values=whole.values[:, order], plan=plan)


def _terms_of(table: Scenarios) -> Terms:
    if isinstance(table, ReinsuredScenarios):
        return table._terms
    return Terms((table,), tuple(map(Treaties, table.names)), ())


def _modelled(terms: Terms, **kept: Any) -> Scenarios:
    if programme(terms).stages:
        return ReinsuredScenarios(terms, **kept)
    return _side_by_side(terms).ceded if terms.view == "ceded" else _side_by_side(terms)


def reinsured(terms: Terms) -> Scenarios:
    terms.check()
    return _modelled(terms.priced())


def reinsure(
    scenarios: Scenarios,
    covers: Cover | Iterable[Cover] = (),
    *,
    occurrence: Mapping[str, Reinsurance] | None = None,
    aggregate: Mapping[str, Reinsurance] | None = None,
) -> Scenarios:
    """A year table with covers, and with `occurrence` and `aggregate` treaties by line.

    Layers on each event need a table that lists events, and use up annual terms in its order.
    The result has the views `gross`, `ceded` and `net`, and goes to any question.
    """
    if not isinstance(scenarios, Scenarios):
        raise InputError(
            f"reinsure takes scenarios, got a {type(scenarios).__name__}; a Line and a Portfolio "
            "take their treaties and covers when they are made"
        )
    if isinstance(scenarios, ReinsuredScenarios):
        raise InputError(f"{scenarios.name} is reinsured already; give its gross view every treaty")
    listed = tuple(covers) if isinstance(covers, Iterable) else (covers,)
    for cover in (cover for cover in listed if not isinstance(cover, Cover)):
        raise InputError(f"expected a Cover, got {cover!r:.60}")
    for what, given in (("occurrence", occurrence), ("aggregate", aggregate)):
        if not isinstance(given, Mapping | None):
            raise InputError(f"{what} must map lines to their layers, got {given!r:.60}")
        for name in given or ():
            one_of("line", name, scenarios.names)
    lines = (
        Treaties(x, (occurrence or {}).get(x), (aggregate or {}).get(x)) for x in scenarios.names
    )
    return reinsured(Terms((scenarios,), tuple(lines), listed))
