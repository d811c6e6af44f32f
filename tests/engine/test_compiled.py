"""The sampler's compiled loops, against plain NumPy."""

import subprocess
import sys

import numba
import numpy as np
import pytest

from paripassu._engine.sampling.compiled import compiled
from paripassu._engine.sampling.lookup import Lookup


@pytest.mark.parametrize("seed", range(4))
def test_a_lookup_in_rows_is_a_search_in_each(seed):
    rng = np.random.default_rng(seed)
    rows = [np.sort(np.append(0, rng.random(n) ** 6)) for n in (0, 40, 3, 300)]
    row, x = rng.integers(4, size=2000), 1.1 * rng.random(2000) ** 4
    knots, starts = np.concatenate(rows), np.cumsum([0, *map(len, rows)])
    true = [
        starts[k] + np.searchsorted(rows[k], own, "right") - 1
        for k, own in zip(row, x, strict=True)
    ]
    values, slopes = rng.normal(size=(2, len(knots)))
    found, index = Lookup(knots, values, slopes, sizes=np.diff(starts), chances=seed > 1)(x, row)
    assert index.tolist() == true
    assert found == pytest.approx(values[true] + slopes[true] * (x - knots[true]))


def test_a_loop_is_compiled_where_no_folder_can_keep_it(monkeypatch):
    monkeypatch.setattr(numba.core.caching.CacheImpl, "_locator_classes", [])
    assert compiled(lambda x: x + 1)(2) == 3


def test_listed_years_need_no_compiler():
    script = """
import sys, paripassu as pp
line = pp.build('''agg A elt [[1 0.1 30] [2 0.02 70]]
    occurrence net of 10 xs 10 agglimit 20 and 40 xs 20 agglimit 40''')
print(pp.price(line, p=0.999, roe=0.1).error < 1e-9, "numba" in sys.modules)"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout.split() == ["True", "False"]
