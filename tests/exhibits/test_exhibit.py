"""One exhibit through each renderer."""

import csv
import io
import json
import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import paripassu as pp
from paripassu._cli import main
from paripassu._exhibits import to_csv, to_html, to_json, to_parquet, to_text
from paripassu._exhibits.columns import AMOUNT, ColumnType, Kind
from paripassu._exhibits.schema import Schema
from paripassu._solving.accuracy import ErrorReport

SCHEMA = Schema(
    "by_line", {"roe": AMOUNT, "x": ColumnType(Kind.PERCENTAGE, heading="return", note="net")}
)
COLUMNS = {"roe": np.array([1234.5, np.inf]), "x": np.array([0.1, np.nan])}
ERROR = ErrorReport(3e-5, sampled=frozenset(["=A"])).announce()
EXHIBIT = SCHEMA.exhibit("Book", {"line": ["=A", "<b>"]}, COLUMNS, ERROR, {"p": 0.99})


def joined(pieces):
    return "".join(pieces)


def test_text_follows_the_types_and_not_the_names():
    assert joined(to_text.render(EXHIBIT, 80)).splitlines() == [
        "Book",
        "",
        "line       roe  return",
        "=A    1,234.50   10.0%",
        "<b>        inf",
        "",
        "net",
        "estimated error 3e-05; sampled: =A; for more digits, give tol (--tol)",
    ]


def test_a_column_with_no_type_is_refused():
    with pytest.raises(KeyError, match="margin"):
        SCHEMA.exhibit("Book", {}, {"margin": np.ones(1)})


def test_csv_has_names_and_standard_errors_and_no_formula():
    exhibit = EXHIBIT.with_standard_errors({"x": np.array([0.01, 0.02])})
    assert joined(to_csv.render(exhibit)) == "line,roe,x,x_se\n'=A,1234.5,0.1,0.01\n<b>,inf,,0.02\n"


def test_a_carriage_return_cannot_start_a_formula():
    exhibit = SCHEMA.exhibit("", {"line": ["a\r=1+1", "b"]}, COLUMNS)
    rows = csv.reader(io.StringIO(joined(to_csv.render(exhibit)), newline=""))
    assert [row[0] for row in rows] == ["line", "a\n=1+1", "b"]


def test_json_is_nested_or_a_list_of_records():
    facts = {"p": 0.99, "error": 3e-5, "sampled": ["=A"]}
    first, second = {"roe": 1234.5, "x": 0.1}, {"roe": "inf", "x": None}
    nested = json.loads(joined(to_json.render(EXHIBIT)))
    assert nested == facts | {"by_line": {"=A": first, "<b>": second}}
    listed = json.loads(joined(to_json.render(replace(EXHIBIT, records=True))))
    assert listed == facts | {"by_line": [{"line": "=A"} | first, {"line": "<b>"} | second]}


def test_json_refuses_a_fact_that_is_not_plain():
    with pytest.raises(TypeError, match="plain values"):
        joined(to_json.render(replace(EXHIBIT, facts={"g": pp.Distortion("ph", 0.5)})))


def test_parquet_keeps_every_value():
    pytest.importorskip("pyarrow")
    table = pd.read_parquet(io.BytesIO(to_parquet.render(EXHIBIT)))
    pd.testing.assert_frame_equal(table, pd.DataFrame({"line": ["=A", "<b>"]} | COLUMNS))


def test_html_is_rounded_and_escaped():
    html = to_html.render(EXHIBIT)
    assert all(part in html for part in (">1,234.50<", ">10.0%<", ">&lt;b&gt;<", "3e-05"))


def test_a_let_is_not_rounded_by_what_it_is_called(tmp_path, capsys):
    program = tmp_path / "a.agg"
    program.write_text("let share = 2\nagg A 1 claim dsev [1 $share] fixed plan 9")
    assert main(["optimise", str(program), "--vary", "share=2,3", "--distortion", "ph 0.7"]) == 0
    assert "%" not in capsys.readouterr().out


def test_a_line_is_not_rounded_by_what_it_is_called():
    table = pp.distribution(pp.scenarios({"roe": [1, 3], "cv": [2, 2]})).to_frame()
    assert "%" not in table._repr_html_() and ">3.00000<" in table._repr_html_()


def test_a_result_prints_as_the_command_does(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    assert main(["price", "discrete", "--p", "0.9", "--roe", "0.1"]) == 0
    assert repr(pp.price(pp.example("discrete"), p=0.9, roe=0.1)) + "\n" == capsys.readouterr().out


def test_a_long_result_prints_its_ends():
    lines = repr(pp.kreps(pp.scenarios({f"L{k}": [k, 1] for k in range(70)}), roe=0.1)).splitlines()
    names = [line.split()[0] for line in lines[3:24]]
    assert names == [
        *(f"L{k}" for k in range(10)),
        "...",
        *(f"L{k}" for k in range(61, 70)),
        "total",
    ]


def test_a_changed_table_shows_its_own_figures_and_leaves_the_result_alone():
    pricing = pp.price(pp.example("discrete"), p=0.9, roe=0.1)
    for name in ("by_line", "stand_alone", "by_row"):
        table = getattr(pricing, name)
        table.iloc[0, 0] = 987654.0
        assert "987654" in table._repr_html_() and "estimated error" not in table._repr_html_()
        assert getattr(pricing, name).iloc[0, 0] != 987654.0


def test_a_row_is_left_out_of_a_block_where_it_is_empty_unless_it_is_so_in_all():
    columns = {"roe": np.array([1, np.nan, np.nan]), "x": np.array([0.1, 0.2, np.nan])}
    exhibit = SCHEMA.exhibit("", {"line": ["A", "B", "C"]}, columns)
    blocks = joined(to_text.render(exhibit, 14)).strip().split("\n\n")[:2]
    assert [[row[0] for row in x.splitlines()[1:]] for x in blocks] == [["A", "C"], ["A", "B", "C"]]


def test_a_result_whose_tables_are_worked_out_can_be_pickled():
    pricing = pp.price(pp.example("discrete"), p=0.9, roe=0.1)
    tables = {name: getattr(pricing, name) for name in ("by_layer", "by_row", "stand_alone")}
    copy = pickle.loads(pickle.dumps(pricing))
    assert all(getattr(copy, name).equals(table) for name, table in tables.items())
