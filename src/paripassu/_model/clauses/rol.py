"""`rol 10%`: a deposit, written as a share of the limit that is placed."""

import math
from typing import Any

from paripassu._model.clauses.clause import (
    Fields,
    Written,
)
from paripassu._model.clauses.deposit import Deposit


class RateOnLine(Deposit):
    syntax = ('"rol" number',)
    on_line = in_towers = True

    def is_in(self, owner: Any) -> bool:
        """Once it is read, the layer has a deposit."""
        return False

    def read(self, written: Written) -> Fields:
        rate = written.number(1)
        if not math.isfinite(written.placed_limit):
            raise written.error("a rate on line needs a limit; use deposit or rate")
        return {"premium": written.placed_limit * rate}
