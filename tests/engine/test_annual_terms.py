"""Annual terms on continuous claims, against sums over the number of claims in the layer."""

from math import factorial

import numpy as np
import pytest
from scipy import integrate, stats

import paripassu as pp

STEP, SIZE, MOST = 0.02, 2**17, 12
X = np.arange(SIZE) * STEP


def net_of_layer(law, rate, attachment, limit, kept):
    """Probabilities at X, for Poisson claims of which `kept` of the year's layer losses stays.

    Given the numbers of claims in and above the layer, the year is a sum of independent parts.
    """

    def rounded(low, high, less):
        edges = np.append(X, np.inf) - STEP / 2 + less
        return np.fft.rfft(rate * np.diff(law.cdf(edges.clip(low, high))))

    top = attachment + limit
    below, inside = rounded(0, attachment, 0), rounded(attachment, top, attachment)
    above, total = rounded(top, np.inf, limit), 0
    sums = [np.fft.irfft(inside**n / factorial(n)) for n in range(MOST)]
    for j in range(MOST):
        cell, part = np.divmod(kept(j * limit + X) / STEP + 1e-9, 1)
        own = np.zeros(SIZE)
        for n, p in enumerate(sums[: MOST - j]):
            at = cell.astype(int) + round(n * attachment / STEP)
            own += np.bincount(at % SIZE, p * (1 - part), SIZE)
            own += np.bincount((at + 1) % SIZE, p * part, SIZE)
        total = total + np.fft.rfft(own) * above**j / factorial(j)
    return np.fft.irfft(total * np.exp(below - rate))


@pytest.mark.parametrize(
    ("attachment", "limit", "terms", "kept"),
    [
        (30, 120, "deposit 12 reinstatements 1 at 100%", [[0, 120, 240], [0, 12, 12]]),
        (0, 50, "reinstatements 1 free", [[0, 100], [0, 0]]),
        (20, 40, "aad 15 agglimit 50", [[0, 15, 65], [0, 15, 15]]),
    ],
)
def test_the_net_of_a_layer_that_few_claims_reach(attachment, limit, terms, kept):
    layer = f"{limit} xs {attachment} {terms}"
    line = pp.build(f"agg A 1 claim sev 40 * expon occurrence net of {layer} poisson")
    p = net_of_layer(
        stats.expon(scale=40),
        1,
        attachment,
        limit,
        lambda v: np.interp(v, *kept) + (v - kept[0][-1]).clip(0),
    )
    assets = np.interp(0.995, np.cumsum(p), X + STEP / 2)
    found = pp.price(line, pp.Distortion("dual", 2), p=0.995)
    assert found.assets == pytest.approx(assets, rel=1e-4)
    survival, width = 1 - np.cumsum(p), (assets - X).clip(0, STEP)
    assert found.by_line.loc["A", ["loss", "premium"]].tolist() == pytest.approx(
        [survival @ width, (1 - (1 - survival) ** 2) @ width], rel=1e-4
    )


def test_claims_within_a_reinstated_layer_make_an_atom():
    """A year with one claim, and that in the layer, costs the retention exactly."""
    line = pp.build(
        "agg A 1 claim sev 40 * expon occurrence net of 50 xs 30 reinstatements 1 free poisson"
    )
    found = pp.distribution(line)
    below, upto = found.cdf([30 - 1e-7, 30])
    assert upto - below == pytest.approx((np.exp(-30 / 40) - np.exp(-80 / 40)) / np.e, rel=1e-4)
    assert found.quantile((below + upto) / 2) == 30


def test_a_cover_that_is_used_up_makes_an_atom():
    """The ceded total is 10 when no claim reaches the layer and the cover pays its limit."""
    book = pp.build("""port P
        agg A 1 claim sev 20 * expon occurrence net of 100 xs 40 fixed
        agg B 1 claim sev 20 * expon fixed
        cover C 10 xs 50""")
    nothing, below, upto = pp.distribution(book.ceded).cdf([0, 10 - 1e-7, 10])
    assert nothing == pytest.approx(1 - np.exp(-2) - 2 * np.exp(-2.5), rel=1e-5)
    assert upto - below == pytest.approx(2 * np.exp(-3), rel=1e-4)


def test_annual_terms_on_continuous_claims():
    """Two exponential claims, net of 1 xs 1 with an annual limit of 1.25, by direct integration."""
    line = pp.build("agg A 2 claims sev expon occurrence net of 1 xs 1 agglimit 1.25 fixed")
    x = (np.arange(6000) + 0.5) / 400
    w, layer = np.exp(-x) / np.exp(-x).sum(), np.clip(x - 1, 0, 1)
    net = x[:, None] + x - np.minimum(layer[:, None] + layer, 1.25)
    found = pp.distribution(line)
    for a in (1.5, 3, 6):
        assert found.lev(a) == pytest.approx(w @ np.minimum(net, a) @ w, rel=1e-4)


def test_annual_terms_on_many_claims_of_which_few_reach_the_layer():
    """The net mean needs only the layer's own total, which Panjer's recursion gives."""
    line = pp.build("""agg A 100 claims 1000 xs 0 sev lognorm 30 cv 3
        occurrence net of 400 xs 100 aad 300 agglimit 2000 mixed gamma 0.2""")
    law = stats.lognorm(np.sqrt(np.log(10)), scale=30 / np.sqrt(10))
    f = -np.diff(law.sf(100.5 + np.arange(400)), prepend=1, append=0)
    a, k = 0.8, np.arange(1, 401)  # the count is negative binomial, with r = 25 and a mean of 100
    g = np.zeros(2300)
    g[0] = ((1 - a) / (1 - a * f[0])) ** 25
    for n in range(1, 2300):
        j = k[:n]
        g[n] = a * (1 + 24 * j / n) * f[j] @ g[n - j] / (1 - a * f[0])
    recovery = (1 - np.cumsum(g))[300:].sum()
    mean = 100 * integrate.quad(law.sf, 0, 1000)[0] - recovery
    assert pp.distribution(line, tol=1e-3).lev(20_000) == pytest.approx(mean, rel=1e-4)


def test_a_cover_over_a_crowd_of_small_claims():
    """The cover's subject is a gamma of 5,000 claims, each far below the lattice's step."""
    book = pp.build("""port P
        agg A 5000 claims sev 0.02 * expon fixed
        agg B 0.5 claims dsev [60] occurrence net of 10 xs 50 bernoulli
        cover C 20 xs 153""")
    recovery = integrate.quad(stats.gamma(5000, scale=0.02).sf, 103, 123)[0] / 2
    found = pp.price(book.ceded, pp.Distortion("dual", 2), assets=30, tol=1e-2).by_line
    assert found.loc["total", "loss"] - 5 == pytest.approx(recovery, rel=1e-4)
