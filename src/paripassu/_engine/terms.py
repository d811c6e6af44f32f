"""A line's reinsurance as ramps: of each claim, and of the year's totals."""

from dataclasses import dataclass

import numpy as np

from paripassu._engine.ramp import IDENTITY, ZERO, Ramp, layer
from paripassu._errors import InputError
from paripassu._model.line import Line
from paripassu._model.treaty import Layer


class Unavailable(InputError):
    """A distribution that needs more dimensions than the engine has."""


@dataclass(frozen=True, eq=False)
class Recipe:
    """A line's amount: last(sum of first(y) + annual(sum of second(y))), over its claims y."""

    first: Ramp
    second: Ramp | None = None
    annual: Ramp = ZERO
    last: Ramp | None = None

    @property
    def per_claim(self) -> bool:
        return self.second is None and self.last is None

    def then(self, ramp: Ramp) -> "Recipe":
        last = ramp if self.last is None else ramp.after(self.last)
        return Recipe(self.first, self.second, self.annual, last)


def two_sums(first: Ramp, second: Ramp, annual: Ramp, *, keep_apart: bool = False) -> Recipe:
    """The simplest recipe for sum `first`(y) + `annual`(sum `second`(y))."""
    if len(annual.knots) == 1:
        return Recipe(first + second * annual.slopes[0])
    if first.is_zero and not keep_apart:
        return Recipe(second, last=annual)
    # Past the last knot the annual ramp is straight, so a claim's excess may join the first sum.
    capped = layer(annual.knots[-1], 0).after(second)
    return Recipe(first + (second - capped) * annual.slopes[-1], capped, annual)


def cession(layers: tuple[Layer, ...]) -> Ramp:
    return sum((layer(one.limit, one.attachment) * one.share for one in layers), ZERO)


def annual_recovery(one: Layer) -> Ramp:
    """From the year's losses to a layer at 100%, to the recovery less reinstatement premiums."""
    rates = one.reinstatements
    most = min(one.agglimit, np.inf if rates is None else one.limit * (len(rates) + 1))
    net = IDENTITY * one.share
    for k, rate in enumerate(rates or ()):
        net -= layer(one.limit, k * one.limit) * (rate * (one.premium or 0) / one.limit)
    return net.after(layer(most, one.aad)) if most else ZERO


def _after_occurrence(line: Line, side: str) -> Recipe:
    layers = line.occurrence.layers if line.occurrence else ()
    plain = cession(tuple(one for one in layers if not one._annual))
    for one in layers:
        if one._annual:
            subject, recovery = layer(one.limit, one.attachment), annual_recovery(one)
            if side == "net":
                kept = IDENTITY - plain - subject * one.share
                return two_sums(kept, subject, IDENTITY * one.share - recovery)
            if recovery.values.min() < 0:
                raise InputError(
                    f"{line.name}: the reinstatement premium exceeds the recovery, so the ceded "
                    "amount would be negative; check the layer's premium"
                )
            return two_sums(plain, subject, recovery)
    return Recipe(plain if side == "ceded" else IDENTITY - plain)


def passed_on(line: Line) -> Ramp:
    """What the line's aggregate treaty leaves it, as written."""
    if line.aggregate is None:
        return IDENTITY
    ceded = cession(line.aggregate.layers)
    return ceded if line.aggregate.side == "ceded" else IDENTITY - ceded


def written_side(line: Line) -> str:
    treaties = filter(None, (line.occurrence, line.aggregate))
    return "ceded" if any(treaty.side == "ceded" for treaty in treaties) else "net"


def recipe(line: Line, view: str) -> Recipe:
    """The line as written, or gross less that if the other view is wanted."""
    as_written = view in ("written", written_side(line))
    if line.occurrence is None and line.aggregate is None:
        return Recipe(IDENTITY if as_written else ZERO)
    side = line.occurrence.side if line.occurrence else "net"
    passed = _after_occurrence(line, side)
    if line.aggregate is None:
        return (
            passed if as_written else _after_occurrence(line, "ceded" if side == "net" else "net")
        )
    kept = passed_on(line)
    if as_written:
        return passed.then(kept)
    if passed.second is not None:
        raise Unavailable(
            f"{line.name}: the {view} distribution under both annual terms and an aggregate "
            "treaty is not supported; its mean is the gross mean less that of the line as written"
        )
    last = kept if passed.last is None else kept.after(passed.last)
    if passed.last is not None:  # the annual ramp acts on the layer at 100%
        share = float(passed.last.slopes.max())
        return two_sums(IDENTITY - passed.first * share, passed.first, IDENTITY * share - last)
    return two_sums(IDENTITY - passed.first, passed.first, IDENTITY - last)
