"""Plain NumPy simulations of the sampled models in `works.py`, with the figures of a price."""

import numpy as np
import works
from scipy.special import ndtr, ndtri
from yardstick import net_of

P, SHIFT = 0.995, 0.3  # the assets' level, and Wang's parameter


def lognormal(mean, cv, scores):
    sigma = np.sqrt(np.log1p(cv**2))
    return mean * np.exp(sigma * scores - sigma**2 / 2)


def hurricane(rate, loss, years, rng):
    """The net losses of `works.hurricane`, as (lines, years)."""
    layers = [(limit, attachment, 1, rol * limit) for limit, attachment, rol in works.LAYERS]
    counts, cdf, wind = rng.poisson(rate.sum(), years), rate.cumsum() / rate.sum(), np.zeros(years)
    for n in np.unique(counts[counts > 0]):
        own = np.flatnonzero(counts == n)
        wind[own] = net_of(loss[cdf[:-1].searchsorted(rng.random((len(own), n)))], layers)
    year = np.repeat(np.arange(years), rng.poisson(5, years))
    fires = np.minimum(lognormal(4e5, 1.5, rng.standard_normal(len(year))), 2e6)
    motor = lognormal(8e6, 0.15, rng.standard_normal(years))
    return np.array([wind, np.bincount(year, fires, years), motor])


def copula(lines, years, rng):
    """The losses of `works.copula`, as (lines, years)."""
    mean, cv = np.array(works.copula_lines(lines)).T[:, :, None]
    shared, own = rng.standard_normal(years), rng.standard_normal((lines, years))
    return lognormal(mean, cv, works.RHO**0.5 * shared + (1 - works.RHO) ** 0.5 * own)


def priced(losses):
    """The assets, then each line's margin under the lifted allocation."""
    total = losses.sum(axis=0)
    order, years = np.argsort(total), len(total)
    assets, load = total[order[round(P * years) - 1]], np.empty(years)
    load[order] = -np.diff(ndtr(ndtri(np.linspace(1, 0, years + 1)) + SHIFT)) - 1 / years
    return np.append(assets, losses @ (load * assets / np.maximum(total, assets)))


def standard_errors(losses, batches=20):
    """Of those figures, from their spread between parts of the years."""
    each = [priced(part) for part in np.array_split(losses, batches, axis=1)]
    return np.std(each, axis=0, ddof=1) / np.sqrt(batches)
