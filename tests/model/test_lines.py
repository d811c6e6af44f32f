"""Lines and portfolios built in Python, and their what-ifs."""

import numpy as np
import pytest
from scipy import stats

from paripassu import InputError
from paripassu._faces.modelled import Line, Portfolio
from paripassu._model.tables.events import event_table
from paripassu._model.treaty import Cover, Layer

SIZES = stats.expon(scale=10)
A = Line("A", claims=4, severity=SIZES, limit=30, occurrence=Layer(10, 20), plan=50)
B = Line("B", claims=1, severity=SIZES, frequency="fixed")
BOOK = Portfolio("P", [A, B], covers=[Cover("OnA", Layer(5, 50), "A"), Cover("All", Layer(5, 90))])


def loss(line):
    return sum(band.weights @ band.moment(1) for band in line._losses.bands)


def test_many_policies_share_a_band_for_each_deductible():
    rng = np.random.default_rng(0)
    limits, attachments = rng.uniform(1, 50, 20_000), rng.choice([0.0, 2, 5], 20_000)
    line = Line("GL", loss=3, severity=SIZES, limit=limits, attachment=attachments)
    assert len(line._losses.bands) == 3
    assert line._losses.count.mean == pytest.approx(
        (3 / (10 * -np.expm1(-limits / 10))).sum(), rel=1e-9
    )
    assert loss(line) == pytest.approx(60_000)


def test_scaling_moves_limits_and_the_plan_but_not_treaties():
    line = BOOK.scaled("A", count=2, size=3).lines[0]
    assert (loss(line), line.plan) == pytest.approx((6 * loss(A), 300))
    assert line.occurrence == A.occurrence
    with pytest.raises(InputError, match="size=2"):
        BOOK.scaled("B", count=2)


def test_what_ifs_edit_the_covers_and_keep_the_view():
    assert BOOK.net.without("A") == Portfolio("P", [B], covers=BOOK.covers[1:]).net
    assert BOOK.without("All").covers == BOOK.covers[:1]
    assert BOOK.without("B").plus(B) == BOOK
    assert BOOK.gross == Portfolio("P", [A.gross, B]) != BOOK
    assert Portfolio("A", [A.ceded]) == Portfolio("A", [A]).ceded


def test_models_cannot_be_changed():
    with pytest.raises(AttributeError):
        A.plan = 3


def events(name, rate):
    return Line(name, events=event_table([1], [rate], [5]))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Line("A", severity=SIZES), "its claims, or its loss"),
        (lambda: Line("A", claims=1, loss=1, severity=SIZES), "its claims, or its loss"),
        (lambda: Line("A", claims=1), "needs a severity"),
        (lambda: Line("A", claims=[1, np.nan], severity=SIZES), "finite"),
        (lambda: Line("A", claims="many", severity=SIZES), "must be numbers"),
        (lambda: Line("A", claims=1, severity=SIZES, occurrence=(5, 5)), "Layers"),
        (lambda: Layer(5, 5, reinstatements=1), "rate of each"),
        (lambda: Portfolio("P", []), "at least one"),
        (lambda: Portfolio("P", [A, A]), "two lines"),
        (lambda: Portfolio("P", [A.ceded, B]), "whole portfolio"),
        (lambda: Portfolio("P", [events("X", 0.1), events("Y", 0.2)]), "one rate"),
        (lambda: events("X", 0.1).plus(events("Y", 0.1)).scaled("X", count=2), "shares events"),
        (lambda: BOOK.without("a"), "did you mean 'A'"),
        (lambda: A.without("A"), "nothing is left"),
    ],
)
def test_bad_models_are_refused(make, message):
    with pytest.raises(InputError, match=message):
        make()
