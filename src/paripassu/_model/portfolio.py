"""A book of lines, with the covers that span them."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from paripassu._model.correlation import Correlation
from paripassu._model.driver import Driver
from paripassu._model.line import Line
from paripassu._model.statement import Statement
from paripassu._model.tables.events import event_numbers
from paripassu._model.treaty import Cover
from paripassu._model.value import ArgumentError, Value, label, one_of, unknown, words
from paripassu._notebook import models as notebook

_SHOWN = 12


class Portfolio(Value):
    """Lines that are independent, except through correlations and shared drivers, events or covers.

    Covers apply in order, each to what the earlier ones left: first those on each event, then the
    lines' aggregate treaties, then those on the year. `groups` maps the name of a subtotal to its
    lines.
    """

    name: str
    lines: tuple[Line, ...]
    covers: tuple[Cover, ...]
    correlations: tuple[Correlation, ...]
    note: str
    _groups: tuple[tuple[str, tuple[str, ...]], ...]
    _view: str
    _factors: tuple[tuple[str, float], ...] = ()
    _statement: Statement = Statement()
    _program: str | None
    _distortions: Mapping[str, Any]

    _uncompared = ("_program", "_distortions")

    def __init__(
        self,
        name: str,
        lines: Iterable[Line],
        *,
        covers: Iterable[Cover] = (),
        groups: Mapping[str, Iterable[str]] | None = None,
        correlations: Iterable[Correlation] = (),
        note: str = "",
    ) -> None:
        self._set(name=label(name, "portfolio"), note=str(note), _program=None, _distortions={})
        self._set(lines=_listed(lines, Line), covers=_listed(covers, Cover))
        self._set(correlations=_listed(correlations, Correlation))
        if not self.lines:
            raise ArgumentError(f"portfolio {name} needs at least one line", "name")
        self._set(_view=self.lines[0]._view)
        if any(line._view != "written" for line in self.lines):
            if self.covers or any(line._view != self._view for line in self.lines):
                raise ArgumentError(
                    "take the ceded or net view of the whole portfolio, not of some of its lines"
                )
            self._set(lines=tuple(line._replace(_view="written") for line in self.lines))
        self._check_names()
        self._check_covers()
        self._check_events()
        self._check_correlations()
        self._set(_groups=_groups(groups, [line.name for line in self.lines]))

    def _check_names(self) -> None:
        seen: set[str] = set()
        drivers: dict[str, Driver] = {}
        for index, line in enumerate(self.lines):
            if line.name in seen:
                raise ArgumentError(
                    f"two lines are called {line.name}; rename one", f"line {index}"
                )
            seen.add(line.name)
            for link in filter(None, (line.counts_by, line.sizes_by)):
                first = drivers.setdefault(link.driver.name, link.driver)
                if first is not link.driver and first != link.driver:
                    raise ArgumentError(
                        f"two different drivers are called {first.name}; rename one",
                        f"line {index}",
                    )

    def _check_covers(self) -> None:
        names = dict.fromkeys(line.name for line in self.lines)
        earlier: set[str] = set()
        for index, cover in enumerate(self.covers):
            place = f"cover {index}"
            for name in sorted(set(cover.lines or ()) - names.keys()):
                raise unknown("line", name, names, place)
            if cover.name in earlier:
                raise ArgumentError(f"two covers are called {cover.name}; rename one", place)
            earlier.add(cover.name)
            for line in self.lines if cover.occurrence else ():
                if line._approximation and line.name in (cover.lines or names):
                    raise ArgumentError(
                        f"{line.name} is approximated, so it has no single claims for cover "
                        f"{cover.name}; leave it out with on, or remove the approximation",
                        place,
                    )

    def _check_events(self) -> None:
        shared = [
            (index, line.events)
            for index, line in enumerate(self.lines)
            if line.events is not None and not line.events.independent
        ]
        if len(shared) < 2:
            return
        numbers, events = event_numbers([table for _, table in shared])
        rate, owner = np.zeros(events), np.full(events, -1)
        for (index, table), event in zip(shared, numbers, strict=True):
            new = owner[event] < 0
            rate[event[new]], owner[event[new]] = table.rate[new], index
            for row in np.flatnonzero(np.abs(table.rate - rate[event]) > 1e-9 * rate[event]):
                first = event[row]
                raise ArgumentError(
                    f"event {table.ids[row]} has rate {rate[first]:g} in "
                    f"{self.lines[owner[first]].name} and {table.rate[row]:g} in "
                    f"{self.lines[index].name}; give it one rate, or mark a table "
                    "`elt independent` if the ids are unrelated",
                    f"line {index}",
                )

    def _check_correlations(self) -> None:
        lines = {line.name: line for line in self.lines}
        taken: dict[str, Correlation] = {}
        for index, correlation in enumerate(self.correlations):
            place = f"correlation {index}"
            for name in correlation.lines:
                one_of("line", name, lines, place)
                if name in taken:
                    raise ArgumentError(
                        f"{name} is in the correlation of {taken[name]._words()}, and in that of "
                        f"{correlation._words()}; give one matrix for all these lines",
                        place,
                    )
                taken[name] = correlation
                if tie := _tie(lines[name], self.lines):
                    raise ArgumentError(
                        f"{name} is in a correlation, and also shares {tie}; tie it to other "
                        "lines in one way only",
                        place,
                    )

    @property
    def groups(self) -> dict[str, tuple[str, ...]]:
        """The lines of each subtotal."""
        return dict(self._groups)

    @property
    def gross(self) -> "Portfolio":
        """The book before reinsurance."""
        lines = tuple(line.gross for line in self.lines)
        return self._replace(lines=lines, covers=(), _view="written", _program=None)

    @property
    def ceded(self) -> "Portfolio":
        """The book's recoveries, less its reinstatement premiums."""
        return self._replace(_view="ceded", _program=None)

    @property
    def net(self) -> "Portfolio":
        """Gross less ceded."""
        return self._replace(_view="net", _program=None)

    def _valued(self, factors: Mapping[str, float]) -> "Portfolio":
        """The book with some lines' amounts, after all treaties and covers, each times a factor."""
        own = tuple((name, float(factor)) for name, factor in factors.items() if factor != 1)
        return self._replace(_factors=own, _program=None)

    def without(self, name: str) -> "Portfolio":
        """The book less one line, which also leaves its covers; or less the cover of that name."""
        names = [part.name for part in self.lines] + [part.name for part in self.covers]
        one_of("line", name, names)
        lines = [line for line in self.lines if line.name != name]
        if len(lines) == len(self.lines):
            return self._edited(lines, [cover for cover in self.covers if cover.name != name])
        if not lines:
            raise ArgumentError(f"{name} is the only line, so nothing is left without it")
        covers = [
            cover._replace(lines=cover.lines and tuple(x for x in cover.lines if x != name))
            for cover in self.covers
            if cover.lines != (name,)
        ]
        groups = {group: [x for x in members if x != name] for group, members in self._groups}
        return self._edited(
            lines,
            covers,
            groups={group: members for group, members in groups.items() if members},
            correlations=filter(None, (one._without(name) for one in self.correlations)),
        )

    def scaled(self, name: str, *, count: float = 1, size: float = 1) -> "Portfolio":
        """The book with one line scaled, as by `Line.scaled`."""
        names = [line.name for line in self.lines]
        one_of("line", name, names)
        lines = list(self.lines)
        index = names.index(name)
        lines[index] = lines[index].scaled(count=count, size=size)
        try:
            return self._edited(lines, self.covers)
        except ArgumentError:
            raise ArgumentError(
                f"{name} shares events with other lines, so its count cannot be scaled alone; "
                f"use size={count:g} to scale its losses"
            ) from None

    def plus(self, line: "Line | Portfolio") -> "Portfolio":
        """The book with another line, or another book's lines. Covers on all lines take them."""
        added = as_portfolio(line)
        if added._view not in ("written", self._view):
            raise ArgumentError(f"add {added.name} as written, then take the {added._view} view")
        names = tuple(one.name for one in added.lines)
        theirs = [cover._replace(lines=cover.lines or names) for cover in added.covers]
        groups = self.groups
        for group, members in added._groups:
            groups[group] = groups.get(group, ()) + members
        return self._edited(
            [*self.lines, *added.lines],
            [*theirs, *self.covers],
            groups=groups,
            correlations=self.correlations + added.correlations,
        )

    def _edited(
        self, lines: Iterable[Line], covers: Iterable[Cover], **changed: Any
    ) -> "Portfolio":
        kept: dict[str, Any] = {"groups": self.groups, "correlations": self.correlations}
        book = Portfolio(self.name, lines, covers=covers, note=self.note, **(kept | changed))
        return book._set(_view=self._view, _factors=self._factors, _distortions=self._distortions)

    def __repr__(self) -> str:
        view = "" if self._view == "written" else f" ({self._view})"
        size = len(self.lines)
        rows = [f"<Portfolio {self.name}{view}: {size:,} line{'s' * (size > 1)}"]
        rows += [f"{line.name}: {line._words()}" for line in self.lines[:_SHOWN]]
        rows += [f"and {size - _SHOWN:,} more"] * (size > _SHOWN)
        rows += [repr(cover)[1:-1] for cover in self.covers[:_SHOWN]]
        rows += [repr(correlation)[1:-1] for correlation in self.correlations[:_SHOWN]]
        return "\n  ".join(rows) + ">"

    def _repr_html_(self) -> str:
        return notebook.portfolio(self)


def _listed(parts: Any, kind: type) -> tuple[Any, ...]:
    listed = tuple(parts) if isinstance(parts, Iterable) else (parts,)
    for part in listed:
        if not isinstance(part, kind):
            raise ArgumentError(f"expected a {kind.__name__}, got {part!r:.60}")
    return listed


def _groups(groups: Any, names: list[str]) -> tuple[tuple[str, tuple[str, ...]], ...]:
    if not isinstance(groups, Mapping | None):
        raise ArgumentError(f"groups must map names to lines, got {groups!r:.60}", "groups")
    listed = []
    for index, (group, given) in enumerate((groups or {}).items()):
        place = f"group {index}"
        if label(group, "group") == "total":
            raise ArgumentError("'total' names the sum of the lines; choose another name", place)
        members = [one_of("line", name, names, place) for name in words(given, f"group {group}")]
        if len(set(members)) < len(members):
            twice = max(members, key=members.count)
            raise ArgumentError(f"group {group} names {twice} twice", place)
        listed.append((group, tuple(members)))
    return tuple(listed)


def _tie(line: Line, lines: Iterable[Line]) -> str:
    """In words, a driver or an event that the line shares with another; or nothing."""

    def drivers(one: Line) -> set[str]:
        return {link.driver.name for link in (one.counts_by, one.sizes_by) if link}

    for other in lines:
        if other is line:
            continue
        if shared := drivers(line) & drivers(other):
            return f"the driver {min(shared)} with {other.name}"
        tables = [x for x in (line.events, other.events) if x is not None and not x.independent]
        if len(tables) == 2:
            ours, theirs = event_numbers(tables)[0]
            if np.isin(ours, theirs).any():
                return f"events with {other.name}"
    return ""


def as_portfolio(model: Line | Portfolio) -> Portfolio:
    """A portfolio as it is, and a line as a portfolio of one."""
    if isinstance(model, Portfolio):
        return model
    if not isinstance(model, Line):
        raise ArgumentError(f"expected a Line or a Portfolio, got {model!r:.60}")
    book = Portfolio(model.name, [model], note=model.note)
    return book._set(_program=model._program, _distortions=model._distortions)
