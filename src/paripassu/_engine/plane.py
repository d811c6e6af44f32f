"""The transform of U + ramp(V), where U and V are totals over the same claims.

Annual terms act on V alone, so V needs a lattice of its own. U stays on the points of the outer
transform, and keeps all the resolution and the tilt that they have.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from paripassu._arrays import Floats, Ints, Numbers
from paripassu._engine.claims import Claims
from paripassu._engine.cumulant import Tilts
from paripassu._engine.lattice import NEIGHBOURS, Circle, spread
from paripassu._engine.transform import (
    Key,
    Points,
    Stream,
    Transform,
    off_zero,
    safe_log,
    transform,
)
from paripassu._engine.tree import Compound, Plane


@dataclass(eq=False)
class _Sheet(Points):
    """V's frequencies on the last axis but one, and the outer points on the last."""

    outer: Circle | Tilts
    node: Plane
    tilt: Floats | float  # of V
    _memo: dict[Claims, Stream] = field(default_factory=dict)

    def plane(self, plane: Plane, band: int) -> Transform:
        raise TypeError("a plane inside a plane must be tabulated first")

    def log_pgf(self, compound: Compound, u: Numbers) -> Numbers:
        log = compound.count.log_pgf(u)
        if isinstance(self.outer, Tilts):
            return np.where(np.isfinite(compound.count.log_pgf(u[0].real)), log, np.inf)
        return log

    def stream(self, claims: Claims, scaled: bool, band: int) -> Stream:
        if claims not in self._memo:
            self._memo[claims] = self._stream(claims, band)
        return self._memo[claims]

    def _stream(self, claims: Claims, band: int) -> Stream:
        outer, node = self.outer, self.node
        if isinstance(outer, Circle):
            cloud = outer.cloud(claims, node.step)
        else:
            cloud = claims.whole.where(claims.whole.y[0] <= outer.cut.top(claims))
        cloud = cloud.where(cloud.y[1] < (node.first + node.size) * node.step)
        base, weights = spread(cloud.y[1], node.step)
        rows, row = np.unique(base + NEIGHBOURS, return_inverse=True)
        tilt = np.exp(np.minimum(rows[:, None] * node.step * self.tilt, 700))
        project = _projection(outer, cloud.y[0], row.reshape(4, -1), len(rows), band)

        def spectrum(values: Floats) -> Numbers:
            by_row = project(weights * values) * tilt
            sheet = np.zeros((node.size, by_row.shape[-1]), dtype=complex)
            np.add.at(sheet, rows % node.size, by_row)
            if isinstance(outer, Circle):
                outer.work += sheet.size
            return np.fft.fft(sheet, axis=0)

        parts = {}
        for amount, y in enumerate(cloud.y):
            if isinstance(outer, Tilts):
                parts[Key((0,), amount)] = spectrum(cloud.w * y)[None]
            elif outer.with_parts and y.any():
                shares = claims.shares[amount, [0] if cloud.owner is None else cloud.owner]
                key = Key(tuple(claims.columns.tolist()), amount)
                parts[key] = np.array([spectrum(cloud.w * y * share) for share in shares.T])
        return Stream(0.0, spectrum(cloud.w), 0.0, cloud.w.sum() + cloud.dropped, parts)


def _projection(
    outer: Circle | Tilts, u: Floats, row: Ints, rows: int, band: int
) -> Callable[[Floats], Numbers]:
    """A function from (4, points) weights to their transform in U, for each row of V."""
    if not u.any():
        return lambda w: np.bincount(row.ravel(), w.ravel(), rows)[:, None]
    if isinstance(outer, Tilts):
        from scipy.sparse import coo_array

        growth = np.exp(np.clip(np.multiply.outer(u, outer.theta), -700, 600))
        at = (row.ravel(), np.tile(np.arange(len(u)), 4))
        return lambda w: coo_array((w.ravel(), at), (rows, len(u))) @ growth
    base, weights = spread(u, outer.step)
    index, n = base + NEIGHBOURS, outer.length
    weights *= np.exp(outer.theta * outer.step * index)
    cell = (row[:, None] * n + index % n).ravel()

    def project(w: Floats) -> Numbers:
        lattice = np.bincount(cell, (w[:, None] * weights).ravel(), rows * n)
        return np.fft.rfft(lattice.reshape(rows, n))[:, :band]

    return project


def plane_transform(outer: Points, node: Plane, band: int) -> Transform:
    assert isinstance(outer, Circle | Tilts)
    theta, ramp = outer.theta, node.ramp
    tilt = theta * np.where(theta > 0, ramp.slopes[-1], max(ramp.slopes.min(), 0))
    sheet = _Sheet(outer, node, tilt)
    inner = transform(node.inner, sheet, band)
    outer.rounding += sheet.rounding + 1
    level = inner.log[0].real if isinstance(outer, Tilts) else inner.log[0, 0].real
    joint = np.broadcast_to(np.exp(inner.log - level), (node.size, band))

    position = (np.arange(node.size) - node.first) % node.size
    v = (node.first + position).astype(float) * node.step
    mapped = ramp(v)
    kept = np.where(v > 0, mapped / np.where(v > 0, v, 1), ramp.slopes[0])
    exponent = mapped[:, None] * theta - v[:, None] * tilt
    if outer.cut.strict:
        exponent[mapped > outer.cut.anchor + outer.cut.span] = -np.inf
    top = np.maximum(exponent.max(axis=0), -1e300)
    kernel: Numbers = np.exp(exponent - top)
    if isinstance(outer, Circle):
        near = np.where(np.isfinite(exponent[:, 0]), mapped, 0)
        base, weights = spread(near, outer.step)
        weights *= np.exp(theta * ((base + NEIGHBOURS) * outer.step - near))
        n, frequency = outer.length, np.arange(band)
        roots = np.exp(-2j * np.pi * np.arange(n) / n)
        kernel = kernel * (weights.T @ roots[NEIGHBOURS * frequency % n])
        kernel *= roots[base[:, None] * frequency % n]

    by_v = np.fft.ifft(joint, axis=0)
    total = off_zero((by_v * kernel).sum(axis=0))
    ratios: dict[Key, Numbers] = {}
    for key, ratio in inner.ratios.items():
        weight = np.fft.ifft(kernel * kept[:, None] if key.amount else kernel, axis=0)
        part = (ratio * (joint * weight)).sum(axis=1) / total
        ratios[Key(key.columns)] = ratios.get(Key(key.columns), 0) + part
    log = safe_log(total) + level + top
    if isinstance(outer, Tilts):  # a tilt is of no use once it pushes V off its lattice
        at_end = np.abs(by_v[position >= node.size - 2]).sum(axis=0)
        lost = (at_end > 1e-12) & (theta > 0) & (tilt > 0) | (total.real < 1e-13)
        log = np.where(lost & (theta != 0), np.inf, log.real)
    return Transform(log, ratios)
