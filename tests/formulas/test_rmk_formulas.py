"""Vaughn, "Incorporating Systematic Risk Into The RMK Framework", recomputed to ten digits."""

import numpy as np
import pytest

from paripassu import InputError
from paripassu._faces.scenarios import scenarios
from paripassu.formulas import financial_premium, rmk_net_income

BOOK = scenarios(
    {"X1": [100, 100, 200, 200], "X2": [100, 200, 100, 200]}, probability=[0.35, 0.15, 0.25, 0.25]
)
TERMS = {"market": [0.25, 0.1, 0.04, -0.05], "risk_free": 0.02, "capital": 200}


def by_line(result, column, first, second):
    expected = pytest.approx([first, second, first + second], rel=1e-7)
    return result.by_line[column].tolist() == expected


def test_financial_premium():
    result = financial_premium(BOOK, **TERMS, roe=0.1)
    assert result.price_of_risk == pytest.approx(5.555555556, rel=1e-7)
    assert result.weights == pytest.approx([1 / 6, 1, 4 / 3, 11 / 6])
    assert by_line(result, "market_covariance", -5.25, -3.75)
    assert by_line(result, "present_value", 175.6535948, 157.6797386)
    assert by_line(result, "capital", 103.4482759, 96.55172414)
    assert by_line(result, "premium", 185.9984224, 167.334911)


@pytest.mark.parametrize(
    "weight",
    [lambda income: 2 if income < 0 else 1.25 if income < 100 else 0.25, [0.25, 1.25, 1.25, 2]],
)
def test_net_income(weight):
    result = rmk_net_income(BOOK, weight, **TERMS, market_share=0.2)
    assert result.weights == pytest.approx(
        [0.2298850575, 1.149425287, 1.149425287, 1.83908046], rel=1e-7
    )
    assert result.net_income == pytest.approx(
        [167.3729141, 51.40557133, 45.01863421, -64.56177147], rel=1e-7
    )
    assert by_line(result, "load", 24.71264368, 23.2183908)
    assert by_line(result, "premium", 171.7714672, 160.4732928)


@pytest.mark.parametrize(
    ("share", "premiums"),
    [
        (0, (168.0797487, 156.778016)),
        (0.2, (172.1132365, 159.8469583)),
        (1, (175.6288626, 159.3762387)),
    ],
)
def test_net_income_with_a_smooth_weight(share, premiums):
    def weight(income):
        return np.interp(income, [-50, 50, 150], [2, 1.25, 0.25])

    assert by_line(rmk_net_income(BOOK, weight, **TERMS, market_share=share), "premium", *premiums)


def test_a_cycle_is_an_error():
    # The load removes the bad outcome that called for it.
    with pytest.raises(InputError, match="cycles"):
        rmk_net_income(BOOK, lambda income: 9 if income < -80 else 1, **TERMS, market_share=0)


def test_bad_market_returns():
    with pytest.raises(InputError, match="each of 4 scenarios, got 2"):
        financial_premium(BOOK, market=[0.1, 0.2])
    with pytest.raises(InputError, match="same in every scenario"):
        financial_premium(BOOK, market=[0.1] * 4)
