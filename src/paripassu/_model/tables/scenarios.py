"""A table of outcomes by line, such as the years of a simulation."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from paripassu._arrays import Floats
from paripassu._errors import InputError
from paripassu._model.tables.tabular import Tabular, amounts, first_few
from paripassu._model.value import LARGEST, number

_PROBABILITY_NAMES = {"p", "p_total", "prob", "probability", "weight"}


@dataclass(frozen=True, eq=False, repr=False)
class Scenarios(Tabular):
    """Losses by line in each of a set of outcomes. `scenarios` and `read_scenarios` make one."""

    names: tuple[str, ...]
    values: Floats  # a row an outcome, a column a line
    probability: Floats
    name: str = "scenarios"
    notes: tuple[str, ...] = ()  # how the data were read
    largest_event: Floats | None = None  # in each outcome, when the data list single events

    _not_compared = ("notes",)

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
        # amount, so one pass clears a good table. Minus zero is the only false alarm.
        if self.values.view(np.uint64).max() > np.float64(LARGEST).view(np.uint64):
            for row, line in np.argwhere(~((self.values >= 0) & (self.values <= LARGEST)))[:1]:
                raise InputError(
                    f"{self.name}, row {row + 1}, column {self.names[line]!r}: a loss must be "
                    f"finite and not negative (at most {LARGEST:g}), got {self.values[row, line]:g}"
                )
        super().__post_init__()

    def __repr__(self) -> str:
        lines = first_few(self.names, len(self.names), shown=8)
        return f"Scenarios({self.name!r}, {len(self.probability):,} outcomes of {lines})"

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
        return replace(self, names=names, values=values, largest_event=None)

    def scaled(self, name: str, *, count: float = 1, size: float = 1) -> "Scenarios":
        """The same outcomes with one line's losses multiplied by `size`."""
        column = self._column(name)
        if number(count, "count") != 1:
            raise InputError(f"{self.name}: scenarios have no claim count to scale; use size")
        values = self.values.copy(order="K")
        values[:, column] *= number(size, "size")
        return replace(self, values=values, largest_event=None)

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
        return replace(self, names=self.names + line.names, values=values, largest_event=None)

    def _column(self, name: str) -> int:
        if not isinstance(name, str) or name not in self.names:
            known = first_few(self.names, len(self.names), shown=12)
            raise InputError(f"{self.name} has no line {name!r}; its lines are {known}")
        return self.names.index(name)


def scenarios(frame: Any, *, probability: str | ArrayLike | None = None) -> Scenarios:
    """A model from a table with a column a line and a row an outcome.

    `frame` is a DataFrame, or whatever makes one, such as a dict of columns. `probability` is a
    column's name or one number a row; without it the rows are equally likely, unless a column
    named `p`, `probability` or `weight` adds up to 1. A `total` column is checked and left out.
    """
    import pandas as pd

    try:
        table = frame if isinstance(frame, pd.DataFrame) else pd.DataFrame(frame, copy=False)
    except (TypeError, ValueError) as error:
        hint = "; read_scenarios reads a file" if isinstance(frame, str) else ""
        raise InputError(f"scenarios need a table with a column a line: {error}{hint}") from None
    if table.empty:
        raise InputError("scenarios need at least one line and one outcome")
    names, notes = [str(name) for name in table.columns], []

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
        for row in np.flatnonzero(~(np.abs(stated - summed) <= 1e-3 * summed.max())):
            raise InputError(
                f"scenarios, row {row + 1}: column {names[column]!r} is {stated[row]:g} but the "
                f"lines add up to {summed[row]:g}; drop it, or rename it if it is a line"
            )
    return model


def _probabilities(given: ArrayLike | None, rows: int) -> Floats:
    if given is None:
        return np.full(rows, 1 / rows)
    p = amounts(given, rows, "probability", lambda row: f"scenarios, row {row + 1}")
    if abs(p.sum() - 1) > 1e-6:
        raise InputError(
            f"the probabilities add up to {p.sum():.7g}, not 1; divide weights by their sum"
        )
    return p / p.sum()
