"""The problems to optimize: their common interface, and the benchmark suites."""

from problems.problem import Problem
from problems.registry import get_problem
from problems.support.settings import InputError

__all__ = ["InputError", "Problem", "get_problem"]
