"""Claim size laws against SciPy's own formulas and against closed forms."""

import math
import pickle

import numpy as np
import pytest
from scipy import integrate, special, stats

from paripassu import InputError
from paripassu._model.severities.severity import Severity

FROZEN = [
    stats.lognorm(0.07, scale=450),
    stats.lognorm(2.45, scale=0.5),
    stats.gamma(0.02, scale=30),
    stats.gamma(0.25, loc=7, scale=30),
    stats.gamma(100, scale=0.5),
    stats.gamma(40_000),
    stats.expon(scale=12),
    stats.weibull_min(0.3, scale=17),
    stats.weibull_min(9, scale=17),
    stats.pareto(3.2, loc=-40, scale=40),
    stats.lomax(25, scale=40),
    stats.genpareto(0.2, scale=3),
    stats.genpareto(-0.3, scale=3),
    stats.fisk(4.5, scale=2),
    stats.burr12(2.5, 1.8, scale=25),
    stats.invgamma(6, scale=9),
    stats.beta(0.1, 0.2, scale=200),
    stats.beta(300, 40),
    stats.norm(6, 8),
    stats.uniform(8, 24),
    stats.invgauss(0.64, scale=12),
    stats.triang(0.3, loc=2, scale=10),
    stats.t(7, loc=50, scale=4),
    stats.laplace(20, 3),
    stats.gumbel_r(10, 2),
]
IDS = [f"{d.dist.name}{d.args}" for d in FROZEN]


def law_of(*args, **keywords):
    (law,) = Severity(*args, **keywords)._laws
    return law


@pytest.mark.parametrize("frozen", FROZEN, ids=IDS)
def test_survival_and_support_agree_with_scipy(frozen):
    law = law_of(frozen)
    x = frozen.ppf([0.4, 0.5, 0.9, 0.999])
    assert law.sf(x) == pytest.approx(frozen.sf(x), rel=1e-8)
    assert (law.lower, law.upper) == pytest.approx(frozen.support())
    assert law.sf(np.array([-np.inf, np.inf])).tolist() == [1, 0]
    assert pickle.loads(pickle.dumps(law)) == law


@pytest.mark.parametrize("frozen", FROZEN, ids=IDS)
def test_moments_agree_with_scipy(frozen):
    start = max(frozen.support()[0], frozen.mean() - 400 * frozen.std())
    mass, first, second, third = law_of(frozen).excess_moments(start)
    mean, variance, skew = frozen.stats("mvs")
    m = mean - start
    expected = [1, m, variance + m * m, skew * variance**1.5 + 3 * m * variance + m**3]
    assert [mass, first, second, third] == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("frozen", FROZEN, ids=IDS)
def test_quadrature_puts_the_right_mass_between_breaks(frozen):
    levels = np.array([0, 0.7, 0.8, 0.9, 0.99, 1 - 1e-6])
    breaks = np.maximum(frozen.ppf(levels), -1e6)
    x, w = law_of(frozen).quadrature(breaks[0], breaks[-1], breaks)
    assert (np.diff(x) >= 0).all() and (w >= 0).all()
    assert w.sum() == pytest.approx(frozen.cdf(breaks[-1]), rel=3e-9)
    assert [w[x <= b].sum() for b in breaks[1:3]] == pytest.approx(levels[1:3], rel=3e-9)


@pytest.mark.parametrize("score", [3, 10, 30])
def test_quadrature_keeps_relative_accuracy_far_in_the_tail(score):
    lo = math.exp(1.5 * score)
    x, w = law_of("lognorm", 1.5).quadrature(lo, 50 * lo)
    for k in range(4):
        ends = special.ndtr(1.5 * k - np.log([lo, 50 * lo]) / 1.5)
        exact = math.exp((1.5 * k) ** 2 / 2) * (ends[0] - ends[1])
        assert w @ x**k == pytest.approx(exact, rel=3e-9, abs=0)


def test_adapter_integrates_a_tail_that_scipy_rounds_to_zero():
    assert law_of("moyal").sf(100.0) == pytest.approx(
        special.erf(math.exp(-50) / math.sqrt(2)), rel=1e-9, abs=0
    )


@pytest.mark.parametrize(
    ("family", "shapes", "index", "has_mgf"),
    [
        ("lognorm", [1], math.inf, False),
        ("weibull_min", [0.9], math.inf, False),
        ("gamma", [2], math.inf, True),
        ("invgauss", [2], math.inf, True),
        ("gengamma", [2, 0.5], math.inf, False),
        ("burr12", [2.5, 0.8], 2, False),
        ("genpareto", [1], 1, False),
        ("levy", [], 0.5, False),
        ("t", [3], 3, False),
        ("invweibull", [2.5], 2.5, False),
        ("betaprime", [2, 3], 3, False),
    ],
)
def test_tails_are_classified(family, shapes, index, has_mgf):
    law = law_of(family, *shapes)
    assert (law.tail_index, law.has_mgf) == (index, has_mgf)
    assert np.isinf(law.excess_moments(2.0)).tolist() == [k >= index for k in range(4)]


def test_a_barely_finite_moment_includes_the_whole_tail():
    assert law_of("pareto", 1.01).excess_moments(0.0)[1] == pytest.approx(101, rel=1e-9)


@pytest.mark.parametrize(
    "family",
    ["lognorm", "gamma", "weibull_min", "pareto", "lomax", "invgamma", "invgauss", "expon"],
)
def test_mean_and_cv_are_matched(family):
    law = law_of(family, mean=30, cv=1.4)
    _, first, second, _ = law.excess_moments(law.lower)
    assert first + law.lower == pytest.approx(30, rel=1e-8)
    assert math.sqrt(second - first**2) == pytest.approx(42, rel=1e-7)


def test_reflection():
    law = law_of("gamma", 2.0, scale=-10, shift=30)
    exact = integrate.quad(lambda x: stats.gamma.cdf((30 - x) / 10, 2), 5, 30)[0]
    assert law.excess_moments(5.0)[1] == pytest.approx(exact, rel=1e-10)
    assert (law.lower, law.upper, law.tail_index) == (-math.inf, 30, math.inf)


def test_an_exponential_above_a_threshold_is_a_shifted_exponential():
    (law,) = Severity("expon", scale=5).between(200, math.inf)._laws
    assert law.excess_moments(3.0) == pytest.approx(
        law_of("expon", scale=5, shift=200).excess_moments(3.0), rel=1e-10
    )
    assert law.sf(np.array([0, 205.0])) == pytest.approx([1, math.exp(-1)])


def test_histograms_and_atoms():
    (bins,) = Severity.histogram([0, 8, 20], [0.6, 0.4])._laws
    assert bins.sf(np.array([4.0, 14])) == pytest.approx([0.7, 0.2])
    assert bins.excess_moments(0.0)[1] == pytest.approx(0.6 * 4 + 0.4 * 14)
    (atoms,) = Severity.discrete([9, 2, 9, 5], [0.25, 0.5, 0.25, 0])._laws
    assert [part.tolist() for part in atoms.atoms] == [[2, 9], [0.5, 0.5]]
    assert atoms.excess_moments(2.0) == pytest.approx([0.5, 3.5, 24.5, 171.5])
    assert law_of(stats.poisson(4, loc=1)).excess_moments(0.0)[1] == pytest.approx(5)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Severity("lognrom", 1), "did you mean 'lognorm'"),
        (lambda: Severity("lognorm", mean=5, cv=-1), "cv must be"),
        (lambda: Severity("lognorm", mean=5), "both mean and cv"),
        (lambda: Severity("lomax", mean=5, cv=0.5), "no lomax has cv 0.5"),
        (lambda: Severity("triang", 3), "range of its shapes"),
        (lambda: Severity("burr12", 3), "shapes c, d"),
        (lambda: Severity(3), "frozen"),
        (lambda: Severity.discrete([1, 2], [0.5, 0.4]), "add up to 0.9"),
        (lambda: Severity("uniform").between(2, 3), "no claim lies"),
    ],
)
def test_bad_severities_are_refused(make, message):
    with pytest.raises(InputError, match=message):
        make()
