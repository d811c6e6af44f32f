"""`aad 10`: an annual aggregate deductible, at 100%."""

from dataclasses import replace
from typing import Any

from paripassu._model.clauses.clause import (
    Fields,
    LayerClause,
    Written,
)
from paripassu._model.clauses.effect import Effect
from paripassu._model.value import number


class AnnualDeductible(LayerClause):
    syntax = ('"aad" number',)
    keyword, default = "aad", 0
    is_annual = reserved = True

    def fields(self, given: Any) -> Fields:
        return {"aad": number(given, "aad")}

    def words(self, layer: Any) -> str:
        return f"aad {layer.aad:g}"

    def read(self, written: Written) -> Fields:
        return {"aad": written.number(1)}

    def effect(self, layer: Any, effect: Effect) -> Effect:
        return replace(effect, annual_deductible=layer.aad)
