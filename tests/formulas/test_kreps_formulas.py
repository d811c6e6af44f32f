"""Kreps (1990), "Reinsurer Risk Loads from Marginal Surplus Requirements", PCAS LXXVII.

The reluctances of 33% and 52% are printed there; the other figures follow from its equations.
"""

import math

import numpy as np
import pytest
from scipy import stats

from paripassu import InputError
from paripassu._methods.reluctance import reluctance
from paripassu._model.severities.severity import Severity
from paripassu._model.treaty import Layer
from paripassu.formulas import kreps_premium, layer_moments

CONTRACT = {"mean": 5, "sd": 10, "book_sd": 100, "correlation": 0.3, "roe": 0.12, "expenses": 1}
LOMAX = [lambda x: (1 + x / 100) ** -2, stats.lomax(2, scale=100), Severity("lomax", 2, scale=100)]


def close(expected):
    return pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize(("roe", "expected"), [(0.12, 0.3321428571), (0.2, 0.5166666667)])
def test_reluctance_is_k_for_full_correlation_or_an_empty_book(roe, expected):
    assert reluctance(10, 100, 1, roe=roe) == close(expected)
    assert reluctance(10, 0, 0.2, roe=roe) == close(expected)
    assert reluctance(100, 100, -1, roe=roe) == close(-expected)


def test_contract():
    result = kreps_premium(**CONTRACT, limit=50)
    assert result.new_book_sd == close(103.4408043)
    assert result.reluctance == close(0.114283858)
    assert result.margin == close(1.14283858)
    assert result.marginal_surplus == close(9.523654836)
    assert result.premium == close(7.14283858)
    assert result.rate_on_line == close(7.14283858 / 50)
    assert kreps_premium(**CONTRACT, exact=False).reluctance == close(0.11625)
    assert kreps_premium(**CONTRACT, bank=2).premium == close(6.928552866)
    assert kreps_premium(**CONTRACT, claims=4, expense_per_claim=0.5).premium == close(9.14283858)


@pytest.mark.parametrize("bank", [-3, 0, 2])
@pytest.mark.parametrize("exact", [True, False])
def test_the_profit_is_the_required_return_on_marginal_surplus(bank, exact):
    result = kreps_premium(**CONTRACT, bank=bank, exact=exact)
    assert result.premium - result.loss - result.expenses == close(0.12 * result.marginal_surplus)


@pytest.mark.parametrize("loss", LOMAX)
def test_layers(loss):
    tower = layer_moments(loss, [(100, 100), (300, 200), Layer(500, 500)])
    assert tower.means == close([16.66666667, 16.66666667, 7.575757576])
    assert tower.sds == close([34.13001198, 59.87625434, 54.5381965])
    assert tower.covariance[0, 2] == close(631.3131313)
    assert tower.sd == close(126.7192636) == layer_moments(loss, [(900, 100)]).sd
    assert layer_moments(loss, [(500, 500), (100, 100)]).sd == close(73.49761124)
    high = layer_moments(loss, [(100, 10_000)])
    assert (high.mean, high.sd) == close((0.009706853038, 0.9835666041))
    assert math.sqrt(high.mean * (100 - high.mean)) == close(0.9851858103)


@pytest.mark.parametrize("loss", LOMAX)
def test_an_unlimited_layer_may_have_no_variance(loss):
    result = layer_moments(loss, [(100, 0), (math.inf, 100)])
    assert result.means == close([50, 50])
    assert result.covariance[0, 1] == close(2500)
    assert math.isfinite(result.sds[0])
    assert result.sd == math.inf


def test_overlapping_layers_with_shares_match_enumeration():
    x, p = np.array([0, 10, 25, 60, 200]), np.array([0.4, 0.3, 0.15, 0.1, 0.05])
    layers = [(30, 10, 0.5), (math.inf, 100, 1), (40, 20, 0.25)]
    paid = np.array([share * np.clip(x - low, 0, limit) for limit, low, share in layers])
    for loss in (Severity.discrete(x, p), lambda t: p[x > t].sum()):
        result = layer_moments(loss, layers)
        assert result.means == close(paid @ p)
        assert result.covariance == close(np.cov(paid, aweights=p, ddof=0))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: reluctance(1, 10, 1.5, roe=0.1), "correlation"),
        (lambda: reluctance(1, 0, 0, roe=0.1, exact=False), "exact=True"),
        (lambda: layer_moments(LOMAX[0], []), "at least one layer"),
        (lambda: layer_moments(LOMAX[0], [100, 50]), r"\(limit, attachment\)"),
        (lambda: layer_moments(LOMAX[0], [Layer(10, 5, aad=3)]), "annual terms"),
        (lambda: layer_moments(stats.expon().cdf, [(1, 1)]), "not the cdf"),
    ],
)
def test_bad_input_names_the_cause(call, message):
    with pytest.raises(InputError, match=message):
        call()
