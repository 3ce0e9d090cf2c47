"""The compiled operators in the form that a user's algorithm calls: plain arrays in, with checks."""

import numpy as np
from numpy.typing import ArrayLike

from algorithms.operators import directions, variation
from algorithms.operators.randomness import new_stream
from algorithms.operators.variation import Variation
from problems.lattice import divisions_within, lattice, lattice_size
from problems.problem import Problem, search_box
from problems.support.arrays import Floats, Ints
from problems.support.settings import InputError

_MAX_DIRECTIONS = 1_000_000


def reference_directions(
    objectives: int, size: int | None = None, *, divisions: int | tuple[int, int] | None = None
) -> Floats:
    """Make Das and Dennis's evenly spaced weight vectors.

    Args:
        objectives: M.
        size: Take the finest lattice of at most so many vectors. One with no interior point gets an inner
            layer.
        divisions: H, or a pair for two layers, in place of `size`.

    Returns:
        An (n, M) array whose rows sum to 1.
    """
    if (size is None) == (divisions is None) or objectives < 2:
        raise InputError("give at least 2 objectives, and either `size` or `divisions`")
    if size is not None and not objectives <= size <= _MAX_DIRECTIONS:
        raise InputError(f"size: got {size}; allowed: M = {objectives} to {_MAX_DIRECTIONS:,}")
    layers = divisions_within(objectives, size) if size else np.atleast_1d(divisions or 0).tolist()
    if len(layers) > 2 or min(layers) < 1 or lattice_size(objectives, *layers) > _MAX_DIRECTIONS:
        raise InputError(
            f"divisions: got {divisions}; allowed: one or two, for up to {_MAX_DIRECTIONS:,} vectors"
        )
    return lattice(objectives, *layers)


def neighborhoods(weights: ArrayLike, size: int) -> Ints:
    """Return the rows of the `size` vectors nearest to each of the (n, M) `weights`, itself first."""
    weights = _rows("weights", weights)
    if not 1 <= size <= len(weights):
        raise InputError(f"size: got {size}; allowed: 1 to the {len(weights)} vectors")
    return directions.neighborhoods(weights, size)


def associate(f: ArrayLike, weights: ArrayLike) -> tuple[Ints, Floats]:
    """Find the direction that each point lies along.

    Args:
        f: (n, M) objectives, shifted so that the ideal point is 0, and scaled as you wish.
        weights: (k, M) directions, of any length.

    Returns:
        For each point, the row of the direction at the smallest angle, and the distance from that line.
    """
    f = _rows("f", f)
    weights, ones = _rows("weights", weights, f.shape[1]), np.ones(f.shape[1])
    if (f < 0).any() or (weights < 0).any() or not len(weights) or not weights.any(axis=1).all():
        raise InputError(
            "points and directions must not be negative, nor a direction 0; subtract the ideal point"
        )
    return directions.associate(f, 0 * ones, ones, directions.unit_columns(weights))


def simulated_binary_crossover(
    a: ArrayLike,
    b: ArrayLike,
    problem: Problem,
    rng: np.random.Generator,
    *,
    eta: float = 20,
    probability: float = 1,
) -> Floats:
    """Cross each row of `a` with that of `b`, as the built-in algorithms do.

    Args:
        a: (n, D) parents.
        b: Their mates.
        problem: Gives the bounds.
        rng: Your run's `run.rng`.
        eta: The distribution index. Larger keeps children nearer to their parents.
        probability: That a pair is crossed at all.

    Returns:
        (n, D) children within the bounds, one for each pair. An uncrossed child is its row of `a`.
    """
    a, b = _rows("a", a, problem.variables), _rows("b", b, problem.variables)
    if len(a) != len(b):
        raise InputError(f"a has {len(a)} rows and b has {len(b)}; give one of each for every child")
    rates = Variation.of(problem, _rates(probability, eta), (0.0, 0.0))
    parents = np.arange(2 * len(a)).reshape(2, -1).T.ravel()
    return variation.breed(np.concatenate((a, b)), parents, len(parents), rates, new_stream(rng))[::2].copy()


def polynomial_mutation(
    x: ArrayLike,
    problem: Problem,
    rng: np.random.Generator,
    *,
    eta: float = 20,
    probability: float | None = None,
) -> Floats:
    """Mutate points, as the built-in algorithms do.

    Args:
        x: (n, D) points. They are clipped to the bounds first.
        problem: Gives the bounds.
        rng: Your run's `run.rng`.
        eta: The distribution index. Larger makes smaller steps.
        probability: That a variable is mutated. By default, 1/D.

    Returns:
        The mutated copy.
    """
    x = np.clip(_rows("x", x, problem.variables), *search_box(problem))
    chance = 1 / problem.variables if probability is None else probability
    rates = Variation.of(problem, (0.0, 0.0), _rates(chance, eta))
    variation.mutate(x, 0, len(x), rates, new_stream(rng))
    return x


def _rates(probability: float, eta: float) -> tuple[float, float]:
    if not (0 <= probability <= 1 and 0 <= eta <= 1000):
        raise InputError(f"got probability {probability} and eta {eta}; allowed: 0 to 1, and 0 to 1000")
    return float(probability), float(eta)


def _rows(name: str, values: ArrayLike, width: int | None = None) -> Floats:
    rows = np.array(values, dtype=float, order="C")
    if rows.ndim != 2 or rows.shape[1] != (width or rows.shape[1]) or not np.isfinite(rows).all():
        raise InputError(
            f"{name}: got shape {rows.shape}; expected finite numbers in shape (n, {width or 'M'})"
        )
    return rows
