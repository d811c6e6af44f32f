"""One lattice: a stretch of the total's law, at one step and one tilt."""

from functools import cached_property

import numpy as np

from paripassu._arrays import Floats, Numbers
from paripassu._engine.atoms import log_chance
from paripassu._engine.band_claims import BandClaims
from paripassu._engine.claims import Claims
from paripassu._engine.lattice import NEIGHBOURS, Circle, Cut, spread
from paripassu._engine.plane import plane_transform
from paripassu._engine.total import Total
from paripassu._engine.transform import transform

EPSILON = np.finfo(float).eps


class TooSteep(ArithmeticError):
    """On the lattice, the tilt lies past the pole that the plan stopped just short of."""


class Window:
    """Probabilities at `x`, for the outcomes with no claim beyond the cut, less the listed atoms.

    Rounding errors are alike everywhere in the tilted law, so here they go as exp(-theta x).
    """

    def __init__(
        self, total: Total, cut: Cut, theta: float, step: float, first: int, length: int
    ) -> None:
        self.total, self.cut, self.theta, self.step = total, cut, theta, step
        self.x = (first + np.arange(length)) * step
        self.edges = (first - 0.5 + np.arange(length + 1)) * step
        self._first, self._length = first, length
        width = total.columns.width
        points = Circle(step, length, theta, cut, width > 1, plane_transform, total.shared)
        points.probes = frozenset(total.columns.probes)
        with np.errstate(invalid="ignore", over="ignore"):
            found = transform(total.node, points, points.size)
        if not np.isfinite(found.log).all():
            raise TooSteep
        self.log_scale, band = float(found.log[0].real), len(found.log)
        # Far up a heavy tail, the body of the law is a spike at zero. Without it, the noise is less.
        far = cut.anchor == 0 and cut.span > total.centre.span and np.abs(found.log).max() < 0.01

        def scaled(log: Numbers) -> tuple[Numbers, Numbers]:
            whole = np.exp(log - self.log_scale)
            return whole, np.expm1(log) * np.exp(-self.log_scale) if far else whole.copy()

        whole, spectrum = scaled(found.log)
        growth = 2 * np.abs(spectrum).max() + np.sqrt(points.rounding) + abs(self.log_scale)
        self.noise = 2 * EPSILON * growth + 1e-300  # in a sum of tilted probabilities
        cell_noise = self.noise * np.linalg.norm(whole) / length

        self._parts = np.zeros((total.columns.lines if width > 1 else 0, band), dtype=complex)
        self._probes: dict[Claims, Numbers] = {}
        for key, ratio in found.ratios.items():
            if key.probe is None:
                self._parts[key.index] += ratio[:, :band] * whole
            else:
                self._probes[key.probe] = ratio[0, :band] * whole
        self.left_out = -np.expm1(log_chance(total.node, points.dropped))
        if total.atoms is not None:
            only = Circle(step, length, theta, cut, width > 1, plane_transform, total.shared)
            only.atoms = total.atoms.claims
            found = transform(total.node, only, band)
            atomic = np.exp(found.log - self.log_scale)
            for key, ratio in found.ratios.items():
                self._parts[key.index, : len(atomic)] -= ratio[:, : len(atomic)] * atomic
            listed = log_chance(total.node, {c: k.dropped for c, k in total.atoms.claims.items()})
            lost = -np.exp(listed) * np.expm1(log_chance(total.node, only.dropped) - listed)
            self.left_out -= lost
            if far:
                if total.atoms.table.x[-1] > 0:
                    self.noise += 2 * EPSILON * abs(atomic[0]) * (1 + np.sqrt(only.rounding))
                atomic = atomic[0] * np.expm1(found.log - found.log[0])
            spectrum[: len(atomic)] -= atomic
        if total.unlisted_zero:
            spectrum -= np.exp(np.log(total.unlisted_zero) - self.log_scale)
        self.left_out = max(self.left_out, 0.0)
        self.work = points.work + 4 * length
        self.bytes = self._parts.nbytes + 100 * length

        self._untilt = np.exp(np.minimum(self.log_scale - theta * self.x, 300))
        tilted = self._invert(spectrum)
        ends = np.abs(tilted[[0, -1]]).max()
        self.wraps = bool(ends > 1e-9 * np.abs(tilted).max() + 100 * self.noise)
        if total.exact:  # no lattice point may show a probability that is only noise
            cell_noise = 8 * cell_noise + 4 * EPSILON * tilted.max()
        self.p = np.where(np.abs(tilted) > cell_noise, tilted, 0) * self._untilt

    def _invert(self, spectrum: Numbers) -> Floats:
        return np.roll(np.fft.irfft(spectrum, self._length), -self._first, axis=-1)

    @property
    def top(self) -> float:
        """The window is right up to here."""
        whole = self.left_out == 0 and not self.cut.strict
        return min(self.edges[-1], np.inf if whole else self.cut.anchor + self.cut.span)

    @cached_property
    def below(self) -> Floats:
        """The probability below each edge, unless the tilt is to the right."""
        return np.concatenate([[0.0], np.cumsum(self.p)])

    @cached_property
    def above(self) -> Floats:
        """The probability above each edge, unless the tilt is to the left."""
        return np.concatenate([np.cumsum(self.p[::-1])[::-1], [0.0]]) + self.left_out

    def trusted(self, probability: Floats, accuracy: float) -> np.ndarray:
        """Which of these probabilities at the edges stand clear of the noise."""
        noise = np.exp(np.minimum(self.log_scale - self.theta * self.edges, 300)) * self.noise
        return probability * accuracy >= noise

    def all_parts(self, cells: slice) -> Floats:
        """E[X; X = x], as the sum of the lines' parts."""
        return (self._invert(self._parts.sum(axis=0)) * self._untilt)[cells]

    def parts(self, cells: slice) -> Floats:
        """E[X_i; X = x], as (cells, lines)."""
        return (self._invert(self._parts)[:, cells] * self._untilt[cells]).T

    def allocate(self, weights: Floats, cells: slice) -> Floats:
        """E[X_i w(X)] for (k, cells) weights, by Parseval's identity."""
        n, band = self._length, self._parts.shape[1]
        placed = np.zeros((len(weights), n))
        placed[:, cells] = weights * self._untilt[cells]
        spectrum = np.fft.rfft(np.roll(placed, self._first, axis=1))[:, :band]
        twice = np.where((np.arange(band) == 0) | (2 * np.arange(band) == n), 1, 2)
        out = np.zeros((len(weights), self.total.columns.width))
        out[:, : len(self._parts)] = ((spectrum.conj() * twice) @ self._parts.T).real / n
        for claims, probe in self._probes.items():
            # The mean weight of an outcome that has one further claim, for each size of that claim.
            worth = np.fft.irfft(spectrum * probe.conj(), n)

            def value(y: Floats, worth: Floats = worth) -> Floats:
                base, shares = spread(y, self.step)
                index = np.arange(base.min() - 1, base.max() + 3)
                table = worth[:, index % n] * np.exp(self.theta * self.step * index)
                at = base - index[0] + NEIGHBOURS
                return np.array([np.einsum("jn,jn->n", row[at], shares) for row in table])

            assert isinstance(claims, BandClaims)
            start, rows = self.total.columns.probes[claims]
            out[:, start : start + rows] += claims.by_row(
                value, self.cut.top(claims), self.step, rows
            )
        return out
