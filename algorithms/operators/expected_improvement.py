"""The expected hypervolume improvement, for objectives that are independent and have any distribution."""

import numpy as np

from problems.jit.compiling import kernel
from problems.support.arrays import Floats, Ints

_MOST_BOXES = 2000


class UndominatedRegion:
    """The part of the space below `reference` that no point of `front` dominates, as disjoint boxes.

    With many objectives, only the largest boxes are kept, so the improvement is then a lower bound.
    """

    def __init__(self, front: Floats, reference: Floats) -> None:
        front = front[(front < reference).all(axis=1)]
        self._levels = np.vstack((np.sort(front, axis=0), reference)).T.copy()
        # A corner is given by its place among the levels, from 1. Place 0 stands for −∞.
        places = front.argsort(axis=0, kind="stable").argsort(axis=0, kind="stable") + 1
        floor = self._levels[:, :1] - 0.2 * np.ptp(self._levels, axis=1, keepdims=True)
        self._boxes = _boxes(places[places[:, 0].argsort()], np.hstack((floor, self._levels)))

    def expected_improvement(self, outcomes: Floats, chances: Floats) -> Floats:
        """Return the expected volume that each candidate adds.

        `outcomes[m, k, c]` is a value of objective m for candidate c, which has the probability `chances[k]`.
        """
        return _expected_volumes(self._boxes, self._levels, np.ascontiguousarray(outcomes), chances)


@kernel
def _boxes(points: Ints, levels: Floats) -> Ints:
    """Take away what each point dominates. A box that it reaches leaves up to M smaller ones."""
    m = len(levels)
    boxes = np.zeros((1, 2, m), np.int64)
    boxes[0, 1] = len(points) + 1
    for point in points:
        rest, count = np.empty((len(boxes) * m, 2, m), np.int64), 0
        for box in boxes:
            is_reached = True
            for j in range(m):
                is_reached &= point[j] < box[1, j]
            for j in range(m if is_reached else 1):
                if not is_reached or box[0, j] < point[j]:
                    for i in range(m):
                        rest[count, 0, i], rest[count, 1, i] = box[0, i], box[1, i]
                    if is_reached:
                        rest[count, 1, j] = box[0, j] = point[j]
                    count += 1
        boxes = rest[:count] if count <= _MOST_BOXES else _largest(rest[:count], levels)
    return boxes


@kernel
def _largest(boxes: Ints, levels: Floats) -> Ints:
    volumes = np.full(len(boxes), -1.0)
    for b in range(len(boxes)):
        for j in range(len(levels)):
            volumes[b] *= levels[j, boxes[b, 1, j]] - levels[j, boxes[b, 0, j]]
    return boxes[np.argsort(volumes, kind="mergesort")[:_MOST_BOXES]]


@kernel
def _expected_volumes(boxes: Ints, levels: Floats, outcomes: Floats, chances: Floats) -> Floats:
    """In one box, the expected volume is a product of the expected lengths along the objectives."""
    m, _, count = outcomes.shape
    below = np.zeros((m, levels.shape[1] + 1, count))  # how far below each level a candidate is expected
    for j in range(m):
        for place, level in enumerate(levels[j]):
            for k, chance in enumerate(chances):
                for c in range(count):
                    below[j, place + 1, c] += chance * max(level - outcomes[j, k, c], 0.0)
    totals, volumes = np.zeros(count), np.empty(count)
    for box in boxes:
        volumes[:] = 1.0
        for j in range(m):
            low, high = below[j, box[0, j]], below[j, box[1, j]]
            for c in range(count):
                volumes[c] *= high[c] - low[c]
        totals += volumes
    return totals
