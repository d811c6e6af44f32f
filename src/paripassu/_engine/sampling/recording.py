"""Record the ledger's arithmetic once, to be replayed on many years at machine speed.

The ledger is run on stand-ins, which note what is done to them. So a treaty is defined in one
place, and a new one needs nothing here while it uses the same arithmetic.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from paripassu._engine.sampling.replay import (
    ADD,
    CLEAN,
    CUT,
    ENTRY,
    GATHER,
    MULTIPLY,
    RATIO,
    SIZE,
    STRIDE,
    SUBTRACT,
    TOTAL,
    Replay,
)
from paripassu._terms.accounts import DUST, Events, ratio, without_dust
from paripassu._terms.ramp import Ramp, ramped


class _Step(NamedTuple):
    does: int
    on: tuple[int, ...]  # earlier steps
    numbers: tuple[float, ...]
    each: bool  # whether it is done for each claim, or else once for the year


@dataclass(frozen=True, eq=False)
class Recorded:
    """Stands in for an array: of each claim's amount, or of each year's."""

    tape: "Tape"
    step: int
    each: bool
    __array_ufunc__ = None  # so that NumPy's numbers leave their arithmetic to it

    def then(self, does: int, *others: "Recorded", numbers: tuple[float, ...] = ()) -> "Recorded":
        return self.tape.note(does, (self.step, *(x.step for x in others)), numbers, self.each)

    def cut(
        self, shift: float = 0, low: float = -np.inf, high: float = np.inf, by: float = 1
    ) -> "Recorded":
        return self.then(CUT, numbers=(shift, low, high, by))

    def __add__(self, other: "Recorded | float") -> "Recorded":
        if isinstance(other, Recorded):
            return self.then(ADD, other)
        return self.cut(other) if other else self

    def __sub__(self, other: "Recorded | float") -> "Recorded":
        return self.then(SUBTRACT, other) if isinstance(other, Recorded) else self + -other

    def __mul__(self, other: "Recorded | float") -> "Recorded":
        if isinstance(other, Recorded):
            return self.then(MULTIPLY, other)
        return self if other == 1 else self.cut(by=other)

    __radd__, __rmul__ = __add__, __mul__

    def __rsub__(self, other: float) -> "Recorded":
        return self.cut(-other, by=-1)

    def __truediv__(self, other: "Recorded") -> "Recorded":
        return self.then(RATIO, other)

    def clip(self, low: float, high: float, out: None = None) -> "Recorded":
        return self.cut(0, low, high)


@ramped.register
def _(x: Recorded, ramp: Ramp) -> Recorded:
    pieces = [x.cut(-start, 0, width, slope) for start, width, slope in ramp.pieces]
    if ramp.below or not pieces:
        pieces.append(x.cut(high=0, by=ramp.below))
    return sum(pieces[1:], pieces[0])


@ratio.register
def _(part: Recorded, whole: Recorded) -> Recorded:
    return part / whole


@without_dust.register
def _(amount: Recorded, whole: Recorded) -> Recorded:
    return amount.then(CLEAN, whole, numbers=(DUST,))


class RecordedEvents(Events):
    """Claims in rounds, as stand-ins."""

    def yearly(self, values: Recorded, years: int) -> Recorded:  # type: ignore[override]
        return Recorded(values.tape, values.then(GATHER).step, each=False)

    def recovered(self, recovery: Ramp, loss: Recorded) -> Recorded:  # type: ignore[override]
        so_far = loss.then(GATHER)
        return ramped(so_far, recovery) - ramped(so_far - loss, recovery)


class Tape:
    def __init__(self) -> None:
        self._steps: dict[_Step, int] = {}

    def note(
        self, does: int, on: tuple[int, ...], numbers: tuple[float, ...], each: bool
    ) -> Recorded:
        step = _Step(does, on, tuple(map(float, numbers)), each)
        return Recorded(self, self._steps.setdefault(step, len(self._steps)), each)

    def total(self, row: int) -> Recorded:
        return self.note(TOTAL, (), (row,), each=False)

    def size(self) -> Recorded:
        return self.note(SIZE, (), (), each=True)

    def entry(self, column: int) -> Recorded:
        return self.note(ENTRY, (), (column,), each=True)

    def replay(self, results: Sequence[Recorded | float]) -> Replay:
        """Of the steps that these yearly amounts need, or 0: the claims' steps first."""
        steps, wanted = list(self._steps), [x.step for x in results if isinstance(x, Recorded)]
        needed = set(wanted)
        for k in reversed(range(len(steps))):
            needed.update(steps[k].on if k in needed else ())
        order = sorted(needed, key=lambda k: (not steps[k].each, k))
        # Sums over claims have the first registers. The others are used again once they are free.
        sums = [k for k in order if steps[k].does == GATHER]
        register, free = {k: place for place, k in enumerate(sums, 1)}, list[int]()
        last_use = {on: k for k in order for on in steps[k].on} | dict.fromkeys(wanted + sums, -1)
        code, numbers, count = np.zeros((len(order), 4), np.uintp), np.zeros((len(order), 4)), 1
        count += len(sums)
        for row, k in enumerate(order):
            does, on, own, _ = steps[k]
            if k not in register:
                register[k], count = (free.pop(), count) if free else (count, count + 1)
            code[row, : 2 + len(on)] = does, *(register[x] * STRIDE for x in (k, *on))
            numbers[row, : len(own)] = own
            free += [register[x] for x in set(on) if last_use[x] == k]
        places = [register[x.step] if isinstance(x, Recorded) else 0 for x in results]
        each = sum(steps[k].each for k in order)
        return Replay(code, numbers, each, 1 + len(sums), count, np.array(places, np.intp))
