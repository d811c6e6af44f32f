"""`rol by dist.Market`: the premium is a distortion's price for the layer."""

from typing import Any

from paripassu._model.clauses.clause import Fields, LayerClause, Written
from paripassu._model.clauses.effect import Effect
from paripassu._model.distortions.distortion import Distortion, spelled_distortion
from paripassu._model.value import ArgumentError


class PricedBy(LayerClause):
    syntax = ('"rol" "by" DIST_REF',)
    keyword = "priced_by"
    is_price = on_line = reserved = True

    def fields(self, given: Any) -> Fields:
        distortion = spelled_distortion(given)
        if not isinstance(distortion, Distortion | None):
            raise ArgumentError(f"priced_by takes a Distortion, got {given!r:.60}", "priced_by")
        return {"priced_by": distortion}

    def check(self, layer: Any, prices: list[LayerClause]) -> None:
        if layer.premium is not None:
            raise ArgumentError("give a layer a premium or a distortion, not both", "priced_by")

    def words(self, layer: Any) -> str:
        return f"rol by {layer.priced_by}"

    def read(self, written: Written) -> Fields:
        return {"priced_by": written.reader.find("distortion", written.parts[2])}

    def effect(self, layer: Any, effect: Effect) -> Effect:
        """None, until resolving the book puts a deposit in its place."""
        return effect
