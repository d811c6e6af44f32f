"""Independent years of a model."""

import numpy as np

from paripassu._engine.solve import simulated
from paripassu._errors import InputError
from paripassu._model.tables.scenarios import Scenarios
from paripassu._model.value import number
from paripassu._solving import subject as subjects
from paripassu._solving.subject import Model

_MOST_CELLS = 2**28  # years times lines: 2 GB


def _whole(value: object, what: str, low: int, high: int) -> int:
    found = number(value, what, low, high)
    if found % 1:
        raise InputError(f"{what} must be a whole number, got {found:g}")
    return int(found)


def simulate(model: Model, years: int, *, seed: int = 0) -> Scenarios:
    """Scenarios of `years` independent, equally likely years, with a column for each line.

    The same seed gives the same years. Scenarios are drawn from by their probabilities.
    """
    book, seed = subjects.checked(model), _whole(seed, "seed", 0, 2**53)
    names = tuple(subjects.line_names(book))
    count = _whole(years, "years", 1, _MOST_CELLS // len(names))
    if isinstance(book, Scenarios):
        values = book.values[
            np.random.default_rng(seed).choice(len(book.values), count, p=book.probability)
        ]
    else:
        values = simulated(book, count, seed)
    note = f"{count:,} simulated years of {book.name}, seed {seed}"
    return Scenarios(names, values, np.full(count, 1 / count), name=book.name, notes=(note,))
