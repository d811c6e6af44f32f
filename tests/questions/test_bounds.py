"""Price bounds, against published figures and a linear programme over concave functions."""

import numpy as np
import pytest
from scipy import optimize, stats

import paripassu as pp

INSCO = pp.scenarios(
    {
        "A": [15, 15, 5, 7, 13, 5, 15, 26, 17, 16],
        "B": [7, 13, 20, 33, 20, 27, 16, 19, 8, 20],
        "C": [0, 0, 11, 0, 7, 8, 9, 10, 40, 64],
    }
)
RISK = pp.scenarios({"Y": [0, 10, 50]}, probability=[0.75, 0.2, 0.05])
AT_100 = [13.0978, 15.0327, 17.4657, 20.4117, 19.2547, 22.0980]


def ends(table):
    return table.drop("total", errors="ignore")[["low", "high"]].to_numpy().ravel()


@pytest.mark.parametrize(
    ("assets", "allocation", "expected"),
    [
        (100, "linear", AT_100),
        (100, "lifted", AT_100),
        (65, "linear", [12.4991, 13.6031, 16.6739, 18.9474, 14.3930, 16.3304]),
        (65, None, [12.4991, 13.6031, 16.6739, 18.9474, 14.3930, 16.4348]),
    ],
)
def test_insco_by_line(assets, allocation, expected):
    table = pp.bounds(INSCO, assets=assets, roe=0.15, allocation=allocation)
    assert ends(table) == pytest.approx(expected, abs=5.1e-5)
    assert table.loc["total", "low"] == table.loc["total", "high"] == table.attrs["premium"]


@pytest.mark.parametrize(
    ("assets", "account", "expected"),
    [
        (100, INSCO.without("B").without("C"), [14.9715, 16.4036]),
        (100, INSCO.without("A").without("C"), [20.2174, 21.7826]),
        (100, INSCO.without("A").without("B"), [20.0710, 22.0980]),
        (100, RISK, [6.1753, 10.4348]),
        (65, RISK, [5.1468, 10.4348]),
    ],
)
def test_insco_with_a_risk_priced_alone(assets, account, expected):
    table = pp.bounds(INSCO, assets=assets, roe=0.15, account=account)
    assert ends(table) == pytest.approx(expected, abs=5.1e-5)


def weights(knots, tails, values):
    """A price as a linear function of g at the knots. `tails` is P(X >= x), x rising."""
    row = np.zeros(len(knots))
    np.add.at(row, np.searchsorted(knots, tails), np.diff(values, prepend=0))
    return row


def extremes(knots, total, own, premium):
    """Over every rising, concave g with g(0) = 0 and g(1) = 1."""
    slopes = np.diff(np.eye(len(knots)), axis=0) / np.diff(knots)[:, None]
    terms = {
        "A_ub": np.vstack([np.diff(slopes, axis=0), -slopes[-1:]]),
        "b_ub": np.zeros(len(knots) - 1),
        "A_eq": [total],
        "b_eq": [premium],
        "bounds": [(0, 0), *[(0, 1)] * (len(knots) - 2), (1, 1)],
    }
    return [sign * optimize.linprog(sign * own, **terms).fun for sign in (1, -1)]


def tails_of(keys, counts):
    return np.array([counts[keys >= key].sum() for key in np.unique(keys)]) / counts.sum()


@pytest.mark.parametrize("seed", range(12))
def test_random_tables_match_a_linear_programme_and_hold_every_family(seed):
    rng = np.random.default_rng(seed)
    losses = rng.integers(0, 9, (rows := rng.integers(5, 30), 3)) ** rng.integers(1, 4, 3)
    counts, totals = rng.integers(1, 9, rows), losses.sum(axis=1)
    book = pp.scenarios(dict(zip("ABC", losses.T, strict=True)), probability=counts / counts.sum())
    assets = np.quantile(totals, rng.uniform(0.6, 1)) if seed % 2 else np.sort(totals)[-2]
    paid, allocation = np.minimum(totals, assets), "linear" if seed % 4 < 2 else "lifted"
    mean = np.average(paid, weights=counts)
    premium = mean + rng.uniform(0.05, 0.6) * (assets - mean)
    terms = {"assets": assets, "premium": premium}

    keys = paid if allocation == "linear" else totals
    tails, expected = tails_of(keys, counts), []
    knots = np.union1d(0, tails)

    def price(values):
        given = [np.average(values[keys == x], weights=counts[keys == x]) for x in np.unique(keys)]
        return weights(knots, tails, given)

    for line in losses.T:
        expected += extremes(knots, price(paid), price(line * paid / totals.clip(1)), premium)
    table = pp.bounds(book, allocation=allocation, **terms)
    assert ends(table) == pytest.approx(expected, rel=1e-8, abs=1e-8)
    for family in ("ccoc", "ph", "wang", "dual", "tvar"):
        priced = pp.price(book, family, allocation=allocation, **terms).by_line["premium"]
        assert priced.between(table["low"] - 1e-8, table["high"] + 1e-8).all()
        assert table.attrs["marks"][family] == pytest.approx(priced.to_dict())

    risk, odds = rng.integers(0, 50, 6), rng.integers(1, 9, 6)
    ours, theirs = tails_of(paid, counts), tails_of(risk, odds)
    knots = np.union1d(0, np.append(ours, theirs))
    both = weights(knots, ours, np.unique(paid)), weights(knots, theirs, np.unique(risk))
    account = pp.scenarios({"Y": risk}, probability=odds / odds.sum())
    found = ends(pp.bounds(book, account=account, **terms))
    assert found == pytest.approx(extremes(knots, *both, premium), rel=1e-8)


def test_two_normals_have_the_bounds_of_quadrature():
    """Given the total x, A has the mean 100 + (x - 300)/5, and the linear pool is an integral."""
    book = pp.build(
        "port N\n agg A 1 claim sev 10 * norm + 100 fixed\n agg B 1 claim sev 20 * norm + 200 fixed"
    )
    table = pp.bounds(book, assets=330, roe=0.2)
    x = 300 + np.sqrt(500) * stats.norm.ppf((np.arange(200_000) + 0.5) / 200_000)
    paid = np.minimum(x, 330)
    own = (100 + (x - 300) / 5) * paid / x
    starts = np.linspace(0, np.searchsorted(x, 330), 300).astype(int)
    total, line = (np.array([v[k:].mean() for k in starts]) for v in (paid, own))
    terms = {"A_eq": [total, np.ones(300)], "b_eq": [(paid.mean() + 0.2 * 330) / 1.2, 1]}
    expected = [sign * optimize.linprog(sign * line, **terms).fun for sign in (1, -1)]
    assert table.attrs["allocation"] == "linear"
    assert ends(table)[:2] == pytest.approx(expected, abs=5e-4)


def test_at_either_end_of_the_premiums_the_bounds_meet():
    free = pp.bounds(INSCO, assets=100, roe=0)
    assert ends(free) == pytest.approx(np.repeat([13.4, 18.3, 14.9], 2))
    assert ends(pp.bounds(INSCO, assets=100, premium=100)) == pytest.approx(
        np.repeat([16, 20, 64], 2)
    )


def test_a_largest_loss_that_is_out_of_reach():
    text = "port P\n agg A {0} claims 50 xs 0 sev lognorm 10 cv 2 fixed\n"
    text += " agg B {0} claims sev 40 * beta 2 3 fixed"
    few, many = (pp.build(text.format(n)) for n in (1, 60))
    assert pp.bounds(few, p=0.9, roe=0.1).attrs["allocation"] == "lifted"
    assert pp.bounds(many, p=0.99, roe=0.1).attrs["allocation"] == "linear"
    with pytest.warns(pp.AccuracyWarning, match="too remote"):
        pp.bounds(many, p=0.99, roe=0.1, allocation="lifted")


def test_an_unbounded_account_has_no_highest_price():
    account = pp.build("agg Y 1 claim sev 10 * expon fixed")
    row = pp.bounds(INSCO, assets=100, roe=0.15, account=account).loc["Y"]
    # TVaR of an exponential is 10 (1 - log s), and the total's is by enumeration.
    chances = np.linspace(0.1, 1, 901)
    total = np.repeat(np.sort(INSCO.values.sum(axis=1))[::-1], 100).cumsum()[99:] / chances / 1000
    terms = {"A_eq": [total, np.ones(901)], "b_eq": [61.6 / 1.15, 1]}
    low = optimize.linprog(10 * (1 - np.log(chances)), **terms).fun
    assert list(row) == pytest.approx([10, low, np.inf], rel=1e-4)


@pytest.mark.parametrize(
    ("model", "terms", "cause"),
    [
        (INSCO, {"premium": 40}, "run from the expected loss, 46.6, to .* 100"),
        (INSCO, {"premium": 101}, "no distortion gives a premium of 101"),
        (INSCO, {}, "give either roe"),
        (INSCO, {"roe": 0.1, "premium": 50}, "give either roe"),
        (INSCO, {"roe": 0.1, "account": RISK, "allocation": "linear"}, "no allocation applies"),
        (pp.example("tame"), {"roe": 0.1, "allocation": "lifted"}, "no upper bound"),
    ],
)
def test_bad_terms_name_the_cause(model, terms, cause):
    with pytest.raises(pp.InputError, match=cause):
        pp.bounds(model, assets=100, **terms)
