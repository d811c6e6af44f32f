"""What a profit and loss statement says beyond its lines' own premiums and expense ratios."""

from typing import NamedTuple

from paripassu._model.clauses import Swing


class Statement(NamedTuple):
    premium: float | None = None  # of the whole book, where the lines' plans do not give it
    weights: tuple[float, ...] | None = None  # each line's part of it; by default, as its loss
    retro: Swing | None = None  # a premium that follows the year's loss
    fixed_expense: float = 0.0
    loss_expense: float = 0.0  # a share of the gross loss, or else of the net
    on_net: bool = False
    steps: str = ""  # to be shown: "treaties", or layers "top-down" or "bottom-up"

    @property
    def beyond_lines(self) -> bool:
        """Whether it has amounts that only `profit` can count."""
        return bool(self.retro or self.fixed_expense or self.loss_expense)
