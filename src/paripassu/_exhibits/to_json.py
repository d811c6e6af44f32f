"""An exhibit as strict JSON, at full precision."""

import json
import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from typing import Any

from paripassu._exhibits.columns import Column
from paripassu._exhibits.exhibit import Exhibit

_ROWS_AT_ONCE = 20_000
_TOKENS_AT_ONCE = 100_000
_NEXT_RECORD = object()


def render(exhibit: Exhibit) -> Iterator[str]:
    """One object, a piece at a time: the facts, the accuracy, and then the table."""
    document = _strict(exhibit.facts)
    if not math.isnan(exhibit.error):
        document["error"] = _strict(exhibit.error)
    if exhibit.sampled:
        document["sampled"] = list(exhibit.sampled)
    # Records may be millions, so each is made only when the encoder comes to its place.
    document[exhibit.name] = [_NEXT_RECORD] * len(exhibit) if exhibit.records else _nested(exhibit)
    records = _rows([*exhibit.keys, *exhibit.figures])

    def next_record(place: object) -> dict[str, Any]:
        if place is not _NEXT_RECORD:
            raise TypeError(f"an exhibit's facts must be plain values, got {place!r}")
        return next(records)

    tokens = json.JSONEncoder(indent=2, allow_nan=False, default=next_record).iterencode(document)
    while piece := "".join(islice(tokens, _TOKENS_AT_ONCE)):
        yield piece
    yield "\n"


def _nested(exhibit: Exhibit) -> dict[str, Any]:
    table: dict[str, Any] = {}
    for keys, row in zip(_rows(exhibit.keys), _rows(exhibit.figures), strict=True):
        place = table
        for label in keys.values():
            place = place.setdefault(label, {})
        place.update(row)
    return table


def _rows(columns: Sequence[Column]) -> Iterator[dict[str, Any]]:
    names = [column.name for column in columns]
    for start in range(0, len(columns[0].values), _ROWS_AT_ONCE):
        values = [_strict(x.values[start : start + _ROWS_AT_ONCE].tolist()) for x in columns]
        for row in zip(*values, strict=True):
            yield dict(zip(names, row, strict=True))


def _strict(value: Any) -> Any:
    """JSON has no NaN, which becomes null, and no infinity, which becomes "inf"."""
    if isinstance(value, float):
        if math.isfinite(value):
            return value
        return None if math.isnan(value) else str(value)
    if isinstance(value, Mapping):
        return {name: _strict(part) for name, part in value.items()}
    if isinstance(value, tuple | list):
        return [_strict(part) for part in value]
    return value
