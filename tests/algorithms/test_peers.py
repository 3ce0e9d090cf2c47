"""Quality beside pymoo and Platypus, on DTLZ2 with like settings: the median IGD of three seeds."""

import random

import numpy as np
import platypus
import pytest
from pymoo.algorithms.moo.age import AGEMOEA
from pymoo.algorithms.moo.moead import MOEAD
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.nsga3 import NSGA3
from pymoo.algorithms.moo.spea2 import SPEA2, SPEA2Survival
from pymoo.decomposition.pbi import PBI
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.mutation.pm import PM
from pymoo.optimize import minimize as pymoo_minimize
from pymoo.problems import get_problem as pymoo_problem
from scipy.spatial import KDTree
from scipy.stats import mannwhitneyu

from algorithms import get_algorithm
from manyfront import score
from orchestrator import minimize
from problems import get_problem
from problems.lattice import lattice

PROBLEM, SIZE, BUDGET = get_problem("dtlz2", objectives=3), 45, 4500


def median_igd(solve):
    return np.median([KDTree(solve(seed)).query(PROBLEM.reference_front())[0].mean() for seed in (1, 2, 3)])


def ours(name, **settings):
    algorithm = get_algorithm(name, population=SIZE, **settings)
    return median_igd(lambda seed: minimize(PROBLEM, algorithm, evaluations=BUDGET, seed=seed).f)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("name", ["nsga2", "nsga3", pytest.param("moead", marks=pytest.mark.slow)])
def test_within_a_tenth_of_pymoo(name):
    operators = {"crossover": SBX(prob=1, eta=20), "mutation": PM(prob=1, eta=20)}
    peer = {
        "nsga2": NSGA2(SIZE, **operators),
        "nsga3": NSGA3(lattice(3, 8), **operators),
        "moead": MOEAD(lattice(3, 8), n_neighbors=10, decomposition=PBI(), **operators),
    }[name]
    problem = pymoo_problem("dtlz2", n_var=12, n_obj=3)
    theirs = median_igd(lambda seed: pymoo_minimize(problem, peer, ("n_eval", BUDGET), seed=seed).F)
    assert ours(name, **{"scalarizing": "pbi"} if name == "moead" else {}) < 1.1 * theirs


@pytest.mark.parametrize("name", ["eps-moea", "smpso"])
def test_within_a_tenth_of_platypus(name):
    def solve(seed):
        random.seed(seed)
        problem, operators = (
            platypus.DTLZ2(3),
            platypus.GAOperator(platypus.SBX(1, 20), platypus.PM(1 / 12, 20)),
        )
        if name == "smpso":
            peer = platypus.SMPSO(problem, SIZE, SIZE, mutate=platypus.PM(1 / 12, 20))
        else:
            peer = platypus.EpsMOEA(problem, [0.08], SIZE, variator=operators)
        peer.run(BUDGET)
        return [solution.objectives[:] for solution in peer.result]

    assert ours(name, **{"epsilon": 0.08} if name == "eps-moea" else {}) < 1.1 * median_igd(solve)


def test_moeadd_is_within_a_twentieth_of_nsga3():
    assert ours("moeadd") < 1.05 * ours("nsga3")


def peers_front(name, seed):
    if name == "ibea":  # Platypus's has the hypervolume indicator
        random.seed(seed)
        operators = platypus.GAOperator(platypus.SBX(1, 20), platypus.PM(1 / 12, 20))
        (peer := platypus.IBEA(platypus.DTLZ2(3), SIZE, variator=operators)).run(BUDGET)
        return [solution.objectives[:] for solution in peer.result]
    operators = {"crossover": SBX(prob=1, eta=20), "mutation": PM(prob=1, eta=20)}
    peer = (
        SPEA2(SIZE, survival=SPEA2Survival(normalize=True), **operators)
        if name == "spea2"
        else AGEMOEA(SIZE, **operators)
    )
    return pymoo_minimize(pymoo_problem("dtlz2", n_var=12, n_obj=3), peer, ("n_eval", BUDGET), seed=seed).F


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("name", ["spea2", "age-moea", "ibea"])
def test_the_hypervolume_is_not_significantly_below_the_peers(name):
    algorithm, seeds = get_algorithm(name, population=SIZE), range(1, 12)
    own = [
        score(minimize(PROBLEM, algorithm, evaluations=BUDGET, seed=seed).f, "hv", problem=PROBLEM)
        for seed in seeds
    ]
    theirs = [score(peers_front(name, seed), "hv", problem=PROBLEM) for seed in seeds]
    p = mannwhitneyu(own, theirs).pvalue
    print(f"{name}: {np.median(own):.4f} against {np.median(theirs):.4f}, p = {p:.2g}")
    assert p >= 0.05 or np.median(own) > np.median(theirs)
