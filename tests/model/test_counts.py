"""Claim counts against probabilities found another way."""

import math

import numpy as np
import pytest
from scipy import integrate, stats

from paripassu import InputError
from paripassu._model.counts.frequency import Frequency

K = np.arange(600)


def mixed(law, n, certain=0.0):
    def terms(g):
        return stats.poisson.pmf(K, n * (certain + g)) * law.pdf(g)

    return integrate.quad_vec(terms, 0, min(law.support()[1], 200), epsabs=1e-15, points=[1])[0]


def clustered(rate, pmf):
    """Panjer's recursion for a Poisson number of clusters."""
    out = [math.exp(rate * (pmf[0] - 1))]
    for k in K[1:]:
        out.append(rate / k * (K[1 : k + 1] * pmf[1 : k + 1]) @ out[::-1])
    return np.array(out)


def modified(pmf, zero):
    return np.append(zero, pmf[1:] * (1 - zero) / pmf[1:].sum())


def sichel():
    count = Frequency("sichel", 0.4, 1.5)._count(6)
    law = stats.geninvgauss(1.5, count.omega)
    assert law.std() / law.mean() == pytest.approx(0.4)
    return mixed(stats.geninvgauss(1.5, count.omega, scale=1 / law.mean()), 6)


CASES = [
    (Frequency("poisson"), 6, lambda: stats.poisson.pmf(K, 6)),
    (Frequency("fixed"), 3, lambda: 1.0 * (K == 3)),
    (Frequency("bernoulli"), 0.5, lambda: stats.binom.pmf(K, 1, 0.5)),
    (Frequency("binomial", 0.25), 6, lambda: stats.binom.pmf(K, 24, 0.25)),
    (Frequency("geometric"), 3, lambda: stats.geom.pmf(K + 1, 1 / 4)),
    (Frequency("negbin", 2.5), 6, lambda: stats.nbinom.pmf(K, 4, 1 / 2.5)),
    (Frequency("logarithmic"), stats.logser.mean(0.8), lambda: stats.logser.pmf(K, 0.8)),
    (Frequency("neymana", 1.5), 6, lambda: clustered(4, stats.poisson.pmf(K, 1.5))),
    (Frequency("pascal", 0.5, 2), 16, lambda: clustered(8, stats.nbinom.pmf(K, 2, 0.5))),
    (Frequency("gamma", 0.5), 6, lambda: stats.nbinom.pmf(K, 4, 0.4)),
    (Frequency("delaporte", 0.25, 0.5), 6, lambda: mixed(stats.gamma(4, scale=1 / 8), 6, 0.5)),
    (Frequency("ig", 0.5), 6, lambda: mixed(stats.invgauss(0.25, scale=4), 6)),
    (Frequency("sig", 0.25, 0.5), 6, lambda: mixed(stats.invgauss(0.25, scale=2), 6, 0.5)),
    (Frequency("sichel", 0.4, 1.5), 6, sichel),
    (Frequency("beta", 0.5, 15), 6, lambda: mixed(stats.beta(2, 3, scale=2.5), 6)),
    (
        Frequency.discrete([1, 2, 5], [0.5, 0.3, 0.2]),
        0,
        lambda: np.bincount([1, 2, 5], [0.5, 0.3, 0.2], 600),
    ),
    (Frequency("poisson", zero=0, base_mean=True), 2, lambda: modified(stats.poisson.pmf(K, 2), 0)),
    (
        Frequency("poisson", zero=0),
        2 / -math.expm1(-2),
        lambda: modified(stats.poisson.pmf(K, 2), 0),
    ),
    (
        Frequency("negbin", 2, zero=0.4, base_mean=True),
        3,
        lambda: modified(stats.nbinom.pmf(K, 3, 0.5), 0.4),
    ),
    (
        Frequency("binomial", 0.5, zero=0.01, base_mean=True),
        2,
        lambda: modified(stats.binom.pmf(K, 4, 0.5), 0.01),
    ),
    (
        Frequency("logarithmic", zero=0.5),
        stats.logser.mean(0.8) / 2,
        lambda: modified(stats.logser.pmf(K, 0.8), 0.5),
    ),
]


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize(("frequency", "n", "truth"), CASES, ids=[c[0]._words() for c in CASES])
def test_generating_function_and_moments_match_the_probabilities(frequency, n, truth):
    count, pmf = frequency._count(n), truth()
    mean = pmf @ K
    assert count.cumulants == pytest.approx(
        [mean, pmf @ (K - mean) ** 2, pmf @ (K - mean) ** 3], rel=1e-8, abs=1e-12
    )
    assert count.least == np.flatnonzero(pmf)[0]
    series = np.polynomial.Polynomial(pmf[count.least :])
    circle = np.exp(1j * np.linspace(0, np.pi, 9))
    for z in (
        np.array([0, 1e-9, 0.3, 1, 1.05, -0.7, -1]),
        circle,
        np.outer([0, 0.01, 0.6], circle),
    ):
        value = np.exp(count.log_pgf(z - 1))
        assert value == pytest.approx(series(z), rel=1e-8, abs=1e-12)
        assert value * count.slope(z - 1) == pytest.approx(series.deriv()(z), rel=1e-7, abs=1e-7)
    for tiny in (1e-18, -1e-18 + 2e-18j):
        assert count.log_pgf(tiny) == pytest.approx((mean - count.least) * tiny, rel=1e-8, abs=0)


@pytest.mark.parametrize(
    "frequency",
    [
        Frequency("gamma", 0.5),
        Frequency("sig", 0.3, 0.5),
        Frequency("sichel", 0.4, 1.5),
        Frequency("logarithmic"),
        Frequency("pascal", 0.9, 2),
        Frequency("geometric", zero=0.2),
    ],
    ids=repr,
)
def test_past_the_radius_of_convergence_is_infinite(frequency):
    assert frequency._count(6).log_pgf(np.array([0.0, 50.0])).tolist() == [0, math.inf]


def test_large_tilts_do_not_overflow():
    assert Frequency.discrete([0, 1000])._count(0).log_pgf(9.0) == pytest.approx(
        1000 * math.log(10) - math.log(2)
    )
    assert Frequency("poisson", zero=0.5)._count(5000).log_pgf(1.0) == pytest.approx(
        10_000 - math.log(2)
    )


@pytest.mark.parametrize(("family", "twin"), [("sichel.gamma", "delaporte"), ("sichel.ig", "sig")])
def test_sichel_forms_match_three_moments_of_their_twins(family, twin):
    assert Frequency(family, 0.4, 0.2)._count(14).cumulants == pytest.approx(
        Frequency(twin, 0.4, 0.2)._count(14).cumulants
    )


def test_a_fractional_number_of_trials_is_still_a_distribution():
    count = Frequency("binomial", 0.7)._count(5)
    pmf = np.fft.fft(np.exp(count.log_pgf(np.exp(2j * np.pi * K / 600) - 1))).real / 600
    assert pmf.min() > -1e-15
    assert [pmf @ K, pmf @ (K - 5) ** 2] == pytest.approx([5, 1.5])


def test_a_negative_certain_part_is_allowed_while_it_gives_probabilities():
    count = Frequency("delaporte", 0.65, -0.25)._count(10)
    pmf = np.fft.fft(np.exp(count.log_pgf(np.exp(2j * np.pi * K / 600) - 1))).real / 600
    assert pmf.min() > -1e-15
    assert pmf @ (K - 10) ** 2 == pytest.approx(10 + 6.5**2)
    with pytest.raises(InputError, match="negative probabilities"):
        count.thinned(2)


def test_thinning_multiplies_the_mean_and_keeps_the_mixing():
    assert Frequency("gamma", 0.3)._count(10).thinned(2) == Frequency("gamma", 0.3)._count(20)
    assert Frequency("binomial", 0.25)._count(6).thinned(2).cumulants[:2] == (12, 6)
    with pytest.raises(InputError, match="size"):
        Frequency("fixed")._count(2).thinned(2)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Frequency("poison"), "did you mean 'poisson'"),
        (lambda: Frequency("gamma"), "takes its cv"),
        (lambda: Frequency("poisson", zero=1.2), "chance of no claim"),
        (lambda: Frequency("gamma", 0.2, zero=0.1), "can be modified"),
        (lambda: Frequency("poisson", zero=0)._count(1), "needs a mean above"),
        (lambda: Frequency("fixed")._count(2.5), "whole"),
        (lambda: Frequency("bernoulli")._count(2), "at most 1"),
        (lambda: Frequency("beta", 0.5, 7)._count(6), "7.5"),
        (lambda: Frequency("sichel", 0.5, 9)._count(6), "between -6 and 4"),
    ],
)
def test_impossible_counts_are_refused(make, message):
    with pytest.raises(InputError, match=message):
        make()
