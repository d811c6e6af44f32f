"""`deposit 12`: the premium for the share placed. The other prices become one."""

from dataclasses import replace
from typing import Any

from paripassu._model.clauses.clause import (
    Fields,
    LayerClause,
    Written,
)
from paripassu._model.clauses.effect import Effect
from paripassu._model.value import number


class Deposit(LayerClause):
    syntax = ('"deposit" number',)
    keyword = "premium"
    is_price = reserved = True
    in_towers = False

    def fields(self, given: Any) -> Fields:
        return {"premium": None if given is None else number(given, "premium")}

    def words(self, layer: Any) -> str:
        return f"deposit {layer.premium:g}" if layer.rate is None else ""

    def read(self, written: Written) -> Fields:
        return {"premium": written.number(1)}

    def effect(self, layer: Any, effect: Effect) -> Effect:
        return replace(effect, premium=layer.premium)

    def is_in_money(self, layer: Any) -> bool:
        return bool(layer.premium) and not layer.rate

    def grown(self, layer: Any, factor: float) -> Fields:
        return {"premium": layer.premium * factor}
