"""A result on its way out, in plain arrays, so that the quickest commands need no pandas."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from paripassu._exhibits.columns import Column, Kind, standard_error_columns

_MOST_SAMPLED_NAMED = 6


@dataclass(frozen=True, eq=False)
class Panel:
    """One table for people. The largest of the amounts in `scale` gets `digits` digits."""

    keys: Sequence[Column]
    columns: Sequence[Column]
    scale: Sequence[np.ndarray] = ()
    digits: int = 6
    caption: str = ""

    def __len__(self) -> int:
        return len(self.columns[0].values)


@dataclass(frozen=True, eq=False)
class Exhibit:
    """A table whose `keys` name its rows, with all that is said about it.

    Programs get every row and column, under `name`, and beside them the `facts`, which are plain
    values. In JSON the table is an object for each key in turn, or with `records` a list of rows.

    People get the `title`, the `panels` and the `footnotes`. The one panel is the whole table,
    unless a `summary` lays it out in another way. `sampled` names the lines that were sampled.
    """

    name: str
    title: str
    keys: Sequence[Column]
    columns: Sequence[Column]
    facts: Mapping[str, Any] = field(default_factory=dict)
    remarks: Sequence[str] = ()
    sampled: Sequence[str] = ()
    records: bool = False
    digits: int = 6
    summary: Sequence[Panel] = ()

    def __len__(self) -> int:
        return len(self.columns[0].values)

    def __getitem__(self, name: str) -> np.ndarray:
        """The values of a key or a column."""
        return {column.name: column.values for column in (*self.keys, *self.columns)}[name]

    @property
    def error(self) -> float:
        """The largest estimated error of any column, or NaN if none has one."""
        errors = [column.error for column in self.columns if not math.isnan(column.error)]
        return max(errors, default=math.nan)

    @property
    def figures(self) -> list[Column]:
        """The columns, and then their standard errors."""
        return [*self.columns, *standard_error_columns(self.columns)]

    @property
    def panels(self) -> Sequence[Panel]:
        amounts = [column.values for column in self.columns if column.type.kind is Kind.AMOUNT]
        return self.summary or [Panel(self.keys, self.figures, amounts, self.digits)]

    @property
    def footnotes(self) -> list[str]:
        """The remarks, the notes on the columns that are shown, and the accuracy."""
        notes = (column.type.note for panel in self.panels for column in panel.columns)
        footnotes = [*self.remarks, *filter(None, dict.fromkeys(notes))]
        if not math.isnan(self.error):
            footnotes.append(f"estimated error {self.error:.0e}{sampling(self.sampled)}")
        return footnotes

    def with_remarks(self, remarks: Iterable[str]) -> "Exhibit":
        return replace(self, remarks=(*self.remarks, *remarks))

    def with_standard_errors(self, errors: Mapping[str, np.ndarray]) -> "Exhibit":
        columns = [replace(x, standard_errors=errors.get(x.name)) for x in self.columns]
        return replace(self, columns=columns)


def sampling(lines: Sequence[str]) -> str:
    """What follows an estimated error, if some lines were sampled."""
    if not lines:
        return ""
    named = f"; sampled: {', '.join(lines[:_MOST_SAMPLED_NAMED])}"
    others = len(lines) - _MOST_SAMPLED_NAMED
    return f"{named} and {others:,} more" if others > 0 else named


def grouped(notes: Iterable[tuple[object, str]]) -> list[str]:
    """Remarks that give each note once, after the names that it is about."""
    names_by_note: dict[str, list[str]] = {}
    for name, note in notes:
        names_by_note.setdefault(note, []).append(str(name))
    return [f"{', '.join(names)}: {note}" for note, names in names_by_note.items() if note]
