"""Each line's plan against its technical premium under several methods."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from paripassu._arrays import Floats, with_total
from paripassu._errors import DataWarning, InputError, warn
from paripassu._questions.compare import compare
from paripassu._questions.price import plans_of
from paripassu._results import frame
from paripassu._solving import subject as subjects
from paripassu._solving.accuracy import TOLERANCE
from paripassu._solving.subject import Model

if TYPE_CHECKING:
    import pandas as pd


def against_plan(
    model: Model,
    *,
    assets: float | None = None,
    p: float | None = None,
    roe: float,
    methods: Sequence[str] | None = None,
    tol: float = TOLERANCE,
) -> "pd.DataFrame":
    """Each line's `plan`, its technical premium under each method of `compare`, and a `verdict`.

    `lowest` and `highest` span the methods that reach the target. The verdict is "above" or
    "below" if the plan is so under all of them, "depends" if not, and "" where there is no plan.
    """
    book = subjects.checked(model)
    compared = compare(book, assets=assets, p=p, roe=roe, methods=methods, tol=tol)
    if (plans := plans_of(book)) is None:
        warn(f"{book.name} has no plan premiums, so there is no verdict on them", DataWarning)
        plans = np.full(len(subjects.line_names(book)), np.nan)
    return judged(compared, plans)


def judged(
    compared: "pd.DataFrame", plans: Floats, loaded: Callable[[Floats], Floats] | None = None
) -> "pd.DataFrame":
    """The lines' plans against each method's premiums, which may first be `loaded` with costs."""
    names, plan = list(compared.index.unique("line")), with_total(plans)
    premiums = compared["premium"].to_numpy().reshape(-1, len(names))
    if np.isnan(premiums).all():
        raise InputError(f"no method reaches the target: {compared['note'].iloc[0]}")
    if loaded is not None:
        premiums = np.array([with_total(loaded(row[:-1])) for row in premiums])
    lowest, highest = np.nanmin(premiums, axis=0), np.nanmax(premiums, axis=0)
    columns = {
        "plan": plan,
        **dict(zip(compared.index.unique("method"), premiums, strict=True)),
        "lowest": lowest,
        "highest": highest,
    }
    table = frame(names, columns, compared.attrs["error"])
    cases = [np.isnan(plan), plan >= highest, plan < lowest]
    table["verdict"] = np.select(cases, ["", "above", "below"], "depends")
    return table
