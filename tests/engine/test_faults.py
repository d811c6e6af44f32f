"""Models that once gave a wrong figure, or none."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, optimize, special, stats

import paripassu as pp
from paripassu._faces.face import resolved
from paripassu._joint.status import Status
from paripassu._questions import describe
from paripassu._solving.accuracy import converge
from paripassu._solving.figures import Estimate, each


def beta(mean, top, sd):
    size = mean * (top - mean) / sd**2 - 1
    return stats.beta(size * mean / top, size * (1 - mean / top), scale=top)


def compound_poisson(rate, amounts, weights, step, size):
    cell, part = np.divmod(amounts / step, 1)
    cell = cell.astype(int)
    claim = np.bincount(cell, weights * (1 - part), size) + np.bincount(
        cell + 1, weights * part, size
    )
    return np.fft.irfft(np.exp(rate * (np.fft.rfft(claim) - 1)))


def test_a_treaty_on_a_shared_uncertain_event_keeps_its_shape():
    book = pp.build("""port P agg A elt [[1 0.05 100 1000 0 100]] occurrence net of 250 xs 50
        agg B elt [[1 0.05 1 10 0 1]]""")
    u = (np.arange(200_000) + 0.5) / 200_000  # the two lines move together
    a = beta(100, 1000, 100).ppf(u)
    p = compound_poisson(
        0.05, a - np.clip(a - 50, 0, 250) + a / 100, np.full(len(u), 5e-6), 0.01, 2**18
    )
    var = np.interp(0.996, np.cumsum(p), 0.01 * (np.arange(2**18) + 0.5))
    assert var == pytest.approx(52.9, abs=0.05)
    assert pp.distribution(book).quantile(0.996) == pytest.approx(var, rel=1e-4)


def test_a_lines_figures_do_not_depend_on_who_shares_its_events():
    own = "agg A elt [[1 0.5 100 1000 80 20]] aggregate net of 300 xs 150"
    book = pp.build(f"port P {own} agg B elt [[1 0.5 100 1000 80 20]]")
    ceded, net = (pp.describe(view, p=(), tol=1e-3)["mean"] for view in (book.ceded, book.net))
    assert ceded.tolist() == pytest.approx([14.5086, 0, 14.5086], rel=1e-4)
    assert (ceded + net).tolist() == pytest.approx([50, 50, 100], rel=3e-4)


@pytest.mark.parametrize("line", ["elt [[1 0.5 0.001]]", "0.5 claims sev 0.001 * expon poisson"])
def test_a_line_of_almost_no_loss_moves_no_figure(line):
    own = "agg A elt [[1 0.5 100 1000 80 0]] occurrence net of 200 xs 100 no reinstatements"
    alone, beside = (
        pp.price(pp.build(x), p=0.995, roe=0.1, tol=1e-3)
        for x in (own, f"port P {own} agg B {line}")
    )
    assert alone.assets == pytest.approx(280, abs=1)
    columns = ["loss", "margin", "capital"]
    assert beside.by_line.loc["A", columns].tolist() == pytest.approx(
        alone.by_line.loc["A", columns].tolist(), rel=1e-3
    )


@pytest.mark.parametrize("retention", [29.9999, 30, 30.0001])
def test_a_total_that_is_nearly_on_a_lattice_has_its_steps(retention):
    book = pp.build(f"""port P
        agg A 40 claims dsev [1:60] occurrence net of 100 xs {retention} poisson
        agg B 30 claims dsev [1:40] poisson""")
    sizes = np.concatenate([np.minimum(np.arange(1, 61), 30), np.arange(1, 41)])
    p = compound_poisson(70, sizes, np.repeat([40 / 60, 30 / 40], [60, 40]) / 70, 1, 8192)
    assert np.searchsorted(np.cumsum(p), 0.995) == 2073
    assert pp.price(book, p=0.995, roe=0.1).assets == pytest.approx(2073, abs=0.01)


def test_a_crowd_of_nearly_equal_claims_has_steps_too():
    n = np.arange(150, 550)

    def cdf(x):
        return stats.poisson.pmf(n, 300) @ special.gammainc(n * 1e5, x * 1e5)

    found = pp.distribution(pp.build(f"agg A 300 claims sev gamma 1 cv {1e-5**0.5} poisson"))
    assert found.quantile(0.99) == pytest.approx(
        optimize.brentq(lambda x: cdf(x) - 0.99, 300, 400), rel=1e-4
    )


@pytest.mark.parametrize("retention", [7e6, 1e7])
def test_a_layer_with_a_paid_reinstatement_on_a_large_table_of_events(retention):
    rng = np.random.default_rng(0)
    loss = np.exp(rng.uniform(0, np.log(2.5e7), 8000)).round()
    rate = rng.uniform(0.5, 1.5, 8000) * 3e-3 / (1 + loss / 1e6)
    rows = " ".join(f"[{k} {r:.17g} {x:.0f}]" for k, (r, x) in enumerate(np.c_[rate, loss]))
    line = pp.build(
        f"agg H elt [{rows}] occurrence net of 2e6 xs {retention} rol 17% reinstatements 1 at 100%"
    )
    to_layer = (loss - retention).clip(0, 2e6)
    p = compound_poisson(rate.sum(), to_layer, rate / rate.sum(), 1e3, 2**15)
    year = 1e3 * np.arange(2**15)
    mean = rate @ loss - p @ year.clip(max=4e6) + 0.17 * p @ year.clip(max=2e6)
    found = pp.price(line, p=0.995, roe=0.1)
    assert found.by_line.loc["H", "mean"] == pytest.approx(mean, rel=1e-4)


def test_atoms_beyond_the_last_window_are_kept():
    book = pp.build("""port P
        agg A elt [[1 0.6598 3.3] [3 0.1543 11.8] [4 0.0746 17.4] [5 0.0361 28.5] [6 0.0174 51.9]
                   [7 0.0084 77.7] [8 0.0041 180.7]]
            occurrence net of 80% po 60 xs 30 and 90 xs 90 agglimit 180 and 360 xs 180
        agg B elt [[1 0.6598 3.9] [2 0.3191 3.6] [3 0.1543 9] [4 0.0746 9.6] [5 0.0361 29]
                   [6 0.0174 61.3] [7 0.0084 78.6]]
        agg C elt [[1 0.6598 1.9] [2 0.3191 3.3] [4 0.0746 21.2] [6 0.0174 35.2]]
        cover Cat occurrence 80% po 40 xs 20 agglimit 80""")
    row = pp.describe(book, tol=1e-2).loc["C"]
    assert row["tvar_0.9999"] > row["var_0.9999"] + 3.3  # more events may always follow


def test_a_heavy_line_alone_under_a_cover():
    book = pp.build("""port P agg A 1.2 claims sev lognorm 41 cv 3.7 poisson
        agg B 55 claims 10 xs 0 sev lognorm 1.5 cv 1.6 poisson cover C 600 xs 150""")
    found = pp.describe(book, tol=1e-4)
    assert found.attrs["error"] < 1e-4
    assert found["mean"].iloc[:2].sum() == pytest.approx(found.loc["total", "mean"], rel=1e-5)


def test_a_line_that_cedes_almost_nothing_raises_no_warning():
    book = pp.build("""port P agg A 5 claims sev gamma 10 cv 1 occurrence net of 20 xs 10 poisson
        agg B 5 claims sev gamma 10 cv 1 poisson aggregate net of 50 xs 500""")
    found = pp.price(book.ceded, p=0.995, roe=0.1).by_line["mean"]
    assert 0 < found["B"] < 1e-6
    assert found["A"] == pytest.approx(
        5 * integrate.quad(stats.expon(scale=10).sf, 10, 30)[0], rel=1e-4
    )


def test_a_probability_given_as_text():
    line = pp.build("agg A 1 claim sev expon fixed")
    assert pp.price(line, p="0.99", roe=0.1).assets == pytest.approx(np.log(100), rel=1e-4)
    with pytest.raises(pp.InputError, match="p must be a number"):
        pp.price(line, p="high", roe=0.1)


def test_instances_of_a_subclass_compare_by_their_fields():
    class Mine(pp.Layer):
        pass

    assert Mine(1, 2) == Mine(1, 2) == pp.Layer(1, 2) != Mine(1, 3) != Mine(1, 2)


def test_a_step_too_fine_for_the_loss_is_refused():
    with pytest.raises(pp.InputError, match="too fine"):
        pp.distribution(pp.example("thick_thin"), step=1e-12)


def test_a_sampled_quantile_at_a_near_tie_is_on_the_right_atom():
    """The chance beyond 421.24 is 0.99996e-4, and most small samples put it just above 1e-4."""
    rates = [0.6598, 0.4155, 0.2617, 0.1648, 0.1038, 0.0654, 0.0412, 0.0259, 0.0163, 0.0103]
    rates += [0.0065, 0.0041]

    def events(*losses):
        rows = (f"[{k + 1} {rates[k]} {x}]" for k, x in enumerate(losses) if x)
        return f"elt [{' '.join(rows)}]"

    book = pp.build(f"""port P
        agg A {events(3.7, 4.8, 4.6, 10.5, 10.5, 13.8, 28.6, 35.1, 45.1, 88.5, 77.6, 117.3)}
            occurrence net of 80% po 60 xs 30 aad 30
        agg B {events(3.7, 3.9, 0, 0, 9.6, 20.9, 30.3, 0, 32.5, 59.7, 107.1, 198.3)}
            occurrence net of 80% po 22 xs 22 and 88 xs 44 agglimit 176
        agg C {events(4, 5.5, 5.6, 5.8, 8.8, 16.5, 0, 0, 33.4, 62.7, 122.5, 140)}
        cover Stop 37 xs 44 losses only on A B C""")
    assert pp.distribution(book).quantile(0.9999) == pytest.approx(421.24, rel=1e-12)
    slower = frozenset({"mapped", "covered_line", "two_sums"})
    sampled = replace(resolved(book).in_total(), without=slower, _held={})
    row, verdict = describe._row(sampled, np.array([0.99, 0.9999]), 1e-4, "total", np.zeros(4))
    assert verdict.sampled and row[-2] == pytest.approx(421.24, rel=verdict.error)


def test_a_figure_that_closes_in_slowly_is_within_its_error():
    def estimate(level):
        value = 1 + 0.3 * 0.62**level.grid
        return Estimate(value, {"chance": each(value)}, Status(exact=False))

    value, accuracy = converge(estimate, 1e-4)
    assert 1e-4 < value - 1 <= accuracy.error * value
