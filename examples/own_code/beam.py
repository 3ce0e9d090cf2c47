"""A cantilever beam with a rectangular section: light, and stiff."""

import numpy as np

LENGTH, LOAD, MODULUS, DENSITY, STRENGTH = 1.0, 5e3, 200e9, 7800, 250e6


def evaluate(x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """From rows of width and height: mass and stiffness, and a constraint that holds where ≤ 0."""
    width, height = x.T
    mass = DENSITY * LENGTH * width * height
    stiffness = MODULUS * width * height**3 / (4 * LENGTH**3)
    stress = 6 * LOAD * LENGTH / (width * height**2)
    return np.column_stack((mass, stiffness / 1e6)), stress / STRENGTH - 1
