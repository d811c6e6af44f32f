"""Choose the windows: one for the body of the law, then outward until the question is covered.

Every choice comes from the cumulant function and from the noise in the last window. To the right,
each window admits larger claims and tilts as far as it can without losing sight of the last one's
end. To the left, each drops the claims too large to matter there, and so has a finer step.
"""

from dataclasses import dataclass, replace

import numpy as np

from paripassu._arrays import Floats
from paripassu._engine.cumulant import Cumulant
from paripassu._engine.lattice import Cut
from paripassu._engine.stitch import stitch
from paripassu._engine.total import Total
from paripassu._engine.window import TooSteep, Window
from paripassu._joint.table import Table

_COARSE = 16  # the lowest sixteenth of a window is too coarse to use
_MOST_WINDOWS = 60  # on each side
_DEEPEST = 1e-60


@dataclass(frozen=True)
class Need:
    """Where a question looks. Between the lowest and the highest place, it may look anywhere."""

    lowest_p: float = 1.0
    lowest_x: float = np.inf
    least_sf: float = 1.0
    highest_x: float = 0.0
    tail: float = 1e-5  # go on to this fraction of the survival probability at the highest place
    left: float = 1.0  # and to this value of the cdf, clear of the noise
    body: bool = True  # resolve the body, even below the lowest place


class March:
    def __init__(self, total: Total, need: Need, points: int, accuracy: float) -> None:
        """Windows have `points` points, and are used where noise is below `accuracy`, relatively."""
        self.total, self.need, self.points, self.accuracy = total, need, points, accuracy
        self.windows: list[Window] = []
        self.joints: list[float] = []
        self.work = 0

    def _range(self, k: Cumulant, index: int) -> tuple[float, float]:
        low, high = k.range(index)
        return max(low, self.total.least), min(high, self.total.most)

    def _window(self, cut: Cut, k: Cumulant, index: int) -> Window:
        low, high = self._range(k, index)
        step, length = self.total.step if self.total.exact else None, self.points
        if step:
            first = int(low // step) - 1
            length = 1 << max(int(high // step + 3 - first).bit_length(), 4)
        else:  # spreading reaches beyond the law's own range, so leave room on both sides
            room = min(length // 32, 128)
            step = max(high - low, 1e-9 * high) / (length - 2 * room)
            first = int(low // step) - room
        window = Window(self.total, cut, float(k.theta[index]), step, first, length)
        self.work += window.work
        return window

    def _budget(self, window: Window) -> float:
        """How far, in logs, a probability may lie below the tilted law's and still be trusted."""
        return float(np.log(self._accuracy(window) / window.noise))

    def _accuracy(self, window: Window) -> float:
        return max(self.accuracy, window.noise * 1e5)

    def _right_end(self, window: Window, start: float) -> float:
        edges = window.edges
        good = window.trusted(window.above + self.total.atoms_sf(edges), self._accuracy(window))
        bad = np.flatnonzero((edges > start) & ~(good & (edges <= window.top)))
        return float(edges[max(bad[0] - 1, 0)] if len(bad) else edges[-1])

    def _left_end(self, window: Window, start: float) -> float:
        edges = window.edges
        good = window.trusted(window.below + self.total.atoms_cdf(edges), self._accuracy(window))
        bad = np.flatnonzero((edges < start) & ~good & (edges > self.total.least + 3 * window.step))
        return float(edges[min(bad[-1] + 1, len(edges) - 1)]) if len(bad) else -np.inf

    def _further_right(
        self, last: Window, end: float, sf: float, target: float
    ) -> tuple[Window, float] | None:
        anchor = last.cut.anchor
        for ratio in (6, 3, 1.7, 1.25):
            cut = Cut(anchor, (end - anchor) * ratio)
            k = self.total.cumulant(cut)
            cost = k.value - k.theta * end - np.log(sf)
            # Centre the tilt short of the goal: it sees well past its centre, and stays narrow.
            goal = k.range(k.zero, max(-np.log(target) - 12, -np.log(sf)))[1]
            goal = min(goal, anchor + cut.span)
            for index in range(len(cost) - 2, k.zero - 1, -1):
                if cost[index] > self._budget(last) - 2 or (
                    index > k.zero and k.slope[index] > goal
                ):
                    continue
                low, high = self._range(k, index)
                if high - low <= 5 * cut.span or index == k.zero:
                    try:
                        window = self._window(cut, k, index)
                    except TooSteep:
                        continue
                    reached = self._right_end(window, end)
                    if (
                        reached > end + 0.02 * (end - anchor)
                        or reached >= self.total.most - 3 * window.step
                    ):
                        return window, reached
                    break
        return None

    def _go_right(self, window: Window, middle: float) -> float:
        total, need = self.total, self.need
        end = self._right_end(window, middle)
        highest = max(need.highest_x, total.least)
        at_highest = 0.0
        for _ in range(_MOST_WINDOWS):
            if end >= total.most - 3 * window.step:
                return np.inf
            if not at_highest and highest <= end:
                at_highest = np.interp(highest, window.edges, window.above) + total.atoms_sf(
                    np.array(highest)
                )
            target = max(need.tail * min(at_highest, need.least_sf), _DEEPEST)
            rest = float(np.interp(end, window.edges, window.above))
            if rest <= target:
                break
            found = self._further_right(
                window, end, rest + float(total.atoms_sf(np.array(end))), target
            )
            if found is None:
                break
            self.joints.append(end)
            window, end = found
            self.windows.append(window)
        return end

    def _go_left(self, window: Window, middle: float, right: float) -> float:
        total, need, anchor = self.total, self.need, window.cut.anchor
        at_least = float(total.atoms_cdf(np.array(total.least)))
        mass = window.below[-1]
        typical = window.p @ window.x / mass - anchor if mass > 0 else 0.0
        for _ in range(_MOST_WINDOWS):

            def cdf(x: float, window: Window = window) -> float:
                return float(
                    np.interp(x, window.edges, window.below) + total.atoms_cdf(np.array(x))
                )

            end = self._left_end(window, min(middle, right))
            fine = min(
                anchor + (window.edges[-1] - window.edges[0]) / _COARSE, (anchor + right) / 2
            )
            below_fine = np.interp(fine, window.edges, window.below)
            coarse = (
                not total.exact
                and fine > end
                and below_fine > 0
                and (
                    cdf(fine) > need.lowest_p > at_least
                    or fine > need.lowest_x > total.least
                    or (need.body and below_fine > 1e-3 * mass and fine - anchor > 0.02 * typical)
                )
            )
            noisy = end > anchor and (
                cdf(end) > min(need.left, need.lowest_p) or end > need.lowest_x > anchor
            )
            joint = fine if coarse else end
            if not (coarse or noisy) or joint - anchor <= 1e-13 * joint or cdf(joint) < _DEEPEST:
                return end
            cut = Cut(anchor, (joint - anchor) * 1.05, strict=True)
            k = total.cumulant(cut)
            cost = (
                k.value - k.theta * joint - np.log(max(min(cdf(joint), 1 - cdf(joint)), _DEEPEST))
            )
            fit = np.flatnonzero(cost[1 : k.zero + 1] <= self._budget(window) - 2) + 1
            if not len(fit):
                return end
            finer = self._window(cut, k, int(fit[0]))
            if not coarse and self._left_end(finer, joint) >= joint - finer.step:
                return end
            window, right = finer, joint
            self.windows.insert(0, window)
            self.joints.insert(0, joint)
        return self._left_end(window, right)

    def table(self) -> Table:
        total = self.total
        low = -np.inf
        if total.atoms is not None and total.atoms.complete:
            table = stitch(total, [], [], -np.inf, np.inf)
        else:
            k = total.cumulant(total.centre)
            centre = self._window(total.centre, k, k.zero)
            self.windows.append(centre)
            edges = centre.edges
            cdf = centre.below + total.atoms_cdf(edges)
            middle = max(float(edges[min(np.searchsorted(cdf, 0.5), len(edges) - 1)]), edges[0])
            middle = min(middle, centre.top - centre.step)
            high = self._go_right(centre, middle - centre.step)
            low = self._go_left(centre, middle, min([*self.joints, high, centre.top]))
            table = stitch(total, self.windows, self.joints, low, high)
        if self.need.left < 1 and max(low, table.lo[0]) > total.least * (1 + 1e-9):
            table = replace(table, left_tail=self._left_tail(table, low))
        return table

    def _left_tail(self, table: Table, low: float) -> tuple[Floats, Floats] | None:
        """The saddlepoint cdf below the table's range, made to meet the table's own."""
        x, log_f = self.total.cumulant(self.total.centre).log_cdf()
        end = max(low, table.lo[0])
        if not len(x) or not x[0] < end < x[-1]:
            return None
        at = np.concatenate([np.linspace(x[0], end, 64), end - (end - x[0]) * 0.9 ** np.arange(64)])
        at = np.unique(np.append(at, self.total.least))
        log_f = -(np.interp(at, x, np.sqrt(-log_f)) ** 2)
        if low > table.lo[0]:
            log_f += np.log(table.cdf(np.array(end))) - log_f[-1]
        return at, log_f
