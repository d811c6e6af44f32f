"""Gains with power tails, against quadrature."""

import numpy as np
import pytest
from scipy import integrate, optimize, stats

import paripassu as pp

LOSS = stats.gamma(1 / 0.09, scale=9)
GAINS = {
    "20 * t 3 - 10": stats.t(3, -10, 20).cdf,
    "20 * t 1.5 - 10": stats.t(1.5, -10, 20).cdf,
    "50 - 10 * pareto 2": lambda x: stats.pareto(2).sf((50 - x) / 10),
    "50 - lognorm 20 cv 4": lambda x: stats.lognorm(np.log(17) ** 0.5, scale=20 / 17**0.5).sf(
        50 - x
    ),
}


def book(gain):
    return pp.build(
        f"port P agg A 1 claim ssev {gain} fixed agg B 1 claim sev gamma 100 cv 0.3 fixed"
    )


def cdf(gain, x):
    y = np.linspace(0, 600, 60001)
    return integrate.simpson(LOSS.pdf(y) * GAINS[gain](x - y), x=y)


@pytest.mark.parametrize("gain", GAINS)
def test_the_assets(gain):
    priced = pp.price(book(gain), pp.Distortion("dual", 2), p=0.99)
    assets = optimize.brentq(lambda x: cdf(gain, x) - 0.99, 0, 1e4)
    assert priced.assets == pytest.approx(assets, rel=1e-4)


@pytest.mark.parametrize("gain", ["20 * t 3 - 10", "50 - 10 * pareto 2"])
def test_the_chances_of_large_gains(gain):
    amounts = [-1e4, -1000, 0, 150]
    chances = pp.distribution(book(gain), tol=1e-3).cdf(amounts)
    assert chances == pytest.approx([cdf(gain, x) for x in amounts], rel=1e-3)
