"""CSPSO: a swarm with CDAS dominance, shift-based density and WSum leaders."""

import numpy as np
from pydantic import Field

from algorithms.cdaspso import Cdaspso
from algorithms.operators.cdas_wsum import wsum
from algorithms.operators.randomness import below
from algorithms.smpso import State
from problems.jit.compiling import kernel
from problems.support.arrays import Floats, Ints, Words


class Cspso(Cdaspso):
    """CSPSO: CDASPSO with leaders chosen by WSum.

    The global leader has the largest sum among three random leaders; the personal one has the smallest
    among the particle's bests. The paper does not bound those: the oldest beyond `personal_bests` goes.
    """

    personal_bests: int = Field(10, ge=1, le=100)

    def _personal_bests(self) -> int:
        return self.personal_bests

    def _guides(self, state: State, stream: Words) -> tuple[Ints, Ints]:
        parts = state.particles, state.memory, state.leaders
        f, bests, leaders = (self._for_density(state, part.f) for part in parts)
        return _wsum_guides(f, bests, leaders, state.memory.stamp, stream)


@kernel
def _wsum_guides(f: Floats, bests: Floats, leaders: Floats, stamp: Ints, stream: Words) -> tuple[Ints, Ints]:
    personal, leader, each = np.full(len(f), -1), np.full(len(f), -1), len(bests) // len(f)
    for i in range(len(f)):
        least, most = np.inf, -np.inf
        for k in range(i * each, (i + 1) * each):
            if stamp[k] and (personal[i] < 0 or wsum(bests, k, f, i) < least):
                personal[i], least = k, wsum(bests, k, f, i)
        for _ in range(3):
            k = below(stream, len(leaders))
            if leader[i] < 0 or wsum(leaders, k, f, i) > most:
                leader[i], most = k, wsum(leaders, k, f, i)
    return personal, leader
