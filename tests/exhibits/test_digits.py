"""A sampled result shows people only the digits that its errors support."""

import html
import re

import numpy as np
import pytest
from scipy import stats

import paripassu as pp
from paripassu._exhibits.digits import supported

# Three joint normals, so that the total is normal too.
NORMALS = """port P
    agg A 1 claim sev 100 * norm + 1000 fixed plan 1040.125
    agg B 1 claim sev 200 * norm + 2000 fixed plan 2150.125
    agg C 1 claim sev 300 * norm + 3000 fixed plan 3100.125
    correlation [A B C] 0.5
"""
TOTAL = stats.norm(6000, 500)


@pytest.mark.parametrize(
    ("value", "form", "doubt", "text"),
    [
        (1234.5678, ",.3f", 0.0, "1,234.568"),
        (1234.5678, ",.3f", 1e-6, "1,234.568"),
        (1234.5678, ",.3f", 0.3, "1,234.6"),
        (1234567.8, ",.0f", 2000, "1,235,000"),
        (-312.0, ",.1f", 5000, "-300"),
        (0.12345, ",.2%", 0.02, "12%"),
        (0.00123456, ".2e", 3e-4, "1.2e-03"),
        (0.0123456, "#.4g", 3e-4, "0.0123"),
        (123456.78, ",.7g", 40, "123,460"),
        (1234.5678, ",.7g", 0.04, "1,234.57"),
        (1.5, ",.2f", np.nan, "1.50"),
    ],
)
def test_the_last_digit_is_the_first_in_doubt(value, form, doubt, text):
    assert supported(value, form, doubt) == text


def last_place(text):
    """What one unit of a printed figure's last digit is worth."""
    whole, _, decimals = text.replace(",", "").partition(".")
    return 10.0 ** (-len(decimals) if decimals else len(whole) - len(whole.rstrip("0")))


def test_printed_assets_are_right_but_for_their_last_digit():
    priced = pp.price(pp.build(NORMALS), p=0.99, roe=0.1)
    assert priced.sampled
    for text in (repr(priced), html.unescape(priced._repr_html_())):
        assets = re.search(r"assets ([\d,.]+) ", text)[1]
        assert abs(float(assets.replace(",", "")) - TOTAL.ppf(0.99)) < 10 * last_place(assets)
        assert "for more digits, give tol (--tol)" in " ".join(text.split())
        assert "1,040.12" in text  # a plan is given, and has no error
    assert priced.by_line.loc["total", "assets"] == pytest.approx(priced.assets, rel=1e-6)


def test_a_result_that_is_not_sampled_does_not_offer_more_digits():
    priced = pp.price(pp.build(NORMALS.rpartition("correlation")[0]), p=0.99, roe=0.1)
    assert "digits" not in repr(priced)


def test_a_sampled_report_passes_its_checks_and_advises_on_growth(tmp_path):
    page = pp.report(pp.build(NORMALS), tmp_path / "a.html", p=0.99).read_text("utf-8")
    assert "FAIL" not in page and "come with a warning" not in page
    assert "The sample has a fixed size" in page and "The effect of 10% more of a line" in page
