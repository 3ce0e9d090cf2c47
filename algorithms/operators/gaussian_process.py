"""Gaussian process regression in the unit cube, with its trend and variance estimated in closed form."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from algorithms.operators.unit_cube import UnitCube
from problems.support.arrays import Floats

Correlation = Callable[[Floats], tuple[Floats, Floats]]
"""A function of squared distances that returns the correlations, and their derivatives by those."""

_TINY = 1e-20  # the least variance, for values that are all equal


def matern(squares: Floats) -> tuple[Floats, Floats]:
    """The Matérn correlation with ν = 5/2, which suits functions that are smooth but not analytic."""
    r = np.sqrt(5 * squares)
    decay = np.exp(-r)
    first = (1 + r) * decay
    return first + 5 / 3 * squares * decay, -5 / 6 * first


def gaussian(squares: Floats) -> tuple[Floats, Floats]:
    values = np.exp(-squares)
    return values, -values


class Form(NamedTuple):
    cube: UnitCube
    correlation: Correlation
    has_linear_trend: bool = False


class GaussianProcess:
    """A model of the values `y` at the points `u`.

    `weights` scale the squared distance along each axis. `noise` is a share of the process's variance.
    """

    def __init__(self, form: Form, u: Floats, y: Floats, weights: Floats, noise: float) -> None:
        from scipy.linalg import lapack

        self.form, self.u, self.weights, self.noise = form, u, weights, noise
        correlations, self._slopes = form.correlation(form.cube.squared_distances(u, u, weights))
        failed = 1
        while failed:
            factor, failed = lapack.dpotrf(correlations + self.noise * np.eye(len(u)), lower=True)
            self.noise *= 10 if failed else 1
        self._whitening = lapack.dtrtri(factor, lower=True)[0]
        self._trend, white = self._whitening @ self._terms(u), self._whitening @ y
        gram = self._trend.T @ self._trend
        self._trend_covariance = np.linalg.pinv(gram, 1e-12, hermitian=True) if len(gram) > 1 else 1 / gram
        self._coefficients = self._trend_covariance @ (self._trend.T @ white)
        residuals = white - self._trend @ self._coefficients
        self.variance = max(residuals @ residuals / len(u), _TINY)
        self._alpha = self._whitening.T @ residuals
        self.loss = len(u) / 2 * np.log(self.variance) + np.log(np.diag(factor)).sum()
        """The negative logarithm of the likelihood, up to a constant."""

    def _terms(self, u: Floats) -> Floats:
        ones = np.ones((len(u), 1))
        return np.hstack((ones, u[:, ~self.form.cube.is_choice])) if self.form.has_linear_trend else ones

    def _correlations(self, u: Floats) -> tuple[Floats, Floats]:
        return self.form.correlation(self.form.cube.squared_distances(u, self.u, self.weights))

    def predict(self, u: Floats) -> tuple[Floats, Floats]:
        """Return the mean and the standard deviation at each point, without the noise."""
        correlations, terms = self._correlations(u)[0], self._terms(u)
        white = correlations @ self._whitening.T
        off = white @ self._trend - terms
        share = (
            1 - np.einsum("ij,ij->i", white, white) + np.einsum("ij,ij->i", off @ self._trend_covariance, off)
        )
        return terms @ self._coefficients + correlations @ self._alpha, np.sqrt(
            self.variance * np.maximum(share, 0)
        )

    def left_out_errors(self) -> Floats:
        """Return by how much each value exceeds its prediction from all the others, for this trend."""
        return self._alpha / np.einsum("ij,ij->j", self._whitening, self._whitening)

    def mean_gradients(self, u: Floats) -> Floats:
        """Return the gradient of the mean at each point, for a constant trend. It is 0 along a choice."""
        pulls = self._correlations(u)[1] * self._alpha
        sums = u * pulls.sum(axis=1, keepdims=True) - pulls @ self.u
        return np.where(self.form.cube.is_choice, 0, 2 * self.weights * sums)

    def loss_gradients(self) -> "LossGradients":
        by_correlation = self._whitening.T @ self._whitening - np.outer(
            self._alpha, self._alpha / self.variance
        )
        by_square, u, is_choice = by_correlation * self._slopes, self.u, self.form.cube.is_choice
        pulls = u * by_square.sum(axis=1, keepdims=True) - by_square @ u
        sums = np.einsum("ij,ij->j", pulls, u)
        for j in np.flatnonzero(is_choice):
            sums[j] = by_square[u[:, j, np.newaxis] != u[:, j]].sum() / 2
        return LossGradients(
            self.weights * sums,
            self.noise * np.trace(by_correlation) / 2,
            np.where(is_choice, 0, 2 * self.weights * pulls),
            self._alpha / self.variance,
        )


class LossGradients(NamedTuple):
    """The derivatives of a process's `loss`."""

    log_weights: Floats
    log_noise: float
    u: Floats
    y: Floats


def descend(
    gradient: Callable[[Floats], Floats],
    start: Floats,
    bounds: tuple[Floats, Floats],
    steps: int,
    size: float,
) -> Floats:
    """Minimize by Rprop (Riedmiller and Braun, 1993), with first steps of `size`.

    It uses only the signs of the gradient, so the rounding of another processor rarely changes its result.
    """
    point, sizes, last = np.clip(start, *bounds), np.full(len(start), size), np.zeros(len(start))
    for _ in range(steps):
        signs = np.sign(np.round(gradient(point), 6))
        sizes = np.minimum(sizes * np.where(signs * last > 0, 1.3, np.where(signs * last < 0, 0.5, 1)), 1.5)
        last = np.where(signs * last < 0, 0, signs)
        point = np.clip(point - last * sizes, *bounds)
    return point


def kriging(
    cube: UnitCube, u: Floats, y: Floats, theta: Floats, most: float
) -> tuple[GaussianProcess, Floats]:
    """Fit the DACE model of Sacks et al. (1989), and return it with its θ.

    It has a linear trend, a Gaussian correlation and no noise. θ weighs the standardized variables, and is
    searched from `theta`, between 10⁻⁵ and `most`.
    """
    form = Form(cube, gaussian, len(u) > cube.variables + 1)
    variances = np.where(u.var(axis=0) > 0, u.var(axis=0), 1)

    def model(logs: Floats) -> GaussianProcess:
        return GaussianProcess(form, u, y, np.exp(logs) / variances, 1e-10)

    bounds = np.full(len(theta), np.log(1e-5)), np.full(len(theta), np.log(most))
    logs = descend(lambda logs: model(logs).loss_gradients().log_weights, np.log(theta), bounds, 10, 0.5)
    return model(logs), np.exp(logs)
