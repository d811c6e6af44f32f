"""The price of a new account: its share in the enlarged book, what it adds, and its price alone."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from paripassu._arrays import Floats
from paripassu._exhibits.prices import PRICE_TYPES
from paripassu._exhibits.schema import Schema
from paripassu._exhibits.to_frame import frame
from paripassu._faces.face import Model, book_of, resolved
from paripassu._joint.status import Level, Status
from paripassu._methods.distortion import layer_split
from paripassu._methods.kreps import Z
from paripassu._model.distortions.distortion import Distortion
from paripassu._model.edits import plus
from paripassu._model.mixed import as_lines
from paripassu._model.value import return_on_capital
from paripassu._solving.accounts import Accounts, left_for_losses
from paripassu._solving.accuracy import ErrorReport, converge
from paripassu._solving.figures import Estimate, Figure
from paripassu._solving.measures import total_moments
from paripassu._solving.pricer import (
    AMOUNTS,
    Priced,
    Pricer,
    Standard,
    convention,
    converged_price,
    exact_means,
    named_distortion,
    price_columns,
    rule,
)
from paripassu._solving.resolve import resolve, stated
from paripassu._solving.resolved import ResolvedBook

if TYPE_CHECKING:
    import pandas as pd

_SMALL = 0.05  # an account with less than this part of the book's assets is priced by its slope
QUOTE = Schema("by_price", PRICE_TYPES)


def _parts(priced: Priced, first: int = 0) -> Floats:
    """Summed over the columns from `first` on."""
    return np.array([priced.amounts[name][first:].sum() for name in AMOUNTS])


def _slope(priced: Priced, first: int) -> Floats:
    """How the book's figures move with the size of the columns from `first` on, as p is held."""
    table, assets = priced.table, priced.assets
    margin, _ = layer_split(priced.distortion, table.below, table.above)
    k = min(int(np.searchsorted(table.lo, assets * (1 - 1e-12))), len(table) - 1)
    under = np.arange(len(table)) < k
    at = np.zeros(len(table))  # reads kappa at the assets
    if table.lo[k] == table.hi[k] or k < 2 or k + 2 >= len(table):
        at[k] = assets
    else:
        low, high = table.x[k - 2], table.x[k + 1]
        at[[k - 2, k + 1]] = assets * np.array([high - assets, assets - low]) / (high - low)
    cells = table.p * table.x, table.p * table.x * under, -np.diff(margin) * table.x * under, at
    mean, loss, earned, kappa = table.allocate(*cells)[:, first:].sum(axis=1)
    loss, earned = loss + table.above[k] * kappa, earned + margin[k] * kappa
    return np.array([loss, mean - loss, earned, kappa - loss - earned])


def _figures(parts: Floats) -> dict[str, Figure]:
    premium = abs(parts[0] + parts[2])
    judged = [(name, x) for name, x in zip(AMOUNTS, parts, strict=True) if name != "deficit"]
    return {name: Figure(x, max(abs(x), premium / 10)) for name, x in judged}


def _added_by_slope(
    book: ResolvedBook, account: ResolvedBook, pricer: Pricer
) -> tuple[Floats, ErrorReport]:
    """The integral of the slope as the account grows from nothing, which cancels no digits."""

    def estimate(level: Level) -> Estimate[Floats]:
        nodes, weights = np.polynomial.legendre.leggauss(2 + level.grid)
        parts, status = np.zeros(4), Status(exact=False, exhausted=level.grid >= 6)
        for size, weight in zip((nodes + 1) / 2, weights / 2, strict=True):
            lines = (
                replace(x, losses=x.losses and x.losses.scaled(size=size))
                for x in account.known.lines
            )
            grown = plus(book.known, replace(account.known, lines=tuple(lines)))
            priced = pricer.price(book.changed(grown).by_line(), level)
            parts += weight / size * _slope(priced, len(book.names))
            status |= priced.table.status
        return Estimate(parts, _figures(parts), status)

    return converge(estimate, pricer.tol, what="incremental")


def quote(
    book: Model,
    account: Model,
    distortion: Distortion | str = "wang",
    *,
    p: float,
    allocation: str | None = None,
    roe: float | None = None,
    tol: float | None = None,
) -> "pd.DataFrame":
    """An account's `allocated`, `incremental` and `stand_alone` price, with assets at `p`.

    The distortion is held fixed. With `roe`, a family's name is first calibrated on the book, and
    a row `kreps` charges that return on the surplus that the account adds, at z = 3.1. The
    account is taken in the book's view.
    """
    old, added_book = resolved(book, tol), stated(book_of(account))
    if not old.listed:
        added_book = as_lines(added_book)
    both, first, tol = resolve(plus(old.given, added_book), old.tol), len(old.names), old.tol
    new = resolved(replace(added_book, view=old.known.view), tol)
    standard, allocation = Standard.of(None, p), convention(allocation)
    roe = None if roe is None else return_on_capital(roe)
    named = named_distortion(old, distortion)
    g, target = rule(old, named, roe=roe if isinstance(named, str) else None)
    before, after, own = (
        old.in_total(),
        both.by_line(),
        new.in_total(),
    )
    base, accuracy = converged_price(before, Pricer(standard, g, target, None, tol), "the book")

    def held(allocation: str | None = None) -> Pricer:
        return Pricer(standard, base.distortion, None, allocation, tol)

    alone, found = converged_price(own, held(), "stand_alone")
    accuracy |= found
    pricer, base_pricer = held(allocation), held()
    linear = not (
        both.listed or both.known.covers or both.known.correlations or new.known.is_reinsured
    )
    by_slope = (
        linear
        and max(abs(alone.assets), abs(alone.table.mean), alone.table.least_scale)
        < _SMALL * base.assets
    )

    def estimate(level: Level) -> Estimate[tuple[Priced, Floats]]:
        priced, without = pricer.price(after, level), base_pricer.price(before, level)
        added, status = _parts(priced) - _parts(without), priced.table.status | without.table.status
        figures = {f"allocated {k}": v for k, v in _figures(_parts(priced, first)).items()}
        if not by_slope:
            figures |= {f"incremental {k}": v for k, v in _figures(added).items()}
        return Estimate((priced, added), figures, status, priced.doubts())

    (priced, added), found = converge(estimate, tol)
    accuracy |= found
    if by_slope and not (base.table.status.exact and priced.table.status.exact):
        added, found = _added_by_slope(old, new, held())
        accuracy |= found
    rows = {"allocated": _parts(priced, first), "incremental": added, "stand_alone": _parts(alone)}
    if roe is not None:
        (sd, extra, mean), found = _kreps(old, both, tol)
        surplus = Z / (1 + roe) * extra / sd if sd < np.inf else np.inf
        rows["kreps"] = np.array([mean, 0, roe * surplus, surplus])
        accuracy |= found
    columns = price_columns(dict(zip(AMOUNTS, np.array(list(rows.values())).T, strict=True)))
    columns = {name: values[:-1] for name, values in columns.items()}
    means = exact_means(own, alone)
    if means is not None and means[0] == np.inf:
        columns["mean"][:], columns["epd"][:] = np.inf, 1
    plans, of_accounts = _plans(old, both, new, base.distortion, list(rows))
    if plans:
        columns |= {**plans, "value_added": left_for_losses(plans) - columns["premium"]}
        accuracy |= of_accounts
    basis = f"{g}" if roe is None else f"{g} at {100 * roe:g}%"
    title = f"{new.name} added to {old.name}: {basis}, assets at p = {standard.p:.6g}"
    return frame(QUOTE.exhibit(title, {"price": list(rows)}, columns, accuracy.announce()))


def _plans(
    old: ResolvedBook, both: ResolvedBook, new: ResolvedBook, g: Distortion, rows: list[str]
) -> tuple[dict[str, Floats], ErrorReport]:
    """The account's plan; and its treaty premiums as each row sees them: its share in the enlarged
    book, what it adds to the book's, or its own."""
    before, after, alone = Accounts(old, g), Accounts(both, g), Accounts(new, g)
    if not alone.has_plans:
        return {}, ErrorReport(0.0)
    plans = {"plan": np.full(len(rows), alone.plan.sum())}
    if alone.contracts.bought or both.known.covers:
        after.warn_of_unpriced()
        paid = {
            "allocated": after.treaty_premium[len(old.names) :].sum(),
            "stand_alone": alone.total_treaty_premium,
        }
        added = after.total_treaty_premium - before.total_treaty_premium
        plans["treaty_premium"] = np.array([paid.get(row, added) for row in rows])
    return plans, before.accuracy | after.accuracy | alone.accuracy


def _kreps(old: ResolvedBook, both: ResolvedBook, tol: float) -> tuple[Floats, ErrorReport]:
    """The sum of the two SDs, the rise in variance, and the rise in the mean."""
    (mean, sd, *_), accuracy = total_moments(replace(old, tol=tol / 10).in_total(), tol)
    (larger_mean, larger, *_), own = total_moments(replace(both, tol=tol / 10).in_total(), tol)
    with np.errstate(invalid="ignore"):
        return np.array([sd + larger or 1, larger**2 - sd**2, larger_mean - mean]), accuracy | own
