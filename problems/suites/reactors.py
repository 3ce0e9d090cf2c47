"""Two fed-batch reactors, controlled by feeds that are constant on equal intervals.

They stand in for the mesh-sort paper's glucanase fermenter, whose model that paper does not give.

- `lysine`: the equations of the ACADO toolkit's multi-objective example, after Sarkar and Modak (2005) and
  Logist, Van Erdeghem and Van Impe (2009).
- `lee-ramirez`: Lee and Ramirez (1994), in the form of Balsa-Canto et al. (2000).
"""

import math
from typing import Self

import numpy as np
from pydantic import Field

from problems.jit.compiling import inlined, kernel
from problems.problem import CompiledProblem
from problems.suites.suite import Suite
from problems.support.arrays import Floats

_LYSINE, _LEE_RAMIREZ = range(2)
_STEPS = 200  # Runge-Kutta steps over the whole batch, at least


@inlined
def _lysine_rates(y: Floats, feeds: Floats, rate: Floats, i: int) -> None:
    biomass, substrate, volume, feed = y[0, i], y[1, i], y[3, i], feeds[0, i]
    growth = 0.125 * substrate / volume
    rate[0, i] = growth * biomass
    rate[1, i] = 2.8 * feed - growth * biomass / 0.135
    rate[2, i] = (134.0 * growth - 384.0 * growth**2) * biomass
    rate[3, i] = feed


@inlined
def _lee_ramirez_rates(y: Floats, feeds: Floats, rate: Floats, i: int) -> None:
    volume, cells, glucose, protein = y[0, i], y[1, i], y[2, i], y[3, i]
    inducer, shock, recovery = y[4, i], y[5, i], y[6, i]
    uptake = glucose / (14.35 + glucose + glucose**2 / 111.5)
    growth = uptake * (shock + 0.22 * recovery / (0.22 + inducer))
    expression = 0.233 * uptake * (0.0005 + inducer) / (0.022 + inducer)
    stress = 0.09 * inducer / (0.034 + inducer)
    dilution = (feeds[0, i] + feeds[1, i]) / volume
    rate[0, i] = feeds[0, i] + feeds[1, i]
    rate[1, i] = (growth - dilution) * cells
    rate[2, i] = 100.0 * feeds[0, i] / volume - dilution * glucose - growth * cells / 0.51
    rate[3, i] = expression * cells - dilution * protein
    rate[4, i] = 4.0 * feeds[1, i] / volume - dilution * inducer
    rate[5, i] = -stress * shock
    rate[6, i] = stress * (1.0 - recovery)


@kernel
def _integrate(
    model: int, start: Floats, x: Floats, intervals: int, duration: Floats
) -> tuple[Floats, Floats]:
    """Integrate all rows by classical Runge-Kutta. Return each state's final value and its peak."""
    states, rows = len(start), len(x)
    y = np.empty((states, rows))
    for s in range(states):
        y[s] = start[s]
    peak, trial, rate, change = y.copy(), y.copy(), y.copy(), np.zeros_like(y)
    feeds = np.empty((x.shape[1] // intervals, rows))
    substeps = math.ceil(_STEPS / intervals)
    h = duration / (intervals * substeps)
    for step in range(intervals * substeps):
        for feed in range(len(feeds)):
            for i in range(rows):
                feeds[feed, i] = x[i, feed * intervals + step // substeps]
        for weight, reach in ((1 / 6, 0.5), (1 / 3, 0.5), (1 / 3, 1.0), (1 / 6, 0.0)):
            for i in range(rows):
                if model == _LYSINE:
                    _lysine_rates(trial, feeds, rate, i)
                else:
                    _lee_ramirez_rates(trial, feeds, rate, i)
            for s in range(states):
                for i in range(rows):
                    change[s, i] += weight * h[i] * rate[s, i]
                    trial[s, i] = y[s, i] + reach * h[i] * rate[s, i]
        for s in range(states):
            for i in range(rows):
                y[s, i] = trial[s, i] = y[s, i] + change[s, i]
                peak[s, i], change[s, i] = max(peak[s, i], y[s, i]), 0.0
    return y, peak


@kernel
def _lysine(x: Floats, start: Floats, out: Floats) -> None:
    duration = x[:, -1].copy()
    end, peak = _integrate(_LYSINE, start, x, x.shape[1] - 1, duration)
    for i in range(len(x)):
        product, volume = end[2, i], end[3, i]
        out[i, 0], out[i, 1] = product / duration[i], product / (2.8 * (volume - 5.0))
        out[i, 2], out[i, 3] = 5.0 + 20.0 / 2.8 - volume, volume - 20.0
        out[i, 4], out[i, 5] = peak[0, i] - 15.0, peak[1, i] - 30.0


@kernel
def _lee_ramirez(x: Floats, start: Floats, out: Floats) -> None:
    intervals = x.shape[1] // 2
    end, _ = _integrate(_LEE_RAMIREZ, start, x, intervals, np.full(len(x), 10.0))
    for i in range(len(x)):
        out[i, 0], out[i, 1] = end[0, i] * end[3, i], 10.0 * x[i, intervals:].mean()


class _Reactor(Suite):
    objectives: int = 2
    intervals: int = Field(20, ge=2, le=1000)

    def resolve(self, number: int) -> Self:
        self.require(self.objectives == 2, "objectives", "the reactors have exactly 2 objectives")
        return self


class Lysine(_Reactor):
    """Maximize productivity and yield. The variables are the feed rates, then the batch time."""

    def build(self, number: int) -> CompiledProblem:
        box = [0] * self.intervals + [20], [2] * self.intervals + [40]
        start = [0.1, 14, 0, 5]
        return CompiledProblem(_lysine, *box, 2, parameters=start, maximize=[True, True], constraints=4)


class LeeRamirez(_Reactor):
    """Maximize protein and minimize inducer. The variables are the glucose feeds, then the inducer feeds."""

    def build(self, number: int) -> CompiledProblem:
        box = np.zeros(2 * self.intervals), np.ones(2 * self.intervals)
        start = [1, 0.1, 40, 0, 0, 1, 0]
        return CompiledProblem(_lee_ramirez, *box, 2, parameters=start, maximize=[True, False])
