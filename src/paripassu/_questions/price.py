"""Distortion pricing of a model, and its result."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from paripassu._arrays import TOTAL, Floats, ratio, with_total
from paripassu._errors import InputError
from paripassu._faces.face import Model, resolved
from paripassu._methods.layers import at_or_below_zero, by_layer
from paripassu._model.distortions.distortion import Distortion, distorted, jump_of
from paripassu._model.tables.tabular import surely_distinct
from paripassu._model.value import number
from paripassu._notebook.results import displayed
from paripassu._results import Allocation, frame
from paripassu._solving.accounts import Accounts, left_for_losses
from paripassu._solving.accuracy import TOLERANCE, ErrorReport, judge
from paripassu._solving.assets import asset_standard
from paripassu._solving.detail import detailed, shown
from paripassu._solving.pricer import (
    AMOUNTS,
    Pricer,
    Standard,
    converged_price,
    epd_of,
    exact_means,
    price_columns,
    rule,
    unpaid,
)
from paripassu._solving.pricing import BookPrice, grouping, price_of
from paripassu._solving.resolved import ResolvedBook

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Pricing(Allocation):
    """A model priced by a distortion. `p` is the probability that the assets suffice.

    `by_layer`, `stand_alone` and `by_row` are worked out when they are first asked for.
    """

    distortion: Distortion
    assets: float
    p: float
    allocation: str
    _priced: BookPrice
    _frictional_cost: float
    _plans: Mapping[str, Floats]
    _known: dict[str, tuple["pd.DataFrame", ErrorReport]] = field(default_factory=dict)

    @property
    def _book(self) -> ResolvedBook:
        return self._priced.book

    def _lazily(
        self, name: str, work: Callable[[], tuple["pd.DataFrame", ErrorReport]]
    ) -> "pd.DataFrame":
        import pandas as pd

        if name not in self._known:
            self._known[name] = work()
        table, accuracy = self._known[name]
        accuracy.announce()
        # From pandas 3, a shallow copy is copied when it is written to.
        return displayed(table.copy(deep=pd.__version__.startswith("2.")))

    @property
    def by_layer(self) -> "pd.DataFrame":
        """Indexed by x, with columns (quantity, line): the thin layer of assets just above x.

        `sf`, `gsf` and `roe` have only a `total`. Loss, premium, margin and capital are densities.
        If there are gains, `attrs["at_or_below_zero"]` has those four amounts for their one layer.
        """
        return self._lazily("by_layer", self._by_layer)

    @property
    def stand_alone(self) -> "pd.DataFrame":
        """Each line alone, at the same probability and distortion. `total` adds them up."""
        return self._lazily("stand_alone", self._stand_alone)

    @property
    def by_row(self) -> "pd.DataFrame":
        """Indexed by (line, row): each row of a limit profile or policy file, then `total`."""
        return self._lazily("by_row", self._by_row)

    @property
    def by_group(self) -> "pd.DataFrame":
        """As `by_line`, with a row for each group of lines, then the whole book's `total`."""
        import pandas as pd

        groups, summed = grouping(self._book)
        sums = {name: summed(values[:-1]) for name, values in self._columns.items()}
        deficit = summed(unpaid(self._columns)[:-1])
        sums |= {
            "loss_ratio": ratio(sums["loss"], sums["premium"]),
            "roe": ratio(sums["margin"], sums["capital"]),
            "leverage": ratio(sums["premium"], sums["capital"]),
            "epd": epd_of(deficit, sums["mean"]),
        }
        return frame(pd.Index(groups, name="group"), sums, self.error)

    def _by_layer(self) -> tuple["pd.DataFrame", ErrorReport]:
        import pandas as pd

        # Beta at x depends on the tail well beyond x, the more so the dearer the distortion.
        g, depths = self.distortion, 10.0 ** -np.arange(14.0, 40)
        slight = distorted(g, depths) - jump_of(g) <= 1e-4 * (distorted(g, 1e-10) - jump_of(g))
        depth = depths[slight][0] if slight.any() else depths[-1]
        table, accuracy = detailed(self._book, depth, self.assets)
        table = table.split([0.0])
        x, found = by_layer(table, g, self.allocation)
        keep = shown(table, 1e-12, self.assets)
        keep = np.append(True, keep)[-len(x) :] | (x == 0)
        columns: dict[Any, Floats] = {}
        for quantity, values in found.items():
            if values.ndim == 2:
                columns |= {(quantity, n): v for n, v in zip(self._names, values.T, strict=True)}
            columns[quantity, TOTAL] = values.sum(axis=1) if values.ndim == 2 else values
        result = frame(pd.Index(x, name="x"), columns, accuracy.error)[keep]
        result.columns = pd.MultiIndex.from_tuples(list(columns), names=["quantity", "line"])
        if table.x[0] < 0:
            result.attrs["at_or_below_zero"] = {
                quantity: dict(zip([*self._names, TOTAL], with_total(x).tolist(), strict=True))
                for quantity, x in at_or_below_zero(table, g).items()
            }
        return result, accuracy

    def _stand_alone(self) -> tuple["pd.DataFrame", ErrorReport]:
        accuracy, rows, means = ErrorReport(0.0), [], []
        for index, name in enumerate(self._names):
            subject = self._book.alone(index)
            pricer = Pricer(
                Standard(p=self.p, sf=self._priced.sf), self.distortion, None, None, self._book.tol
            )
            priced, own = converged_price(subject, pricer, f"{name} alone")
            columns = price_columns(priced.amounts, exact_means(subject, priced))
            rows.append(
                [
                    columns["loss"][0],
                    priced.amounts["deficit"][0],
                    columns["margin"][0],
                    columns["capital"][0],
                ]
            )
            means.append(columns["mean"][0])
            accuracy |= own
        columns = price_columns(dict(zip(AMOUNTS, np.array(rows).T, strict=True)), np.array(means))
        columns = _loaded(columns, self._frictional_cost, self._plans)
        return frame([*self._names, TOTAL], columns, accuracy.error), accuracy

    def _by_row(self) -> tuple["pd.DataFrame", ErrorReport]:
        if self._book.listed:
            raise InputError("scenarios have no profile or policy rows; use by_line")
        index, (amounts, accuracy) = _row_index(self._book), self._row_amounts()
        columns = price_columns(amounts)
        for line in np.flatnonzero(np.isinf(self._columns["mean"])):
            endless = index.codes[0] == line
            columns["mean"][endless], columns["epd"][endless] = np.inf, 1
        columns = _loaded(columns, self._frictional_cost, {})
        return frame(index, columns, accuracy.error, copy=False), accuracy

    def _row_amounts(self) -> tuple[dict[str, Floats], ErrorReport]:
        solver = self._book.solver("row")
        pricer = Pricer(
            Standard(self.assets), self.distortion, None, self.allocation, self._book.tol
        )
        if solver.columns.width > solver.columns.lines:
            # Many rows are read off the same transforms as their line, and share its error.
            priced = pricer.price(solver, self._priced.level)
            accuracy = judge({"by row": self.error}, self._book.tol, "the lines' own figures do")
        else:
            priced, accuracy = converged_price(solver, pricer, "by row")
        whole = dict(self._columns, deficit=unpaid(self._columns))
        spans = [solver.columns.rows[name] for name in self._names]
        by_line = [{k: x[own.start : own.stop] for k, x in priced.amounts.items()} for own in spans]
        for index, amounts in enumerate(by_line):
            # What is left of the line's figure, within the error, is shared as the loss is.
            share = np.abs(amounts["loss"])
            share /= share.sum() or 1
            for name, rows in amounts.items():
                rows += (whole[name][index] - rows.sum()) * share
        return {name: np.concatenate([x[name] for x in by_line]) for name in AMOUNTS}, accuracy


def _row_index(book: ResolvedBook) -> "pd.MultiIndex":
    import pandas as pd

    names = [np.asarray(losses.row_names) for losses in book.known.modelled]
    if all(x.dtype.kind == "U" for x in names) and surely_distinct(
        labels := np.concatenate([*names, [""]])
    ):
        codes, labels = np.arange(len(labels)), labels.astype(object)
    else:
        codes, labels = pd.factorize(np.concatenate([*names, [""]], dtype=object))
    return pd.MultiIndex(
        [[*book.names, TOTAL], labels],
        [np.repeat(np.arange(len(names) + 1), [*map(len, names), 1]), codes],
        names=["line", "row"],
        verify_integrity=False,
    )


def price(
    model: Model,
    distortion: Distortion | str = "wang",
    *,
    assets: float | None = None,
    p: float | None = None,
    roe: float | None = None,
    loss_ratio: float | None = None,
    premium: float | None = None,
    allocation: str | None = None,
    frictional_cost: float = 0,
    capital: float | None = None,
    standard: str = "var",
    tol: float = TOLERANCE,
) -> Pricing:
    """Price a model with a distortion, and allocate premium, margin and capital to its lines.

    Assets are an amount; or the quantile at `p`, or with `standard="tvar"` the TVaR there; or the
    `capital` held plus the premium. A family's name is calibrated to one of `roe`,
    `loss_ratio` and `premium`; a Distortion, or the name of one in the model's program, is used as
    it is. `allocation` is "lifted" or "linear". By default it is lifted, unless the distortion
    jumps at 0 and the loss has no bound. `frictional_cost` is a rate on capital.
    """
    book = resolved(model, tol)
    chosen, target = rule(book, distortion, roe=roe, loss_ratio=loss_ratio, premium=premium)
    frictional_cost = number(frictional_cost, "frictional_cost")
    basis, doubt = asset_standard(book, assets, p, capital, standard, chosen, target)
    priced = price_of(book, basis, chosen, target, allocation)
    accounts = Accounts(book, priced.distortion)
    plans = accounts.plan_columns()
    accuracy = priced.accuracy | doubt | accounts.accuracy
    return pricing_of(replace(priced, accuracy=accuracy), frictional_cost, plans)


def pricing_of(priced: BookPrice, frictional_cost: float, plans: Mapping[str, Floats]) -> Pricing:
    title = (
        f"{priced.book.name}: {priced.distortion}, {priced.allocation} allocation, "
        f"assets {priced.assets:,.7g} (p = {priced.p:.6g})"
    )
    return Pricing(
        title,
        priced.book.names,
        _loaded(priced.columns, frictional_cost, plans),
        priced.accuracy.announce(),
        priced.distortion,
        priced.assets,
        priced.p,
        priced.allocation,
        priced,
        frictional_cost,
        plans,
    )


def price_behind(pricing: Pricing) -> BookPrice:
    return pricing._priced


def _loaded(
    columns: dict[str, Floats], frictional_cost: float, plans: Mapping[str, Floats]
) -> dict[str, Floats]:
    needed = columns["premium"]
    if frictional_cost:
        cost = frictional_cost * columns["capital"]
        columns = columns | {"frictional_cost": cost, "loaded_premium": (needed := needed + cost)}
    if plans:
        columns = {**columns, **plans, "value_added": left_for_losses(plans) - needed}
    return columns
