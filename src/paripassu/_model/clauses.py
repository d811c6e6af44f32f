"""The loss-sensitive clauses of a layer, checked. `_terms/treaties.py` says what each one does."""

import itertools
import math
from typing import Any, NamedTuple

from paripassu._model.value import ArgumentError, number

Slide = tuple[tuple[float, float], ...]  # commission and loss ratio, by rising loss ratio


class ProfitCommission(NamedTuple):
    share: float
    after: float  # the reinsurer's allowance, as a part of the premium


class Swing(NamedTuple):
    basic: float
    lcm: float  # the loss conversion multiplier
    least: float
    most: float

    @property
    def fixed(self) -> float:
        """The premium of a year with no loss."""
        return min(max(self.basic, self.least), self.most)

    def times(self, factor: float) -> "Swing":
        most = self.most * factor if factor else 0.0
        return Swing(self.basic * factor, self.lcm, self.least * factor, most)


class SwingRates(NamedTuple):
    """Shares of the subject premium, for those of a swing's amounts that follow it."""

    basic: float | None
    least: float | None
    most: float | None


class Corridor(NamedTuple):
    share: float
    width: float  # in loss ratio, as is the start
    start: float


def _parts(given: Any, what: str, form: str, sizes: range) -> list[Any]:
    if isinstance(given, str) or not hasattr(given, "__len__") or len(given) not in sizes:
        raise ArgumentError(f"{what} takes {form}, got {given!r:.60}", what)
    return list(given)


def _number(value: Any, what: str, part: str, high: float = 1e30) -> float:
    try:
        return number(value, f"the {part} of {what}", 0, high)
    except ArgumentError as error:
        raise ArgumentError(str(error), what) from None


def as_slide(given: Any) -> Slide:
    form = "pairs of a commission and a loss ratio"
    pairs = [
        _parts(pair, "slide", form, range(2, 3))
        for pair in _parts(given, "slide", form, range(1, 1000))
    ]
    points = sorted(
        {(_number(r, "slide", "loss ratio"), _number(c, "slide", "commission")) for c, r in pairs}
    )
    for (low, before), (high, after) in itertools.pairwise(points):
        if low == high:
            raise ArgumentError(
                f"the slide has two commissions at a loss ratio of {100 * low:g}%; keep one",
                "slide",
            )
        if after > before:
            raise ArgumentError(
                f"the commission rises from {100 * before:g}% to {100 * after:g}% as the loss "
                "ratio rises; each pair is a commission, then its loss ratio",
                "slide",
            )
    return tuple((commission, ratio) for ratio, commission in points)


def as_profit_commission(given: Any) -> ProfitCommission:
    share, after = _parts(given, "pc", "(share, allowance)", range(2, 3))
    return ProfitCommission(_number(share, "pc", "share", 1), _number(after, "pc", "allowance", 1))


def as_swing(given: Any, what: str = "swing") -> Swing:
    """The minimum is the basic premium by default, and there is no maximum."""
    basic, lcm, least, most = _swing_parts(given, what)
    basic, lcm = _number(basic, what, "basic premium"), _number(lcm, what, "lcm")
    least = _number(least, what, "minimum")
    most = math.inf if most is None else _number(most, what, "maximum", math.inf)
    if least > most:
        raise ArgumentError(
            f"the minimum premium, {least:g}, is above the maximum, {most:g}; change one", what
        )
    return Swing(basic, lcm, least, most)


def swing_rates(given: Any) -> SwingRates | None:
    """Those of a swing's amounts that are written as percentages, such as "2%"; or None."""
    basic, _, least, most = _swing_parts(given, "swing")
    rates = SwingRates(_percentage(basic), _percentage(least), _percentage(most))
    return None if rates == (None, None, None) else rates


def swing_on(swing: Swing, rates: SwingRates, subject_premium: float) -> Swing:
    amounts = {
        name: rate * subject_premium for name, rate in rates._asdict().items() if rate is not None
    }
    return as_swing(swing._replace(**amounts))


def _percentage(amount: Any) -> float | None:
    if isinstance(amount, str) and amount.endswith("%"):
        return _number(amount[:-1], "swing", "percentage") / 100
    return None


def _swing_parts(given: Any, what: str) -> list[Any]:
    parts = _parts(given, what, "(basic, lcm, min, max), of which the last two may go", range(2, 5))
    basic, lcm, least, most = [*parts, None, None][:4]
    return [basic, lcm, basic if least is None else least, most]


def swing_apart_from_rates(given: Any) -> Swing:
    """With the widest amounts in place of the percentages, until their base is known."""
    widest = (0, None, 0, None)
    parts = zip(_swing_parts(given, "swing"), widest, strict=True)
    return as_swing([part if _percentage(part) is None else wide for part, wide in parts])


def as_corridor(given: Any) -> Corridor:
    share, width, start = _parts(given, "corridor", "(share, width, start)", range(3, 4))
    return Corridor(
        _number(share, "corridor", "share", 1),
        _number(width, "corridor", "width", math.inf),
        _number(start, "corridor", "start"),
    )
