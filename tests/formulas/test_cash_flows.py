"""Van Slyke (1999), "The Cost of Capital: An Axiomatic Approach", recomputed to ten digits."""

import numpy as np
import pytest
from scipy import stats

from paripassu import InputError
from paripassu.formulas import cost_of_cash_flows, premium_rate

COUNTS = np.arange(60)
UNIT = [[([-1000, 0], [0.01, 0.99])]]
BRIDGES = [[(-1e7 * COUNTS, stats.poisson(2).pmf(COUNTS))]]
TWO_YEARS = [
    [([-100, -200], [0.9, 0.1]), ([-50, -150], [0.8, 0.2])],
    [([-150, -400], [0.7, 0.3]), ([-100, -300], [0.5, 0.5])],
]


@pytest.mark.parametrize(
    ("flows", "s", "cost"),
    [
        (UNIT, 0.5, 116.4996294),  # table 2
        (UNIT, 0.35, 90.15835987),
        (UNIT, 0.55, 124.7621146),
        (UNIT, 0.4043246322, 100),
        (UNIT, 0.4970206197, 116),
        ([[([-1e7, 0], [0.001, 0.999])]], 0.5, 770067.3828),  # table 3
        ([[([-5e6, -1e7, 0], [0.001998, 1e-6, 0.998001])]], 0.5, 440303.1432),  # table 4
        (BRIDGES, 0.5, 7902455.221),
        (BRIDGES, 3.391625369, 2000 * 22_000 - 2e7),  # Stone's premium
        ([[(-1e7 * COUNTS, stats.binom(2000, 0.001).pmf(COUNTS))]], 0.5, 7896942.079),
    ],
)
def test_cost_and_implied_s(flows, s, cost):
    assert cost_of_cash_flows(flows, s=s).cost == pytest.approx(cost, rel=1e-7)
    assert cost_of_cash_flows(flows, cost=cost).s == pytest.approx(s, rel=1e-7)


@pytest.mark.parametrize("terms", [{"risk_free": 0.05}, {"discount": [1 / 1.05, 1 / 1.05**2]}])
def test_scenarios_by_time(terms):
    result = cost_of_cash_flows(TWO_YEARS, probability=[0.8, 0.2], **terms)
    assert (result.expected_value, result.cost, result.economic_value) == pytest.approx(
        (-213.7414966, 76.85955671, -290.6010533), rel=1e-7
    )


def test_a_certain_amount_costs_nothing():
    assert cost_of_cash_flows([[100, -30]]).cost == 0
    paid = cost_of_cash_flows([[126.4996294, -1000], [126.4996294]], probability=[0.01, 0.99])
    assert paid.economic_value == pytest.approx(0, abs=1e-6)


def test_premium_rate():
    rate = premium_rate(
        loss=500,
        cost=40,
        duration=2,
        risk_free=0.05,
        expense_per_exposure=20,
        expense_per_policy=30,
        policies=1000,
        exposures=1500,
        variable_expense=0.05,
        commission=0.15,
        premium_tax=0.03,
    )
    assert rate == pytest.approx(688.3116883, rel=1e-7)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: cost_of_cash_flows(UNIT, cost=995), "must be below 990"),
        (lambda: cost_of_cash_flows([-100, -200]), "list of scenarios"),
        (lambda: cost_of_cash_flows([[5, ([1, 2], [0.5, 0.6])]]), r"flows\[0\]\[1\]"),
        (lambda: cost_of_cash_flows(TWO_YEARS, discount=[1]), "each of 2 times"),
        (lambda: premium_rate(loss=1, cost=1, commission=0.7, premium_tax=0.3), "less than 1"),
    ],
)
def test_bad_input_names_the_cause(call, message):
    with pytest.raises(InputError, match=message):
        call()
