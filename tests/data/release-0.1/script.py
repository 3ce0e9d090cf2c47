"""Uses all that release 0.1 exported, and what its examples imported. Never adapt it to a change."""

import numpy as np
from algorithms.search import Search

from algorithms import (
    Algorithm,
    Evaluator,
    GeneticAlgorithm,
    Population,
    crowding_distance,
    get_algorithm,
    non_dominated,
    pareto_ranks,
    survive,
)
from algorithms.picea_g import fitness
from experiments.scoring.hypervolume import hypervolume
from orchestrator import minimize, open_results, run_campaign
from problems import InputError, Problem, get_problem


class Schaffer(Problem):
    def __init__(self, reach=10):
        super().__init__(lower=[-reach], upper=[reach], objectives=2, maximize=[False, True], constraints=1)

    def evaluate(self, x):
        return np.hstack((x**2, -((x - 2) ** 2)))

    def constraints(self, x):
        return 0.5 - x


class Mine(GeneticAlgorithm):
    def step(self, state: Population, run: Evaluator):
        return self.receive(state, self.offspring(state, run.rng.permutation(len(state)), run), run)

    def receive(self, state, newcomers, run):
        survive(state, newcomers, best)
        return state


def best(f, count):
    ranks = pareto_ranks(f)
    return np.lexsort((-crowding_distance(f, ranks), ranks))[:count]


def show(*values):
    print(*(f"{np.sum(value):.6g}" for value in values))


assert issubclass(Mine, Algorithm)
result = minimize(problem=Schaffer(), algorithm=Mine(population=10), evaluations=200, seed=3)
show(result.x, result.f, result.evaluations, non_dominated(result.f))

problem, algorithm = get_problem(name="wfg4", objectives=3, k=4, l=6), get_algorithm("picea-g", N=12)
options = {"evaluations": 240, "scored": "archive", "scored_size": 8}
result = minimize(problem, [algorithm, Mine(population=12)], islands={"count": 2, "interval": 24}, **options)
show(result.f, len(result.migrations), hypervolume(result.f, np.full(3, 7.0))[0])

search = Search(problem, algorithm, 120, 1)
search.advance(60)
show(search.run.spent, search.solutions().f, *fitness(result.f, result.f + 0.1))

run_campaign(
    campaign="quickstart",
    out="out",
    algorithms=["nsga2"],
    problems=["dtlz2"],
    objectives=[3],
    seeds=[2],
    add_algorithms=["smpso"],
    serial=True,
    tracking=False,
)
results = open_results(path="out")
print(*results.summary["cell_id"], results.path.name)
show(results.summary["igd"], *results.solutions(results.summary["cell_id"][0]), results.history()["value"])

try:
    get_algorithm("nsga2", population=1)
except InputError as error:
    print(error.key)
