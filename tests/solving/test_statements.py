"""A statement's premium, retro and expenses are entries like any other."""

import itertools

import numpy as np
import pytest

import paripassu as pp

TERMS = {"distortion": "dual 2", "p": 0.99}  # of two even chances, the worse has the weight 0.75
LOSS = "agg A 1 claim dsev [40 100] fixed"
COSTS = "less 20% premium expense and 6 fixed expense and 10% loss expense"
STATEMENT = f"pnl P 110 premium less {LOSS} {COSTS}"


def test_edits_keep_the_entries():
    book = pp.build(STATEMENT)
    assert pp.profit(book.scaled("A", size=1)).loc["total", "mean"] == pytest.approx(5)
    assert pp.profit(book.scaled("A", size=2)).loc["total", "mean"] == pytest.approx(2 * 11 - 6)
    both = pp.build("agg B 1 claim dsev [7] fixed plan 9").plus(book)
    assert pp.profit(both)["mean"].tolist() == pytest.approx([2, 5, 7])


def test_technical_prices_the_loss_expense_and_adds_the_fixed_one():
    row = pp.technical(pp.build(STATEMENT), **TERMS).by_line.loc["total"]
    assert row[["premium", "technical_premium", "combined_ratio"]].tolist() == pytest.approx(
        [110, (1.1 * 85 + 6) / 0.8, 105 / 110]
    )


def test_a_loss_expense_is_of_the_gross_loss_under_a_treaty():
    book = pp.build(f"pnl P 110 premium less {LOSS} aggregate net of 50 xs 50 deposit 30 {COSTS}")
    needed = (0.25 * 44 + 0.75 * 60 + 6 + 30) / 0.8
    assert pp.technical(book, **TERMS).by_line.loc["A", "technical_premium"] == pytest.approx(
        needed
    )


def test_lines_under_one_cover_keep_their_own_loss_expenses():
    other = pp.build("port Q agg B 1 claim dsev [0 30] fixed plan 20 cover Stop 25 xs 90 deposit 4")
    years = np.array(list(itertools.product([0, 30], [40, 100])))
    results = 20 + 88 - 6 - 4 - years.sum(axis=1) - 0.1 * years[:, 1]
    results += np.clip(years.sum(axis=1) - 90, 0, 25)
    row = pp.profit(other.plus(pp.build(STATEMENT)), p=0.9).loc["total"]
    assert row[["mean", "sd", "var_0.9"]].tolist() == pytest.approx(
        [results.mean(), results.std(), -results.min()]
    )


def test_a_retros_premium_is_its_mean_and_only_what_it_leaves_needs_a_margin():
    book = pp.build(f"pnl P retro basic 30 lcm 0.5 premium less {LOSS} less 20% premium expense")
    row = pp.technical(book, **TERMS).by_line.loc["total"]
    margin = (1 - 0.5 * 0.8) * (85 - 70)
    assert row[["premium", "technical_premium"]].tolist() == pytest.approx(
        [65, (70 + margin) / 0.8]
    )
    assert pp.profit(book.scaled("A", size=2)).loc["total", "premium"] == pytest.approx(130)


def test_only_underwriting_lines_share_a_statements_premium():
    book = pp.build(f"""pnl P 120 premium less port Q
        {LOSS}
        agg B 1 claim dsev [30] fixed aggregate net of 10% po inf xs 0 rate 100%
        agg A_reserves 1 claim dsev [45 55] fixed plan 52
        less 10% premium expense""")
    assert [line.plan for line in book.lines] == pytest.approx([0.9 * 84, 0.9 * 36, 52])
    assert pp.profit(book).loc["B", "reinsurance"] == pytest.approx(3.6)


def test_year_tables_take_a_statement():
    book = pp.build(
        "pnl P 20 premium less port Q agg A yelt [1 5] agg B yelt [3 11] less 2 fixed expense"
    )
    assert pp.profit(book).loc["total", ["mean", "sd"]].tolist() == pytest.approx([8, 6])


def test_a_retro_that_takes_back_every_loss_leaves_a_certain_result():
    book = pp.build("pnl P retro basic 2 lcm 1 premium less agg A 1 claim dsev [0 50 100] fixed")
    assert pp.price(book, **TERMS).by_line.loc["total", "value_added"] == pytest.approx(2)
    row = pp.technical(book, **TERMS).by_line.loc["total"]
    assert row[["premium", "technical_premium", "capital"]].tolist() == pytest.approx(
        [52, 50, 0], abs=1e-9
    )
    assert pp.against_plan(book, p=0.99, roe=0.1, methods="dual").loc["A", "verdict"] == "above"


def test_a_retro_that_takes_back_more_makes_the_years_without_claims_the_worst():
    """The result is 30 and a tenth of an exponential loss, whose least of two has half its mean."""
    book = pp.build("pnl P retro basic 30 lcm 1.1 premium less agg A 1 claim sev 50 * expon fixed")
    row = pp.profit(book, p=0.9).loc["total"]
    assert row[["mean", "sd", "var_0.9"]].tolist() == pytest.approx(
        [35, 5, -30 + 5 * np.log(0.9)], rel=1e-4
    )
    needed = pp.technical(book, "dual 2", p=0.9).by_line.loc["total", "technical_premium"]
    assert needed == pytest.approx(55 + 5 * np.log(0.9) - 2.5 * 0.9**2, rel=1e-4)


def test_value_added_is_what_the_premium_has_beyond_the_technical_one():
    book = pp.build(STATEMENT)
    assert pp.price(book, **TERMS).by_line.loc["A", "value_added"] == pytest.approx(
        0.8 * (110 - 124.375)
    )
    slope = pp.sensitivities(book, **TERMS).loc["A", "size_value"]
    assert slope == pytest.approx((88 - 1.1 * 85) / 100)
