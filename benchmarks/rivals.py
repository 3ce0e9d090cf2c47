"""The peers on WFG4 (k = 18, l = 14), each with its own fastest form of the problem. Each gives its final f.

None keeps a history, prints, or removes duplicates.
"""

import random

import numpy as np

from problems.lattice import divisions_within, lattice
from problems.support.arrays import Floats

K, L, EVALUATIONS = 18, 14, 25_000
UPPER = 2.0 * np.arange(1, K + L + 1)


def numpy_wfg4(x: Floats, objectives: int) -> Floats:
    """WFG4 as a user would write it."""
    offset = np.abs(x / UPPER - 0.35) / (2 * (np.floor(0.35 - x / UPPER) + 0.35))
    y = (1 + np.cos(122 * np.pi * (0.5 - offset)) + 40 * offset**2) / 12
    angles = np.pi / 2 * y[:, :K].reshape(len(x), objectives - 1, -1).mean(axis=2)
    h = np.ones((len(x), objectives))
    h[:, 1:] = np.cumprod(np.sin(angles), axis=1)
    h[:, :-1] *= np.cos(angles)
    return y[:, K:].mean(axis=1, keepdims=True) + UPPER[:objectives] * h[:, ::-1]


def pygmo(name: str, objectives: int, population: int, seed: int) -> Floats:
    import pygmo as pg

    generations = EVALUATIONS // population - 1
    if name == "nsga2":
        algorithm = pg.nsga2(generations, cr=0.999, eta_c=20, m=1 / (K + L), eta_m=20, seed=seed)
    else:  # pygmo's MOEA/D breeds by differential evolution
        algorithm = pg.moead(generations, weight_generation="grid", neighbours=10, limit=2, seed=seed)
    start = pg.population(pg.wfg(4, K + L, objectives, K), population, seed=seed)
    return pg.algorithm(algorithm).evolve(start).get_f()


def pymoo(name: str, objectives: int, population: int, seed: int) -> Floats:
    """On the numpy problem above, which is faster than pymoo's own WFG4."""
    from pymoo.algorithms.moo.moead import MOEAD
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.algorithms.moo.nsga3 import NSGA3
    from pymoo.core.problem import Problem
    from pymoo.decomposition.tchebicheff import Tchebicheff
    from pymoo.operators.crossover.sbx import SBX
    from pymoo.operators.mutation.pm import PM
    from pymoo.optimize import minimize

    class Wfg4(Problem):
        def _evaluate(self, x: Floats, out: dict[str, Floats], *_: object, **__: object) -> None:
            out["F"] = numpy_wfg4(x, objectives)

    operators = {"crossover": SBX(prob=1, eta=20), "mutation": PM(prob=1, eta=20)}
    vectors = lattice(objectives, *divisions_within(objectives, population))
    if name == "nsga2":
        algorithm = NSGA2(population, eliminate_duplicates=False, **operators)
    elif name == "nsga3":
        algorithm = NSGA3(vectors, eliminate_duplicates=False, **operators)
    else:
        algorithm = MOEAD(vectors, n_neighbors=10, decomposition=Tchebicheff(), **operators)
    problem = Wfg4(K + L, objectives, xl=0 * UPPER, xu=UPPER)
    return minimize(problem, algorithm, ("n_gen", EVALUATIONS // algorithm.pop_size), seed=seed).pop.get("F")


def pymoors(name: str, objectives: int, population: int, seed: int) -> Floats:
    """On the numpy problem, scaled to one pair of bounds. It has no polynomial mutation."""
    import pymoors as pm

    algorithm = pm.Nsga2(
        sampler=pm.RandomSamplingFloat(0, 1),
        crossover=pm.SimulatedBinaryCrossover(20),
        mutation=pm.GaussianMutation(1 / (K + L), 0.07),
        fitness_fn=lambda x: numpy_wfg4(x * UPPER, objectives),
        constraints_fn=pm.Constraints(lower_bound=0.0, upper_bound=1.0),
        num_vars=K + L,
        population_size=population,
        num_offsprings=population,
        num_iterations=EVALUATIONS // population - 1,
        mutation_rate=1.0,
        crossover_rate=1.0,
        verbose=False,
        seed=seed,
    )
    algorithm.run()
    return algorithm.population.fitness


def platypus(name: str, objectives: int, population: int, seed: int) -> Floats:
    import platypus as pp

    random.seed(seed)
    problem = pp.problems.WFG4(objectives)
    pp.problems.WFG.__init__(problem, K, L, objectives)
    problem.types[:] = [pp.Real(0, upper) for upper in UPPER]
    mutation = pp.PM(1 / (K + L), 20)
    if name == "smpso":
        algorithm = pp.SMPSO(problem, population, population, mutate=mutation)
    else:
        operators = pp.GAOperator(pp.SBX(1, 20), mutation)
        algorithm = pp.EpsMOEA(problem, list(UPPER[:objectives] / 7), population, variator=operators)
    algorithm.run(EVALUATIONS)
    return np.array([solution.objectives[:] for solution in algorithm.result])
