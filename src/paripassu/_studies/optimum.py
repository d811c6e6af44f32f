"""The result of `optimise`: the best trial, all the others, and what to know before acting."""

import math
import shutil
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from paripassu._errors import DataWarning, warn
from paripassu._methods import search
from paripassu._model.distortions.distortion import Distortion
from paripassu._notebook import results as notebook
from paripassu._results import frame
from paripassu._solving.accuracy import ErrorReport
from paripassu._solving.worth import Worth

if TYPE_CHECKING:
    import pandas as pd

FIGURES = ("value", "cost", "capital", "assets", "premium", "treaty_premium")
_SHOWN = 5  # of the best trials


def spelled(values: Mapping[str, float]) -> str:
    return ", ".join(f"{name}={value:.6g}" for name, value in values.items())


@dataclass(frozen=True, eq=False)
class Trial:
    values: Mapping[str, float]
    objective: float = math.nan
    over: float = math.nan  # the capital beyond its limit, as a share of the limit
    worth: Worth = field(default=Worth(*[math.nan] * 4))
    noise: float = 0.0  # objectives this close cannot be told apart
    accuracy: ErrorReport = field(default=ErrorReport(0.0))
    warnings: Sequence[tuple[str, type[Warning]]] = ()
    failure: str | None = None

    def rank(self) -> tuple[float, float]:
        return search.rank(self.objective, self.over)

    def ties(self, other: "Trial") -> bool:
        gap = abs(other.objective - self.objective)
        return other.over <= 0 and gap <= max(self.noise, other.noise)


@dataclass(frozen=True, eq=False, repr=False)
class Optimum:
    """The best `values` found, with their `model` and `objective`.

    `on_bound` names the values at an end of their range, and `flat` those that make too little
    difference to tell. If no trial kept to the limit, `feasible` is false and the values are those
    that needed least capital. `notes` says all this in words.
    """

    model: Any
    distortion: Distortion
    on_bound: tuple[str, ...]
    flat: tuple[str, ...]
    interrupted: bool
    _best: Trial
    _trials: tuple[Trial, ...]
    _max_capital: float | None
    error: float = 0.0

    def _announced(self, calibration: ErrorReport) -> "Optimum":
        """Warn of whatever makes the answer doubtful."""
        for message, category in self._best.warnings:
            warn(message, category)
        for message in self._troubles():
            warn(message, DataWarning)
        return replace(self, error=(calibration | self._best.accuracy).announce())

    @property
    def values(self) -> dict[str, float]:
        return dict(self._best.values)

    @property
    def objective(self) -> float:
        return self._best.objective

    @property
    def capital(self) -> float:
        return self._best.worth.capital

    @property
    def feasible(self) -> bool:
        return self._best.over <= 0

    @property
    def trials(self) -> "pd.DataFrame":
        """A row for each trial, in order: its values, `objective`, the book's figures, and whether
        it is `feasible`. `cost` is the technical `premium` and the fixed `treaty_premium`."""
        import pandas as pd

        trials, taken = self._trials, {"trial", "objective", *FIGURES, "feasible"}
        columns = {
            f"let_{name}" if name in taken else name: [x.values[name] for x in trials]
            for name in self._best.values
        }
        columns["objective"] = [x.objective for x in trials]
        columns |= {name: [getattr(x.worth, name) for x in trials] for name in FIGURES}
        index = pd.RangeIndex(1, len(trials) + 1, name="trial")
        table = frame(index, {name: np.array(x) for name, x in columns.items()}, self.error)
        table["feasible"] = [bool(x.over <= 0) for x in trials]
        return table

    @property
    def notes(self) -> tuple[str, ...]:
        found = list(self._troubles())
        for name in self.on_bound:
            found.append(f"{name} is at an end of its range, and a wider range may do better")
        for name in self.flat:
            found.append(f"the objective is too flat to tell the best {name}")
        return tuple(found)

    def _troubles(self) -> Iterator[str]:
        count = len(self._trials)
        if self.interrupted:
            yield f"interrupted after {count:,} trials; this is the best so far"
        if not self.feasible:
            yield (
                f"no trial meets the limit of {self._max_capital:,.6g} on capital; "
                f"these values need the least, {self.capital:,.6g}"
            )
        if failed := [x for x in self._trials if x.failure is not None]:
            first = f"{spelled(failed[0].values)}: {failed[0].failure}"
            yield f"{len(failed):,} of {count:,} trials failed; at {first}"

    @property
    def _title(self) -> str:
        return (
            f"{self.model.name}: best at {spelled(self._best.values)}, with objective "
            f"{self.objective:,.6g} and capital {self.capital:,.6g}, under {self.distortion}"
        )

    def _leaders(self) -> "pd.DataFrame":
        """The best few trials, best first."""
        ranks = [trial.rank() for trial in self._trials]
        order = sorted(range(len(ranks)), key=ranks.__getitem__, reverse=True)
        table = self.trials.iloc[order[:_SHOWN]]
        same = table["value"].equals(table["objective"])
        return table.drop(columns=["objective"] * same + ["feasible"] * (not self._max_capital))

    def _remarks(self) -> list[str]:
        count = len(self._trials)
        return [f"the best {min(_SHOWN, count)} of {count:,} trials", *self.notes]

    def __repr__(self) -> str:
        width = shutil.get_terminal_size((100, 24)).columns
        table = self._leaders().to_string(float_format="{:,.6g}".format, line_width=width)
        return "\n".join(
            [self._title, table, *self._remarks(), f"estimated error {self.error:.1g}"]
        )

    def _repr_html_(self) -> str:
        return notebook.html(self._leaders(), self._title, self._remarks())
