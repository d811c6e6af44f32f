"""The engine's entry for a book whose severities may carry an error of their own."""

from dataclasses import replace
from functools import cached_property

from paripassu._engine import solve
from paripassu._engine.claims.moments import Moments
from paripassu._engine.need import Need
from paripassu._engine.transform.tilted_means import Tilt
from paripassu._joint.status import Level, Status
from paripassu._joint.table import Table


class Solver(solve.Solver):
    """Each status also has the error of any severity that is another model's total."""

    @cached_property
    def _inherited(self) -> Status:
        lines = (line for source in self.ledger.sources for line in source.lines)
        return Status(inherited=max((line._tabulation_error for line in lines), default=0.0))

    def table(self, need: Need, level: Level) -> Table:
        found = super().table(need, level)
        if not self._inherited.inherited:
            return found
        return replace(found, status=found.status | self._inherited)

    def moments(self, level: Level, beside: tuple[float, ...] = ()) -> Moments:
        found = super().moments(level, beside)
        return replace(found, status=found.status | self._inherited)

    def tilt(self, level: Level) -> tuple[Tilt, Status]:
        tilt, status = super().tilt(level)
        return tilt, status | self._inherited
