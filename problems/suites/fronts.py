"""The samplings that reference fronts are built from. They are PlatEMO's, for a request of 10,000 points."""

import math

import moocore
import numpy as np

from problems.lattice import divisions_within, lattice
from problems.support.arrays import Floats
from problems.support.settings import InputError

POINTS = 10_000
MAX_GRID = 2**20


def simplex(objectives: int, floor: float = 1e-6) -> Floats:
    return np.maximum(lattice(objectives, *divisions_within(objectives, POINTS)), floor)


def sphere(objectives: int, floor: float = 1e-6) -> Floats:
    w = simplex(objectives, floor)
    return w / np.linalg.norm(w, axis=1, keepdims=True)


def grid(dimensions: int) -> Floats:
    """Return a product grid of the unit cube with at least `POINTS` points."""
    side = math.ceil(POINTS ** (1 / dimensions) - 1e-9)
    if side**dimensions > MAX_GRID:
        raise InputError(f"this reference front needs {side}^{dimensions} points; the limit is 21 objectives")
    return np.indices([side] * dimensions).reshape(dimensions, -1).T / (side - 1)


def arc(objectives: int, floor: float) -> Floats:
    """Return the degenerate curve that is the front of DTLZ5, DTLZ6 and MaF6."""
    circle = sphere(2, floor)
    halvings = np.minimum(objectives - 2, np.arange(objectives - 1, 0, -1))
    return np.column_stack([circle[:, :1] / math.sqrt(2) ** halvings, circle[:, 1]])


def undominated(f: Floats) -> Floats:
    """Drop dominated rows. Repeated rows stay, since they count in IGD."""
    distinct, inverse = np.unique(f, axis=0, return_inverse=True)
    return f[moocore.is_nondominated(distinct)[inverse]]
