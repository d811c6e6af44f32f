"""A sheet as a table, CSV or JSON, on standard output or in a file."""

import json
import math
import re
import shutil
import sys
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from paripassu._cli import say, terminal
from paripassu._cli.models import Book
from paripassu._cli.sheet import Sheet
from paripassu._model.distortions.distortion import Distortion
from paripassu._model.tables.scenarios import Scenarios
from paripassu._saving import save

_CEDED = "ceded figures are net of reinstatement premiums, and of other variable premiums"
_CHUNK = 20_000
_LONG = 100_000  # above this many rows CSV has 12 digits, which are written in half the time
_FORMULA = ("=", "+", "-", "@", "\t", "\r")
_SPECIAL = re.compile(r'[",\r\n]')


def _text_cell(value: Any) -> str:
    text = str(value)
    if text.lstrip(" ").startswith(_FORMULA):  # a spreadsheet would calculate it
        text = "'" + text
    return '"' + text.replace('"', '""') + '"' if _SPECIAL.search(text) else text


def _csv(sheet: Sheet) -> Iterator[str]:
    columns = {**sheet.keys, **sheet.columns}
    spell = "%.12g".__mod__ if len(sheet) > _LONG else repr

    def cells(values: np.ndarray) -> list[str]:
        listed = values.tolist()
        if values.dtype.kind != "f":
            known = {value: _text_cell(value) for value in set(listed)}
            return list(map(known.__getitem__, listed))
        spelled = list(map(spell, listed))
        for row in np.flatnonzero(np.isnan(values)).tolist():
            spelled[row] = ""
        return spelled

    yield ",".join(map(_text_cell, columns))
    for start in range(0, len(sheet), _CHUNK):
        chunk = [cells(values[start : start + _CHUNK]) for values in columns.values()]
        yield "\n".join(map(",".join, zip(*chunk, strict=True)))


def _strict(value: Any) -> Any:
    """JSON has no NaN, which becomes null, and no infinity, which becomes "inf"."""
    if isinstance(value, float):
        return value if math.isfinite(value) else None if value != value else str(value)
    if isinstance(value, Distortion):
        return {"family": value.family, "parameters": _strict(value.parameters)}
    if isinstance(value, Mapping):
        return {key: _strict(one) for key, one in value.items()}
    if isinstance(value, tuple | list):
        return [_strict(one) for one in value]
    return value


def _rows(columns: Mapping[str, np.ndarray]) -> Iterator[dict[str, Any]]:
    for start in range(0, len(next(iter(columns.values()))), _CHUNK):
        chunk = [_strict(values[start : start + _CHUNK].tolist()) for values in columns.values()]
        yield from (dict(zip(columns, row, strict=True)) for row in zip(*chunk, strict=True))


def _json(sheet: Sheet) -> Iterator[str]:
    table: dict[str, Any] = {}
    whole = json.JSONEncoder(indent=2, allow_nan=False).encode
    if not sheet.records:
        for keys, row in zip(_rows(sheet.keys), _rows(sheet.columns), strict=True):
            place = table
            for key in keys.values():
                place = place.setdefault(key, {})
            place.update(row)
        yield whole(_strict(sheet.facts) | {sheet.name: table})
        return
    # Records may be millions, so they are written as they come, one to a line.
    yield whole(_strict(sheet.facts) | {sheet.name: []}).removesuffix("]\n}")
    one = json.JSONEncoder(allow_nan=False).encode
    for count, row in enumerate(_rows({**sheet.keys, **sheet.columns}), 1):
        yield f"    {one(row)}{',' * (count < len(sheet))}"
    yield "  ]\n}"


def finish(sheet: Sheet, book: Book, options: Mapping[str, Any]) -> None:
    """Write a model's answer where the options say."""
    if isinstance(book, Scenarios) and not options.get("bootstrap"):
        hint = "; --bootstrap 200 measures that" if "bootstrap" in options else ""
        say(f"note: the estimated error leaves out the scenarios' sampling error{hint}")
    if "ceded" in (options.get("view") or ()):
        sheet = replace(sheet, remarks=[*sheet.remarks, _CEDED])
    write(sheet, options["format"], options["output"])


def form_of(form: str | None, path: Path | None) -> str:
    """With no `form`, a file is JSON, a table or CSV as its name ends in .json, .txt or neither."""
    suffix = path.suffix.lower() if path else ".txt"
    return form or {".json": "json", ".txt": "table"}.get(suffix, "csv")


def write(sheet: Sheet, form: str | None, path: Path | None) -> None:
    form = form_of(form, path)
    if form == "table" and len(sheet) > _LONG and sheet.name != "by_layer":
        form = "csv"
        say(f"note: {len(sheet):,} rows are too many for a table, so they are written as CSV")
    if form == "table":
        lines = terminal.text(sheet, max(shutil.get_terminal_size().columns, 20))
    else:
        lines = _csv(sheet) if form == "csv" else _json(sheet)
    if path is None:
        if hasattr(sys.stdout, "reconfigure"):
            encoding = None if form == "table" else "utf-8"
            sys.stdout.reconfigure(encoding=encoding, errors="backslashreplace")
        sys.stdout.writelines(line + "\n" for line in lines)
    else:
        save(path, (f"{line}\n".encode() for line in lines))
