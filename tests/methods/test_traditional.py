"""The traditional allocations, against enumeration, a published table and closed forms."""

import numpy as np
import pytest
from scipy import stats

import paripassu as pp

INSCO = pp.scenarios(
    {
        "A": [15, 15, 5, 7, 13, 5, 15, 26, 17, 16],
        "B": [7, 13, 20, 33, 20, 27, 16, 19, 8, 20],
        "C": [0, 0, 11, 0, 7, 8, 9, 10, 40, 64],
    }
)
ENUMERATED = {
    "expected_loss": ([19.3643, 26.5429, 19.0928], np.nan),
    "scaled_var": ([13.1548, 20.8929, 30.9524], 0.85),
    "scaled_tvar": ([16.0870, 21.7391, 27.1739], 0.6),
    "scaled_epd": ([11.5839, 16.2687, 37.1474], 0.075107),
    "equal_var": ([16.4865, 23.4054, 25.1081], 0.8),
    "equal_tvar": ([17.4211, 23.3233, 24.2556], 0.421739),
    "equal_epd": ([12.5692, 16.5624, 35.8683], 0.216532),
    "co_var": ([17, 8, 40], np.nan),
    "covariance": ([15.1204, 18.7712, 31.1084], 18.4 / INSCO.values.sum(axis=1).std()),
    "merton_perold": ([17 * 1.3, 8 * 1.3, 25 * 1.3], 0.85),
    "myers_read": ([5.9356, 6.2554, 52.8090], 0.075107),
}
TRADITIONAL = list(ENUMERATED)


@pytest.mark.parametrize("method", ENUMERATED)
def test_insco(method):
    table = pp.compare(INSCO, p=0.85, roe=0.15, methods=method).loc[method]
    assets, parameter = ENUMERATED[method]
    assert list(table["assets"]) == pytest.approx([*assets, 65], abs=5.1e-5)
    assert table["parameter"].iloc[0] == pytest.approx(parameter, abs=1e-6, nan_ok=True)
    assert list(table["roe"]) == pytest.approx([0.15] * 4)


def test_all_is_the_usual_eleven_and_these():
    usual, every = (pp.compare(INSCO, p=0.85, roe=0.15, methods=x) for x in (None, "all"))
    assert list(every.index.unique("method")) == [*usual.index.unique("method"), *TRADITIONAL]
    assert len(usual) == 11 * 4
    assert every.loc[("merton_perold", "total"), "note"].endswith("a sum of 50")


def test_assets_between_two_outcomes():
    table = pp.compare(INSCO, assets=60, roe=0.15, methods=["myers_read", "co_var"])
    assert list(table["assets"])[:3] == pytest.approx([10.0300, 5.1642, 44.8058], abs=5.1e-5)
    assert list(table["assets"])[4:7] == pytest.approx([21.5, 13.5, 25])
    assert "between" in table["note"].iloc[-1]


def test_cat_and_non_cat_margins():
    """Pricing Insurance Risk, table 13.3, as the prospicio project transcribes it."""
    book = pp.build(
        "port P\n agg Cat 1 claim sev lognorm 20 cv 1 fixed\n"
        " agg NonCat 1 claim sev gamma 80 cv 0.15 fixed"
    )
    methods = [*TRADITIONAL[:7], "co_tvar", "covariance"]
    margins = pp.compare(book, p=0.999, roe=0.1, methods=methods)["margin"].xs("Cat", level="line")
    printed = [3.04, 12.82, 12.85, 15.68, 11.74, 11.78, 13.33, 14.84, 11.18]
    assert list(margins) == pytest.approx(printed, abs=0.007)


def test_normal_lines_have_closed_forms():
    book = pp.build(
        "port N\n agg A 1 claim sev 10 * norm + 100 fixed\n agg B 1 claim sev 20 * norm + 200 fixed"
    )
    means, sds, sd = np.array([100, 200]), np.array([10, 20]), np.sqrt(500)
    z, density = stats.norm.ppf(0.99), stats.norm.pdf(stats.norm.ppf(0.99))
    assets, euler = 300 + z * sd, sds**2 / sd
    falls, own = assets - (means + z * sds)[::-1], means + z * sds
    deficit = sd * (density - z * 0.01)
    expected = {
        "scaled_var": own * assets / own.sum(),
        "equal_var": means + z * sd * sds / 30,
        "equal_tvar": means + z * sd * sds / 30,
        "co_var": means + z * euler,
        "covariance": means + z * euler,
        "merton_perold": falls * assets / falls.sum(),
        "myers_read": means + euler * density / 0.01 - deficit / 300 * means / 0.01,
    }
    found = pp.compare(book, p=0.99, roe=0.1, methods=list(expected))["assets"]
    for method, amounts in expected.items():
        assert list(found[method].iloc[:2]) == pytest.approx(amounts, abs=1e-4 * z * sd), method


def test_a_small_heavy_line_is_followed_far_into_its_own_tail():
    book = pp.build(
        "port P\n agg Big 1 claim sev 1000 * expon fixed\n agg Heavy 1 claim sev lomax 2 fixed"
    )
    found = pp.compare(book, p=0.999, roe=0.1, methods="scaled_epd")
    ratio, (big, heavy, _) = found["parameter"].iloc[0], found["assets"]
    assert heavy / big == pytest.approx((1 / ratio - 1) / (-1000 * np.log(ratio)), rel=2e-4)


@pytest.mark.parametrize("seed", range(5))
def test_every_method_adds_up_on_random_tables(seed):
    rng = np.random.default_rng(seed)
    book = pp.scenarios({name: rng.poisson(3, 40) ** 2 for name in "ABCD"[: 1 + seed % 4]})
    totals = pp.compare(book, p=0.8, roe=0.1, methods=TRADITIONAL).xs("total", level="line")
    assert list(totals["assets"]) == pytest.approx([np.sort(book.values.sum(axis=1))[31]] * 11)


def test_a_method_with_no_answer_says_why():
    notes = pp.compare(INSCO, assets=200, roe=0.1, methods=TRADITIONAL)["note"].groupby("method")
    assert "no outcome exceeds" in notes.first()["myers_read"]
    assert "at most 123" in notes.first()["equal_var"]
    heavy = pp.build("port P\n agg A 1 claim sev lomax 1.5 fixed\n agg B 1 claim sev expon fixed")
    table = pp.compare(heavy, p=0.99, roe=0.1, methods="covariance")
    assert table["margin"].isna().all() and "variance is infinite" in table["note"].iloc[0]
