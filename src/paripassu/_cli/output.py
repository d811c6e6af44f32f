"""Where an exhibit goes: to standard output or a file, as a table, CSV, JSON or Parquet."""

import shutil
import sys
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from paripassu._cli import say
from paripassu._errors import InputError
from paripassu._exhibits import to_csv, to_json, to_parquet, to_text
from paripassu._exhibits.exhibit import Exhibit
from paripassu._model.book import Book
from paripassu._model.distortions.distortion import Distortion
from paripassu._saving import save

_CEDED = "ceded figures are net of reinstatement premiums, and of other variable premiums"
_MOST_ROWS_IN_A_TABLE = 100_000


def finish(exhibit: Exhibit, book: Book, options: Mapping[str, Any]) -> None:
    """Write a model's answer where the options say."""
    if book.tables and not options.get("bootstrap"):
        hint = "; --bootstrap 200 measures that" if "bootstrap" in options else ""
        say(f"note: the estimated error leaves out the scenarios' sampling error{hint}")
    if "ceded" in (options.get("view") or ()):
        exhibit = exhibit.with_remarks([_CEDED])
    write(exhibit, options["format"], options["output"])


def form_of(form: str | None, path: Path | None) -> str:
    """With no `form`, a file is JSON, a table or CSV as its name ends in .json, .txt or neither."""
    suffix = path.suffix.lower() if path else ".txt"
    return form or {".json": "json", ".txt": "table"}.get(suffix, "csv")


def write(exhibit: Exhibit, form: str | None, path: Path | None) -> None:
    form = form_of(form, path)
    if form == "table" and max(map(len, exhibit.panels)) > _MOST_ROWS_IN_A_TABLE:
        form = "csv"
        say(f"note: {len(exhibit):,} rows are too many for a table, so they are written as CSV")
    if form == "table":
        pieces = to_text.render(exhibit, max(shutil.get_terminal_size().columns, 20))
    elif form == "csv":
        pieces = to_csv.render(exhibit)
    else:
        facts = {name: _plain(fact) for name, fact in exhibit.facts.items()}
        pieces = to_json.render(replace(exhibit, facts=facts))
    if path is None:
        if hasattr(sys.stdout, "reconfigure"):
            encoding = None if form == "table" else "utf-8"
            sys.stdout.reconfigure(encoding=encoding, errors="backslashreplace")
        sys.stdout.writelines(pieces)
    else:
        save(path, (piece.encode() for piece in pieces))


def write_parquet(exhibit: Exhibit, path: Path) -> None:
    try:
        content = to_parquet.render(exhibit)
    except ImportError:
        raise InputError("Parquet needs pyarrow: install the parquet extra, or write CSV") from None
    save(path, [content])


def _plain(fact: object) -> object:
    if isinstance(fact, Distortion):
        return {"family": fact.family, "parameters": fact.parameters}
    return fact
