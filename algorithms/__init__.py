"""How problems are optimized: the algorithms, and the parts from which to write your own."""

from algorithms.algorithm import Algorithm, GeneticAlgorithm
from algorithms.evaluator import Evaluator
from algorithms.operators.crowding import crowding_distance
from algorithms.operators.dominance import non_dominated
from algorithms.operators.selection import survive
from algorithms.operators.sorting import pareto_ranks
from algorithms.population import Population
from algorithms.registry import get_algorithm

__all__ = [
    "Algorithm",
    "Evaluator",
    "GeneticAlgorithm",
    "Population",
    "crowding_distance",
    "get_algorithm",
    "non_dominated",
    "pareto_ranks",
    "survive",
]
