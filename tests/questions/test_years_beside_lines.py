"""Year tables beside modelled lines, against every joint outcome written out."""

import pickle

import numpy as np
import pytest

import paripassu as pp

# By year, each event's loss to Home and Auto.
EVENTS = [[(25, 4), (24, 0), (3, 9)], [], [(45, 10)], [(0, 7)]]
ATTRITION = [(10.0, 0.25), (30.0, 0.75)]
ATT = "agg Att 1 claim dsev [10 30] [0.25 0.75] fixed"
DUAL = pp.Distortion("dual", 2)


@pytest.fixture
def units(tmp_path):
    rows = [
        f"{year},{year}{k},{unit},{loss}"
        for year, events in enumerate(EVENTS, 1)
        for k, event in enumerate(events)
        for unit, loss in zip(("Home", "Auto"), event, strict=True)
    ]
    path = tmp_path / "years.csv"
    path.write_text("\n".join(["year,event,unit,loss", *rows]))
    return f'yelt "{path.as_posix()}" years 4'


def written_out(net):
    """`net` takes a year's events and its attritional loss to the three lines' amounts."""
    rows = [net(np.reshape(x, (-1, 2)).astype(float), a) for x in EVENTS for a, _ in ATTRITION]
    chances = [p / 4 for _ in EVENTS for _, p in ATTRITION]
    columns = dict(zip(("Home", "Auto", "Att"), np.transpose(rows), strict=True))
    return pp.scenarios(columns, probability=chances)


def gross(events, attrition):
    return [*events.sum(axis=0), attrition]


def under_event_cover(events, attrition):
    totals = events.sum(axis=1, keepdims=True)
    return gross(events * (1 - np.clip(totals - 10, 0, 10) / totals), attrition)


def under_stop_loss(events, attrition):
    amounts = np.array(under_event_cover(events, attrition))
    return amounts * (1 - np.clip(amounts.sum() - 40, 0, 25) / amounts.sum())


def assert_same(model, truth):
    for question in (
        lambda x: pp.describe(x, p=0.7)[["mean", "sd", "tvar_0.7"]],
        lambda x: pp.co_tvar(x, p=0.7),
    ):
        expected = question(truth)
        assert question(model).loc[expected.index].to_numpy() == pytest.approx(
            expected.to_numpy(), rel=1e-6
        )


def test_a_reinsured_table_adds_to_a_continuous_line():
    book = pp.build(
        "port P agg Cat yelt [[1 25] [1 24] [3 45]] years 4 occurrence net of 10 xs 10 "
        "agg Att 1 claim sev gamma 60 cv 0.2 fixed"
    )
    total = pp.describe(book, p=()).loc["total"]
    assert total["mean"] == pytest.approx(76)
    assert total["sd"] == pytest.approx(np.hypot(np.std([29, 0, 35, 0]), 12))


def test_the_lines_of_a_table_move_together(units):
    book = pp.build(f"port P {units} {ATT}")
    assert_same(book, written_out(gross))
    assert pickle.loads(pickle.dumps(book)) == book


def test_a_cover_on_each_event(units):
    book = pp.build(f"port P {units} {ATT} cover Cat occurrence 10 xs 10 on Home Auto")
    assert_same(book, written_out(under_event_cover))
    assert_same(book.gross, written_out(gross))
    assert pp.layers(book).shape[0] == 1


def test_a_stop_loss_over_a_table_and_a_line(units):
    book = pp.build(
        f"port P {units} {ATT} cover Cat occurrence 10 xs 10 on Home Auto cover Stop 25 xs 40"
    )
    truth = written_out(under_stop_loss)
    assert pp.co_tvar(book, p=0.7).to_numpy() == pytest.approx(
        pp.co_tvar(truth, p=0.7).to_numpy(), rel=1e-6
    )


def test_the_largest_event_is_not_the_years_total(units):
    book = pp.build(f"port P {units} agg Att 1 claim dsev [8] fixed")
    assert list(pp.exceedance(book, periods=(1.2, 3, 10))["oep"]) == pytest.approx([8, 29, 55])


def test_plus_takes_either_kind_in_either_order(units):
    years, line, truth = pp.build(units), pp.build(ATT), written_out(gross)
    for book in (years.plus(line), line.plus(years), years["Home"].plus(line).plus(years["Auto"])):
        assert isinstance(book, pp.Portfolio)
        assert_same(book, truth)
    assert_same(years.plus(line).without("Att"), years)


def test_scaling_a_line_scales_its_events(units):
    book = pp.build(f"port P {units} {ATT} cover Cat occurrence 10 xs 10 on Home Auto")
    truth = written_out(lambda events, x: under_event_cover(events * [2, 1], x))
    assert_same(book.scaled("Home", size=2), truth)
    assert_same(book.scaled("Home", losses=2), truth)


def test_tables_with_equal_totals_keep_their_own_events():
    for events, mean in (("[1 20] [1 20]", 10), ("[1 39] [1 1]", 15)):
        book = pp.build(f"port P agg Cat yelt [{events}] years 2 occurrence net of 10 xs 10 {ATT}")
        assert pp.describe(book, p=()).loc["total", "mean"] == pytest.approx(mean + 25)


def test_gains_that_cancel_keep_their_shares():
    years = pp.scenarios({"A": [5, -3, 2], "B": [-5, 1, 9]})
    truth = pp.scenarios(
        {"A": [5, -3, 2] * 2, "B": [-5, 1, 9] * 2, "Att": [10] * 3 + [30] * 3},
        probability=[1 / 12] * 3 + [1 / 4] * 3,
    )
    assert_same(years.plus(pp.build(ATT)), truth)


@pytest.mark.parametrize(
    ("clause", "words"),
    [
        ("correlation [Home Auto] 0.3", "share years"),
        ("agg More yelt [1 2 3]", "must list the same years"),
        ("agg More yelt [1 2 3 4] cover C occurrence 1 xs 1 on More", "only annual totals"),
        ("agg More yelt [1 2 3 4] sizes by K", "can have no drivers"),
    ],
)
def test_what_is_refused(units, clause, words):
    with pytest.raises(pp.InputError, match=words):
        pp.build(f"driver K [1 2] port P {units} {ATT} {clause}")
