"""What an aggregate treaty or cover acts on: losses, and variable premiums only on request."""

import numpy as np
import programmes
import pytest

import paripassu as pp

PAID = {"limit": 10, "attachment": 10, "premium": 9, "reinstatements": [1]}
SLIDE = {"limit": np.inf, "attachment": 0, "share": 0.5, "premium": 20}
SLIDE |= {"slide": [(0.4, 0.3), (0.1, 0.9)]}
STOP = {"limit": 12, "attachment": 11}
COUNTED = {"C": ([0.3, 0.4, 0.3], [6, 22], 40), "D": ([0.5, 0.5], [3, 9], 40)}
LINE = "agg A 1.5 claims dsev [40] occurrence net of 10 xs 30 deposit 9 reinstatements 1 at 100%"


def books(only):
    asked = () if only else ("C",)
    for terms in (
        {"occurrence": {"C": [[PAID]]}, "aggregate": {"C": [[STOP]]}},
        {"aggregate": {"C": [[SLIDE], [STOP]]}},
        {"occurrence": {"C": [[PAID]]}, "covers": [(False, [[STOP]], ["C", "D"], only)]},
        {"aggregate": {"C": [[SLIDE]]}, "covers": [(False, [[STOP]], ["C"], only)]},
        {"aggregate": {"C": [[SLIDE]]}, "covers": [(False, [[STOP]], ["C", "D"], only)]},
        {"covers": [(False, [[SLIDE], [STOP]], ["C", "D"], only)]},
    ):
        yield programmes.Book({}, COUNTED, with_premiums=asked, **terms)


@pytest.mark.parametrize("book", [*books(True), *books(False)])
def test_either_subject_agrees_with_enumeration(book):
    (p, gross, net, losses), model = book.outcomes(), book.model()
    for view, amounts in ((model.net, net), (model.ceded, gross - net)):
        amounts = np.column_stack([amounts, amounts.sum(axis=1)])
        table = pp.describe(view, p=())
        assert table["mean"].to_numpy() == pytest.approx(p @ amounts)
        assert table["sd"].to_numpy() == pytest.approx(np.sqrt(p @ (amounts - p @ amounts) ** 2))
    assert pp.layers(model)["recovery"].iloc[-1] == pytest.approx(p @ losses[:, -1])


def test_the_two_subjects_differ_in_each_of_those_books():
    for plain, asked in zip(books(True), books(False), strict=True):
        assert not np.allclose(plain.outcomes()[2], asked.outcomes()[2])


@pytest.mark.parametrize(
    ("words", "mean"),
    [
        ("aggregate net of 50 xs 40", 40.223297087),
        ("aggregate net of 50 xs 40 with premiums", 37.964104216),
        ("cover K 50 xs 40 losses only", 40.223297087),
        ("cover K 50 xs 40 on A with premiums", 37.964104216),
        ("cover K 50 xs 40 with premiums on A losses only", 37.964104216),
    ],
)
def test_with_premiums_alone_decides(words, mean):
    """The means are sums over the Poisson number of claims."""
    book = pp.build(f"port P {LINE} poisson {words}")
    assert pp.describe(book, p=()).loc["total", "mean"] == pytest.approx(mean)


def test_a_cover_takes_the_clause_from_its_treaty():
    treaty = pp.Treaty(pp.Layer(1), with_premiums=True).then(pp.Layer(2))
    assert pp.Cover("K", treaty).with_premiums


def test_it_is_refused_where_it_would_be_ignored():
    treaty = pp.Treaty(pp.Layer(1), with_premiums=True)
    for build in (
        lambda: pp.Line("A", claims=1, severity=pp.Severity.discrete([1]), occurrence=treaty),
        lambda: pp.Cover("K", treaty, occurrence=True),
        lambda: pp.Cover("K", pp.Layer(1), occurrence=True, with_premiums=True),
    ):
        with pytest.raises(pp.InputError, match="belongs to an aggregate"):
            build()
    for words in ("with premiums poisson", "poisson cover K occurrence 1 xs 1 on A with premiums"):
        with pytest.raises(pp.InputError, match="belongs to an aggregate") as caught:
            pp.build(f"port P {LINE} {words}")
        _, shown, caret = str(caught.value).split("\n")
        assert shown[caret.index("^") :].startswith("with premiums")


@pytest.mark.parametrize("names", ["with", "premiums", "A with", "A with premiums", "with A"])
def test_lines_may_have_its_words_as_names(names):
    lines = " ".join(f"agg {x} 1 claim dsev [1] fixed" for x in ("A", "with", "premiums"))
    book = pp.build(f"port P {lines} cover K 1 xs 1 on {names} group G {names}")
    assert book.covers[0].lines == book.groups["G"] == tuple(names.split())
    assert not book.covers[0].with_premiums


def test_premiums_for_premium_still_gets_its_suggestion():
    with pytest.raises(pp.InputError, match="did you mean 'premium'"):
        pp.build("agg A 100 premiums at 50% lr dsev [1] poisson")


def test_aggregate_stages_on_one_total_and_the_loss_to_a_stop_loss_need_no_sample():
    line = "agg A 100 claims sev lognorm 1 cv 3"
    slide = "30% po inf xs 0 deposit 45 slide 35% at 55% and 20% at 75%"
    for words in ("then 30 xs 90", "cover K 30 xs 90"):
        book = pp.build(f"port P {line} poisson aggregate net of {slide} {words}")
        assert not pp.price(book, pp.Distortion("ph", 0.8), p=0.99).sampled
    paid = "occurrence net of 20 xs 5 deposit 9 reinstatements [1]"
    book = pp.build(f"{line} {paid} poisson aggregate net of 30 xs 120")
    assert not pp.layers(book).attrs.get("sampled")
