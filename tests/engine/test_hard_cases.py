"""Single lines that defeat a fixed grid. The truths come from series and Laplace inversion."""

import json
import math
import pickle
import warnings
from pathlib import Path

import numpy as np
import pytest
import truths
from engine.random_models import trial
from scipy import stats

import paripassu as pp

CASES = json.loads(Path(__file__).with_name("hard.json").read_text())


def pairs(case, tol):
    found = pp.distribution(pp.build(case["program"]), tol=tol)
    yield found.mean, case["mean"]
    yield found.cv, case["cv"]
    yield from ((found.quantile(float(p)), x) for p, x in case["var"].items())
    yield from ((found.tvar(float(p)), x) for p, x in case["tvar"].items())
    yield found.lev(case["lev"]["at"]), case["lev"]["value"]


@pytest.mark.parametrize("tol", [1e-4, 1e-6])
@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_hard_case_meets_the_tolerance_with_no_warning(case, tol):
    for ours, true in pairs(case, tol):
        assert ours == pytest.approx(math.inf if true is None else true, rel=tol, abs=0)


@pytest.mark.parametrize("seed", [*range(20), 60])
def test_random_model_is_within_tolerance_and_within_its_own_estimate(seed):
    found = trial(seed)
    assert not found.warned
    assert found.error < min(1e-4, max(found.claimed or 1, 1e-6))


def test_grubel_hermesmeier_true_values():
    """Table 1 of Grübel and Hermesmeier (1999): Poisson(20) Lévy claims, mass within x ± 1/2."""
    found = pp.distribution(pp.build("agg L 20 claims sev levy poisson"), tol=1e-6)
    x = np.array([1, 10, 100, 1000])
    true = [1.077792e-07, 3.075381e-05, 0.00115548, 0.0002012941]
    assert found.cdf(x + 0.5) - found.cdf(x - 0.5) == pytest.approx(true, rel=1e-4)


def test_embrechts_frei_exact_quantile():
    found = pp.distribution(pp.build("agg EF 50 claims sev expon poisson"))
    assert found.quantile(0.999) == pytest.approx(85.10596, rel=1e-5)


def test_lower_quantiles_and_tvar_on_atoms():
    found = pp.distribution(pp.build("agg A 1 claim dsev [0 10 50] [.9 .08 .02] fixed"))
    assert found.quantile([0.9, 0.95, 0.98]).tolist() == [0, 10, 10]
    assert found.tvar(0.95) == pytest.approx(26, rel=1e-12)


@pytest.mark.parametrize("limit", [100, 1234567 / 9973, 100 * math.pi])
def test_a_quantile_on_a_limit_returns_it(limit):
    law = stats.lognorm(1.5, scale=80)
    line = pp.Line("A", claims=2, severity=law, limit=limit, frequency="fixed")
    found, both = pp.distribution(line), law.sf(limit) ** 2
    assert found.quantile(1 - both / 2) == pytest.approx(2 * limit, rel=1e-14)
    assert found.sf(2 * limit * (1 - 1e-9)) == pytest.approx(both, rel=1e-6)
    assert found.sf(2 * limit) == 0


def test_atoms_with_no_common_step_stay_atoms():
    program = "agg A 2 claims dsev [1 exp(1)] poisson"
    found = pp.distribution(pp.build(program))
    outcomes = sorted(
        (i + j * math.e, stats.poisson.pmf([i, j], 1).prod()) for i in range(25) for j in range(25)
    )
    x, p = np.array(outcomes[:40]).T
    assert found.cdf(x) == pytest.approx(np.cumsum(p), rel=1e-12)
    assert found.quantile(np.cumsum(p) - p / 2) == pytest.approx(x, rel=1e-14)


def test_a_large_discrete_model_is_exact():
    found = pp.distribution(pp.build("agg A 3000 claims dsev [2.5] poisson"))
    k = np.array([2700, 3000, 3400])
    assert found.sf(2.5 * k) == pytest.approx(stats.poisson.sf(k, 3000), rel=1e-7)
    assert found.quantile(0.999) == 2.5 * stats.poisson.ppf(0.999, 3000)


def test_sums_of_uniforms_are_right_at_both_ends():
    found = pp.distribution(pp.build("agg A 3 claims sev 24 * uniform + 8 fixed"))
    p = np.array([1e-9, 1e-3])
    assert found.quantile(p) == pytest.approx(24 + 24 * np.cbrt(6 * p), rel=1e-5)
    assert found.sf(96 - 24 * np.cbrt(6 * p)) == pytest.approx(p, rel=1e-4)
    assert found.quantile([0, 1]).tolist() == [24, 96]


def test_kappa_of_two_gammas_is_linear_in_both_tails():
    book = pp.build(
        "port P agg A 1 claim sev 5 * gamma 3 fixed agg B 1 claim sev 5 * gamma 9 fixed"
    )
    table = pp.distribution(book).to_frame()
    x, total = table.index.to_numpy(), stats.gamma(12, scale=5)
    assert total.cdf(x[0]) < 1e-12
    assert total.sf(x[-1]) < 1e-12
    assert table["A"].to_numpy() == pytest.approx(x / 4, rel=1e-4)
    assert table["sf"].to_numpy() == pytest.approx(total.sf(x), rel=1e-3)
    assert table["p"].min() > 0


def test_a_power_tail_far_below_fft_noise():
    found = pp.distribution(pp.build("agg A 1 claim sev 10 * lomax 2.5 fixed"))
    x = np.array([1e3, 1e6, 1e9])
    assert found.sf(x) == pytest.approx((1 + x / 10) ** -2.5, rel=1e-4)
    assert found.epd(1e6) == pytest.approx((1 + 1e5) ** -1.5, rel=1e-4)


def test_a_shift_leaves_the_skewness_alone():
    found = pp.describe(pp.build("agg A 1 claim sev 10 * gamma 4 + 5000 fixed"), p=())
    assert found.loc["total", "skew"] == pytest.approx(1, rel=1e-7)


def test_divergent_moments_are_infinite_line_by_line():
    book = pp.build("port P agg A 2 claims sev lomax 1.5 poisson agg B 2 claims sev expon poisson")
    found = pp.describe(book, p=())
    assert found["sd"].tolist() == pytest.approx([math.inf, 2, math.inf])
    assert found["mean"].tolist() == pytest.approx([4, 2, 6])


def test_an_own_grid_is_used_and_judged():
    line = pp.build("agg A 10 claims sev gamma 100 cv 0.5 poisson")
    fine = pp.distribution(line, step=1, size=8192)
    assert fine.quantile(0.99) == pytest.approx(1927.15614, rel=1e-5)
    assert set(np.diff(fine.to_frame().index[:1000])) == {1}
    for grid in ({"step": 100, "size": 64}, {"step": 1, "size": 1024}):
        with pytest.warns(pp.AccuracyWarning, match="step and size"):
            rough = pp.distribution(line, **grid)
        with pytest.warns(pp.AccuracyWarning, match="quantile"):
            error = abs(rough.quantile(0.99) / 1927.15614 - 1)
        assert 1e-4 < error <= rough.error


def test_a_tolerance_out_of_reach_warns_every_time():
    line = pp.build("agg A 1 claim sev 100 * uniform fixed")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("default")
        for _ in range(2):
            pp.describe(line, p=(), tol=1e-11)
    assert [w.category for w in caught] == [pp.AccuracyWarning] * 2
    assert caught[0].filename == __file__


def test_a_distribution_pickles():
    found = pp.distribution(pp.example("tame"))
    assert pickle.loads(pickle.dumps(found)).quantile(0.9) == found.quantile(0.9)


def test_a_level_on_the_atom_at_zero_does_not_hide_the_next():
    found = pp.distribution(pp.build("agg A 0.5 claims sev gamma 100 cv 3 bernoulli"))
    true = stats.gamma(1 / 9, scale=900).ppf(0.2)
    assert found.quantile([0.1, 0.6]) == pytest.approx([0, true], rel=1e-4)


def test_sizes_far_apart_with_at_least_one_claim():
    """The large claims are so rare, and so large, that below 100 only the small ones count."""
    line = pp.build("agg A 1 claim sev [1 1e6] * expon wts [.999 .001] fixed")
    assert pp.distribution(line).quantile(0.5) == pytest.approx(
        -math.log(1 - 0.5 / 0.999), rel=1e-5
    )


def test_a_narrow_peak_is_resolved_before_its_cdf_is_given():
    found, n = (
        pp.distribution(pp.build("agg A 30 claims sev gamma 100 cv 0.001 poisson")),
        np.arange(1, 120),
    )
    true = stats.poisson.pmf(n, 30) @ stats.gamma(n * 1e6, scale=1e-4).cdf(4800.6136)
    assert found.cdf(4800.6136) == pytest.approx(true, rel=1e-4)


def test_amounts_too_small_to_resolve_say_so():
    found = pp.distribution(pp.build("agg A 1 claim sev gamma 100 cv 5 fixed"), tol=0.01)
    with pytest.warns(pp.AccuracyWarning, match="lowest amounts"):
        found.quantile(0.01)


@pytest.mark.parametrize("assets", [380, 480])
def test_capital_in_the_lowest_layers_of_a_lattice(assets):
    book = pp.build("port P agg A 200 claims dsev [2] poisson agg B 0.3 claims dsev [37] poisson")
    laws = [
        dict(zip(size * np.arange(top), stats.poisson.pmf(np.arange(top), rate), strict=True))
        for size, top, rate in ((2, 500, 200), (37, 30, 0.3))
    ]
    true = truths.priced(*truths.table_of(truths.independent(*laws)), truths.wang(0.4), assets)
    found = pp.price(book, pp.Distortion("wang", 0.4), assets=assets)
    for name, expected in zip(("margin", "capital"), true[1:], strict=True):
        gap = np.abs(found.by_line[name][:-1] - expected).max() / expected.sum()
        assert gap < max(found.error, 1e-7)


@pytest.mark.parametrize(("assets", "capital"), [(1100, -1.76232), (1800, 274.03705)])
def test_capital_far_below_narrow_lines(assets, capital):
    """The truth convolves the two densities in logs, down to a cdf of 1e-300."""
    book = pp.build(
        "port P agg A 1 claim sev gamma 1000 cv 0.05 fixed agg B 1 claim sev gamma 300 cv .4 fixed"
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore" if assets == 1100 else "error")
        found = pp.price(book, pp.Distortion("wang", 0.4), assets=assets)
    gap = abs(found.by_line.loc["A", "capital"] - capital) / found.by_line.loc["total", "capital"]
    assert gap < found.error < (2e-3 if assets == 1100 else 1e-4)
