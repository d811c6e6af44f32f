"""Kreps' risk load (1990): a multiple of the standard deviation that a risk adds to the book."""

import math

import numpy as np

from paripassu._arrays import Floats
from paripassu._errors import InputError
from paripassu._joint.table import Table

RULES = ("euler", "last_in", "in_order", "shapley")
Z = 3.1  # standard deviations of surplus: a normal total exceeds them once in 1,000 years
SHAPLEY_LINES = 20


def _rise(after: Floats, before: Floats) -> Floats:
    """The change in SD between two variances, without cancellation."""
    both = np.sqrt(np.maximum(after, 0)) + np.sqrt(np.maximum(before, 0))
    return (after - before) / np.where(both > 0, both, 1)


def euler(with_total: Floats) -> Floats:
    return with_total / (math.sqrt(max(with_total.sum(), 0)) or 1)


def last_in(with_total: Floats, variances: Floats) -> Floats:
    whole = np.full(len(variances), with_total.sum())
    return _rise(whole, whole - 2 * with_total + variances)


def in_order(covariance: Floats) -> Floats:
    running = np.cumsum(2 * np.tril(covariance).sum(axis=1) - np.diag(covariance))
    return _rise(running, np.append(0, running[:-1]))


def shapley(covariance: Floats) -> Floats:
    """The mean of `in_order` over every order, summed over subsets."""
    n = len(covariance)
    variance, size = np.zeros(1), np.zeros(1, dtype=int)
    for i in range(n):
        cross = np.zeros(1)
        for j in range(i):
            cross = np.concatenate([cross, cross + 2 * covariance[i, j]])
        variance = np.concatenate([variance, variance + cross + covariance[i, i]])
        size = np.concatenate([size, size + 1])
    chance = np.array([1 / (n * math.comb(n - 1, k)) for k in range(n)])
    loads = []
    for i in range(n):
        v, k = variance.reshape(-1, 2, 1 << i), size.reshape(-1, 2, 1 << i)
        loads.append((chance[k[:, 0]] * _rise(v[:, 1], v[:, 0])).sum())
    return np.array(loads)


def for_margin(table: Table, margin: float) -> tuple[float, Floats]:
    """The multiple of the SD that earns this margin, and the margin by cell."""
    gap = table.x - table.p @ table.x
    variance = float(table.p @ gap**2)
    if variance <= 0:
        raise InputError("the loss is certain, so it carries no load")
    return margin / math.sqrt(variance), table.p * table.x * gap * (margin / variance)
