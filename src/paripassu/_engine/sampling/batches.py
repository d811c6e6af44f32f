"""Weighted years, as they are drawn and as the ledger takes them; and the amounts that it gives."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from paripassu._arrays import Floats, Ints
from paripassu._engine.sampling.annuals import Annual
from paripassu._engine.sampling.ladder import Ladder
from paripassu._engine.sampling.recording import RecordedEvents, Tape
from paripassu._engine.sampling.replay import Replay
from paripassu._terms.accounts import Amounts, Events, Losses
from paripassu._terms.ledger import Ledger


@dataclass(frozen=True, eq=False)
class Batch:
    losses: Losses
    finished: Amounts  # on which the programme has acted already
    w: Floats

    @classmethod
    def of(
        cls, claims: list[Events], totals: Sequence[tuple[Annual, Amounts]], w: Floats
    ) -> "Batch":
        finished = {unit: x for own, parts in totals if own.finished for unit, x in parts.items()}
        events = claims + [own.events(parts) for own, parts in totals if not own.finished]
        return cls(Losses(len(w), events), finished, w)

    def batch(self) -> "Batch":
        return self


@dataclass(frozen=True, eq=False)
class Drawn:
    """Years with one number of large claims."""

    ladder: Ladder
    size: Floats  # (claims, years)
    index: Ints  # their slices
    totals: Sequence[tuple[Annual, Floats, Ints]]  # each with its amounts and cells
    w: Floats

    def batch(self) -> Batch:
        claims = []
        if n := len(self.size):
            amounts, limits = self.ladder.amounts(self.size.ravel(), self.index.ravel())
            claims.append(Events(amounts, None, limits, rounds=n))
        return Batch.of(claims, [(own, own.parts(*x)) for own, *x in self.totals], self.w)

    @property
    def shape(self) -> Hashable:
        """Equal where the ledger does the same arithmetic."""
        claims = (*self.ladder.units, self.ladder.limited) if len(self.size) else ()
        return claims, *(own.key for own, _, _ in self.totals)

    def recorded(self, tape: Tape) -> Batch:
        """With stand-ins for the ladder's entries, the sizes, and the rows of the totals' parts."""
        units, claims = self.ladder.units, list[Events]()
        if len(self.size):
            amounts: dict[Any, Any] = {
                unit: tape.size() * (tape.entry(k) if len(units) > 1 else 1)
                for k, unit in enumerate(units)
            }
            limits: Any = tape.entry(len(units)) if self.ladder.limited else np.inf
            claims.append(RecordedEvents(amounts, None, limits))
        rows: Any = map(tape.total, range(sum(len(own.units) for own, _, _ in self.totals)))
        totals = [(own, {unit: next(rows) for unit in own.units}) for own, _, _ in self.totals]
        return Batch.of(claims, totals, self.w)


class Evaluator:
    """The ledger's amounts as (columns, years), given the column of each row of each line."""

    def __init__(self, ledger: Ledger, columns: Mapping[str, Sequence[int]], width: int) -> None:
        self._ledger, self._columns, self._width = ledger, columns, width
        self._replays: dict[Hashable, Replay] = {}

    def _added(self, batch: Batch, sums: Any) -> Any:
        amounts = self._ledger.view.amounts(self._ledger.programme, batch.losses)
        for (line, row), amount in (*amounts.items(), *batch.finished.items()):
            sums[self._columns[line][row]] += amount
        return sums

    def __call__(self, years: Batch | Drawn) -> Floats:
        if isinstance(years, Batch):
            return self._added(years, np.zeros((self._width, len(years.w))))
        if (shape := years.shape) not in self._replays:
            tape = Tape()
            self._replays[shape] = tape.replay(self._added(years.recorded(tape), [0] * self._width))
        parts = [x for own, *drawn in years.totals for x in own.parts(*drawn).values()]
        totals = np.array(parts).reshape(len(parts), len(years.w))
        return self._replays[shape](years.size, years.index, years.ladder.entries, totals)
