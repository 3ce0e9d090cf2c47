"""A Gaussian process that also learns on which scales its function is smooth: linear, or logarithmic."""

import copy

import numpy as np

from algorithms.operators.gaussian_process import Form, GaussianProcess, descend, matern
from algorithms.operators.unit_cube import UnitCube
from problems.support.arrays import Floats, Ints

_STEPS = 25
# For the logarithms of each weight times D, of each bend, of the noise and of the knee:
_MEANS, _DEVIATIONS = (0, -1, -9, 0), (1.6, 2, 3, 2)
_LEAST, _MOST = (-12, -4, -16, -4), (7, 12, 2, 6)


class WarpedProcess:
    """A model of asinh((y − origin) / knee), which is linear up to the knee and logarithmic beyond.

    With an `origin`, that holds on both sides of it. Otherwise the origin is the least value, and the scale
    is linear below it, so that the model does not promise huge gains. Each variable u is likewise taken as
    log(1 + bend·u), since many designs follow power laws. Only the rows `fitted` decide the parameters.
    """

    def __init__(
        self, cube: UnitCube, u: Floats, y: Floats, fitted: Ints, origin: float | None = None
    ) -> None:
        self._form, self._is_two_sided = Form(cube, matern), origin is not None
        self._origin = y.min() if origin is None else origin
        sizes = np.abs(y - self._origin)
        unit = np.median(sizes[sizes > 0]) if sizes.any() else 1.0
        self._has_floor = origin is None and abs(self._origin) <= 1e-9 * unit
        y = (y - self._origin) / unit
        weights, self._bends, noise, knee = self._likeliest(u[fitted], y[fitted])
        self._knee, self._y = unit * knee, np.arcsinh(y / knee)
        self._process = GaussianProcess(self._form, _bent(u, self._bends), self._y, weights, noise)

    def _likeliest(self, u: Floats, y: Floats) -> tuple[Floats, Floats, float, float]:
        """Return the weights, the bends, the noise and the knee. Their logarithms have normal priors."""
        d = self._form.cube.variables
        usual, deviations, lower, upper = (
            np.repeat(each, [d, d, 1, 1]).astype(float) for each in (_MEANS, _DEVIATIONS, _LEAST, _MOST)
        )
        usual[:d] -= np.log(d)
        # Equal values count once in the slope of the warp, which could otherwise grow without bound at them.
        distinct = np.unique(y.round(9))

        def split(logs: Floats) -> tuple[Floats, Floats, float, float]:
            values = np.exp(logs)
            return values[:d], values[d : 2 * d], values[-2], values[-1]

        def gradient(logs: Floats) -> Floats:
            weights, bends, noise, knee = split(logs)
            z, bent = y / knee, _bent(u, bends)
            by = GaussianProcess(self._form, bent, np.arcsinh(z), weights, noise).loss_gradients()
            stretched = bends * np.maximum(u, 0)
            moves = np.where(u > 0, stretched / (1 + stretched) - bent * bends / (1 + bends), 0)
            by_bends = np.einsum("ij,ij->j", by.u, moves) / np.log1p(bends)
            by_slopes = len(y) * np.mean(knee**2 / (knee**2 + distinct**2))
            by_knee = by_slopes - by.y @ (z / np.sqrt(1 + z**2))
            # The weights vary around their own mean, which has the prior of a single weight.
            off = logs - usual
            off[:d] -= off[:d].mean() * (1 - 1 / d)
            return off / deviations**2 + np.hstack((by.log_weights, by_bends, by.log_noise, by_knee))

        return split(descend(gradient, usual, (lower, upper), _STEPS, 0.5))

    def predict(self, u: Floats) -> tuple[Floats, Floats]:
        """Return the mean and the standard deviation on the warped scale, where the origin is 0."""
        return self._process.predict(_bent(u, self._bends))

    def values(self, warped: Floats) -> Floats:
        """Turn warped values into the units of `y`. A least value of 0 is taken for a floor."""
        z = np.sinh(np.clip(warped, -50, 50))
        below = z if self._is_two_sided else 0 if self._has_floor else warped
        return self._origin + self._knee * np.where(warped < 0, below, z)

    def left_out_values(self) -> Floats:
        """Return the prediction of each value from all the others."""
        return self.values(self._y - self._process.left_out_errors())

    def mean_gradients(self, u: Floats) -> Floats:
        slopes = self._bends / (1 + self._bends * u) / np.log1p(self._bends)
        return self._process.mean_gradients(_bent(u, self._bends)) * slopes

    def believing(self, u: Floats) -> "WarpedProcess":
        """Return the model as it would be if its means at `u` had been observed."""
        new, old = copy.copy(self), self._process
        new._y = np.append(self._y, self.predict(u)[0])
        new._process = GaussianProcess(
            self._form, np.vstack((old.u, _bent(u, self._bends))), new._y, old.weights, old.noise
        )
        return new


def _bent(u: Floats, bends: Floats) -> Floats:
    """Bend each axis between 0 and 1. A known design may lie below 0, where nothing is bent."""
    return np.where(u > 0, np.log1p(bends * np.maximum(u, 0)) / np.log1p(bends), u)
