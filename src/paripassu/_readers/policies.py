"""Files with a row for each policy."""

import difflib
import math

import numpy as np

from paripassu._arrays import Floats
from paripassu._model.tables.policies import Policies
from paripassu._model.tables.tabular import Names, as_names, first_few
from paripassu._readers.table import FilePath, Table
from paripassu._readers.vocabulary import ROLES, key

_TERMS = ("claims", "loss", "premium", "loss_ratio", "limit", "attachment")


def read_policies(path: FilePath) -> Policies:
    """Read an id, `claims` or `loss` or `premium` and `loss_ratio`, `limit` and `attachment`.

    A policy with no limit is unlimited, and one with no attachment pays from the ground up.
    """
    table = Table(path)
    if (event := table.find("event")) and (rate := table.find("rate")):
        raise table.error(f"it has the columns {event!r} and {rate!r}, so it lists events; use elt")
    found = {term: table.use(term, term) for term in _TERMS}
    exposures = [name for term in ("claims", "loss", "loss_ratio") if (name := found[term])]
    if len(exposures) != 1 or (found["loss_ratio"] and not found["premium"]):
        raise table.error(
            "the exposure must be exactly one of claims, loss, or premium and loss_ratio, "
            f"but the columns are {first_few(table.roles, len(table.roles), 20)}"
        )
    ids = _ids(table)
    for name in filter(table.is_numeric, table.unused()):
        for term in _TERMS:
            if table.roles[name] == term:
                raise table.error(
                    f"{found[term]!r} and {name!r} could each be the {term}; keep one"
                )
            alike = term in key(name) or difflib.get_close_matches(key(name), ROLES[term], 1, 0.8)
            if alike and not found[term] and term in ("limit", "attachment"):
                table.warn(f"column {name!r} is not used; name it {term!r} if it is the {term}")
    columns = {term: _column(table, term, name) for term, name in found.items() if name}
    return Policies(ids, **columns, notes=table.account())


def _ids(table: Table) -> Names:
    column = table.use("policy", "id") or table.use("id", "id")
    first = next(iter(table.roles))
    if not column and (table.roles[first] == "id" or not table.is_numeric(first)):
        column = first
        table.mark(column, "id")
    if not column:
        table.notes.append("it has no column of ids, so policies are numbered from 1")
        return as_names(np.arange(1, len(table) + 1))
    codes, ids = table.labels(column)
    if len(ids) == len(table):
        return ids
    shared = np.bincount(codes) > 1
    table.warn(
        f"several rows have the id {first_few(ids[shared], int(shared.sum()))} "
        f"({table.listed(shared[codes])}); each row counts as a policy"
    )
    return ids[codes]


def _column(table: Table, term: str, name: str) -> Floats:
    if term in ("limit", "attachment"):
        blank, meaning = (math.inf, "unlimited") if term == "limit" else (0.0, "0")
        if table.is_blank(name).any():
            table.warn(
                f"an empty {term} is read as {meaning} ({table.listed(table.is_blank(name))})"
            )
        return table.numbers(name, blank=blank, finite=term != "limit")
    values = table.numbers(name)
    if term == "loss_ratio" and np.median(values) > 5:
        if "%" in name:
            return values / 100
        row = int((values > 5).argmax())
        fix = f"write {values[row]:g}% or {values[row] / 100:g}"
        raise table.error(f"{values[row]:g} looks like a percentage; {fix}", row, name)
    return values
