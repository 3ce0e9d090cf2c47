"""An archive without a bound. It may hold 10^5 points, so a generation only reads it, and never copies it."""

import numpy as np

from algorithms.operators.bitsets import bit
from algorithms.operators.dominance import covering, covers, non_dominated
from algorithms.operators.dominance_prefilter import BLOCK, Prefilter, candidate_pairs, prefilter_of
from problems.jit.compiling import inlined, kernel
from problems.support.arrays import Bools, Floats


class UnboundedArchive:
    """Holds every point whose box of size `epsilon` no other box dominates. With 0, a box is a point.

    The points are the first columns of `storage`, in no order. Each has a `reach`, for `approximate`.
    """

    def __init__(self, objectives: int, epsilon: float) -> None:
        self.epsilon = float(epsilon)
        self.storage, self.reach = np.empty((objectives, 0)), np.empty(0)
        self._low = np.full(objectives, np.inf)

    @property
    def columns(self) -> Floats:
        return self.storage[:, : len(self.reach)]

    def add(self, f: Floats) -> None:
        if not len(f):
            return
        boxes = np.floor(f / self.epsilon) if self.epsilon else f
        f, boxes = f[is_free := non_dominated(boxes)], boxes[is_free]
        still = np.zeros(len(self.reach))
        is_new, is_known = _look_up(
            prefilter_of(self._corners(boxes, 1), above=True), boxes, self.storage, still, self.epsilon
        )
        if is_new.any():
            new = boxes[is_new]
            self._drop(_covered(prefilter_of(self._corners(new, -1)), new, self.storage, still, self.epsilon))
        self._append(f[is_new | is_known if self.epsilon else is_new])

    def beats(self, f: Floats, margin: float) -> Bools:
        """Return which rows are worse than some archived point by `margin` in every objective."""
        # This quick test spares most rows the search.
        is_beaten = np.asarray((f - margin >= self._low).all(axis=1))
        if len(suspects := f[is_beaten]):
            is_beaten[is_beaten] = covering(covers(-suspects, -margin - self.columns), len(suspects))
        return is_beaten

    def _corners(self, boxes: Floats, side: int) -> Floats:
        """Return the upper or the lower corners of boxes, moved outward by more than any rounding error."""
        if not self.epsilon:
            return boxes
        return (boxes + (side > 0) + side * 1e-12 * (np.abs(boxes) + 1)) * self.epsilon

    def _drop(self, is_gone: Bools) -> None:
        size = len(is_gone) - np.count_nonzero(is_gone)
        holes, last = np.flatnonzero(is_gone[:size]), size + np.flatnonzero(~is_gone[size:])
        self.storage[:, holes], self.reach[holes] = self.storage[:, last], self.reach[last]
        self.reach = self.reach[:size]

    def _append(self, f: Floats) -> None:
        start, end = len(self.reach), len(self.reach) + len(f)
        if end > self.storage.shape[1]:
            self.storage = np.pad(self.columns, ((0, 0), (0, len(f) + start // 8)))
        self.storage[:, start:end], self.reach = f.T, np.concatenate((self.reach, np.zeros(len(f))))
        self._low = np.minimum(self._low, f.min(axis=0, initial=np.inf))


@inlined
def _compare(boxes: Floats, p: int, storage: Floats, t: int, epsilon: float) -> tuple[bool, bool]:
    """Return whether box p is better than archived point t in some objective, and whether worse in some."""
    is_better = is_worse = False
    for m in range(len(storage)):
        theirs = np.floor(storage[m, t] / epsilon) if epsilon else storage[m, t]
        is_better, is_worse = is_better | (boxes[p, m] < theirs), is_worse | (boxes[p, m] > theirs)
    return is_better, is_worse


@kernel
def _look_up(
    prefilter: Prefilter, boxes: Floats, storage: Floats, still: Floats, epsilon: float
) -> tuple[Bools, Bools]:
    """Return which boxes no archived box covers, and which boxes are in the archive already."""
    is_new, is_known, left = np.ones(len(boxes), np.bool_), np.zeros(len(boxes), np.bool_), len(boxes)
    for start in range(0, len(still), BLOCK):
        points, targets = candidate_pairs(prefilter, storage, still, start)
        for k, p in enumerate(points):
            if is_new[p]:
                is_better, is_worse = _compare(boxes, p, storage, targets[k], epsilon)
                if not is_better:
                    is_new[p], is_known[p], left = False, not is_worse, left - 1
                    prefilter.wanted[p >> 6] &= ~bit(p)
        if not left:
            break
    return is_new, is_known


@kernel
def _covered(prefilter: Prefilter, boxes: Floats, storage: Floats, still: Floats, epsilon: float) -> Bools:
    is_covered = np.zeros(len(still), np.bool_)
    for start in range(0, len(still), BLOCK):
        points, targets = candidate_pairs(prefilter, storage, still, start)
        for k, t in enumerate(targets):
            is_covered[t] = is_covered[t] or not _compare(boxes, points[k], storage, t, epsilon)[1]
    return is_covered
