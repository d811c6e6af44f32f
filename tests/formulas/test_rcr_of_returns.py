"""Ruhm, "Risk Coverage Ratio" (ASTIN), examples 1 and 2, recomputed to ten digits."""

import math

import numpy as np
import pytest
from scipy import stats

from paripassu import InputError
from paripassu.formulas import rcr_of_returns


@pytest.mark.parametrize("given", [{"mean": 0.16, "sd": 0.1}, {"returns": stats.norm(0.16, 0.1)}])
def test_normal_returns(given):
    result = rcr_of_returns(**given, risk_free=0.04)
    assert (result.ratio, result.excess, result.shortfall) == pytest.approx(
        (21.38943994, 0.12, 0.005610245072), rel=1e-7
    )
    assert (result.frequency, result.severity) == pytest.approx(
        (0.1150696702, 0.04875520249), rel=1e-7
    )


@pytest.mark.parametrize(("sharpe", "target"), [(1.176710475, 20), (1.254039526, 25)])
def test_sharpe_ratios_that_meet_the_targets(sharpe, target):
    assert rcr_of_returns(mean=sharpe, sd=1).ratio == pytest.approx(target, rel=1e-7)


@pytest.mark.parametrize(
    ("loss", "surplus", "premium", "excess", "at_printed_premium"),
    [
        ([0, 10, 10], 10, 168 / 17 / 1.05, 0.1882352941, 20.04471891),
        ([0, 0, 10], 10, 9 / 1.05, 0.6, 19.98950472),
        ([0, 10, 20], 20, 131 / 7 / 1.05, 0.3857142857, 19.9975373),
    ],
)
def test_layers(loss, surplus, premium, excess, at_printed_premium):
    def at(premium):
        returns = 0.05 + (1.05 * premium - np.array(loss)) / surplus
        return rcr_of_returns(returns, probability=[0.2, 0.5, 0.3], risk_free=0.05)

    result = at(premium)
    assert (result.ratio, result.excess, result.shortfall) == pytest.approx(
        (20, excess, excess / 20), rel=1e-7
    )
    assert at(round(premium, 3)).ratio == pytest.approx(at_printed_premium, rel=1e-7)


def test_the_gain_on_an_exponential_loss():
    gain = stats.weibull_max(1, loc=2.554547663)  # the premium less a loss of mean 1
    assert rcr_of_returns(gain).ratio == pytest.approx(20, rel=1e-7)


def test_a_return_at_the_risk_free_rate_is_no_shortfall():
    for result in (rcr_of_returns([-1, 0, 1, 2]), rcr_of_returns(stats.randint(-1, 3))):
        assert (result.ratio, result.frequency, result.severity) == pytest.approx((2, 0.25, 1))
    assert rcr_of_returns([0, 0.1]).ratio == math.inf


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"returns": [0, 0]}, "0 / 0"),
        ({"mean": 0.1}, "mean and sd"),
        ({"returns": stats.cauchy()}, "no finite mean"),
        ({"returns": [0.1, 0.2], "probability": [0.5, 0.7]}, "probabilities"),
    ],
)
def test_bad_input_names_the_cause(given, message):
    with pytest.raises(InputError, match=message):
        rcr_of_returns(**given)
