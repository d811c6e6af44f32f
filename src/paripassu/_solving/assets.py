"""Assets that are set by the capital held, or as a TVaR."""

from collections.abc import Callable

import numpy as np

from paripassu._errors import InputError
from paripassu._joint.status import Level
from paripassu._joint.table import Table
from paripassu._methods.distortion import margin_of
from paripassu._model.distortions.distortion import Distortion
from paripassu._model.roots import root
from paripassu._model.value import LARGEST, number, one_of
from paripassu._solving.accuracy import ErrorReport, converge
from paripassu._solving.figures import Estimate, Figure, each
from paripassu._solving.pricer import Standard, Target
from paripassu._solving.resolved import ResolvedBook
from paripassu._solving.subject import Subject

_FIRST_LOOK = 0.995  # the level near which to look for the assets, until they are roughly known
_NEAR = 0.01  # a table that was made for assets this close, relatively, serves
_MOST_LOOKS = 5


def at_tvar(subject: Subject, p: float, tol: float) -> tuple[float, ErrorReport]:
    standard = Standard.of(None, p)

    def estimate(level: Level) -> Estimate[float]:
        table = subject.table(standard.need(tol / 10), level)
        standard.amount(table)
        if table.infinite_mean:
            raise InputError("the mean is infinite, so TVaR is too; give the claims a limit")
        assets = float(table.tvar(np.array(p)))
        # The capital is about the assets less the mean, and must be as accurate as they.
        return Estimate(assets, {"assets": _judged(assets, assets - table.mean)}, table.status)

    assets, accuracy = converge(estimate, tol)
    if assets <= 0:
        raise InputError(f"TVaR at p = {p:g} is {assets:g}, so there is nothing to price")
    return assets, accuracy


def _judged(assets: float, capital: float) -> Figure:
    return Figure(np.array(assets), max(capital, 1e-6 * abs(assets))) if assets else each(0.0)


def _premium(table: Table, assets: float, g: Distortion | str, target: Target | None) -> float:
    loss = float(table.limited_mean(np.array(assets)))
    if target is None:
        assert isinstance(g, Distortion)
        return loss + margin_of(table.cut_at(assets), assets)(g)
    if target.kind == "roe":
        return loss + target.margin(loss, assets)
    return target.value if target.kind == "premium" else loss / target.value


def _least_above(short: Callable[[float], float], start: float) -> float:
    """Where a convex function that is not positive at `start` turns positive."""
    high = start
    while short(high) < 0:
        if (high := 2 * high) > LARGEST:
            raise InputError("no assets leave this much capital, after the premium that they need")
    return start if high == start else root(short, high / 2, high)


def for_capital(
    subject: Subject, capital: float, g: Distortion | str, target: Target | None, tol: float
) -> tuple[float, ErrorReport]:
    """The assets that are this capital and the premium that those assets need."""
    standard = Standard(p=_FIRST_LOOK)

    def on(table: Table) -> float:
        return _least_above(lambda a: a - _premium(table, a, g, target) - capital, capital)

    def estimate(level: Level) -> Estimate[float]:
        nonlocal standard
        for _ in range(_MOST_LOOKS):
            table = subject.table(standard.need(tol / 10), level)
            assets, looked = on(table), standard.assets
            if looked is not None and abs(assets - looked) <= _NEAR * assets:
                break
            standard = Standard(assets)
        return Estimate(assets, {"assets": _judged(assets, capital)}, table.status)

    return converge(estimate, tol)


def asset_standard(
    book: ResolvedBook,
    assets: float | None,
    p: float | None,
    capital: float | None,
    standard: str,
    g: Distortion | str,
    target: Target | None,
) -> tuple[Standard, ErrorReport]:
    """How the assets are set. A capital or a TVaR first becomes an amount."""
    if capital is not None and (assets is not None or p is not None):
        raise InputError("give only one of assets, p and capital")
    if one_of("standard", standard, ("var", "tvar")) == "tvar":
        if p is None or assets is not None:
            raise InputError("the tvar standard sets the assets from p; give p alone")
        amount, accuracy = at_tvar(book.in_total(), p, book.tol)
    elif capital is not None:
        capital = number(capital, "capital", above=True)
        amount, accuracy = for_capital(book.in_total(), capital, g, target, book.tol)
    else:
        return Standard.of(assets, p), ErrorReport(0.0)
    return Standard(amount), accuracy
