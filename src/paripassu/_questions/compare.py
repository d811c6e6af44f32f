"""Every method at the same assets and the same total premium."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from paripassu._faces.face import Model, resolved
from paripassu._model.value import return_on_capital
from paripassu._solving.accuracy import TOLERANCE
from paripassu._solving.comparison import compared
from paripassu._solving.pricer import Standard

if TYPE_CHECKING:
    import pandas as pd


def compare(
    model: Model,
    *,
    assets: float | None = None,
    p: float | None = None,
    roe: float,
    methods: Sequence[str] | None = None,
    tol: float = TOLERANCE,
) -> "pd.DataFrame":
    """Each method's split of one premium: the one that earns `roe` on the same assets.

    Indexed by (method, line). `parameter` is the value that meets the target. A method that cannot
    meet it has no figures, and says why in `note`. `methods` may also name the traditional
    allocations of assets, or be "all".
    """
    book, standard = resolved(model, tol), Standard.of(assets, p)
    return compared(book, standard, return_on_capital(roe, above=True), methods)
