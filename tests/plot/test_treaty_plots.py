"""The tower and the rates on line show the table's own figures."""

import pytest

import paripassu as pp

BOOK = """port P
    agg A 1 claim dsev [0 30 90] [.75 .24 .01] fixed
    cover C occurrence 20 xs 10 rol 30% and 50% po 60 xs 30 rol 2%
    cover Q 40% po inf xs 0
"""


def test_the_tower():
    ax = pp.plot.tower(pp.layers(pp.build(BOOK)))
    said = [text.get_text() for text in ax.texts]
    assert "20 xs 10\nROL 30%, LOL 25%\n1 in 4 years" in said
    assert "50% of 60 xs 30\nROL 2%, LOL 1%\n1 in 100 years" in said
    assert "40% quota share\n1 in 4 years" in said
    _, first, outline, second, *_ = ax.patches
    assert first.get_y() + first.get_height() == pytest.approx(second.get_y())
    assert second.get_height() == pytest.approx(3 * first.get_height())
    assert first.get_width() == outline.get_width() == pytest.approx(2 * second.get_width())


def test_some_towers_and_a_name_that_is_not_mathematics():
    line = pp.Line("$a_$", claims=1, severity=pp.Severity.discrete([9]), occurrence=pp.Layer(5, 1))
    table = pp.layers(pp.build(BOOK).plus(line))
    ax = pp.plot.tower(table, treaties="$a_$")
    ax.figure.draw_without_rendering()
    assert [x.get_text() for x in ax.get_xticklabels()] == ["$a_$\neach claim"]
    with pytest.raises(pp.InputError, match="unknown treaty"):
        pp.plot.tower(table, treaties=["Z"])


def test_the_rates_on_line():
    book = pp.build(BOOK)
    ax = pp.plot.rates_on_line(pp.layers(book, pp.Distortion("ph", 0.5)))
    drawn = {line.get_label(): line.get_xydata().ravel().tolist() for line in ax.lines}
    assert drawn["quoted"] == pytest.approx([0.25, 0.3, 0.01, 0.02])
    assert drawn["technical"] == pytest.approx([0.25, 0.5, 0.01, 0.1])
    with pytest.raises(pp.InputError, match="layers with a distortion"):
        pp.plot.rates_on_line(pp.layers(book))
