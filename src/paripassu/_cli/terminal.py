"""Tables for people: aligned, with consistent digits, and folded to fit rather than cut."""

import math
import textwrap
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from paripassu._cli.sheet import Sheet
from paripassu._questions.common.results import TOTAL
from paripassu._rounding import (
    cells,
    heading,
    is_text,
    labels,
    money_format,
    printable,
    roe_remarks,
    sampling,
)

_GAP = "  "
_LAYERS_SHOWN = 15


@dataclass(frozen=True)
class _Column:
    heading: str
    cells: Sequence[str]
    text: bool = False
    group: str = ""  # written above a run of columns, which stay together if they can


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    wide = sum(unicodedata.east_asian_width(c) in "WF" for c in text)
    return len(text) + wide - sum(bool(unicodedata.combining(c)) for c in text)


def _pad(text: str, width: int, left: bool) -> str:
    blank = " " * (width - _width(text))
    return text + blank if left else blank + text


def _keys(keys: Mapping[str, np.ndarray]) -> list[_Column]:
    return [_Column(name, labels(values), is_text(values)) for name, values in keys.items()]


def _sizes(columns: Sequence[_Column]) -> list[int]:
    """Each column's width, stretched where a group's name is wider than its columns."""
    sizes: list[int] = []
    for group, members in groupby(columns, lambda column: column.group):
        own = [max(map(_width, [column.heading, *column.cells])) for column in members]
        own[0] += max(_width(group) - sum(own) - len(_GAP) * (len(own) - 1), 0)
        sizes += own
    return sizes


def _block(columns: Sequence[_Column]) -> Iterator[str]:
    sizes, spans = _sizes(columns), []
    for group, members in groupby(zip(columns, sizes, strict=True), lambda pair: pair[0].group):
        span = sum(size + len(_GAP) for _, size in members) - len(_GAP)
        spans.append(f" {group} ".center(span + 2, "-")[1:-1] if group else " " * span)
    if any(column.group for column in columns):
        yield _GAP.join(spans).rstrip()
    for row in zip(*([column.heading, *column.cells] for column in columns), strict=True):
        padded = map(_pad, row, sizes, (column.text for column in columns))
        yield _GAP.join(padded).rstrip()


def _folded(keys: list[_Column], runs: Sequence[list[_Column]], width: int) -> Iterator[str]:
    """As many blocks as the width needs, each with the keys. A run is split only if it must be."""

    def fits(columns: list[_Column]) -> bool:
        return sum(_sizes(keys + columns)) + len(_GAP) * (len(keys + columns) - 1) <= width

    blocks: list[list[_Column]] = [[]]
    for run in runs:
        if blocks[-1] and not fits(blocks[-1] + run) and (fits(run) or len(blocks[-1]) > 1):
            blocks.append([])
        for column in run:
            if blocks[-1] and not fits([*blocks[-1], column]):
                blocks.append([])
            blocks[-1].append(column)
    for block in blocks:
        yield ""
        yield from _block(keys + block)


def _plain(sheet: Sheet, width: int) -> Iterator[str]:
    money = money_format(sheet.columns)
    runs: dict[object, list[_Column]] = {}
    for name, values in sheet.columns.items():
        group, words = heading(name)
        column = _Column(words, cells(name, values, money), is_text(values), group)
        stem = name.rpartition("_")[0]
        if name in ("plan", "lowest", "highest", "verdict") and "verdict" in sheet.columns:
            runs.setdefault("verdict", []).append(column)
            continue
        # A new run starts at the ratios of a price, and at the tail measures of a description.
        starts = name in ("loss_ratio", "combined_ratio") or (
            stem == "var" and list(runs)[-1:] == ["mean"]
        )
        starts |= name == "capital" and "required_roe" in sheet.columns
        last = next(reversed(runs), "verdict")
        key = column.group or (name if starts or last == "verdict" else last)
        runs.setdefault(key, []).append(column)
    yield from _folded(_keys(sheet.keys), list(runs.values()), width)


def _crossed(
    keys: list[_Column],
    across: Sequence[str],
    quantities: Mapping[str, np.ndarray],
    forms: Mapping[str, str],
    width: int,
    first: Sequence[_Column] = (),
) -> Iterator[str]:
    """A group of columns for each quantity, whose array has a column for each of `across`."""
    runs = [
        [
            _Column(printable(words), cells(name, values, forms[name]), group=name)
            for words, values in zip(across, table.T, strict=False)
            if not np.isnan(values).all()
        ]
        for name, table in quantities.items()
    ]
    yield from _folded(keys, [run for run in (list(first), *runs) if run], width)


def _methods(sheet: Sheet, width: int) -> Iterator[str]:
    """A row a method. Returns are left out where they alone would need a second screen."""
    lines = list(dict.fromkeys(sheet.keys["line"]))
    names = sheet.keys["method"][:: len(lines)]
    methods = _keys({"method": names})
    tables = {name: values.reshape(-1, len(lines)) for name, values in sheet.columns.items()}
    shown = {name: tables[name][:, :-1] for name in ("margin", "premium", "capital", "roe")}
    if len(lines) <= 3:
        shown["premium"] = tables["premium"]
    parameter = [_Column("parameter", cells("parameter", tables["parameter"][:, 0], ""))]
    forms = dict.fromkeys(shown, money_format({"premium": tables["premium"]}, 5))
    if len(lines) <= 12:
        amounts = {name: table for name, table in shown.items() if name != "roe"}
        whole, brief = (
            list(_crossed(methods, lines, one, forms, width, parameter)) for one in (shown, amounts)
        )
        yield from brief if brief.count("") == 1 < whole.count("") else whole
    else:
        yield from _folded(methods, [parameter], width)
        turned = {name: tables[name].T for name in shown}
        yield from _crossed(_keys({"line": np.array(lines)}), [*names], turned, forms, width)


def _layers(sheet: Sheet, width: int) -> Iterator[str]:
    """A few layers, evenly spread up to the assets."""
    lines = list(dict.fromkeys(sheet.keys["line"]))
    x = sheet.keys["x"][:: len(lines)]
    marks = np.linspace(0, sheet.facts["assets"], _LAYERS_SHOWN)
    rows = np.unique(np.searchsorted(x, marks, side="right") - 1)
    rows = rows if len(x) > _LAYERS_SHOWN else np.arange(len(x))
    tables = {name: v.reshape(-1, len(lines))[rows] for name, v in sheet.columns.items()}
    money = money_format({"x": x[rows]}, 5)
    totals = [_Column(q, cells(q, tables.pop(q)[:, -1], "")) for q in ("sf", "gsf", "roe")]
    for name in ("kappa", "alpha", "beta"):
        tables[name] = tables[name][:, : lines.index(TOTAL)]
    forms = dict.fromkeys(tables, ".4f") | {"kappa": money}
    yield from _crossed(
        [_Column("x", cells("x", x[rows], money))], lines, tables, forms, width, totals
    )
    if len(rows) < len(x):
        yield f"\n{len(rows)} of {len(x):,} layers; --format csv gives them all"


def _square(sheet: Sheet, width: int) -> Iterator[str]:
    run = [_Column(printable(name), cells("", x, ".3f")) for name, x in sheet.columns.items()]
    yield from _folded(_keys(sheet.keys), [run], width)


def _examples(sheet: Sheet, width: int) -> Iterator[str]:
    margin = max(map(len, sheet.keys["name"])) + len(_GAP)
    yield ""
    for name, words in zip(sheet.keys["name"], sheet.columns["description"], strict=True):
        yield from textwrap.wrap(name.ljust(margin) + words, width, subsequent_indent=" " * margin)


def text(sheet: Sheet, width: int) -> Iterator[str]:
    """The title, the table and the remarks, a line at a time."""

    def wrapped(paragraph: str) -> list[str]:
        return textwrap.wrap(printable(paragraph), width, break_long_words=False)

    yield from wrapped(sheet.title)
    layouts = {"by_method": _methods, "by_layer": _layers, "examples": _examples}
    layouts["correlations"] = _square
    yield from layouts.get(sheet.name, _plain)(sheet, width)
    error = sheet.facts.get("error", math.nan)
    required = roe_remarks(sheet.columns) * (sheet.name not in ("by_method", "correlations"))
    remarks = [
        *sheet.remarks,
        *required,
        *(
            [f"estimated error {error:.0e}{sampling(sheet.facts.get('sampled', ()))}"]
            if error == error
            else []
        ),
    ]
    if remarks:
        yield ""
    for remark in remarks:
        yield from wrapped(remark)
