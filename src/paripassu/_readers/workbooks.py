"""A workbook's sheets as rows of cells, with the cells that have no value marked."""

import io
import posixpath
import re
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any
from xml.etree import ElementTree

from paripassu._errors import InputError

_SUSPECT = re.compile(rb"""\bt=["']e["']|<(\w+:)?f[ />]""")  # an error, or any formula
_REFERENCE = re.compile(r"([A-Z]{1,3})(\d{1,7})")
_MOST_CELLS = 200_000_000


@dataclass(frozen=True)
class Unreadable:
    """A cell that is neither empty nor a value. It is an error only in a column that is used."""

    cause: str
    numeric: bool = True  # whether it may stand for a number

    def __str__(self) -> str:
        return self.cause


def sheets_of(
    data: bytes, source: str, sheet: str | None
) -> tuple[dict[str, list[list[Any]]], list[str]]:
    """The rows of every sheet, or of the one named; and the names of them all."""
    from python_calamine import CalamineError, CalamineWorkbook

    damage = (CalamineError, zipfile.BadZipFile, zlib.error, ElementTree.ParseError, EOFError)
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = [name for name in book.sheet_names if sheet in (None, name)]
        sheets = {
            n: book.get_sheet_by_name(n, load_merged_cells=False).to_python(skip_empty_area=False)
            for n in names
        }
        for name, xml in _sheet_parts(data, names):
            _mark(sheets[name], list(_faults(xml)))
    except (*damage, OSError, ValueError, LookupError, RuntimeError, OverflowError) as error:
        raise InputError(f"{source} is not a readable workbook: {error}") from None
    except BaseException as error:
        if type(error).__name__ != "PanicException":  # how the Rust library fails
            raise
        raise InputError(f"{source} is not a readable workbook: {error}") from None
    if not sheets:
        raise InputError(f"{source} has no sheet {sheet!r}, only {', '.join(book.sheet_names)}")
    return sheets, book.sheet_names


def _sheet_parts(data: bytes, names: list[str]) -> Iterator[tuple[str, bytes]]:
    """The XML of an xlsx file's sheets, since calamine gives an error cell as an empty one."""
    if not data.startswith(b"PK"):
        return
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = {name.lower(): name for name in archive.namelist()}
        if "xl/workbook.xml" not in parts:
            return
        book, links = (
            ElementTree.fromstring(archive.read(parts[part]))
            for part in ("xl/workbook.xml", "xl/_rels/workbook.xml.rels")
        )
        targets = {link.get("Id"): link.get("Target", "") for link in links}
        for entry in book.iterfind(".//{*}sheet"):
            for attribute, link in entry.items():
                if attribute.endswith("}id") and (name := entry.get("name", "")) in names:
                    part = posixpath.normpath(posixpath.join("/xl", targets[link]))
                    yield name, archive.read(parts[part.lstrip("/").lower()])


def _faults(xml: bytes) -> Iterator[tuple[int, int, Unreadable]]:
    """The row and column, from 0, of each error and of each formula with no stored value."""
    if not _SUSPECT.search(xml):
        return
    row = -1
    for _, element in ElementTree.iterparse(io.BytesIO(xml)):
        if element.tag.rpartition("}")[2] != "row":
            continue
        row, column = int(element.get("r", row + 2)) - 1, -1
        for cell in element.iterfind("{*}c"):
            column += 1
            if place := _REFERENCE.fullmatch(cell.get("r", "")):
                column = sum((ord(c) - 64) * 26**i for i, c in enumerate(place[1][::-1])) - 1
            name, value = f"cell {cell.get('r', column + 1)}", cell.findtext("{*}v")
            if cell.get("t") == "e":
                yield row, column, Unreadable(f"{name} holds the error {value or ''}".strip())
            elif cell.find("{*}f") is not None and not _has_value(cell):
                cause = "a formula with no stored value; open the workbook and save it again"
                yield row, column, Unreadable(f"{name} holds {cause}")
        element.clear()


def _has_value(cell: ElementTree.Element) -> bool:
    """A formula's result may be an empty text."""
    value, text = cell.findtext("{*}v"), cell.get("t") == "str"
    return bool(value) or (text and value is not None) or cell.find("{*}is") is not None


def _mark(rows: list[list[Any]], faults: list[tuple[int, int, Unreadable]]) -> None:
    if not faults:
        return
    height = max(len(rows), *(row + 1 for row, _, _ in faults))
    width = max(len(rows[0]) if rows else 0, *(column + 1 for _, column, _ in faults))
    if height * width > _MOST_CELLS:
        raise ValueError(f"a sheet has more than {_MOST_CELLS:,} cells")
    rows += [[] for _ in range(height - len(rows))]
    for cells in rows:
        cells += [""] * (width - len(cells))
    for row, column, fault in faults:
        rows[row][column] = fault
