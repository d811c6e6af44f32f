"""Simulated years, against moments in closed form."""

import numpy as np
import pandas as pd
import pytest

import paripassu as pp
from paripassu._cli import main

BOOK = """driver K lognorm cv 0.2
    port P agg Many 5000 claims sev gamma 2 cv 1 mixed gamma 0.1 counts by K
    agg Few 2 claims sev gamma 50 cv 0.5 poisson
    agg Certain 1 claim dsev [70] fixed sizes by K
    agg Events elt [[1 0.5 100 400 30 20]]"""


def test_the_years_have_the_models_moments():
    years = pp.simulate(pp.build(BOOK), 100_000, seed=3)
    variances = [5000 * 8 + 1e8 * (1.04 * 1.01 - 1), 2 * 2500 * 1.25, 14**2, 0.5 * 12_500]
    assert years.names == ("Many", "Few", "Certain", "Events")
    assert years.values.mean(axis=0) == pytest.approx([10_000, 100, 70, 50], rel=0.02)
    assert years.values.var(axis=0) == pytest.approx(variances, rel=0.04)
    assert np.cov(years.values.T)[0, 2] == pytest.approx(10_000 * 70 * 0.04, rel=0.03)
    assert len(np.unique(years.values[:, 2])) > 99_000


def test_a_seed_fixes_the_years():
    line = pp.build("agg A 3 claims sev expon poisson")
    assert pp.simulate(line, 5) == pp.simulate(line, 5) != pp.simulate(line, 5, seed=1)


@pytest.mark.parametrize(("years", "seed"), [(0, 0), (2.5, 0), ("many", 0), (1e12, 0), (5, -1)])
def test_bad_arguments_are_named(years, seed):
    with pytest.raises(pp.InputError, match=r"years|seed"):
        pp.simulate(pp.example("discrete"), years, seed=seed)


@pytest.mark.parametrize("name", ["years.csv", "years.parquet"])
def test_the_command_writes_what_the_readers_read(name, tmp_path):
    assert (
        main(
            ["simulate", "thick_thin", "--years", "300", "--seed", "2", "-o", str(tmp_path / name)]
        )
        == 0
    )
    expected = pp.simulate(pp.example("thick_thin"), 300, seed=2)
    assert pp.read_scenarios(tmp_path / name).values == pytest.approx(expected.values, rel=1e-12)
    read = pd.read_csv if name.endswith("csv") else pd.read_parquet
    assert list(read(tmp_path / name)) == ["Thick", "Thin"]
