"""Programs in three dialects, with the moments that `aggregate` 2.1 gives them."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest

import paripassu as pp
from paripassu._faces.peer import from_aggregate

CASES = json.loads(Path(__file__).with_name("programs.json").read_text())
each_program = pytest.mark.parametrize("case", CASES, ids=[case["name"] for case in CASES])


def expected(case, tolerance):
    figures = (case[name] for name in ("mean", "cv", "skew"))
    return [pytest.approx(x, rel=tolerance, abs=0 if x else tolerance) for x in figures]


@each_program
def test_moments(case):
    total = pp.describe(pp.build(case["program"]), p=()).loc["total"]
    tolerance = 1e-4 if case["source"] == "grid" else case["tolerance"]
    assert total[["mean", "cv", "skew"]].tolist() == expected(case, tolerance)


@each_program
def test_the_computed_distribution_has_those_moments(case):
    frame = pp.distribution(pp.build(case["program"])).to_frame()
    x, p = frame.index.to_numpy(), frame["p"].to_numpy()
    mean = p @ x
    assert p.sum() == pytest.approx(1, abs=1e-6)
    assert mean == pytest.approx(case["mean"], rel=1e-4)
    assert np.sqrt(p @ (x - mean) ** 2) / mean == pytest.approx(case["cv"], rel=1e-3)


@each_program
def test_models_are_values(case):
    model = pp.build(case["program"])
    copy = pickle.loads(pickle.dumps(model))
    assert copy == model == pp.build(case["program"])
    assert hash(copy) == hash(model)
    assert model.name in repr(model)


@pytest.mark.filterwarnings("ignore")
@each_program
def test_from_aggregate_gives_the_same_model(case):
    aggregate = pytest.importorskip("aggregate")
    if aggregate.__version__.startswith("0."):
        pytest.skip("the figures are those of 2.1")
    for statement in case.get("in_2_1", case["program"]).replace(";\n", "\n\n").split("\n\n"):
        peer = aggregate.build(statement, update=False)
    ours, theirs = (
        pp.describe(model, p=()).loc["total"].tolist()
        for model in (pp.build(case["program"]), from_aggregate(peer))
    )
    assert theirs == pytest.approx(ours, rel=1e-7, abs=1e-9)
