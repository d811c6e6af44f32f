"""Treaties cost money in every question, and their prices follow the business. Figures by hand."""

import numpy as np
import pytest

import paripassu as pp

DUAL = pp.Distortion("dual", 2)  # g(s) = 1 - (1 - s)², so g(0.5) = 0.75 and g(0.1) = 0.19
TERMS = {"distortion": DUAL, "p": 0.99}
LINE = "agg A dfreq [1] dsev [0 40 100] [.5 .4 .1] aggregate net of 60 xs 40 {} plan 32"
QUOTA = "agg A 1 claim {} premium dsev [40 100] fixed aggregate net of 50% po inf xs 0 rate 50% {}"
EXCESS = "agg A 2 claims 110 premium dsev [40] occurrence net of 10 xs 30 {} poisson"
INWARD = "agg In elt [[1 0.1 100]] occurrence ceded to 9 xs 10 deposit 2"


def total(table, column):
    return getattr(table, "by_line", table).loc["total", column]


def result(book):
    return total(pp.profit(book), "mean")


def test_a_plan_pays_for_its_treaty_before_it_adds_value():
    book = pp.build(LINE.format("deposit 9"))
    priced = pp.price(book, **TERMS)
    assert total(priced, ["plan", "treaty_premium", "premium"]).tolist() == pytest.approx(
        [32, 9, 30]
    )
    assert total(priced, "value_added") == pytest.approx(-7)
    assert total(priced.stand_alone, "value_added") == pytest.approx(-7)
    assert total(pp.against_plan(book, p=0.99, roe=1, methods="dual"), "verdict") == "below"
    assert pp.bounds(book, p=0.99, roe=1).attrs["marks"]["plan"]["A"] == 32 - 9


def test_a_what_if_shows_a_treatys_price_beside_its_saving():
    book = pp.build(LINE.format("deposit 9"))
    changes = total(pp.what_if(book.gross, book, **TERMS), slice(None))
    assert changes[["premium_change", "treaty_premium_change", "cost_change"]].tolist() == (
        pytest.approx([-11.4, 9, -2.4])
    )
    assert "cost_after" not in pp.what_if(book.gross, book.gross, **TERMS)


@pytest.mark.parametrize(
    ("question", "cost"),
    [
        (lambda x: total(pp.technical(x, **TERMS), "technical_premium") - 30, 60 * 0.19),
        (lambda x: 32 - 30 - total(pp.price(x, **TERMS), "value_added"), 60 * 0.19),
        (lambda x: total(pp.what_if(x.gross, x, **TERMS), "treaty_premium_after"), 60 * 0.19),
        (lambda x: total(pp.reinsurance(x, **TERMS).by_treaty, "premium"), 60 * 0.19),
        (lambda x: total(pp.profit(x), "reinsurance"), 60 * 0.1),
        (lambda x: total(pp.against_plan(x, p=0.99, roe=1), "treaty_premium"), 60 * 0.1),
    ],
)
def test_a_treaty_with_no_price_costs_its_distorted_or_its_expected_recovery(question, cost):
    with pytest.warns(pp.DataWarning, match="no premium is given for the reinsurance of A"):
        assert question(pp.build(LINE.format(""))) == pytest.approx(cost)


def test_only_in_a_statement_is_it_free():
    book = pp.build("pnl P 32 premium less " + LINE.format("").removesuffix("plan 32"))
    with pytest.warns(pp.DataWarning, match="free"):
        assert total(pp.technical(book, **TERMS), "technical_premium") == pytest.approx(30)


def test_a_rate_stays_a_share_of_the_premium():
    book = pp.build(QUOTA.format(110, "cede 20% expenses 25%"))
    needed = 42.5 / (1 - 0.25 - 0.5 * 0.8)
    assert total(pp.technical(book, **TERMS), "technical_premium") == pytest.approx(needed)
    same = pp.Line(
        "A",
        claims=1,
        premium=110,
        expenses=0.25,
        severity=pp.Severity.discrete([40, 100]),
        frequency="fixed",
        aggregate=pp.Layer(np.inf, 0, share=0.5, rate=0.5, cede=0.2),
    )
    assert same == book
    assert same.aggregate.layers[0].premium == 55


def test_a_slide_moves_with_the_technical_premium():
    """The commission is 35% of the ceded premium less a fifth of the recovery beyond half of it.
    With a premium of 2c that leaves 0.35c in the good year, and 0.45c - 10 in the bad."""
    book = pp.build(QUOTA.format(110, "slide 35% at 50% and 15% at 150% expenses 25%"))
    ceded = (42.5 + 0.75 * 10) / (2 * 0.75 - 1 + 0.25 * 0.35 + 0.75 * 0.45)
    assert total(pp.technical(book, **TERMS), "technical_premium") == pytest.approx(2 * ceded)


def test_under_a_cover_at_a_rate_the_lines_find_their_premiums_together():
    program = """port P
        agg A 1 claim {} premium dsev [40 100] fixed expenses 25%
        agg B 1 claim {} premium dsev [10 30] fixed expenses 25%
        cover Quota 50% po inf xs 0 rate 50% cede 20%"""
    book = pp.build(program.format(110, 20))
    needed = pp.technical(book, **TERMS).by_line["technical_premium"]
    assert needed["total"] == pytest.approx(total(pp.price(book, **TERMS), "premium") / 0.35)
    again = pp.technical(pp.build(program.format(needed["A"], needed["B"])), **TERMS).by_line
    assert again["roe"].tolist() == pytest.approx(again["required_roe"].tolist())


def test_no_premium_is_enough_where_costs_take_all_of_it():
    book = pp.build(QUOTA.format(110, "expenses 50%"))
    with pytest.warns(pp.DataWarning, match="take all of any premium of A"):
        assert np.isnan(total(pp.technical(book, **TERMS), "technical_premium"))


def test_a_swing_in_per_cent_is_of_the_premium_and_a_product_is_money():
    line = "agg A 1 claim 110 premium dsev [40 100] fixed aggregate net of 60 xs 40 swing "
    for terms in ("basic 2% lcm 1.1 min 5% max 25%", "basic (2% * 110) lcm 110% min 5.5 max 25%"):
        costs = pp.layers(pp.build(line + terms))[["premium", "variable_premium"]]
        assert costs.to_numpy().ravel() == pytest.approx([5.5, (27.5 - 5.5) / 2])
    with pytest.raises(pp.InputError, match="needs a subject premium"):
        pp.build(line.replace("110 premium", "") + "basic 2% lcm 1.1")


def test_growth_pays_for_its_reinsurance():
    quota = pp.build(QUOTA.format(110, "cede 20% expenses 25%"))
    assert result(quota.scaled(size=1.2)) == pytest.approx(1.2 * 3.5)
    for price in ("deposit 25", "rol 250%"):
        assert result(pp.build(EXCESS.format(price)).scaled(count=1.2)) == pytest.approx(1.2 * 25)


def test_a_covers_deposit_follows_the_expected_loss_of_its_lines():
    book = pp.build("""driver K [1 2] port P
        agg A 3 claims dsev [10] poisson counts by K
        agg B 1 claim dsev [15] poisson
        agg C 1 claim dsev [99] poisson
        cover Stop 50 xs 80 deposit 6 on A B""")
    assert book.scaled("A", count=2).covers[0].layer.premium == pytest.approx(6 * 105 / 60)
    for same in (book.scaled("C", count=2), book.scaled("A", losses=2), book.without("B")):
        assert same.covers[0].layer.premium == 6


def test_dearer_claims_leave_the_premium_the_limits_and_the_treaties():
    assert result(pp.build(EXCESS.format("deposit 25")).scaled(losses=1.2)) == pytest.approx(9)
    layer = pp.build("agg A 4 claims 20 xs 10 sev 10 * expon poisson plan 50")
    ground_up = 4 / np.exp(-1)
    paid = ground_up * 15 * (np.exp(-10 / 15) - np.exp(-30 / 15))
    assert result(layer.scaled(losses=1.5)) == pytest.approx(50 - paid)
    passing = ground_up * np.exp(-10 / 15)
    assert pp.distribution(layer.scaled(losses=1.5)).cdf(0) == pytest.approx(np.exp(-passing))


def test_a_line_with_no_plan_has_no_value():
    book = pp.build("port P agg A 2 claims dsev [5] poisson plan 13 agg B 1 claim dsev [3] poisson")
    values = pp.sensitivities(book, **TERMS).filter(like="value")
    assert values.loc["B"].isna().all()
    assert values.loc["total"].tolist() == values.loc["A"].tolist()


def test_an_inward_layers_deposit_is_income_and_a_cover_protects_the_reinsurer():
    book = pp.build(f"port Re {INWARD} cover Retro occurrence 50 xs 5 deposit 1")
    assert result(book) == pytest.approx(2 - 1 - 0.1 * 5)
    treaties = pp.reinsurance(book, DUAL, p=0.995)
    assert treaties.by_treaty["recovery"].to_dict() == pytest.approx({"Retro": 0.4, "total": 0.4})
    assert total(treaties, "gross_mean") == pytest.approx(0.9)
    shared = pp.build(f"port Re {INWARD} cover Quota 25% po inf xs 0 rate 25%")
    assert result(shared) == pytest.approx(0.75 * (2 - 0.9))


def test_a_quote_keeps_the_books_view_in_every_row():
    book, account = (pp.build(LINE.format("deposit 9").replace("A", x)) for x in "AB")
    assert pp.quote(book.ceded, account, **TERMS)["mean"].tolist() == pytest.approx([6] * 3)
    net = pp.quote(book, account, **TERMS)
    assert net["value_added"].tolist() == pytest.approx((32 - 9 - net["premium"]).tolist())
    assert pp.quote(book, account, p=0.99, roe=0.5).equals(
        pp.quote(book, account, "wang", p=0.99, roe=0.5)
    )


def test_dearer_claims_do_not_move_a_price_by_a_distortion():
    book = pp.build("distortion M dual 2 " + LINE.format("rol by dist.M"))
    assert pp.layers(book.scaled(losses=2))["premium"].item() == pytest.approx(60 * 0.19)
    assert pp.layers(book.scaled(size=2))["premium"].item() == pytest.approx(40 * 0.75 + 20 * 0.19)


def test_an_unpriced_inward_layer_does_not_earn_the_cedants_premium():
    line = "agg A 1 claim 100 premium dsev [0 100] fixed aggregate ceded to 30 xs 10"
    with pytest.warns(pp.DataWarning, match="expected recovery"):
        assert total(pp.profit(pp.build(line)), "premium") == pytest.approx(15)
    assert total(pp.profit(pp.build(line + " plan 20")), "premium") == 20
