"""Simulated years, against moments in closed form."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import paripassu as pp
from paripassu._cli import main

BOOK = """driver K lognorm cv 0.2
    port P agg Many 5000 claims sev gamma 2 cv 1 mixed gamma 0.1 counts by K
    agg Few 2 claims sev gamma 50 cv 0.5 poisson
    agg Certain 1 claim dsev [70] fixed sizes by K
    agg Events elt [[1 0.5 100 400 30 20]]"""


def test_the_years_have_the_models_moments():
    years = pp.simulate(pp.build(BOOK), 100_000, seed=3)
    variances = [5000 * 8 + 1e8 * (1.04 * 1.01 - 1), 2 * 2500 * 1.25, 14**2, 0.5 * 12_500]
    assert years.names == ("Many", "Few", "Certain", "Events")
    assert years.values.mean(axis=0) == pytest.approx([10_000, 100, 70, 50], rel=0.02)
    assert years.values.var(axis=0) == pytest.approx(variances, rel=0.04)
    assert np.cov(years.values.T)[0, 2] == pytest.approx(10_000 * 70 * 0.04, rel=0.03)
    assert len(np.unique(years.values[:, 2])) > 99_000


def test_a_seed_fixes_the_years():
    line = pp.build("agg A 3 claims sev expon poisson")
    assert pp.simulate(line, 5) == pp.simulate(line, 5) != pp.simulate(line, 5, seed=1)


@pytest.mark.parametrize(("years", "seed"), [(0, 0), (2.5, 0), ("many", 0), (1e12, 0), (5, -1)])
def test_bad_arguments_are_named(years, seed):
    with pytest.raises(pp.InputError, match=r"years|seed"):
        pp.simulate(pp.example("discrete"), years, seed=seed)


@pytest.mark.parametrize("name", ["years.csv", "years.parquet"])
def test_the_command_writes_what_the_readers_read(name, tmp_path):
    assert (
        main(
            ["simulate", "thick_thin", "--years", "300", "--seed", "2", "-o", str(tmp_path / name)]
        )
        == 0
    )
    expected = pp.simulate(pp.example("thick_thin"), 300, seed=2)
    assert pp.read_scenarios(tmp_path / name).values == pytest.approx(expected.values, rel=1e-12)
    read = pd.read_csv if name.endswith("csv") else pd.read_parquet
    assert list(read(tmp_path / name)) == ["Thick", "Thin"]


YEARS = 2**18
STORMS = """agg Att 1 claim sev lognorm 60 cv 0.3 fixed
    agg Home elt [[1 0.1 100] [2 0.4 7]] agg Motor elt [[1 0.1 10] [2 0.4 31]]"""


def simulated(program, years=YEARS):
    return pp.simulate(pp.build(program), years, seed=5).values.T


def test_no_year_of_a_tied_line_repeats():
    lines = simulated(
        "port P agg A 40 claims sev lognorm 5 cv 1 poisson agg B 1 claim sev gamma 9 cv 0.3 fixed "
        "correlation [A B] 0.5"
    )
    assert [len(np.unique(line)) for line in lines] == [YEARS, YEARS]
    assert stats.spearmanr(*lines)[0] == pytest.approx(6 / np.pi * np.arcsin(0.25), abs=0.005)


def test_a_few_years_are_tied_as_many_are():
    book = pp.build(
        "port P agg A 1 claim sev uniform fixed agg B 1 claim sev uniform fixed correlation [A B] 1"
    )
    first, second = pp.simulate(book, 3).values.T
    assert first == pytest.approx(second, abs=0.02)


def test_a_driver_of_sizes_under_a_layer_is_not_rounded():
    (line,) = simulated(
        "driver K gamma cv 0.3 agg A 1 claim 200 xs 2 dsev [100] ! fixed sizes by K"
    )
    law = stats.gamma(0.3**-2, scale=9, loc=-2)
    assert len(np.unique(line[line < 200])) == np.count_nonzero(line < 200)
    levels = np.linspace(5, 199, 500)
    assert np.abs(stats.ecdf(line).cdf.evaluate(levels) - law.cdf(levels)).max() < 0.003


def test_a_driver_of_a_large_count_is_not_rounded():
    (line,) = simulated("driver K gamma cv 0.3 agg A 1e6 claims dsev [1] poisson counts by K")
    assert stats.kstest(line, stats.nbinom(0.3**-2, 1 / (1 + 0.09e6)).cdf).statistic < 0.003


def test_many_claims_have_the_law_of_their_sum():
    (line,) = simulated("agg A 60 claims sev gamma 1 cv 2 fixed")
    assert stats.kstest(line, stats.gamma(15, scale=4).cdf).statistic < 0.003


def test_whole_claims_make_whole_totals():
    (line,) = simulated("agg A 100 claims dsev [1:99] poisson")
    assert not (line % 1).any()
    assert (line.mean(), line.var()) == pytest.approx((5000, 100 * 100 * 199 / 6), rel=0.01)


@pytest.mark.parametrize(
    "line",
    [
        "200 claims 30 xs 5 sev lognorm 10 cv 1.5 mixed gamma 0.3 sizes by K counts by K",
        "[50 80] claims [10 40] xs [0 3] sev gamma 8 cv 1 poisson sizes by K",
        "90 claims 50 xs 4 franchise sev lognorm 9 cv 1 poisson",
        "90 claims 50 xs 4 to 12 disappearing sev lognorm 9 cv 1 poisson sizes by K",
        "100 claims ssev 10 * norm + 3 poisson",
        "100 claims sev lognorm 9 cv 2 occurrence net of 20 xs 15 poisson sizes by K",
        "[60 9] claims [10 90] xs 0 sev expon 20 cv 1 occurrence net of surplus 3 lines 15 poisson",
        "40 claims sev gamma 8 cv 1 neymana 3 counts by K",
    ],
)
def test_simulation_agrees_with_the_transform(line):
    model = pp.build(f"driver K lognorm cv 0.2 agg A {line}")
    expected = pp.describe(model, p=0.99).loc["total", ["mean", "sd", "tvar_0.99"]]
    found = pp.describe(pp.simulate(model, YEARS), p=0.99).loc["total", expected.index]
    assert list(found) == pytest.approx(list(expected), rel=0.007)


def test_a_copula_joins_the_totals_given_a_driver_of_sizes():
    lines = simulated(
        "driver K lognorm cv 0.08 port P agg A 1 claim sev lognorm 100 cv 0.1 fixed sizes by K "
        "agg B 1 claim sev lognorm 60 cv 0.2 fixed sizes by K correlation [A B] 0.3"
    )
    logs = np.log1p(np.array([0.08, 0.1, 0.2]) ** 2)
    covariance = logs[0] + 0.3 * np.sqrt(logs[1] * logs[2])
    assert np.cov(np.log(lines))[0, 1] == pytest.approx(covariance, rel=0.01)


@pytest.mark.parametrize("driver", ["gamma cv 0.1", "[0.9 1.1]"])
def test_a_copula_joins_the_totals_given_a_driver_of_counts(driver):
    lines = simulated(
        f"driver K {driver} port P agg A 200 claims dsev [1] poisson counts by K "
        "agg B 200 claims dsev [1] poisson counts by K correlation [A B] -0.5"
    )
    assert np.cov(lines).ravel() == pytest.approx([600, 300, 300, 600], rel=0.015)


def test_a_line_follows_the_one_whose_events_it_shares():
    lines = simulated(f"port P {STORMS} correlation [Att Home] 0.3", 4 * YEARS)
    assert lines.sum(axis=0).std() == pytest.approx(49.89894383, rel=0.003)  # by enumeration
    assert np.cov(lines)[1, 2] == pytest.approx(0.1 * 1000 + 0.4 * 217, rel=0.02)


def test_a_group_is_tied_by_its_total_and_keeps_its_own_copula():
    lines = " ".join(f"agg {name} 1 claim ssev norm fixed" for name in "ABC")
    found = simulated(f"port P {lines} group G A B correlation [A B] 0.6 correlation [G C] -0.5")
    each = -0.5 * np.sqrt(3.2) / 2
    expected = [[1, 0.6, each], [0.6, 1, each], [each, each, 1]]
    assert np.cov(found) == pytest.approx(np.array(expected), abs=0.01)


def test_a_year_table_keeps_its_order_beside_other_claims():
    """The first event uses the annual limit, so that the cover sees 15 and 50; not 40 and 25."""
    cat, other = simulated(
        "port P agg Cat yelt [[1 25] [1 50]] years 2 occurrence net of 10 xs 10 no reinstatements "
        "agg B 1 claim dsev [3] fixed cover C occurrence 99 xs 30",
        2000,
    )
    assert set(cat) == {0, 45}
    assert set(other) == {3}
    assert np.mean(cat > 0) == pytest.approx(0.5, abs=0.04)


def test_a_year_table_can_be_a_row():
    cat, more, other = simulated(
        "port P agg Cat yelt [1 2 3 4] agg More yelt [9 7 8 0] agg B 1 claim sev uniform fixed "
        "correlation [Cat B] 1"
    )
    assert set(zip(cat, more, strict=True)) == {(1, 9), (2, 7), (3, 8), (4, 0)}
    assert np.mean(np.ceil(4 * other) == cat) > 0.99
