"""A capital study in a real kernel shows its tables, figures and errors."""

import gc
import pickle
import re
import weakref

import nbformat
import pandas as pd
import pytest
from nbclient import NotebookClient

import paripassu as pp

CELLS = {
    "model": "import paripassu as pp\nbook = pp.example('study')\nbook",
    "pricing": "terms = dict(p=0.996, roe=0.1)\npricing = pp.price(book.gross, **terms)\npricing",
    "compare": "methods = pp.compare(book.gross, **terms)\nmethods",
    "bounds": "ranges = pp.bounds(book.gross, **terms)\nranges",
    "last": "pp.plot.bounds(ranges)",
    "semicolon": "pp.plot.compare(methods);",
    "two": "pp.plot.kappa(pricing)\nax = pp.plot.layers(pricing)",
    "report": "path = pp.report(pp.scenarios({'A': [1, 5, 3]}), 'study.html', p=0.9)",
    "mistake": "pp.build('agg A 1 claim sev lognrom 5 cv 1 poisson')",
}


def executed(folder, cells):
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(x) for x in cells])
    place = {"metadata": {"path": str(folder)}}
    return NotebookClient(notebook, timeout=120, allow_errors=True, resources=place).execute()


@pytest.fixture(scope="module")
def outputs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("notebook")
    with pytest.MonkeyPatch.context() as patch:
        patch.delenv("MPLBACKEND", raising=False)
        patch.setenv("IPYTHONDIR", str(folder))
        notebook = executed(folder, CELLS.values())
    return {name: cell.outputs for name, cell in zip(CELLS, notebook.cells, strict=True)}


def rows(html):
    return [re.findall(r"<t[hd][^>]*>(.*?)</t", row) for row in re.findall("<tr>(.*?)</tr>", html)]


def test_a_notebook_of_the_capital_study(outputs):
    def shown(cell, kind):
        return [x.data[kind] for x in outputs[cell] if kind in x.get("data", {})]

    assert [x for x in CELLS if any(y.output_type == "error" for y in outputs[x])] == ["mistake"]
    counts = [len(shown(x, "image/png")) for x in ("last", "semicolon", "two", "report")]
    assert counts == [1, 1, 2, 0]

    model = rows(*shown("model", "text/html"))
    assert [row[0] for row in model[1:9]] == ["PA", "CA", "GL", "WC", "Prop", "Cat", "Cyber", "Res"]
    assert ["GL", "occurrence", "8 xs 2 deposit 1.2", "GL"] in model
    assert model[-1][:3] == ["StopLoss", "aggregate", "60 xs 540 deposit 2.5"]

    total = dict(zip(*rows(*shown("pricing", "text/html"))[::9], strict=True))
    assert (total["mean"], total["roe"]) == ("924.530", "10.0%")
    methods = rows(*shown("compare", "text/html"))
    assert max(map(len, methods)) == 10
    assert ["wang", *["10.0%"] * 8] not in methods and ["kreps", *["10.0%"] * 8] in methods
    assert rows(*shown("bounds", "text/html"))[0] == ["line", "loss", "low", "high"]

    (error,) = outputs["mistake"]
    lines = "\n".join(error.traceback).splitlines()
    assert "did you mean 'lognorm'" in lines[0] and lines[2].strip() == "^" * 7
    assert len(lines) == 4 and CELLS["mistake"] in lines[3]


def test_a_table_stays_a_plain_dataframe():
    table = pp.describe(pp.scenarios({"<b>": [1, 2, 9]}), p=())
    assert type(table) is pd.DataFrame
    assert rows(table._repr_html_())[1] == ["&lt;b&gt;", "4.00000", "3.55903", "0.890", "0.665"]
    assert "estimated error" not in (table / 2)._repr_html_()
    assert pickle.loads(pickle.dumps(table)).equals(table)
    gc.disable()
    gone, table = weakref.ref(table), None
    gc.enable()
    assert gone() is None


def test_scenarios_and_long_books():
    years = pp.scenarios({"<b>": [1, 3], "c": [5, 1]})
    assert rows(years._repr_html_())[-1] == ["total", "5.00000", "4.00000", "6.00000"]
    lines = [pp.build(f"agg L{k} 1 claim dsev [1] fixed") for k in range(70)]
    assert len(rows(pp.Portfolio("Long", lines)._repr_html_())) == 22
    assert rows(lines[0]._repr_html_())[1][0] == "L0"


def test_the_severities_on_offer_are_distinct_and_usable():
    with pytest.raises(pp.InputError, match="choose from") as caught:
        pp.Severity("zzzzq")
    offered = str(caught.value).partition("choose from ")[2].split(", ")
    assert len(set(offered)) == len(offered) and "ksone" not in offered
