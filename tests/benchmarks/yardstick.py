"""Y: the time of a plain NumPy simulation of four million years of one line under a tower."""

import time

import numpy as np

TOWER = """agg Cat 2 claims 400 xs 0 sev lognorm 12 cv 3 occurrence net of
    20 xs 20 deposit 4 reinstatements 2 at 100% and 40 xs 40 deposit 4 reinstatements 1 at 100%
    and 100 xs 80 deposit 4 reinstatements 1 at 100% poisson"""
LAYERS = [(20, 20, 2, 4), (40, 40, 1, 4), (100, 80, 1, 4)]


def net_of(claims, layers):
    """Each row's year. A layer is its limit, attachment, reinstatements and premium."""
    net = claims.sum(axis=1)
    for limit, attachment, reinstatements, premium in layers:
        limits_used = np.clip(claims - attachment, 0, limit).sum(axis=1) / limit
        net -= limit * np.minimum(limits_used, reinstatements + 1)
        net += premium * np.minimum(limits_used, reinstatements)
    return net


def tower_years(years, rng):
    from scipy import stats  # here, so that it does not count in the other jobs' memory

    law, counts = stats.lognorm(np.log(10) ** 0.5, scale=12 / 10**0.5), rng.poisson(2, years)
    net = np.zeros(years)
    for n in np.unique(counts[counts > 0]):
        own = np.flatnonzero(counts == n)
        net[own] = net_of(np.minimum(law.rvs((len(own), n), random_state=rng), 400), LAYERS)
    return net


def years_on_a_lattice(seed):
    net = tower_years(4_000_000, np.random.default_rng(seed))
    cell, part = np.divmod(np.minimum(net * 32, 2**16 - 2), 1)
    cell = cell.astype(int)
    return np.bincount(cell, 1 - part, 2**16) + np.bincount(cell + 1, part, 2**16)


def yardstick():
    """The best of three."""
    seconds = []
    for seed in range(3):
        start = time.perf_counter()
        years_on_a_lattice(seed)
        seconds.append(time.perf_counter() - start)
    return min(seconds)
