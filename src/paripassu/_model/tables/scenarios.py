"""A table of outcomes by line, such as the years of a simulation."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from paripassu._arrays import Floats, Ints
from paripassu._errors import DataWarning, InputError, warn
from paripassu._model.tables.tabular import (
    Tabular,
    amounts,
    are_calendar_years,
    first_few,
    is_matrix,
)
from paripassu._model.value import LARGEST, number, one_of
from paripassu._notebook import models as notebook

Plan = Mapping[str, float] | Sequence[float] | None

_PROBABILITY_NAMES = {"p", "p_total", "prob", "probability", "weight"}
_ROW_NAME = re.compile(
    r"(.*[\W_])?(year|yr|period|trial|sim|simulation|iteration|scenario|sample|event|id)", re.I
)


@dataclass(frozen=True, eq=False)
class Occurrences(Tabular):
    """The events behind some scenarios: by outcome, and within one by date, or else as listed."""

    year: Ints  # the row of the scenarios that each falls in
    amounts: Floats  # a row an occurrence, a column a line


@dataclass(frozen=True, eq=False, repr=False)
class Scenarios(Tabular):
    """Losses by line in each of a set of outcomes. `scenarios` and `read_scenarios` make one."""

    names: tuple[str, ...]
    values: Floats  # a row an outcome, a column a line
    probability: Floats
    name: str = "scenarios"
    notes: tuple[str, ...] = ()  # how the data were read
    largest_event: Floats | None = None  # in each outcome, when the data list single events
    plan: tuple[float | None, ...] | None = None  # each line's premium, net of expenses

    _not_compared = ("notes", "_list_occurrences", "_occurrences")

    def __post_init__(self) -> None:
        if self.values.shape != (len(self.probability), len(self.names)) or not self.values.size:
            raise InputError(f"{self.name}: it needs at least one line and one outcome")
        for i, name in enumerate(self.names):
            if not name.strip():
                raise InputError(f"{self.name}: column {i + 1} needs a name")
            if name in self.names[:i]:
                raise InputError(f"{self.name}: two lines are named {name!r}")
            if name == "total":
                raise InputError(f"{self.name}: 'total' names the sum of the lines, not a line")
        # As unsigned integers, negative numbers, infinities and NaN all sort above the largest
        # amount, so one pass clears a good table that has no gains.
        if self.values.view(np.uint64).max() > np.float64(LARGEST).view(np.uint64):
            for row, line in np.argwhere(~(np.abs(self.values) <= LARGEST))[:1]:
                raise InputError(
                    f"{self.name}, row {row + 1}, column {self.names[line]!r}: a loss must be "
                    f"finite (of size at most {LARGEST:g}), got {self.values[row, line]:g}"
                )
        super().__post_init__()

    def __repr__(self) -> str:
        lines = first_few(self.names, len(self.names), shown=8)
        return f"Scenarios({self.name!r}, {len(self.probability):,} outcomes of {lines})"

    def _repr_html_(self) -> str:
        return notebook.scenarios(self)

    @property
    def _plans(self) -> tuple[float | None, ...]:
        return self.plan or (None,) * len(self.names)

    def _planned(self, plan: Any) -> "Scenarios":
        """With a plan for some lines, by name, or for each in order."""
        if plan is None:
            return self
        if not hasattr(plan, "items"):
            if np.ndim(np.array(plan, dtype=object)) != 1 or len(plan) != len(self.names):
                raise InputError(
                    f"plan must map lines to premiums, or list one for each of the "
                    f"{len(self.names)} lines, got {plan!r:.60}"
                )
            plan = dict(zip(self.names, plan, strict=True))
        given = {one_of("line", name, self.names): x for name, x in plan.items()}
        plans = [
            None if given.get(name) is None else number(given[name], f"the plan of {name}")
            for name in self.names
        ]
        return self._passed_to(replace(self, plan=_unless_empty(plans)), _same)

    @cached_property
    def _occurrences(self) -> Occurrences | None:
        """None for a table of annual totals, and for a copy made by `dataclasses.replace`."""
        build = vars(self).get("_list_occurrences")
        return build() if build else None

    @property
    def _lists_events(self) -> bool:
        return "_list_occurrences" in vars(self)

    def _listing(self, build: Callable[[], Occurrences]) -> "Scenarios":
        """These new scenarios, told how to list their events if asked. `build` must pickle."""
        vars(self)["_list_occurrences"] = build
        return self

    def _resampled(self, rows: Ints, probability: Floats) -> "Scenarios":
        """Some of the outcomes, in increasing order of `rows`, with new probabilities."""
        largest = None if self.largest_event is None else self.largest_event[rows]
        sample = replace(
            self, values=self.values[rows], probability=probability, largest_event=largest
        )
        return self._passed_to(sample, partial(_in_rows, rows))

    def _passed_to(
        self, other: "Scenarios", change: Callable[[Occurrences], Occurrences]
    ) -> "Scenarios":
        build = vars(self).get("_list_occurrences")
        return other._listing(partial(_changed, build, change)) if build else other

    @property
    def gross(self) -> "Scenarios":
        """The table itself, since it holds no reinsurance terms."""
        return self

    @property
    def net(self) -> "Scenarios":
        """The table itself, since it holds no reinsurance terms."""
        return self

    @property
    def ceded(self) -> "Scenarios":
        """Always an error: a table of outcomes holds no reinsurance terms."""
        raise InputError(f"{self.name}: scenarios hold no reinsurance terms, so nothing is ceded")

    def without(self, name: str) -> "Scenarios":
        """The same outcomes less one line."""
        column = self._column(name)
        if len(self.names) == 1:
            raise InputError(f"{self.name}: {name!r} is the only line, so nothing would be left")
        names = self.names[:column] + self.names[column + 1 :]
        values = np.delete(self.values, column, axis=1)
        plan = _unless_empty(self._plans[:column] + self._plans[column + 1 :])
        rest = replace(self, names=names, values=values, largest_event=None, plan=plan)
        return self._passed_to(rest, partial(_without, column))

    def scaled(self, name: str, *, count: float = 1, size: float = 1) -> "Scenarios":
        """The same outcomes with one line's losses, and its plan, multiplied by `size`."""
        column = self._column(name)
        if number(count, "count") != 1:
            raise InputError(f"{self.name}: scenarios have no claim count to scale; use size")
        values = self.values.copy(order="K")
        values[:, column] *= (size := number(size, "size"))
        plan = [x and x * size if k == column else x for k, x in enumerate(self._plans)]
        scaled = replace(self, values=values, largest_event=None, plan=_unless_empty(plan))
        return self._passed_to(scaled, partial(_scaled, column, size))

    def plus(self, line: "Scenarios") -> "Scenarios":
        """The same outcomes with more lines, given as scenarios that match row for row."""
        if not isinstance(line, Scenarios):
            raise InputError(
                f"{self.name}: only scenarios of the same outcomes can be added to scenarios, "
                f"not a {type(line).__name__}; give the line's loss in each outcome"
            )
        ours, theirs = self.probability, line.probability
        if len(ours) != len(theirs) or not np.allclose(ours, theirs, rtol=1e-9, atol=0):
            raise InputError(
                f"{self.name}: the added scenarios must have the same {len(ours):,} rows, "
                "with the same probabilities"
            )
        values = np.hstack([self.values, line.values])
        names, plan = self.names + line.names, _unless_empty(self._plans + line._plans)
        return replace(self, names=names, values=values, largest_event=None, plan=plan)

    def _column(self, name: str) -> int:
        if not isinstance(name, str) or name not in self.names:
            known = first_few(self.names, len(self.names), shown=12)
            raise InputError(f"{self.name} has no line {name!r}; its lines are {known}")
        return self.names.index(name)


def _unless_empty(plans: Sequence[float | None]) -> tuple[float | None, ...] | None:
    return None if all(plan is None for plan in plans) else tuple(plans)


def _same(listed: Occurrences) -> Occurrences:
    return listed


def _changed(
    build: Callable[[], Occurrences], change: Callable[[Occurrences], Occurrences]
) -> Occurrences:
    return change(build())


def _without(column: int, listed: Occurrences) -> Occurrences:
    return Occurrences(listed.year, np.delete(listed.amounts, column, axis=1))


def _scaled(column: int, size: float, listed: Occurrences) -> Occurrences:
    factors = np.where(np.arange(listed.amounts.shape[1]) == column, size, 1)
    return Occurrences(listed.year, listed.amounts * factors)


def _in_rows(rows: Ints, listed: Occurrences) -> Occurrences:
    kept = np.isin(listed.year, rows)
    return Occurrences(np.searchsorted(rows, listed.year[kept]), listed.amounts[kept])


def scenarios(
    frame: Any, *, probability: str | ArrayLike | None = None, plan: Plan = None
) -> Scenarios:
    """A model from a table with a column a line and a row an outcome.

    `frame` is a DataFrame, or whatever makes one, such as a dict of columns. `probability` is a
    column's name or one number a row; without it the rows are equally likely, unless a column
    named `p`, `probability` or `weight` adds up to 1. A `total` column is checked and left out.
    A named index is a column like the others. Years and ids are not lines. `plan` maps lines to
    their planned premiums, net of expenses.
    """
    import pandas as pd

    try:
        table = frame if isinstance(frame, pd.DataFrame) else pd.DataFrame(frame, copy=False)
    except (TypeError, ValueError) as error:
        hint = "; read_scenarios reads a file" if isinstance(frame, str) else ""
        raise InputError(f"scenarios need a table with a column a line: {error}{hint}") from None
    if table.empty:
        raise InputError("scenarios need at least one line and one outcome")
    _refuse_matrix(table)
    table, notes = _without_labels(table, probability if isinstance(probability, str) else None)
    names = [str(name) for name in table.columns]

    def numbers(column: int) -> Floats:
        cells = table.iloc[:, column]
        if cells.dtype.kind in "fiub":
            return cells.to_numpy(dtype=float, na_value=np.nan)
        parsed = pd.to_numeric(cells.astype(str), errors="coerce").to_numpy(dtype=float)
        for row in np.flatnonzero(np.isnan(parsed)):
            raise InputError(
                f"scenarios, row {row + 1}, column {names[column]!r}: "
                f"{cells.iloc[row]!r} is not a number"
            )
        return parsed

    lines = list(range(len(names)))
    if probability is None:
        usual = (i for i in lines if names[i].lower() in _PROBABILITY_NAMES)
        probability = next(
            (names[i] for i in usual if len(names[i]) > 1 or abs(numbers(i).sum() - 1) < 1e-6), None
        )
    if isinstance(probability, str):
        if probability not in names:
            raise InputError(f"no column {probability!r} of probabilities among {', '.join(names)}")
        notes.append(f"probabilities from column {probability!r}")
        lines.remove(names.index(probability))
        probability = numbers(names.index(probability))
    totals = [i for i in lines if names[i].lower() == "total"] if len(lines) > 1 else []
    lines = [i for i in lines if i not in totals]

    if len(lines) == len(names) and all(dtype == np.float64 for dtype in table.dtypes):
        values = table.to_numpy(dtype=float, copy=True)
    else:
        values = np.empty((len(table), len(lines)), order="F")
        for place, column in enumerate(lines):
            values[:, place] = numbers(column)
    notes += [f"column {names[i]!r} is the sum of the lines" for i in totals]
    model = Scenarios(
        tuple("loss" if names[i] == "total" else names[i] for i in lines),
        values,
        _probabilities(probability, len(table)),
        notes=tuple(notes),
    )
    for column in totals:
        stated, summed = numbers(column), values.sum(axis=1)
        for row in np.flatnonzero(~(np.abs(stated - summed) <= 1e-3 * np.abs(summed).max())):
            raise InputError(
                f"scenarios, row {row + 1}: column {names[column]!r} is {stated[row]:g} but the "
                f"lines add up to {summed[row]:g}; drop it, or rename it if it is a line"
            )
    return model._planned(plan)


def _refuse_matrix(table: Any) -> None:
    if table.shape[0] == table.shape[1] and all(dtype.kind in "fiu" for dtype in table.dtypes):
        rows, columns = ([str(name) for name in axis] for axis in table.axes)
        named = table.index.dtype.kind not in "iu"
        if is_matrix(table.to_numpy(float, na_value=np.nan), rows if named else None, columns):
            raise InputError("scenarios need losses, and this is a correlation matrix or the like")


def _without_labels(table: Any, probability: str | None) -> tuple[Any, list[str]]:
    """The table with its named index among the columns, less the columns that name its rows."""
    levels = [name for name in table.index.names if name is not None and name not in table.columns]
    levels = [name for name in levels if table.index.names.count(name) == 1]
    if levels:
        table = table.reset_index(levels)
    labels, notes = [], []
    for place, (name, cells) in enumerate(table.items()):
        if str(name) == probability or str(name).lower() in _PROBABILITY_NAMES:
            continue
        indexed, named = place < len(levels), bool(_ROW_NAME.fullmatch(str(name)))
        if cells.dtype.kind in "fiu":
            values = cells.to_numpy(dtype=float, na_value=np.nan)
            if not values[0].is_integer():
                continue
            dated = are_calendar_years(values)
            if named and not (indexed or dated or str(name).isalpha()):  # 'Prior year' is a line
                named = bool(np.isin(np.diff(values), (0, 1)).all())
            if not (indexed or named or dated):
                continue
            if not np.array_equal(values, values.round()):
                continue
            if not (named or (indexed and (np.diff(values) == 1).all())):
                what = "whole numbers in the index" if indexed else "calendar years"
                labels.append((place, f"{name!r} holds {what}, so it is not taken for a line"))
                continue
        elif not indexed:
            continue
        shared = named and len(levels) < 2 and cells.duplicated().any()
        repeats = f"rows with the same {name!r} are separate outcomes; read_scenarios adds them"
        labels.append((place, repeats if shared else ""))
    if len(labels) == table.shape[1]:  # then the frame's own columns can only be losses
        labels = [(place, doubt) for place, doubt in labels if place < len(levels)]
    for place, doubt in labels:
        notes.append(f"column {table.columns[place]!r} names the rows")
        if doubt:
            warn(f"scenarios: {doubt}", DataWarning)
    if labels:
        table = table.iloc[:, np.delete(np.arange(table.shape[1]), [place for place, _ in labels])]
    return table, notes


def _probabilities(given: ArrayLike | None, rows: int) -> Floats:
    if given is None:
        return np.full(rows, 1 / rows)
    p = amounts(given, rows, "probability", lambda row: f"scenarios, row {row + 1}")
    if abs(p.sum() - 1) > 1e-6:
        raise InputError(
            f"the probabilities add up to {p.sum():.7g}, not 1; divide weights by their sum"
        )
    return p / p.sum()
