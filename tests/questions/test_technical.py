"""The technical premium, groups, plans on scenarios, and the lines' correlations."""

import itertools
import pickle

import numpy as np
import pytest

import paripassu as pp


def line(name, values, chances, **more):
    sizes = pp.Severity.discrete(values, chances)
    return pp.Line(name, claims=1, severity=sizes, frequency="fixed", **more)


def test_one_line_by_hand():
    """Half of 100 or 200 is paid in each of two years. The assets are the worse outcome."""
    book = line("A", [100, 200], [0.5, 0.5], premium=210, expenses=0.2, payout=[0.5, 0.5])
    found = pp.technical(book, p=0.9, roe=0.12, interest=0.05, tax=0.25)
    d = 0.5 + 0.5 / 1.05
    # Capital K and premium P make assets of 200 d at the year's end. Of those, 50 d are left on
    # average, and must be K with 16% before tax.
    capital = 50 * d / 1.16
    needed = (200 * d / 1.05 - capital) / 0.8
    earned = 0.75 * ((210 * 0.8 + capital) * 1.05 - 150 * d - capital) / capital
    expected = [210, needed, needed / 210 - 1, 150 / 210 + 0.2, 150 / needed + 0.2, capital]
    assert list(found.by_line.loc["total"]) == pytest.approx([*expected, earned, 0.12], rel=1e-9)
    assert found.assets == pytest.approx(200 * d / 1.05)


def test_two_lines_with_a_treaty_and_a_cover_by_enumeration():
    own, stop = pp.Layer(20, 30, premium=7), pp.Cover("Stop", pp.Layer(15, 50, premium=6))
    lines = [
        line("A", [10, 60], [0.7, 0.3], premium=50, expenses=0.3, occurrence=own),
        line("B", [5, 25, 45], [0.5, 0.3, 0.2], plan=27, expenses=0.1, payout=[0.2, 0.3, 0.5]),
    ]
    book = pp.Portfolio("P", lines, covers=[stop], groups={"G": ["B"], "All": ["A", "B"]})
    found = pp.technical(book, "ph", p=0.9, roe=0.1, interest=0.04, tax=0.2)

    years = np.array(list(itertools.product([10, 40], [5, 25, 45])), dtype=float)
    chances = np.outer([0.7, 0.3], [0.5, 0.3, 0.2]).ravel()
    total = years.sum(axis=1, keepdims=True)
    recovered = np.clip(total - 50, 0, 15) * years / total
    fixed = np.array([7, 0]) + 6 * (chances @ recovered) / (chances @ recovered).sum()
    valued = (years - recovered) * [1, 0.2 + 0.3 / 1.04 + 0.5 / 1.04**2]
    table = pp.scenarios(dict(zip("AB", valued.T, strict=True)), probability=chances)
    priced = pp.price(table, "ph", p=0.9, roe=1.125 / 1.04 - 1).by_line.iloc[:-1]
    loss, premium, capital = (priced[x].to_numpy() for x in ("loss", "premium", "capital"))
    e, charged, k = np.array([0.3, 0.1]), np.array([50, 30]), capital / 1.04
    needed, costs = (premium / 1.04 + fixed) / (1 - e), chances @ (years - recovered) + fixed
    expected = {
        "premium": charged,
        "technical_premium": needed,
        "rate_change": needed / charged - 1,
        "combined_ratio": costs / charged + e,
        "target_combined_ratio": costs / needed + e,
        "capital": k,
        "roe": 0.8 * ((charged * (1 - e) - fixed + k) * 1.04 - loss - k) / k,
        "required_roe": 0.8 * ((needed * (1 - e) - fixed + k) * 1.04 - loss - k) / k,
    }
    by_line, by_group = found.by_line, found.by_group
    assert list(by_line) == list(expected)
    assert pytest.approx(np.array([*expected.values()]), rel=1e-6) == by_line.iloc[:-1].to_numpy().T
    assert by_line.loc["total", "required_roe"] == pytest.approx(0.1, rel=1e-9)
    assert by_group.to_numpy() == pytest.approx(by_line.loc[["B", "total", "total"]].to_numpy())


@pytest.mark.parametrize("seed", range(4))
def test_at_its_technical_premiums_the_book_earns_the_return(seed):
    random = np.random.default_rng(seed)
    interest, tax, roe = random.uniform([-0.01, 0, 0.07], [0.06, 0.4, 0.2])
    terms = {"p": 0.99, "roe": roe, "interest": interest, "tax": tax}
    details = [
        {
            "claims": random.uniform(2, 20),
            "severity": pp.Severity("gamma", mean=10, cv=random.uniform(0.5, 2)),
            "expenses": random.uniform(0, 0.4),
            "payout": random.dirichlet(np.ones(4)),
        }
        for _ in "AB"
    ]

    def book(premiums):
        rows = zip("AB", premiums, details, strict=True)
        return pp.Portfolio("P", [pp.Line(x, premium=y, **more) for x, y, more in rows])

    first = pp.technical(book([None, None]), **terms).by_line
    assert first[["premium", "rate_change", "combined_ratio", "roe"]].isna().all(axis=None)
    again = pp.technical(book(first["technical_premium"][:2]), capital="equal_return", **terms)
    assert list(again.by_line["roe"]) == pytest.approx([roe] * 3, rel=1e-6)
    assert again.by_line["capital"].iloc[-1] == pytest.approx(first["capital"].iloc[-1])


def test_with_no_costs_it_is_the_price():
    book = pp.example("thick_thin")
    found, priced = pp.technical(book, p=0.995, roe=0.1), pp.price(book, p=0.995, roe=0.1)
    ours = found.by_line[["technical_premium", "capital", "required_roe"]].to_numpy()
    assert ours == pytest.approx(priced.by_line[["premium", "capital", "roe"]].to_numpy())
    assert (found.distortion, found.assets) == (priced.distortion, priced.assets)
    assert pickle.loads(pickle.dumps(found)).by_line.equals(found.by_line)


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ({"tax": 21}, "for 21%, write 0.21"),
        ({"interest": 4}, "for 4%, write 0.04"),
        ({"interest": 0.2}, "no risk at all"),
        ({"capital": 100}, "unknown capital"),
    ],
)
def test_bad_terms(terms, message):
    with pytest.raises(pp.InputError, match=message):
        pp.technical(pp.example("discrete"), p=0.9, roe=0.1, **terms)


def test_a_treaty_with_no_price_is_not_free_in_silence():
    book = line("A", [10, 60], [0.7, 0.3], occurrence=pp.Layer(20, 30))
    with pytest.warns(pp.DataWarning, match="reinsurance of A.*what wang .* charges"):
        pp.technical(book, p=0.9, roe=0.1)


def test_a_group_is_priced_as_the_sum_of_its_lines():
    lines = [line(x, [1, y], [0.8, 0.2]) for x, y in zip("ABC", (5, 9, 20), strict=True)]
    found = pp.price(pp.Portfolio("P", lines, groups={"AB": ["A", "B"]}), p=0.9, roe=0.1).by_group
    joined = line("AB", [2, 6, 10, 14], [0.64, 0.16, 0.16, 0.04])
    expected = pp.price(joined.plus(lines[2]), p=0.9, roe=0.1).by_line.loc[["AB", "total"]]
    assert list(found.index) == ["AB", "total"]
    assert found.to_numpy() == pytest.approx(expected.to_numpy())


def test_plans_on_scenarios_follow_the_lines(tmp_path):
    (tmp_path / "years.csv").write_text("A,B\n1,8\n3,2\n5,2\n7,20\n")
    years = pp.read_scenarios(tmp_path / "years.csv", plan={"B": 9, "A": 1})
    assert years.plan == pp.scenarios({"A": [1], "B": [2]}, plan=[1, 9]).plan == (1, 9)
    assert years.scaled("B", size=2).without("A").plan == (18,)
    assert years.plus(pp.scenarios({"C": [1, 1, 1, 2]})).plan == (1, 9, None)
    assert pp.against_plan(years, p=1, roe=0.1, methods=["wang"])["verdict"]["A"] == "below"
    found = pp.technical(years, p=1, roe=0.1, interest=0.05).by_line.loc["total"]
    assert (found["combined_ratio"], found["capital"]) == pytest.approx((1.2, 15 / 1.1))
    with pytest.raises(pp.InputError, match="unknown line 'a'"):
        pp.scenarios({"A": [1]}, plan={"a": 1})


def test_correlations_of_a_driver_and_of_scenarios():
    cycle, size = pp.Driver("Cycle", family="gamma", cv=0.2), pp.Severity("gamma", mean=1, cv=1)
    lines = [
        pp.Line(x, claims=n, severity=size, counts_by=cycle) for x, n in (("A", 10), ("B", 40))
    ]
    found = pp.correlations(
        pp.Portfolio("P", [*lines, line("C", [0, 1], None), line("D", [3], None)])
    )
    assert list(found["A"][:3]) == pytest.approx([1, 16 / np.sqrt(24 * 144), 0], abs=1e-6)
    assert found["D"].isna().all()
    losses = np.random.default_rng(0).lognormal(size=(3, 50)).cumsum(axis=0)
    table = pp.scenarios(dict(zip("ABC", losses, strict=True)))
    assert pp.correlations(table).to_numpy() == pytest.approx(np.corrcoef(losses))
    with pytest.raises(pp.InputError, match="infinite"):
        pp.correlations(pp.build("agg Wild 1 claim sev 10 * pareto 1.5 fixed"))
