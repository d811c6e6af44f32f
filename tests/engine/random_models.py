"""One seeded model against its independent truth: the true error, and what was claimed."""

import warnings
from dataclasses import dataclass

import numpy as np
import truths

import paripassu as pp


@dataclass
class Trial:
    program: str
    error: float
    warned: bool
    claimed: float | None = None


def _distribution(truth, tol):
    found = pp.distribution(pp.build(truth.program), tol=tol)
    return Trial(truth.program, truths.worst_error(truths.figures(truth, found)), False)


def _pricing(rng, tol):
    program, level, assets, table = truths.two_gammas(rng, 1 - 10 ** rng.uniform(-3.5, -0.7))
    family, low, high = [("wang", 0.1, 1), ("ph", 0.35, 0.9), ("dual", 1.2, 4)][rng.integers(3)]
    parameter = round(rng.uniform(low, high), 2)
    found = pp.price(pp.build(program), pp.Distortion(family, parameter), p=level, tol=tol)
    true = truths.priced(*table, getattr(truths, family)(parameter), assets)
    ours = found.by_line.loc[["L0", "L1"], ["loss", "margin", "capital"]].to_numpy().T
    error = max(
        abs(found.assets / assets - 1),
        *(abs(a - b).max() / b.sum() for a, b in zip(ours, true, strict=True)),
    )
    return Trial(f"{program}\n{family} {parameter} p={level}", error, False, found.error)


def trial(seed, tol=1e-4):
    rng = np.random.default_rng(seed)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", pp.AccuracyWarning)
        if seed % 4 == 3:
            result = _pricing(rng, tol)
        else:
            result = _distribution(
                (truths.Listed if seed % 4 == 2 else truths.Series).random(rng), tol
            )
    result.warned = any(issubclass(w.category, pp.AccuracyWarning) for w in caught)
    return result
