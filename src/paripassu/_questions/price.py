"""Distortion pricing of a model, and its result."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from paripassu._arrays import TOTAL, Floats, ratio, with_total
from paripassu._errors import InputError
from paripassu._joint.status import Level
from paripassu._methods.layers import at_or_below_zero, by_layer
from paripassu._model.distortions.distortion import Distortion
from paripassu._model.portfolio import Portfolio
from paripassu._model.tables.scenarios import Scenarios
from paripassu._model.tables.tabular import surely_distinct
from paripassu._model.value import number, one_of
from paripassu._notebook.results import displayed
from paripassu._results import Allocation, frame
from paripassu._solving import subject as subjects
from paripassu._solving.accuracy import TOLERANCE, ErrorReport, judge, tolerance
from paripassu._solving.assets import at_tvar, for_capital
from paripassu._solving.detail import detailed, shown
from paripassu._solving.pricer import (
    AMOUNTS,
    Pricer,
    Standard,
    Target,
    convention,
    converged_price,
    epd_of,
    exact_means,
    price_columns,
    rule,
    unpaid,
)
from paripassu._solving.subject import Model

if TYPE_CHECKING:
    import pandas as pd


def loaded(
    columns: dict[str, Floats], frictional_cost: float, plans: Floats | None
) -> dict[str, Floats]:
    needed = columns["premium"]
    if frictional_cost:
        cost = frictional_cost * columns["capital"]
        columns = columns | {"frictional_cost": cost, "loaded_premium": (needed := needed + cost)}
    if plans is not None:
        columns = columns | {"plan": with_total(plans), "value_added": with_total(plans) - needed}
    return columns


def plans_of(model: Portfolio | Scenarios) -> Floats | None:
    if isinstance(model, Scenarios):
        return None if model.plan is None else np.array(model.plan, dtype=float)
    plans = np.array([line.plan for line in model.lines], dtype=float)
    return None if model._view == "ceded" or np.isnan(plans).all() else plans


def grouping(model: Portfolio | Scenarios) -> tuple["pd.Index", Callable[[Floats], Floats]]:
    """The index of a table by group, and what turns the lines' amounts into its column."""
    import pandas as pd

    if isinstance(model, Scenarios) or not model.groups:
        raise InputError(f"{model.name} has no groups; give it a `group` clause or column")
    members = [np.isin(subjects.line_names(model), lines) for lines in model.groups.values()]
    index = pd.Index([*model.groups, TOTAL], name="group")
    return index, lambda amounts: np.array([*(amounts[x].sum() for x in members), amounts.sum()])


@dataclass(frozen=True, eq=False, repr=False)
class Pricing(Allocation):
    """A model priced by a distortion. `p` is the probability that the assets suffice.

    `by_layer`, `stand_alone` and `by_row` are worked out when they are first asked for.
    """

    distortion: Distortion
    assets: float
    p: float
    allocation: str
    _model: Portfolio | Scenarios
    _sf: float | None  # 1 - p, where p was found from the assets
    _frictional_cost: float
    _tol: float
    _level: Level  # of refinement
    _known: dict[str, tuple["pd.DataFrame", ErrorReport]] = field(default_factory=dict)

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
        index, summed = grouping(self._model)
        sums = {name: summed(values[:-1]) for name, values in self._columns.items()}
        deficit = summed(unpaid(self._columns)[:-1])
        sums |= {
            "loss_ratio": ratio(sums["loss"], sums["premium"]),
            "roe": ratio(sums["margin"], sums["capital"]),
            "leverage": ratio(sums["premium"], sums["capital"]),
            "epd": epd_of(deficit, sums["mean"]),
        }
        return frame(index, sums, self.error)

    def _by_layer(self) -> tuple["pd.DataFrame", ErrorReport]:
        import pandas as pd

        # Beta at x depends on the tail well beyond x, the more so the dearer the distortion.
        g, depths = self.distortion, 10.0 ** -np.arange(14.0, 40)
        slight = g._g(depths) - g._jump <= 1e-4 * (g._g(1e-10) - g._jump)
        depth = depths[slight][0] if slight.any() else depths[-1]
        table, accuracy = detailed(self._model, self._tol, depth, self.assets)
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
            subject = subjects.alone(self._model, index, self._tol)
            pricer = Pricer(Standard(p=self.p, sf=self._sf), self.distortion, None, None, self._tol)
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
        columns = loaded(columns, self._frictional_cost, plans_of(self._model))
        return frame([*self._names, TOTAL], columns, accuracy.error), accuracy

    def _by_row(self) -> tuple["pd.DataFrame", ErrorReport]:
        model = self._model
        if isinstance(model, Scenarios):
            raise InputError("scenarios have no profile or policy rows; use by_line")
        index, (amounts, accuracy) = _row_index(model), self._row_amounts(model)
        columns = price_columns(amounts)
        for line in np.flatnonzero(np.isinf(self._columns["mean"])):
            endless = index.codes[0] == line
            columns["mean"][endless], columns["epd"][endless] = np.inf, 1
        columns = loaded(columns, self._frictional_cost, None)
        return frame(index, columns, accuracy.error, copy=False), accuracy

    def _row_amounts(self, model: Portfolio) -> tuple[dict[str, Floats], ErrorReport]:
        solver = subjects.solver(model, self._tol, "row")
        pricer = Pricer(Standard(self.assets), self.distortion, None, self.allocation, self._tol)
        if solver.columns.width > solver.columns.lines:
            # Many rows are read off the same transforms as their line, and share its error.
            priced = pricer.price(solver, self._level)
            accuracy = judge({"by row": self.error}, self._tol, "the lines' own figures do")
        else:
            priced, accuracy = converged_price(solver, pricer, "by row")
        whole = dict(self._columns, deficit=unpaid(self._columns))
        spans = [solver.columns.rows[line.name] for line in model.lines]
        by_line = [{k: x[own.start : own.stop] for k, x in priced.amounts.items()} for own in spans]
        for index, amounts in enumerate(by_line):
            # What is left of the line's figure, within the error, is shared as the loss is.
            share = np.abs(amounts["loss"])
            share /= share.sum() or 1
            for name, rows in amounts.items():
                rows += (whole[name][index] - rows.sum()) * share
        return {name: np.concatenate([x[name] for x in by_line]) for name in AMOUNTS}, accuracy


def _row_index(model: Portfolio) -> "pd.MultiIndex":
    import pandas as pd

    names = [np.asarray(line._row_names) for line in model.lines]
    if all(x.dtype.kind == "U" for x in names) and surely_distinct(
        labels := np.concatenate([*names, [""]])
    ):
        codes, labels = np.arange(len(labels)), labels.astype(object)
    else:
        codes, labels = pd.factorize(np.concatenate([*names, [""]], dtype=object))
    return pd.MultiIndex(
        [[*subjects.line_names(model), TOTAL], labels],
        [np.repeat(np.arange(len(names) + 1), [*map(len, names), 1]), codes],
        names=["line", "row"],
        verify_integrity=False,
    )


def _basis(
    book: Portfolio | Scenarios,
    assets: float | None,
    p: float | None,
    capital: float | None,
    standard: str,
    g: Distortion | str,
    target: Target | None,
    tol: float,
) -> tuple[Standard, ErrorReport]:
    """How the assets are set. A capital or a TVaR first becomes an amount."""
    if capital is not None and (assets is not None or p is not None):
        raise InputError("give only one of assets, p and capital")
    if one_of("standard", standard, ("var", "tvar")) == "tvar":
        if p is None or assets is not None:
            raise InputError("the tvar standard sets the assets from p; give p alone")
        amount, accuracy = at_tvar(subjects.in_total(book, tol), p, tol)
    elif capital is not None:
        capital = number(capital, "capital", above=True)
        amount, accuracy = for_capital(subjects.in_total(book, tol), capital, g, target, tol)
    else:
        return Standard.of(assets, p), ErrorReport(0.0)
    return Standard(amount), accuracy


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
    book, tol = subjects.checked(model, tol), tolerance(tol)
    chosen, target = rule(book, distortion, roe=roe, loss_ratio=loss_ratio, premium=premium)
    basis, doubt = _basis(book, assets, p, capital, standard, chosen, target, tol)
    frictional_cost = number(frictional_cost, "frictional_cost")
    subject = subjects.by_line(book, tol)
    pricer = Pricer(basis, chosen, target, convention(allocation), tol)
    priced, accuracy = converged_price(subject, pricer)
    basis.positive(priced.table)
    columns = price_columns(priced.amounts, exact_means(subject, priced))
    at, sf, p = np.array(priced.assets), None, basis.p
    if basis.p is None:
        p, sf = float(priced.table.cdf(at)), float(priced.table.sf(at))
    title = (
        f"{book.name}: {priced.distortion}, {priced.allocation} allocation, "
        f"assets {priced.assets:,.7g} (p = {p:.6g})"
    )
    return Pricing(
        title,
        subjects.line_names(book),
        loaded(columns, frictional_cost, plans_of(book)),
        (accuracy | doubt).announce(),
        priced.distortion,
        priced.assets,
        float(p),  # type: ignore[arg-type]
        priced.allocation,
        book,
        sf,
        frictional_cost,
        tol,
        pricer.level,
    )
