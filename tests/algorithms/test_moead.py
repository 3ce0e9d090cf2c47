import numpy as np
import pytest

from support.running import copy_of, started


def scalarized(kind, f, weights):
    along = (f * weights).sum(axis=1) / (length := np.linalg.norm(weights, axis=1))
    off = np.linalg.norm(f - (along / length)[:, None] * weights, axis=1)
    terms = np.maximum(weights, 1e-6) * f
    return {"tchebycheff": terms.max(axis=1), "weighted-sum": terms.sum(axis=1), "pbi": along + 5 * off}[kind]


@pytest.mark.parametrize("kind", ["tchebycheff", "weighted-sum", "pbi"])
@pytest.mark.parametrize("most", [2, 100])
def test_a_newcomer_replaces_members_that_it_improves_on_up_to_the_bound(kind, most):
    moead, state, run = started(
        "moead", population=15, scalarizing=kind, max_replacements=most, normalize=False
    )
    for _ in range(20):
        before, new = copy_of(state.population), run.evaluate(run.random_points(1))
        ideal, weights = run.archive().f.min(axis=0), moead.weights(3)
        improves = scalarized(kind, new.f - ideal, weights) < scalarized(kind, before.f - ideal, weights)
        replaced = (moead.receive(state, new, run).population.f != before.f).any(axis=1)
        assert replaced.sum() == min(improves.sum(), most)
        assert improves[replaced].all()
