import math

import pytest

from paripassu._model.roots import root


@pytest.mark.parametrize(
    ("f", "lo", "hi", "answer", "most_calls"),
    [
        (lambda x: x * x - 2, 0, 2, math.sqrt(2), 12),
        (lambda x: 1e-9 - math.expm1(x), 0, 30, math.log1p(1e-9), 20),
        (lambda x: math.log(x) + 3 if x else -math.inf, 0, 1, math.exp(-3), 20),
        (lambda x: 1 if x > 0.3 else -1, 0, 1, 0.3, 50),
        (lambda x: x**3, -1, 2, 0, 150),
        (lambda x: x - 1, 1, 5, 1, 2),
    ],
)
def test_finds_the_root_in_few_calls(f, lo, hi, answer, most_calls):
    calls = []
    found = root(lambda x: calls.append(x) or f(x), lo, hi)
    assert found == pytest.approx(answer, rel=2e-13, abs=1e-29)
    assert len(calls) <= most_calls


def test_needs_a_bracket():
    with pytest.raises(ArithmeticError, match="no sign change"):
        root(math.exp, 0, 1)
