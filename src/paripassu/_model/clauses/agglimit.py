"""`agglimit 60`: the most that a year recovers, at 100%."""

import math
from dataclasses import replace
from typing import Any

from paripassu._model.clauses.clause import (
    Fields,
    LayerClause,
    Written,
)
from paripassu._model.clauses.effect import Effect
from paripassu._model.value import number


class AnnualLimit(LayerClause):
    syntax = ('"agglimit" number',)
    keyword, default = "agglimit", math.inf
    is_annual = reserved = True

    def fields(self, given: Any) -> Fields:
        return {"agglimit": number(given, "agglimit", 0, math.inf)}

    def words(self, layer: Any) -> str:
        return f"agglimit {layer.agglimit:g}"

    def read(self, written: Written) -> Fields:
        return {"agglimit": written.number(1)}

    def effect(self, layer: Any, effect: Effect) -> Effect:
        return replace(effect, annual_limit=min(effect.annual_limit, layer.agglimit))
