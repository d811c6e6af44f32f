"""Values that stand for drivers."""

import itertools
import math
from collections.abc import Sequence

import numpy as np
from scipy.special import gammainccinv, gammaincinv, ndtr

from paripassu._arrays import Floats
from paripassu._model.driver import Driver

_LOWEST, _HIGHEST = -5.5, 6.5  # normal scores; beyond them lies a chance of about 1e-8
_SPACING = 0.6  # between them, at first
_MOST_STATES = 200  # in one replicate, at first
_NEGLIGIBLE = 1e-11


def value_at(driver: Driver, z: Floats) -> Floats:
    """The driver's quantiles at normal scores."""
    if not driver.family:
        edges = np.cumsum(driver.probabilities)[:-1]
        return np.array(driver.values)[np.searchsorted(edges, ndtr(z))]
    if driver.family == "lognorm":
        sigma = np.sqrt(np.log1p(driver.cv**2))
        return np.exp(sigma * z - sigma**2 / 2)
    shape = driver.cv**-2
    values = np.where(z < 0, gammaincinv(shape, ndtr(z)), gammainccinv(shape, ndtr(-z)))
    return np.where(values > 1e-30, values / shape, 0)


def nodes_at(driver: Driver, z: Floats) -> tuple[Floats, Floats]:
    """Values and probabilities by the trapezoid rule, at evenly spaced scores."""
    p = np.exp(-z * z / 2)
    return value_at(driver, z), p / p.sum()


def states_of(
    drivers: Sequence[Driver], fineness: int, offset: float, rng: np.random.Generator
) -> tuple[list[tuple[dict[str, float], float]], bool]:
    """Joint values with their probabilities, and whether those are the drivers' own law.

    Replicates differ in `offset`, so the error of the rule shows in the spread between them. Where
    there are too many states, some are picked at random, in a way that has no bias.
    """
    spacing, most = _SPACING / 1.5**fineness, _MOST_STATES << fineness
    scores = np.arange(_LOWEST - offset * spacing, _HIGHEST + spacing, spacing)
    states: list[tuple[tuple[float, ...], float]] = [((), 1.0)]
    exact = not any(driver.family for driver in drivers)
    for driver in drivers:
        own = nodes_at(driver, scores) if driver.family else (driver.values, driver.probabilities)
        pairs = itertools.product(states, zip(*own, strict=True))
        states = [((*values, float(k)), p * q) for (values, p), (k, q) in pairs]
        states = states if exact else [state for state in states if state[1] > _NEGLIGIBLE]
        if len(states) > most:
            exact, p = False, np.array([p for _, p in states])
            chance = np.minimum(most * np.sqrt(p) / np.sqrt(p).sum(), 1)
            picked = np.diff(np.floor(np.cumsum(np.append(rng.random(), chance)))) > 0
            states = [(states[k][0], p[k] / chance[k]) for k in np.flatnonzero(picked)]
    names, whole = [driver.name for driver in drivers], math.fsum(p for _, p in states)
    return [(dict(zip(names, values, strict=True)), p / whole) for values, p in states], exact
