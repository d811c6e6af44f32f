"""The board pack: its figures, its words, and its workbook's formulas."""

import re

import numpy as np
import openpyxl
import pandas as pd
import pytest

import paripassu as pp

TERMS = {"p": 0.99, "roe": 0.12, "interest": 0.04, "tax": 0.25}
COLUMNS = {
    "Planned combined ratio": "combined_ratio",
    "Target combined ratio": "target_combined_ratio",
    "Rate change to target": "rate_change",
    "Capital": "capital",
    "Planned return": "roe",
    "Required return": "required_roe",
}


def line(name, values, **more):
    sizes = pp.Severity.discrete(values, [0.6, 0.38, 0.02])
    return pp.Line(name, claims=1, severity=sizes, frequency="fixed", **more)


def company(premium=100, expenses=0.38):
    cat = pp.Layer(50, 150, premium=4)
    lines = [
        line("=Motor", [60, 80, 110], premium=premium, expenses=expenses, payout=[0.5, 0.5]),
        line("Home", [10, 30, 250], premium=90, expenses=0.2, occurrence=cat),
        line("Motor reserves", [197, 203, 233], plan=200, payout=[0.4, 0.6]),
    ]
    return pp.Portfolio("Co", lines, groups={"Road": ["=Motor", "Motor reserves"]})


@pytest.fixture(scope="module")
def pack(tmp_path_factory):
    gone = line("Ships", [1, 2, 30], premium=5)
    prior = company().scaled("=Motor", size=0.8).plus(gone)
    path = tmp_path_factory.mktemp("board") / "board.xlsx"
    return pp.report(company(), path, prior=prior, units="$000", **TERMS), prior


def table(sheet, title, value=lambda cell: cell.value):
    rows = sheet.iter_rows()
    next(row for row in rows if str(row[0].value).startswith(title))
    header, found = [cell.value for cell in next(rows)], {}
    for row in rows:
        if all(cell.value is None for cell in row[1:]):
            break
        found[row[0].value] = dict(zip(header[1:], map(value, row[1:]), strict=True))
    return pd.DataFrame(found).T.astype(float)


def words(sheet):
    return " ".join(x for row in sheet.values for x in row if isinstance(x, str))


def calculated(cell):
    """A spreadsheet's arithmetic, done apart from the code that wrote it."""
    if cell.data_type != "f":
        return cell.value
    book, text = cell.parent.parent, re.sub(r'^IFERROR\((.*),""\)$', r"\1", cell.value[1:])

    def cells(match):
        found = np.ravel(np.array(book[match[1] or cell.parent.title][match[2]], dtype=object))
        return ",".join(f"({calculated(one)!r})" for one in found)

    text = re.sub(r"(?:'(\w+)'!)?\b([A-Z]\d+(?::[A-Z]\d+)?)", cells, text)
    return eval(text, {"SUM": lambda *parts: sum(parts)})


def test_the_first_sheet_has_the_figures_of_technical(pack):
    book = openpyxl.load_workbook(pack[0], data_only=True)
    assert book.sheetnames[:4] == ["Board", "Groups", "Correlations", "Findings"]
    found, board = pp.technical(company(), **TERMS), table(book["Board"], "Plan against target ($")
    assert list(board.index) == ["=Motor", "Home", "New business", "Reserves", "Total"]
    expected = found.by_line[list(COLUMNS.values())].to_numpy()
    assert board[list(COLUMNS)].to_numpy()[:2] == pytest.approx(expected[:2])
    assert board[list(COLUMNS)].to_numpy()[3:, 3:] == pytest.approx(expected[2:, 3:])
    assert board["Planned combined ratio"]["Total"] == pytest.approx((68.6 + 21.4 + 4 + 56) / 190)
    every = table(book["Premiums"], "Every line's")[list(COLUMNS)]
    assert every.to_numpy() == pytest.approx(expected, nan_ok=True)
    assert table(book["Groups"], "Plan")["Capital"]["Road"] == pytest.approx(expected[::2, 3].sum())
    assert table(book["By line"], "Technical")["Capital"].to_numpy() == pytest.approx(
        expected[:, 3]
    )
    checks = {row[5] for row in book["Checks"].values}
    assert "Pass" in checks
    assert "FAIL" not in checks
    text = words(book["Board"])
    assert "rates must rise in =Motor" in text
    assert "nearly certain" in text
    assert "No expenses" not in text


def test_the_credit_is_what_the_lines_would_need_alone(pack):
    found = pp.technical(company(), **TERMS)
    terms = TERMS | {"roe": None}
    alone = [pp.technical(x, found.distortion, **terms).by_line["capital"] for x in company().lines]
    glance = table(openpyxl.load_workbook(pack[0], data_only=True)["Board"], "At a glance")
    saved = sum(x["total"] for x in alone) - found.by_line["capital"]["total"]
    assert glance["Whole book"]["Diversification credit"] == pytest.approx(saved)


def test_what_moved(pack):
    sheet = openpyxl.load_workbook(pack[0], data_only=True)["Board"]
    moved, before = table(sheet, "What moved"), pp.technical(pack[1], **TERMS).by_line["capital"]
    assert moved["Capital before"]["Total"] == pytest.approx(before["total"])
    assert moved["Premium change"]["=Motor"] == pytest.approx(0.25)
    volumes = [before["=Motor"] / 4, 0, -before["Ships"]]
    assert list(moved["Change from volume"][:3]) == pytest.approx(volumes)
    assert "Gone: Ships" in words(sheet)


def test_a_new_premium_and_expense_ratio_flow_through_the_formulas(pack):
    book = openpyxl.load_workbook(pack[0])
    motor = next(row for row in book["Board"] if row[0].value == "=Motor")
    assert (motor[0].data_type, motor[1].value, motor[2].value) == ("s", 100, 0.38)
    motor[1].value, motor[2].value = 130, 0.22
    expected = pp.technical(company(130, 0.22), **TERMS)
    every = table(book["Premiums"], "Every line's", calculated)[list(COLUMNS)]
    assert every.to_numpy() == pytest.approx(
        expected.by_line[list(COLUMNS.values())].to_numpy(), nan_ok=True
    )
    group = table(book["Groups"], "Plan", calculated)["Planned return"]
    assert list(group) == pytest.approx(list(expected.by_group["roe"]))


def test_a_page_for_scenarios_with_one_plan(tmp_path):
    losses = np.random.default_rng(0).lognormal(size=(2, 200)).cumsum(axis=0)
    years = pp.scenarios({"<b>": losses[0], "B": losses[1]}, plan={"B": 5})
    page = pp.report(years, tmp_path / "r.html", units="<i>m", **TERMS).read_text("utf-8")
    assert "No premium is given for &lt;b&gt;" in page
    assert f">{np.corrcoef(losses)[0, 1]:.2f}</td>" in page
    assert not re.search(r"<i>|\bnan\b", re.sub('base64,[^"]*', "", page))


def test_a_sampled_book_says_so_and_names_its_rough_sections(tmp_path, monkeypatch):
    monkeypatch.setattr("paripassu._engine.routes.years._MOST_DRAWS", 2**19)
    book = pp.build("""port P agg A 1 claim sev lognorm 60 cv 0.2 fixed plan 70
        agg B 1 claim sev lognorm 40 cv 0.3 fixed plan 50 agg C 1 claim sev gamma 30 cv 0.4 fixed
        plan 40 correlation [A B C] 0.4""")
    with pytest.warns(pp.AccuracyWarning):
        page = pp.report(book, tmp_path / "r.html", tol=1e-4).read_text("utf-8")
    assert "The years of A, B and C are sampled" in page and "nothing is simulated" not in page
    assert re.search("within the tolerance; Methods.* may be off by up to 0", page)
    assert "checks fail" not in page


def test_the_inputs_show_what_was_entered_for_each_line(pack):
    rows = {row[0]: row[1:4] for row in openpyxl.load_workbook(pack[0])["Inputs"].values}
    assert rows["Line"] == ("Plan", "Expenses", "Payout")
    assert rows["Motor reserves"] == (200, 0, "40%, 60%")


def test_a_line_s_expense_ratio_has_its_fixed_expenses(tmp_path):
    book = pp.build(
        "pnl P 100 premium less agg A 1 claim dsev [40 60 90] fixed "
        "less 20% premium expense and 5 fixed expense"
    )
    board = openpyxl.load_workbook(pp.report(book, tmp_path / "p.xlsx", **TERMS)).worksheets[0]
    ratios = {
        calculated(board.cell(cell.row + below, cell.column))
        for row in board.iter_rows()
        for cell in row
        for below in (1, 2)
        if cell.value == "Expense ratio"
    }
    assert ratios == {0.25}
