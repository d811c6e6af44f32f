"""Assets that are set by the capital held, or as a TVaR."""

import numpy as np
import pytest
from scipy import optimize

import paripassu as pp

LOSS = pp.build("agg A 1 claim sev 10 * expon fixed")


def limited(assets, power=1):
    return 10 / power * (1 - np.exp(-assets * power / 10))


@pytest.mark.parametrize(
    ("terms", "premium"),
    [
        ({"roe": 0.1}, lambda a: (limited(a) + 0.1 * a) / 1.1),
        ({"premium": 14}, lambda a: 14),
        ({"loss_ratio": 0.7}, lambda a: limited(a) / 0.7),
        ({"distortion": pp.Distortion("ph", 0.6)}, lambda a: limited(a, 0.6)),
    ],
)
def test_the_assets_are_the_capital_and_the_premium(terms, premium):
    assets = optimize.brentq(lambda a: a - premium(a) - 40, 40, 100)
    pricing = pp.price(LOSS, capital=40, **terms)
    assert pricing.assets == pytest.approx(assets, abs=40e-4)
    assert pricing.by_line.loc["total", "capital"] == pytest.approx(40, rel=1e-4)


def test_the_tvar_standard():
    pricing = pp.price(LOSS, p=0.99, standard="tvar", roe=0.1)
    assert pricing.assets == pytest.approx(10 * (1 + np.log(100)), rel=1e-4)
    assert 1 - pricing.p == pytest.approx(0.01 / np.e, rel=1e-3)
    years = pp.scenarios({"a": [1, 2, 8, 4], "b": [3, 7, 3, 0]})
    assert pp.price(years, p=0.5, standard="tvar", roe=0.1).assets == pytest.approx(10)


@pytest.mark.parametrize(
    ("terms", "cause"),
    [
        ({"capital": 5, "p": 0.9}, "only one of"),
        ({"capital": -5}, "capital must be above 0"),
        ({"assets": 50, "standard": "tvar"}, "give p alone"),
        ({"p": 0.9, "standard": "cte"}, "unknown standard"),
        ({"p": 1, "standard": "tvar"}, "no upper bound"),
    ],
)
def test_bad_terms_name_the_cause(terms, cause):
    with pytest.raises(pp.InputError, match=cause):
        pp.price(LOSS, roe=0.1, **terms)
