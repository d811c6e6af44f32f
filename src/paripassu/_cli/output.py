"""Where an exhibit goes: to standard output or a file, as a table, CSV, JSON or Parquet."""

import shutil
import sys
from pathlib import Path

from paripassu._cli.speech import say
from paripassu._errors import InputError
from paripassu._exhibits import to_csv, to_json, to_parquet, to_text
from paripassu._exhibits.exhibit import Exhibit
from paripassu._saving import save

_MOST_ROWS_IN_A_TABLE = 100_000
_FORMS = {".json": "json", ".txt": "table", ".parquet": "parquet", ".pq": "parquet"}


def form_of(form: str | None, path: Path | None) -> str:
    """With no `form`, the end of a file's name says which, and it is otherwise CSV."""
    if path is not None:
        return form or _FORMS.get(path.suffix.lower(), "csv")
    if form == "parquet":
        raise InputError("--format parquet needs a file; add -o NAME.parquet")
    return form or "table"


def write(exhibit: Exhibit, form: str, path: Path | None) -> None:
    """`form` is as `form_of` gives it."""
    if form == "parquet" and path is not None:
        save(path, [_parquet(exhibit)])
        return
    if form == "table" and max(map(len, exhibit.panels)) > _MOST_ROWS_IN_A_TABLE:
        form = "csv"
        say(f"note: {len(exhibit):,} rows are too many for a table, so they are written as CSV")
    if form == "table":
        pieces = to_text.render(exhibit, max(shutil.get_terminal_size().columns, 20))
    else:
        pieces = to_csv.render(exhibit) if form == "csv" else to_json.render(exhibit)
    if path is None:
        if hasattr(sys.stdout, "reconfigure"):
            encoding = None if form == "table" else "utf-8"
            sys.stdout.reconfigure(encoding=encoding, errors="backslashreplace")
        sys.stdout.writelines(pieces)
    else:
        save(path, (piece.encode() for piece in pieces))


def _parquet(exhibit: Exhibit) -> bytes:
    try:
        return to_parquet.render(exhibit)
    except ImportError:
        raise InputError("Parquet needs pyarrow: install the parquet extra, or write CSV") from None
