"""What a profit and loss statement says of a whole book, until its lines have shared that out."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from paripassu._model.clauses.swing import Swing
from paripassu._model.fields import Finances, Retro, expense_ratio


@dataclass(frozen=True)
class Statement:
    """An amount that is None leaves the lines' own as they are."""

    premium: float | None = None
    retro: Swing | None = None
    expenses: float = 0.0  # a share of the premium, on top of each line's own
    fixed_expense: float | None = None
    loss_expense: float | None = None
    loss_expense_on_net: bool | None = None
    inherited: bool = False  # the premium was worked out from the lines' own

    def weights(self, lines: Sequence[Finances]) -> list[float] | None:
        """The lines' premiums, if those can share the amounts."""
        if self.premium is None and self.retro is None:
            charged = [line.charged or 0.0 for line in lines]
            return charged if any(charged) else None
        premiums = [line.premium or 0.0 for line in lines]
        return premiums if all(premiums) or (self.inherited and any(premiums)) else None

    def entered(self, name: str, line: Finances, share: float) -> Finances:
        """A line's finances, with its share of the statement of this name."""
        changes: dict[str, Any] = {"expenses": expense_ratio(line.expenses + self.expenses)}
        if self.retro is not None:
            terms = self.retro.times(share)
            changes |= {"premium": terms.fixed, "stated_plan": None, "retro": Retro(name, terms)}
        elif self.premium is not None:
            changes |= {"premium": self.premium * share, "stated_plan": None}
        if self.fixed_expense is not None:
            changes["fixed_expense"] = self.fixed_expense * share
        if self.loss_expense is not None:
            changes["loss_expense"] = self.loss_expense
        if self.loss_expense_on_net is not None:
            changes["loss_expense_on_net"] = self.loss_expense_on_net
        return replace(line, **changes)
