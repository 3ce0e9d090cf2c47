"""Many-objective optimization experiments on Ray, from a laptop to a cluster.

Start with `get_problem` and `minimize` for one run, or `run_campaign` for a grid.
"""

# This comes first, so that a user's own problems.py is not taken for our package.
from orchestrator import Optimizer, Result, Results, minimize, open_results, run_campaign, score

# isort: split
from algorithms import (
    Algorithm,
    Decomposing,
    Evaluator,
    GeneticAlgorithm,
    Population,
    associate,
    crowding_distance,
    get_algorithm,
    neighborhoods,
    non_dominated,
    pareto_ranks,
    polynomial_mutation,
    reference_directions,
    simulated_binary_crossover,
    survive,
)
from problems import InputError, Problem, get_problem

__all__ = [
    "Algorithm",
    "Decomposing",
    "Evaluator",
    "GeneticAlgorithm",
    "InputError",
    "Optimizer",
    "Population",
    "Problem",
    "Result",
    "Results",
    "associate",
    "crowding_distance",
    "get_algorithm",
    "get_problem",
    "minimize",
    "neighborhoods",
    "non_dominated",
    "open_results",
    "pareto_ranks",
    "polynomial_mutation",
    "reference_directions",
    "run_campaign",
    "score",
    "simulated_binary_crossover",
    "survive",
]
