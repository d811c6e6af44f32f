import numpy as np
import pandas as pd
import pytest
from scipy import stats

import paripassu as pp
from paripassu._model.correlation import Correlation

ABC = ["A", "B", "C"]


def line(name, **more):
    return pp.Line(name, claims=2, severity=pp.Severity("gamma", mean=10, cv=1), **more)


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        ([[1, 0, 0], [0, 1], [0, 0, 1]], "square.*row 2 has 2"),
        (np.eye(2), "square.*2 by 2"),
        ([[1, 0, 50], [0, 1, 0], [50, 0, 1]], r"A and C \(row 1, column 3\) is 50.*-1 to 1"),
        ([[1, 0, 0], [0, 1, 0.3], [0, 0.4, 1]], "B and C.*symmetric.*row 3, column 2 has 0.4"),
        ([[1, 0, 0], [0, 0.9, 0], [0, 0, 1]], "B and itself.*must be 1"),
        (np.nan, "is nan"),
        (-0.8, "not valid.*largest change is 0.3,"),
    ],
)
def test_a_bad_matrix_is_refused_by_cell(matrix, message):
    with pytest.raises(pp.InputError, match=message):
        Correlation(ABC, matrix)


def test_repair_gives_highams_published_example():
    with pytest.warns(pp.DataWarning, match="largest change is 0.239"):
        fixed = Correlation(ABC, [[1, 1, 0], [1, 1, 1], [0, 1, 1]], repair=True)
    assert fixed.matrix[0] == pytest.approx([1, 0.7607, 0.1573], abs=5e-5)
    assert Correlation(ABC, fixed.matrix).matrix == pytest.approx(fixed.matrix)


def test_a_singular_matrix_is_valid_and_a_frame_is_read_by_name():
    assert (Correlation(ABC, 1, kind="rank", t=3)._copula == 1).all()
    frame = pd.DataFrame([[1, 0.1, 0.2], [0.1, 1, 0.3], [0.2, 0.3, 1]], list("CAB"), list("CAB"))
    assert Correlation(ABC, frame).matrix[0].tolist() == [1, 0.3, 0.1]


@pytest.mark.parametrize(("t", "rank"), [(None, 0.6), (1, 0.6), (4, -0.4), (1e6, 0.6)])
def test_rank_correlations_are_those_of_a_sample_from_the_copula(t, rank):
    rho = Correlation(["A", "B"], rank, kind="rank", t=t)._copula[0, 1]
    u = stats.qmc.Sobol(3, seed=1).random_base2(16)
    x, y = stats.norm.ppf(u[:, :2]).T
    scale = 1 if t is None else np.sqrt(stats.chi2.ppf(u[:, 2], t))
    found = stats.spearmanr(x / scale, (rho * x + np.sqrt(1 - rho**2) * y) / scale).statistic
    assert found == pytest.approx(rank, abs=3e-4)


def test_edits_carry_groups_and_correlations():
    matrix = [[1, 0.1, 0.2], [0.1, 1, 0.3], [0.2, 0.3, 1]]
    groups = {"G": ["A", "B"], "H": "B"}
    book = pp.Portfolio("P", map(line, ABC), groups=groups, correlations=[Correlation(ABC, matrix)])
    less = book.without("B")
    assert less.correlations == (Correlation(["A", "C"], 0.2),)
    assert less.groups == {"G": ("A",)}
    assert less.without("A").correlations == ()
    for edited in (book.gross, book.scaled("A", count=2), book.plus(line("D"))):
        assert (edited.groups, edited.correlations) == (book.groups, book.correlations)
    assert line("D").plus(book).correlations == book.correlations
    assert book != pp.Portfolio("P", book.lines, groups=groups)


def test_a_line_is_in_one_matrix_only():
    pairs = [Correlation(["A", "B"], 0.5), Correlation(["B", "C"], 0.5)]
    with pytest.raises(pp.InputError, match="B is in the correlation of A, B, and in that of B, C"):
        pp.Portfolio("P", map(line, ABC), correlations=pairs)


def test_expenses_come_off_the_default_plan():
    assert line("A", premium=40, expenses=0.25).plan == 30
    assert line("A", premium=40, expenses=0.25, plan=35).plan == 35
    with pytest.raises(pp.InputError, match=r"for 28%, write 0\.28"):
        line("A", expenses=28)
    with pytest.raises(pp.InputError, match=r"add up to 0\.9"):
        line("A", payout=[0.5, 0.4])
