import pickle

import numpy as np
import pytest

import manyfront as mf
from algorithms import tessera
from algorithms.core.search import Search


def disguised(name, scale=1.0, shift=0.0, order=slice(None)):
    """As a bare function, so that nothing else of the problem can be seen."""
    true = mf.get_problem(name, objectives=3)
    problem = mf.get_problem(
        lambda x: true.evaluate(x[:, order]) * scale + shift, lower=true.lower, upper=1, objectives=3
    )

    def run(seed):
        result = mf.minimize(problem, mf.get_algorithm("tessera", N=40), evaluations=6000, seed=seed)
        assert len(result.f) == 40
        return (result.f - shift) / scale

    return run, lambda f: mf.score(f, "igd_plus", problem=true)


def test_units_that_are_powers_of_two_change_no_bit():
    assert np.array_equal(disguised("dtlz7")[0](1), disguised("dtlz7", 2.0 ** np.array([-40, 0, 50]))[0](1))


@pytest.mark.parametrize("name", ["dtlz2", "idtlz2"])
def test_offsets_units_and_the_order_of_variables_do_not_change_the_quality(name):
    plain, score = disguised(name)
    usual = np.median([score(plain(seed)) for seed in range(3)])
    for disguise in (
        {"scale": np.array([1e-7, 3, 1e9]), "shift": np.array([-1e-3, 1e4, -7e12])},
        {"order": slice(None, None, -1)},
    ):
        run = disguised(name, **disguise)[0]
        assert np.median([score(run(seed)) for seed in range(3)]) == pytest.approx(usual, rel=0.06)


def test_the_memory_is_bounded(monkeypatch):
    monkeypatch.setattr(tessera, "MAX_NUMBERS", 20_000)
    search = Search(mf.get_problem("zdt1"), tessera.Tessera(population=20), 10_000, 1)
    search.advance(9980)
    assert 100_000 < len(pickle.dumps(search.state.memory)) < 9 * 20_000


def median_igd(problem, algorithm, evaluations, **keys):
    runs = (mf.minimize(problem, algorithm, evaluations=evaluations, seed=seed, **keys) for seed in (1, 2, 3))
    return np.median([mf.score(each.f, "igd_plus", problem=problem) for each in runs])


def test_the_second_population_crosses_infeasible_regions():
    class OnePopulation(tessera.Tessera):
        relaxing = (0.0, 0.0)

    problem = mf.get_problem("lircmop13")
    assert median_igd(problem, "tessera", 30_000) < 0.3 * median_igd(problem, OnePopulation(), 30_000)


def test_it_reaches_the_end_of_a_long_thin_tail():
    # The front of RE32 goes on to a cost of 0.01, at a million times the usual deflection.
    assert mf.minimize(mf.get_problem("re32"), "tessera").f[:, 0].min() < 0.1
