import numpy as np
import pytest

import manyfront as mf
from support.algorithm_names import MODEL_BASED


@pytest.mark.parametrize("name", MODEL_BASED)
def test_it_comes_nearer_to_the_front_than_a_sample_of_its_size(name):
    def distances(algorithm):
        runs = (
            mf.minimize(problem, algorithm, evaluations=30, seed=seed, scored="archive") for seed in (1, 2)
        )
        return [np.linalg.norm(front[:, None] - each.f, axis=2).min(axis=1).mean() for each in runs]

    problem = mf.get_problem("zdt1", variables=3)
    front = problem.reference_front()[::50]
    assert np.mean(distances(name)) < np.mean(distances("random"))


@pytest.mark.parametrize("name", MODEL_BASED)
@pytest.mark.parametrize("evaluations", [1, 7])
def test_no_budget_is_too_small(name, evaluations):
    assert (
        mf.minimize(mf.get_problem("zdt1", variables=3), name, evaluations=evaluations).evaluations
        == evaluations
    )


def test_a_budget_below_the_default_population_gets_a_small_one_and_a_given_one_names_the_way_out():
    batches, zdt1 = [], mf.get_problem("zdt1")
    problem = mf.get_problem(
        lambda x: batches.append(len(x)) or zdt1.evaluate(x), lower=zdt1.lower, upper=zdt1.upper, objectives=2
    )
    mf.minimize(problem, "nsga2", evaluations=40)
    assert batches[-4:] == [10] * 4
    with pytest.raises(mf.InputError, match="tessera-gp"):
        mf.minimize(zdt1, mf.get_algorithm("nsga2", population=50), evaluations=40)


@pytest.mark.skipif("optuna:gp" in MODEL_BASED, reason="torch is installed")
def test_a_missing_extra_is_named_only_if_a_cell_needs_it(run):
    corner = "expensive", "--problems", "re22", "--seeds", 1
    assert "manyfront[optuna]" in run(*corner, status=2).err
    run(*corner, "--algorithms", "nsga2")
