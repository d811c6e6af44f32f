"""`losses only`: a cover's subject leaves out the variable premiums of earlier layers."""

from dataclasses import replace

from paripassu._model.clauses.clause import TreatyClause
from paripassu._model.clauses.effect import Basis


class LossesOnly(TreatyClause):
    syntax = ('"losses" "only"',)
    keyword = "losses_only"
    covers_only = True

    def effect(self, basis: Basis) -> Basis:
        return replace(basis, losses_only=True)
