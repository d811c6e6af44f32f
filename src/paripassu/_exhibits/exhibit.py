"""A result on its way out, in plain arrays, so that the quickest commands need no pandas."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from paripassu._exhibits.columns import Column, Kind, key, standard_error_columns
from paripassu._exhibits.digits import MORE_DIGITS

_MOST_SAMPLED_NAMED = 6
_MOST_ROWS_UNABRIDGED = 60  # as in pandas
_ROWS_AT_EACH_END = 10


@dataclass(frozen=True, eq=False)
class Panel:
    """One table for people. The largest of the amounts in `scale` gets `digits` digits."""

    keys: Sequence[Column]
    columns: Sequence[Column]
    scale: Sequence[np.ndarray] = ()
    digits: int = 6
    caption: str = ""
    rows_left_out: int = 0  # from the middle

    def __len__(self) -> int:
        return len(self.columns[0].values)

    def abridged(self) -> "Panel":
        """Of a long table, the first and last rows."""
        if len(self) <= _MOST_ROWS_UNABRIDGED:
            return self
        ends = np.r_[:_ROWS_AT_EACH_END, -_ROWS_AT_EACH_END:0]
        return replace(
            self,
            keys=[column.rows(ends) for column in self.keys],
            columns=[column.rows(ends) for column in self.columns],
            rows_left_out=len(self) - len(ends),
        )

    @property
    def gap(self) -> str:
        """What stands in place of the rows that are left out."""
        return f"... {len(self) + self.rows_left_out:,} rows in all ..."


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

    @property
    def names(self) -> list[str]:
        """Those of its columns."""
        return [column.name for column in self.columns]

    def column(self, name: str) -> Column:
        """A key or a column."""
        return {column.name: column for column in (*self.keys, *self.columns)}[name]

    def __getitem__(self, name: str) -> np.ndarray:
        return self.column(name).values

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
            footnotes.append(f"estimated error {self.error:.0e}{_sampling(self.sampled)}")
        return footnotes

    def only(self, names: Iterable[str]) -> "Exhibit":
        """These columns, in this order."""
        columns = {column.name: column for column in self.columns}
        return replace(self, columns=[columns[name] for name in names], summary=())

    def retitled(self, titles: Mapping[str, str]) -> "Exhibit":
        """With other titles for some columns, by name."""
        columns = [
            replace(x, type=replace(x.type, title=titles.get(x.name, x.type.title)))
            for x in self.columns
        ]
        return replace(self, columns=columns)

    def rows(self, chosen: np.ndarray) -> "Exhibit":
        keys, columns = ([x.rows(chosen) for x in part] for part in (self.keys, self.columns))
        return replace(self, keys=keys, columns=columns, summary=())

    def grid(self) -> tuple[list[str], np.ndarray]:
        """The labels of the last key, and the rows' places, with a column for each label."""
        labels = list(dict.fromkeys(self.keys[-1].values))
        return labels, np.arange(len(self)).reshape(-1, len(labels))

    def with_remarks(self, remarks: Iterable[str]) -> "Exhibit":
        return replace(self, remarks=(*self.remarks, *remarks))

    def with_doubts(self, doubts: Mapping[str, np.ndarray | float]) -> "Exhibit":
        """With these absolute errors in some columns, by name, if anything was sampled."""
        if not self.sampled:
            return self
        columns = [
            replace(x, doubts=np.full(len(self), doubts[x.name])) if x.name in doubts else x
            for x in self.columns
        ]
        return replace(self, columns=columns)

    def with_standard_errors(self, errors: Mapping[str, np.ndarray]) -> "Exhibit":
        columns = [replace(x, standard_errors=errors.get(x.name)) for x in self.columns]
        return replace(self, columns=columns)


def stacked(name: str, parts: Mapping[str, Exhibit]) -> Exhibit:
    """Like tables, one under another, with a new first key. A column that one lacks is empty."""
    exhibits = list(parts.values())
    error = max(exhibit.error for exhibit in exhibits)

    def joined(column: Column) -> np.ndarray:
        pieces = []
        for exhibit in exhibits:
            has_it = any(x.name == column.name for x in (*exhibit.keys, *exhibit.columns))
            pieces.append(exhibit[column.name] if has_it else np.full(len(exhibit), np.nan))
        return np.concatenate(pieces)

    def doubts(column: Column) -> np.ndarray | None:
        if not any(exhibit.sampled for exhibit in exhibits):
            return None
        pieces = []
        for exhibit in exhibits:
            known = {x.name: x.doubts for x in exhibit.columns if x.doubts is not None}
            pieces.append(known.get(column.name, np.zeros(len(exhibit))))
        return np.concatenate(pieces)

    labels = key(name, [label for label, part in parts.items() for _ in range(len(part))])
    columns = {column.name: column for exhibit in exhibits for column in exhibit.columns}
    return replace(
        exhibits[0],
        keys=[labels, *(replace(x, values=joined(x)) for x in exhibits[0].keys)],
        columns=[
            replace(x, values=joined(x), error=error, doubts=doubts(x)) for x in columns.values()
        ],
        sampled=sorted({line for exhibit in exhibits for line in exhibit.sampled}),
    )


def _sampling(lines: Sequence[str]) -> str:
    """What follows an estimated error, if some lines were sampled."""
    if not lines:
        return ""
    named = f"; sampled: {', '.join(lines[:_MOST_SAMPLED_NAMED])}"
    others = len(lines) - _MOST_SAMPLED_NAMED
    if others > 0:
        named += f" and {others:,} more"
    return f"{named}; {MORE_DIGITS}"


def grouped(notes: Iterable[tuple[object, str]]) -> list[str]:
    """Remarks that give each note once, after the names that it is about."""
    names_by_note: dict[str, list[str]] = {}
    for name, note in notes:
        names_by_note.setdefault(note, []).append(str(name))
    return [f"{', '.join(names)}: {note}" for note, names in names_by_note.items() if note]
