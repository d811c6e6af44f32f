"""`cede 25%`: a flat commission, on all but reinstatement premiums."""

from dataclasses import replace
from typing import Any

from paripassu._model.clauses.clause import (
    Fields,
    LayerClause,
    Written,
    percent,
)
from paripassu._model.clauses.effect import Effect
from paripassu._model.value import number


class FlatCommission(LayerClause):
    syntax = ('"cede" number',)
    keyword, default = "cede", 0
    needs_price = True

    def fields(self, given: Any) -> Fields:
        return {"cede": number(given, "cede")}

    def words(self, layer: Any) -> str:
        return f"cede {percent(layer.cede)}"

    def read(self, written: Written) -> Fields:
        return {"cede": written.number(1)}

    def effect(self, layer: Any, effect: Effect) -> Effect:
        return replace(effect, commission=layer.cede * (effect.premium or 0.0))
