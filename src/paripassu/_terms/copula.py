"""A tie among the gross annual totals of some lines."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass

import numpy as np

from paripassu._arrays import Floats
from paripassu._terms.sources import connected


@dataclass(frozen=True)
class Copula:
    """Normal, or Student's with `freedom` degrees."""

    lines: tuple[str, ...]
    entries: bytes
    freedom: float | None

    @property
    def matrix(self) -> Floats:
        return np.frombuffer(self.entries).reshape(len(self.lines), -1)

    @property
    def root(self) -> Floats:
        """Times its transpose, the matrix; which may be singular."""
        values, vectors = np.linalg.eigh(self.matrix)
        root = vectors * np.sqrt(np.where(values > 1e-12, values, 0))
        return root / np.linalg.norm(root, axis=1, keepdims=True)

    def among(self, names: Collection[str]) -> Iterator["Copula"]:
        """The ties that it leaves among these lines. Under Student's, even 0 is a tie."""
        kept = [k for k, line in enumerate(self.lines) if line in names]
        if not kept:
            return
        tied = (self.matrix[np.ix_(kept, kept)] != 0) | (self.freedom is not None)
        for group in connected([np.flatnonzero(row).tolist() for row in tied]):
            if len(own := [kept[k] for k in group]) > 1:
                lines = tuple(self.lines[k] for k in own)
                yield Copula(lines, self.matrix[np.ix_(own, own)].tobytes(), self.freedom)
