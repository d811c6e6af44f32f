"""Answers that owe nothing to the engine: series of closed forms, and enumeration."""

import itertools
from collections import defaultdict
from dataclasses import dataclass

import numpy as np
from scipy import optimize, special, stats


def random_count(rng, low=0.01, high=3000):
    """The exposure, the frequency clause, and the count's values and probabilities."""
    n = float(f"{np.exp(rng.uniform(np.log(low), np.log(high))):.4g}")
    kind = rng.choice(["poisson", "mixed", "fixed", "binomial", "geometric", "zm"])
    if kind == "fixed":
        return max(round(n), 1), "fixed", np.array([max(round(n), 1)]), np.ones(1)
    if kind == "binomial":
        chance, trials = round(rng.uniform(0.05, 0.95), 2), max(round(n), 1)
        n, clause, law = trials * chance, f"binomial {chance}", stats.binom(trials, chance)
    elif kind == "mixed":
        cv = round(rng.uniform(0.05, 0.5 if n > 100 else 1.5), 2)
        clause, law = f"mixed gamma {cv}", stats.nbinom(cv**-2, 1 / (1 + n * cv**2))
    elif kind == "geometric":
        n = min(n, 60)
        clause, law = "geometric", stats.nbinom(1, 1 / (1 + n))
    else:
        clause, law = "poisson", stats.poisson(n)
    k = np.arange(int(law.mean() + 40 * law.std() + 60 + 80 * law.var() / law.mean()))
    p = law.pmf(k)
    if kind == "zm":
        zero = round(rng.uniform(0, 0.9), 2)
        clause, p = f"poisson zm {zero} !", np.append(zero, p[1:] * (1 - zero) / -np.expm1(-n))
    return n, clause, k[p > 1e-32], p[p > 1e-32]


@dataclass
class Series:
    """A compound of gamma or inverse Gaussian claims, summed over the number of claims."""

    program: str
    family: str
    size: float
    cv: float
    k: np.ndarray
    p: np.ndarray

    @classmethod
    def random(cls, rng):
        n, clause, k, p = random_count(rng)
        family = rng.choice(["gamma", "invgauss"])
        size = float(f"{10 ** rng.uniform(-4, 8):.4g}")
        cv = float(f"{np.exp(rng.uniform(np.log(0.03), np.log(4))):.3g}")
        program = f"agg R {n!r} claims sev {family} {size!r} cv {cv} {clause}"
        return cls(program, family, size, cv, k, p)

    @property
    def mean(self):
        return self.size * (self.k @ self.p)

    def _tails(self, x):
        """P(X > x) and E[X; X > x]."""
        k, p = self.k[self.k > 0], self.p[self.k > 0]
        mean, shape = k * self.size, k / self.cv**2
        if self.family == "gamma":
            at = x * shape / mean
            return p @ special.gammaincc(shape, at), p @ (mean * special.gammaincc(shape + 1, at))
        root = np.sqrt(shape * mean / x)
        upper = special.ndtr(-root * (x / mean - 1))
        mirror = np.exp(2 * shape + special.log_ndtr(-root * (x / mean + 1)))
        return p @ (upper - mirror), p @ (mean * (upper + mirror))

    def sf(self, x):
        return self._tails(x)[0] if x else self.p[self.k > 0].sum()

    def excess(self, x):
        sf, amount = self._tails(x) if x else (0, self.mean)
        return amount - x * sf

    def quantile(self, level):
        if self.sf(0) <= 1 - level + 1e-12:
            return 0.0
        found = optimize.brentq(
            lambda t: self.sf(self.size * np.exp(t)) - (1 - level), -400, 25, xtol=1e-13
        )
        return self.size * np.exp(found)


@dataclass
class Listed:
    """A compound of a few discrete claims, by repeated convolution."""

    program: str
    x: np.ndarray
    p: np.ndarray

    @classmethod
    def random(cls, rng):
        n, clause, k, chances = random_count(rng, 0.05, 8)
        sizes = np.unique(rng.integers(1, 10 ** rng.integers(1, 4), rng.integers(1, 6)))
        weights = rng.multinomial(100 - len(sizes), np.full(len(sizes), 1 / len(sizes))) + 1
        unit = float(rng.choice([1, 0.1, 2.5, 1e-3, 1e6]))
        power, total = np.ones(1), np.zeros(int(k.max() * sizes.max()) + 1)
        for count in range(k.max() + 1):
            total[: len(power)] += power * chances[k == count].sum()
            grown = np.zeros(len(power) + sizes.max())
            for size, weight in zip(sizes, weights / 100, strict=True):
                grown[size : size + len(power)] += weight * power
            power = grown
        values, shares = (
            " ".join(f"{s * unit:.12g}" for s in sizes),
            " ".join(map(str, weights / 100)),
        )
        program = f"agg R {n!r} claims dsev [{values}] [{shares}] {clause}"
        return cls(program, np.arange(len(total)) * unit, total)

    @property
    def mean(self):
        return self.x @ self.p

    def sf(self, x):
        return self.p[self.x > x * (1 + 1e-12)].sum()

    def excess(self, x):
        return np.maximum(self.x - x, 0) @ self.p

    def quantile(self, level):
        return self.x[np.searchsorted(np.cumsum(self.p), level - 1e-12)]


def figures(truth, found, levels=(0.1, 0.5, 0.9, 0.99, 0.9999)):
    """Pairs of (computed, true) for a Distribution."""
    pairs = [(found.mean, truth.mean)]
    for level in levels:
        q = truth.quantile(level)
        pairs += [
            (found.quantile(level), q),
            (found.tvar(level), q + truth.excess(q) / (1 - level)),
            (found.sf(q), truth.sf(q)),
        ]
    return [*pairs, (found.lev(q), truth.mean - truth.excess(q))]


def worst_error(pairs):
    return max(abs(ours - true) / abs(true) if true > 1e-25 else abs(ours) for ours, true in pairs)


def table_of(outcomes):
    """(x, p, parts) from a mapping of loss vectors to probabilities."""
    merged = defaultdict(float)
    for losses, p in outcomes.items():
        merged[round(sum(losses), 9)] += p * np.array([1, *losses])
    rows = np.array([merged[x] for x in sorted(merged)])
    rows = rows[rows[:, 0] > 0]
    return rows[:, 1:].sum(axis=1) / rows[:, 0], rows[:, 0], rows[:, 1:]


def independent(*lines):
    """The outcomes of independent lines, each a mapping of amounts to probabilities."""
    outcomes = defaultdict(float)
    for picks in itertools.product(*(line.items() for line in lines)):
        outcomes[tuple(x for x, _ in picks)] += np.prod([p for _, p in picks])
    return outcomes


def priced(x, p, parts, g, assets):
    """Loss, margin and capital by line under the lifted allocation, from alpha and beta.

    `g` is a pair of functions: g(s), and 1 - g(1 - f).
    """
    share = parts / np.where(x > 0, x * p, 1)[:, None]
    s, f = np.cumsum(p[::-1])[::-1].clip(0, 1), np.append(0, np.cumsum(p)[:-1]).clip(0, 1)
    low = f < 0.5
    held = np.where(low, g[1](f), 1 - g[0](s))
    margin = np.where(low, f - held, g[0](s) - s)
    width = np.diff(np.minimum(x, assets), prepend=0)[:, None]

    def beyond(weights):
        return np.cumsum((weights[:, None] * share)[::-1], axis=0)[::-1]

    by_line = beyond(margin - np.append(margin[1:], 0))
    with np.errstate(all="ignore"):
        slope = g[1](1e-300) / 1e-300  # of g at 1, which Wang's nears too slowly to read off
        ratio = np.where(f > 0, held / margin, slope / (1 - slope) * (slope > 0.01))
    capital = (by_line * ratio[:, None] * width).sum(axis=0) + max(assets - x[-1], 0) * share[-1]
    return (beyond(p) * width).sum(axis=0), (by_line * width).sum(axis=0), capital


def wang(shift):
    return tuple(lambda s, d=d: special.ndtr(special.ndtri(s) + d) for d in (shift, -shift))


def ph(power):
    return lambda s: s**power, lambda f: -np.expm1(power * np.log1p(-np.minimum(f, 0.9)))


def dual(power):
    return lambda s: -np.expm1(power * np.log1p(-np.minimum(s, 1 - 1e-16))), lambda f: f**power


def two_gammas(rng, assets_at):
    """A program of two lines of gamma claims with one scale, its assets, and its fine table.

    Given the numbers of claims, the total is a gamma, and each line has a fixed share of it.
    """
    counts = [random_count(rng, 0.1, 6) for _ in range(2)]
    shapes = rng.integers(1, 17, 2)  # in quarters, so that equal totals merge
    scale = float(f"{10 ** rng.uniform(-2, 6):.3g}")
    program = "port R" + "".join(
        f"\n  agg L{i} {n!r} claims sev {scale!r} * gamma {shapes[i] / 4} {clause}"
        for i, (n, clause, _, _) in enumerate(counts)
    )
    first, second = np.meshgrid(counts[0][2] * shapes[0], counts[1][2] * shapes[1], indexing="ij")
    chance, total = np.outer(counts[0][3], counts[1][3]).ravel(), (first + second).ravel()
    w, own = np.bincount(total, chance), np.bincount(total, chance * first.ravel() / 4)
    used = np.flatnonzero(w[1:] > 1e-30) + 1
    zero, a, w, own = w[0], used / 4, w[used], own[used]
    level = zero + (1 - zero) * assets_at
    assets = optimize.brentq(lambda x: w @ special.gammaincc(a, x) - 1 + level, 0, 1e5, xtol=1e-13)
    far = a.max() + 20 * np.sqrt(a.max()) + 70
    edges = [
        np.geomspace(1e-9, far, 3000),
        np.linspace(0, assets, 3000),
        np.geomspace(assets, far, 2000),
    ]
    edges = np.unique(np.round(np.concatenate(edges), 12))[:, None]

    def cells(shape):
        lower = special.gammainc(shape, edges)
        upper = -np.diff(special.gammaincc(shape, edges), axis=0)
        return np.where(lower[1:] < 0.5, np.diff(lower, axis=0), upper)

    p, parts = cells(a) @ w, cells(a + 1) @ np.array([own, w * a - own]).T * scale
    p, parts = np.append(zero, p), np.vstack([[0, 0], parts])
    keep = p > 1e-280
    return program, level, assets * scale, (parts[keep].sum(axis=1) / p[keep], p[keep], parts[keep])
