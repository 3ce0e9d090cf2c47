import numpy as np
import pytest

from algorithms.operators.randomness import new_stream
from algorithms.operators.variation import POLYNOMIAL, Variation, breed


def bred(parents, *settings, count=40_000):
    variation = Variation(np.array([-100.0]), np.array([100.0]), *map(float, settings))
    x, stream = np.array(parents, dtype=float)[:, None], new_stream(np.random.default_rng(6))
    return breed(x, np.arange(count) % len(x), count, variation, stream)[:, 0]


def test_sbx_has_the_published_spread():
    children = bred([-1, 1], 1, 15, 0, 20, POLYNOMIAL)
    assert children[::2] == pytest.approx(-children[1::2])
    spread = np.abs(children[np.abs(children) != 1])
    assert len(spread) / len(children) == pytest.approx(0.5, abs=0.01)
    assert [(spread < beta).mean() for beta in (0.9, 1.1)] == pytest.approx(
        [0.9**16 / 2, 1 - 1.1**-16 / 2], abs=0.01
    )


def test_polynomial_mutation_has_its_rate_and_mean_step():
    steps = bred([0], 0, 20, 0.3, 20, POLYNOMIAL) / 200
    assert (steps != 0).mean() == pytest.approx(0.3, abs=0.01)
    assert np.abs(steps[steps != 0]).mean() == pytest.approx(1 / 22, rel=0.03)


@pytest.mark.parametrize("reach", [1, 0.0625])
def test_non_uniform_mutation_shrinks(reach):
    assert np.abs(bred([0], 0, 20, 1, 20, reach)).mean() == pytest.approx(100 * reach / (1 + reach), rel=0.03)
