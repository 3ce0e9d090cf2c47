"""Estimates which variables matter for each objective, from a model of all evaluations."""

from typing import NamedTuple

import numpy as np

from algorithms.operators.acquisition import means_of
from algorithms.operators.threads import one_blas_thread
from algorithms.operators.unit_cube import UnitCube
from algorithms.operators.warped_process import WarpedProcess
from experiments.analysis.designs import Designs
from problems.problem import Problem, traits
from problems.support.arrays import Floats

FEWEST, MOST_VARIABLES = 10, 100
RELIABLE = 0.7
"""A model that explains a smaller share of the variance gives no indices to trust."""
_MOST_DESIGNS, _MOST_FITTED, _SAMPLES = 400, 150, 1024


class Importance(NamedTuple):
    indices: Floats
    """The total Sobol index of each variable: the share of the variance in which it takes part."""
    explained: float
    """The share of the variance at the evaluated designs that the model predicts, each without its own."""
    designs: int


def importance(designs: Designs, objective: int) -> Importance:
    """Apply Jansen's estimator to a Gaussian process, over the whole range of the variables."""
    from scipy.stats import qmc

    allowed, rng = designs.allowed(), np.random.default_rng(0)
    rows = rng.permutation(len(allowed.evaluations))[:_MOST_DESIGNS]
    schema, own = designs.schema, [allowed.evaluations[k].design for k in rows]
    x = np.array([schema.row_of(each) if schema.variables else list(each.values()) for each in own], float)
    box = (
        {"variables": schema.variables}
        if schema.variables
        else {"lower": x.min(axis=0), "upper": x.max(axis=0)}
    )
    problem = Problem(objectives=2, **box)
    cube, encoding, y = UnitCube(problem), traits(problem).encoding, allowed.f[rows, objective]
    u, d = cube.scaled(encoding.codes(x) if encoding else x), cube.variables
    with one_blas_thread():
        model = WarpedProcess(cube, u, y, np.arange(len(y))[:_MOST_FITTED])
        a, b = map(cube.snapped, np.hsplit(qmc.Sobol(2 * d, rng=rng).random(_SAMPLES), 2))
        base, *changed = (
            means_of([model], points)[:, 0].clip(y.min(), y.max())
            for points in (a, *(np.where(np.arange(d) == j, b, a) for j in range(d)))
        )
    if not np.ptp(y) or not base.var():
        return Importance(np.zeros(d), float(not np.ptp(y)), len(y))
    explained = 1 - np.mean((model.left_out_values().clip(y.min(), y.max()) - y) ** 2) / y.var()
    return Importance(
        np.mean((np.array(changed) - base) ** 2, axis=1) / (2 * base.var()), max(explained, 0), len(y)
    )
