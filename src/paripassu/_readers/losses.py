"""Which columns of a table hold losses, and which line each loss belongs to."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from paripassu._arrays import Floats, Ints
from paripassu._model.tables.tabular import first_few
from paripassu._readers.table import TOTAL, Table
from paripassu._readers.vocabulary import ALSO_LINES, key

Lines = str | Sequence[str] | None


@dataclass(frozen=True)
class Losses:
    """A wide table has a column of `values` for each line; a long one has one, and `line`."""

    names: tuple[str, ...]
    values: Floats
    line: Ints | None = None


def read_losses(table: Table, lines: Lines) -> Losses:
    """Find the losses. This may leave out rows, so other columns must be read afterwards.

    `lines` names columns of losses, the column that holds each row's line, or lines within it.
    """
    if curve := table.find("curve"):
        raise table.error(
            f"column {curve!r} shows that this is an exceedance curve, which does not say how "
            "lines move together; use the event or period loss table behind it"
        )
    if table.find("sample_type") and not (table.find("event") or table.find("period")):
        raise table.error(
            "it has neither events nor periods, so it only sums up a model run; "
            "use the event or period loss table behind it"
        )
    _check_dates(table)
    _keep_sampled(table)
    several = isinstance(lines, Iterable) and not isinstance(lines, str)
    asked = [] if lines is None else list(map(str, lines)) if several else [str(lines)]
    named = list(dict.fromkeys(filter(None, map(table.named, asked))))
    wanted = [name for name in asked if not table.named(name)]
    units = [name for name in named if _names_lines(table, name)]
    columns = [name for name in named if name not in units] or _loss_columns(table)
    if len(units) > 1 or (units and len(columns) > 1):
        raise table.error(
            "lines= takes several columns of losses, or one of losses and one that names each "
            f"row's line; here it would use {', '.join(units + columns)}"
        )
    for name in columns:
        table.mark(name, "loss" if len(columns) == 1 else "lines")
    unit = units[0] if units else _unit_column(table) if len(columns) == 1 else None
    if unit:
        names, line = _lines_by_row(table, unit, wanted)
        table.mark(unit, "line")
        return Losses(names, table.numbers(columns[0])[:, None], line)
    if wanted:
        known = first_few(table.roles, len(table.roles), 20)
        raise table.error(f"lines= names {wanted[0]!r}, but the columns are {known}")
    if len(columns) == 1:
        generic = table.roles[columns[0]] in ("loss", "total")
        return Losses((table.stem if generic else columns[0],), table.numbers(columns[0])[:, None])
    return _wide(table, columns, chosen=bool(named))


def _names_lines(table: Table, name: str) -> bool:
    """Whether a column given in `lines` holds each row's line rather than losses."""
    coded = table.roles[name] in ("group", "id") and table.find("loss") is not None
    return table.roles[name] == "unit" or coded or not table.is_numeric(name)


def _check_dates(table: Table) -> None:
    """A missing or wordy date gives away a row of units, totals or statistics."""
    if date := table.find("date"):
        codes, labels = table.labels(date, blanks=True)
        if codes.min() < 0:
            table.warn(
                f"{date!r} is empty in {table.listed(codes < 0)}; the loss there still counts"
            )
        for code, label in enumerate(labels.tolist()):
            if not re.search(r"\d", label):
                raise table.error(f"{label!r} is not a date", int((codes == code).argmax()), date)


def _keep_sampled(table: Table) -> None:
    """Oasis lists each loss twice, as an analytic mean and as sampled; adding both doubles it."""
    legacy = table.named("type") if table.named("summary_id") else None
    if column := table.find("sample_type") or legacy:
        table.mark(column, "basis")
        codes, labels = table.labels(column)
        basis = np.array([label[:1].lower() for label in labels])[codes]
        sampled, analytic = np.isin(basis, ["2", "s"]), np.isin(basis, ["1", "a"])
        for row in np.flatnonzero(~(sampled | analytic)):
            raise table.error("it must be 1 (analytic) or 2 (sampled)", int(row), column)
    elif column := table.use("sample", "sample"):
        sample = table.numbers(column, signed=True)
        sampled, analytic = sample >= 0, sample == -1
    else:
        return
    keep, kind = (sampled, "sampled") if sampled.any() else (analytic, "analytic")
    if not keep.any():
        raise table.error("no row is a sampled or an analytic loss", column=column)
    if not keep.all():
        others = "analytic rows" if sampled.any() else "other statistics"
        table.notes.append(f"took the {kind} rows and left out {(~keep).sum():,} {others}")
        table.keep(keep)


def _loss_columns(table: Table) -> list[str]:
    def having(role: str | None) -> list[str]:
        return [name for name in table.unused() if table.roles[name] == role]

    usual = having("loss")
    # Product or Excess describes the loss in a long table, but is a line in a wide one.
    twofold = [] if usual else [*having("group"), *(n for n in table.roles if key(n) in ALSO_LINES)]
    free = [name for name in table.unused() if table.roles[name] is None or name in twofold]
    unknown = list(filter(table.is_numeric, free))
    for name in (name for name in unknown if name in twofold):
        table.warn(f"column {name!r} is taken for a line's losses; lines= chooses the lines")
    for name in having(None):
        if table.is_missing(name):
            table.warn(f"column {name!r} has no values, so it is not taken for a line")
    if (len(unknown) > 1 or usual) and not (table.find("period") or table.find("scenario")):
        unknown = [name for name in unknown if not _counts_rows(table, name)]
    if len(usual) > 1:
        raise table.error(
            f"{' and '.join(map(repr, usual))} could each be the loss; choose with lines="
        )
    if usual and len(unknown) > 1 and not table.find("unit"):
        parts = sum(table.numbers(name, blank=0, signed=True) for name in unknown)
        if _same(table.numbers(usual[0]), np.asarray(parts)):
            table.mark(usual[0], "total")
            return unknown
    if usual and unknown:
        table.warn(
            f"{usual[0]!r} is taken for the loss, and {first_few(unknown, len(unknown))} for "
            "something else; to make lines of them, list the columns in lines="
        )
    if len(unknown) > 1 and not usual and (unit := table.find("unit")):
        raise table.error(
            f"{unit!r} names each row's line, but any of {', '.join(unknown)} could be the loss; "
            "choose with lines="
        )
    columns = usual or unknown or having("total")[:1]
    if not columns:
        known = first_few(table.roles, len(table.roles), 20)
        raise table.error(f"no column of losses was found among {known}; name it with lines=")
    return columns


def _counts_rows(table: Table, name: str) -> bool:
    values = table.numbers(name, blank=0, signed=True)
    counts = len(values) > 4 and values[0] in (0, 1) and bool((np.diff(values) == 1).all())
    if counts:
        table.warn(f"column {name!r} counts the rows, so it is not a line unless lines= names it")
    return counts


def _same(total: Floats, parts: Floats, slack: float = 1e-4) -> bool:
    return bool(total.any() and (np.abs(total - parts) <= slack * total.max()).all())


def _wide(table: Table, columns: list[str], *, chosen: bool) -> Losses:
    values = np.empty((len(table), len(columns)), order="F")
    for i, name in enumerate(columns):
        values[:, i] = table.numbers(name, blank=0)
    if gaps := [name for name in columns if table.is_blank(name).any()]:
        rows = np.any([table.is_blank(name) for name in gaps], axis=0)
        table.warn(f"empty cells of {', '.join(gaps)} are read as no loss ({table.listed(rows)})")
    if not chosen:
        sums, total = values.sum(axis=0), values.sum(axis=1)
        for i in map(int, np.flatnonzero((np.abs(sums - 1) < 1e-6) & (sums.max() > 10))):
            if not table.find("weight") and values[:, i].max() < 1:
                raise table.error(
                    "it adds up to 1; name it 'probability' if it holds probabilities, or list "
                    "the lines with lines=",
                    column=columns[i],
                )
        largest = int(sums.argmax())
        stated = [name for name in table.roles if table.roles[name] == "total"]
        if (
            len(columns) > 2
            and len(table) > 2
            and not stated
            and _same(2 * values[:, largest], total)
        ):
            table.warn(
                f"column {columns[largest]!r} is the sum of the others, so it is not a line "
                "unless lines= names it"
            )
            table.mark(columns.pop(largest), "total")
            values = np.delete(values, largest, axis=1)
        for name in filter(table.is_numeric, stated):
            table.mark(name, "total")
            if not _same(table.numbers(name, blank=0, signed=True), total, 1e-3):
                table.warn(
                    f"column {name!r} is left out as a total, but it is not the sum of "
                    f"{first_few(columns, len(columns))}; lines= chooses the lines"
                )
    if len(table) > 4 and _same(values[-1], values[:-1].sum(axis=0)):
        table.warn(f"row {table.rows[-1]} is the sum of the rows above; delete it if it is a total")
    return Losses(tuple(columns), values)


def _unit_column(table: Table) -> str | None:
    for role in ("unit", "group"):
        found = [name for name in table.unused() if table.roles[name] == role]
        varying = [name for name in found if len(table.labels(name, blanks=True)[1]) > 1]
        if len(varying) > 1:
            raise table.error(
                f"{' and '.join(map(repr, varying))} could each name the lines; choose with lines="
            )
        if found:
            return (varying or found)[0]
    return None


def _lines_by_row(table: Table, unit: str, wanted: list[str]) -> tuple[tuple[str, ...], Ints]:
    """The lines' names and each row's line, leaving out totals and lines not asked for."""
    codes, found = table.labels(unit)
    labels: list[str] = found.tolist()
    spellings: dict[str, str] = {}
    for label in labels:
        if spellings.setdefault(_fold(label), label) != label:
            table.warn(f"{label!r} and {spellings[_fold(label)]!r} are taken for one line")
    chosen = list(spellings.values())
    if all(label.isdecimal() for label in chosen):
        chosen.sort(key=int)
    names = _summary_names(table, chosen) if key(unit) == "summaryid" else {}
    if wanted:
        spellings |= {_fold(name): label for label, name in names.items()}
        for name in wanted:
            if _fold(name) not in spellings:
                known = first_few((names.get(label, label) for label in chosen), len(chosen), 12)
                raise table.error(f"lines= names {name!r}, but column {unit!r} has only {known}")
        chosen = list(dict.fromkeys(spellings[_fold(name)] for name in wanted))
    elif len(chosen) > 1:
        totals = [name for name in chosen if TOTAL.fullmatch(name) or _fold(name) == "all"]
        chosen = [name for name in chosen if name not in totals] or chosen
    place = {_fold(label): i for i, label in enumerate(chosen)}
    line = np.array([place.get(_fold(label), -1) for label in labels])[codes]
    if line.min() < 0:
        left = [label for label in labels if _fold(label) not in place]
        message = f"left out the {(line < 0).sum():,} rows of {first_few(left, len(left))}"
        (table.notes.append if wanted else table.warn)(message + ", as totals" * (not wanted))
        table.keep(line >= 0)
    return tuple(names.get(label, label) for label in chosen), line[line >= 0]


def _fold(label: str) -> str:
    """What is left of a line's name without the differences that typing makes."""
    return " ".join(unicodedata.normalize("NFKC", label).casefold().split()).rstrip(".")


def _summary_names(table: Table, ids: list[str]) -> dict[str, str]:
    """Names for Oasis's summary ids, from the summary-info file that it writes beside the table."""
    if len(ids) == 1:
        return {ids[0]: table.stem}
    path = table.path.with_name(re.sub(r"_[a-z]+$", "", table.stem) + "_summary-info.csv")
    if not path.is_file():
        return {}
    info = Table(path)
    fields = [name for name in info.roles if key(name) not in ("summaryid", "tiv")]
    if not fields or not (id_column := info.named("summary_id") or info.named("SummaryId")):
        return {}
    columns = [labels[codes].tolist() for codes, labels in map(info.labels, [id_column, *fields])]
    names = {label: "_".join(parts) for label, *parts in zip(*columns, strict=True)}
    if len({names[label] for label in ids if label in names}) < len(ids):
        table.warn(f"{path.name} does not give each summary its own name, so it is not used")
        return {}
    table.notes.append(f"lines are named by {', '.join(fields)} in {path.name}")
    return {label: names[label] for label in ids}
