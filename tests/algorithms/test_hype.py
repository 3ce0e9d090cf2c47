import itertools

import moocore
import numpy as np
import pytest

from algorithms import hype
from algorithms.operators.dominance import covers


@pytest.mark.parametrize("k", [1, 3, 8])
def test_hypes_fitness_is_the_expected_loss_and_sampling_agrees(k):
    rng, reference = np.random.default_rng(k), np.array([1.2, 1.2])
    first = np.sort(rng.random(8))
    f = np.column_stack((first, (1 - first) * rng.uniform(0.7, 1, 8)))
    exact = hype.exact_fitness(f, np.arange(8), reference, k)

    def volume(gone):
        return moocore.hypervolume(np.delete(f, gone, axis=0), ref=reference) if len(gone) < 8 else 0

    # Summed over a set of k that is removed at random, the fitness is on average the volume lost.
    lost = np.mean([volume([]) - volume(list(gone)) for gone in itertools.combinations(range(8), k)])
    assert exact.sum() * k / 8 == pytest.approx(lost)
    sampled = hype.sampled_fitness(covers(f, 1.2 * rng.random((2, 400_000))), 8, k) * 1.2**2 / 400_000
    assert sampled == pytest.approx(exact, abs=2e-3)


def test_hype_removes_the_worst_and_weighs_again():
    rng = np.random.default_rng(1)
    f, samples = rng.dirichlet(np.ones(4), 40), rng.random((4, 3000))
    kept = list(range(40))
    for k in range(25, 0, -1):
        kept.pop(hype.sampled_fitness(covers(f[kept], samples), len(kept), k).argmin())
    assert hype._reduce_sampled(covers(f, samples), 40, 25).tolist() == kept
