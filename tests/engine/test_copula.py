"""Lines under a copula, against quadrature and closed forms."""

import numpy as np
import pytest
from scipy import optimize, special, stats

import paripassu as pp

LINES = "agg A 1 claim sev lognorm 100 cv 0.2 fixed agg B 1 claim sev lognorm 40 cv 0.5 fixed"
A, B = (
    stats.lognorm(np.log1p(cv**2) ** 0.5, scale=m / (1 + cv**2) ** 0.5)
    for m, cv in ((100, 0.2), (40, 0.5))
)


def book(clause, lines=LINES):
    return pp.build(f"port P {lines} correlation [A B] {clause}")


def cdf(x, rho, freedom=None, power=0):
    """By quadrature over the first line, and the second's law given that. Each outcome counts as
    the first line's loss to this power."""
    u = special.ndtr(z := np.linspace(-7.5, 7.5, 1501))
    v = B.cdf(np.subtract.outer(x, A.ppf(u))).clip(1e-300, 1 - 1e-16)
    if freedom is None:
        given = special.ndtr((special.ndtri(v) - rho * z) / np.sqrt(1 - rho**2))
    else:
        first, second = stats.t.ppf(u, freedom), stats.t.ppf(v.clip(1e-60), freedom)
        spread = np.sqrt((freedom + first**2) * (1 - rho**2) / (freedom + 1))
        given = stats.t.cdf((second - rho * first) / spread, freedom + 1)
    return given @ (stats.norm.pdf(z) * A.ppf(u) ** power) * (z[1] - z[0])


def first_lines_co_tvar(p, rho, freedom=None):
    quantile = optimize.brentq(lambda x: cdf(x, rho, freedom) - p, 50, 900)
    return (A.mean() - cdf(quantile, rho, freedom, power=1)) / (1 - p)


@pytest.mark.parametrize(("rho", "freedom"), [(0.5, None), (-0.4, None), (0.3, 4)])
def test_two_lines_agree_with_quadrature(rho, freedom):
    found = pp.price(
        book(f"{rho}" + f" t {freedom}" * bool(freedom)), pp.Distortion("dual", 2), p=0.995
    )
    assets = optimize.brentq(lambda x: cdf(x, rho, freedom) - 0.995, 100, 900)
    nodes, weights = np.polynomial.legendre.leggauss(80)
    below = cdf(assets * (nodes + 1) / 2, rho, freedom)
    margin = assets / 2 * weights @ (below - below**2)
    ours = [found.assets, found.by_line.loc["total", "margin"]]
    assert ours == pytest.approx([assets, margin], rel=max(found.error, 2e-6))


@pytest.mark.parametrize("p", [0.3, 0.9, 0.995])
def test_a_lines_part_of_the_tail_agrees_with_quadrature(p):
    found = pp.co_tvar(book("0.3 t 4"), p=p)
    miss = abs(found.loc["A", "co_tvar"] - first_lines_co_tvar(p, 0.3, 4))
    assert miss / found.loc["total", "co_tvar"] <= found.attrs["error"] <= 1e-4


def test_the_lines_margins_are_those_of_correlated_normals():
    lines = "agg A 1 claim sev 30 * norm + 500 fixed agg B 1 claim sev 40 * norm + 300 fixed"
    found = pp.price(book(0.25, lines), pp.Distortion("wang", 0.5), assets=1150, tol=1e-3)
    covariances = np.array([900 + 300, 1600 + 300])
    margins = 0.5 * covariances / np.sqrt(covariances.sum())
    assert found.by_line["margin"].iloc[:2].tolist() == pytest.approx(margins, rel=1e-4)


def test_an_identity_matrix_is_the_independent_book():
    tied, free = (pp.price(x, p=0.995, roe=0.1) for x in (book(0), pp.build(f"port P {LINES}")))
    assert tied.by_line.equals(free.by_line)
    nearly = pp.price(book(1e-9), p=0.995, roe=0.1, tol=1e-4)
    assert nearly.sampled == ("A", "B")
    for name in ("margin", "capital"):
        assert nearly.by_line[name].tolist() == pytest.approx(free.by_line[name].tolist(), rel=2e-4)


def test_a_matrix_of_ones_adds_the_quantiles():
    p = np.array([0.01, 0.5, 0.995, 0.9999])
    assert pp.distribution(book(1)).quantile(p) == pytest.approx(A.ppf(p) + B.ppf(p), rel=1e-4)


@pytest.mark.parametrize("clause", ["0.6 linear", "-0.5 linear", "0.6 linear t 5", "0 linear t 4"])
def test_linear_correlations_are_pearsons(clause):
    variance = A.var() + B.var() + 2 * float(clause.split()[0]) * A.std() * B.std()
    assert pp.distribution(book(clause), tol=1e-3).cv == pytest.approx(
        variance**0.5 / 140, rel=1e-4
    )


def test_a_linear_correlation_that_no_copula_gives_is_refused():
    with pytest.raises(pp.InputError, match=r"A and B .* allow from -0\.8\d\d to 0\.98\d"):
        pp.describe(book("-0.95 linear"))


REINSURED = """agg A 3 claims sev 10 * expon occurrence net of 20 xs 15 agglimit 30 poisson
    agg B 1 claim sev lognorm 40 cv 0.5 fixed"""


def test_a_years_claims_go_with_its_total():
    rng, years = np.random.default_rng(1), 400_000
    year = np.repeat(np.arange(years), rng.poisson(3, years))
    sizes = rng.exponential(10, len(year))
    gross, layer = (np.bincount(year, x, years) for x in (sizes, np.clip(sizes - 15, 0, 20)))
    z = rng.multivariate_normal([0, 0], [[1, 0.6], [0.6, 1]], years)
    net = (gross - np.minimum(layer, 30))[np.argsort(gross)]
    total = net + B.ppf(special.ndtr(z[np.argsort(z[:, 0]), 1]))
    model = book(0.6, REINSURED)
    found = pp.distribution(model, tol=2e-3)
    assert [found.mean, found.cv * found.mean] == pytest.approx(
        [total.mean(), total.std()], rel=5e-3
    )
    assert pp.simulate(model, 200_000).values.sum(axis=1).std() == pytest.approx(
        total.std(), rel=1e-2
    )
