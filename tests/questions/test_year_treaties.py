"""Treaties and covers on year tables, against years worked out one by one."""

import pickle

import numpy as np
import pandas as pd
import programmes
import pytest

import paripassu as pp

EVENTS = """year,event,date,unit,loss
1,7,2020-09-01,Home,18
1,3,2020-02-01,Home,20
1,3,2020-02-01,Shops,5
1,5,2020-05-01,Shops,24
3,3,2022-02-01,Home,45
"""
TOWER = "occurrence 10 xs 10 reinstatements 1 free and 20 xs 20 reinstatements 1 free"
BOOK = f'port P yelt "y.csv" years 4 cover Cat {TOWER}'


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "y.csv").write_text(EVENTS)
    (tmp_path / "totals.csv").write_text("year,Auto\n1,5\n2,6\n3,7\n4,8\n")


def test_each_layer_has_its_own_annual_terms():
    """The first layer pays 10, 10 and then nothing; the second 5 and 4, and does not drop down."""
    layers = TOWER.replace("occurrence", "occurrence net of")
    table = pp.build(f"agg A yelt [[1 25] [1 24] [1 18]] {layers}")
    assert [x.values.item() for x in (table.gross, table.ceded, table.net, table)] == [
        67,
        29,
        38,
        38,
    ]
    assert pp.build(BOOK).ceded.values.sum(axis=1).tolist() == pytest.approx([29, 0, 30, 0])


def test_annual_terms_are_used_up_by_date():
    book = pp.build(BOOK)
    assert book.largest_event.tolist() == pytest.approx([18, 0, 15, 0])  # the last event is kept
    assert book.ceded.largest_event.tolist() == pytest.approx([15, 0, 30, 0])
    assert pp.exceedance(book, periods=[4])["oep"].item() == pytest.approx(18)
    assert pp.exceedance(book.gross.without("Home"), periods=[4])["oep"].item() == 24
    assert "oep" not in pp.exceedance(pp.build(f"{BOOK} cover Stop 5 xs 5"))


@pytest.mark.parametrize("seed", range(15))
def test_random_programmes(seed, tmp_path):
    book, rng = programmes.random_book(seed, sensitive=True), np.random.default_rng(seed)
    for stages in book.occurrence.values():
        stages[:] = [stage for stage in stages if "surplus" not in stage[0]]
    book.occurrence = {name: stages for name, stages in book.occurrence.items() if stages}
    names, model = book.names, book.model()
    years = [rng.integers(0, 40, (rng.integers(1, 6), len(names))) for _ in range(12)]
    rows = [[y + 1, k + 1, *x] for y, year in enumerate(years) for k, x in enumerate(year)]
    pd.DataFrame(rows, columns=["year", "event", *names]).to_csv("r.csv", index=False)
    table = pp.reinsure(
        pp.read_scenarios("r.csv", lines=names),
        model.covers,
        occurrence={x.name: x.occurrence for x in model.lines},
        aggregate={x.name: x.aggregate for x in model.lines},
    )
    claims = [[(dict(zip(names, x, strict=True)), np.inf) for x in year.tolist()] for year in years]
    gross, net, _ = map(np.array, zip(*map(book.year, claims), strict=True))
    np.testing.assert_allclose(table.values, net, atol=1e-9)
    if (gross >= net).all():
        np.testing.assert_allclose(table.ceded.values, gross - net, atol=1e-9)
    paid = pp.layers(table)[["recovery", "variable_premium"]].sum() @ [1, -1]
    assert paid == pytest.approx((gross - net).sum(axis=1).mean(), abs=1e-9)


def test_a_program_and_python_make_the_same_model():
    layers = [pp.Layer(size, size, reinstatements=[0]) for size in (10, 20)]
    made = pp.reinsure(
        pp.read_scenarios("y.csv", years=4), pp.Cover("Cat", layers, occurrence=True)
    )
    apart = " ".join(f'agg {x} yelt unit {x} "y.csv" years 4' for x in ("Home", "Shops"))
    for book in (pp.build(BOOK), pp.build(f"port P {apart} cover Cat {TOWER}")):
        assert np.array_equal(book.values, made.values) and book.covers == made.covers
        assert pickle.loads(pickle.dumps(book)).ceded == book.ceded != book


def test_what_ifs_go_through_the_treaties_again():
    book = pp.build(BOOK)
    assert book.without("Cat") == book.gross
    assert book.without("Shops").values.ravel().tolist() == [38 - 18, 0, 15, 0]
    assert book.scaled("Home", size=2).values.sum(axis=1)[2] == pytest.approx(60)
    auto = pp.read_scenarios("totals.csv")
    with pytest.raises(pp.InputError, match="Auto has only annual totals"):
        book.plus(auto)
    more = pp.build(f"{BOOK} on Home Shops cover Stop 5 xs 40").plus(auto)
    assert more.values.sum(axis=1).tolist() == pytest.approx([40, 6, 22, 8])


def test_reinsurance_and_its_sampling_error():
    book = pp.build(BOOK.replace("free and", "free deposit 6 and") + " rol 30%")
    found = pp.reinsurance(book, pp.Distortion("ph", 1), p=1)
    assert found.by_treaty["recovery"].tolist() == pytest.approx([30 / 4, 29 / 4, 59 / 4])
    assert found.by_treaty["value"].tolist() == pytest.approx([1.5, 1.25, 2.75])
    errors = pp.standard_errors(book, pp.layers, resamples=100)["recovery"]
    spreads = [np.std(x) / 2 for x in ([20, 0, 10, 0], [9, 0, 20, 0])]
    assert errors.tolist() == pytest.approx(spreads, rel=0.2)


def test_a_layer_is_priced_on_the_table():
    book = pp.build(
        'distortion M ph 0.5 port P yelt "y.csv" years 4 cover C 30 xs 30 rol by dist.M'
    )
    row = pp.layers(book, "M").loc["C", 1]
    assert row.premium == row.technical_premium == pytest.approx(15 * 0.5**0.5 + 15 * 0.25**0.5)


def test_annual_totals_take_aggregate_layers():
    book = pp.build(
        "port P agg A yelt [10 30] aggregate net of 5 xs 20 agg B yelt [10 25] cover S 10 xs 40"
    )
    assert book.values.tolist() == [[10, 10], [20, 20]]


def test_rounding_at_the_attachment_is_no_recovery():
    book = pp.build("port P agg A yelt [0.1 1] agg B yelt [0.2 1] cover C 1 xs 0.3")
    assert pp.layers(book)["p_attach"].item() == 0.5


def test_inline_events_follow_their_years():
    book = pp.build(
        "port P agg A yelt [[2 1] [1 2]] agg B yelt [[1 9] [2 4] [1 8]] occurrence net of inf xs 5"
    )
    assert book.values.tolist() == [[1, 4], [2, 10]]


TWO = "port P agg A yelt [[1 1] [1 2]] agg B yelt [[1 3] [1 4]]"


@pytest.mark.parametrize(
    ("text", "place", "advice"),
    [
        ("agg A yelt [1 2] occurrence net of 1 xs 1", "occurrence", "only annual totals"),
        ('agg A yelt "totals.csv" occurrence net of 1 xs 1', "occurrence", "only annual totals"),
        ('port P yelt "totals.csv" cover C occurrence 1 xs 1', "cover", "only annual totals"),
        ("port P agg A yelt [1 2] cover C occurrence 1 xs 1", "cover", "only annual totals"),
        (f"{TWO} cover C occurrence 1 xs 1", "cover", "separate tables"),
        (f"{TWO} occurrence net of surplus 1 lines 1", "occurrence", "its row's limit"),
    ],
)
def test_a_mistake_is_shown_in_place(text, place, advice):
    with pytest.raises(pp.InputError, match=advice) as caught:
        pp.build(text)
    _, shown, caret = str(caught.value).split("\n")
    assert shown[caret.index("^") :].startswith(place)


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ({"covers": pp.Layer(1)}, "expected a Cover"),
        ({"covers": pp.Cover("C", pp.Layer(1), ["Hom"])}, "did you mean 'Home'"),
        ({"occurrence": pp.Layer(1)}, "must map lines"),
        ({"aggregate": {"Z": pp.Layer(1)}}, "unknown line"),
        ({"occurrence": {"Home": pp.Surplus(1, 1)}}, "row's limit"),
    ],
)
def test_bad_arguments(terms, message):
    with pytest.raises(pp.InputError, match=message):
        pp.reinsure(pp.read_scenarios("y.csv", years=4), **terms)


def test_the_technical_premium_pays_for_the_cover_and_the_report_shows_it():
    lines = " ".join(f'agg {x} yelt unit {x} "y.csv" years 4 plan 30' for x in ("Home", "Shops"))
    book = pp.build(f"port P {lines} cover C occurrence 20 xs 20 deposit 8")
    assert book.plan == book.gross.plan == (30, 30) and book.ceded.plan is None
    found = pp.technical(book, pp.Distortion("ph", 1), p=1, roe=None).by_line
    assert found.loc["total", "technical_premium"] == pytest.approx((112 - 29) / 4 + 8)
    page = pp.report(book, "p.html", p=1, interest=0.02).read_text(encoding="utf-8")
    assert "What each layer recovers" in page and "net of reinstatement premiums" in page


def test_the_optimiser_pays_for_a_cover_on_a_year_table():
    text = 'let a = 20\nport P yelt "y.csv" years 4 cover C occurrence 20 xs $a deposit 8'
    found = pp.optimise(text, {"a": [20, 30]}, pp.Distortion("ph", 1), p=1)
    assert found.objective == pytest.approx(-(112 - 29) / 4 - 8)
