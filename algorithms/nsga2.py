"""NSGA-II (Deb, Pratap, Agarwal and Meyarivan, 2002)."""

from typing import Literal

from algorithms.core.ranked import Ranked
from algorithms.operators.crowding import crowded_order
from problems.support.arrays import Floats, Ints


class Nsga2(Ranked):
    """NSGA-II: survival and mating by front, then by crowding distance.

    `sort` changes only the time that a run takes.
    """

    sort: Literal["bitset", "deb", "corner"] = "bitset"

    def select(self, f: Floats, count: int) -> Ints:
        return crowded_order(f, count, self.sort)
