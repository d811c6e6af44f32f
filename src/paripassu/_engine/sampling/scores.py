"""From independent normal scores to those of the totals that enter a year whole. They are turned so
that the first coordinate moves the totals' sum most.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from scipy.special import gammainccinv, ndtr, ndtri, stdtr

from paripassu._arrays import Floats
from paripassu._engine.sampling.lookup import Lookup
from paripassu._terms.copula import Copula

_KNOTS, _WIDEST = 2**14, 40.0  # of a table of Student's law, and the inverse sinh of its last value
_CHI_SHIFT, _CHI_WIDEN = 0.4, 1.25  # toward a small chi-square, under which lines swing apart
_SMALL_PRODUCT = 2**18  # multiplications
_CHI_SCORES = np.linspace(-7, 7, 2**12 + 1)


def _along(first: Floats, others: Floats) -> Floats:
    """An orthogonal matrix with its first column along `first`, and the rest near `others`."""
    turn = np.linalg.qr(np.column_stack([first, others]))[0]
    turn[:, 0] *= np.sign(turn[:, 0] @ first)
    return turn


def _product(matrix: Floats, points: Floats) -> Floats:
    """In blocks too small for BLAS to start threads, which cost more here than they save."""
    out, block = np.empty(points.shape), max(_SMALL_PRODUCT // matrix.size, 1)
    for start in range(0, points.shape[1], block):
        np.matmul(matrix, points[:, start : start + block], out=out[:, start : start + block])
    return out


def _even(table: Floats, place: Floats) -> Floats:
    cell = place.clip(0, len(table) - 2).astype(np.intp)
    low = table.take(cell)
    return low + (place.clip(0, len(table) - 1) - cell) * (table.take(cell + 1) - low)


class Student:
    """Tables that turn Student's variates into normal scores and back."""

    def __init__(self, freedom: float) -> None:
        self.freedom, self._step = freedom, min(_WIDEST, 4.5 + 200 / freedom) / _KNOTS
        self._scores = -ndtri(stdtr(freedom, -np.sinh(np.arange(_KNOTS) * self._step)).clip(1e-300))
        self._scores[0] = 0
        slopes = self._step / np.maximum(np.diff(self._scores, append=np.inf), 1e-300)
        self._place = Lookup(self._scores, np.arange(_KNOTS) * self._step, slopes)
        self._chi = np.log(2 * gammainccinv((freedom + 1) / 2, ndtr(_CHI_SCORES)))

    def score(self, t: Floats) -> Floats:
        return np.copysign(_even(self._scores, np.arcsinh(np.abs(t)) / self._step), t)

    def variate(self, z: Floats) -> Floats:
        return np.copysign(np.sinh(self._place(np.abs(z))[0]), z)

    def scale(self, first: Floats, z: Floats) -> Floats:
        """What multiplies the other normals, given the first variate of a spherical vector."""
        place = (z - _CHI_SCORES[0]) / (_CHI_SCORES[1] - _CHI_SCORES[0])
        return np.sqrt((self.freedom + first**2) * np.exp(-_even(self._chi, place)))


student = lru_cache(maxsize=8)(Student)


class Scores:
    def __init__(self, slopes: Floats, copulas: Sequence[tuple[Copula, list[int]]]) -> None:
        """`slopes` is what each total gains for a unit of score. Each copula comes with the places
        of its lines among the totals."""
        slopes = slopes + 1e-6 * (slopes.max() or 1)
        self._count = len(slopes)
        self._students: list[tuple[Student, list[int], int, Floats]] = []
        self.size = len(slopes) + sum(copula.freedom is not None for copula, _ in copulas)
        mixing, lead, matter = np.eye(self.size), np.zeros(self.size), np.zeros(self.size)
        lead[: len(slopes)] = matter[: len(slopes)] = slopes
        for copula, own in copulas:
            moves = slopes[own, None] * copula.root
            _, sizes, directions = np.linalg.svd(moves)
            total = moves.sum(axis=0) + 1e-9 * sizes[0] * directions[0]
            root = copula.root @ _along(total, directions.T)
            lead[own], matter[own] = 0, np.linalg.norm(slopes[own, None] * root, axis=0)
            lead[own[0]] = matter[own[0]] = max(np.linalg.norm(total), 1e-3 * sizes[0])
            if copula.freedom is None:
                mixing[np.ix_(own, own)] = root
            else:
                extra = len(slopes) + len(self._students)
                self._students.append((student(copula.freedom), own, extra, root))
                matter[extra] = matter[own[1:]].max()
        self._turn = mixing @ _along(
            lead, np.eye(self.size)[:, np.argsort(-matter, kind="stable")[1:]]
        )

    def __call__(self, z: Floats) -> tuple[Floats, Floats | float]:
        """(totals, points) scores, and the points' weights."""
        z, w = _product(self._turn, z) if len(z) > 1 else z, 1.0
        for law, own, extra, root in self._students:
            t, small = z[own], _CHI_SHIFT + _CHI_WIDEN * z[extra]
            w = w * np.exp((z[extra] ** 2 - small**2) / 2) * _CHI_WIDEN
            t[0] = law.variate(t[0])
            t[1:] *= law.scale(t[0], small)
            z[own] = law.score(_product(root, t))
        return z[: self._count], w
