"""Two operators of the CSPSO paper: CDAS dominance, and the WSum choice of leaders."""

import numpy as np

from problems.jit.compiling import inlined, kernel
from problems.jit.elementary import cospi, sinpi
from problems.support.arrays import Floats


@kernel
def cdas(f: Floats, s: Floats) -> Floats:
    """Return objectives on which Pareto dominance is CDAS (Sato, Aguirre and Tanaka, 2007), for f ≥ 0.

    This equals the paper's r·sin(ω + Sπ)/sin(Sπ), is defined at r = 0, and at S = 0.5 is exactly f.
    """
    slopes, out = np.array([cospi(value) / sinpi(value) for value in s]), np.empty_like(f)
    for i in range(len(f)):
        squared = 0.0
        for m in range(len(s)):
            squared += f[i, m] ** 2
        for m in range(len(s)):
            out[i, m] = f[i, m] + (slopes[m] * np.sqrt(squared - f[i, m] ** 2) if slopes[m] else 0.0)
    return out


@inlined
def wsum(leaders: Floats, k: int, particles: Floats, i: int) -> float:
    """Return the particle's objectives, weighted by the leader's shares of its own sum (Figure 3.3)."""
    total = weighted = 0.0
    for m in range(leaders.shape[1]):
        total += leaders[k, m]
        weighted += leaders[k, m] * particles[i, m]
    return weighted / total if total > 0.0 else 0.0
