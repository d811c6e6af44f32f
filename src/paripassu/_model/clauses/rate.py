"""`rate 2%`: the premium is a share of the subject premium."""

from typing import Any

from paripassu._model.clauses.clause import Fields, LayerClause, Written, percent
from paripassu._model.clauses.effect import Effect
from paripassu._model.value import ArgumentError, number


class Rate(LayerClause):
    syntax = ('"rate" number',)
    keyword = "rate"
    is_price = reserved = True
    in_towers = False

    def fields(self, given: Any) -> Fields:
        return {"rate": None if given is None else number(given, "rate")}

    def check(self, layer: Any, prices: list[LayerClause]) -> None:
        if len(prices) > 1:
            raise ArgumentError("a rate is the layer's premium; remove the other", "rate")

    def words(self, layer: Any) -> str:
        return f"rate {percent(layer.rate)}"

    def read(self, written: Written) -> Fields:
        if not written.has_subject_premium:
            raise written.error(
                "a rate needs a subject premium; give one, or a plan, or use deposit"
            )
        return {"rate": written.number(1)}

    def effect(self, layer: Any, effect: Effect) -> Effect:
        """None but through the deposit that `on_premium` gives."""
        return effect

    def follows_premium(self, layer: Any) -> bool:
        return True

    def on_premium(self, layer: Any, subject_premium: float) -> Fields:
        return {"premium": layer.rate * subject_premium}

    def with_shares(self, layer: Any, factor: float | None) -> Fields:
        return {"rate": None if factor is None else layer.rate * factor}
