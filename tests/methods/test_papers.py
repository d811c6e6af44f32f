"""The examples of Kreps (1990), Ruhm, Vaughn and Van Slyke (1999)."""

import numpy as np
import pytest
from scipy import integrate, optimize

import paripassu as pp

TWO = pp.scenarios(
    {"X1": [100, 100, 200, 200], "X2": [100, 200, 100, 200]}, probability=[0.35, 0.15, 0.25, 0.25]
)
THREE = pp.scenarios(
    [[20, 10, 0], [25, 20, 0], [15, 45, 5], [40, 30, 10], [30, 20, 70], [35, 60, 150]],
    probability=[0.4, 0.25, 0.15, 0.1, 0.07, 0.03],
)
WEIGHTS, MARKET = [0.5, 1, 1, 1.25], [0.25, 0.1, 0.04, -0.05]
METHODS = {
    "kreps": lambda model: pp.kreps(model, roe=0.12),
    "rcr": lambda model: pp.rcr(model, target=20),
    "cost_of_risk": lambda model: pp.cost_of_risk(model),
}


def lines(result, column="premium"):
    return result.by_line[column].tolist()[:-1]


def near(found, expected, rel=1e-7):
    assert found == pytest.approx(expected, rel=rel)


@pytest.mark.parametrize(
    ("model", "method", "premiums", "alone"),
    [
        (TWO, "kreps", [162.9723951, 152.5399819], [166.6071429, 156.2716104]),
        (TWO, "rcr", [191.6666667, 190], [195.4545455, 193.3333333]),
        (TWO, "cost_of_risk", [167.892387, 159.5447939], [173.040657, 164.1296424]),
        (
            THREE,
            "kreps",
            [24.88530469, 25.04270598, 20.62965768],
            [26.00862358, 26.50347749, 21.15531775],
        ),
        (THREE, "rcr", [27.90625, 36.21875, 63.21875], [34.625, 41.94565217, 66.38333333]),
        (
            THREE,
            "cost_of_risk",
            [25.71069327, 27.99958249, 33.36890443],
            [27.65525124, 29.69797679, 33.67223525],
        ),
    ],
)
def test_allocations(model, method, premiums, alone):
    near(lines(METHODS[method](model)), premiums)
    singles = [pp.scenarios(column, probability=model.probability) for column in model.values.T]
    near([lines(METHODS[method](single))[0] for single in singles], alone)


@pytest.mark.parametrize(
    ("model", "rule", "loads"),
    [
        (TWO, "last_in", [9.240766514, 8.905234091]),
        (TWO, "shapley", [12.92395469, 12.58842226]),
        (THREE, "last_in", [1.075761362, 2.583598435, 8.424904188]),
        (THREE, "shapley", [1.486134787, 3.337480277, 8.984053284]),
    ],
)
def test_kreps_rules(model, rule, loads):
    found = pp.kreps(model, roe=0.12, rule=rule)
    near(lines(found, "margin"), loads)
    near(lines(found, "capital"), np.array(loads) / 0.12)


@pytest.mark.parametrize(
    ("model", "order", "loads"),
    [
        (TWO, [0, 1], [16.60714286, 8.905234091]),
        (TWO, [1, 0], [9.240766514, 16.27161043]),
        (THREE, [0, 1, 2], [2.358623581, 3.024140579, 8.424904188]),
        (THREE, [0, 2, 1], [2.358623581, 2.583598435, 8.865446332]),
        (THREE, [1, 0, 2], [0.8292866713, 4.553477489, 8.424904188]),
        (THREE, [1, 2, 0], [1.075761362, 4.553477489, 8.178429497]),
        (THREE, [2, 0, 1], [1.218752164, 2.583598435, 10.00531775]),
        (THREE, [2, 1, 0], [1.075761362, 2.726589236, 10.00531775]),
    ],
)
def test_kreps_in_every_order_of_entry(model, order, loads):
    entered = pp.scenarios(model.values[:, order], probability=model.probability)
    near(lines(pp.kreps(entered, roe=0.12, rule="in_order"), "margin"), np.array(loads)[order])


@pytest.mark.parametrize(
    ("model", "method", "weights"),
    [
        (TWO, "kreps", [0.6108281482, 1.043241317, 1.043241317, 1.475654485]),
        (TWO, "rcr", [0.1666666667, 0.1666666667, 0.1666666667, 3.5]),
        (TWO, "cost_of_risk", [0.5596063812, 0.8347593122, 0.8347593122, 1.880936167]),
        (
            THREE,
            "kreps",
            [0.7862760098, 0.906121238, 1.065914875, 1.185760104, 1.505347379, 2.504057613],
        ),
        (THREE, "rcr", [0.625, 0.625, 0.625, 0.625, 0.625, 13.125]),
        (
            THREE,
            "cost_of_risk",
            [0.7722546755, 0.8131454869, 0.8860439403, 0.9588578828, 1.269177362, 5.672565448],
        ),
    ],
)
def test_the_weight_of_each_state(model, method, weights):
    """With a line for each state, a line's premium over its mean is that state's weight."""
    states = pp.scenarios(np.diag(model.values.sum(axis=1)), probability=model.probability)
    found = METHODS[method](states)
    near(np.divide(lines(found), lines(found, "loss")), weights)


@pytest.mark.parametrize(
    ("model", "s", "theta", "tilted", "along_the_path"),
    [
        (TWO, 0.5, 0.01335570652, 359.5100491, [168.2502659, 159.186915]),
        (TWO, 0.2226578617, 0.008734092917, 339.5346135, [162.5968468, 152.896111]),
        (THREE, 0.5, 0.01648577366, 137.9526942, [25.86100637, 28.10005826, 33.11811556]),
    ],
)
def test_other_splits_of_the_cost_of_risk(model, s, theta, tilted, along_the_path):
    """At a frozen theta = s / cost: the Esscher price, and its mean as the book grows from 0."""
    near(s / pp.cost_of_risk(model, s=s).by_line.loc["total", "margin"], theta)

    def esscher(volume):
        return np.array(lines(pp.rmk(model, lambda x: np.exp(theta * volume * x))))

    near(esscher(1).sum(), tilted)
    near(integrate.quad_vec(esscher, 0, 1)[0], along_the_path)


@pytest.mark.parametrize("rule", ["euler", "last_in", "in_order", "shapley"])
def test_kreps_under_a_driver_agrees_with_its_scenarios(rule):
    book = pp.build(
        "driver K [1 2]\nport P\n agg A 1 claim dsev [0 3] fixed sizes by K\n"
        " agg B 1 claim dsev [5] fixed sizes by K"
    )
    listed = pp.scenarios({"A": [0, 3, 0, 6], "B": [5, 5, 10, 10]})
    near(*(pp.kreps(model, roe=0.1, rule=rule).by_line.to_numpy() for model in (book, listed)))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", range(5))
def test_shares_are_derivatives_in_each_lines_volume(method, seed):
    rng = np.random.default_rng(seed)
    model = pp.scenarios(rng.gamma(2, 10, (30, 3)), probability=rng.dirichlet(np.ones(30)))

    def total(name, size):
        return METHODS[method](model.scaled(name, size=size)).by_line.loc["total", "premium"]

    slopes = [(total(name, 1 + 1e-5) - total(name, 1 - 1e-5)) / 2e-5 for name in model.names]
    near(lines(METHODS[method](model)), slopes, 1e-6)


def test_one_total_premium_for_every_method():
    margin = 315.4929577 - 290
    found = pp.compare(TWO, assets=400, roe=margin / (110 - margin))
    near(found.xs("total", level="line")["premium"].tolist(), [315.4929577] * 11)
    for method, expected in {
        "kreps": [0.3318900407, 162.9625209],
        "rcr": [1.206666667, 161.5877081],
        "cost_of_risk": [0.2226578617, 162.4208063],
    }.items():
        near(found.loc[(method, "X1"), ["parameter", "premium"]].tolist(), expected)


def test_a_method_out_of_reach_says_why_and_the_rest_show():
    found = pp.compare(TWO, assets=450, roe=0.1).xs("total", level="line")
    assert "no TVaR equals the assets" in found.loc["co_tvar", "note"]
    assert found["premium"].isna().tolist() == [name == "co_tvar" for name in found.index]


def test_compare_puts_co_tvar_where_tvar_equals_the_assets():
    book = pp.example("thick_thin")
    found = pp.compare(book, assets=20_000, roe=0.1, methods=["co_tvar"]).loc["co_tvar"]
    level = found["parameter"].iloc[0]
    near(pp.distribution(book).tvar(level), 20_000, 1e-4)
    near(found["assets"].tolist(), pp.co_tvar(book, p=level)["co_tvar"].tolist(), 1e-4)


def test_ruhm_layers():
    whole = pp.rcr(pp.example("rcr_layers"), target=20, risk_free=0.05)
    near(
        whole.layers([0, 10, 20])["premium"].tolist(),
        [9.411764706, 8.571428571, 17.98319328, 17.82312925],
    )
    near(whole.frequency * whole.severity / 20, 0.01928571429)
    for losses, premium, ratio in [
        ([0, 10, 10], 9.412, 20.04471891),
        ([0, 0, 10], 8.571, 19.98950472),
        ([0, 10, 20], 17.823, 19.9975373),
    ]:
        model = pp.scenarios({"L": losses}, probability=[0.2, 0.5, 0.3])
        near(pp.rcr(model, premium=premium, risk_free=0.05).ratio, ratio)


def test_rcr_of_an_exponential_loss():
    whole = pp.rcr(pp.build("agg A 1 claim sev expon fixed"), target=20)
    near(
        [lines(whole)[0], whole.frequency, whole.severity],
        [2.554547663, np.exp(-2.554547663), 1],
        1e-4,
    )
    near(
        [whole.layers([0, x, np.inf]).loc["sum", "premium"] for x in (1, 3)],
        [2.661937743, 2.78845053],
        1e-4,
    )
    thin = whole.layers(np.arange(0, 16, 0.05))
    assert (np.diff(thin["rate_on_line"][:-2]) < 0).all()
    assert 3.19674856 * 0.99 < thin.loc["sum", "premium"] < 3.19674856


def test_rcr_at_its_edges():
    assert pp.rcr(TWO, premium=400).ratio == np.inf
    assert pp.rcr(TWO, premium=100).ratio == pytest.approx(-1)
    near(pp.rcr(TWO, premium=500).by_line.loc["total", "premium"], 500)


def test_vaughn():
    near(lines(pp.rmk(TWO, WEIGHTS, risk_free=0.02)), [160.4391052, 149.367578])
    by_total = pp.rmk(
        pp.example("rmk_two_lines"), lambda total: {200: 0.5, 300: 1, 400: 1.25}[total]
    )
    near(lines(by_total), [163.3802817, 152.1126761])
    found = pp.rmk(TWO, WEIGHTS, risk_free=0.02, market=MARKET, capital=200)
    near(lines(found), [189.0338765, 169.7924146])
    near(lines(found, "load"), [13.38028169, 12.11267606])
    near(lines(found, "capital"), [104.9723757, 95.02762431])
    near(found.reconciling_roe, 0.1274647887)
    table = found.by_line[:-1]
    near(
        (table["premium"] - table["load"] + 0.1 * table["capital"]).tolist(),
        [186.1508323, 167.182501],
    )


def test_rmk_on_a_grid():
    line = pp.build("agg A 1 claim sev expon fixed")
    near(lines(pp.rmk(line, lambda x: x), "load"), [1], 1e-5)
    tail = np.exp(-2)
    near(
        lines(pp.rmk(line, lambda x: 3 if x > 2 else 1), "load"), [4 * tail / (1 + 2 * tail)], 1e-5
    )


@pytest.mark.parametrize(
    ("losses", "chances", "s", "cost"),
    [
        ([1000, 0], [0.01, 0.99], 0.5, 116.4996294),
        ([1000, 0], [0.01, 0.99], 0.35, 90.15835987),
        ([1000, 0], [0.01, 0.99], 0.55, 124.7621146),
        ([1000, 0], [0.01, 0.99], 0.4043246322, 100),
        ([1000, 0], [0.01, 0.99], 0.4970206197, 116),
        ([1e7, 0], [0.001, 0.999], 0.5, 770067.3828),
        ([5e6, 1e7, 0], [0.001998, 1e-6, 0.998001], 0.5, 440303.1432),
    ],
)
def test_van_slyke(losses, chances, s, cost):
    model = pp.scenarios({"L": losses}, probability=chances)
    near(lines(pp.cost_of_risk(model, s=s), "margin"), [cost])
    near(pp.cost_of_risk(model, cost=cost).s, s)


def test_two_thousand_bridges():
    bridges = pp.example("bridges")
    near(lines(pp.cost_of_risk(bridges), "margin"), [7902455.221])
    near(pp.cost_of_risk(bridges, cost=24e6).s, 3.391625369)
    near(
        lines(pp.cost_of_risk(pp.build("agg B 2 claims dsev [1e7] binomial 0.001")), "margin"),
        [7896942.079],
    )


def test_the_cost_of_risk_close_to_a_pole():
    """For Poisson exponential claims, the centred cumulant is n t^2 / (1 - t)."""
    theta = optimize.brentq(lambda t: 0.05 * t * t / (1 - t) - 0.5, 0, 1 - 1e-9)
    near(
        lines(pp.cost_of_risk(pp.build("agg A 0.05 claims sev expon poisson")), "margin"),
        [0.5 / theta],
    )


@pytest.mark.parametrize(
    ("severity", "question"),
    [
        ("lognorm 1", pp.cost_of_risk),
        ("lomax 2", METHODS["kreps"]),
        ("lomax 1", METHODS["rcr"]),
        ("lomax 1.8", lambda model: pp.rmk(model, lambda x: 1 + x)),
        ("lognorm 1", lambda model: pp.rmk(model, np.exp)),
        ("lomax 0.9", lambda model: pp.co_tvar(model, p=0.9)),
    ],
)
def test_questions_with_no_finite_answer_say_so(severity, question):
    with pytest.raises(pp.InputError, match="infinite"):
        question(pp.build(f"agg A 3 claims sev {severity} poisson"))
