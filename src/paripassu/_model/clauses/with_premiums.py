"""`with premiums`: an aggregate subject takes in the variable premiums of earlier layers."""

from dataclasses import replace

from paripassu._model.clauses.clause import TreatyClause
from paripassu._model.clauses.effect import Basis
from paripassu._model.value import ArgumentError


class WithPremiums(TreatyClause):
    syntax = ('"with" "premiums"',)
    keyword = "with_premiums"

    def check(self, per_event: bool) -> None:
        if per_event:
            raise ArgumentError(
                "with premiums belongs to an aggregate treaty or cover; no premium is part of a "
                "claim or an event",
                self.keyword,
            )

    def effect(self, basis: Basis) -> Basis:
        return replace(basis, losses_only=False)
